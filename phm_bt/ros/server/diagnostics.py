"""What the health service says of itself on /diagnostics."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from rclpy.node import Node

from phm_bt.health.reports import HealthReport
from phm_bt.ros.diagnostics import ERROR, OK, WARN, Status, diagnostics
from phm_bt.service.robot_service import RobotService
from phm_bt.wording import acceleration, hours


def of_server(
    node: Node, service: RobotService, report: HealthReport | None, sensor_errors: Sequence[str]
) -> Any:
    store_fault = str(service.damage or service.write_error)
    notes = "; ".join(service.notes)
    statuses = {
        "health": _health(report),
        "store": (ERROR, store_fault) if store_fault else (OK, "no fault"),
        "model": (OK, notes or "loaded"),
    }
    if service.loss and not store_fault:
        statuses["store"] = WARN, service.loss
    if service.reload_error:
        statuses["model"] = (
            WARN,
            f"the old model stays, as an edit was refused: {service.reload_error}",
        )
    if service.map_doubt:
        statuses["map"] = WARN, service.map_doubt
    if sensor_errors:
        statuses["model"] = ERROR, "; ".join(sensor_errors)
    if service.monitor.model.signals:
        doubts = [f"{n}: {c.doubt}" for n, c in service.monitor.signals.channels.items() if c.doubt]
        parts = report.parts if report else ()
        doubts += [f"{part.name} goes by its age" for part in parts if part.signal == "silent"]
        statuses["signals"] = (WARN, "; ".join(doubts)) if doubts else (OK, "no fault")
    figures = ("reliability", "hazard_per_hour", "rul_hours", "charge", "top_part")
    values = {name: str(getattr(report, name)) for name in figures} if report else {}
    return diagnostics(node, statuses, {"health": values})


def _health(report: HealthReport | None) -> Status:
    if report is None:
        return ERROR, "unknown, as the store cannot be used"
    failed = [part.name for part in report.parts if part.failed]
    troubles = [
        *([f"failed: {', '.join(failed)}"] if failed else []),
        *([f"no valid reading of {', '.join(report.unknown)}"] if report.unknown else []),
        *(
            f"{name}: {why}"
            for name, why in zip(report.unknown, report.unknown_causes, strict=True)
        ),
        *report.warnings,
    ]
    text = "; ".join([*troubles, f"remaining life {hours(report.rul_hours)}"])
    if report.wear_acceleration != 1.0:
        text += f". {acceleration(report.wear_acceleration)}"
    return ERROR if report.risk >= 1.0 else WARN if troubles else OK, text
