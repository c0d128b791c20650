"""`bringup_watch`: finishes a bringup that Nav2's lifecycle manager has dropped, or says why not.

The manager gives up at the first failure, and waits for ever for a reply that DDS has lost.
"""

from __future__ import annotations

import threading
import time
from collections import Counter
from collections.abc import Sequence
from typing import Any

from lifecycle_msgs.msg import State, Transition
from lifecycle_msgs.srv import ChangeState, GetState
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from phm_bt.errors import InputError, PhmError
from phm_bt.ros.nodes import parameter, running

_TRIES = 3
_ANSWER_S, _REST_S = 2.0, 0.5
_ACTIVE = State.PRIMARY_STATE_ACTIVE
_SILENT = State(label="not answering")
# As the manager does, it configures every server before it activates any.
_STEPS = {
    State.PRIMARY_STATE_UNCONFIGURED: (Transition.TRANSITION_CONFIGURE, "configure"),
    State.PRIMARY_STATE_INACTIVE: (Transition.TRANSITION_ACTIVATE, "activate"),
}


class BringupWatch:
    """It takes over once every server answers, and none has changed its state for `stall_s`."""

    def __init__(
        self, node: Node, executor: SingleThreadedExecutor, names: Sequence[str], stall_s: float
    ) -> None:
        self._log, self._executor, self._stall_s = node.get_logger(), executor, stall_s
        self._getters = {name: node.create_client(GetState, f"{name}/get_state") for name in names}
        self._changers = {
            name: node.create_client(ChangeState, f"{name}/change_state") for name in names
        }
        self._failures: Counter[tuple[str, str]] = Counter()

    def run(self, timeout_s: float, stopping: threading.Event) -> None:
        """Returns when every server is active, and raises PhmError if that cannot be."""
        begun_s = changed_s = time.monotonic()
        known: dict[str, int] = {}
        has_taken_over = False
        while not stopping.is_set():
            states = {name: self._state(name) for name in self._getters}
            late = {name: state for name, state in states.items() if state.id != _ACTIVE}
            if not late:
                return
            if time.monotonic() - begun_s >= timeout_s:
                what = ", ".join(f"{name} is {state.label}" for name, state in late.items())
                raise PhmError(f"Nav2 did not come up within {timeout_s:g} s: {what}")
            # A lost reply is no change of state, and must not put off the takeover.
            heard = known | {name: each.id for name, each in states.items() if each is not _SILENT}
            if heard != known:
                known, changed_s = heard, time.monotonic()
            is_stalled = has_taken_over or time.monotonic() - changed_s >= self._stall_s
            if is_stalled and all(state.id in _STEPS for state in late.values()):
                has_taken_over = True
                name = min(late, key=lambda each: late[each].id)
                if self._change(name, *_STEPS[late[name].id]):
                    continue
            stopping.wait(_REST_S)

    def _state(self, name: str) -> Any:
        reply = self._call(self._getters[name], GetState.Request(), _ANSWER_S)
        return _SILENT if reply is None else reply.current_state

    def _change(self, name: str, transition: int, verb: str) -> bool:
        """Whether it is known to have worked. After a lost reply, the next state tells."""
        self._log.warning(f"Nav2's bringup has stopped short. Trying to {verb} {name}.")
        request = ChangeState.Request(transition=Transition(id=transition))
        reply = self._call(self._changers[name], request, self._stall_s)
        if reply is not None and not reply.success:
            self._failures[name, verb] += 1
            if self._failures[name, verb] >= _TRIES:
                raise PhmError(f"{name} failed to {verb} {_TRIES} times. Its log says why")
        return reply is not None and bool(reply.success)

    def _call(self, client: Any, request: Any, timeout_s: float) -> Any:
        if not client.service_is_ready():
            return None
        call, deadline_s = client.call_async(request), time.monotonic() + timeout_s
        # rclpy's spin_until_future_complete leaves tasks behind, and is slower with each call.
        while not call.done() and (left_s := deadline_s - time.monotonic()) > 0:
            self._executor.spin_once(left_s)
        client.remove_pending_request(call)
        return call.result()


def main() -> None:
    with running("bringup_watch") as (node, executor, stopping):
        names = parameter(node, "servers", "", "The lifecycle nodes in order, with spaces.").split()
        if not names:
            raise InputError("the parameter servers must name Nav2's lifecycle nodes")
        stall_s = parameter(node, "stall_s", 10.0, "How long the bringup may stand still.")
        timeout_s = parameter(node, "timeout_s", 300.0, "The longest that it may take in all.")
        BringupWatch(node, executor, names, stall_s).run(timeout_s, stopping)
