"""Statuses for /diagnostics."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR

Status = tuple[Any, str]  # a level and a message


def diagnostics(
    node: Node, statuses: Mapping[str, Status], values: Mapping[str, Mapping[str, str]]
) -> Any:
    message = DiagnosticArray()
    message.header.stamp = node.get_clock().now().to_msg()
    message.status = [
        DiagnosticStatus(
            level=level,
            name=f"{node.get_fully_qualified_name().lstrip('/')}: {topic}",
            message=text,
            hardware_id=node.get_namespace(),
            values=[KeyValue(key=k, value=v) for k, v in values.get(topic, {}).items()],
        )
        for topic, (level, text) in statuses.items()
    ]
    return message
