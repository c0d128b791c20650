"""Reads a model's sensor topics from a rosbag2, with no ROS installed."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from phm_bt.errors import InputError, PhmError
from phm_bt.health.inputs import SPEED, Sensor
from phm_bt.health.model import RobotModel
from phm_bt.health.replay import Reading


def bag_readings(bag: Path, model: RobotModel) -> Iterator[Reading]:
    """In the order, and at the times, at which they were recorded."""
    try:
        from rosbags.rosbag2 import Reader
        from rosbags.typesys import Stores, get_typestore
    except ImportError:
        raise PhmError("reading a bag needs the rosbags package: pip install rosbags") from None
    types = get_typestore(Stores.ROS2_JAZZY)
    try:
        with Reader(bag) as reader:
            feeds = _feeds(bag, model, {c.topic: c.msgtype for c in reader.connections})
            wanted = [connection for connection in reader.connections if connection.topic in feeds]
            for connection, time_ns, raw in reader.messages(wanted) if wanted else ():
                message: Any = types.deserialize_cdr(raw, connection.msgtype)
                for name, sensor in feeds[connection.topic]:
                    at = message.pose.pose.position if name == SPEED else None
                    yield Reading(
                        time_ns * 1e-9, name, sensor.raw_value(message), at and (at.x, at.y)
                    )
    except PhmError:
        raise
    except Exception as error:  # the storage and message readers each raise their own kinds
        raise InputError(f"not a readable rosbag2: {error}", bag) from None


def _feeds(
    bag: Path, model: RobotModel, recorded: dict[str, str]
) -> dict[str, list[tuple[str, Sensor]]]:
    """The inputs that each recorded topic feeds. A relative topic matches in any namespace."""
    feeds: dict[str, list[tuple[str, Sensor]]] = {}
    for name, sensor in model.sensors.items():
        exact = "/" + sensor.topic.lstrip("~/")
        relative = not sensor.topic.startswith("/")
        topics = (
            [exact]
            if exact in recorded
            else [t for t in recorded if relative and t.endswith(exact)]
        )
        if len(topics) > 1:
            cause = f"'{sensor.topic}' matches {' and '.join(topics)}; replay one robot's topics"
            raise InputError(cause, bag)
        for topic in topics:
            if recorded[topic] != sensor.message_type:
                raise InputError(
                    f"{topic} is a {recorded[topic]}, not a {sensor.message_type}", bag
                )
            feeds.setdefault(topic, []).append((name, sensor))
    return feeds
