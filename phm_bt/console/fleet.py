"""The robots that one console serves, and the page that lists them."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping

from phm_bt.console.api import Desk, Reply
from phm_bt.console.link import Link
from phm_bt.console.maintenance_view import next_service
from phm_bt.console.markup import render
from phm_bt.console.status import TITLES, Status, by_risk, status_of
from phm_bt.errors import InputError, suggestion

# Those that need a person come first.
_URGENCY = ("broken_down", "waiting_for_crew", "health_unknown", "not_reporting", "going_home")


class Fleet:
    """The robots that one console shows. `links` gives the robots found so far, by name."""

    def __init__(self, links: Callable[[], Mapping[str, Link]], has_page: bool = True) -> None:
        self.links, self.has_page = links, has_page
        self._desks: dict[str, Desk] = {}
        self._opening = threading.Lock()

    @classmethod
    def of(cls, desk: Desk) -> Fleet:
        """A fleet of one robot, which has no fleet page."""
        fleet = cls(lambda: {desk.link.name: desk.link}, has_page=False)
        fleet._desks[desk.link.name] = desk
        return fleet

    def desk(self, name: str) -> Desk:
        links = self.links()
        name = name if self.has_page else next(iter(links))
        if name not in links:
            raise InputError(f"There is no robot '{name[:80]}'{suggestion(name, links)}")
        if name not in self._desks:
            with self._opening:
                self._desks[name] = self._desks.get(name) or Desk(links[name])
        return self._desks[name]

    def live(self, request: Mapping[str, str]) -> Reply:
        if self.has_page and (request.get("view") == "fleet" or not request.get("robot")):
            return self._page()
        name = request.get("robot", "")
        live = self.desk(name).live(request)
        return {**live, "fleet": True, "model": name} if self.has_page else live

    def _page(self) -> Reply:
        nows = {name: link.cache.now() for name, link in self.links().items()}
        statuses = {name: status_of(now) for name, now in nows.items()}
        rank = {state: (*_URGENCY, "working").index(state) for state in TITLES}
        names = sorted(nows, key=lambda name: (rank[statuses[name].state], name))
        rows = [
            (name, statuses[name], typical, typical and by_risk(typical)[0], next_service(now.due))
            for name, now, typical in ((name, nows[name], nows[name].typical) for name in names)
        ]
        return {
            "fleet": True,
            "title": "ROS",
            "model": "The fleet",
            "status": _summary({name: statuses[name] for name in names}),
            "html": render("fleet.html", rows=rows),
        }


def _summary(statuses: Mapping[str, Status]) -> Status:
    """One status for the whole fleet. The most urgent robot comes first in `statuses`."""
    if not statuses:
        advice = "Check that they are on, and that ROS_DOMAIN_ID is theirs."
        return Status("health_unknown", "No robot found", "No reliability_server is heard.", advice)
    needy = [name for name, status in statuses.items() if status.needs_a_person]
    if not needy:
        reason = "Each is working or on its way home."
        return Status("working", "No robot needs a person", reason, "")
    first, verb = statuses[needy[0]], "needs" if len(needy) == 1 else "need"
    title = f"{len(needy)} of {len(statuses)} {verb} a person"
    return Status(first.state, title, f"Begin with {needy[0]}. {first.reason}", first.advice)
