"""The robot's dealings with its crew: what it needs, what it asked for, and whose turn it is."""

from __future__ import annotations

import math
from dataclasses import dataclass

from phm_bt.mission.requests import CrewRequest
from phm_bt.tree.interfaces import Crew


@dataclass(frozen=True)
class _Sent:
    request: CrewRequest
    time_s: float
    will_come: bool


class Service:
    """The requests to the crew. Each is known by its kind and the parts or inputs that it names."""

    def __init__(self, crew: Crew) -> None:
        self._crew = crew
        self._sent: dict[tuple[str, str], _Sent] = {}
        self._answered_s: dict[tuple[str, str], float] = {}
        self._just_inspected: set[str] = set()
        self._visits: int | None = None
        self._wanted: dict[str, tuple[str, ...]] = {}
        self._on_order: dict[str, set[tuple[str, str]]] = {}
        self._waiting_for: tuple[CrewRequest, ...] | None = None
        self._is_held = False
        #: A host with a calendar of its own sets this, in place of the tree's `retire_on`.
        self.retire_in_days: float | None = None

    @property
    def requests(self) -> tuple[CrewRequest, ...]:
        """Those that the crew has not answered yet."""
        return tuple(dict.fromkeys(sent.request for sent in self._sent.values()))

    @property
    def waiting_for(self) -> tuple[CrewRequest, ...] | None:
        """The requests that the robot stands and waits for; None while it does not wait."""
        return self._waiting_for

    @property
    def parts_wanted(self) -> tuple[str, ...]:
        """The parts that the robot means to leave its work for."""
        return tuple(dict.fromkeys(part for parts in self._wanted.values() for part in parts))

    @property
    def is_held(self) -> bool:
        return self._is_held

    def hold(self, is_held: bool) -> None:
        """A fleet's dispatcher asks the robot to work on, since others are being serviced."""
        self._is_held = is_held

    def want(self, gate: str, parts: tuple[str, ...]) -> None:
        self._wanted[gate] = parts

    def ask(self, request: CrewRequest, now_s: float, repeat_s: float = math.inf) -> bool:
        """Sends it, unless all that it names was asked for within `repeat_s`. True if it went."""
        keys = _keys(request)
        if all(key in self._sent and now_s - self._sent[key].time_s <= repeat_s for key in keys):
            return False
        sent = _Sent(request, now_s, self._crew.request(request))
        self._sent.update(dict.fromkeys(keys, sent))
        return True

    def add_to_order(self, request: CrewRequest) -> None:
        """Sends what is new in it, as if it had been asked for with the oldest open request."""
        self.ask(request, min(sent.time_s for sent in self._sent.values()))

    def has_asked(self, request: CrewRequest) -> bool:
        return any(key in self._sent for key in _keys(request))

    def is_overdue(self, request: CrewRequest, now_s: float, patience_s: float) -> bool:
        """Whether all of it has been waited for this long, or nobody will come."""
        sent = [self._sent.get(key) for key in _keys(request)]
        return all(s and (not s.will_come or now_s - s.time_s >= patience_s) for s in sent)

    def forget_older_than(self, age_s: float, now_s: float) -> None:
        """What is still wrong is then asked for, and waited for, again."""
        self._sent = {key: s for key, s in self._sent.items() if now_s - s.time_s < age_s}

    def since_inspection_s(self, name: str, now_s: float) -> float:
        return now_s - self._answered_s.get(("inspect", name), -math.inf)

    def since_renewal_s(self, parts: tuple[str, ...], now_s: float) -> float:
        """The time since a visit answered a request for any of these parts."""
        keys = [(kind, part) for kind in ("replace", "repair") for part in parts]
        return min((now_s - self._answered_s.get(key, -math.inf) for key in keys), default=math.inf)

    def was_inspected(self, name: str) -> bool:
        """Since the robot last worked."""
        return name in self._just_inspected

    def wait_for(self, requests: tuple[CrewRequest, ...] | None) -> None:
        self._waiting_for = requests

    def count_visits(self, count: int, now_s: float) -> None:
        """A visit of the crew answers every request. What is still wrong is asked for again."""
        if self._visits is not None and count != self._visits:
            self._answered_s.update(dict.fromkeys(self._sent, now_s))
            self._just_inspected.update(name for kind, name in self._sent if kind == "inspect")
            self._sent.clear()
        self._visits = count

    def keep_on_order(self, gate: str, requests: tuple[CrewRequest, ...]) -> None:
        """These requests stand even while the robot works."""
        self._on_order[gate] = {key for request in requests for key in _keys(request)}

    def resume_work(self) -> None:
        """Drops the requests that only a stop called for."""
        self._just_inspected.clear()
        if self._sent:
            kept = {key for keys in self._on_order.values() for key in keys}
            self._sent = {key: sent for key, sent in self._sent.items() if key in kept}

    def forget_verdicts(self) -> None:
        self._wanted.clear()


def _keys(request: CrewRequest) -> list[tuple[str, str]]:
    return [(request.kind, name) for name in (*request.parts, *request.inputs) or ("",)]
