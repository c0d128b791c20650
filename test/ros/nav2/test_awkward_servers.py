"""health_tree against action servers of Nav2's real types that are slow, silent or missing."""

# ruff: noqa: E402
import contextlib
import functools
import itertools
import re
import subprocess
import sys
import threading
import time
import types

import numpy as np
import pytest
from support.nav2 import require_nav2

require_nav2()

import nav_msgs.msg
from action_msgs.msg import GoalStatus
from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseStamped, TransformStamped
from nav2_msgs.action import ComputePathToPose, NavigateThroughPoses, NavigateToPose
from nav2_msgs.msg import SpeedLimit
from phm_bt_interfaces.action import HandleCargo
from rclpy.action import ActionClient, ActionServer, CancelResponse, GoalResponse
from rclpy.node import Node
from rclpy.task import Future
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64
from support.yard import BASE, FAR, YARD, Observer, process, spinning, tree_here
from tf2_ros import TransformBroadcaster

from phm_bt.ros.messages.poses import pose_to_msg
from phm_bt.ros.nav2.conversions import set_poses
from phm_bt.ros.nav2.vias import Pose
from phm_bt.ros.nodes import steady_timer
from phm_bt.ros.sim.demo import node_process
from phm_bt.tree.interfaces import DriveState, Stop, Task

ON_THE_SPOT = np.array([BASE, BASE])
# The real program, with longer to find the tree: it allows 2 s, and DDS can take 3 s.
WATCHER = """
from py_trees_ros import utilities
from py_trees_ros.programs.{}_watcher import main

find = utilities.find_service
utilities.find_service = lambda timeout, **what: find(timeout=30.0, **what)
main()
"""


class Robot(Observer):
    """It stands at its base. A drive ends as `ending` says, or runs until it is cancelled."""

    def __init__(self, node):
        super().__init__(node)
        self.delay_s, self.ending, self.talks, self.located = 0.0, None, True, True
        self.events, self.limits, self._running = [], [], []
        self._tf = TransformBroadcaster(node)
        node.create_subscription(
            SpeedLimit, "speed_limit", lambda m: self.limits.append(m.speed_limit), 50
        )
        node.create_timer(0.05, self._step)

    def serve_drives(self, kind=NavigateThroughPoses, name="navigate_through_poses"):
        self._kind = kind
        return ActionServer(
            self.node,
            kind,
            name,
            self._drive,
            goal_callback=self._consider,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    def serve(self, kind, name, answer):
        def execute(goal):
            result = answer(goal.request)
            goal.abort() if result.error_msg else goal.succeed()
            return result

        return ActionServer(self.node, kind, name, execute)

    def _consider(self, _):
        self.events.append("asked")
        time.sleep(self.delay_s)
        return GoalResponse.ACCEPT

    async def _drive(self, goal):
        self._running.append((goal, done := Future()))
        await done
        return self._kind.Result(error_code=105 if self.ending == "abort" else 0)

    def _step(self):
        if self.located:
            link = TransformStamped(child_frame_id="base_link")
            link.header.frame_id, link.header.stamp = "map", self.node.get_clock().now().to_msg()
            link.transform.translation.x, link.transform.translation.y = BASE
            self._tf.sendTransform(link)
        for goal, done in list(self._running) if self.talks else ():
            if ending := "canceled" if goal.is_cancel_requested else self.ending:
                self.events.append(ending)
                self._running.remove((goal, done))
                getattr(goal, ending)()
                done.set_result(None)
            else:
                goal.publish_feedback(self._kind.Feedback())


@pytest.fixture(scope="module")
def service():
    with node_process("reliability_server", {"model": str(YARD / "model.yaml"), "store": "none"}):
        yield


@pytest.fixture
def robot():
    with spinning("robot") as node:
        yield Robot(node)


@contextlib.contextmanager
def located_tree(**parameters):
    with tree_here(**{"server_timeout_s": 3.0, **parameters}) as tree:
        tree.until(tree.navigator.position)
        tree.run_for(0.5)
        yield tree


@pytest.fixture
def tree(robot):
    with located_tree() as tree:
        yield tree


def straight_line(request):
    path = nav_msgs.msg.Path(header=request.start.header, poses=[request.start, request.goal])
    return ComputePathToPose.Result(path=path)


def outcome(tree, path=ON_THE_SPOT):
    drive = tree.drive(path)
    tree.until(lambda: drive.state is not DriveState.RUNNING)
    return drive.reason or drive.state


def test_a_goal_interrupted_before_its_acceptance_is_cancelled_three_times_running(robot):
    robot.serve_drives()
    robot.delay_s = 1.0
    with located_tree(server_timeout_s=30.0) as tree:
        for count in (1, 2, 3):
            drive = tree.drive(ON_THE_SPOT)
            tree.until(lambda n=count: robot.events.count("asked") == n)
            drive.cancel()
        tree.until(lambda: len(robot.events) == 6)
    assert robot.events == ["asked", "canceled"] * 3


def test_a_server_that_starts_late_is_no_case_for_the_crew(robot):
    files = {"model": str(YARD / "model.yaml"), "store": "none"}
    with located_tree(tree="atv", server_timeout_s=60.0) as tree:
        tree.run_for(7.0)  # longer than the tree's max_age_s
        assert robot.status is None
        with node_process("reliability_server", files):
            tree.until(lambda: robot.status)
    assert not any("is not there" in each.reason for each in tree.decisions)


def test_the_first_message_of_a_simulated_clock_is_no_lapse_of_time(robot):
    files = {"model": str(YARD / "model.yaml"), "store": "none"}
    with (
        node_process("reliability_server", files),
        tree_here(tree="general", server_timeout_s=120.0, use_sim_time=True) as tree,
    ):
        tree.until(lambda: tree._service.is_ready)
        tree.run_for(2.0)
        assert robot.status is None and not tree.decisions
        clock = tree.node.create_publisher(Clock, "/clock", 1)
        steady_timer(tree.node, 0.1, lambda: clock.publish(Clock(clock=Time(sec=500))))
        tree.until(lambda: robot.status)
        tree.run_for(1.0)
    assert not any("did not answer" in each.reason for each in tree.decisions)


def test_a_withheld_result_fails_the_drive_and_the_next_goal_works(robot, tree):
    robot.serve_drives()
    robot.talks = False
    assert "/navigate_through_poses gave no feedback and no result for 3 s" in outcome(tree)
    following = tree.drive(ON_THE_SPOT)
    tree.until(lambda: robot.events == ["asked", "asked"])
    robot.ending, robot.talks = "succeed", True
    tree.until(lambda: following.state is DriveState.ARRIVED)
    assert robot.events[2:] == ["canceled", "succeed"]


def test_a_server_that_exits_fails_the_drive_and_its_successor_works(robot, tree):
    with spinning("first") as node:
        first = Robot(node)
        first.serve_drives()
        drive = tree.drive(ON_THE_SPOT)
        tree.until(lambda: first.events)
        tree.run_for(0.5)
    tree.until(lambda: drive.state is DriveState.FAILED)
    assert "the action server /navigate_through_poses" in drive.reason
    robot.ending = "succeed"
    robot.serve_drives()
    assert outcome(tree) is DriveState.ARRIVED


def test_an_abort_a_false_success_and_a_standstill_each_say_why(robot):
    robot.serve_drives()
    with located_tree(stall_timeout_s=3.0) as tree:
        robot.ending = "abort"
        assert outcome(tree).endswith("aborted the goal: FAILED_TO_MAKE_PROGRESS (105)")
        robot.ending = "succeed"
        assert outcome(tree, np.array([BASE, FAR])) == "Nav2 reported success 12.0 m from the goal"
        robot.ending = None
        assert outcome(tree, np.array([BASE, FAR])) == "the robot has not moved 0.5 m in 3 s"
        tree.until(lambda: robot.events[-1] == "canceled")


def test_without_nav2_a_goal_fails_and_names_the_server(service, robot, tmp_path):
    text = (YARD / "tree.xml").read_text().replace("<NextTask", '<NextTask timeout_s="4"')
    (tmp_path / "tree.xml").write_text(text)
    with located_tree(tree=tmp_path / "tree.xml") as tree:
        tree.until(lambda: robot.health)
        assert "/initialpose" not in [each.topic_name for each in tree.node.publishers]
        assert (
            outcome(tree) == "the action server /navigate_through_poses did not appear within 3 s"
        )
        goal = robot.send(FAR, spin=tree.spin)
        tree.until(goal.result.done)
    assert goal.result.result().status == GoalStatus.STATUS_ABORTED
    assert "/navigate_to_pose" in goal.result.result().result.error_msg


def test_every_goal_is_answered_while_the_tree_retries_its_drives(service, robot, tmp_path):
    keeps = '<RefuseTask max_failed_drives="0" retry_s="0.5" grace_s="0"'
    (tmp_path / "tree.xml").write_text(
        (YARD / "tree.xml").read_text().replace("<RefuseTask", keeps)
    )
    robot.serve(ComputePathToPose, "compute_path_to_pose", straight_line)
    robot.serve_drives(NavigateToPose, "navigate_to_pose")
    robot.ending, codes = "abort", []
    with located_tree(tree=tmp_path / "tree.xml", goal_timeout_s=4.0) as tree:
        tree.until(lambda: robot.health and not robot.health.unknown)
        for _ in range(2):  # the tree calls for help only once
            goal = robot.send(FAR, spin=tree.spin)
            tree.until(goal.result.done)
            codes.append(goal.result.result().result.error_code)
        tree.run_for(1.0)
    assert codes == [105, 105] and robot.events.count("abort") == 2
    assert robot.decisions and not any("tries again" in each.reason for each in robot.decisions)


def test_the_watchers_of_py_trees_ros_follow_the_tree_through_a_reload(service, robot, tmp_path):
    pytest.importorskip("py_trees_ros")
    robot.serve(ComputePathToPose, "compute_path_to_pose", straight_line)
    robot.serve_drives(NavigateToPose, "navigate_to_pose")
    with (
        (tmp_path / "out").open("w") as out,
        located_tree(tree=YARD / "tree.xml") as tree,
        contextlib.ExitStack() as stack,
    ):

        def shows(pattern):
            return re.search(pattern, (tmp_path / "out").read_text())

        for name, pattern in (
            ("tree", "NextTask.*waiting"),
            ("blackboard", "speed_limit_mps.*inf"),
        ):
            stack.enter_context(process(sys.executable, "-c", WATCHER.format(name), stdout=out))
            tree.until(functools.partial(shows, pattern))
        robot.send(FAR, spin=tree.spin)
        tree.until(lambda: shows(r"(?<!mission)/task.*goal-1"))
        tree.until(lambda: shows("FollowRoute.*(about to set off|driving to)"))
        tree.host.runner.reload("gate")
        tree.until(lambda: shows("Work and speak up"))
        ending = threading.Thread(target=stack.close)
        ending.start()
        tree.until(lambda: not ending.is_alive())  # each watcher asks the tree to close its stream


def test_a_stale_position_is_unknown_and_a_goal_says_so(robot):
    with located_tree(pose_timeout_s=1.0, goal_timeout_s=1.0) as tree:
        robot.located = False
        tree.until(lambda: tree.navigator.position() is None)
        goal = robot.send(FAR, spin=tree.spin)
        tree.until(goal.result.done)
        assert not len(tree.host.tasks)
    assert "in 1 s: the transform" in goal.result.result().result.error_msg


def test_a_goal_that_bt_navigator_hears_as_well_is_left_alone(robot, tree, capfd):
    with spinning("bt_navigator") as node:
        node.create_subscription(PoseStamped, "goal_pose", lambda _: None, 1)
        rviz = robot.node.create_publisher(PoseStamped, "goal_pose", 1)
        tree.until(lambda: tree.node.count_subscribers("goal_pose") == 2)
        tree.run_for(1.0)
        rviz.publish(pose_to_msg(Pose(*FAR, 0.0), "map"))
        tree.until(lambda: "drives there with no health check" in capfd.readouterr().err)
    assert not len(tree.host.tasks)


def test_speed_limits_are_repeated_never_zero_and_the_lowest_wins(robot, tree):
    def settles_at(speed_mps, times=1):
        tree.until(lambda: robot.limits[-times:] == [pytest.approx(speed_mps)] * times)

    zone = robot.node.create_publisher(SpeedLimit, "other_speed_limit", 1)
    tree.navigator.limit_speed(0.0)
    settles_at(0.01, times=3)
    tree.navigator.limit_speed(0.6)
    zone.publish(SpeedLimit(percentage=True, speed_limit=40.0))
    settles_at(40.0)  # a percentage stays one, since no controller has told its top speed
    zone.publish(SpeedLimit())
    settles_at(0.6)
    assert 0.0 not in robot.limits
    tree.navigator.limit_speed(None)
    settles_at(0.0)


def test_cargo_goes_through_its_action_and_a_missing_handler_fails(service, robot, tree):
    missing = tree.cargo.load(20.0)
    tree.until(missing.done)
    assert "/handle_cargo did not appear within 3 s" in str(missing.exception())

    def handle(request):
        if request.mass_kg > 100.0:
            return HandleCargo.Result(error_msg="too heavy")
        robot.events.append((request.operation, request.mass_kg))
        return HandleCargo.Result(payload_kg=request.mass_kg)

    robot.serve(HandleCargo, "handle_cargo", handle)
    robot.serve(ComputePathToPose, "compute_path_to_pose", straight_line)
    robot.serve_drives()
    robot.ending, outcomes = "succeed", []
    tree.until(lambda: robot.health and not robot.health.unknown)
    stops = (Stop("here", BASE), Stop("beside", (1.5, 1.5)))
    for name, mass_kg in (("light", 20.0), ("heavy", 200.0)):
        tree.host.tasks.submit(Task(name, stops, mass_kg), outcomes.append)
    tree.until(lambda: len(outcomes) == 2)
    load, unload = (HandleCargo.Goal.LOAD, 20.0), (HandleCargo.Goal.UNLOAD, 0.0)
    assert robot.events[:6] == ["asked", "succeed", load, "asked", "succeed", unload]
    assert outcomes[0].delivered_kg == 20.0 and "too heavy" in outcomes[1].reason

    scales = robot.node.create_publisher(Float64, "payload", 1)
    readings = itertools.cycle([7.0, np.nan, -1.0])
    for _ in range(30):
        scales.publish(Float64(data=next(readings)))
        tree.run_for(0.03)
    assert tree.cargo.payload_kg() == 7.0


def test_poses_fill_the_goals_message_of_later_distributions():
    if not hasattr(nav_msgs.msg, "Goals"):
        pytest.skip("this nav_msgs has no Goals message")
    request = types.SimpleNamespace(poses=nav_msgs.msg.Goals())
    set_poses(request, [Pose(1.0, 2.0, 0.0), Pose(3.0, 4.0, 0.0)], "map")
    assert request.poses.header.frame_id == "map"
    assert [goal.pose.position.x for goal in request.poses.goals] == [1.0, 3.0]


@pytest.mark.parametrize(
    ("setting", "cause"),
    [("tick_period_s:=0", "tick_period_s must be above 0"), ("tree:=gaet", "did you mean 'gate'")],
)
def test_a_bad_parameter_exits_2_with_its_cause(setting, cause):
    command = [sys.executable, "-m", "phm_bt.ros.executables", "health_tree", "--ros-args", "-p"]
    done = subprocess.run([*command, setting], capture_output=True, text=True, timeout=90)
    assert done.returncode == 2 and cause in done.stderr and "Traceback" not in done.stderr


def test_the_tree_destroys_no_endpoint_as_it_starts(robot, monkeypatch):
    """After that, Fast DDS may never announce its subscriptions to a robot in the same process."""
    destroyed = []
    with contextlib.ExitStack() as stack, monkeypatch.context() as patch:
        for kind in ("subscription", "publisher", "client"):
            patch.setattr(Node, f"destroy_{kind}", lambda _, entity: destroyed.append(entity))
        patch.setattr(ActionClient, "destroy", lambda client: destroyed.append(client))
        tree = stack.enter_context(tree_here())
        tree.until(tree.navigator.position)
        assert not destroyed
