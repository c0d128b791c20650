"""The console's link to a robot's running nodes, and the search for a fleet's."""

from __future__ import annotations

import contextlib
import json
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

import rclpy
from phm_bt_interfaces import msg, srv
from rcl_interfaces.srv import GetParameters
from rclpy.validate_namespace import validate_namespace
from std_srvs.srv import Trigger

from phm_bt import shipped
from phm_bt.console.fleet import Fleet
from phm_bt.console.link import (
    EARLIER_DECISIONS,
    STALE_S,
    Activity,
    Files,
    Latest,
    Record,
    RobotCache,
)
from phm_bt.errors import InputError, PhmError
from phm_bt.health.record.events import Entry, Event
from phm_bt.health.record.store import Store
from phm_bt.health.reports import HealthQuery, HealthReport
from phm_bt.mission.mission import COMMON_QUERY
from phm_bt.ros.client.console_node import NodeThread, console_node, wait
from phm_bt.ros.client.health_client import HealthClient
from phm_bt.ros.messages import learnt_zones
from phm_bt.ros.messages.health_messages import health_from_msg, points, raise_error
from phm_bt.ros.messages.tree_messages import (
    decision_from_msg,
    nodes_from_msg,
    or_none,
    status_from_msg,
)
from phm_bt.ros.nodes import LATCHED, RECORDS, steady_timer
from phm_bt.tree.decisions import Decision

T = TypeVar("T")

_SERVER = "reliability_server"
_TREE_PATIENCE_S = 5.0
# The page takes a longer silence of the console for a lost connection.
_VIEW_PATIENCE_S = 3.0
_RETRY_S = 10.0


class Given(NamedTuple):
    """Files that stand in for those that the nodes name."""

    model: str | None = None
    tree: str | None = None
    site: str | None = None
    store: Path | None = None


class _Question(Generic[T]):
    """A standing question, asked again once it has been answered or lost."""

    def __init__(self, ask: Callable[[], Future[T]], latest: Latest[T]) -> None:
        self._ask, self._latest = ask, latest
        self._call: Future[T] | None = None
        self._asked_s = 0.0

    def repeat(self) -> None:
        if self._call is not None and not self._call.done():
            if time.monotonic() - self._asked_s < STALE_S:
                return
            self._call.cancel()
        self._call, self._asked_s = self._ask(), time.monotonic()
        self._call.add_done_callback(self._answered)

    def _answered(self, call: Future[T]) -> None:
        self._latest.tell(None if call.cancelled() or call.exception() else call.result())


class RosLink:
    """The console's link to a robot's nodes.

    Make it on the node's thread. Any other thread may then use it.
    """

    def __init__(self, thread: NodeThread, namespace: str, given: Given) -> None:
        self._thread, self._given, self._prefix = thread, given, namespace.rstrip("/")
        self._server = f"{self._prefix}/{_SERVER}"
        self.name, self.title = namespace.strip("/") or "robot", f"ROS: {self._server}"
        self.cache = cache = RobotCache()
        self._tree_file = ""
        self._files: Files | None = None
        self._earlier: Sequence[Record] | None = None
        self._ask_earlier_s = 0.0
        self._health = health = HealthClient(thread.node, self._server)
        self._questions = (
            _Question(lambda: health.report(COMMON_QUERY), cache.heard_typical),
            _Question(lambda: health.due(cache.due_query()), cache.due),
        )
        for kind, topic, hear, quality in (
            (msg.Health, "health", self._on_health, LATCHED),
            (msg.TreeStatus, "tree_status", self._on_tree, LATCHED),
            (msg.RobotStatus, "status", lambda m: cache.status.tell(status_from_msg(m)), LATCHED),
            (msg.Decision, "decisions", self._on_decision, RECORDS),
            (msg.LearntZones, learnt_zones.TOPIC, self._on_zones, LATCHED),
        ):
            thread.node.create_subscription(kind, f"{self._prefix}/{topic}", hear, quality)

    @property
    def files(self) -> Files:
        if self._files is None and self.cache.heard_report.fresh is None:
            raise PhmError(f"No health report comes from {self._server}.")
        self._files = self._files or self.find_files(tree_patience_s=0.0)
        return self._files

    def find_files(self, tree_patience_s: float = _TREE_PATIENCE_S) -> Files:
        """The robot's files. What is not given is asked of the nodes."""
        request, given = GetParameters.Request(names=["model", "site"]), self._given
        for tries_left in (2, 1, 0):  # DDS may lose the first reply to a new client
            try:
                name = f"{self._server}/get_parameters"
                values = self._thread.call(GetParameters, name, request, 7.0).values
                break
            except PhmError:
                if not tries_left:
                    cause = f"no {_SERVER} answers in {self._prefix or '/'}"
                    raise PhmError(f"{cause}; check --namespace and ROS_DOMAIN_ID") from None
        its_model, its_site = (value.string_value for value in values)
        wait(lambda: given.tree or self._tree_file, tree_patience_s)
        site_file = _file("site", given.site, its_site)
        if its_site and site_file is None:
            self.cache.trouble = f"The site {its_site} is not on this machine; give --site."
        self._files = Files(
            _file("model", given.model, its_model),
            _file("tree", given.tree, self._tree_file),
            site_file,
            given.store,
        )
        return self._files

    def report(self, query: HealthQuery) -> HealthReport:
        return self._ask(lambda: self._health.report(query))

    def record(self, entry: Entry) -> Sequence[Event]:
        return tuple(self._thread.answer(lambda: self._health.record(entry), _SERVER))

    def history(self, last: int) -> Sequence[Event]:
        return self._ask(lambda: self._health.history("", last), _VIEW_PATIENCE_S + last / 20_000)

    def signals(self) -> Mapping[str, Record]:
        return dict(self._record("signals", 0))

    def stored_samples(self, span_s: float, most: int) -> Sequence[Record]:
        if self._given.store is None:
            return list(self._record("samples", most, span_s))
        with Store(self._given.store) as store:
            return store.history("samples", most, span_s)

    def earlier_decisions(self) -> Sequence[Record]:
        is_time = (
            self.cache.heard_report.fresh is not None and time.monotonic() >= self._ask_earlier_s
        )
        if self._earlier is None and is_time:
            self._ask_earlier_s = time.monotonic() + _RETRY_S
            with contextlib.suppress(PhmError):  # it is asked again
                self._earlier = self._record("decisions", EARLIER_DECISIONS)
        # The topic repeats its latest decisions to a new listener.
        heard = {(e.time_s, e.reason) for e in self.cache.entries.copy() if isinstance(e, Decision)}
        return [d for d in self._earlier or () if (d["time_s"], d["reason"]) not in heard]

    def reload_model(self) -> None:
        self._reload(self._server)

    def reload_tree(self) -> None:
        hosts = self._thread.node.get_publishers_info_by_topic(f"{self._prefix}/tree_status")
        if not hosts:
            raise PhmError("no tree is running")
        self._reload(f"{hosts[0].node_namespace.rstrip('/')}/{hosts[0].node_name}")

    def _reload(self, node_name: str) -> None:
        reply = self._thread.call(Trigger, f"{node_name}/reload", Trigger.Request())
        if not reply.success:
            raise PhmError(reply.message)

    def _ask(self, ask: Callable[[], Future[T]], patience_s: float = _VIEW_PATIENCE_S) -> T:
        answer: T = self._thread.answer(ask, _SERVER, patience_s)
        return answer

    def _record(self, kind: str, last: int, span_s: float = 0.0) -> Any:
        request = srv.GetRecord.Request(kind=kind, last=last, span_s=span_s)
        name = f"{self._server}/get_record"
        reply = self._thread.call(srv.GetRecord, name, request, _VIEW_PATIENCE_S + last / 1000)
        raise_error(reply)
        return json.loads(reply.json)

    def _on_health(self, message: Any) -> None:
        self.cache.on_health(health_from_msg(message))
        for question in self._questions:
            question.repeat()

    def _on_decision(self, message: Any) -> None:
        self.cache.entries.append(decision_from_msg(message))

    def _on_zones(self, message: Any) -> None:
        self.cache.zones = learnt_zones.from_msg(message)

    def _on_tree(self, status: Any) -> None:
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
        self.cache.on_activity(activity)


@contextlib.contextmanager
def attached(
    namespace: str, *, model: str | None, tree: str | None, site: str | None, store: Path | None
) -> Iterator[RosLink]:
    namespace, given = _valid(namespace), Given(model, tree, site, store)
    with console_node(namespace) as thread:
        link = thread.run(lambda: RosLink(thread, namespace, given), _SERVER)
        link.find_files()
        yield link


@contextlib.contextmanager
def attached_fleet(
    namespaces: Sequence[str],
    search: bool,
    *,
    model: str | None,
    tree: str | None,
    site: str | None,
) -> Iterator[Fleet]:
    """The fleet of these namespaces.

    A robot that was named or once found stays listed, so that its silence shows.
    """
    named, given = [_valid(each) for each in namespaces], Given(model, tree, site)
    _file("model", model, ""), _file("tree", tree, ""), _file("site", site, "")
    links: dict[str, RosLink] = {}
    with console_node("/") as thread:

        def look() -> None:
            nodes = thread.node.get_node_names_and_namespaces() if search else ()
            for namespace in [*named, *(space for name, space in nodes if name == _SERVER)]:
                if namespace not in links:
                    links[namespace] = RosLink(thread, namespace, given)

        thread.run(look, "the fleet")
        thread.run(lambda: steady_timer(thread.node, 1.0, look), "the fleet")
        yield Fleet(lambda: {link.name: link for link in links.copy().values()})


def _valid(namespace: str) -> str:
    namespace = f"/{namespace.strip('/')}"
    try:
        validate_namespace(namespace)
    except rclpy.exceptions.InvalidNamespaceException:
        raise InputError(f"'{namespace}' is no valid ROS namespace") from None
    return namespace


def _file(kind: shipped.Kind, given: str | None, its_own: str) -> Path | None:
    """The path of a model, a tree or a site.

    A file that was given must exist. The robot's own may be on another machine.
    """
    if given:
        return shipped.resolve(kind, given).resolve()
    try:
        return shipped.resolve(kind, its_own).resolve() if its_own else None
    except InputError:
        return None
