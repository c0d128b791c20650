"""`reliability_server`: the health service as a ROS node."""

from __future__ import annotations

import threading
import traceback
from collections.abc import Callable
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from phm_bt_interfaces import msg, srv
from rclpy.experimental import EventsExecutor
from rclpy.node import Node
from std_srvs.srv import Trigger

from phm_bt.errors import InputError, PhmError
from phm_bt.health.record.events import FAULT, REPLACEMENT, Entry, Event
from phm_bt.health.reports import HealthReport
from phm_bt.ros.messages import health_messages as convert
from phm_bt.ros.messages import learnt_zones
from phm_bt.ros.messages.event_messages import entry_from_request, event_to_msg
from phm_bt.ros.messages.tree_messages import decision_from_msg
from phm_bt.ros.nodes import (
    LATCHED,
    REQUESTS,
    SideNode,
    now_s,
    parameter,
    running,
    spin_until,
    steady_timer,
)
from phm_bt.ros.server.diagnostics import of_server
from phm_bt.ros.server.map_feed import MapFeed
from phm_bt.ros.server.query_services import QueryServices
from phm_bt.ros.server.sensors import SensorFeed
from phm_bt.routing.learning.learning_floor import HALF_LIFE_H
from phm_bt.service.robot_service import RobotService
from phm_bt.service.store_place import NO_STORE, StorePlace

_PERIOD_S = 1.0


class ReliabilityServer:
    """The health service's topics and services.

    The node's thread takes the readings. Health queries, scores, plans, the disk and reloads each
    have another, so that none of them holds up the rest.
    """

    def __init__(self, node: Node) -> None:
        self._node, self._log = node, node.get_logger()
        map_frame = parameter(node, "map_frame", "map", "The frame of the site.")
        self._watch = parameter(node, "watch_files", True, "Reload the model and site when saved.")
        self._service = _service(node)
        self._sensors = SensorFeed(node, self._service, map_frame)
        self._health = node.create_publisher(msg.Health, "health", LATCHED)
        self._publishing = threading.Lock()
        self._zones = node.create_publisher(msg.LearntZones, learnt_zones.TOPIC, LATCHED)
        self._shown_zones: object = None
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        node.create_subscription(msg.Decision, "decisions", self._remember, 100)
        steady_timer(node, _PERIOD_S, self._publish)
        self._sides: dict[str, SideNode] = {}
        queries = QueryServices(self._service, map_frame)
        self._serve("health", srv.GetHealth, "~/get_health", queries.get_health)
        self._serve("health", srv.GetRobotInfo, "~/get_robot_info", queries.get_robot_info)
        self._serve("scores", srv.ScoreRoutes, "~/score_routes", queries.score_routes)
        self._serve("scores", srv.GetDue, "~/get_due", queries.get_due)
        self._serve("plans", srv.PlanRoute, "~/plan_route", queries.plan_route)
        self._serve("disk", srv.RecordMaintenance, "~/record_maintenance", self._maintain)
        self._serve("disk", srv.ReportFailure, "~/report_failure", self._fail)
        self._serve("disk", srv.RecordEvent, "~/record_event", self._record)
        self._serve("disk", srv.GetHistory, "~/get_history", self._history)
        self._serve("disk", srv.GetRecord, "~/get_record", self._kept)
        self._serve("reloads", Trigger, "~/reload", lambda _: self._reload())
        self._closing = threading.Event()
        maps = MapFeed(node, self._service, map_frame)
        chores = self._service.save, self._reload_if_saved, maps.follow
        self._chores = list(map(self._repeat, chores))
        self._logged_damage = ""
        self._log_damage()
        self._log.info("; ".join([f"Serving {self._service.model_path}", *self._service.notes]))

    def close(self) -> None:
        self._closing.set()
        for side in self._sides.values():
            side.destroy_node()
        for chore in self._chores:
            chore.join(10.0)
        self._service.close()

    def _serve(self, thread: str, kind: Any, name: str, answer: Callable[[Any], Any]) -> None:
        def guarded(request: Any, response: Any) -> Any:
            try:
                return answer(request)
            except Exception as error:  # every request gets a reply
                if not isinstance(error, PhmError):
                    self._log.error(traceback.format_exc())
                if kind is Trigger:
                    return Trigger.Response(success=False, message=str(error))
                return kind.Response(error_code=convert.error_code(error), error_msg=str(error))

        if thread not in self._sides:
            self._sides[thread] = SideNode(self._node, thread)
        name = self._node.resolve_service_name(name)
        self._sides[thread].create_service(kind, name, guarded, qos_profile=REQUESTS)

    def _repeat(self, chore: Callable[[], None]) -> threading.Thread:
        def loop() -> None:
            while not self._closing.wait(_PERIOD_S):
                try:
                    chore()
                except Exception:  # the next round must still come
                    self._log.error(traceback.format_exc())

        thread = threading.Thread(target=loop, daemon=True)
        thread.start()
        return thread

    def _enter(self, entry: Entry) -> list[Event]:
        try:
            return self._service.record(entry)
        finally:  # a fault counts even if it could not be stored
            self._publish_health()

    def _maintain(self, request: Any) -> Any:
        events = self._enter(Entry(REPLACEMENT, tuple(request.parts), note=request.note))
        return srv.RecordMaintenance.Response(renewed=[event.part for event in events])

    def _record(self, request: Any) -> Any:
        events = self._enter(entry_from_request(request))
        return srv.RecordEvent.Response(events=list(map(event_to_msg, events)))

    def _history(self, request: Any) -> Any:
        events = self._service.history(request.part, request.last)
        return srv.GetHistory.Response(events=list(map(event_to_msg, events)))

    def _kept(self, request: Any) -> Any:
        kept = self._service.kept_json(request.kind, request.last, request.span_s)
        return srv.GetRecord.Response(json=kept)

    def _fail(self, request: Any) -> Any:
        self._enter(Entry(FAULT, (request.part,)))
        return srv.ReportFailure.Response()

    def _remember(self, message: Any) -> None:
        try:
            self._service.remember(decision_from_msg(message))
        except InputError as error:
            self._log.warning(f"A decision was not stored: {error}")

    def _reload(self) -> Any:
        try:
            self._service.reload()
        except InputError as error:
            self._log.error(f"The old model stays: {error}")
            return Trigger.Response(success=False, message=str(error))
        message = "; ".join(["Reloaded the model", *self._service.notes])
        self._log.info(message)
        return Trigger.Response(success=True, message=message)

    def _reload_if_saved(self) -> None:
        if self._watch and self._service.files_changed():
            self._reload()

    def _log_damage(self) -> None:
        if (damage := str(self._service.damage or "")) != self._logged_damage:
            if damage:
                self._log.error(f"Health is unknown: {damage}")
            else:
                self._log.info("; ".join(["The store is in use", *self._service.notes]))
            self._logged_damage = damage

    def _publish(self) -> None:
        self._sensors.follow_model()
        self._log_damage()
        if (zones := self._service.floor.zones) != self._shown_zones:
            self._zones.publish(learnt_zones.to_msg(zones))
            self._shown_zones = zones
        report = self._publish_health()
        self._diagnostics.publish(
            of_server(self._node, self._service, report, self._sensors.errors)
        )

    def _publish_health(self) -> HealthReport | None:
        """Also called after each entry, so that the tree acts on a failure at once."""
        with self._publishing:  # or an older report could come last
            report = None if self._service.damage else self._service.state().report()
            if report is not None:
                self._health.publish(convert.health_to_msg(report))
        return report


def _service(node: Node) -> RobotService:
    model = parameter(node, "model", "", "A model file, or a shipped model.")
    site = parameter(node, "site", "", "A site file, or a shipped site.")
    if not model:
        raise InputError("the parameter model is required: --ros-args -p model:=robot.yaml")
    store = parameter(node, "store", "", f"The file that keeps the wear, or '{NO_STORE}'.")
    acceleration = parameter(node, "wear_acceleration", 1.0, "For simulation only.")
    about = "How fast what is learnt of the floor fades. With 0, nothing is learnt."
    half_life_h = parameter(node, "floor_half_life_h", HALF_LIFE_H, about)
    return RobotService(
        model,
        site,
        StorePlace(store, node.get_namespace(), node.get_name()),
        lambda: now_s(node),
        acceleration,
        half_life_h,
        lambda: bool(node.get_parameter("use_sim_time").value),
    )


def main() -> None:
    with running("reliability_server", Node, EventsExecutor, patient=True) as (
        node,
        executor,
        stopping,
    ):
        server = ReliabilityServer(node)
        try:
            spin_until(executor, stopping)
        finally:
            server.close()
