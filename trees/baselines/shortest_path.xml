<?xml version="1.0" encoding="UTF-8"?>
<!-- For campaigns. Stock Nav2 habits: the shortest route at full speed, and a battery threshold. -->
<root BTCPP_format="4">
  <BehaviorTree ID="ShortestPath">
    <ReactiveFallback>
      <ReactiveSequence>
        <BatteryAtLeast min_charge="0.2" resume_charge="0.8" on_unknown="pass" period_s="4" max_age_s="10"/>
        <ForceSuccess name="A failed drive is tried again">
          <Sequence>
            <NextTask/>
            <FollowRoute/>
          </Sequence>
        </ForceSuccess>
      </ReactiveSequence>
      <Sequence>
        <ReturnToBase on_unknown="pass" max_detour_ratio="1"/>
        <WaitForMaintenance/>
      </Sequence>
    </ReactiveFallback>
  </BehaviorTree>
</root>
