"""The scenario file: a robot, a site, orders, mishaps, and what is expected."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import shapely

from phm_bt import shipped
from phm_bt.errors import InputError, suggestion
from phm_bt.files import schema as kinds
from phm_bt.files.document import Document, KeyPath, load_document
from phm_bt.files.text import FilePath
from phm_bt.health.loader import load_model
from phm_bt.health.model.inputs import PAYLOAD, SPEED
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.reports import CHARGE
from phm_bt.mission.queue import MAX_QUEUED
from phm_bt.routing.site import BASE, POINT, Site, load_site
from phm_bt.routing.zones import Zone
from phm_bt.sim import expectations
from phm_bt.sim.true_floor import TrueZone
from phm_bt.tree.interfaces import Stop, Task

T = TypeVar("T")

_LONGEST_S = 1e8


@dataclass(frozen=True)
class Fault:
    """Something that goes wrong with the vehicle, until `for_s` is over or the crew visits."""

    offset: Mapping[str, float] = field(default_factory=dict)  # added to an input's true value
    silence: str = ""  # the input whose sensor stops
    stuck: Mapping[str, float] = field(default_factory=dict)  # a sensor's raw value
    fail: str = ""  # the part that breaks
    for_s: float = math.inf


@dataclass(frozen=True)
class Mishap:
    """It happens once `at_s` has come and the robot has driven `after_m` on `order`."""

    fault: Fault
    note: str
    at_s: float = 0.0
    order: str = ""
    after_m: float = 0.0


@dataclass(frozen=True)
class Order:
    task: Task
    at_s: float = 0.0


@dataclass(frozen=True)
class Fate:
    """The hidden end of the copy of a part that is fitted at the start."""

    life_h: float
    onset: float | None = None  # the share of that life at which a bearing's signal begins to rise


@dataclass(frozen=True)
class Times:
    handling_s: float = 3.0
    maintenance_s: float = 60.0
    repair_s: float = 300.0
    charging_s: float = 600.0  # from empty to full


@dataclass(frozen=True, eq=False)
class Scenario:
    name: str
    model: RobotModel
    site: Site
    tree: Path
    start: Stop
    description: str = ""
    charge: float = 1.0
    age_h: Mapping[str, float] = field(default_factory=dict)
    orders: tuple[Order, ...] = ()
    events: tuple[Mishap, ...] = ()
    times: Times = Times()
    crew_attends: bool = True
    end_at_base: bool = False
    seed: int = 0
    wear_acceleration: float = 1.0
    max_duration_s: float = 28_800.0
    true_zones: tuple[TrueZone, ...] = ()
    true_parts: Mapping[str, Fate] = field(default_factory=dict)
    expect: expectations.Expectations = field(default_factory=expectations.Expectations)

    def ages_h(self) -> dict[str, float]:
        """Every part's age at the start."""
        names = list(self.model.parts)
        ages_h = {name: part.age_h for name, part in self.model.parts.items()}
        for name, age_h in self.age_h.items():
            ages_h.update({names[index]: age_h for index in self.model.part_indices([name])})
        return ages_h


def schema() -> kinds.Schema:
    place = {"anyOf": [kinds.TEXT, POINT]}
    seconds = kinds.number(minimum=0, maximum=_LONGEST_S)
    order = {
        "id": kinds.NAME,
        "stops": {"type": "array", "items": place, "minItems": 1},
        "payload_kg": kinds.NOT_NEGATIVE,
        "at_s": seconds,
    }
    event = {
        "note": kinds.TEXT,
        "at_s": seconds,
        "order": kinds.NAME,
        "after_m": kinds.NOT_NEGATIVE,
        "for_s": seconds,
        "offset": kinds.named(kinds.NUMBER),
        "silence": kinds.NAME,
        "stuck": kinds.named({"anyOf": [kinds.NUMBER, {"const": "nan"}]}),
        "fail": kinds.NAME,
    }
    start = {"at": place, "charge": kinds.FRACTION, "age_h": kinds.named(kinds.NOT_NEGATIVE)}
    true_zone = {
        "name": kinds.NAME,
        "polygon": {"type": "array", "items": POINT, "minItems": 3, "maxItems": 1000},
        "set": kinds.named(kinds.NUMBER),
        "from_s": seconds,
        "for_s": seconds,
        "every_s": kinds.number(exclusiveMinimum=0, maximum=_LONGEST_S),
    }
    fate = {"life_h": kinds.POSITIVE, "onset": kinds.number(minimum=0, exclusiveMaximum=1)}
    times = dict.fromkeys(Times.__dataclass_fields__, seconds)
    return kinds.file_format(
        "phm_bt scenario",
        {
            **dict.fromkeys(("description", "model", "site", "tree"), kinds.TEXT),
            "seed": {"type": "integer", "minimum": 0},
            "wear_acceleration": kinds.number(minimum=1, maximum=1e9),
            "max_duration_s": seconds,
            "crew_attends": {"type": "boolean"},
            "end_at_base": {"type": "boolean"},
            "start": kinds.record(start),
            "times": kinds.record(times),
            "orders": _list(kinds.record(order, ["stops"])),
            "events": _list(kinds.record(event)),
            "true_zones": _list(kinds.record(true_zone, ["name"])),
            "true_parts": kinds.named(kinds.record(fate, ["life_h"])),
            expectations.KEY: expectations.SCHEMA,
        },
        ["orders"],
    )


def load_scenario(
    scenario: FilePath,
    *,
    model: FilePath | None = None,
    tree: FilePath | None = None,
    site: FilePath | None = None,
) -> Scenario:
    """Each is a file or a shipped name. `model`, `tree` and `site` replace the scenario's own."""
    path = shipped.resolve("scenario", scenario)
    document = load_document(path, schema())
    data, start = document.data, document.data.get("start", {})

    def file(kind: shipped.Kind, given: FilePath | None, default: str) -> Path:
        if given is not None:
            return shipped.resolve(kind, given)
        return _at(document, (kind,), shipped.resolve, kind, data.get(kind, default), path.parent)

    robot = load_model(file("model", model, "atv"))
    plant = load_site(file("site", site, "smart_factory"))
    for name in start.get("age_h", {}):
        _at(document, ("start", "age_h", name), robot.part_indices, [name])
    for name in data.get("true_parts", {}):
        _at(document, ("true_parts", name), robot.part_indices, [name])
    if data.get("end_at_base"):
        _at(document, ("end_at_base",), plant.place, BASE)
    orders, true_zones = _orders(document, plant), _true_zones(document, plant, robot)
    zones = [*plant.zones.zones, *(each.zone for each in true_zones)]
    settings = ("description", "crew_attends", "end_at_base", "wear_acceleration", "max_duration_s")
    return Scenario(
        name=path.stem,
        model=robot,
        site=plant,
        tree=file("tree", tree, "atv"),
        start=_at(document, ("start", "at"), _stop, plant, start.get("at", BASE)),
        charge=start.get("charge", 1.0),
        age_h=start.get("age_h", {}),
        orders=orders,
        events=tuple(
            _event(document, i, robot, orders) for i in range(len(data.get("events", ())))
        ),
        times=Times(**data.get("times", {})),
        seed=int(data.get("seed", 0)),
        true_zones=true_zones,
        expect=expectations.read_expectations(document, [o.task.id for o in orders], zones),
        true_parts={name: Fate(**each) for name, each in data.get("true_parts", {}).items()},
        **{key: data[key] for key in settings if key in data},
    )


def check_fault(fault: Fault, model: RobotModel) -> None:
    sensors = [*fault.stuck, *filter(None, [fault.silence])]
    if not (fault.offset or sensors or fault.fail):
        raise InputError("needs one of offset, silence, stuck and fail")
    for names, known, what in (
        (fault.offset, model.inputs, "input"),
        (sensors, {**model.sensors, **model.signals}, "sensor"),
    ):
        for name in names:
            if name not in known:
                raise InputError(f"{model.name} has no {what} '{name}'{suggestion(name, known)}")
    model.part_indices(filter(None, [fault.fail]))


def _list(item: kinds.Schema) -> kinds.Schema:
    return {"type": "array", "items": item, "maxItems": MAX_QUEUED - 1}


def _at(document: Document, path: KeyPath, read: Callable[..., T], *arguments: Any) -> T:
    try:
        return read(*arguments)
    except InputError as error:
        raise document.error(path, error.cause) from None


def _stop(site: Site, place: str | list[float]) -> Stop:
    if isinstance(place, str):
        return Stop(place, site.place(place))
    return Stop(f"({place[0]:g}, {place[1]:g})", (float(place[0]), float(place[1])))


def _orders(document: Document, site: Site) -> tuple[Order, ...]:
    orders: dict[str, Order] = {}
    for index, data in enumerate(document.data["orders"]):
        name, path = data.get("id", str(index + 1)), ("orders", index)
        if name in orders:
            raise document.error(path, f"the id '{name}' is repeated")
        if data.get("payload_kg") and len(data["stops"]) < 2:
            raise document.error(path, "a payload needs a stop to load at and one to unload at")
        stops = tuple(_at(document, (*path, "stops"), _stop, site, each) for each in data["stops"])
        task = Task(name, stops, float(data.get("payload_kg", 0.0)))
        orders[name] = Order(task, data.get("at_s", 0.0))
    return tuple(orders.values())


def _event(document: Document, index: int, model: RobotModel, orders: tuple[Order, ...]) -> Mishap:
    data, ids = dict(document.data["events"][index]), [order.task.id for order in orders]
    when = {key: data.pop(key) for key in ("at_s", "order", "after_m") if key in data}
    if "order" in when and when["order"] not in ids:
        cause = f"no such order{suggestion(when['order'], ids)}"
        raise document.error(("events", index, "order"), cause)
    note = data.pop("note", f"Event {index + 1}")
    fault = Fault(**{**data, "stuck": {k: float(v) for k, v in data.get("stuck", {}).items()}})
    _at(document, ("events", index), check_fault, fault, model)
    return Mishap(fault, note, **when)


def _true_zones(document: Document, site: Site, model: RobotModel) -> tuple[TrueZone, ...]:
    drawn = {zone.name: zone for zone in site.zones.zones}
    felt = [name for name in model.inputs if name not in (SPEED, PAYLOAD, CHARGE)]
    zones: dict[str, TrueZone] = {}
    for index, data in enumerate(document.data.get("true_zones", ())):
        name, path = data["name"], ("true_zones", index)
        if name in zones:
            raise document.error(path, f"the name '{name}' is repeated")
        if name not in drawn and not {"polygon", "set"} <= data.keys():
            cause = f"needs a polygon and a set, since the site has no zone '{name}'"
            raise document.error(path, cause + suggestion(name, drawn))
        for key in data.get("set", {}):
            if key not in felt:
                cause = f"{model.name} has no input '{key}' for a zone to set"
                raise document.error((*path, "set", key), cause + suggestion(key, felt))
        corners = data["polygon"] if "polygon" in data else drawn[name].polygon
        if not shapely.Polygon(corners).is_valid:
            raise document.error((*path, "polygon"), "crosses itself or has no area")
        inputs = data["set"] if "set" in data else drawn[name].set
        polygon = tuple((float(x), float(y)) for x, y in corners)
        zone = Zone(name, polygon, {key: float(value) for key, value in inputs.items()})
        when = {key: data[key] for key in ("from_s", "for_s", "every_s") if key in data}
        zones[name] = TrueZone(zone, **when)
    return tuple(zones.values())
