"""A campaign: the same orders and the same draws, under each policy."""

from __future__ import annotations

import dataclasses
import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from phm_bt import shipped
from phm_bt.campaign import variants
from phm_bt.campaign.baselines import Tuning, best_tunings, shared_out
from phm_bt.campaign.bundle import Bundle
from phm_bt.campaign.figures import compare, summarise
from phm_bt.campaign.lifetime import LifetimeJob, Settings
from phm_bt.campaign.price_matching import MARGIN, matching_scale
from phm_bt.campaign.workers import Lifetime, Workers

RIVALS = ("shortest_path", "fixed_interval", "report", "keep_out", "alarm")
#: On a frontier, the tree with the prices in its file, where the campaign has scaled them.
AS_WRITTEN = "phm_as_written"

# The rivals and the prices are tuned on seeds this far from the campaign's.
_TUNING_SEEDS = 1_000_000
_MOST_TUNING_LIVES = 6
# On a frontier, a rival also gets these shares of the parts that it had in the comparison.
_PART_SHARES = (0.6, 1.5)
_MATCHING_TRIES = 6
# A rival that has used this share more parts than `phm` is tried again with fewer.
_PARTS_TO_SPARE = 0.03

Lives = dict[str, list[Lifetime]]


def run_campaign(
    bundle: Bundle,
    settings: Settings,
    seeds: range,
    workers: Workers,
    ablate: bool = False,
    frontier: bool = True,
    against: Collection[str] = RIVALS,
    least_throughput: float | None = None,
) -> dict[str, Any]:
    """Runs every policy on the same seeds.

    `shortest_path` is the yardstick, so it runs whatever `against` names. With `least_throughput`,
    the tree's prices are raised until it is about as slow as `keep_out`, but keeps that share of
    the throughput of `shortest_path`.
    """
    rivals = [name for name in RIVALS if name in against or name == "shortest_path"]
    campaign = _Campaign(bundle, settings, seeds, workers, rivals)
    if least_throughput is not None:
        campaign.match_prices(least_throughput)
    lives = campaign.compare()
    trees = variants.ablations(campaign.tree) if ablate else {}
    ablated = live_all(trees, settings, seeds, workers)
    prices = variants.prices(campaign.tree)
    return {
        "simulated": True,
        "robots": len(seeds),
        "seed": seeds.start,
        **settings.described(),
        "price_scale": campaign.tree.price_scale,
        "prices": prices and dataclasses.asdict(prices),
        "policies": {name: summarise(lives[name]) for name in (*rivals, "phm")},
        "phm_over": {name: compare(lives["phm"], lives[name]) for name in rivals},
        "rules": {name: _rules_used(campaign.jobs[name]) for name in campaign.tunings},
        "frontiers": campaign.frontiers(lives) if frontier else {},
        "ablations": {name: summarise(each) for name, each in ablated.items()},
        "ablations_over_phm": {name: compare(each, lives["phm"]) for name, each in ablated.items()},
    }


def live_all(
    bundles: Mapping[str, Bundle], settings: Settings, seeds: range, workers: Workers
) -> Lives:
    batches = [
        [LifetimeJob(bundle, settings, seed) for seed in seeds] for bundle in bundles.values()
    ]
    return dict(zip(bundles, workers.run_each(batches), strict=True))


class _Campaign:
    def __init__(
        self,
        bundle: Bundle,
        settings: Settings,
        seeds: range,
        workers: Workers,
        rivals: Sequence[str],
    ) -> None:
        self._settings, self._seeds, self._workers = settings, seeds, workers
        self._written = self.tree = bundle
        first, count = seeds.stop + _TUNING_SEEDS, math.ceil(len(seeds) / 4)
        self._tuning_seeds = range(first, first + min(count, _MOST_TUNING_LIVES))
        baselines = shipped.data_dir("trees") / "baselines"
        unaware = dataclasses.replace(settings, knows_retirement=False)  # its rules are fitted
        plain = LifetimeJob(
            bundle.with_tree(baselines / "shortest_path.xml"), unaware, 0, is_plain=True
        )
        self._plain, self._walled = plain, dataclasses.replace(plain, keeps_out=True)
        #: Each policy's jobs, one for each robot.
        self.jobs = {"shortest_path": _for_each(plain, seeds)}
        if "report" in rivals:
            report = bundle.with_tree(baselines / "report.xml")
            self.jobs["report"] = _for_each(dataclasses.replace(plain, bundle=report), seeds)
        self._servicing = [name for name in rivals if name not in self.jobs]
        self.tunings: dict[str, list[Tuning]] = {}

    def match_prices(self, least_throughput: float) -> None:
        variants.with_prices_times(self._written, 1.0)  # a tree with no prices is refused at once
        seeds = self._tuning_seeds
        plain = {"direct": _for_each(self._plain, seeds), "walled": _for_each(self._walled, seeds)}
        direct, walled = self._live(plain).values()

        def time_lost(scale: float) -> float:
            tree = variants.with_prices_times(self._written, scale)
            lives = self._workers.run(self._ours(tree, seeds))
            return 1.0 - float(compare(lives, direct)["throughput"])

        kept = max(least_throughput, compare(walled, direct)["throughput"])
        scale = matching_scale(time_lost, 1.0 - kept - MARGIN)
        self.tree = variants.with_prices_times(self._written, scale)

    def compare(self) -> Lives:
        """The lives under every policy. A servicing rival may use as many parts as `phm` did."""
        self.jobs["phm"] = self._ours(self.tree, self._seeds)
        lives = self._live(self.jobs)
        self._tune()
        ours = _parts_a_life(lives["phm"], self._settings)
        for name in self._servicing:
            self.jobs[name] = self._rival_using(name, ours)
        return self._live(self.jobs)

    def frontiers(self, lives: Lives) -> dict[str, Any]:
        """Results with each knob at a lower and a higher setting, on a third of the robots."""
        seeds = self._seeds[: math.ceil(len(self._seeds) / 3)]
        parts = _parts_a_life(lives["phm"], self._settings)
        knobs: dict[str, tuple[str, dict[float, list[LifetimeJob]]]] = {}
        for name in self._servicing:
            others = {share: self._rival(name, share * parts, seeds) for share in _PART_SHARES}
            knobs[name] = "share_of_our_parts", {1.0: self.jobs[name][: len(seeds)], **others}
        if knob := variants.turned(self.tree):
            port, value, trees = knob
            trees = {value: self.tree, **trees}
            knobs["phm"] = port, {each: self._ours(tree, seeds) for each, tree in trees.items()}
        if self.tree.price_scale != 1.0:
            knobs[AS_WRITTEN] = "price_scale", {1.0: self._ours(self._written, seeds)}
        done = self._live(
            {f"{n} {v}": jobs for n, (_, each) in knobs.items() for v, jobs in each.items()}
        )
        policies = {
            name: [
                {"knob": port, "value": value, **summarise(done[f"{name} {value}"])}
                for value in sorted(each)
            ]
            for name, (port, each) in knobs.items()
        }
        fixed = {n: [summarise(lives[n][: len(seeds)])] for n in lives if n not in policies}
        result = {"robots": len(seeds), "policies": fixed | policies}
        if AS_WRITTEN in knobs:
            ratios = compare(done[f"{AS_WRITTEN} 1.0"], lives["phm"][: len(seeds)])
            result["as_written_over_phm"] = ratios
        return result

    def _live(self, jobs: Mapping[str, Sequence[LifetimeJob]]) -> Lives:
        return dict(zip(jobs, self._workers.run_each(list(jobs.values())), strict=True))

    def _ours(self, tree: Bundle, seeds: range) -> list[LifetimeJob]:
        return _for_each(LifetimeJob(tree, self._settings, 0), seeds)

    def _tune(self) -> None:
        names = [name for name in self._servicing if name != "fixed_interval"]
        if not names:
            return
        rehearsal = dataclasses.replace(self._walled, is_rehearsal=True)
        rehearsals = self._workers.run(_for_each(rehearsal, self._tuning_seeds))
        model, orders = self._written.load_model(), self._settings.orders
        for name in names:
            self.tunings[name] = best_tunings(model, orders, rehearsals, has_alarm=name == "alarm")

    def _rival_using(self, name: str, parts: float) -> list[LifetimeJob]:
        """A rival's jobs that use `parts`, which its tuned rules may miss on these seeds.

        So its allowance is corrected, which changes the rules of a few robots and runs only those.
        """
        allowed, enough = parts, None
        for _ in range(_MATCHING_TRIES):
            jobs = self._rival(name, allowed, self._seeds)
            spare = _parts_a_life(self._workers.run(jobs), self._settings) - parts
            if name not in self.tunings or 0.0 <= spare <= _PARTS_TO_SPARE * parts:
                return jobs
            if spare > 0.0 and (enough is None or spare < enough[0]):
                enough = spare, jobs
            allowed += 0.5 * _PARTS_TO_SPARE * parts - spare
        return enough[1] if enough else jobs

    def _rival(self, name: str, parts: float, seeds: range) -> list[LifetimeJob]:
        if name not in self.tunings:
            # It may schedule that many, and its repairs come on top.
            job = dataclasses.replace(self._plain, scheduled_parts=math.ceil(parts))
            return _for_each(job, seeds)
        tunings = shared_out(self.tunings[name], parts, len(seeds))
        return [
            dataclasses.replace(self._walled, seed=seed, rules=tuning.rules)
            for seed, tuning in zip(seeds, tunings, strict=True)
        ]


def _for_each(job: LifetimeJob, seeds: range) -> list[LifetimeJob]:
    return [dataclasses.replace(job, seed=seed) for seed in seeds]


def _rules_used(jobs: Sequence[LifetimeJob]) -> list[dict[str, Any]]:
    """The service rules, each with the number of robots that followed it."""
    robots = Counter(rule for job in jobs for rule in job.rules)
    return [{**rule._asdict(), "robots": count} for rule, count in sorted(robots.items())]


def _parts_a_life(lifetimes: Sequence[Lifetime], settings: Settings) -> float:
    """The parts used in a life in which every order is delivered."""
    deliveries = sum(each["deliveries"] for each in lifetimes)
    parts = sum(each["parts"] for each in lifetimes)
    return float(parts * settings.orders / max(deliveries, 0.5 * len(lifetimes) * settings.orders))
