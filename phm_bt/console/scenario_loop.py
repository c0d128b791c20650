"""Makes a scenario last, and makes it fit a model or a site that it was not written for."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection
from dataclasses import replace

from phm_bt import shipped
from phm_bt.errors import InputError
from phm_bt.health.loader import load_model
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.routing.site import BASE, Site, load_site
from phm_bt.sim.scenario import Mishap, Order, Scenario, check_fault, load_scenario
from phm_bt.tree.interfaces import Stop, Task

_BREAK_S = 10.0
_ANY_ROBOTS_TREE = "general"


def adapted(
    name: str, model: str | None, tree: str | None, site: str | None
) -> tuple[Scenario, list[str]]:
    """The scenario for this robot and site, and a sentence for each thing that had to change."""
    if model is None and site is None:
        return load_scenario(name, tree=tree), []
    try:
        scenario = load_scenario(name, tree=tree)
    except InputError:  # its own model or site may be the one that is being replaced
        return load_scenario(name, model=model, tree=tree, site=site), []
    changes: list[str] = []
    if site is not None:
        scenario, changes = _at_site(scenario, load_site(site))
    if model is not None:
        scenario, more = _for_robot(scenario, load_model(shipped.resolve("model", model)))
        changes += more
        is_shipped_tree = scenario.tree.parent == shipped.data_dir("trees")
        if more and tree is None and is_shipped_tree and _ANY_ROBOTS_TREE in shipped.names("tree"):
            scenario = replace(scenario, tree=shipped.resolve("tree", _ANY_ROBOTS_TREE))
            changes.append(f"The tree is '{_ANY_ROBOTS_TREE}', which suits any robot.")
    return scenario, changes


def fitted(scenario: Scenario) -> Scenario:
    """The scenario without the ages, events and hidden zones that name what its model lacks."""
    model = scenario.model

    def fits(event: Mishap) -> bool:
        try:
            check_fault(event.fault, model)
        except InputError:
            return False
        return True

    ages_h = {n: age for n, age in scenario.age_h.items() if n in model.parts or n in model.groups}
    zones = tuple(z for z in scenario.true_zones if z.zone.set.keys() <= model.inputs.keys())
    events = tuple(filter(fits, scenario.events))
    fates = {
        n: fate for n, fate in scenario.true_parts.items() if n in model.parts or n in model.groups
    }
    return replace(scenario, age_h=ages_h, events=events, true_zones=zones, true_parts=fates)


def moved(scenario: Scenario, site: Site) -> Scenario:
    """The scenario on another site.

    It keeps the orders whose stations the site has. With none, the loads go round them.
    """
    places = {BASE: site.place(BASE), **site.stations}
    stops = {name: Stop(name, place) for name, place in places.items()}
    orders = [
        replace(
            order, task=replace(order.task, stops=tuple(stops[s.name] for s in order.task.stops))
        )
        for order in scenario.orders
        if all(stop.name in stops for stop in order.task.stops)
    ]
    orders = orders or _tour(scenario, [stops[name] for name in site.stations], stops[BASE])
    ids, drawn = {"", *(o.task.id for o in orders)}, {zone.name for zone in site.zones.zones}
    return replace(
        scenario,
        site=site,
        start=stops.get(scenario.start.name, stops[BASE]),
        orders=tuple(orders),
        events=tuple(event for event in scenario.events if event.order in ids),
        true_zones=tuple(each for each in scenario.true_zones if each.zone.name in drawn),
    )


def left_to_the_operator(scenario: Scenario) -> Scenario:
    """The scenario for the console.

    Its crew takes each request and never comes. With no crew on duty, a robot would work on.
    """
    times = replace(scenario.times, maintenance_s=math.inf, repair_s=math.inf)
    return replace(scenario, times=times, crew_attends=True)


def next_round(first: Scenario, last: Scenario, number: int, now_s: float) -> Scenario:
    """The first round's orders again, after a short break. Its mishaps happen only once."""
    orders = tuple(
        Order(replace(order.task, id=f"{order.task.id}-{number}"), now_s + _BREAK_S + order.at_s)
        for order in first.orders
    )
    return replace(last, orders=orders, events=tuple(e for e in last.events if e.at_s > now_s))


def unfinished(scenario: Scenario, ended: Collection[str], now_s: float) -> Scenario:
    orders = tuple(order for order in scenario.orders if order.task.id not in ended)
    waiting = {order.task.id for order in orders[1:]}
    events = tuple(e for e in scenario.events if e.order in waiting or e.at_s > now_s)
    return replace(scenario, orders=orders, events=events)


def _tour(scenario: Scenario, stations: list[Stop], base: Stop) -> list[Order]:
    if len(stations) < 2:
        return [Order(Task(stop.name, (stop,))) for stop in [*stations, base]]
    hops = itertools.pairwise(itertools.cycle(stations))
    return [replace(o, task=replace(o.task, stops=next(hops))) for o in scenario.orders]


def _at_site(scenario: Scenario, site: Site) -> tuple[Scenario, list[str]]:
    new, changes = moved(scenario, site), []
    names = {BASE, *site.stations}
    lost = [o.task.id for o in scenario.orders if not names >= {s.name for s in o.task.stops}]
    if lost and len(lost) == len(scenario.orders):
        changes.append("This site has other stations, so the orders go round those in turn.")
    elif lost:
        changes.append(f"The site lacks the stations of these orders: {', '.join(lost)}.")
    if _mishaps(new) < _mishaps(scenario):
        changes.append("The mishaps that belong to the scenario's own site are left out.")
    return new, changes


def _for_robot(scenario: Scenario, model: RobotModel) -> tuple[Scenario, list[str]]:
    own, new, changes = scenario.model, fitted(replace(scenario, model=model)), []
    if len(new.age_h) < len(scenario.age_h) or _mishaps(new) < _mishaps(scenario):
        changes.append(f"The wear and mishaps of parts that {model.name} lacks are left out.")
    heaviest_kg = max((order.task.payload_kg for order in new.orders), default=0.0)
    full_kg = min(heaviest_kg, own.max_payload_kg)
    # With the same parts it is the scenario's robot, and its lower limit is what is being tried.
    if model.parts.keys() != own.parts.keys() and model.max_payload_kg < full_kg:
        share = model.max_payload_kg / full_kg
        orders = (
            replace(o, task=replace(o.task, payload_kg=float(f"{o.task.payload_kg * share:.3g}")))
            for o in new.orders
        )
        new = replace(new, orders=tuple(orders))
        changes.append(f"The loads are scaled to its limit of {model.max_payload_kg:g} kg.")
    return new, changes


def _mishaps(scenario: Scenario) -> int:
    return len(scenario.events) + len(scenario.true_zones) + len(scenario.true_parts)
