"""A re-plan on Nav2's warehouse map, against scikit-image's exact search at full resolution.

Each of ours is a whole `Advisor.plan` with no cached route: the shortest and the safest way, both
scored. Preparing the map, and the peer's cost array, are left out on both sides. Times are CPU.

Then, on generated halls with 190 zones: the first plan against that with no zones, and the plans
after a zone is learnt and after the model is saved, against an ordinary one.
"""

import dataclasses
import itertools
import json
import os
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from skimage.graph import route_through_array

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test"))

from support.floors import cell_costs, centre, random_floor, random_zones

from phm_bt import shipped
from phm_bt.health.loader import load_model
from phm_bt.health.state import HealthState
from phm_bt.routing.advisor import Advisor
from phm_bt.routing.maps import GridMap, load_map, save_map
from phm_bt.routing.queries import PlanRequest, RouteError
from phm_bt.routing.site import Site
from phm_bt.routing.zones import Zone, Zones
from phm_bt.service.robot_service import RobotService
from phm_bt.service.store_place import NO_STORE, StorePlace

TARGET, PAIRS, ZONES = 15.0, 20, 190


def against_scikit_image():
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


def hall(side_m):
    """Racks of 12 m by 1.2 m, between aisles of 3.8 m."""
    place_m = np.arange(0.0, side_m, 0.05)
    racks = np.outer(place_m % 5.0 > 3.8, place_m % 16.0 > 4.0)
    return GridMap(np.pad(racks[1:-1, 1:-1], 1, constant_values=True), 0.05)


def hot_zone(rng, side_m):
    (x, y), (width, height) = rng.uniform(0, side_m - 10, 2), rng.uniform(2, 10, 2)
    polygon = ((x, y), (x + width, y), (x + width, y + height), (x, y + height))
    return Zone("hot", polygon, {"temperature": round(rng.uniform(35, 70), 1)})


def plan_s(advisor, state, rng, side_m):
    """Across most of the hall, between places that no earlier plan has had."""
    start, goal = (
        (x, 5.0 * (y // 5.0) + 2.0)
        for x, y in rng.uniform(0.05, 0.25, (2, 2)) * side_m + [[0], [0.7 * side_m]]
    )
    start_s = time.process_time()
    advisor.plan(state, PlanRequest(start, (goal,), min_potc=1.0, max_detour_ratio=2.5))
    return time.process_time() - start_s


def first_plans(state, side_m):
    rng, grid = np.random.default_rng(0), hall(side_m)
    sites = Site(grid), Site(grid, zones=Zones([hot_zone(rng, side_m) for _ in range(ZONES)]))
    bare_s, zoned_s = np.min(
        [[plan_s(Advisor(s), state, rng, side_m) for s in sites] for _ in range(5)], 0
    )
    print(
        f"first plan, {side_m} m: {zoned_s:.1f} s with {ZONES} zones, {bare_s:.1f} s with none, "
        f"{zoned_s / bare_s:.2f} times the cost, target at most 1.5"
    )


def plans_after_changes(state, side_m, folder):
    rng, model = np.random.default_rng(0), folder / "robot.yaml"
    drawn = [dataclasses.asdict(hot_zone(rng, side_m)) for _ in range(ZONES)]
    save_map(hall(side_m), folder / "map.yaml")
    (folder / "site.yaml").write_text(json.dumps({"format": 1, "map": "map.yaml", "zones": drawn}))
    model.write_bytes(shipped.resolve("model", "atv").read_bytes())
    service = RobotService(
        str(model), str(folder / "site.yaml"), StorePlace(NO_STORE), time.monotonic
    )
    times_s = {"ordinary": [], "a zone is learnt": [], "the model is saved": [], "reload": []}
    for seed, (name, found) in itertools.product(range(21), list(times_s.items())[:3]):
        if name == "a zone is learnt":
            site = service.advisor.site
            zones = Zones([*site.zones.zones, hot_zone(rng, side_m)])
            service.advisor.use_site(dataclasses.replace(site, zones=zones))
        elif name == "the model is saved":
            model.write_text(model.read_text() + "# a comment\n")
            start_s = time.process_time()
            service.reload()
            times_s["reload"].append(time.process_time() - start_s)
        trip = np.random.default_rng(seed)  # the same trip, but for a few centimetres
        found.append(plan_s(service.advisor, state, trip, side_m + 0.01 * len(name)))
    median_s = {name: statistics.median(each) for name, each in times_s.items()}
    ordinary_s, reload_s = median_s.pop("ordinary"), median_s.pop("reload")
    for name, each_s in median_s.items():
        print(
            f"a plan after {name}, {side_m} m: {each_s * 1e3:.0f} ms, an ordinary one "
            f"{ordinary_s * 1e3:.0f} ms, {each_s / ordinary_s:.2f} times the cost, target under 2"
        )
    print(f"reading the saved model and its site again takes {reload_s:.2f} s")


if __name__ == "__main__":
    against_scikit_image()
    atv = HealthState.at_start(load_model("atv"))
    first_plans(atv, 150)
    first_plans(atv, 200)
    with tempfile.TemporaryDirectory() as scratch:
        plans_after_changes(atv, 150, Path(scratch))
