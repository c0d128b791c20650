"""Everything that the page can ask for or do, apart from HTTP. Every method may wait."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from markupsafe import Markup

from phm_bt.console import views
from phm_bt.console.link import STALE_S, Link
from phm_bt.console.markup import render, tag
from phm_bt.console.model_file import ModelFile
from phm_bt.console.simulator import SPEEDS, Simulator
from phm_bt.console.tuning import TreeFile
from phm_bt.errors import InputError, PhmError
from phm_bt.files.plain import plain
from phm_bt.health.model import RobotModel
from phm_bt.health.reports import HealthReport
from phm_bt.health.schema import schema
from phm_bt.health.store import MAX_HISTORY_ROWS, History, Store
from phm_bt.routing.site import Site, load_site
from phm_bt.sim.scenario import Fault
from phm_bt.tree.decisions import Decision
from phm_bt.wording import acceleration

T = TypeVar("T")
Request = Mapping[str, Any]
Reply = Mapping[str, Any]

_JUDGED = 1_000
_HISTORY_S = 5.0


class Desk:
    def __init__(self, link: Link) -> None:
        self._link, files = link, link.files
        self._model = ModelFile(files.model)
        self._tree = TreeFile(files.tree) if files.tree else None
        self._site = load_site(files.site) if files.site else Site()
        self._read: dict[History, tuple[float, int, list[dict[str, Any]]]] = {}

    def live(self, request: Request) -> Reply:
        link, model, view = self._link, self._model.model(), request.get("view")
        board, report = link.board, link.board.report
        stale = report is not None and board.report_age_s > STALE_S
        if view == "mission" and board.activity is not None:
            stale = stale or board.activity_age_s > STALE_S
        return {
            "title": link.title,
            "model": model.name,
            "clock": views.when(report.time_s) if report else "",
            "stale": stale,
            "waiting": report is None,
            "simulator": {"paused": link.paused, "speed": link.speed, "speeds": SPEEDS}
            if isinstance(link, Simulator)
            else None,
            "notices": self._notices(),
            "names": {
                "parts": list(model.parts),
                "modules": list(model.modules),
                "sensors": list(model.sensors),
                "inputs": {n: i.unit for n, i in model.inputs.items() if i.sensor},
            },
            "model_version": self._model.version(),
            "tree_version": self._tree.version() if self._tree and view == "tune" else "",
            "html": self._view(request),
        }

    def schema(self, _: Request) -> Reply:
        return schema()

    def model(self, _: Request) -> Reply:
        return self._model.read()

    def preview_model(self, request: Request) -> Reply:
        version, data = _field(request, "version", str), _field(request, "data", dict)
        horizon_h = _number(request, "horizon_h", 0.0, 1e9)
        return self._model.preview(version, data, horizon_h, self._link.board.report)

    def save_model(self, request: Request) -> Reply:
        self._model.save(_field(request, "version", str), _field(request, "data", dict))
        return _reloaded("model", self._link.reload_model)

    def thresholds(self, _: Request) -> Reply:
        return self._tree_file().read()

    def preview_threshold(self, request: Request) -> Reply:
        turns = self._tree_file().preview(*_threshold(request), self._decisions())
        return {"html": render("turns.html", when=views.when, **turns)}

    def save_threshold(self, request: Request) -> Reply:
        self._tree_file().save(*_threshold(request))
        return _reloaded("tree", self._link.reload_tree)

    def maintain(self, request: Request) -> Reply:
        parts, note = [str(p) for p in _field(request, "parts", list)], _field(request, "note", str)
        renewed = self._link.record_maintenance(parts, note)
        return {"message": f"Recorded as new: {', '.join(renewed)}."}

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
        elif kind == "fail":
            fault, text = Fault(fail=name), f"{name} breaks"
        else:
            raise InputError("kind must be offset, silence, fail or clear")
        lasting = f" for {fault.for_s:g} s" if fault.for_s < math.inf else ""
        message = f"Injected: {text}{lasting}."
        simulator.inject(fault, message)
        return {"message": message}

    def _view(self, request: Request) -> Markup:
        board, model, view = self._link.board, self._model.model(), request.get("view")
        report = board.report
        report = report if _agrees(model, report) else None
        if view == "mission":
            return views.mission(self._site, board)
        if view == "analyse":
            last = int(_number(request, "stored", 0, MAX_HISTORY_ROWS))
            try:
                samples = self._history("samples", last) if last else list(board.samples.copy())
            except PhmError as error:
                return tag("p", f"There is no history: {error}", class_="empty")
            return views.analyse(model, report, request.get("part", ""), samples, bool(last))
        return self._monitor(model, request) if view == "monitor" else Markup()

    def _monitor(self, model: RobotModel, request: Request) -> Markup:
        present, typical = self._link.board.report, self._link.board.typical
        report, conditions = present, "present"
        if request.get("conditions") == "typical" and _agrees(model, typical):
            report, conditions = typical, "typical"
        if report is None or not _agrees(model, report):
            return tag("p", "The health of this model is unknown.", class_="empty")
        horizon_h, width = _number(request, "horizon_h", 0, 1e9), _number(request, "width", 0, 1e5)
        module = request.get("module", "")
        return views.monitor(model, report, conditions, module, horizon_h, int(width))

    def _notices(self) -> list[tuple[str, str]]:
        board = self._link.board
        report, activity, notices = board.report, board.activity, [("bad", board.trouble)]
        if report is None:
            return [*notices[: bool(board.trouble)], ("warn", "No health report has arrived yet.")]
        if board.report_age_s > STALE_S:
            text = f"Stale: the last new health report came {board.report_age_s:.0f} s ago."
            notices.append(("bad", text))
        if not _agrees(self._model.model(), report):
            notices.append(("warn", f"The robot's parts are not those of {self._model.path}."))
        if report.unknown:
            text = f"No valid reading of {', '.join(report.unknown)}. The figures assume the worst."
            notices.append(("warn", text))
        if failed := [part.name for part in report.parts if part.failed]:
            notices.append(("bad", f"Failed: {', '.join(failed)}."))
        if activity is not None:
            notices.append(("bad", activity.fault))
            if activity.reload_error:
                notices.append(("warn", f"The robot keeps its old tree: {activity.reload_error}"))
            if board.activity_age_s > STALE_S:
                text = f"Stale: the tree last reported {board.activity_age_s:.0f} s ago."
                notices.append(("bad", text))
        notices += [("warn", warning) for warning in report.warnings[:3]]
        if report.wear_acceleration != 1.0:
            notices.append(("", acceleration(report.wear_acceleration)))
        return [notice for notice in notices if notice[1]]

    def _history(self, kind: History, last: int) -> list[dict[str, Any]]:
        if self._link.files.store is None:
            raise PhmError("the robot keeps no store")
        read_s, count, records = self._read.get(kind, (-math.inf, 0, []))
        # A long history is slow to read, and a new sample hardly changes it.
        if count != last or time.monotonic() - read_s > _HISTORY_S * (1 + len(records) / 1000):
            with Store(self._link.files.store) as store:
                records = store.history(kind, last)
            self._read[kind] = time.monotonic(), last, records
        return records

    def _decisions(self) -> list[dict[str, Any]]:
        """The store's, which go further back, and those heard since."""
        try:
            stored = self._history("decisions", _JUDGED)
        except PhmError:
            stored = []
        heard = [plain(e) for e in self._link.board.entries.copy() if isinstance(e, Decision)]
        return list({(d["time_s"], d["reason"]): d for d in stored + heard}.values())[-_JUDGED:]

    def _tree_file(self) -> TreeFile:
        if self._tree is None:
            raise PhmError("No tree was running when the console started. Restart it with --tree.")
        return self._tree

    def _simulator(self) -> Simulator:
        if not isinstance(self._link, Simulator):
            raise PhmError("Only the built-in simulator can do that.")
        return self._link


def _agrees(model: RobotModel, report: HealthReport | None) -> bool:
    return report is not None and {part.name for part in report.parts} == set(model.parts)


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
        raise InputError(f"{name} must be a number from {low:,.0f} to {high:,.0f}")
    return value
