"""What the robot does, and what it records, when things fail. The server is a real process."""

# ruff: noqa: E402
import json
import math
import signal

import pytest
from support.ros import require_ros

require_ros()

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from phm_bt_interfaces.action import RunTask
from phm_bt_interfaces.msg import TreeStatus
from rclpy.action import ActionClient
from std_srvs.srv import Trigger
from support.ros_robot import RosRobot
from support.station import Station

from phm_bt import shipped
from phm_bt.ros.messages.tree_messages import task_to_msg
from phm_bt.ros.sim.demo import node_process
from phm_bt.sim.scenario import Fault
from phm_bt.tree.interfaces import DriveState, Stop, Task

ATV_TREE = shipped.resolve("tree", "atv").read_text()


@pytest.fixture
def make(tmp_path, request):
    def robot(**keys):
        made = RosRobot(tmp_path, **keys)
        request.addfinalizer(made.close)
        return made

    return robot


def test_the_service_is_absent_then_comes_then_dies_then_comes_back(make):
    atv = make()
    atv.run(30)
    assert atv.world.vehicle.odometer_m == 0 and atv.actions == ["call_for_service"]
    assert "is not there" in atv.robot.host.runner.mission.cause.text
    atv.bring_up().run_until(lambda: atv.world.vehicle.odometer_m > 3)

    atv.server.kill()
    atv.is_served = False
    atv.run(40)
    assert atv.actions[1:] == ["accept", "call_for_help"] and "health is unknown" in atv.reason
    assert atv.stands() and atv.world.vehicle.odometer_m < 3.5 + 5

    atv.until(lambda: not atv.health.is_ready)
    atv.run(25)
    assert atv.bring_up().delivers()


def test_a_slow_service_does_not_stop_the_drive_until_the_age_limit(make):
    atv = make().bring_up()
    atv.run(2)

    def freeze(duration_s):
        atv.server.send_signal(signal.SIGSTOP)
        atv.is_served = False
        atv.run(duration_s)
        atv.server.send_signal(signal.SIGCONT)

    before_m = atv.world.vehicle.odometer_m
    for _ in range(6):  # every answer is half a second late
        freeze(0.5)
        atv.until(lambda: not atv.health.pending and atv.is_in_step())
    assert atv.world.vehicle.odometer_m - before_m == pytest.approx(3) and atv.actions == ["accept"]
    freeze(40)
    assert not atv.world.driver.is_driving and "did not answer within 5 s" in atv.reason


@pytest.mark.parametrize(
    ("fault", "name"),
    [
        (Fault(silence="motor_temperature"), "motor_temperature"),
        (Fault(stuck={"temperature": math.nan}), "temperature"),
        (Fault(stuck={"motor_temperature": -200.0}), "motor_temperature"),
    ],
    ids=["silent", "nan", "absurd"],
)
def test_a_bad_sensor_sends_the_robot_home(make, fault, name):
    atv = make().bring_up()
    atv.run(4)
    atv.world.vehicle.suffer(fault)
    atv.run_until(lambda: "return_to_base" in atv.actions and atv.world.vehicle.is_docked)
    assert f"no valid reading of {name}" in atv.reason and atv.stands()


def test_the_operator_may_choose_to_work_on_with_a_dead_sensor(make, tmp_path):
    text = shipped.resolve("tree", "gate").read_text()
    (tmp_path / "t.xml").write_text(
        text.replace("<PotcAtLeast", '<PotcAtLeast on_unknown="pessimistic"')
    )
    atv = make(tree="t.xml", events=[{"at_s": 2, "silence": "humidity"}]).bring_up()
    assert atv.delivers() and atv.actions == ["accept"] and atv.report().unknown == ("humidity",)


def test_a_clock_that_jumps_back_and_odometry_that_jumps_add_no_wear(make):
    atv = make()
    atv.clock_shift_s = 1000.0
    atv.bring_up().run(5)
    atv.clock_shift_s = 0.0
    atv.run(5)
    atv.odometry_shift_m = 500.0
    atv.run(1)
    atv.odometry_shift_m = 0.0
    assert atv.delivers() and atv.actions == ["accept"]
    assert atv.age_s("laser") == pytest.approx(atv.world.now_s(), abs=2)
    assert atv.age_s("bearing_left") < 23.4  # an empty ATV wears more slowly than its rating


def test_a_redundant_part_fails_and_then_a_vital_one(make, tmp_path):
    part = {"life": {"law": "exponential", "mttf_h": 1e5}}
    parts = {
        name: {**part, "diagnostic": name, "diagnostic_hold_s": 0} for name in ("front", "rear")
    }
    model = {"format": 1, "parts": parts, "system": {"parallel": ["front", "rear"]}}
    (tmp_path / "m.yaml").write_text(json.dumps(model))
    atv = make(model="m.yaml", tree="gate").bring_up()
    drivers = atv.node.create_publisher(DiagnosticArray, "/diagnostics", 1)

    def fail(name):
        status = DiagnosticStatus(level=DiagnosticStatus.ERROR, name=f"lidar_driver: {name}")

        def heard():
            drivers.publish(DiagnosticArray(status=[status]))
            return any(each.failed for each in atv.report().parts if each.name == name)

        atv.until(heard)
        atv.run(3)

    fail("front")
    assert atv.world.driver.is_driving and atv.actions == ["accept", "call_for_service"]
    assert atv.report().hazard_per_hour == pytest.approx(1e-5)
    fail("rear")
    assert "refuse" in atv.actions
    assert atv.stands() and any("risk is 100%" in d.reason for d in atv.log.decisions)


def test_a_way_home_that_is_too_risky_stops_the_robot(make):
    atv = make(events=[{"at_s": 5, "fail": "laser"}]).bring_up()
    atv.run(12)
    assert atv.actions == ["accept", "call_for_help"] and atv.stands()
    assert "the way home is too risky" in atv.reason and "laser" in atv.reason


def test_a_navigator_that_aborts_and_then_rejects_the_way_home(make):
    atv = make().bring_up()
    atv.run(5)
    driver, drive = atv.world.driver, atv.world.driver.drive

    def reject(*arguments):
        goal = drive(*arguments)
        goal.state, goal.reason = DriveState.FAILED, "the goal was rejected"
        return goal

    driver.drive = reject
    driver.advance(0.25, trouble="the aisle is blocked")
    atv.run(15)
    assert atv.actions == ["accept", "refuse", "return_to_base", "call_for_help"] and atv.stands()
    assert "the aisle is blocked" in atv.log.decisions[1].reason
    assert "the drive home failed: the goal was rejected" in atv.reason


def test_an_exception_stops_the_robot_and_edits_of_the_tree_take_over_its_task(make, tmp_path):
    tree = tmp_path / "t.xml"
    tree.write_text(ATV_TREE)
    atv = make(tree="t.xml").bring_up()
    runner, reload = atv.robot.host.runner, atv.node.create_client(Trigger, "~/reload")
    atv.run(3)

    tree.write_text(ATV_TREE.replace("min_rul_h", "min_rul"))
    atv.until(lambda: atv.robot.host.tick() or runner.reload_error)
    assert "t.xml:9" in str(runner.reload_error) and not atv.stands()

    gate = next(node for node in runner.root.iterate() if node.name == "RulAtLeast")
    gate.update = lambda: 1 / 0
    atv.run(1)
    assert atv.actions[-1] == "call_for_help" and "ZeroDivisionError" in atv.reason and atv.stands()

    tree.write_text(ATV_TREE.replace('min_rul_h="450"', 'min_rul_h="440"'))
    atv.until(reload.service_is_ready)
    assert atv.wait(reload.call_async(Trigger.Request())).success
    assert atv.delivers() and 440 in [check.limit for check in runner.mission.checks.values()]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_both_nodes_cleanly_and_hands_the_task_back(tmp_path, number):
    (tmp_path / "s.yaml").write_text("format: 1\norders: []")
    with Station(f"signal{int(number)}") as station:
        server = station.serve(site="smart_factory", use_sim_time=True)
        settings = {"scenario": str(tmp_path / "s.yaml")}
        tree = station.enter_context(node_process("simulated_robot", settings, *station.remaps))
        tasks, statuses = ActionClient(station.node, RunTask, "run_task"), []
        station.node.create_subscription(TreeStatus, "tree_status", statuses.append, 1)
        station.until(lambda: tasks.server_is_ready() and statuses and statuses[-1].ready)
        sent = tasks.send_goal_async(
            RunTask.Goal(task=task_to_msg(Task("a", (Stop("", (24, 1)),))))
        )
        result = station.wait(sent).get_result_async()
        station.until(lambda: statuses[-1].position[0] > 1.5)
        tree.send_signal(number)
        ending = station.wait(result).result
        assert (ending.ending, ending.reason) == ("handed_back", "The tree was shut down.")
        server.send_signal(number)
        assert (tree.wait(30), server.wait(30)) == (0, 0)
