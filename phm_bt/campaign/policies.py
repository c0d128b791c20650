"""A campaign: the same orders and the same draws, under each policy."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any

from lxml import etree

from phm_bt import shipped
from phm_bt.campaign.bundle import Bundle
from phm_bt.campaign.figures import compare, summarise
from phm_bt.campaign.lifetime import Job, Settings
from phm_bt.campaign.workers import Lifetime, Workers
from phm_bt.files.text import decode

POLICIES = ("shortest_path", "fixed_interval", "report", "phm")

_MITIGATIONS = {"PlanSafestRoute": "routing", "ReduceSpeed": "speed", "ReducePayload": "load"}
_GATES = ("RulAtLeast", "ReliabilityAtLeast")
# Each variant: the nodes that always fail in it, and those that always succeed.
_VARIANTS: dict[str, tuple[Sequence[str], Sequence[str]]] = {
    **{f"without_{means}": ((tag,), ()) for tag, means in _MITIGATIONS.items()},
    "without_maintenance": ((), _GATES),
    "maintenance_only": ((), ("PotcAtLeast", *_MITIGATIONS)),
}


def run_campaign(
    bundle: Bundle, settings: Settings, seeds: range, workers: Workers, ablate: bool = False
) -> dict[str, Any]:
    baselines = shipped.data_dir("trees") / "baselines"
    plain = bundle.with_tree(baselines / "shortest_path.xml")
    trees = {
        "phm": bundle,
        "shortest_path": plain,
        "report": bundle.with_tree(baselines / "report.xml"),
    }
    variants = {name: _variant(bundle, *tags) for name, tags in _VARIANTS.items() if ablate}
    lives = live_all({**trees, **variants}, settings, seeds, workers)
    # All that phm uses, repairs included. The baseline's own repairs come on top.
    parts = math.ceil(sum(each["parts"] for each in lives["phm"]) / len(seeds))
    lives["fixed_interval"] = workers.run([Job(plain, settings, seed, parts) for seed in seeds])
    return {
        "simulated": True,
        "robots": len(seeds),
        "seed": seeds.start,
        **dataclasses.asdict(settings),
        "policies": {name: summarise(lives[name]) for name in POLICIES},
        "phm_over": {name: compare(lives["phm"], lives[name]) for name in POLICIES[:-1]},
        "ablations": {name: summarise(lives[name]) for name in variants},
    }


def live_all(
    bundles: Mapping[str, Bundle], settings: Settings, seeds: range, workers: Workers
) -> dict[str, list[Lifetime]]:
    results = iter(
        workers.run([Job(b, settings, seed) for b in bundles.values() for seed in seeds])
    )
    return {name: [next(results) for _ in seeds] for name in bundles}


def _variant(bundle: Bundle, failing: Sequence[str], succeeding: Sequence[str]) -> Bundle:
    stand_ins = dict.fromkeys(failing, "AlwaysFailure") | dict.fromkeys(succeeding, "AlwaysSuccess")
    parser = etree.XMLParser(resolve_entities=False, encoding="utf-8")
    files = {}
    for path, content in bundle.tree_files.items():
        root = etree.fromstring(decode(content, path).encode(), parser)
        for node in root.iterfind("BehaviorTree//*"):
            tag = node.get("ID", "") if node.tag in ("Action", "Condition") else node.tag
            if tag in stand_ins:
                node.attrib.clear()
                node.tag = stand_ins[tag]
        files[path] = etree.tostring(root)
    return dataclasses.replace(bundle, tree_files=files)
