"""The run report: one self-contained HTML page."""

from __future__ import annotations

import html

from phm_bt.sim.result import RunResult
from phm_bt.wording import acceleration, clock


def render_report(result: RunResult) -> str:
    rows = "".join(f"<li>{clock(d.time_s)} {html.escape(d.reason)}" for d in result.log.decisions)
    note = acceleration(result.world.scenario.wear_acceleration)
    return f"<!doctype html><meta charset=utf-8><title>phm_bt</title><p>{note}<ul>{rows}</ul>"
