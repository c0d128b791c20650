"""Leaves out a bag's messages that come faster than wear can change, before they are decoded."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence

from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.sensing.feed import Tap

Message = tuple[str, float, bytes]  # its topic, the time of its recording, and its bytes

WINDOW_S = 0.5
# Each of these states a value anew, and so makes the one before it needless.
_PLAIN = {"Odometry", "Temperature", "RelativeHumidity", "BatteryState", "JointState"}
_PLAIN |= {"Float64", "Twist", "TwistStamped", "PoseStamped"}
_HEADLESS = {"Float64", "Twist"}
_LITTLE_ENDIAN, _FRAME_AT = b"\x01", 12


def thinned(
    messages: Iterable[Message], taps: Mapping[str, Sequence[Tap]], model: RobotModel
) -> Iterator[Message]:
    """Keeps each topic's first message, and the last of each of its senders in every window.

    Condition signals, statuses, an IMU and sensors with a short timeout keep all of theirs.
    """
    whole = {*model.signals, *(name for part in model.parts.values() for name in part.conditions)}
    whole |= {name for name, each in model.sensors.items() if each.timeout_s < 4.0 * WINDOW_S}
    kinds = {
        topic: kind
        for topic, own in taps.items()
        if (kind := own[0].message_type.rpartition("/")[2]) in _PLAIN
        and whole.isdisjoint(tap.name for tap in own)
    }
    begun: set[str] = set()
    for _, window in itertools.groupby(messages, lambda message: message[1] // WINDOW_S):
        kept: dict[object, Message] = {}
        for number, message in enumerate(window):
            topic, _, raw = message
            key: object = number
            if topic in begun and raw[1:2] == _LITTLE_ENDIAN:
                key = topic, len(raw), _signature(kinds[topic], raw)
                kept.pop(key, None)
            elif topic in kinds:
                begun.add(topic)
            kept[key] = message
        yield from kept.values()


def _signature(kind: str, raw: bytes) -> bytes:
    """The bytes that tell a message's sender: its frame, and its joints or its battery's name."""
    if kind in _HEADLESS:
        return b""
    end = _after_text(raw, _FRAME_AT)
    if kind == "JointState":
        count, end = int.from_bytes(raw[end : end + 4], "little"), end + 4
        for _ in range(min(count, len(raw))):
            end = _after_text(raw, end)
    return raw[_FRAME_AT:end] + raw[-16:] * (kind == "BatteryState")


def _after_text(raw: bytes, at: int) -> int:
    """In CDR a text follows its length, and what follows it is aligned to four bytes."""
    return at + 4 + (int.from_bytes(raw[at : at + 4], "little") + 3) // 4 * 4
