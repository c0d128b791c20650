"""What our nodes share: start-up, signals, parameters and quality of service."""

from __future__ import annotations

import contextlib
import signal
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rcl_interfaces.srv import GetParameters
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.event_handler import EventHandler
from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock as ClockMessage

from phm_bt.errors import InputError

T = TypeVar("T", str, float, bool)

#: A best-effort subscription hears reliable and best-effort publishers alike.
READINGS = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
RECORDS = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
#: The default depth of 10 would drop requests in a burst.
REQUESTS = QoSProfile(depth=500)

_EVENTS_S = 2.0  # between looks for reports of incompatible quality of service
_LONGEST_WAIT_NS = 1_000_000_000
_clock_lock = threading.Lock()


class QuietExecutor(SingleThreadedExecutor):  # type: ignore[misc]
    """rclpy builds its wait set anew at each wake, which costs far more than most callbacks.

    So /clock wakes nobody, and `now_s` reads it when the time is wanted.
    """

    def __init__(self) -> None:
        super().__init__()
        self._events_due_s, self._hears_events = 0.0, True

    def get_nodes(self) -> Any:
        """rclpy calls it for each wait set. One that holds events wakes for any unread message."""
        self._hears_events = time.monotonic() >= self._events_due_s
        if self._hears_events:
            self._events_due_s = time.monotonic() + _EVENTS_S
        return super().get_nodes()

    def can_execute(self, entity: Any) -> bool:
        if _is_clock(entity) or (isinstance(entity, EventHandler) and not self._hears_events):
            return False
        return bool(super().can_execute(entity))


class _Unheard(ReentrantCallbackGroup):  # type: ignore[misc]
    def can_execute(self, entity: Any) -> bool:
        return False


class Polled:
    """A subscription that never wakes the executor. Messages wait, up to the depth, for `take`."""

    def __init__(self, node: Node, kind: Any, topic: str, qos: QoSProfile) -> None:
        self._depth = qos.depth
        self.subscription = node.create_subscription(
            kind, topic, lambda _: None, qos, callback_group=_Unheard()
        )

    def take(self) -> Iterator[Any]:
        for _ in range(self._depth):  # so that a flood cannot hold the caller
            if (message := _take(self.subscription)) is None:
                return
            yield message


def _take(subscription: Any) -> Any:
    with subscription.handle:
        taken = subscription.handle.take_message(subscription.msg_type, False)
    return None if taken is None else taken[0]


def _is_clock(entity: Any) -> bool:
    return getattr(entity, "msg_type", None) is ClockMessage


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
    node, executor = make_node(name), QuietExecutor()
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
    """A launch file may set simulated time where no launch argument shows it."""
    client = node.create_client(GetParameters, f"{leader}/get_parameters")

    def answered(call: Any) -> None:
        timer.cancel()
        for value in call.result().values:
            if value.bool_value != node.get_parameter("use_sim_time").value:
                node.get_logger().info(f"Taking use_sim_time={value.bool_value} from {leader}")
                with _clock_lock:
                    node.set_parameters([Parameter("use_sim_time", value=value.bool_value)])

    def ask() -> None:
        if client.service_is_ready():
            request = GetParameters.Request(names=["use_sim_time"])
            client.call_async(request).add_done_callback(answered)

    timer = steady_timer(node, 0.5, ask)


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
    if isinstance(node.executor, QuietExecutor):
        with _clock_lock:
            for subscription in filter(_is_clock, node.subscriptions):
                if (message := _take(subscription)) is not None:
                    subscription.callback(message)
    return float(node.get_clock().now().nanoseconds / 1e9)


def steady_timer(node: Node, period_s: float, callback: Callable[[], object]) -> Any:
    """It goes on while simulated time stands still."""
    return node.create_timer(period_s, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


class Lane:
    """Services with a thread and a hidden node of their own, so that no other call holds them up.

    The thread keeps one wait set. rclpy's executors build theirs twice for each call, and wrap the
    call in a task, which together cost as much as working out a health report.
    """

    def __init__(self, owner: Node, *services: tuple[Any, str, Callable[[Any], Any]]) -> None:
        self._node = Node(
            f"_{owner.get_name()}_{services[0][1].removeprefix('~/')}",
            namespace=owner.get_namespace(),
            context=owner.context,
            use_global_arguments=False,
            enable_rosout=False,
            start_parameter_services=False,
            parameter_overrides=[Parameter("start_type_description_service", value=False)],
        )
        self._services = [
            self._node.create_service(
                kind,
                owner.resolve_service_name(name),
                lambda request, _, answer=answer: answer(request),
                qos_profile=REQUESTS,
            )
            for kind, name, answer in services
        ]
        self._logger = owner.get_logger()
        self._wake = self._node.create_guard_condition(lambda: None)
        self._closing = False
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing = True
        self._wake.trigger()
        self._thread.join(10.0)
        if not self._thread.is_alive():
            self._node.destroy_node()

    def _serve(self) -> None:
        context = self._node.context
        # The counts are of subscriptions, guard conditions, timers, clients, services and events.
        counts = (0, 1, 0, 0, len(self._services), 0)
        wait_set = rclpy_implementation.WaitSet(*counts, context.handle)
        while not self._closing and context.ok():
            wait_set.clear_entities()
            wait_set.add_guard_condition(self._wake.handle)
            places = [wait_set.add_service(service.handle) for service in self._services]
            wait_set.wait(_LONGEST_WAIT_NS)
            for place, service in zip(places, self._services, strict=True):
                if wait_set.is_ready("service", place):
                    self._answer(service)
        wait_set.destroy_when_not_in_use()

    def _answer(self, service: Any) -> None:
        try:
            with service.handle:
                request, header = service.handle.service_take_request(service.srv_type.Request)
            if header is not None:
                service.send_response(service.callback(request, None), header)
        except Exception as error:  # such as a request that is no UTF-8; the next may be fine
            self._logger.error(f"A request could not be answered: {error!r}")
