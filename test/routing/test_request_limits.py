"""Requests whose sizes are each lawful, but whose product would run for minutes."""

import numpy as np
import pytest

from phm_bt.errors import InputError
from phm_bt.health.loader import load_model
from phm_bt.health.state import HealthState
from phm_bt.routing.advisor import Advisor
from phm_bt.routing.queries import Leg, PlanRequest, ScoreRequest
from phm_bt.routing.site import Site, load_site
from phm_bt.routing.zones import Zone, Zones


@pytest.fixture(scope="module")
def state():
    return HealthState.at_start(load_model("atv"))


def _zone(left, low, right, high, **conditions):
    return Zone("z", ((left, low), (right, low), (right, high), (left, high)), conditions)


@pytest.fixture(scope="module")
def striped():
    stripes = [_zone(i, 0, i + 0.5, 9, temperature=30 + i / 9) for i in range(200)]
    return Advisor(Site(zones=Zones(stripes)))


def _crossings(count, points):
    path = np.column_stack([np.arange(points) % 2 * 200.0, np.linspace(1, 2, points)])
    return ScoreRequest(tuple((Leg(path, 0.5 + i / 1e4),) for i in range(count)))


def test_stops_times_trips_times_speeds(state):
    request = PlanRequest((0, 0), ((1, 1), (2, 2)) * 25, 9, max_trips=100, min_speed_mps=0.1)
    with pytest.raises(InputError, match="50,000 legs"):
        Advisor().plan(state, request)


def test_legs_times_zones(state, striped):
    with pytest.raises(InputError, match="split the request"):
        striped.plan(state, PlanRequest((0, 1), ((200, 1), (0, 1)) * 25, 9, max_trips=40))


def test_zone_edges_are_counted_over_all_routes(state, striped):
    assert striped.score(state, _crossings(1, 100))[0].distance_m == pytest.approx(99 * 200)
    with pytest.raises(InputError, match="zone edges"):
        striped.score(state, _crossings(3, 100))


def test_each_end_needs_a_way_home(state):
    routes = tuple((Leg(np.eye(2) * (1 + i / 100), 1.0),) for i in range(101))
    with pytest.raises(InputError, match="100 places"):
        Advisor(load_site("smart_factory")).score(state, ScoreRequest(routes))


def test_overlaps_of_zones():
    columns = [_zone(i, 0, i + 1, 80, a=i) for i in range(80)]
    rows = [_zone(0, i, 80, i + 1, b=i) for i in range(80)]
    with pytest.raises(InputError, match="5,000 ways"):
        Zones(columns + rows).label(np.argwhere(np.ones((80, 80))) + 0.5)


def test_zones_times_cells(tmp_path):
    zone = "- {name: z, polygon: [[0, 0], [99, 0], [99, 99]], set: {temperature: 70}}\n"
    site = tmp_path / "site.yaml"
    site.write_text("format: 1\nfloor: {bounds: [0, 0, 99, 99]}\nzones:\n" + zone * 30)
    with pytest.raises(InputError, match=r"site\.yaml:3: zones: .* map cells"):
        load_site(site)
