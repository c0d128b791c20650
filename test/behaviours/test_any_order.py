"""Seeded runs of the main tree in which troubles come and go in any order."""

import collections
import os
import random

import pytest
from support.tree_rig import Rig, task

from phm_bt.errors import PhmError

TROUBLES = {
    "hazard": (1e-8, [2e-6, 2e-5, 1e3]),
    "heat": (1.0, [30.0, 300.0]),
    "rul_h": (1e5, [0.5]),
    "charge": (1.0, [0.01, 0.5]),
    "unknown": ((), [("humidity",)]),
    "silent": (set(), [{"all"}, {"plan"}, {"score"}, {"report"}]),
    "latency_s": (0.0, [1.0, 4.0]),
    "drive_fault": ("", ["blocked"]),
    "cargo_fault": (None, [PhmError("jammed")]),
    "handling_s": (0.0, [6.0]),
}


@pytest.mark.parametrize("seed", range(int(os.environ.get("PHM_BT_TREE_SEEDS", "25"))))
def test_every_task_ends_once_and_work_resumes_when_the_troubles_end(seed):
    chance = random.Random(seed)
    orders = {
        str(n): task(str(n), chance.choice([0, 80, 400]), chance.sample(range(12), 1 + n % 3))
        for n in range(8)
    }
    rig = Rig("atv", orders.values())
    for _ in range(40):
        name = chance.choice(list(TROUBLES))
        setattr(rig, name, chance.choice(TROUBLES[name][1]))
        for other, (well, _) in TROUBLES.items():
            if other != name and chance.random() < 0.6:
                setattr(rig, other, well)
        if chance.random() < 0.1:
            rig.runner.reload()
        if chance.random() < 0.05:
            rig.cancelled.add(chance.choice(list(orders)))
        rig.clock_offset_s -= chance.choice([0, 0, 100])
        rig.run(chance.choice([0.25, 1, 3, 8, 25]))
    for name, (well, _) in TROUBLES.items():
        setattr(rig, name, well)
    rig.until(lambda: not (rig.queue or rig.runner.mission.job or rig.on_board_kg), within_s=3000)

    delivered_kg = collections.Counter()
    for name, mass_kg in rig.completed:
        delivered_kg[name] += mass_kg
    refusals = collections.Counter(name for name, _ in rig.refused)
    for name, order in orders.items():
        whole = name in delivered_kg and delivered_kg[name] == pytest.approx(order.payload_kg)
        assert whole + refusals[name] == 1
    accepted = [decision for decision in rig.decisions if decision.action == "accept"]
    assert all(decision.value >= decision.limit for decision in accepted)
