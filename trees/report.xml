<?xml version="1.0" encoding="UTF-8"?>
<!-- The PHM report's gate: PoTC = R^(d/d0), R over 1,000 h and d in metres. It is here to
     reproduce the report, whose 24.3 m route has a PoTC of 0.6449. Do not run a robot on it. -->
<root BTCPP_format="4" main_tree_to_execute="Report">
  <BehaviorTree ID="Report">
    <Fallback name="Work or go home">
      <Sequence name="One trip">
        <NextTask/>
        <Fallback name="Deliver or refuse">
          <ReactiveSequence name="Drive while safe">
            <PotcAtLeast min_potc="0.6" method="report" mission_h="1000" reference_m="1"/>
            <FollowRoute/>
          </ReactiveSequence>
          <RefuseTask/>
        </Fallback>
      </Sequence>
      <ReturnToBase/>
    </Fallback>
  </BehaviorTree>
</root>
