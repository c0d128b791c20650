<?xml version="1.0" encoding="UTF-8"?>
<!-- For any robot: do whatever costs least, in hours of work. Set the two prices to your plant's. -->
<root BTCPP_format="4" main_tree_to_execute="General">
  <BehaviorTree ID="General">
    <ReactiveFallback name="Work or recover">
      <ReactiveSequence name="Work while fit">
        <!-- What one breakdown, and the replacement of one part, are worth in hours of work. -->
        <SetPrices breakdown_cost_h="1000" service_cost_h="80"/>
        <HealthDataFresh max_age_s="5" resume_after_s="5"/>
        <ReactiveFallback name="Nothing due, or finish first">
          <NoServiceDue max_wait_s="3600"/>
          <WorthFinishing/>
        </ReactiveFallback>
        <ReactiveFallback name="Charge left, or finish first">
          <!-- "pass" is for a robot with no battery. A silent one fails HealthDataFresh. -->
          <BatteryAtLeast min_charge="0.2" resume_charge="0.8" on_unknown="pass"/>
          <WorthFinishing/>
        </ReactiveFallback>
        <Sequence name="One trip">
          <RestoreSpeed/>
          <RestorePayload/>
          <NextTask/>
          <Fallback name="Deliver or refuse">
            <ReactiveSequence name="Drive the cheapest way">
              <ChargeCoversTask/>
              <ForceSuccess name="The floor that no price may cross"><PotcAtLeast min_potc="0.99" period_s="2"/></ForceSuccess>
              <Fallback name="Keep to the floor">
                <PlanCheapest max_detour_ratio="2.5" min_speed_share="0.3" max_trips="3" handling_s="10"/>
                <WorthFinishing name="Safer than carrying it home"/>
              </Fallback>
              <FollowRoute/>
            </ReactiveSequence>
            <ForceSuccess name="Then the next task"><RefuseTask/></ForceSuccess>
          </Fallback>
        </Sequence>
      </ReactiveSequence>
      <Sequence name="Recover">
        <ForceSuccess name="With no base, wait on the spot"><ReturnToBase/></ForceSuccess>
        <WaitForMaintenance/>
      </Sequence>
    </ReactiveFallback>
  </BehaviorTree>
</root>
