<?xml version="1.0" encoding="UTF-8"?>
<!-- The least that is useful: drive a task while it is likely enough to finish, or refuse it. -->
<root BTCPP_format="4" main_tree_to_execute="Gate">
  <BehaviorTree ID="Gate">
    <Fallback name="Work or go home">
      <Sequence name="One trip">
        <NextTask/>
        <Fallback name="Deliver or refuse">
          <ReactiveSequence name="Drive while safe">
            <PotcAtLeast min_potc="0.999"/>
            <FollowRoute/>
          </ReactiveSequence>
          <RefuseTask/>
        </Fallback>
      </Sequence>
      <ReturnToBase/>
    </Fallback>
  </BehaviorTree>
</root>
