"""A re-plan on Nav2's warehouse map, against scikit-image's exact search at full resolution.

Each of ours is a whole `Advisor.plan` with no cached route: the shortest and the safest way, both
scored. Preparing the map, and the peer's cost array, are left out on both sides. Times are CPU.
"""

import dataclasses
import os
import statistics
import sys
import time
from pathlib import Path

import numpy as np
from skimage.graph import route_through_array

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test"))

from support.floors import cell_costs, centre, random_floor, random_zones

from phm_bt.health.loader import load_model
from phm_bt.health.state import HealthState
from phm_bt.routing.advisor import Advisor
from phm_bt.routing.maps import load_map
from phm_bt.routing.queries import PlanRequest, RouteError
from phm_bt.routing.site import Site
from phm_bt.routing.zones import Zone, Zones

TARGET, PAIRS = 15.0, 20


def main():
    rng = np.random.default_rng(0)
    public = Path(os.environ.get("PHM_BT_PUBLIC_DATA", ""), "maps/warehouse.yaml")
    path = Path(sys.argv[1]) if sys.argv[1:] else public
    if path.exists():
        name, grid = path.stem, load_map(path)
    else:
        name, grid = "a generated floor (give warehouse.yaml's path)", random_floor(rng, 1674, 1006)
    model = dataclasses.replace(load_model("atv"), radius_m=0.4)
    state = HealthState.at_start(model)
    areas = random_zones(rng, grid).zones
    hot = [Zone(z.name, z.polygon, {"temperature": rng.uniform(40, 80)}) for z in areas]
    costs = state.risk_per_metre([{}, *(zone.set for zone in hot)], 1.0, 0.0)
    priced = [
        Zone("", z.polygon, {"cost": c / costs[0]}) for z, c in zip(hot, costs[1:], strict=True)
    ]
    cells = cell_costs(grid, Zones(priced), model.radius_m)
    advisor, start_s = Advisor(Site(grid, zones=Zones(hot))), time.process_time()
    advisor.prepare(model.radius_m)
    prepare_s, clear, rows = time.process_time() - start_s, np.argwhere(np.isfinite(cells)), []
    while len(rows) < PAIRS:
        start, goal = rng.choice(clear, 2)
        ends = centre(grid, start), (centre(grid, goal),)
        start_s = time.process_time()
        try:
            plan = advisor.plan(state, PlanRequest(*ends, min_potc=1.0, max_detour_ratio=np.inf))
        except RouteError:
            continue
        middle_s = time.process_time()
        _, cost = route_through_array(cells, start, goal)
        excess = plan.chosen.forecast.wear_risk / (cost * grid.resolution_m * costs[0])
        rows.append((middle_s - start_s, time.process_time() - middle_s, excess))
    ours_s, peer_s, _ = (statistics.mean(column) for column in zip(*rows, strict=True))
    print(
        f"re-plan, {name}: ours {ours_s * 1e3:.0f} ms, scikit-image {peer_s * 1e3:.0f} ms, "
        f"{peer_s / ours_s:.1f} times as fast, target at least {TARGET:g}; at worst "
        f"{max(row[2] for row in rows):.3f} of its risk; the map took {prepare_s:.1f} s to prepare"
    )


if __name__ == "__main__":
    main()
