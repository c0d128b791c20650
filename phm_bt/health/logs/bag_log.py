"""Plays a rosbag2 into a feed, with no ROS installed."""

from __future__ import annotations

import contextlib
import functools
import heapq
import struct
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from phm_bt.errors import InputError, PhmError
from phm_bt.health.logs.bag_files import opened, unpacked
from phm_bt.health.logs.clock_steps import LONGEST_PAUSE_S, redated
from phm_bt.health.logs.log import MAX_GAP_S, LogOptions, Step
from phm_bt.health.logs.thinning import thinned
from phm_bt.health.model.inputs import SPEED
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.record.spans import EARLIEST_DATE_S
from phm_bt.health.sensing.feed import COMMANDS, TRANSFORMS, MessageFeed, Tap
from phm_bt.health.wear.monitor import HealthMonitor

_CLOCK = "rosgraph_msgs/msg/Clock"
# Stamps that run at another pace than the recorder's clock, by this share, are a simulator's.
_OTHER_PACE = 0.02
_SHORTEST_PACED_S = 5.0
_CLOCK_STEP_S = 0.1
_MOST_SPARE_BYTES = 64


@contextlib.contextmanager
def open_bag(path: Path, model: RobotModel, options: LogOptions) -> Iterator[BagLog]:
    try:
        import rosbags  # noqa: F401
    except ImportError:
        raise PhmError("reading a bag needs the rosbags package: pip install rosbags") from None
    notes: list[str] = []
    with opened(path, notes) as readers:
        yield BagLog(path, model, options, readers, notes)


class BagLog:
    def __init__(
        self,
        path: Path,
        model: RobotModel,
        options: LogOptions,
        readers: list[Any],
        notes: list[str],
    ) -> None:
        self.path, self.model, self.notes = path, model, notes
        self.max_gap_s = options.max_gap_s or MAX_GAP_S
        self._options, self._readers = options, readers
        self._steps: list[tuple[float, float]] = []
        connections = [c for reader in readers for c in reader.connections if c.msgcount]
        self._recorded = {"/" + c.topic.lstrip("/"): c.msgtype for c in connections}
        self._types = _typestore(connections)
        taps = MessageFeed(HealthMonitor(model)).taps()
        self._check_names(taps)
        self.namespace = self._find_namespace(taps)
        found = [(tap, topic) for tap in taps if (topic := self._topic_of(tap))]
        self._check(found)
        self.tells_motion = any(t.name == SPEED or t.message_type in COMMANDS for t, _ in found)
        self.is_simulated = self._recorded.get("/clock") == _CLOCK
        self.end_s = max(reader.end_time for reader in readers) / 1e9
        self._steps = self._clock_steps({topic for _, topic in found})
        self._robot_time_s = self._clock(next((t for tap, t in found if tap.name == SPEED), ""))

    def steps(self, feed: MessageFeed) -> Iterator[Step]:
        end = f"/{self.model.odometry.topic.lstrip('~/')}"
        robots = [topic.removesuffix(end) for topic in self._recorded if topic.endswith(end)]
        # A bag does not name the nodes that sent a status, so any robot in it may have.
        feed.ownership.see_senders([("", space) for space in robots] * (len(robots) > 1), robots)
        taps: dict[str, list[Tap]] = {}
        for tap in feed.taps():
            topic = self._topic_of(tap)
            if topic and all(tap.hear != other.hear for other in taps.get(topic, ())):
                taps.setdefault(topic, []).append(tap)
        unreadable = 0
        messages, frame = self._messages(taps), feed.frame.name.encode()
        # Undated logs are told apart by their very readings, and a simulation's time may race.
        if self._robot_time_s is float and self.end_s >= EARLIEST_DATE_S:
            messages = thinned(messages, taps, self.model)
        for topic, logged_s, raw in messages:
            if self._recorded[topic] == TRANSFORMS and frame not in raw:
                continue
            try:
                message = self._decode(raw, self._recorded[topic])
            except Exception:  # the decoder raises whatever the bytes lead it into
                unreadable += 1
                continue
            time_s = self._robot_time_s(logged_s)
            for tap in taps[topic]:
                yield Step(logged_s, time_s, functools.partial(tap.hear, time_s, message))
        if unreadable:
            self._note(f"{unreadable:,} messages could not be decoded, and are left out")

    def _decode(self, raw: bytes, kind: str) -> Any:
        """Fast DDS may leave spare bytes after a message. ROS accepts them; rosbags does not."""
        for spare in range(0, _MOST_SPARE_BYTES, 4):
            try:
                return self._types.deserialize_cdr(raw[: len(raw) - spare], kind)
            except Exception:  # the decoder raises whatever the bytes lead it into
                continue
        return self._types.deserialize_cdr(raw, kind)

    def _note(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def _messages(self, topics: Iterable[str]) -> Iterator[tuple[str, float, bytes]]:
        def of(reader: Any) -> Iterator[tuple[str, float, bytes]]:
            wanted = [c for c in reader.connections if "/" + c.topic.lstrip("/") in topics]
            names = {connection.id: "/" + connection.topic.lstrip("/") for connection in wanted}
            try:
                for connection, time_ns, raw in reader.messages(wanted) if wanted else ():
                    yield names[connection.id], time_ns / 1e9, unpacked(raw)
            except Exception as error:  # the storage readers each raise their own kinds
                self._note(f"a file is damaged, and is read only up to the damage: {error}")

        messages = heapq.merge(*map(of, self._readers), key=lambda message: message[1])
        if not self._steps:
            return messages
        return (
            (topic, at_s + next((by_s for to_s, by_s in self._steps if at_s <= to_s), 0.0), raw)
            for topic, at_s, raw in messages
        )

    def _clock_steps(self, topics: set[str]) -> list[tuple[float, float]]:
        """The last time before each step of the recorder's clock, and how far it must move."""
        start_s = self._readers[0].start_time / 1e9
        if self.end_s - start_s < LONGEST_PAUSE_S and not start_s < EARLIEST_DATE_S < self.end_s:
            return []
        times_s = np.array([at_s for _, at_s, _ in self._messages(topics)])
        shifts_s = redated(times_s, self.notes) - times_s
        return [(times_s[i], shifts_s[i]) for i in np.flatnonzero(np.diff(shifts_s) < -1.0)]

    def _check_names(self, taps: list[Tap]) -> None:
        known = {name.lstrip("/") for tap in taps for name in (tap.topic, tap.name)}
        for name, topic in self._options.topics.items():
            if name.lstrip("/") not in known:
                raise InputError(f"--topic names {name}, which the model does not read", self.path)
            if "/" + topic.lstrip("/") not in self._recorded:
                raise InputError(f"has no topic {topic}. {self._found()}", self.path)

    def _find_namespace(self, taps: list[Tap]) -> str:
        """A relative topic matches in any one namespace."""
        if self._options.namespace is not None:
            return ("/" + self._options.namespace.strip("/")).rstrip("/")
        ends = [f"/{tap.topic.lstrip('~/')}" for tap in taps if tap.name and tap.topic[0] != "/"]
        spaces = [t.removesuffix(end) for end in ends for t in self._recorded if t.endswith(end)]
        most = max(map(spaces.count, spaces), default=0)
        best = sorted({space for space in spaces if spaces.count(space) == most})
        if len(best) > 1 and "" not in best:
            cause = f"the model's topics are in {' and '.join(best)}; replay one robot's topics"
            raise InputError(f"{cause}, with --namespace {best[0]}", self.path)
        return best[0] if best else ""

    def _topic_of(self, tap: Tap) -> str:
        chosen = {name.lstrip("/"): topic for name, topic in self._options.topics.items()}
        own = chosen.get(tap.name) or chosen.get(tap.topic.lstrip("/"))
        name = "/" + (own or tap.topic).lstrip("~/")
        is_absolute = bool(own) or tap.topic.startswith("/")
        for topic in [name] if is_absolute else [self.namespace + name, name]:
            if topic in self._recorded and (tap.name or self._recorded[topic] == tap.message_type):
                return topic
        return ""

    def _check(self, found: list[tuple[Tap, str]]) -> None:
        for tap, topic in found:
            if self._recorded[topic] != tap.message_type:
                cause = f"{topic} is a {self._recorded[topic]}, not a {tap.message_type}"
                raise InputError(cause, self.path)
            if tap.message_type not in self._types.types:
                cause = f"holds no definition of {tap.message_type}; record it as MCAP"
                raise InputError(cause, self.path)
        odometry, names = self.model.odometry, {tap.name for tap, _ in found}
        others = [t for t, kind in self._recorded.items() if kind == odometry.message_type]
        if SPEED not in names and others:
            raise InputError(
                f"has no {odometry.topic}, but odometry on {' and '.join(others)}. Give --topic "
                f"{odometry.topic}={others[0]}, or set robot.odometry.topic in the model",
                self.path,
            )
        if not any(names):
            raise InputError(
                f"holds no reading of any sensor in the model. {self._found()}. "
                "--topic MODEL_TOPIC=RECORDED_TOPIC matches them up",
                self.path,
            )

    def _found(self) -> str:
        topics = sorted(self._recorded)
        more = f" and {len(topics) - 20} more" if len(topics) > 20 else ""
        return f"Its topics are {', '.join(topics[:20])}{more}" if topics else "It has no messages"

    def _clock(self, odometry: str) -> Callable[[float], float]:
        """From the recorder's time to the robot's. They differ in a simulation."""
        topic = "/clock" if self.is_simulated else odometry
        logged_s: list[float] = []
        stamps_s: list[float] = []
        for _, at_s, raw in self._messages({topic}):
            if not logged_s or at_s - logged_s[-1] >= _CLOCK_STEP_S:
                with contextlib.suppress(Exception):  # `steps` counts the damaged messages
                    # Both types begin with their stamp.
                    sec, nanosec = struct.unpack_from("<iI" if raw[1] & 1 else ">iI", raw, 4)
                    stamps_s.append(sec + nanosec / 1e9)
                    logged_s.append(at_s)
        steps_s, stamped_s = np.diff(logged_s), np.diff(stamps_s)
        # A stamp that jumps, as at a time fix or a reset, says nothing of the pace.
        is_sound = (stamped_s >= 0.0) & (stamped_s <= 1000.0 * steps_s) & (stamped_s < MAX_GAP_S)
        span_s = steps_s[is_sound].sum()
        if span_s < _SHORTEST_PACED_S:
            return float
        pace = stamped_s[is_sound].sum() / span_s
        # Odometry's stamps may stand still or come in bursts, so most of its steps must agree.
        usual = float(np.median(stamped_s / steps_s)) if topic == odometry else pace
        if min(abs(pace - 1.0), abs(usual - 1.0)) < _OTHER_PACE or usual == 0.0:
            return float
        self._note(f"time is taken from {topic}, which ran at {pace:.2g} times the recorder's")
        times = np.array(logged_s), np.append(1.0, np.where(is_sound, stamped_s, 0.0)).cumsum()

        def robot_time_s(at_s: float) -> float:
            outside_s = min(at_s - logged_s[0], 0.0) + max(at_s - logged_s[-1], 0.0)
            return float(np.interp(at_s, *times) + pace * outside_s)

        return robot_time_s


def _typestore(connections: list[Any]) -> Any:
    """ROS's own types, and those that the bag defines."""
    from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore

    store = get_typestore(Stores.ROS2_JAZZY)
    for each in connections:
        if each.msgtype not in store.types and each.msgdef.data:
            with contextlib.suppress(Exception):  # it is an error only if the model reads it
                text = each.msgdef.data
                defined: dict[str, Any] = {}
                if each.msgdef.format.name == "IDL":
                    for idl in text.split(f"{'=' * 80}\n")[1:]:
                        defined |= get_types_from_idl(idl.partition("\n")[2])
                else:
                    defined = get_types_from_msg(text, each.msgtype)
                store.register({k: v for k, v in defined.items() if k not in store.types})
    return store
