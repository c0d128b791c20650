"""The watch on Nav2's goals, when DDS finds the server late or loses a request."""

# ruff: noqa: E402
import time

import pytest
from support.ros import require_ros

require_ros()

from action_msgs.msg import GoalInfo, GoalStatus, GoalStatusArray
from support.station import Station
from unique_identifier_msgs.msg import UUID

from phm_bt.ros.nav2.bypass import BypassWatch
from phm_bt.ros.nodes import LATCHED
from phm_bt.ros.server.diagnostics import ERROR, OK

ORPHAN, FOREIGN = b"phm_" + bytes(12), bytes(16)


class Rig:
    """It stands for the link to an action, whose goals are announced over DDS."""

    name = "drive"

    def __init__(self, station):
        self.ready, self.cancels, self._station = False, [], station
        self._status = station.node.create_publisher(
            GoalStatusArray, "drive/_action/status", LATCHED
        )
        self.watch = BypassWatch(station.node, {"stock": self}, lambda: False, stops_orphans=True)
        station.until(self._status.get_subscription_count)

    def is_ready(self):
        return self.ready

    def cancel(self, goal_id):
        self.cancels.append(bytes(goal_id.uuid))

    def announce(self, goal_id, status=GoalStatus.STATUS_EXECUTING):
        goal = GoalStatus(goal_info=GoalInfo(goal_id=UUID(uuid=list(goal_id))), status=status)
        self._status.publish(GoalStatusArray(status_list=[goal]))
        self.watch_for(0.5)

    def until(self, condition):
        self._station.until(lambda: self.watch.poll() or condition())

    def watch_for(self, duration_s):
        end_s = time.monotonic() + duration_s
        self.until(lambda: time.monotonic() > end_s)


@pytest.fixture
def rig():
    with Station("bypass", sensors=False) as station:
        yield Rig(station)


def test_an_orphan_heard_of_before_its_server_is_found_is_cancelled_until_it_ends(rig):
    rig.announce(ORPHAN)
    rig.ready = True
    rig.until(lambda: len(rig.cancels) >= 2)
    assert set(rig.cancels) == {ORPHAN}
    rig.announce(ORPHAN, GoalStatus.STATUS_CANCELING)
    rig.cancels.clear()
    rig.watch_for(1.5)
    assert not rig.cancels


def test_a_foreign_goal_heard_of_before_its_server_is_found_is_an_error(rig):
    rig.announce(FOREIGN)
    rig.ready = True
    rig.until(lambda: rig.watch.status()[0] == ERROR)
    assert "not ours" in rig.watch.status()[1]


def test_the_goals_of_a_server_that_has_gone_are_forgotten(rig):
    rig.ready = True
    rig.announce(ORPHAN)
    rig.until(lambda: rig.cancels)
    rig.ready = False
    rig.watch.poll()
    rig.ready, rig.cancels = True, []
    rig.watch_for(1.5)
    assert not rig.cancels and rig.watch.status()[0] == OK
