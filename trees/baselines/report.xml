<?xml version="1.0" encoding="UTF-8"?>
<!-- For campaigns. The PHM report's gate, PoTC = R^(d/d0). With d0 = 1 m it would refuse nearly
     every order, so d0 is a typical trip, and a refusal leads to maintenance. -->
<root BTCPP_format="4">
  <BehaviorTree ID="Report">
    <ReactiveFallback>
      <ReactiveSequence>
        <BatteryAtLeast min_charge="0.2" resume_charge="0.8" on_unknown="pass"/>
        <ReliabilityAtLeast name="Keep the order through a repair" min_reliability="0.01"/>
        <Sequence>
          <NextTask/>
          <Fallback>
            <ReactiveSequence>
              <PotcAtLeast min_potc="0.6" method="report" mission_h="1000" reference_m="30"/>
              <FollowRoute/>
            </ReactiveSequence>
            <Sequence>
              <RefuseTask/>
              <ReturnToBase max_detour_ratio="1"/>
              <WaitForMaintenance/>
            </Sequence>
          </Fallback>
        </Sequence>
      </ReactiveSequence>
      <Sequence>
        <ReturnToBase max_detour_ratio="1"/>
        <WaitForMaintenance/>
      </Sequence>
    </ReactiveFallback>
  </BehaviorTree>
</root>
