"""How far from its usual value each input is believed.

A stress law holds near its reference. Far from it, a slip of units or a wrong figure in the model
is likelier than the wear that the law gives.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from phm_bt.health.model.inputs import PAYLOAD, SPEED
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.reports import CHARGE

#: No reading is believed to age a part more than this many times as fast as usual.
MOST_ACCELERATION = 100.0
_NEAR_SHARE = 0.25
_OVERLOAD_RATIO = 3.0
_STEPS = 2.0 ** np.arange(-20.0, 40.0, 0.125)


class Edge(NamedTuple):
    value: float
    beyond: str = ""  # why nothing past it is believed


class Belief:
    """What the model file itself gives as a pessimistic value or a rating is always believed."""

    def __init__(self, model: RobotModel) -> None:
        self._model = model
        self._edges: dict[str, tuple[Edge, Edge]] = {}

    def edge_passed(self, name: str, value: float, predicted: float = math.nan) -> Edge | None:
        """A reading that the model predicts, from a zone or from other readings, is believed."""
        if name not in self._edges:
            self._edges[name] = self._edge(name, -1.0), self._edge(name, 1.0)
        low, high = self._edges[name]
        if not (edge := low if value < low.value else high if value > high.value else None):
            return None
        reach = abs(edge.value - self._model.inputs[name].default)
        return None if abs(value - predicted) < _NEAR_SHARE * reach else edge

    def _edge(self, name: str, sign: float) -> Edge:
        model = self._model
        sensor, usual = model.sensors.get(name), model.inputs[name].default
        if name in (SPEED, CHARGE) or (sensor and sensor.trusted):
            return Edge(sign * math.inf)
        at_work = {SPEED: model.max_speed_mps}
        values = usual + sign * _STEPS
        with np.errstate(all="ignore"):
            usual_rates = np.maximum(model.ageing_rates(model.resolve(at_work)), 1.0)
            ratios = model.ageing_rates(model.resolve({**at_work, name: values})).T / usual_rates
        edge = Edge(sign * math.inf)
        for step in np.flatnonzero((ratios > MOST_ACCELERATION).any(axis=1))[:1]:
            part = list(model.parts)[int(np.nanargmax(ratios[step]))]
            edge = Edge(float(values[max(step - 1, 0)]), self._why(part))
        stated = [sensor.unknown] if sensor else []
        if name == PAYLOAD and sign > 0.0 and model.max_payload_kg < math.inf:
            stated.append(model.max_payload_kg)
            if edge.value > (most_kg := _OVERLOAD_RATIO * model.max_payload_kg):
                edge = Edge(most_kg, "that is three times max_payload_kg. Check its unit")
        return edge._replace(value=sign * max(sign * each for each in (edge.value, *stated)))

    def _why(self, part: str) -> str:
        model = self._model
        felt = model.parts[part].ageing.names
        sources = felt.union(*map(model.sources_of, felt))
        figures = [
            f"{each} ({source.default:g})"
            for each, source in model.inputs.items()
            if each in sources and source.is_variable and not model.sources_of(each)
        ]
        return (
            f"{part} would age over {MOST_ACCELERATION:g} times as fast as usual. Check the "
            f"reading's unit, and the model's {', '.join(figures) or 'stress laws'}"
        )
