"""What must hold behind gated.launch.py, on the scripted servers and on Nav2's stock bringup alike.

Each class needs `self.robot`, a Bystander that has started afresh.
"""

import contextlib
import math
import os
import signal

import pytest
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import PoseStamped
from support.bystander import FAR, MIDDLE, NEAR, START, halts, kill, stamped

from phm_bt.ros.diagnostics import ERROR, OK
from phm_bt.ros.nav2.client_goal import REFUSED

SUCCEEDED, ABORTED = GoalStatus.STATUS_SUCCEEDED, GoalStatus.STATUS_ABORTED
CANCELED = GoalStatus.STATUS_CANCELED
TOP_MPS = 0.5
OFF_THE_MAP = (70.0, 0.0)


@contextlib.contextmanager
def frozen(robot, *executables):
    pids = kill(robot, *executables, how=signal.SIGSTOP)
    try:
        yield
    finally:
        for pid in pids:
            os.kill(pid, signal.SIGCONT)


class NothingGoesRound:
    def test_no_client_moves_a_robot_whose_only_motor_has_failed(self):
        robot = self.robot
        robot.fail("motor")
        assert robot.script("goToPose", NEAR) == "FAILED"
        assert robot.script("goThroughPoses", NEAR, MIDDLE) == "FAILED"
        assert robot.script("followWaypoints", NEAR, MIDDLE) == "CANCELED"
        status, code, text = robot.ending(robot.send(NEAR, prefix="health/"))
        assert (status, code) == (ABORTED, REFUSED) and "motor" in text
        with robot.writer(PoseStamped, "goal_pose") as rviz:
            refusals = robot.actions.count("refuse")
            rviz.publish(stamped(NEAR))
            robot.until(lambda: robot.actions.count("refuse") > refusals)
        assert math.dist(robot.position, START) < 0.01 and not robot.drives

    def test_every_client_moves_a_well_robot_that_sends_no_odometry_while_it_stands(self):
        robot = self.robot
        assert robot.script("goToPose", NEAR) == "SUCCEEDED" and robot.is_near(NEAR)
        assert robot.script("followWaypoints", MIDDLE, (0.4, -0.55)) == "SUCCEEDED"
        with robot.writer(PoseStamped, "goal_pose") as rviz:
            rviz.publish(stamped(FAR))
            robot.until(lambda: list(robot.drives.values()) == [SUCCEEDED] * 4)
        assert robot.is_near(FAR) and robot.actions == ["accept"] * 4
        assert robot.diagnosis("speed") == (OK, "the top speed is 0.5 m/s")


class AsBefore:
    def test_poses_that_are_passed_through_are_one_drive_with_nav2s_feedback(self):
        robot = self.robot
        goal = robot.send(NEAR, MIDDLE, FAR)
        assert robot.ending(goal) == (SUCCEEDED, 0, "") and robot.is_near(FAR)
        assert len(robot.drives) == 1 and halts(robot.track) == 0
        left = [each.number_of_poses_remaining for each in goal.feedback]
        assert left == sorted(left, reverse=True) and left[0] > left[-1] == 1

    def test_a_newer_goal_takes_over_without_a_halt(self):
        robot = self.robot
        first = robot.send(FAR)
        robot.until(lambda: robot.position[0] > -1.6)
        second = robot.send((0.5, -0.55))
        assert robot.ending(first)[:2] == (ABORTED, 0) and robot.ending(second)[0] == SUCCEEDED
        robot.until(lambda: list(robot.drives.values()) == [ABORTED, SUCCEEDED])
        assert halts(robot.track) == 0
        assert not any("withdrew" in reason for reason in robot.reasons)

    def test_a_cancel_stops_the_robot(self):
        robot = self.robot
        goal = robot.send(FAR)
        robot.until(lambda: robot.position[0] > -1.7)
        goal.cancel_goal_async()
        assert robot.ending(goal)[0] == CANCELED
        robot.until(lambda: robot.is_still() and list(robot.drives.values()) == [CANCELED])
        assert not robot.is_near(FAR) and "its sender withdrew it" in robot.reasons[-1]

    def test_a_goal_that_nav2_cannot_reach_ends_with_its_code(self):
        robot = self.robot
        status, code, text = robot.ending(robot.send(OFF_THE_MAP))
        assert status == ABORTED and 200 < code < 300
        assert robot.ending(robot.send(OFF_THE_MAP, prefix="ungated/")) == (status, code, text)
        assert not any("withdrew" in reason for reason in robot.reasons)

    def test_a_motor_that_fails_on_the_way_stops_the_robot(self):
        robot = self.robot
        goal = robot.send(FAR)
        robot.until(lambda: robot.position[0] > -1.7)
        robot.fail("motor")
        status, code, text = robot.ending(goal)
        assert (status, code) == (ABORTED, REFUSED) and "motor" in text
        robot.until(lambda: robot.is_still() and list(robot.drives.values()) == [CANCELED])
        assert not robot.is_near(FAR), robot.position
        robot.until(lambda: sorted(robot.actions) == ["accept", "call_for_service", "refuse"])


class Limits:
    def test_no_limit_speeds_the_robot_up(self):
        robot = self.robot
        with robot.speed_writer("map") as limit:
            limit(0.8)
            goal = robot.send(FAR)
            robot.until(lambda: robot.position[0] > -1.8)
            assert 0.3 < robot.speed_mps() < 1.05 * TOP_MPS
            limit(60.0, percentage=True)
            assert 0.15 < robot.speed_mps() < 1.05 * 0.6 * TOP_MPS
        assert robot.ending(goal)[0] == SUCCEEDED

    def test_the_lowest_limit_of_several_writers_wins(self):
        robot = self.robot
        with robot.speed_writer("map") as zone, robot.speed_writer("") as route:
            zone(0.15)
            goal = robot.send(FAR)
            robot.until(lambda: robot.position[0] > -1.9)
            route(50.0, percentage=True)
            assert robot.speed_mps() == pytest.approx(0.12, abs=0.04)
            zone(0.0)
            assert robot.speed_mps() == pytest.approx(0.215, abs=0.05)
            route(100.0, percentage=True)
            assert robot.speed_mps() > 0.3
        assert robot.ending(goal)[0] == SUCCEEDED


class Faults:
    def test_a_goal_that_goes_round_the_gate_is_an_error(self):
        robot = self.robot
        robot.until(lambda: robot.diagnosis("gate") == (OK, "every goal passes the gate"))
        goal = robot.send(NEAR, prefix="ungated/")
        robot.until(lambda: robot.diagnosis("gate")[0] == ERROR)
        assert "a goal that is not ours" in robot.diagnosis("gate")[1]
        assert robot.ending(goal)[0] == SUCCEEDED

    def test_both_nodes_come_back_and_a_goal_from_before_is_cancelled(self):
        robot = self.robot
        with robot.speed_writer("map") as zone:
            zone(0.06)
            robot.send(FAR)
            robot.until(lambda: robot.position[0] > -1.95)
            kill(robot, "health_tree")
            robot.until(lambda: list(robot.drives.values()) == [CANCELED])
            kill(robot, "reliability_server")
            robot.pause(2.0)
            robot.until(robot.is_free)
            goal = robot.send(FAR)
            robot.until(lambda: GoalStatus.STATUS_EXECUTING in robot.drives.values())
            assert robot.speed_mps() < 0.07  # the zone has not spoken again
        assert robot.ending(goal)[0] == SUCCEEDED


class Observing:
    def test_a_goal_that_would_be_refused_goes_through(self):
        robot = self.robot
        robot.fail("motor")
        assert robot.script("goThroughPoses", NEAR, MIDDLE) == "SUCCEEDED" and robot.is_near(MIDDLE)
        (refusal,) = [each.reason for each in robot.decisions if each.action == "refuse"]
        assert "would have refused" in refusal and "motor" in refusal
        assert list(robot.drives.values()) == [SUCCEEDED]

    def test_goals_are_driven_while_our_nodes_hang(self):
        robot = self.robot
        with frozen(robot, "health_tree", "reliability_server"):
            assert robot.ending(robot.send(NEAR))[0] == SUCCEEDED and robot.is_near(NEAR)
        assert not robot.node.count_publishers("ungated/controller_server/cmd_vel")

    def test_a_goal_for_the_gates_own_action_is_passed_on_and_judged(self):
        robot = self.robot
        goal = robot.send(MIDDLE, prefix="health/")
        assert robot.ending(goal) == (SUCCEEDED, 0, "") and goal.feedback
        assert "would have let the goal through" in robot.reasons[0]

    def test_a_newer_goal_and_a_cancel_reach_nav2(self):
        robot = self.robot
        first = robot.send(FAR)
        robot.until(lambda: robot.position[0] > -1.7)
        second = robot.send((1.0, -0.55))
        assert robot.ending(first)[:2] == (ABORTED, 0)
        robot.until(lambda: second.feedback and robot.actions.count("accept") == 2)
        second.cancel_goal_async()
        assert robot.ending(second)[0] == CANCELED and halts(robot.track) == 0
        robot.until(lambda: "its sender withdrew it" in robot.reasons[-1])
        assert not any("would have refused" in reason for reason in robot.reasons)
        writers = robot.node.get_publishers_info_by_topic("/speed_limit")
        assert "health_tree" not in [each.node_name for each in writers]
