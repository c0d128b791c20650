"""Finds condition signals in what a robot publishes anyway, and the parts that they speak for."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from phm_bt.files.headings import words
from phm_bt.onboarding.model_text import quoted
from phm_bt.onboarding.parts_list import ListedPart
from phm_bt.onboarding.topics import IMU, JOINTS, NUMBER, TEMPERATURE, Sensors, Topic
from phm_bt.wording import listed

_PLACES = ("front", "middle", "rear", "left", "right")
_OTHER_WORDS = {"back": "rear", "l": "left", "r": "right", "fl": "front left", "fr": "front right"}
_OTHER_WORDS |= {"rl": "rear left", "rr": "rear right"}
_DRIVE_WORDS = {"wheel", "drive", "motor", "motors", "track", "winding"}
_NO_DRIVE_WORDS = {"caster", "castor", "steer", "steering", "drop", "arm", "gripper", "finger"}
# The kinds of part that each signal may speak for, the likeliest first.
_DRIVE_KINDS = ("motor", "gear", "wheel", "bearing", "roller_bearing")
_SHAKING_KINDS = ("bearing", "roller_bearing", "gear", "wheel", "motor")

Place = tuple[str, ...]


@dataclass
class Watched:
    """The parts, with a pair of drives split into its sides, and the model file's lines."""

    parts: list[ListedPart]
    signals: dict[str, str] = field(default_factory=dict)  # by name, each sensor's keys
    conditions: dict[str, list[str]] = field(default_factory=dict)  # by part
    #: What each signal can and cannot notice, and why there is none of a kind.
    remarks: list[str] = field(default_factory=list)

    def add(self, part: str, signal: str, keys: str, more: str = "") -> None:
        self.signals[signal] = keys
        self.conditions.setdefault(part, []).append(f"{{signal: {signal}{more}}}")

    @property
    def lines(self) -> dict[str, list[str]]:
        """By part, and under the empty name those that declare the signals."""
        lines = {
            part: ["    condition:", *(f"      - {each}" for each in own)]
            for part, own in self.conditions.items()
        }
        title = "\n# Each learns its part's baseline. A lasting change asks for an inspection."
        declared = [f"  {name}: {{{keys}}}" for name, keys in self.signals.items()]
        return lines | {"": [title, "signals:", *declared]} if declared else {}


def watch(parts: Sequence[ListedPart], sensors: Sensors) -> Watched:
    watched = Watched(list(parts))
    if sensors.was_heard:
        for find in (_drives, _heat, _vibration, _battery):
            watched.remarks.append(find(watched, sensors))
    return watched


def _drives(watched: Watched, sensors: Sensors) -> str:
    found: dict[Place, str] = {}
    for topic in sensors.topics:
        source = f"topic: {quoted(sensors.written(topic))}"
        for joint in _worked_joints(topic) if topic.type == JOINTS else ():
            if place := _drive_place(joint, is_joint=True):
                found.setdefault(place, f"{source}, type: joint_state, joint: {quoted(joint)}")
        is_effort = not {"current", "effort", "torque"}.isdisjoint(words(topic.name).split())
        if topic.type == NUMBER and is_effort and (place := _drive_place(sensors.written(topic))):
            found.setdefault(place, f"{source}, type: float64")
    if len(found) < 2:
        return "The drives are not watched: no effort or current of two sides was heard."
    owners = _owners(watched, list(found), _DRIVE_KINDS)
    if len(owners) < 2:
        return "The drives are not watched: the list has no motor, gear or wheel for each side."
    names = {part: "_".join((*place, "effort")) for part, place in owners.items()}
    for part, name in names.items():
        others = ", ".join(other for other in names.values() if other != name)
        watched.add(part, name, f"{found[owners[part]]}, absolute: true", f", against: [{others}]")
    return (
        f"{listed(list(owners))}: each drive's effort, against the other side's. It notices drag "
        "anywhere in one drive, but not wear that both sides share."
    )


def _heat(watched: Watched, sensors: Sensors) -> str:
    found: dict[Place, Topic] = {}
    for topic in (each for each in sensors.topics if each.type == TEMPERATURE):
        if (place := _drive_place(sensors.written(topic))) is not None:
            found.setdefault(place, topic)
    owners = _owners(watched, list(found), ("motor",))
    if not owners:
        return "The motors' heat is not watched: no motor temperature fits a motor in the list."
    has_air = "temperature" in sensors.inputs
    for part, place in owners.items():
        topic = found[place]
        keys = f"topic: {quoted(sensors.written(topic))}, type: temperature"
        keys += ", unit: kelvin" * (min(topic.values("temperature"), default=0.0) > 200.0)
        watched.add(part, "_".join((*place, "motor_heat")), keys)
    catch = "" if has_air or len(found) > 1 else ", and with no air temperature a hot spell is one"
    return (
        f"{listed(list(owners))}: its temperature. It notices a motor that runs 10 K hotter at "
        f"like work{catch}. It takes hours to learn, and misses faults that make no heat."
    )


def _vibration(watched: Watched, sensors: Sensors) -> str:
    heard = (topic for topic in sensors.topics if topic.type == IMU)
    sound = [t for t in heard if t.messages[0].linear_acceleration_covariance[0] != -1.0]
    parts = _first_kind(watched, _SHAKING_KINDS)
    if not (sound and parts):
        return "Vibration is not watched: that takes an IMU, and a bearing, gear or wheel."
    topic = min(sound, key=lambda topic: ("camera" in topic.name, len(topic.name)))
    for part in parts:
        watched.add(part.name, "vibration", f"topic: {quoted(sensors.written(topic))}, type: imu")
    return (
        f"{listed([part.name for part in parts])}: the IMU's vibration. It notices shaking that "
        "doubles for a quarter of an hour. It cannot tell which part shakes, or a rougher floor "
        "from a fault, and it misses a bearing's first faint signs."
    )


def _battery(watched: Watched, sensors: Sensors) -> str:
    topic, parts = sensors.battery, _first_kind(watched, ("battery",))
    if not (topic and parts and any(topic.values("voltage")) and any(topic.values("current"))):
        return "The battery's wear is not watched: that takes its voltage, current and charge."
    source, name = f"topic: {quoted(sensors.written(topic))}, type: battery", parts[0].name
    measures, work, catch = ["internal resistance"], "", ", and cold raises the resistance too"
    if any(topic.values("percentage")):
        watched.add(name, "battery_energy", f"{source}, field: usable_energy")
        measures.insert(0, "usable energy")
    if any(topic.values("temperature")):
        absent = ", ignore_present: true" * (not any(each.present for each in topic.messages))
        watched.signals["battery_heat"] = f"{source}, field: temperature{absent}"
        work, catch = ", like_work: {charge: 0.25, battery_heat: 10}", ""
    watched.add(name, "battery_resistance", f"{source}, field: internal_resistance", work)
    return (
        f"{name}: its {listed(measures)}. They notice a pack that fades, after a few charges. A "
        f"gauge that only counts ampere-hours hides a loss of energy{catch}."
    )


def _worked_joints(topic: Topic) -> list[str]:
    """Those with an effort. A driver that has none may leave it at 0 while the wheel turns."""
    efforts: dict[str, list[float]] = {}
    turned = set()
    for message in topic.messages:
        for name, effort in zip(message.name, message.effort, strict=False):
            efforts.setdefault(name, []).extend([effort] * math.isfinite(effort))
        turned |= {n for n, v in zip(message.name, message.velocity, strict=False) if abs(v) > 0.1}
    return [name for name, own in efforts.items() if any(own) or (own and name not in turned)]


def _place(name: str) -> Place:
    said = " ".join(_OTHER_WORDS.get(word, word) for word in words(name).split()).split()
    return tuple(place for place in _PLACES if place in said)


def _drive_place(name: str, is_joint: bool = False) -> Place | None:
    """Where on the robot the drive of this name is. None if it names no drive."""
    said = set(words(name).split())
    plain = {*_PLACES, "joint"} if is_joint else {*_PLACES, "current", "effort", "torque"}
    is_drive = (said & _DRIVE_WORDS or said <= plain) and not said & _NO_DRIVE_WORDS
    return _place(name) if is_drive else None


def _first_kind(watched: Watched, kinds: Sequence[str]) -> list[ListedPart]:
    by_kind = ([part for part in watched.parts if part.kind.name == kind] for kind in kinds)
    return next(filter(None, by_kind), [])


def _owners(watched: Watched, places: list[Place], kinds: Sequence[str]) -> dict[str, Place]:
    """By part, the place whose sensor speaks for it. A row for both sides becomes one a side."""
    for kind in kinds:
        parts = [part for part in watched.parts if part.kind.name == kind]
        parts = [p for p in parts if _NO_DRIVE_WORDS.isdisjoint(words(p.name).split())]
        parts.sort(key=lambda part: {"drive", "wheel"}.isdisjoint(words(part.name).split()))
        owners: dict[str, Place] = {}
        for part in parts:
            own = set(_place(part.name))
            free = [p for p in places if own and own <= set(p) and p not in owners.values()]
            owners |= {part.name: free[0]} if free else {}
        if not owners and parts and places == [()]:
            placed = [part for part in parts if _place(part.name)]
            owners = {part.name: () for part in placed or parts[:1]}
        for part in () if owners else parts:
            if owners := _split(watched, part, [place for place in places if place]):
                break
        if owners:
            return owners
    return {}


def _split(watched: Watched, part: ListedPart, places: list[Place]) -> dict[str, Place]:
    sides = {place[-1:]: place for place in reversed(places)}
    chosen = sides if len(sides) == part.quantity else {place: place for place in places}
    owners = {"_".join((part.name, *side)): chosen[side] for side in sorted(chosen)}
    if not 1 < len(owners) == part.quantity or owners.keys() & {p.name for p in watched.parts}:
        return {}
    at = watched.parts.index(part)
    watched.parts[at : at + 1] = [dataclasses.replace(part, name=n, quantity=1) for n in owners]
    return owners
