"""bringup_watch, against rclpy's own lifecycle nodes that no manager brings up."""

# ruff: noqa: E402
import itertools
import threading

import pytest
from support.ros import require_ros

require_ros()

from lifecycle_msgs.srv import GetState
from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn
from support.contexts import add_node, own_executor

from phm_bt.errors import PhmError
from phm_bt.ros.nav2.bringup import BringupWatch


class Server(LifecycleNode):
    def __init__(self, name, context, steps, failures=0):
        super().__init__(name, context=context)
        self._steps, self._failures = steps, failures

    def on_configure(self, state):
        self._steps.append(f"configure {self.get_name()}")
        return TransitionCallbackReturn.SUCCESS

    def on_activate(self, state):
        self._steps.append(f"activate {self.get_name()}")
        self._failures -= 1
        is_well = self._failures < 0
        return TransitionCallbackReturn.SUCCESS if is_well else TransitionCallbackReturn.FAILURE


class LossyServer(Server):
    """Every second answer about its state is lost."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        service = next(each for each in self.services if each.srv_type is GetState)
        send, arrives = service.send_response, itertools.cycle([True, False])
        service.send_response = lambda *reply: next(arrives) and send(*reply)


@pytest.fixture
def watch():
    """Takes how often each server fails to activate, and gives the transitions that were tried."""

    def run(timeout_s=60.0, absent=(), kind=Server, **failures):
        steps = []
        for name, count in failures.items():
            executor.add_node(kind(name, executor.context, steps, count))
        node = add_node(executor, "watch")
        BringupWatch(node, executor, [*failures, *absent], 1.0).run(timeout_s, threading.Event())
        return steps

    with own_executor() as executor:
        yield run


def test_a_dropped_bringup_is_finished_in_order_and_a_failure_is_tried_again(watch):
    steps = ["configure a", "configure b", "activate a", "activate a", "activate b"]
    assert watch(a=1, b=0) == steps


def test_lost_replies_do_not_put_off_the_takeover(watch):
    assert watch(kind=LossyServer, a=0) == ["configure a", "activate a"]


def test_a_server_that_keeps_failing_is_named(watch):
    with pytest.raises(PhmError, match="planner failed to activate 3 times"):
        watch(planner=3)


def test_a_server_that_never_appears_is_named(watch):
    with pytest.raises(PhmError, match=r"within 1 s: .*planner is not answering"):
        watch(1.0, absent=["planner"], controller=0)
