"""Whether a site's base and stations lie on its floor, and whether a robot can get to them."""

from __future__ import annotations

import numpy as np

from phm_bt.errors import InputError
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.routing.advisor import Advisor
from phm_bt.routing.queries import Point, RouteError, RouteFault
from phm_bt.routing.site import BASE, Site


def misplaced(site: Site) -> list[InputError]:
    """The places at which no robot could stand."""
    faults = ((name, _fault(site, point)) for name, point in _places(site).items())
    return [_error(site, name, fault) for name, fault in faults if fault]


def out_of_reach(advisor: Advisor, model: RobotModel) -> list[InputError]:
    """The other places that this robot cannot drive to, from the first that has room for it."""
    site, found = advisor.site, []
    start: tuple[str, Point] | None = None
    for name, point in _places(site).items():
        if site.map is None or _fault(site, point):
            continue
        try:
            advisor.shortest(model.radius_m, start[1] if start else point, point)
        except RouteError as error:
            cause = f"is within {model.name}'s radius of {model.radius_m:g} m of an obstacle"
            if start and error.fault is RouteFault.UNREACHABLE:
                cause = f"has no way from {start[0]} that is wide enough for {model.name}"
            found.append(_error(site, name, cause))
        else:
            start = start or (name, point)
    return found


def _places(site: Site) -> dict[str, Point]:
    return {**({} if site.base is None else {BASE: site.base}), **site.stations}


def _fault(site: Site, point: Point) -> str:
    if site.map is None:
        return ""
    column, row = np.floor(site.map.to_cells(np.array([point]))[0])
    rows, columns = site.map.blocked.shape
    if not (0 <= row < rows and 0 <= column < columns):
        return "is off the map"
    return "is in a wall or in unknown space" if site.map.blocked[int(row), int(column)] else ""


def _error(site: Site, name: str, cause: str) -> InputError:
    x, y = site.place(name)
    cause = f"({x:g}, {y:g}) {cause}"
    if site.document is None:
        return InputError(f"{name}: {cause}")
    return site.document.error((BASE,) if name == BASE else ("stations", name), cause)
