<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4">
  <TreeNodesModel>
    <Condition ID="BatteryAtLeast">
      <input_port name="min_charge" type="double">The least charge to work on; 1 is full. Values: from 0 to 1.</input_port>
      <input_port name="resume_charge" type="double">Needed again after a failure. Values: from 0 to 1.</input_port>
      <input_port name="on_unknown" type="std::string" default="fail">'pessimistic' judges a missing reading by the model's pessimistic value, but fails without an answer. Values: fail, pessimistic, pass.</input_port>
      <output_port name="value" type="double">The latest value that was compared.</output_port>
      <input_port name="period_s" type="double" default="1">Time between questions to the health service. Values: above 0 s.</input_port>
      <input_port name="max_age_s" type="double" default="5">An older answer counts as unknown. Values: above 0 s.</input_port>
    </Condition>
    <Condition ID="ChargeCoversTask">
      <input_port name="goal" type="BT::Any">A PoseStamped, a list of them or a Path.</input_port>
      <input_port name="period_s" type="double" default="1">Time between questions to the health service. Values: above 0 s.</input_port>
      <input_port name="max_age_s" type="double" default="5">An older answer counts as unknown. Values: above 0 s.</input_port>
    </Condition>
    <Condition ID="HealthDataFresh">
      <input_port name="resume_after_s" type="double" default="0">How long the data must stay fresh after a failure. Values: at least 0 s.</input_port>
      <input_port name="period_s" type="double" default="1">Time between questions to the health service. Values: above 0 s.</input_port>
      <input_port name="max_age_s" type="double" default="5">An older answer counts as unknown. Values: above 0 s.</input_port>
    </Condition>
    <Condition ID="NoPartFailed">
      <input_port name="on_unknown" type="std::string" default="fail">'pass' goes by the last answer while there is no new one. Values: fail, pass.</input_port>
      <input_port name="period_s" type="double" default="1">Time between questions to the health service. Values: above 0 s.</input_port>
      <input_port name="max_age_s" type="double" default="5">An older answer counts as unknown. Values: above 0 s.</input_port>
      <input_port name="max_wait_s" type="double" default="3600">If no crew has come by then, a robot that can move works on. Values: at least 0 s.</input_port>
      <input_port name="work_on_s" type="double" default="28800">How long it works on before it asks and waits again. Values: above 0 s.</input_port>
    </Condition>
    <Condition ID="NoServiceDue">
      <input_port name="ahead_h" type="double" default="0">A part that is due this soon is replaced now. Values: at least 0 h.</input_port>
      <input_port name="retire_on" type="std::string" default="">The robot's last day, such as 2030-06-30. No part is bought that cannot pay by then.</input_port>
      <input_port name="confirm_s" type="double" default="30">How long a reading must stay odd before it is inspected. Values: at least 0 s.</input_port>
      <input_port name="period_s" type="double" default="5">Time between questions to the health service. Values: above 0 s.</input_port>
      <input_port name="max_age_s" type="double" default="20">An older answer counts as unknown. Values: above 0 s.</input_port>
      <input_port name="max_wait_s" type="double" default="3600">If no crew has come by then, a robot that can move works on. Values: at least 0 s.</input_port>
      <input_port name="work_on_s" type="double" default="28800">How long it works on before it asks and waits again. Values: above 0 s.</input_port>
    </Condition>
    <Condition ID="PotcAtLeast">
      <input_port name="min_potc" type="double">The least probability of completing the task. Values: from 0 to 1.</input_port>
      <input_port name="resume_potc" type="double">Needed after a failure on the same task. Values: from 0 to 1.</input_port>
      <input_port name="goal" type="BT::Any">A PoseStamped, a list of them or a Path.</input_port>
      <input_port name="speed_mps" type="double">For 'goal': the speed. Values: above 0 m/s.</input_port>
      <input_port name="payload_kg" type="double">For 'goal': in place of what is on board. Values: at least 0 kg.</input_port>
      <input_port name="method" type="std::string" default="hazard">'report' is the PHM report's R^(d/d0), which no plan is searched for. Values: hazard, report.</input_port>
      <input_port name="mission_h" type="double" default="1000">For 'report': the time that R covers. Values: above 0 h.</input_port>
      <input_port name="reference_m" type="double" default="1">For 'report': the distance d0. Values: above 0 m.</input_port>
      <input_port name="on_unknown" type="std::string" default="fail">'pessimistic' judges a missing reading by the model's pessimistic value, but fails without an answer. Values: fail, pessimistic, pass.</input_port>
      <output_port name="value" type="double">The latest value that was compared.</output_port>
      <input_port name="period_s" type="double" default="1">Time between questions to the health service. Values: above 0 s.</input_port>
      <input_port name="max_age_s" type="double" default="5">An older answer counts as unknown. Values: above 0 s.</input_port>
    </Condition>
    <Condition ID="ReliabilityAtLeast">
      <input_port name="min_reliability" type="double">The least reliability to work on. Values: from 0 to 1.</input_port>
      <input_port name="resume_reliability" type="double">Needed again after a failure. Values: from 0 to 1.</input_port>
      <input_port name="horizon_h" type="double" default="1">The time to survive. Values: above 0 h.</input_port>
      <input_port name="conditions" type="std::string" default="typical">'typical' conditions are the model's defaults; 'present' ones are the sensors'. Values: typical, present.</input_port>
      <input_port name="on_unknown" type="std::string" default="fail">'pessimistic' judges a missing reading by the model's pessimistic value, but fails without an answer. Values: fail, pessimistic, pass.</input_port>
      <output_port name="value" type="double">The latest value that was compared.</output_port>
      <input_port name="period_s" type="double" default="1">Time between questions to the health service. Values: above 0 s.</input_port>
      <input_port name="max_age_s" type="double" default="5">An older answer counts as unknown. Values: above 0 s.</input_port>
    </Condition>
    <Condition ID="RulAtLeast">
      <input_port name="min_rul_h" type="double">The least remaining life to work on. Values: at least 0 h.</input_port>
      <input_port name="resume_rul_h" type="double">Needed again after a failure. Values: at least 0 h.</input_port>
      <input_port name="rul_level" type="double" default="0.9">Life ends when reliability falls to this. Values: above 0 to 0.999999.</input_port>
      <input_port name="estimate" type="std::string" default="level">'level' is the time to 'rul_level'. 'low' is the low end of the 90% interval of the remaining life, and 'median' its middle. Values: level, low, median.</input_port>
      <input_port name="conditions" type="std::string" default="typical">'typical' conditions are the model's defaults; 'present' ones are the sensors'. Values: typical, present.</input_port>
      <input_port name="on_unknown" type="std::string" default="fail">'pessimistic' judges a missing reading by the model's pessimistic value, but fails without an answer. Values: fail, pessimistic, pass.</input_port>
      <output_port name="value" type="double">The latest value that was compared.</output_port>
      <input_port name="period_s" type="double" default="1">Time between questions to the health service. Values: above 0 s.</input_port>
      <input_port name="max_age_s" type="double" default="5">An older answer counts as unknown. Values: above 0 s.</input_port>
    </Condition>
    <Condition ID="WorthFinishing">
      <input_port name="goal" type="BT::Any">A PoseStamped, a list of them or a Path.</input_port>
      <input_port name="max_detour_ratio" type="double" default="2">The longest way home, over the shortest. Values: at least 1.</input_port>
      <input_port name="handling_s" type="double" default="10">The usual time of one loading or unloading. Values: at least 0 s.</input_port>
      <input_port name="period_s" type="double" default="5">The time between looks. Values: above 0 s.</input_port>
      <input_port name="timeout_s" type="double" default="3">The longest wait for the answers. Values: above 0 s.</input_port>
    </Condition>
    <Action ID="AskForService">
      <input_port name="remind_s" type="double" default="28800">An open request is sent again after this. Values: above 0 s.</input_port>
      <input_port name="ahead_h" type="double" default="0">A part that is due this soon is replaced now. Values: at least 0 h.</input_port>
      <input_port name="retire_on" type="std::string" default="">The robot's last day, such as 2030-06-30. No part is bought that cannot pay by then.</input_port>
      <input_port name="confirm_s" type="double" default="30">How long a reading must stay odd before it is inspected. Values: at least 0 s.</input_port>
      <input_port name="period_s" type="double" default="5">Time between questions to the health service. Values: above 0 s.</input_port>
      <input_port name="max_age_s" type="double" default="20">An older answer counts as unknown. Values: above 0 s.</input_port>
    </Action>
    <Action ID="ChooseRoute">
      <input_port name="goal" type="BT::Any">A PoseStamped, a list of them or a Path.</input_port>
      <input_port name="min_potc" type="double">The least probability of completing the task. Values: from 0 to 1.</input_port>
      <input_port name="max_detour_ratio" type="double" default="2">The longest route allowed, over the shortest. Values: at least 1.</input_port>
      <input_port name="min_speed_mps" type="double">Slower speeds are tried down to this. Values: above 0 m/s.</input_port>
      <input_port name="payload_kg" type="double" default="0">What is to be loaded here, for the goal. Values: at least 0 kg.</input_port>
      <input_port name="max_trips" type="int" default="1">The most trips for that payload. Values: from 1 to 20.</input_port>
      <input_port name="on_unknown" type="std::string" default="fail">'pessimistic' plans with the pessimistic value of a missing reading. Values: fail, pessimistic.</input_port>
      <input_port name="timeout_s" type="double" default="20">The longest wait for a plan. Values: above 0 s.</input_port>
      <output_port name="route" type="BT::Any">The way of the first trip, as a Path.</output_port>
      <output_port name="speed_mps" type="double">The speed to drive at.</output_port>
      <output_port name="load_kg" type="double">What to load for the first trip.</output_port>
    </Action>
    <Action ID="DriveRoute">
      <input_port name="route" type="BT::Any">A Path, or a PoseStamped or a list of them.</input_port>
      <input_port name="speed_mps" type="double">The speed limit for this drive. Values: above 0 m/s.</input_port>
      <input_port name="timeout_s" type="double" default="20">The longest wait for the robot's position. Values: above 0 s.</input_port>
    </Action>
    <Action ID="FollowRoute">
      <input_port name="timeout_s" type="double" default="20">The longest wait for a plan. Values: above 0 s.</input_port>
      <input_port name="handling_timeout_s" type="double" default="600">The longest wait for a load or unload. Values: above 0 s.</input_port>
    </Action>
    <Action ID="NextTask">
      <input_port name="timeout_s" type="double" default="20">The longest wait for a plan. Values: above 0 s.</input_port>
      <input_port name="retry_s" type="double" default="5">The pause after a task was given back. Values: at least 0 s.</input_port>
      <output_port name="task_id" type="std::string">The id of the task in hand.</output_port>
    </Action>
    <Control ID="PipelineSequence" />
    <Action ID="PlanCheapest">
      <input_port name="max_detour_ratio" type="double" default="2.5">The longest route allowed, over the shortest. Values: at least 1.</input_port>
      <input_port name="min_speed_share" type="double" default="0.3">The lowest speed to consider, as a share of full speed. Values: above 0 to 1.</input_port>
      <input_port name="max_trips" type="int" default="3">The most trips for what is left of a payload. Values: from 1 to 20.</input_port>
      <input_port name="handling_s" type="double" default="10">The usual time of one loading or unloading. Values: at least 0 s.</input_port>
      <input_port name="turn_s_per_rad" type="double" default="0">The time that a corner adds. Values: at least 0 s/rad.</input_port>
      <input_port name="min_gain" type="double" default="0.02">The share of the cost that a change of plan must save. Values: from 0 to 1.</input_port>
      <input_port name="period_s" type="double" default="10">The time between looks. Values: above 0 s.</input_port>
      <input_port name="timeout_s" type="double" default="20">The longest wait for a plan. Values: above 0 s.</input_port>
    </Action>
    <Action ID="PlanSafestRoute">
      <input_port name="max_detour_ratio" type="double" default="2">The longest route allowed, over the shortest. Values: at least 1.</input_port>
      <input_port name="min_gain" type="double" default="0.1">The share of the risk that a detour must remove. Values: from 0 to 1.</input_port>
      <input_port name="period_s" type="double" default="10">On its own: the time between looks. Values: above 0 s.</input_port>
      <input_port name="timeout_s" type="double" default="20">The longest wait for a plan. Values: above 0 s.</input_port>
    </Action>
    <Decorator ID="RateController">
      <input_port name="hz" type="double" default="10">How often the child may start. Values: above 0 Hz.</input_port>
    </Decorator>
    <Control ID="RecoveryNode">
      <input_port name="number_of_retries" type="int" default="1">Recoveries before it gives up. Values: at least 0.</input_port>
    </Control>
    <Action ID="ReducePayload">
      <input_port name="max_trips" type="int" default="3">The most trips to consider. Values: from 1 to 20.</input_port>
      <input_port name="payload_kg" type="double">A fixed limit, in place of a search. Values: above 0 kg.</input_port>
      <input_port name="timeout_s" type="double" default="20">The longest wait for a plan. Values: above 0 s.</input_port>
    </Action>
    <Action ID="ReduceSpeed">
      <input_port name="min_speed_mps" type="double" default="0.3">The lowest speed to consider. Values: above 0 m/s.</input_port>
      <input_port name="speed_mps" type="double">A fixed limit, in place of a search. Values: above 0 m/s.</input_port>
      <input_port name="timeout_s" type="double" default="20">The longest wait for a plan. Values: above 0 s.</input_port>
    </Action>
    <Action ID="RefuseTask">
      <input_port name="retry_s" type="double" default="5">The wait when the task is kept. Values: at least 0 s.</input_port>
      <input_port name="max_failed_drives" type="int" default="2">Failed drives in a row that are put down to tasks. Values: at least 0.</input_port>
      <input_port name="grace_s" type="double" default="2.5">After a failed drive or unknown health, the time that other gates get to act. Values: at least 0 s.</input_port>
    </Action>
    <Action ID="RestorePayload" />
    <Action ID="RestoreSpeed" />
    <Action ID="ReturnToBase">
      <input_port name="min_potc" type="double" default="0">Below this, stop and call for help. A certain failure always stops. Values: from 0 to 1.</input_port>
      <input_port name="on_unknown" type="std::string" default="pessimistic">'pessimistic' drives on pessimistic values but stops without an answer; 'pass' then leaves the way to the navigator; 'fail' stops for a missing reading too. Values: fail, pessimistic, pass.</input_port>
      <input_port name="max_detour_ratio" type="double" default="2">The longest route allowed, over the shortest. Values: at least 1.</input_port>
      <input_port name="max_attempts" type="int" default="3">A task that one gate has turned back this often, with no service between, is refused. Values: at least 1.</input_port>
      <input_port name="tolerance_m" type="double" default="0.5">This near to the base counts as there. Values: above 0 m.</input_port>
      <input_port name="retry_s" type="double" default="10">The time between attempts once stopped. Values: above 0 s.</input_port>
      <input_port name="period_s" type="double" default="1">Time between questions to the health service. Values: above 0 s.</input_port>
      <input_port name="max_age_s" type="double" default="5">An older answer counts as unknown. Values: above 0 s.</input_port>
      <input_port name="timeout_s" type="double" default="20">The longest wait for a plan. Values: above 0 s.</input_port>
      <input_port name="handling_timeout_s" type="double" default="600">The longest wait for a load or unload. Values: above 0 s.</input_port>
    </Action>
    <Control ID="RoundRobin">
      <input_port name="wrap_around" type="std::string" default="true">Whether the first child follows the last. Values: true, false.</input_port>
    </Control>
    <Action ID="SetPrices">
      <input_port name="breakdown_cost_h" type="double" default="1000">One breakdown, with its repair and all that it holds up. Values: at least 0 h.</input_port>
      <input_port name="service_cost_h" type="double" default="40">Replacing one part at base. A part in the model may have its own. Values: above 0 h.</input_port>
    </Action>
    <Decorator ID="SingleTrigger" />
    <Action ID="WaitForMaintenance">
      <input_port name="timeout_s" type="double" default="14400">The longest wait. Values: above 0 s.</input_port>
      <input_port name="period_s" type="double" default="1">Time between questions to the health service. Values: above 0 s.</input_port>
      <input_port name="max_age_s" type="double" default="5">An older answer counts as unknown. Values: above 0 s.</input_port>
    </Action>
  </TreeNodesModel>
</root>
