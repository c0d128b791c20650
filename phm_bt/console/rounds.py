"""Makes a scenario last, and makes it fit a model or a site that it was not written for."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from phm_bt.errors import InputError
from phm_bt.routing.site import BASE, Site
from phm_bt.sim.scenario import Event, Order, Scenario, check_fault
from phm_bt.tree.interfaces import Stop, Task

_BREAK_S = 10.0


def fitted(scenario: Scenario) -> Scenario:
    """Without the ages and events that name what its model lacks. It does not end at base."""
    model = scenario.model

    def fits(event: Event) -> bool:
        try:
            check_fault(event.fault, model)
        except InputError:
            return False
        return True

    ages_h = {n: age for n, age in scenario.age_h.items() if n in model.parts or n in model.groups}
    events = tuple(filter(fits, scenario.events))
    return replace(scenario, age_h=ages_h, events=events, end_at_base=False)


def moved(scenario: Scenario, site: Site) -> Scenario:
    """It keeps the orders whose stations the site has. With none, it tours the stations."""
    start = Stop(BASE, site.place(BASE))
    stops = {BASE: start} | {name: Stop(name, place) for name, place in site.stations.items()}
    orders = [
        replace(
            order, task=replace(order.task, stops=tuple(stops[s.name] for s in order.task.stops))
        )
        for order in scenario.orders
        if all(stop.name in stops for stop in order.task.stops)
    ]
    tour = [Order(Task(name, (stops[name],))) for name in [*site.stations, BASE]]
    return replace(scenario, site=site, start=start, orders=tuple(orders or tour))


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
