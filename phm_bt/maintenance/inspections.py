"""What a person should look at, because no new part would settle it."""

from __future__ import annotations

import numpy as np

from phm_bt.health.model.inputs import Correction
from phm_bt.health.reports import CHARGE, Prices
from phm_bt.health.wear.snapshot import HealthSnapshot
from phm_bt.maintenance.reports import Inspection
from phm_bt.reliability.numerics import Floats
from phm_bt.wording import hours, odds

# An offset is named once it makes some part age this many times as fast.
_NOTABLE_FACTOR = 2.0
_DIFFERENCES = {"°C": "K", "C": "K", "degC": "K", "celsius": "K"}


def signals(state: HealthSnapshot) -> list[Inspection]:
    """Parts whose condition signal has changed or gone silent, each once."""
    found, failed = [], state.failed_parts()
    for name, each in state.conditioned.items():
        # With an input unknown a reading cannot be judged, which is no fault of its sensor.
        findings = [f for f in each.findings if f.kind == "change" or not state.present.unknown]
        if findings and name not in failed:
            reasons = ". Also, ".join(finding.reason for finding in findings)
            reasons = reasons.replace("its signal", f"{name}'s signal")
            kind = min(finding.kind for finding in findings)
            found.append(Inspection(name, kind, reasons))
    return found


def offsets(state: HealthSnapshot) -> list[Inspection]:
    """Sensors that read so far from their prediction that the parts wear much faster."""
    model, present = state.model, state.present
    known = {
        name: correction
        for name, correction in present.corrections.items()
        if correction.offset and name not in present.unknown
    }
    if not known:
        return []
    given = {CHARGE: state.charge} if model.battery is not None else {}
    expected = state.rates(model.resolve(given))

    def factors(corrections: dict[str, Correction]) -> Floats:
        rates = state.rates(model.resolve(given, corrections))
        return np.where(expected > 0.0, rates, 0.0) / np.where(expected > 0.0, expected, 1.0)

    if factors(known).max() < _NOTABLE_FACTOR:
        return []
    found = []
    for name, correction in known.items():
        faster = factors({name: correction})
        if faster.max() >= _NOTABLE_FACTOR:
            source = model.inputs[name]
            is_heat = source.sensor is not None and source.sensor.type == "temperature"
            unit = "K" if is_heat else _DIFFERENCES.get(source.unit, source.unit)
            size = f"{float(f'{abs(correction.offset):.2g}'):g} {unit}".strip()
            side = "above" if correction.offset > 0.0 else "below"
            reason = (
                f"{name} reads {size} {side} its prediction, which makes "
                f"{model.system.names[int(faster.argmax())]} age {faster.max():,.0f} times as fast"
            )
            found.append(Inspection(name, "offset", reason))
    return found


def unwatched(state: HealthSnapshot, rates: Floats, prices: Prices) -> list[Inspection]:
    """Redundant parts whose unnoticed failures have come to cost more than a look at them.

    That hazard grows about evenly since the last look. The cheapest moment for the next is then
    when the breakdowns that it has added cost as much as one service.
    """
    unseen_h, running = state.unseen_h, (rates > 0.0) & ~state.failed
    if not (unseen_h * running).any() or state.system.is_down(state.failed):
        return []
    seen = state.system.hazard_per_hour(np.maximum(state.age_h, 1e-9), rates, state.failed)
    added_per_hour = state.aged.hazard_per_hour(rates) - seen
    since_h = float((unseen_h[running] / rates[running]).max())
    if 0.5 * added_per_hour * since_h * prices.breakdown_cost_h < prices.service_cost_h:
        return []
    risks = state.aged.unnoticed_risks()
    return [
        Inspection(
            state.system.names[row],
            "unwatched",
            f"nothing watches {state.system.names[row]}, and after {hours(unseen_h[row])} "
            f"the chance that it has failed unnoticed is {odds(risks[row])}",
        )
        for row in np.flatnonzero(risks >= 0.1 * risks.max())
        if risks[row] > 0.0
    ]
