"""How fast a part's clock runs under given conditions."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from phm_bt.files.formula import Formula
from phm_bt.reliability.stress import StressLaw

if TYPE_CHECKING:
    from phm_bt.reliability.handbook import HandbookPart

#: Odometry never reads exactly zero, so anything slower than this counts as standing.
STANDING_MPS = 0.005


@dataclass(frozen=True, eq=False)
class Ageing:
    """Effective hours an hour: the product of the part's usage and its stress factors."""

    usage: tuple[Formula, ...] = ()
    stress: tuple[StressLaw, ...] = ()
    handbook: HandbookPart | None = None
    handbook_rate_per_hour: float = 1.0  # at the default inputs, which the life law is given for

    @property
    def names(self) -> set[str]:
        """The inputs that the rate depends on."""
        names = {name for usage in self.usage for name in usage.names}
        names.update(name for law in self.stress for name in law.inputs)
        return names if self.handbook is None else names | set(self.handbook.names)

    def rate(self, values: Mapping[str, Any]) -> Any:
        rate: Any = 1.0
        for usage in self.usage:
            rate = rate * usage(values)
        for law in self.stress:
            rate = rate * law.factor(values)
        if self.handbook is not None:
            rate = rate * self.handbook.rate_per_hour(values) / self.handbook_rate_per_hour
        return rate
