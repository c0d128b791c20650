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


def thinned(
    messages: Iterable[Message], taps: Mapping[str, Sequence[Tap]], model: RobotModel
) -> Iterator[Message]:
    """Keeps each topic's first message, and the last of each of its senders in every window.

    Condition signals, statuses, an IMU and sensors with a short timeout keep all of theirs.
    """
    whole = {*model.signals, *(part.signal for part in model.parts.values() if part.signal)}
    whole |= {name for name, each in model.sensors.items() if each.timeout_s < 4.0 * WINDOW_S}
    kinds = {topic: own[0].message_type.rpartition("/")[2] for topic, own in taps.items()}
    joints = {
        topic: [s.source.encode() for t in own if (s := model.sensors.get(t.name)) and s.source]
        for topic, own in taps.items()
        if kinds[topic] in _PLAIN and whole.isdisjoint(tap.name for tap in own)
    }
    begun: set[str] = set()
    for _, window in itertools.groupby(messages, lambda message: message[1] // WINDOW_S):
        kept: dict[object, Message] = {}
        for key, message in enumerate(window):
            topic, _, raw = message
            sender: object = key
            if topic in begun:
                # ROS names no sender, so its frame, its joints and its length stand for one.
                frame = b"" if kinds[topic] in _HEADLESS else raw[16 : 16 + (raw[12:13] or b"0")[0]]
                names = [name in raw for name in joints[topic]]
                sender = topic, len(raw), frame, *names
                kept.pop(sender, None)
            elif topic in joints:
                begun.add(topic)
            kept[sender] = message
        yield from kept.values()
