"""The console's link to a robot's running nodes."""

from __future__ import annotations

import contextlib
import os
import queue
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from pathlib import Path
from typing import Any

import rclpy
from phm_bt_interfaces import msg
from rcl_interfaces.srv import GetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.validate_namespace import validate_namespace
from std_srvs.srv import Trigger

from phm_bt import shipped
from phm_bt.console.link import Activity, Board, Files
from phm_bt.errors import InputError, PhmError
from phm_bt.health.reports import HealthReport
from phm_bt.ros.client import HealthClient
from phm_bt.ros.health_messages import health_from_msg, points
from phm_bt.ros.nodes import LATCHED, RECORDS
from phm_bt.ros.tree_messages import decision_from_msg, nodes_from_msg, or_none
from phm_bt.sim.log import Note
from phm_bt.tree.mission import COMMON_QUERY

_SERVER = "reliability_server"
_PATIENCE_S = 20.0
_TREE_PATIENCE_S = 5.0


class RosLink:
    """Only its thread touches the node. Other threads queue calls, and read the board."""

    files: Files

    def __init__(self, node: Node) -> None:
        self.title = f"ROS: {node.get_namespace().rstrip('/')}/{_SERVER}"
        self.board, self._node, self._tree_file = Board(), node, ""
        self._health = HealthClient(node)
        self._typical: futures.Future[HealthReport] | None = None
        self._clients: dict[str, Any] = {}
        self._calls: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        node.create_subscription(msg.Health, "health", self._on_health, LATCHED)
        node.create_subscription(msg.TreeStatus, "tree_status", self._on_status, LATCHED)
        node.create_subscription(msg.Decision, "decisions", self._on_decision, RECORDS)
        node.create_subscription(msg.CrewRequest, "crew_requests", self._on_request, 10)
        self._closing = False
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing = True
        self._thread.join(_PATIENCE_S)

    def find_files(
        self, model: str | None, tree: str | None, site: str | None, store: Path | None
    ) -> Files:
        """What is not given is asked of the nodes."""
        request = GetParameters.Request(names=["model", "site", "store"])
        for tries_left in (2, 1, 0):  # DDS may lose the first reply to a new client
            try:
                values = self._call(GetParameters, f"{_SERVER}/get_parameters", request, 7.0).values
                break
            except PhmError:
                if not tries_left:
                    cause = f"no {_SERVER} answers in {self._node.get_namespace()}"
                    raise PhmError(f"{cause}; check --namespace and ROS_DOMAIN_ID") from None
        its_model, its_site, its_store = (value.string_value for value in values)
        if tree is None:
            _wait(lambda: self._tree_file, _TREE_PATIENCE_S)
        if store is None and its_store != "none":
            home = Path(os.environ.get("ROS_HOME") or Path.home() / ".ros")
            own = home / "phm_bt" / self._node.get_namespace().strip("/") / f"{_SERVER}.db"
            store = Path(its_store or own)
        tree, site = tree or self._tree_file, site or its_site
        return Files(
            _file("model", model or its_model),
            _file("tree", tree) if tree else None,
            _file("site", site) if site else None,
            store,
        )

    def record_maintenance(self, parts: Sequence[str], note: str) -> tuple[str, ...]:
        reply = self._answer(lambda: self._health.record_maintenance(parts, note), _SERVER)
        return tuple(reply)

    def reload_model(self) -> None:
        self._reload(_SERVER)

    def reload_tree(self) -> None:
        hosts = self._node.get_publishers_info_by_topic(
            self._node.resolve_topic_name("tree_status")
        )
        if not hosts:
            raise PhmError("no tree is running")
        self._reload(hosts[0].node_name)

    def _reload(self, node_name: str) -> None:
        reply = self._call(Trigger, f"{node_name}/reload", Trigger.Request(), _PATIENCE_S)
        if not reply.success:
            raise PhmError(reply.message)

    def _call(self, kind: Any, name: str, request: Any, patience_s: float) -> Any:
        if name not in self._clients:
            made = self._on_thread(lambda: self._node.create_client(kind, name), name)
            self._clients[name] = made
        client = self._clients[name]
        if not _wait(client.service_is_ready, min(patience_s, _TREE_PATIENCE_S)):
            raise PhmError(f"the service {name} is not there")
        return self._answer(lambda: client.call_async(request), name, patience_s)

    def _answer(self, ask: Callable[[], Any], who: str, patience_s: float = _PATIENCE_S) -> Any:
        call = self._on_thread(ask, who)
        if not _wait(call.done, patience_s):
            self._calls.put(call.cancel)
            raise PhmError(f"{who} did not answer in {patience_s:g} s; it may still act on this")
        return call.result()

    def _on_thread(self, work: Callable[[], Any], who: str) -> Any:
        done: futures.Future[Any] = futures.Future()

        def run() -> None:
            try:
                done.set_result(work())
            except Exception as error:
                done.set_exception(PhmError(f"{who} could not be asked: {error}"))

        self._calls.put(run)
        if not _wait(done.done, _PATIENCE_S):
            raise PhmError("the console's node is not running")
        return done.result()

    def _spin(self) -> None:
        executor = SingleThreadedExecutor(context=self._node.context)
        executor.add_node(self._node)
        while not self._closing:
            try:
                executor.spin_once(timeout_sec=0.1)
                while not self._calls.empty():
                    self._calls.get()()
            except Exception as error:  # the next message may be fine
                self._node.get_logger().error(f"A message could not be read: {error!r}")
        executor.shutdown(timeout_sec=2.0)

    def _on_health(self, message: Any) -> None:
        self.board.tell_health(health_from_msg(message))
        if self._typical is not None:
            self._typical.cancel()
        self._typical = self._health.report(COMMON_QUERY)
        self._typical.add_done_callback(self._on_typical)

    def _on_typical(self, reply: futures.Future[HealthReport]) -> None:
        self.board.typical = None if reply.cancelled() or reply.exception() else reply.result()

    def _on_decision(self, message: Any) -> None:
        self.board.entries.append(decision_from_msg(message))

    def _on_request(self, message: Any) -> None:
        if not message.stranded and self.board.report is not None:  # else a decision says it
            wanted = f" to replace {', '.join(message.parts)}" if message.parts else ""
            text = f"The robot asks for the crew{wanted}. {message.reason}"
            self.board.entries.append(Note(self.board.report.time_s, text))

    def _on_status(self, status: Any) -> None:
        self._tree_file = status.tree_file
        activity = Activity(
            tree=nodes_from_msg(status.nodes),
            fault=status.fault,
            reload_error=status.reload_error,
            task=status.task,
            tasks=status.tasks,
            position=next(iter(points(status.position)), None),
            path=points(status.path),
            risk=or_none(status.risk),
            speed_limit_mps=status.speed_limit_mps,
            payload_kg=status.payload_kg,
        )
        self.board.tell_activity(activity)


@contextlib.contextmanager
def attached(
    namespace: str, *, model: str | None, tree: str | None, site: str | None, store: Path | None
) -> Iterator[RosLink]:
    namespace = f"/{namespace.strip('/')}"
    try:
        validate_namespace(namespace)
    except rclpy.exceptions.InvalidNamespaceException:
        raise InputError(f"'{namespace}' is no valid ROS namespace") from None
    with contextlib.ExitStack() as stack:
        context = rclpy.Context()
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(context.try_shutdown)
        node = Node(f"console_{os.getpid()}", namespace=namespace, context=context)
        stack.callback(node.destroy_node)
        link = stack.enter_context(contextlib.closing(RosLink(node)))
        link.files = link.find_files(model, tree, site, store)
        yield link


def _file(kind: shipped.Kind, name: str) -> Path:
    try:
        return shipped.resolve(kind, name).resolve()
    except InputError:
        raise InputError(f"this {kind} cannot be found from here; give --{kind}", name) from None


def _wait(until: Callable[[], object], patience_s: float) -> bool:
    deadline_s = time.monotonic() + patience_s
    while not until():
        if time.monotonic() > deadline_s:
            return False
        time.sleep(0.02)
    return True
