"""What our nodes share: start-up, signals, parameters and quality of service."""

from __future__ import annotations

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions

from phm_bt.errors import InputError

T = TypeVar("T", str, float, bool)

#: A best-effort subscription hears reliable and best-effort publishers alike.
READINGS = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
RECORDS = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
#: The default depth of 10 would drop requests in a burst.
REQUESTS = QoSProfile(depth=500)


@contextlib.contextmanager
def running(
    name: str, make_node: Callable[[str], Node] = rclpy.create_node
) -> Iterator[tuple[Node, SingleThreadedExecutor, threading.Event]]:
    """A node, its executor, and a flag that SIGINT and SIGTERM set.

    rclpy's own handlers end the context at once, after which no goal could be cancelled.
    """
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stopping.set())
    node, executor = make_node(name), SingleThreadedExecutor()
    executor.add_node(node)
    try:
        yield node, executor, stopping
    finally:
        executor.shutdown(timeout_sec=2.0)
        node.destroy_node()
        rclpy.try_shutdown()


def spin_until(executor: SingleThreadedExecutor, stopping: threading.Event) -> None:
    while not stopping.is_set():
        executor.spin_once(timeout_sec=0.25)


def parameter(node: Node, name: str, default: T, description: str) -> T:
    """Read once, at start. A whole number serves for a float."""
    about = ParameterDescriptor(description=description, read_only=True, dynamic_typing=True)
    value = node.declare_parameter(name, default, about).value
    if isinstance(default, float) and type(value) is int:
        value = float(value)
    if not isinstance(value, type(default)):
        raise InputError(f"the parameter {name} must be a {type(default).__name__}, not {value!r}")
    return value


def now_s(node: Node) -> float:
    return float(node.get_clock().now().nanoseconds / 1e9)


def steady_timer(node: Node, period_s: float, callback: Callable[[], object]) -> Any:
    """It goes on while simulated time stands still."""
    return node.create_timer(period_s, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


class Lane:
    """A service with a thread and a hidden node of its own, so that no other call holds it up.

    rclpy's multi-threaded executor would do that too, at several times the cost of a call.
    """

    def __init__(self, owner: Node, *services: tuple[Any, str, Callable[[Any], Any]]) -> None:
        self._node = Node(
            f"_{owner.get_name()}_{services[0][1].removeprefix('~/')}",
            namespace=owner.get_namespace(),
            context=owner.context,
            use_global_arguments=False,
            enable_rosout=False,
            start_parameter_services=False,
        )
        for kind, name, answer in services:
            self._node.create_service(
                kind,
                owner.resolve_service_name(name),
                lambda request, _, answer=answer: answer(request),
                qos_profile=REQUESTS,
            )
        self._logger = owner.get_logger()
        self._executor = SingleThreadedExecutor(context=owner.context)
        self._executor.add_node(self._node)
        self._closing = False
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing = True
        self._executor.shutdown(timeout_sec=5.0)
        self._thread.join(5.0)
        if not self._thread.is_alive():
            self._node.destroy_node()

    def _spin(self) -> None:
        while not self._closing and self._node.context.ok():
            try:
                self._executor.spin_once()
            except Exception as error:  # such as a request that is no UTF-8; the next may be fine
                self._logger.error(f"A request could not be answered: {error!r}")
