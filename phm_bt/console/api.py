"""Everything that the page can ask for or do, apart from HTTP. Every method may wait."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from markupsafe import Markup

from phm_bt.console import views
from phm_bt.console.link import EARLIER_DECISIONS, Link, Record, RobotSnapshot
from phm_bt.console.maintenance_view import LISTED_EVENTS, history_csv, maintenance
from phm_bt.console.markup import render, tag
from phm_bt.console.model_file import ModelFile
from phm_bt.console.simulator import SPEEDS, Simulator
from phm_bt.console.status import requests_of, status_of
from phm_bt.console.tuning import TreeFile
from phm_bt.errors import InputError, PhmError
from phm_bt.files.plain import plain
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.model.schema import schema
from phm_bt.health.record import events as kinds
from phm_bt.health.record.events import Entry, Event
from phm_bt.health.reports import HealthQuery, HealthReport
from phm_bt.routing.site import Site, load_site
from phm_bt.sim.scenario import Fault
from phm_bt.tree.decisions import Decision
from phm_bt.wording import acceleration

T = TypeVar("T")
Request = Mapping[str, Any]
Reply = Mapping[str, Any]

_HISTORY_S = 5.0
_PLOTTED_SAMPLES = 400
_EXPORTED_EVENTS = 1_000_000
_NO_MODEL = "The robot's model file is not on this machine. Start the console with --model."


class Desk:
    def __init__(self, link: Link) -> None:
        self.link, files = link, link.files
        self._model = ModelFile(files.model) if files.model else None
        self._tree = TreeFile(files.tree) if files.tree else None
        self._site = load_site(files.site) if files.site else Site()
        self._samples: tuple[float, float, Sequence[Record]] = -math.inf, 0.0, ()

    def live(self, request: Request) -> Reply:
        link, model = self.link, self._model.model() if self._model else None
        html = self._view(request, model)
        now, last = link.cache.now(), link.cache.heard_report.last  # after the view, which may wait
        return {
            "title": link.title,
            "model": model.name if model else "phm_bt",
            "clock": views.when(now.report.time_s) if now.report else "",
            "stale": last is not None and now.report is None,
            "waiting": last is None,
            "status": status_of(now),
            "requests": requests_of(now) or (),
            "simulator": {"paused": link.paused, "speed": link.speed, "speeds": SPEEDS}
            if isinstance(link, Simulator)
            else None,
            "notices": self._notices(now, model),
            "names": _names(model, last),
            "model_version": self._model.version() if self._model else "",
            "tree_version": self._tree.version()
            if self._tree and request.get("view") == "tune"
            else "",
            "html": html,
        }

    def schema(self, _: Request) -> Reply:
        return schema()

    def model(self, _: Request) -> Reply:
        return self._model_file().read()

    def preview_model(self, request: Request) -> Reply:
        version, data = _field(request, "version", str), _field(request, "data", dict)
        horizon_h = _number(request, "horizon_h", 0.0, 1e9)
        return self._model_file().preview(
            version, data, horizon_h, self.link.cache.heard_report.last
        )

    def merge_model(self, request: Request) -> Reply:
        return self._model_file().merge(
            _field(request, "base", dict), _field(request, "data", dict)
        )

    def save_model(self, request: Request) -> Reply:
        self._model_file().save(_field(request, "version", str), _field(request, "data", dict))
        return _reloaded("model", self.link.reload_model)

    def thresholds(self, _: Request) -> Reply:
        return self._tree_file().read()

    def preview_threshold(self, request: Request) -> Reply:
        turns = self._tree_file().preview(*_threshold(request), self._decisions())
        return {"html": render("turns.html", when=views.when, **turns)}

    def save_threshold(self, request: Request) -> Reply:
        resume = self._tree_file().save(*_threshold(request))
        reply = _reloaded("tree", self.link.reload_tree)
        if resume is None:
            return reply
        level = f"{resume.port} of {resume.value:.12g} {resume.unit}".strip()
        return {
            "message": f"{reply['message']} After its next stop, it still needs {level}.",
            "warning": True,
        }

    def maintain(self, request: Request) -> Reply:
        """Adds an entry to the wear record: a replacement, unless `kind` names another."""
        request = {"kind": kinds.REPLACEMENT, "by": "", "settle_as": "", "number": 0, **request}
        entry = Entry(
            kind=_field(request, "kind", str),
            parts=tuple(map(str, _field(request, "parts", list))),
            by=_field(request, "by", str).strip(),
            note=_field(request, "note", str).strip(),
            failed=None if request.get("failed") is None else _field(request, "failed", bool),
            settle_as=_field(request, "settle_as", str),
            number=int(_number(request, "number", 0, 1e15)),
            unix_time_s=_number(request, "when_s", 1, 1e11) if request.get("when_s") else None,
        )
        events = self.link.record(entry)
        if not events:
            raise InputError("That changes nothing, so nothing was recorded.")
        more = f" The history has the other {len(events) - 1}." if len(events) > 1 else ""
        return {"message": f"Recorded: {events[0].text.rstrip('.')}.{more}"}

    def export(self, _: Request) -> Reply:
        return {"csv": history_csv(self.link.history(_EXPORTED_EVENTS))}

    def pace(self, request: Request) -> Reply:
        simulator = self._simulator()
        if "speed" in request:
            simulator.speed = int(_number(request, "speed", SPEEDS[0], SPEEDS[-1]))
        if "paused" in request:
            simulator.paused = _field(request, "paused", bool)
        return {}

    def inject(self, request: Request) -> Reply:
        simulator, kind = self._simulator(), _field(request, "kind", str)
        if kind == "clear":
            simulator.clear_faults()
            return {"message": "Cleared the injected faults."}
        name = _field(request, "name", str)
        for_s = _number(request, "for_s", 0.0, 1e8) if request.get("for_s") else math.inf
        if kind == "offset":
            amount = _number(request, "amount", -1e6, 1e6)
            fault, text = Fault({name: amount}, for_s=for_s), f"{name} is off by {amount:+g}"
        elif kind == "silence":
            fault, text = Fault(silence=name, for_s=for_s), f"the sensor of {name} is silent"
        elif kind == "stuck":
            value = _number(request, "amount", -1e6, 1e6)
            fault = Fault(stuck={name: value}, for_s=for_s)
            text = f"the sensor of {name} sticks at {value:g}"
        elif kind == "fail":
            fault, text = Fault(fail=name), f"{name} breaks"
        else:
            raise InputError("kind must be offset, silence, stuck, fail or clear")
        lasting = f" for {fault.for_s:g} s" if fault.for_s < math.inf else ""
        message = f"Injected: {text}{lasting}."
        simulator.inject(fault, message)
        return {"message": message}

    def _view(self, request: Request, model: RobotModel | None) -> Markup:
        view, now = request.get("view"), self.link.cache.now()
        width_px = int(_number({"width": 1000, **request}, "width", 0, 1e5))
        if view == "mission":
            return views.mission(self._site, self.link.cache, now, self.link.earlier_decisions())
        if view == "maintenance":
            return self._maintenance(now, width_px)
        if view not in ("monitor", "analyse"):
            return Markup()
        if model is None:
            return _empty(_NO_MODEL)
        if view == "monitor":
            return self._monitor(model, now, request, width_px)
        span_s = _number(request, "stored", 0, 1e10)
        try:
            samples = self._stored(span_s) if span_s else list(self.link.cache.samples.copy())
        except PhmError as error:
            return _empty(f"There is no history: {error}")
        report = None if span_s else self._report(model, now, HealthQuery())
        part = request.get("part", "")
        return views.analyse(model, report, part, samples, bool(span_s), width_px)

    def _monitor(
        self, model: RobotModel, now: RobotSnapshot, request: Request, width_px: int
    ) -> Markup:
        horizon_h = _number(request, "horizon_h", 0, 1e9)
        is_typical = request.get("conditions") == "typical"
        query = HealthQuery(horizon_h, conditions="typical" if is_typical else "present")
        if (report := self._report(model, now, query)) is None:
            return _empty("The health of this model is unknown, so there are no figures.")
        module = request.get("module", "")
        return views.monitor(model, report, query.conditions, module, horizon_h, width_px)

    def _report(
        self, model: RobotModel, now: RobotSnapshot, query: HealthQuery
    ) -> HealthReport | None:
        """The service's own answer, if it gives one and speaks of this model's parts."""
        try:
            report = self.link.report(query) if now.report else None
        except PhmError:
            return None
        return report if report and _agrees(model, report) else None

    def _maintenance(self, now: RobotSnapshot, width_px: int) -> Markup:
        signals: Mapping[str, Record] = {}
        events: Sequence[Event] | str = "The history cannot be read while health is unknown."
        try:
            if now.report is not None:
                events, signals = self.link.history(LISTED_EVENTS), self.link.signals()
        except PhmError as error:
            events = f"The history and the signals cannot be read: {error}"
        return maintenance(now, signals, events, width_px)

    def _notices(self, now: RobotSnapshot, model: RobotModel | None) -> list[tuple[str, str]]:
        """The page's notices, of what the status does not say."""
        report, activity, notices = now.report, now.activity, [("bad", self.link.cache.trouble)]
        if activity is not None:
            notices.append(("bad", activity.fault))
            if activity.reload_error:
                notices.append(("warn", f"The robot keeps its old tree: {activity.reload_error}"))
        if report is not None:
            if model is not None and not _agrees(model, report):
                notices.append(("warn", f"The robot's parts are not those of {model.file}."))
            reason = status_of(now).reason
            if failed := [p.name for p in report.parts if p.failed and p.name not in reason]:
                notices.append(("bad", f"Failed: {', '.join(failed)}."))
            typical = now.typical or report  # over ROS, only this report has the causes
            causes = dict(zip(typical.unknown, typical.unknown_causes, strict=False))
            for name in report.unknown:
                if cause := causes.get(name):
                    notices.append(("warn", f"The reading of {name} is not valid: {cause}."))
                elif name not in reason:
                    notices.append(("warn", f"There is no valid reading of {name}."))
            notices += [("warn", warning) for warning in report.warnings[:3]]
            if report.wear_acceleration != 1.0:
                notices.append(("", acceleration(report.wear_acceleration)))
        return [notice for notice in notices if notice[1]]

    def _stored(self, span_s: float) -> Sequence[Record]:
        read_s, read_span_s, samples = self._samples
        if read_span_s != span_s or time.monotonic() - read_s > _HISTORY_S:
            samples = self.link.stored_samples(span_s, _PLOTTED_SAMPLES)
            self._samples = time.monotonic(), span_s, samples
        return samples

    def _decisions(self) -> list[Record]:
        heard = [plain(e) for e in self.link.cache.entries.copy() if isinstance(e, Decision)]
        return [*self.link.earlier_decisions(), *heard][-EARLIER_DECISIONS:]

    def _model_file(self) -> ModelFile:
        if self._model is None:
            raise InputError(_NO_MODEL)
        return self._model

    def _tree_file(self) -> TreeFile:
        if self._tree is None:
            raise PhmError("The robot's tree was not found. Start the console with --tree.")
        return self._tree

    def _simulator(self) -> Simulator:
        if not isinstance(self.link, Simulator):
            raise PhmError("Only the built-in simulator can do that.")
        return self.link


def _agrees(model: RobotModel, report: HealthReport) -> bool:
    return {part.name for part in report.parts} == set(model.parts)


def _names(model: RobotModel | None, report: HealthReport | None) -> Reply:
    """The names for the page's lists. The parts are the robot's own, whatever the file says."""
    parts = report.parts if report else ()
    return {
        "parts": [part.name for part in parts],
        "failed": [part.name for part in parts if part.failed],
        "modules": list(model.modules) if model else [],
        "sensors": [*model.sensors, *model.signals] if model else [],
        "inputs": {n: i.unit for n, i in model.inputs.items() if i.sensor} if model else {},
    }


def _empty(text: str) -> Markup:
    return tag("p", text, class_="empty")


def _reloaded(what: str, reload: Callable[[], None]) -> Reply:
    try:
        reload()
    except PhmError as error:
        return {"message": f"Saved, but the robot has not loaded it: {error}", "warning": True}
    return {"message": f"Saved. The robot now runs on this {what}."}


def _threshold(request: Request) -> tuple[str, int, str]:
    return (
        _field(request, "version", str),
        _field(request, "index", int),
        _field(request, "value", str),
    )


def _field(request: Request, name: str, kind: type[T]) -> T:
    value = request.get(name)
    if not isinstance(value, kind):
        raise InputError(f"{name} must be a {kind.__name__}")
    return value


def _number(request: Request, name: str, low: float, high: float) -> float:
    try:
        value = float(request[name])
    except (KeyError, TypeError, ValueError, OverflowError):
        value = math.nan
    if not low <= value <= high:
        hint = ", written with no comma" if "," in str(request.get(name)) else ""
        raise InputError(f"{name} must be a number from {low:.0f} to {high:.0f}{hint}")
    return value
