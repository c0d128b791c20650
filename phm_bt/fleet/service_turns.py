"""Lets the robots of a fleet leave their work for service a few at a time."""

from __future__ import annotations

from collections.abc import Collection, Iterable


class ServiceTurns:
    """First come, first served. A robot keeps its turn until nothing is due on it any more."""

    def __init__(self, max_in_service: int) -> None:
        self._max_in_service = max_in_service
        self._waiting: dict[str, None] = {}
        self._granted: set[str] = set()

    def update(self, due: Iterable[str], in_service: Collection[str]) -> frozenset[str]:
        """The robots whose turn it is. One that has gone without asking takes a place too."""
        wanting = dict.fromkeys(due)
        self._granted = {name for name in wanting if name in self._granted or name in in_service}
        queued = {**self._waiting, **wanting}
        waiting = [name for name in queued if name in wanting and name not in self._granted]
        places = max(self._max_in_service - len(self._granted), 0)
        self._granted.update(waiting[:places])
        self._waiting = dict.fromkeys(waiting[places:])
        return frozenset(self._granted)
