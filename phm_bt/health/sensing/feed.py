"""From a robot's topics to its monitor. The live server and a replay both go through it."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

from phm_bt.health.model.inputs import FORWARD, PAYLOAD, SPEED, TURNING, Sensor
from phm_bt.health.record.events import Entry
from phm_bt.health.sensing.faults import FaultWatch
from phm_bt.health.sensing.frames import MapFrame
from phm_bt.health.sensing.messages import Extractor, extractor
from phm_bt.health.sensing.motion import Position
from phm_bt.health.sensing.ownership import Ownership
from phm_bt.health.sensing.pose_speed import PoseSpeed
from phm_bt.health.sensing.senders import NoValueError, Senders, Value
from phm_bt.health.wear.ageing import STANDING_MPS
from phm_bt.health.wear.monitor import HealthMonitor

#: A model with no payload sensor still hears this topic, and never misses it.
OPTIONAL_PAYLOAD = Sensor("payload", "float64", timeout_s=0.0, unknown=0.0)
SHARED_DIAGNOSTICS = "/diagnostics"
TRANSFORMS = "tf2_msgs/msg/TFMessage"
COMMANDS = ("geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped")
_DIAGNOSTICS = "diagnostic_msgs/msg/DiagnosticArray"
# A pose that moves faster than this many times the top speed has jumped.
_JUMP_RATIO = 1.5
# Memory that was never set reads as numbers this small. So does a filter that has come to rest.
_UNSET = 1e-100
_MOST_STAMPS = 10_000


class Tap(NamedTuple):
    """A topic to listen to."""

    topic: str
    message_type: str
    hear: Callable[[float, Any], object]
    name: str = ""  # of the input or the signal; empty where the topic need not be there
    needs_every_message: bool = False


class MessageFeed:
    """It is for one model. Call it from one thread, with the times at which messages came."""

    def __init__(
        self,
        monitor: HealthMonitor,
        frame: MapFrame | None = None,
        namespace: str = "",
        on_fault: Callable[[Entry], object] = lambda _: None,
    ) -> None:
        self.monitor, self.model = monitor, monitor.model
        self.frame = frame or MapFrame("map")
        #: Hears of each reading after the monitor: its time, name and raw value, or NaN.
        self.on_reading: Callable[[float, str, float], None] = lambda *_: None
        #: The time for which the speed came from the pose, as the twist was empty or too low.
        self.by_pose_s = 0.0
        self.pose: Position | None = None  # the one that came with the latest speed
        self.ownership = Ownership(namespace)
        self.faults = FaultWatch(monitor, self.ownership, on_fault)
        self._pose_speed = PoseSpeed(_JUMP_RATIO * self.model.max_speed_mps)
        self._stamps: dict[object, tuple[tuple[int, int, float], float, bool]] = {}

    def taps(self) -> list[Tap]:
        taps = [Tap(OPTIONAL_PAYLOAD.topic, OPTIONAL_PAYLOAD.message_type, self._payload)]
        taps *= PAYLOAD not in self.model.sensors
        for name, sensor in {**self.model.sensors, **self.model.signals}.items():
            read = self._reader(name, sensor)
            is_shared = sensor.type in ("imu", "joint_state", "diagnostic")
            taps.append(Tap(sensor.topic, sensor.message_type, read, name, is_shared))
        if self.faults.parts:
            taps.append(Tap(SHARED_DIAGNOSTICS, _DIAGNOSTICS, self.faults.on_shared, "", True))
            if space := self.ownership.namespace:
                taps.append(
                    Tap(f"/{space}/diagnostics", _DIAGNOSTICS, self.faults.on_own, "", True)
                )
        return [
            *taps,
            *(Tap("cmd_vel", kind, self._command) for kind in COMMANDS),
            Tap("robot_pose", "geometry_msgs/msg/PoseStamped", self._pose),
            Tap("amcl_pose", "geometry_msgs/msg/PoseWithCovarianceStamped", self._fix),
            *(Tap(topic, TRANSFORMS, self.frame.on_transforms) for topic in ("tf", "tf_static")),
        ]

    def tick(self, time_s: float) -> None:
        """For what happens with no message."""
        self.faults.settle(time_s)

    def read(self, time_s: float, name: str, raw: float) -> None:
        self.monitor.observe(time_s, name, raw)
        self.on_reading(time_s, name, raw)

    def move(self, time_s: float, raw_speed: float, pose: Position | None) -> None:
        """`pose` is in any frame that stays put."""
        scale, by_pose = self.model.odometry.scale, self._pose_speed
        self.pose = pose
        with self.monitor.lock:
            amendments = []
            if pose is not None and math.isfinite(raw_speed + pose[0] + pose[1]):
                amendments = by_pose.add(time_s, pose, abs(raw_speed) * scale)
            else:
                by_pose.interrupt()
            believed = raw_speed if by_pose.speed_mps is None else by_pose.speed_mps / scale
            self.monitor.observe(time_s, SPEED, abs(believed))
            if amendments:
                self.monitor.amend(amendments)
                self.by_pose_s += sum(each.duration_s for each in amendments)
        self.on_reading(time_s, SPEED, raw_speed)

    def _reader(self, name: str, sensor: Sensor) -> Callable[[float, Any], None]:
        is_ours = functools.partial(
            self.ownership.is_ours,
            name=sensor.source,
            hardware_id=self.model.hardware_id,
            is_own_topic=bool(self.ownership.namespace) and sensor.topic != SHARED_DIAGNOSTICS,
        )
        channel = self.monitor.readings.channels.get(name)
        high_is_bad = channel.high_is_bad if channel else not sensor.field.startswith("capacity")
        extract = extractor(sensor, is_ours, self.model.inputs[name].unit if channel else "")
        return functools.partial(self._read, name, sensor, extract, Senders(sensor, high_is_bad))

    def _read(
        self,
        name: str,
        sensor: Sensor,
        extract: Extractor,
        senders: Senders,
        time_s: float,
        message: Any,
    ) -> None:
        raw: Value | None = None
        for sender, value in extract(time_s, message):
            if not (isinstance(value, NoValueError) or sensor.trusted):
                value = self._checked(name, sensor, sender, time_s, message, value)
            combined = senders.combine(time_s, sender, value)
            raw = raw if combined is None else combined
        if isinstance(raw, NoValueError):
            self.monitor.distrust(time_s, name, str(raw))
            self.on_reading(time_s, name, math.nan)
        elif raw is not None and name == SPEED:
            self.move(time_s, raw, (message.pose.pose.position.x, message.pose.pose.position.y))
            self._place(self.frame.on_odometry(time_s, message))
        elif raw is not None:
            self.read(time_s, name, raw)

    def _checked(
        self, name: str, sensor: Sensor, sender: object, time_s: float, message: Any, raw: float
    ) -> Value:
        """A driver that has lost its device may send its last message again, or unset memory."""
        is_tiny = 0.0 < abs(raw) < _UNSET and name not in (SPEED, PAYLOAD, FORWARD, TURNING)
        if is_tiny and self.monitor.conditions().values[SPEED] >= STANDING_MPS:
            return NoValueError(f"it reads {raw:g} while the robot drives, as unset memory does")
        stamp = getattr(getattr(message, "header", None), "stamp", None)
        if stamp is None:
            return raw
        now, key = (stamp.sec, stamp.nanosec, raw), (name, sender)
        last, since_s, has_run = self._stamps.get(key, (now, math.inf, False))
        if now != last or time_s < since_s:
            if len(self._stamps) > _MOST_STAMPS:
                self._stamps.clear()
            self._stamps[key] = now, time_s, now[:2] != last[:2]
        elif has_run and time_s - since_s > sensor.timeout_s:
            return NoValueError(f"{sensor.topic} is frozen: it repeats one message, stamp and all")
        return raw

    def _payload(self, time_s: float, message: Any) -> None:
        self.read(time_s, PAYLOAD, message.data)

    def _command(self, time_s: float, message: Any) -> None:
        linear = getattr(message, "twist", message).linear
        self.monitor.observe_command(time_s, math.hypot(linear.x, linear.y))

    def _pose(self, time_s: float, message: Any) -> None:
        self._place(self.frame.on_pose(time_s, message), time_s)

    def _fix(self, time_s: float, message: Any) -> None:
        self._place(self.frame.on_fix(time_s, message), time_s)

    def _place(self, position: Position | None, time_s: float | None = None) -> None:
        if position is not None:
            self.monitor.observe_position(position, time_s)
