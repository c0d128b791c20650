"""Listens to a running robot for a few seconds, to find its sensor topics. It sends nothing."""

from __future__ import annotations

import functools
import importlib
import importlib.util
import time
from typing import Any

from phm_bt.errors import PhmError
from phm_bt.onboarding.topics import LONGEST_PERIOD_S, SAMPLED_TYPES, Topic


def listen(duration_s: float) -> list[Topic]:
    """The topics that are published.

    Goes on past `duration_s` while a slow sensor has not shown its period.
    """
    if importlib.util.find_spec("rclpy") is None:
        raise PhmError("listening to a robot needs rclpy; source ROS 2 first, or give --bag")
    import rclpy
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.qos import qos_profile_sensor_data

    context = rclpy.Context()
    rclpy.init(args=[], context=context)
    node = rclpy.create_node(
        "_phm_bt_init", context=context, enable_rosout=False, start_parameter_services=False
    )
    executor, end_s = SingleThreadedExecutor(context=context), time.monotonic() + duration_s
    executor.add_node(node)
    topics: dict[str, Topic] = {}
    try:
        while time.monotonic() < end_s + LONGEST_PERIOD_S * any(
            topic.lacks_period for topic in topics.values()
        ):
            for name, (kind, *_) in node.get_topic_names_and_types():
                # The graph also lists what is only subscribed to.
                if name not in topics and node.count_publishers(name):
                    topics[name] = Topic(name, kind)
                    if kind in SAMPLED_TYPES:
                        hear = functools.partial(_hear, topics[name])
                        node.create_subscription(_class(kind), name, hear, qos_profile_sensor_data)
            executor.spin_once(timeout_sec=0.1)
    finally:
        executor.shutdown(timeout_sec=2.0)
        node.destroy_node()
        context.try_shutdown()
    return list(topics.values())


def _hear(topic: Topic, message: Any) -> None:
    topic.hear(time.monotonic(), message)


def _class(kind: str) -> Any:
    module, _, name = kind.replace("/", ".").rpartition(".")
    return getattr(importlib.import_module(module), name)
