"""Records the decisions, and a standing trouble only once."""

from __future__ import annotations

from collections.abc import Hashable

from phm_bt.tree.decisions import Decision
from phm_bt.tree.interfaces import Robot

_MAX_REMEMBERED = 1_000


class Journal:
    """What has been said already, and the call for help that stands."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._recorded: set[Hashable] = set()
        self._explained: set[str] = set()
        self._trouble = ""
        self._advice = ""

    @property
    def advice(self) -> str:
        """What would end the trouble, where that is known."""
        return self._advice

    @property
    def trouble(self) -> str:
        """The call for help that still stands."""
        return self._trouble

    def is_news(self, key: Hashable) -> bool:
        """True once for each key, until the robot makes progress. None is always news."""
        if key is None:
            return True
        if key in self._recorded:
            return False
        if len(self._recorded) >= _MAX_REMEMBERED:
            self._recorded.clear()
        self._recorded.add(key)
        return True

    def record(self, decision: Decision) -> None:
        self._robot.record(decision)

    def explain_stop(self, source: str) -> None:
        """Notes that a decision has said why this node stopped the work."""
        self._explained.add(source)

    def has_explained(self, source: str | None = None) -> bool:
        return bool(self._explained) if source is None else source in self._explained

    def stand_for(self, trouble: str, advice: str = "") -> None:
        self._trouble = trouble
        self._advice = advice
        self._explained.add("")

    def move_on(self) -> None:
        self._trouble = self._advice = ""

    def start_over(self) -> None:
        """No stop is explained any more, and no trouble stands."""
        self.move_on()
        self._explained.clear()

    def made_progress(self) -> None:
        self._recorded.clear()
