"""What is known of a signal: learnt from histories, or stated by the user."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from phm_bt.errors import InputError
from phm_bt.prognostics.lives import FleetLife
from phm_bt.prognostics.models.mean_curve import MeanCurve
from phm_bt.prognostics.models.onset import Onset
from phm_bt.prognostics.summary import Summary

AGE, DRIFT, CURVE, ONSET, STATED = "age", "drift", "curve", "onset", "stated"
LEARNT_MODELS = (AGE, DRIFT, CURVE, ONSET)
STATED_NO_SIGN_SHARE = 0.25
TOO_SOON = (
    "it has read as worn from the start, which its age cannot explain, so it is taken for a used "
    "part; correct its age if it is one, or else the level when new"
)
RUNAWAY = "it changes far faster than is usual at this age, so its own pace counts"
# Too soon is this share of the way to failure, at a first reading within this share of a life.
_WORN_SHARE, _YOUNG_SHARE = 0.3, 0.05

Model = MeanCurve | Onset


class Score(NamedTuple):
    """A back-test's result. The errors are the median's, as a share of the life."""

    error: float
    coverage: float  # the share of true lives inside the 90% interval
    late_error: float


@dataclass(frozen=True, eq=False)
class Curve:
    name: str  # of the model
    new: float
    failed: float
    model: Model | None = None  # None where age alone is best
    life: FleetLife | None = None  # on a robot the part's own law takes its place
    limit: float | None = None  # the value that counts as failure, if one does
    no_sign_share: float = 0.0
    trust: float = 1.0  # the weight of the readings against the life law
    degrees_of_freedom: float = 10.0  # the fewer, the less an odd history is ruled out
    backtest: Mapping[str, Score] = field(default_factory=dict)

    @property
    def rises(self) -> bool:
        return self.failed > self.new

    def progress(self, value: float) -> float:
        """0 at the level when new, and 1 at the level at failure."""
        return (value - self.new) / (self.failed - self.new or 1.0)


def stated_curve(new: float, failed: float, life: FleetLife | None = None) -> Curve:
    """From two levels alone. When the change begins, and its shape, are left to the readings."""
    change = abs(failed - new)
    if not 1e-9 * max(abs(new), 1e-9) < change < 1e15:
        raise InputError(f"the levels when new and at failure must differ, not be {new:g} twice")
    model = Onset(
        new=new,
        failed=failed,
        new_sd=0.1 * change,
        change_sd=0.15 * change,
        warning=0.5,
        warning_spread=3.5,
        powers=(1.0, 2.0, 4.0),
        noise_sd=0.03 * change,
        wander_sd=0.02 * change,
    )
    return Curve(STATED, new, failed, model, life, no_sign_share=STATED_NO_SIGN_SHARE)


def is_worn_too_soon(curve: Curve, summary: Summary, typical_h: float) -> bool:
    """As a used part whose age was left at 0."""
    if curve.model is None or summary.ages_h[0] >= _YOUNG_SHARE * typical_h:
        return False
    progress = min(curve.progress(float(summary.values[end])) for end in (0, -1))
    sd = math.hypot(curve.model.new_sd, curve.model.noise_at(curve.new))
    return progress > max(_WORN_SHARE, 3.0 * sd / abs(curve.failed - curve.new))


def is_implausible(value: float, sd: float, model: Model) -> bool:
    """Far on the good side of new, as when an accelerometer has come off and reads 0."""
    side = math.copysign(1.0, model.failed - model.new)
    better = side * (model.best - value)
    if model.best > 0.0 and side > 0.0 and value + 2.0 * sd < 0.25 * model.best:
        return better > 2.0 * model.new_sd
    return better > 5.0 * math.hypot(sd, model.new_sd)
