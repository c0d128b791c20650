"""gate.launch.py before a real Nav2, with a model and no site, as an existing user would add it."""

# ruff: noqa: E402
import math
import subprocess
import sys
import time

import pytest
from support.nav2 import LOOPBACK, require_nav2

require_nav2(*LOOPBACK)

from action_msgs.msg import GoalStatus
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from phm_bt_interfaces.srv import RecordMaintenance, ReportFailure
from support.yard import BASE, FAR, YARD, lay_out, nav2, process, wait

from phm_bt.ros.messages.poses import pose_to_msg
from phm_bt.ros.nav2.client_goal import REFUSED
from phm_bt.ros.nav2.vias import Pose

NEAR = (4.0, 1.5)
REMAPS = [
    word
    for part in ("send_goal", "cancel_goal", "get_result", "feedback", "status")
    for word in ("-r", f"navigate_to_pose/_action/{part}:=health/navigate_to_pose/_action/{part}")
]


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    folder = lay_out(tmp_path_factory.mktemp("yard"))
    with nav2(folder, gate=True) as observer:
        wait(lambda: observer.status and observer.status.ready)
        yield observer


@pytest.fixture
def seen(stack):
    stack.start_afresh()
    return stack


def script(point, remaps=REMAPS):
    command = [sys.executable, YARD / "script.py", *map(str, point), "--ros-args", *remaps]
    done = subprocess.run(command, capture_output=True, text=True, timeout=90, check=True)
    return done.stdout.splitlines()


def overheat(seen):
    seen.motor_c = 150.0
    wait(lambda: seen.motor_is(150.0))


def ending(goal):
    wait(goal.result.done)
    answer = goal.result.result()
    return answer.status, answer.result.error_code, answer.result.error_msg


def test_an_unchanged_script_is_driven_with_feedback(seen):
    *feedback, result = script(FAR)
    assert result == "SUCCEEDED" and seen.is_near(FAR)
    left_m = [float(line.split()[1]) for line in feedback]
    assert 6.0 < max(left_m) < 12.3 and any(0.0 < each < 6.0 for each in left_m)
    assert [decision.action for decision in seen.decisions] == ["accept"]


def test_an_unchanged_script_is_refused_and_the_robot_stays(seen):
    overheat(seen)
    assert script(FAR)[-1] == "FAILED"
    status, code, text = ending(seen.send(FAR))
    assert (status, code) == (GoalStatus.STATUS_ABORTED, REFUSED)
    assert "over the limit of 1 in 1,000" in text and "motor" in text
    assert math.dist(seen.position, BASE) < 0.01 and not seen.drives


def test_rviz_goals_pass_through_the_gate_alone(seen):
    rviz = seen.node.create_publisher(PoseStamped, "goal_pose", 1)
    wait(rviz.get_subscription_count)
    time.sleep(0.5)
    overheat(seen)
    rviz.publish(pose_to_msg(Pose(*FAR, 0.0), "map"))
    wait(lambda: seen.decisions)
    assert seen.decisions[0].action == "refuse" and math.dist(seen.position, BASE) < 0.01
    seen.start_afresh()
    rviz.publish(pose_to_msg(Pose(*NEAR, math.pi / 2), "map"))
    wait(lambda: GoalStatus.STATUS_SUCCEEDED in seen.drives.values())
    assert seen.is_near(NEAR) and seen.yaw_rad == pytest.approx(math.pi / 2, abs=0.5)


def test_a_new_goal_pre_empts_and_a_cancel_stops(seen):
    first = seen.send(FAR)
    wait(lambda: seen.position[0] > 1.5)
    # A goal that makes no sense leaves the one in hand alone.
    assert "no transform from map to the frame moon" in ending(seen.send(NEAR, "moon"))[2]
    assert not first.result.done()
    second = seen.send((12.0, 7.0))
    assert ending(first) == (GoalStatus.STATUS_ABORTED, 0, "A newer goal pre-empted it.")
    wait(lambda: len(seen.drives) == 2 and second.feedback[-1:] and not seen.is_still())
    second.cancel_goal_async()
    assert ending(second)[0] == GoalStatus.STATUS_CANCELED
    wait(
        lambda: (
            list(seen.drives.values()) == [GoalStatus.STATUS_ABORTED, GoalStatus.STATUS_CANCELED]
        )
    )
    wait(seen.is_still)
    assert not seen.is_near((12.0, 7.0)) and not seen.is_near(FAR)


@pytest.mark.parametrize(
    ("point", "fields", "reason"),
    [
        ((math.nan, 4.0), {}, "not finite"),
        (NEAR, {"frame": ""}, "no frame_id"),
    ],
)
def test_a_bad_goal_is_refused_with_its_reason(stack, point, fields, reason):
    if not stack.is_near(BASE):
        stack.start_afresh()
    status, code, text = ending(stack.send(point, **fields))
    assert (status, code) == (GoalStatus.STATUS_ABORTED, REFUSED) and reason in text


def test_a_goal_off_the_map_ends_with_nav2s_code(seen):
    status, code, _ = ending(seen.send((70.0, 4.0)))
    assert status == GoalStatus.STATUS_ABORTED and 200 < code < 300


def test_beside_nav2_a_broken_robots_goals_are_cancelled_and_the_limit_is_said(seen):
    statuses = {}
    seen.node.create_subscription(
        DiagnosticArray,
        "/diagnostics",
        lambda m: statuses.update({s.name: s.message for s in m.status}),
        10,
    )
    assert (
        seen.call(ReportFailure, "reliability_server/report_failure", part="motor").error_code == 0
    )
    try:
        assert script(FAR, remaps=())[-1] == "CANCELED"
        wait(seen.is_still)
        assert math.dist(seen.position, BASE) < 1.0
        assert "cannot hold the wheels" in wait(lambda: statuses.get("motion_guard: permit"))
    finally:
        seen.call(RecordMaintenance, "reliability_server/record_maintenance", parts=["motor"])


def test_a_gate_in_a_namespace_keeps_to_it(stack, tmp_path):
    (tmp_path / "mine.yaml").write_text("/**/health_tree: {ros__parameters: {goal_topic: here}}")
    arguments = ["namespace:=r2", "model:=atv", "store:=none", "site:=smart_factory", "tree:=atv"]
    arguments.append(f"gate_params_file:={tmp_path / 'mine.yaml'}")
    with process("ros2", "launch", "phm_bt", "gate.launch.py", *arguments):
        for topic in ("r2/here", "r2/tf", "r2/odom"):
            wait(lambda topic=topic: stack.node.count_subscribers(topic))
        wait(lambda: stack.node.count_publishers("r2/health/navigate_to_pose/_action/status"))
        assert stack.node.count_publishers("speed_limit") == 1
