"""On Nav2's stock bringup, a robot that is unfit, or that nothing watches, does not move."""

import cmath
import contextlib
import math
import time

import pytest

from support import stock  # isort: skip (first, since it skips where there is no Nav2)
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point, Twist, Vector3
from nav2_msgs import action
from nav_msgs.msg import Path
from phm_bt_interfaces.msg import CrewRequest
from support.behind_gate import ABORTED, CANCELED, REFUSED, SUCCEEDED, frozen
from support.bystander import FAR, MIDDLE, NEAR, START, kill, stamped

from phm_bt.ros.nodes import RECORDS

STANDS_WITHIN_S = 1.5
LONG = Duration(sec=600)


@pytest.mark.launch_test
def generate_test_description():
    return stock.description()


def lane():
    path = Path(poses=[stamped((START[0] + 0.05 * step, START[1])) for step in range(70)])
    path.header.frame_id = "map"
    return action.FollowPath.Goal(path=path, controller_id="FollowPath")


def manoeuvres():
    """Each of Nav2's actions that moves a robot without bt_navigator."""
    dock = {"dock_type": "simple_charging_dock"}
    at_hand = {"use_dock_id": False, "dock_pose": stamped(NEAR), "navigate_to_staging_pose": False}
    ahead = {"target": Point(x=0.5), "speed": 0.2, "time_allowance": LONG}
    return {
        "follow_path": (action.FollowPath, lane()),
        "spin": (action.Spin, action.Spin.Goal(target_yaw=3.0, time_allowance=LONG)),
        "backup": (action.BackUp, action.BackUp.Goal(**{**ahead, "target": Point(x=0.2)})),
        "drive_on_heading": (action.DriveOnHeading, action.DriveOnHeading.Goal(**ahead)),
        "assisted_teleop": (action.AssistedTeleop, action.AssistedTeleop.Goal(time_allowance=LONG)),
        "dock_robot": (action.DockRobot, action.DockRobot.Goal(**at_hand, **dock)),
        "undock_robot": (action.UndockRobot, action.UndockRobot.Goal(**dock)),
        "ungated/navigate_to_pose": (
            action.NavigateToPose,
            action.NavigateToPose.Goal(pose=stamped(FAR)),
        ),
    }


class TestStockFailsClosed(stock.OnTheStockBringup):
    def setUp(self):
        super().setUp()
        # Being put back just after a restart looks like a drive with no odometry.
        self.robot.pause(2.5)
        self.robot.until(self.robot.is_free)

    def time_to_stand_s(self, mishap):
        """From a mishap at speed, to the last step of the simulator in which the robot moved."""
        robot = self.robot
        robot.send(FAR)
        robot.until(lambda: robot.position[0] > -1.7)
        struck_s = time.time()
        with mishap() or contextlib.nullcontext():
            robot.until(lambda: list(robot.drives.values()) == [CANCELED] and robot.is_still())
        last_s = max(
            time_s for time_s, place in robot.track if math.dist(place, robot.position) > 1e-4
        )
        print(f"It stood after {last_s - struck_s:.2f} s")
        return last_s - struck_s

    def test_it_stands_when_the_tree_dies(self):
        assert (
            self.time_to_stand_s(lambda: kill(self.robot, "health_tree") and None) < STANDS_WITHIN_S
        )
        self.robot.until(lambda: any("Lost task goal-" in each for each in self.robot.reasons))

    def test_it_stands_when_the_tree_hangs(self):
        assert self.time_to_stand_s(lambda: frozen(self.robot, "health_tree")) < STANDS_WITHIN_S

    def test_it_stands_when_both_nodes_hang(self):
        both = "health_tree", "reliability_server"
        assert self.time_to_stand_s(lambda: frozen(self.robot, *both)) < STANDS_WITHIN_S

    def test_it_stands_when_the_guard_dies_with_them(self):
        everything = "health_tree", "reliability_server", "motion_guard"
        assert (
            self.time_to_stand_s(lambda: kill(self.robot, *everything) and None) < STANDS_WITHIN_S
        )

    def test_nothing_of_nav2s_moves_a_broken_robot_but_a_person_can(self):
        robot, requests = self.robot, []
        robot.node.create_subscription(CrewRequest, "crew_requests", requests.append, RECORDS)
        robot.fail("motor")
        for name, (kind, request) in manoeuvres().items():
            assert robot.ending(robot.act(kind, name, request))[0] in (CANCELED, ABORTED), name
        assert math.dist(robot.position, START) < 0.001 and abs(cmath.phase(robot.heading)) < 0.001
        assert "motor has failed" in robot.diagnosis("permit", "motion_guard")[1]
        assert ("repair", ["motor"]) in [(each.kind, each.parts) for each in requests]
        with robot.writer(Twist, "cmd_vel") as joystick:
            forward = Twist(linear=Vector3(x=0.3))
            robot.until(lambda: joystick.publish(forward) or robot.position[0] > START[0] + 0.2)
            joystick.publish(Twist())

    def test_a_manoeuvre_of_a_well_robot_runs_until_its_motor_fails(self):
        robot = self.robot
        assert (
            robot.ending(
                robot.act(
                    action.Spin, "spin", action.Spin.Goal(target_yaw=0.5, time_allowance=LONG)
                )
            )[0]
            == SUCCEEDED
        )
        assert cmath.phase(robot.heading) > 0.1
        goal = robot.act(action.FollowPath, "follow_path", lane())
        robot.until(lambda: robot.position[0] > -1.8)
        robot.fail("motor")
        assert robot.ending(goal)[0] == CANCELED
        robot.until(robot.is_still)
        assert robot.position[0] < NEAR[0]

    def test_a_waypoint_that_is_too_risky_ends_the_whole_list_and_stops_nothing_else(self):
        robot, too_far = self.robot, (4000.0, 0.0)
        assert robot.ending(robot.send(too_far))[1] == REFUSED
        assert robot.script("followWaypoints", too_far, NEAR) == "CANCELED"
        assert math.dist(robot.position, START) < 0.01 and robot.is_free()

    def test_ten_crashes_in_a_row_leave_a_working_gate(self):
        robot, nodes = self.robot, ("health_tree", "reliability_server", "motion_guard")
        for crash in range(10):
            robot.drives.clear()
            robot.send(FAR if robot.position[0] < 0.0 else START)
            start = robot.position
            robot.until(lambda start=start: math.dist(robot.position, start) > 0.05)
            kill(robot, "health_tree", *nodes[1 : 1 + crash % 3])
            robot.until(lambda: CANCELED in robot.drives.values() and robot.is_still())
            robot.until(robot.is_free)
        assert robot.ending(robot.send(MIDDLE))[0] == SUCCEEDED and robot.is_near(MIDDLE)
        robot.fail("motor")
        assert robot.ending(robot.send(START))[1] == REFUSED
