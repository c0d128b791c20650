"""Generated floors, and an exact search by scikit-image to hold ours against."""

import numpy as np
from scipy import ndimage
from support.cases import public_data

from phm_bt.routing.maps import GridMap, load_map
from phm_bt.routing.zones import Zone, Zones


def nav2_map(name):
    return load_map(public_data(f"maps/{name}.yaml"))


def random_floor(rng, rows=240, columns=320, boxes=18):
    blocked = np.zeros((rows, columns), bool)
    for _ in range(boxes):
        row, column = rng.integers(rows), rng.integers(columns)
        height, width = rng.permutation([rng.integers(1, 12), rng.integers(10, 110)])
        blocked[row : row + height, column : column + width] = True
    return GridMap(blocked, 0.05, tuple(rng.uniform(-5, 5, 2)), rng.choice([0.0, 0.7]))


def random_zones(rng, grid, count=6):
    """Turned rectangles, each of which sets what a metre in it costs."""
    size = np.array(grid.blocked.shape[::-1])
    zones = []
    for index in range(count):
        half, angle = rng.uniform(0.03, 0.2, 2) * size.min(), rng.uniform(0, np.pi)
        turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        box = (np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * half) @ turn
        polygon = tuple(map(tuple, grid.to_world(box + rng.uniform(0, 1, 2) * size)))
        zones.append(Zone(f"z{index}", polygon, {"cost": float(10 ** rng.uniform(-0.5, 2.5))}))
    return Zones(zones)


def clearance_m(grid):
    return ndimage.distance_transform_edt(~grid.blocked) * grid.resolution_m


def cell_costs(grid, zones, radius_m):
    from matplotlib.path import Path as Outline

    rows, columns = np.indices(grid.blocked.shape)
    centres = grid.to_world(np.column_stack([columns.ravel(), rows.ravel()]) + 0.5)
    costs = np.ones(len(centres))
    for zone in zones.zones:
        costs[Outline(zone.polygon).contains_points(centres)] = zone.set["cost"]
    return np.where(clearance_m(grid) > radius_m, costs.reshape(rows.shape), np.inf)


def centre(grid, cell):
    return tuple(grid.to_world(np.array([cell[::-1]]) + 0.5)[0])
