"""Chooses a robot's sensor topics from what a bag or the running robot was heard to send."""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from phm_bt.errors import InputError
from phm_bt.files.headings import words
from phm_bt.onboarding.kinds import DRIVE_HEAT
from phm_bt.onboarding.nav2_params import Fact

ODOMETRY = "nav_msgs/msg/Odometry"
BATTERY = "sensor_msgs/msg/BatteryState"
TEMPERATURE = "sensor_msgs/msg/Temperature"
NUMBER = "std_msgs/msg/Float64"
JOINTS = "sensor_msgs/msg/JointState"
IMU = "sensor_msgs/msg/Imu"
DIAGNOSTICS = "diagnostic_msgs/msg/DiagnosticArray"
#: The types whose messages are worth a look, and how many of each topic.
SAMPLED_TYPES = (ODOMETRY, BATTERY, TEMPERATURE, NUMBER, JOINTS, IMU, DIAGNOSTICS)
MOST_SAMPLES = 200
#: How long to wait for a slow sensor's second message, which shows its period.
LONGEST_PERIOD_S = 20.0

_LEAST_TIMEOUT_S = 3.0
# A robot's namespace is whatever stands before the first of these that it has.
_LANDMARKS = ("amcl_pose", "plan", "tf", "cmd_vel", "battery_state")
# By input: the type of its messages, and words that its topic may hold.
_INPUTS = {
    DRIVE_HEAT: (TEMPERATURE, {"motor", "motors", "drive", "winding"}),
    "temperature": (TEMPERATURE, {"ambient", "air", "environment", "env", "room"}),
    "payload": (NUMBER, {"payload", "weight", "cargo"}),
}


@dataclass
class Topic:
    name: str
    type: str
    times_s: list[float] = field(default_factory=list)
    messages: list[Any] = field(default_factory=list)

    def hear(self, time_s: float, message: Any) -> None:
        if len(self.messages) < MOST_SAMPLES:
            self.times_s.append(time_s)
            self.messages.append(message)

    @property
    def timeout_s(self) -> float:
        """Three of its periods, so that one lost message is no fault."""
        gaps_s = [b - a for a, b in zip(self.times_s, self.times_s[1:], strict=False)]
        return max(_LEAST_TIMEOUT_S, round(3.0 * statistics.median(gaps_s or [LONGEST_PERIOD_S])))

    @property
    def lacks_period(self) -> bool:
        """Whether a model may read it, and it has not yet sent twice."""
        is_sensor = self.type in (ODOMETRY, BATTERY, TEMPERATURE) or bool(_input(self))
        return is_sensor and len(self.messages) < 2

    def values(self, name: str) -> list[float]:
        numbers = (float(getattr(message, name)) for message in self.messages)
        return [number for number in numbers if math.isfinite(number)]


@dataclass(frozen=True)
class Sensors:
    """The default is a robot of which nothing was heard."""

    was_heard: bool = False
    namespace: str = ""
    odometry: Topic | None = None
    battery: Topic | None = None
    inputs: dict[str, Topic] = field(default_factory=dict)
    statuses: tuple[str, ...] = ()  # the names on /diagnostics
    topics: tuple[Topic, ...] = ()  # all of its own that have samples

    def written(self, topic: Topic) -> str:
        """Relative to the namespace, so that one model file serves a fleet."""
        return topic.name.removeprefix(f"{self.namespace}/")


def choose_sensors(
    heard: Sequence[Topic], namespace: str | None, odom_topic: str, notes: list[str]
) -> Sensors:
    space = (
        _namespace(heard, odom_topic)
        if namespace is None
        else f"/{namespace.strip('/')}".rstrip("/")
    )
    own = sorted((t for t in heard if t.name.startswith(f"{space}/")), key=lambda t: t.name)
    liked = [f"{space}/{name}" for name in (odom_topic.lstrip("/"), "odom", "odometry/filtered")]
    odometry = _first(own, ODOMETRY, [*liked[:1], odom_topic, *liked[1:]])
    if odometry is None:
        found = ", ".join(sorted(topic.name for topic in heard)[:20]) or "none"
        raise InputError(f"no {ODOMETRY} was heard under {space or '/'}; the topics are {found}")
    battery = _battery(own, space)
    sampled = tuple(topic for topic in own if topic.messages)
    inputs = _inputs(sampled, space)
    used = [odometry, battery, *inputs.values()]
    used += [topic for topic in sampled if _input(topic, space) == DRIVE_HEAT]  # as signals
    kinds = (ODOMETRY, BATTERY, TEMPERATURE)
    if unused := [t.name for t in own if t.type in kinds and all(t is not u for u in used)]:
        notes.append(f"these topics are not used: {', '.join(unused)}")
    arrays = [each for topic in heard if topic.type == DIAGNOSTICS for each in topic.messages]
    statuses = sorted({status.name for array in arrays for status in array.status})
    return Sensors(True, space, odometry, battery, inputs, tuple(statuses), sampled)


def _namespace(heard: Sequence[Topic], odom_topic: str) -> str:
    moving = [topic.name for topic in heard if topic.type == ODOMETRY]
    names = [topic.name for topic in heard if topic.name != "/tf"]  # robots may share that one
    # Nav2 looks for its odometry in its own namespace. A bare "odom" may be a controller's.
    odometry = [odom_topic] if "/" in odom_topic[1:] and odom_topic[0] != "/" else []
    for ending in (f"/{landmark}" for landmark in (*_LANDMARKS, *odometry)):
        spaces = {name.removesuffix(ending) for name in names if name.endswith(ending)}
        found = sorted(s for s in spaces if any(name.startswith(f"{s}/") for name in moving))
        found = [s for s in found if not any(s.startswith(f"{other}/") for other in found)]
        if len(found) > 1:
            raise InputError(f"robots were heard in {' and '.join(found)}; give --namespace")
        if found:
            return found[0]
    return ""


def _first(topics: Sequence[Topic], kind: str, liked: Sequence[str]) -> Topic | None:
    def rank(topic: Topic) -> tuple[int, bool]:
        return liked.index(topic.name) if topic.name in liked else len(liked), "/_" in topic.name

    return min((t for t in topics if t.type == kind and t.messages), key=rank, default=None)


def _battery(topics: Sequence[Topic], space: str) -> Topic | None:
    """That of the whole pack, which holds most. A driver that leaves its charge at 0 gives none."""

    def rank(topic: Topic) -> tuple[bool, bool, float]:
        capacity = capacity_wh(topic)
        is_usual, is_shown = topic.name == f"{space}/battery_state", "/_" not in topic.name
        return is_usual, is_shown, capacity.value if capacity else 0.0

    batteries = (topic for topic in topics if topic.type == BATTERY)
    charged = (t for t in batteries if any(t.values("percentage")) or any(t.values("charge")))
    return max(charged, key=rank, default=None)


def capacity_wh(battery: Topic) -> Fact | None:
    """The message counts in Ah and V. A figure that no mobile robot has is in mAh or mV."""
    volts = statistics.median([each for each in battery.values("voltage") if each > 0.0] or [0.0])
    volts /= 1000.0 if volts > 1000.0 else 1.0
    for name in ("design_capacity", "capacity"):
        charge_ah, source = max(battery.values(name), default=0.0), f"{name} times voltage"
        if charge_ah >= (1500.0 if volts > 20.0 else 500.0):
            charge_ah, source = charge_ah / 1000.0, f"ASSUMPTION: {source}, in mWh"
        if charge_ah * volts > 0.0:
            return Fact(float(f"{charge_ah * volts:.3g}"), f"{source}, on {battery.name}")
    return None


def _inputs(topics: Sequence[Topic], space: str) -> dict[str, Topic]:
    inputs: dict[str, Topic] = {}
    for topic in sorted(topics, key=lambda topic: "/_" in topic.name):  # hidden ones come last
        if name := _input(topic, space):
            inputs.setdefault(name, topic)
    return inputs


def _input(topic: Topic, space: str = "") -> str:
    """A thermometer that names no place is the air's. That of an IMU or a CPU is left alone."""
    said = set(words(topic.name.removeprefix(space)).split())
    if said <= {"sensor", "sensors", "temp", "temperature"}:
        said.add("ambient")
    fitting = (
        name for name, (kind, signs) in _INPUTS.items() if topic.type == kind and said & signs
    )
    return next(fitting, "")
