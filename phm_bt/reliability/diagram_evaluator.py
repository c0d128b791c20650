"""Evaluates a diagram's modules, with one NumPy call for all like gates of one height.

Nodes hold cumulative hazards, -ln(reliability), as [nodes, cases]: small risks keep their digits.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np

from phm_bt.reliability.bdd import Diagram
from phm_bt.reliability.modules import LogicGate, Modules
from phm_bt.reliability.numerics import Floats

#: The hazard of what has failed. exp(-CERTAIN) is 0, and unlike infinity it can be subtracted.
CERTAIN = 800.0


def hazard_of(risk: Floats) -> Floats:
    return np.fmin(-np.log1p(-risk), CERTAIN)


class _Step:
    def __init__(self, gates: Sequence[LogicGate]) -> None:
        self.inputs = np.array([node for gate in gates for node in gate.inputs])
        self.outputs = np.array([gate.output for gate in gates])
        self.sizes = np.array([len(gate.inputs) for gate in gates])
        self.starts = np.cumsum(self.sizes) - self.sizes

    def hazards(self, inputs: Floats) -> Floats:
        """The hazards of series gates. The subclasses are the other gates."""
        return np.add.reduceat(inputs, self.starts)

    def birnbaum(self, inputs: Floats) -> Floats:
        totals = np.repeat(np.add.reduceat(inputs, self.starts), self.sizes, axis=0)
        return np.asarray(np.exp(inputs - totals))


class _ParallelStep(_Step):
    def hazards(self, inputs: Floats) -> Floats:
        return hazard_of(np.multiply.reduceat(-np.expm1(-inputs), self.starts))

    def birnbaum(self, inputs: Floats) -> Floats:
        # Parallel is series with failure and survival swapped.
        return super().birnbaum(np.fmin(-np.log(-np.expm1(-inputs)), CERTAIN))


class _DiagramStep(_Step):
    def __init__(self, gates: Sequence[LogicGate], diagram: Diagram) -> None:
        super().__init__(gates)
        self.diagram = diagram

    def _risks(self, inputs: Floats) -> Floats:
        by_gate = -np.expm1(-inputs).reshape(len(self.outputs), -1, inputs.shape[1])
        return by_gate.swapaxes(0, 1).reshape(by_gate.shape[1], -1)

    def hazards(self, inputs: Floats) -> Floats:
        return hazard_of(self.diagram.risk(self._risks(inputs))).reshape(len(self.outputs), -1)

    def birnbaum(self, inputs: Floats) -> Floats:
        slopes = self.diagram.birnbaum(self._risks(inputs))
        by_variable = slopes.reshape(-1, len(self.outputs), inputs.shape[1])
        return by_variable.swapaxes(0, 1).reshape(inputs.shape)


class DiagramEvaluator:
    def __init__(self, modules: Modules) -> None:
        self.size, self.root = modules.size, modules.root
        heights = [0] * modules.size
        alike: dict[tuple[int, Hashable], list[LogicGate]] = {}
        for gate in modules.gates:
            height = heights[gate.output] = 1 + max(heights[node] for node in gate.inputs)
            kind = gate.kind if isinstance(gate.kind, str) else gate.kind.key
            alike.setdefault((height, kind), []).append(gate)
        self._steps = [_step(alike[key]) for key in sorted(alike, key=lambda key: key[0])]

    def fill(self, nodes: Floats) -> Floats:
        """Works out the gates' rows from the leaves', and returns the system's."""
        for step in self._steps:
            nodes[step.outputs] = step.hazards(nodes.take(step.inputs, axis=0))
        return np.asarray(nodes[self.root])

    def birnbaum(self, nodes: Floats) -> Floats:
        """d system risk / d node risk, for nodes that have been filled."""
        slopes = np.zeros(nodes.shape)
        slopes[self.root] = 1.0
        for step in reversed(self._steps):
            above = np.repeat(slopes[step.outputs], step.sizes, axis=0)
            slopes[step.inputs] = above * step.birnbaum(nodes.take(step.inputs, axis=0))
        return slopes


def _step(gates: Sequence[LogicGate]) -> _Step:
    kind = gates[0].kind
    if isinstance(kind, Diagram):
        return _DiagramStep(gates, kind)
    return _Step(gates) if kind == "series" else _ParallelStep(gates)
