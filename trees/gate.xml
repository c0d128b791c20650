<?xml version="1.0" encoding="UTF-8"?>
<!-- The least that is useful: drive a task while it is likely enough to finish, or refuse it.
     It asks the crew for a part that is due, and never drives anywhere by itself. -->
<root BTCPP_format="4" main_tree_to_execute="Gate">
  <BehaviorTree ID="Gate">
    <ReactiveSequence name="Work and speak up">
      <AskForService period_s="20" max_age_s="60"/>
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
    </ReactiveSequence>
  </BehaviorTree>
</root>
