"""Seeded shifts of random robots, with random orders, faults and reloads, on the real service."""

import collections
import os
import random

import pytest
from support.shifts import Shift, edited_tree, written

from phm_bt.sim.scenario import load_scenario

# Seed 71 once had a new part replaced for ever, and 140 left cargo behind at base.
SEEDS = sorted({*range(int(os.environ.get("PHM_BT_SHIFT_SEEDS", "12"))), 71, 140})
EXPLANATIONS = {"return_to_base", "call_for_help", "call_for_service"}
LONGEST_SILENCE_S = 40


def random_model(chance):
    speed_mps, payload_kg = chance.choice([(0.3, 9), (1.0, 300), (1.5, 1000)])
    parts = {}
    for name in "abcd":
        scale_h = 10 ** chance.uniform(3, 5)
        parts[name] = {
            "life": {"law": "weibull", "shape": chance.choice([0.8, 1, 2, 4]), "scale_h": scale_h},
            "age_h": scale_h * chance.choice([0, 0, 0.3, 1.5]),
            "acceleration": f"(1 + (3 * payload / {payload_kg})^3) * 2^((heat - 30) / 10)",
            "diagnostic": name,
        }
    model = {
        "name": "random",
        "robot": {"radius_m": 0.3, "max_speed_mps": speed_mps, "max_payload_kg": payload_kg},
        "inputs": {
            "heat": {
                "default": 30,
                "sensor": {"topic": "heat", "type": "temperature", "unknown": 70},
            }
        },
        "parts": parts,
        "system": {"series": ["a", "b", {"parallel": ["c", "d"]}]},
    }
    if chance.random() < 0.7:
        sensor = {"topic": "battery_state", "scale": "fraction", "unknown": 0.1}
        model["battery"] = {"capacity_wh": chance.choice([3, 30]), "power_w": 50, "sensor": sensor}
    return model


def random_shift(folder, chance):
    model = random_model(chance)
    reach_m, most_kg = 12 * model["robot"]["max_speed_mps"], model["robot"]["max_payload_kg"]
    # Each order has stations of its own, so that the floor shows where its cargo is.
    stations = {
        f"{end}{n}": [chance.uniform(1, reach_m), side * (1 + n)]
        for n in range(4)
        for end, side in (("from", 1), ("to", -1))
    }
    orders = [
        {
            "id": str(n),
            "stops": [f"from{n}", f"to{n}"],
            "payload_kg": most_kg * chance.choice([0, 0.3, 1, 1.7]),
            "at_s": chance.choice([0, 0, 60]),
        }
        for n in range(4)
    ]
    faults = [
        {"fail": chance.choice("abcd")},
        {"fail": chance.choice("cd")},
        {"silence": "heat", "for_s": chance.choice([4, 30, 1e5])},
        {"offset": {"heat": chance.choice([15, 60])}, "for_s": chance.choice([5, 60])},
    ]
    events = [{"at_s": chance.uniform(0, 150), **each} for each in chance.sample(faults, 2)]
    for event in events:  # a fault with no end would keep the world's clock running
        if event.get("for_s") == 1e5:
            del event["for_s"]
    return written(
        folder,
        "shift.yaml",
        model=written(folder, "model.yaml", **model),
        site=written(folder, "site.yaml", base=[0, 0], stations=stations),
        start={"charge": chance.choice([0.25, 1.0])},
        orders=orders,
        events=events,
        crew_attends=chance.random() < 0.7,
        times={"maintenance_s": 15, "repair_s": 25, "charging_s": 40},
        max_duration_s=4000,
    )


class Floor:
    """Counts the kilograms at each place, from what the vehicle does."""

    def __init__(self, run):
        self.run, self.on_board_kg = run, 0.0
        self.piles = collections.Counter()
        for order in run.world.scenario.orders:
            self.piles[order.task.stops[0].name] = order.task.payload_kg

    def watch(self):
        vehicle, site = self.run.world.vehicle, self.run.world.scenario.site
        change_kg, self.on_board_kg = vehicle.payload_kg() - self.on_board_kg, vehicle.payload_kg()
        if change_kg:
            places = {"base": site.base, **site.stations}
            (name,) = (
                n for n, at in places.items() if pytest.approx(at, abs=0.6) == vehicle.position
            )
            self.piles[name] -= change_kg
            assert self.piles[name] > -1e-6, f"it loaded what was not at {name}"


@pytest.mark.parametrize("seed", SEEDS)
def test_nothing_is_lost_or_doubled_and_a_robot_that_stands_says_why(tmp_path, seed):
    chance = random.Random(seed)
    trees = [edited_tree(tmp_path, "general"), edited_tree(tmp_path, "atv", min_potc=0.9999)]
    run = Shift(load_scenario(random_shift(tmp_path, chance), tree=trees[seed % 2]))
    world, floor = run.world, Floor(run)
    moved_s, odometer_m, set_off_s, unexplained_s = 0.0, 0.0, 0.0, 0
    while not world.is_over:
        if world.now_s() < 200 and chance.random() < 0.02:
            run.runner.reload(chance.choice(trees) if chance.random() < 0.3 else None)
        if chance.random() < 0.002:
            world.tasks.withdraw(str(chance.randrange(4)))
        run.step(1.0)
        assert not run.runner.fault
        floor.watch()
        if world.vehicle.odometer_m > odometer_m or not len(world.tasks):
            moved_s, odometer_m = world.now_s(), world.vehicle.odometer_m
        if world.driver.is_driving and run.runner.status().state == "working":
            set_off_s = world.now_s()
        # The moments between a stop and setting off again need no reason.
        is_standing = world.now_s() - moved_s > LONGEST_SILENCE_S
        unexplained_s = unexplained_s + 1 if is_standing and not is_explained(run, set_off_s) else 0
        assert unexplained_s < 10, (run.runner.status(), run.story)

    assert not world.witness.is_out_of_time, "it went round in circles"
    outcomes = {outcome.left.id: outcome for outcome in world.script.outcomes}
    assert len(outcomes) == len(world.script.outcomes) == 4 - len(world.tasks)
    assert not len(world.tasks) or is_explained(run, set_off_s), (run.runner.status(), run.story)
    for order in world.scenario.orders:
        if outcome := outcomes.get(order.task.id):
            assert floor.piles[order.task.stops[-1].name] == pytest.approx(outcome.delivered_kg)
            is_whole = outcome.delivered_kg == pytest.approx(order.task.payload_kg)
            assert is_whole if outcome.ending == "delivered" else outcome.reason


def is_explained(run, since_s):
    status = run.runner.status()
    recent = {each.action for each in run.log.decisions if each.time_s >= since_s - 1.0}
    return status.state != "working" and status.reason and status.advice and recent & EXPLANATIONS
