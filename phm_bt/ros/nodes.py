"""What our nodes share: start-up, signals, threads, parameters and quality of service.

rclpy's usual executor rebuilds its wait set for each message, at more cost than most callbacks.
Its EventsExecutor does not. But in rclpy 7.1 that one spins flat out while a coroutine waits,
crashes the process if a future's callback raises, and has no guard conditions. So it serves plain
subscriptions, services and timers, and the usual one serves actions and users' behaviours.
"""

from __future__ import annotations

import contextlib
import math
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rcl_interfaces.srv import GetParameters
from rclpy.action import ActionClient, ActionServer
from rclpy.clock import Clock, ClockType
from rclpy.executors import Executor, ExternalShutdownException, SingleThreadedExecutor
from rclpy.experimental import EventsExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions

from phm_bt.errors import InputError
from phm_bt.ros.transport import by_udp
from phm_bt.tree.clock import ForwardClock

T = TypeVar("T", str, float, bool)

#: A best-effort subscription hears reliable and best-effort publishers alike.
READINGS = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
RECORDS = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
#: The default depth of 10 would drop requests in a burst.
REQUESTS = QoSProfile(depth=500)

_CLOSING_S = 10.0
_BUSY_TYPES = ("Clock", "TFMessage")  # by name, as the wheels have no tf2_msgs


class SideNode(Node):  # type: ignore[misc]
    """A hidden node with a thread of its own, for plain subscriptions and services.

    It takes no remappings, so give it names that `owner` has resolved.
    """

    def __init__(self, owner: Node, job: str) -> None:
        super().__init__(
            f"_{owner.get_name()}_{job}",
            namespace=owner.get_namespace(),
            context=owner.context,
            use_global_arguments=False,
            enable_rosout=False,
            start_parameter_services=False,
            parameter_overrides=[Parameter("start_type_description_service", value=False)],
        )
        self._log, self._is_closing = owner.get_logger(), False
        self._events = EventsExecutor(context=owner.context)
        self._events.add_node(self)
        self._thread = threading.Thread(target=self._spin, name=job, daemon=True)
        self._thread.start()

    def destroy_node(self) -> None:
        self._is_closing = True
        if self._events.shutdown(timeout_sec=_CLOSING_S):  # or else a callback still uses it
            self._thread.join(_CLOSING_S)
            super().destroy_node()

    def _spin(self) -> None:
        while not self._is_closing:
            try:
                self._events.spin_once(timeout_sec=1.0)  # with no timeout, the wheels wait flat out
            except ExternalShutdownException:
                return
            except Exception as error:  # such as a request that is no UTF-8; the next may be fine
                self._log.error(f"A message could not be handled: {error!r}")


class SplitNode(Node):  # type: ignore[misc]
    """A node that hears /clock and TF on a second thread, as they may come at up to 1 kHz.

    Callbacks for those two must be safe on that thread, as rclpy's clock and TF's buffer are.
    """

    _side: SideNode | None = None

    def create_subscription(self, msg_type: Any, topic: str, *rest: Any, **options: Any) -> Any:
        if msg_type.__name__ not in _BUSY_TYPES:
            return super().create_subscription(msg_type, topic, *rest, **options)
        self._side = self._side or SideNode(self, "busy_topics")
        name = self.resolve_topic_name(topic)
        return self._side.create_subscription(msg_type, name, *rest, **options)

    def destroy_node(self) -> None:
        if self._side is not None:
            self._side.destroy_node()
        end_actions(self)
        super().destroy_node()


def end_actions(node: Node) -> None:
    """Destroys a node's action clients and servers, which rclpy would leave to be discovered."""
    for each in list(node.waitables):
        if isinstance(each, ActionClient | ActionServer):
            each.destroy()


@contextlib.contextmanager
def running(
    name: str,
    make_node: Callable[[str], Node] = SplitNode,
    make_executor: Callable[[], Executor] = SingleThreadedExecutor,
    patient: bool = False,
) -> Iterator[tuple[Node, Executor, threading.Event]]:
    """A node, its executor, and a flag that SIGINT and SIGTERM set.

    rclpy's own handlers end the context at once, after which no goal could be cancelled.
    """
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stopping.set())
    with by_udp(patient):
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        node, executor = make_node(name), make_executor()
    executor.add_node(node)
    try:
        if leader := parameter(node, "clock_from", "", "A node whose use_sim_time is taken over."):
            _follow_clock(node, leader)
        yield node, executor, stopping
    finally:
        executor.shutdown(timeout_sec=2.0)
        node.destroy_node()
        rclpy.try_shutdown()


def _follow_clock(node: Node, leader: str) -> None:
    """Takes over the leader's use_sim_time, which a launch file may set with no argument."""
    client = node.create_client(GetParameters, f"{leader}/get_parameters")

    def answered(call: Any) -> None:
        timer.cancel()
        for value in call.result().values:
            if value.bool_value != node.get_parameter("use_sim_time").value:
                node.get_logger().info(f"Taking use_sim_time={value.bool_value} from {leader}")
                node.set_parameters([Parameter("use_sim_time", value=value.bool_value)])

    def ask() -> None:
        if client.service_is_ready():
            request = GetParameters.Request(names=["use_sim_time"])
            client.call_async(request).add_done_callback(answered)

    timer = steady_timer(node, 0.5, ask)


def spin_until(executor: Executor, stopping: threading.Event) -> None:
    while not stopping.is_set():
        executor.spin_once(timeout_sec=0.25)


def parameter(node: Node, name: str, default: T, description: str) -> T:
    """Declares a read-only parameter, and gives its value. A whole number serves for a float."""
    about = ParameterDescriptor(description=description, read_only=True, dynamic_typing=True)
    value = node.declare_parameter(name, default, about).value
    if isinstance(default, float) and type(value) is int:
        value = float(value)
    if not isinstance(value, type(default)):
        raise InputError(f"the parameter {name} must be a {type(default).__name__}, not {value!r}")
    return value


def now_s(node: Node) -> float:
    return float(node.get_clock().now().nanoseconds / 1e9)


def forward_clock(node: Node) -> ForwardClock:
    """For deadlines. Simulated time reads 0 until its first message, which is no lapse of time."""
    return ForwardClock(lambda: now_s(node) or math.nan)


def steady_timer(
    node: Node, period_s: float, callback: Callable[[], object], group: Any = None
) -> Any:
    """A timer on real time, which goes on while simulated time stands still."""
    return node.create_timer(period_s, callback, group, Clock(clock_type=ClockType.STEADY_TIME))
