"""Updates a law that is already believed, for records with too few failures to stand alone."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from phm_bt.reliability.fitting.families import log_likelihood
from phm_bt.reliability.fitting.fit import Fit, fit_law
from phm_bt.reliability.fitting.records import Records
from phm_bt.reliability.laws import LifeLaw
from phm_bt.reliability.life import life_to_spec
from phm_bt.reliability.spec import SpecError

PRIOR_FAILURES = 3.0
_NODES = 16
_CONFLICT_BELOW = 0.01
_LOCATED = {"weibull": "weibull3", "mechatronic": "mechatronic4"}


@dataclass(frozen=True)
class Update:
    fit: Fit
    expected_failures: float  # under the old law, for the hours that the units ran
    conflicts: bool  # the old law would hardly have given these records


def update_law(
    records: Records, law: LifeLaw, worth: float = PRIOR_FAILURES, confidence: float = 0.95
) -> Update:
    """The old law counts as `worth` failures, spread over its own lives, beside the real ones.

    For a constant rate this is the conjugate gamma prior.
    """
    scores, weights = np.polynomial.hermite_e.hermegauss(_NODES)
    lives_h = law.life_h(special.ndtr(scores))
    kept = (lives_h > 0.0) & (lives_h < np.inf)
    if not (worth > 0.0 and weights[kept].sum() > 0.5 * weights.sum()):
        raise SpecError("the prior needs a weight above 0, and a law under which parts fail")
    rows = records.rows.with_failures(lives_h[kept], worth * weights[kept] / weights[kept].sum())
    spec = life_to_spec(law)
    name = _LOCATED.get(spec["law"], spec["law"]) if "location_h" in spec else spec["law"]
    fit = fit_law(Records.from_rows(rows), name, confidence)
    with np.errstate(all="ignore"):
        likelihood = log_likelihood(fit.law, records)
    fit = replace(fit, log_likelihood=likelihood, aicc=np.inf, chi_square=None)
    seen, expected = float(records.failures.sum()), records.rows.expected_failures(law)
    # Under the prior, the number of failures is negative binomial.
    share = worth / (worth + expected)
    at_most = special.betainc(worth, seen + 1.0, share)
    at_least = 1.0 - special.betainc(worth, seen, share) if seen else 1.0
    return Update(fit, expected, bool(min(at_most, at_least) < _CONFLICT_BELOW))
