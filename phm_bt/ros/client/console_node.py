"""The console's ROS node, which other threads use without touching it."""

from __future__ import annotations

import contextlib
import os
import queue
import threading
import time
from collections.abc import Callable, Iterator
from concurrent import futures
from typing import Any, TypeVar

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from phm_bt.errors import PhmError

T = TypeVar("T")

PATIENCE_S = 20.0

_DISCOVERY_S = 5.0


class NodeThread:
    """A thread that spins a node, and runs other threads' work on it while they wait."""

    def __init__(self, node: Node) -> None:
        self.node = node
        self._clients: dict[str, Any] = {}
        self._work: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()
        self._wake = node.create_guard_condition(lambda: None)
        self._closing = False
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing = True
        self._thread.join(PATIENCE_S)

    def run(self, work: Callable[[], T], who: str) -> T:
        done: futures.Future[T] = futures.Future()

        def attempt() -> None:
            try:
                done.set_result(work())
            except Exception as error:
                done.set_exception(PhmError(f"{who} could not be asked: {error}"))

        self._work.put(attempt)
        self._wake.trigger()
        if not wait(done.done, PATIENCE_S):
            raise PhmError("the console's node is not running")
        return done.result()

    def answer(self, ask: Callable[[], Any], who: str, patience_s: float = PATIENCE_S) -> Any:
        """The result of the future that `ask` gives, within a deadline."""
        call = self.run(ask, who)
        if not wait(call.done, patience_s):
            self._work.put(call.cancel)
            raise PhmError(f"{who} did not answer in {patience_s:g} s; it may still act on this")
        return call.result()

    def call(self, kind: Any, name: str, request: Any, patience_s: float = PATIENCE_S) -> Any:
        if name not in self._clients:
            self._clients[name] = self.run(lambda: self.node.create_client(kind, name), name)
        client = self._clients[name]
        if not wait(client.service_is_ready, min(patience_s, _DISCOVERY_S)):
            raise PhmError(f"the service {name} is not there")
        return self.answer(lambda: client.call_async(request), name, patience_s)

    def _spin(self) -> None:
        executor = SingleThreadedExecutor(context=self.node.context)
        executor.add_node(self.node)
        while not self._closing:
            try:
                executor.spin_once(timeout_sec=0.25)
                while not self._work.empty():
                    self._work.get()()
            except Exception as error:  # the next message may be fine
                self.node.get_logger().error(f"A message could not be read: {error!r}")
        executor.shutdown(timeout_sec=2.0)


@contextlib.contextmanager
def console_node(namespace: str) -> Iterator[NodeThread]:
    with contextlib.ExitStack() as stack:
        context = rclpy.Context()
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(context.try_shutdown)
        node = Node(f"console_{os.getpid()}", namespace=namespace, context=context)
        stack.callback(node.destroy_node)
        yield stack.enter_context(contextlib.closing(NodeThread(node)))


def wait(until: Callable[[], object], patience_s: float) -> bool:
    deadline_s = time.monotonic() + patience_s
    while not until():
        if time.monotonic() > deadline_s:
            return False
        time.sleep(0.01)
    return True
