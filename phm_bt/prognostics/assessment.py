"""What a part's signal says about it now."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from phm_bt.reliability.laws import LifeLaw

Status = Literal["waiting", "quiet", "wearing", "silent"]


@dataclass(frozen=True, eq=False)
class Assessment:
    law: LifeLaw  # over effective age; the part's own law while there is nothing to go on
    status: Status
    rests_on_signal: bool = False  # the law differs from the part's own
    level: float = float("nan")  # the latest, at like work
    new: float = float("nan")
    failed: float = float("nan")
    history: tuple[tuple[float, float], ...] = ()  # ages and values, finest near now
    remark: str = ""  # why the signal counts for less than it might
    is_odd: bool = False  # it has changed in a way that a person should look at
    alarm: float = float("nan")  # with no levels, where that is so; `new` is then the baseline
    words: str = ""  # with no levels, what the signal does

    @property
    def sentence(self) -> str:
        if self.words and self.status != "silent":
            return f"its signal {self.words}"
        levels = f"{self.new:.3g} when new and {self.failed:.3g} at failure"
        if self.status == "waiting":
            return "its signal has given no usable reading yet, so its age counts"
        if self.status == "silent":
            earlier = " and its last readings count" if self.rests_on_signal else " counts"
            return f"its signal {self.words or self.remark or 'is silent'}, so its age{earlier}"
        remark = f"; {self.remark}" if self.remark else ""
        return f"its signal reads {self.level:.3g}, against {levels}{remark}"
