import contextlib

import numpy as np
import pytest
from support.floors import cell_costs, centre, clearance_m, nav2_map, random_floor, random_zones

from phm_bt.routing.maps import GridMap
from phm_bt.routing.paths import length_m, points_at
from phm_bt.routing.queries import RouteError, RouteFault
from phm_bt.routing.search import RouteSearch
from phm_bt.routing.zones import Zone, Zones

RADIUS_M = 0.3


def cost(zones, path):
    """Both paths are priced by the polygons, since cells misprice a zone's edge."""
    return sum(m * zone.get("cost", 1.0) for m, zone in zones.lengths_m(path))


def compare(grid, rng, starts, goals):
    """Our cost over the exact grid search's, for random pairs of clear cells."""
    graph = pytest.importorskip("skimage.graph", reason="scikit-image is the reference")
    zones = random_zones(rng, grid)
    exact, clearance = cell_costs(grid, zones, RADIUS_M), clearance_m(grid)
    search = RouteSearch(grid, zones, RADIUS_M)
    costs = np.array([each.get("cost", 1.0) for each in search.conditions])
    clear = np.argwhere(np.isfinite(exact))
    ratios = []
    for start in rng.choice(clear, starts):
        peer = graph.MCP_Geometric(exact)
        totals, _ = peer.find_costs([start])
        for goal in rng.choice(clear, goals):
            ends = centre(grid, start), centre(grid, goal)
            if np.isinf(totals[tuple(goal)]):
                with pytest.raises(RouteError, match="UNREACHABLE"):
                    search.find(*ends, costs)
                continue
            path = search.find(*ends, costs)
            assert (tuple(path[0]), tuple(path[-1])) == ends
            on_path = points_at(path, np.arange(0, length_m(path), 0.01))
            columns, rows = grid.to_cells(on_path).astype(int).T
            assert clearance[rows, columns].min() >= RADIUS_M - grid.resolution_m
            theirs = grid.to_world(np.array(peer.traceback(goal))[:, ::-1] + 0.5)
            ratios.append(cost(zones, path) / cost(zones, theirs))
    return ratios


@pytest.mark.parametrize("seed", range(20))
def test_within_five_percent_of_an_exact_search_on_generated_floors(seed):
    rng = np.random.default_rng(seed)
    assert max(compare(random_floor(rng), rng, 3, 8)) <= 1.05


@pytest.mark.parametrize("name", ["depot", "warehouse"])
def test_within_five_percent_of_an_exact_search_on_nav2_maps(name):
    assert max(compare(nav2_map(name), np.random.default_rng(1), 2, 15)) <= 1.05


def walled(gap_cells):
    blocked = np.zeros((200, 200), bool)
    blocked[:, 100] = True
    blocked[51 : 51 + gap_cells, 100] = False
    return RouteSearch(GridMap(blocked, 0.05), Zones(), 0.32)


def test_a_door_with_one_cell_to_spare_is_found_and_a_narrower_one_is_not():
    assert length_m(walled(13).find((1, 9), (9, 9))) == pytest.approx(14.9, abs=0.5)
    with pytest.raises(RouteError, match="UNREACHABLE"):
        walled(12).find((1, 9), (9, 9))


def test_an_open_floor_gives_one_straight_line():
    assert walled(13).find((0.33, 1.2), (4.1, 9.3)).tolist() == [[0.33, 1.2], [4.1, 9.3]]
    assert length_m(walled(13).find((1, 1), (1, 1))) == 0


@pytest.mark.parametrize(
    ("start", "goal", "fault"),
    [
        ((-1, 1), (1, 1), RouteFault.START_OFF_MAP),
        ((5.02, 8), (1, 1), RouteFault.START_BLOCKED),
        ((1, 1), (1, 10.1), RouteFault.GOAL_OFF_MAP),
        ((1, 1), (5.02, 8), RouteFault.GOAL_BLOCKED),
        ((1, 1), (4.9, 8), RouteFault.GOAL_BLOCKED),
    ],
)
def test_a_missing_route_names_its_cause(start, goal, fault):
    with pytest.raises(RouteError) as error:
        walled(13).find(start, goal)
    assert error.value.fault is fault


def test_a_robot_too_near_a_wall_leaves_on_its_own_side():
    assert walled(0).find((4.95, 8), (1, 8))[:, 0].max() == 4.95


def test_a_floor_with_no_room_anywhere_is_refused():
    blocked = np.eye(6, dtype=bool)
    with pytest.raises(RouteError, match="GOAL_BLOCKED"):
        RouteSearch(GridMap(blocked, 0.05), Zones(), 1.0).find((0.01, 0.2), (0.2, 0.01))


@pytest.mark.parametrize("seed", range(4))
def test_a_search_that_is_brought_up_to_date_finds_the_routes_of_a_new_one(seed):
    rng = np.random.default_rng(seed)
    grid = random_floor(rng)
    zones, search = list(random_zones(rng, grid).zones), None
    clear = np.argwhere(clearance_m(grid) > RADIUS_M)
    for zone in random_zones(rng, grid, 4).zones:
        zones[rng.integers(len(zones))] = zone
        zones.append(zones.pop(rng.integers(len(zones))))
        search = RouteSearch(grid, Zones(zones), RADIUS_M, search)
        both = search, RouteSearch(grid, Zones(zones), RADIUS_M)
        for _ in range(3):
            ends, paths = [centre(grid, cell) for cell in rng.choice(clear, 2)], []
            for each in both:
                costs = np.array([conditions.get("cost", 1.0) for conditions in each.conditions])
                with contextlib.suppress(RouteError):
                    paths.append(each.find(*ends, costs).tolist())
            assert paths[:1] == paths[1:]


def test_cells_have_the_conditions_at_their_centres_even_on_an_edge():
    rng, grid = np.random.default_rng(0), GridMap(np.zeros((40, 50), bool), 0.5)
    on_centres = [((1.25, 1.25), (9.25, 1.25), (9.25, 4.75), (4.75, 4.75), (1.25, 8.25))]
    shapes = [*on_centres, *(tuple(map(tuple, rng.uniform(-5, 30, (3, 2)))) for _ in range(9))]
    zones = Zones([Zone("", shape, {f"x{n}": 1.0}) for n, shape in enumerate(shapes)])
    labels, lengths, found = zones.label_cells(grid, slice(1, 40), slice(0, 45))
    cells = [(row, column) for row in range(1, 40) for column in range(45)]
    assert [found[n] for n in np.repeat(labels, lengths)] == [
        zones.at(centre(grid, c)) for c in cells
    ]
