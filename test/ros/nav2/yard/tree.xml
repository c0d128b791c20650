<root BTCPP_format="4" main_tree_to_execute="Yard">
  <BehaviorTree ID="Yard">
    <Sequence>
      <NextTask task_id="{task}"/>
      <Fallback>
        <ReactiveSequence name="Drive while safe">
          <Fallback>
            <PotcAtLeast min_potc="0.9997" period_s="0.5" max_age_s="10"/>
            <PlanSafestRoute/>
          </Fallback>
          <FollowRoute/>
        </ReactiveSequence>
        <RefuseTask/>
      </Fallback>
    </Sequence>
  </BehaviorTree>
</root>
