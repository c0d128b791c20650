"""Each source of a view may fall silent on its own, also while the robot asks for the crew."""

import contextlib
import dataclasses
import itertools

from support.console import until

from phm_bt.console.api import Desk
from phm_bt.console.link import Files
from phm_bt.console.scenario_loop import left_to_the_operator
from phm_bt.console.simulator import Simulator
from phm_bt.health.record.store import Store
from phm_bt.sim.scenario import load_scenario

SOURCES = ("report", "typical", "due", "activity", "status")


def test_every_view_is_drawn_whichever_sources_are_silent(monkeypatch, tmp_path):
    scenario = left_to_the_operator(load_scenario("healthy", tree="general"))
    files = Files(
        scenario.model.file, scenario.tree, scenario.site.document.file, tmp_path / "wear.db"
    )
    with (
        Store(files.store, write=True) as store,
        contextlib.closing(Simulator(scenario, files, store)) as simulator,
    ):
        desk, cache = Desk(simulator), simulator.cache
        desk.inject({"kind": "fail", "name": "gear_left"})

        def asking():
            now = cache.now()
            return all(getattr(now, name) for name in SOURCES) and now.status.requests and now

        whole = until(asking)
        simulator.paused = True
        for are_silent in itertools.product((False, True), repeat=len(SOURCES)):
            silent = dict.fromkeys(itertools.compress(SOURCES, are_silent))
            now = dataclasses.replace(whole, **silent)
            monkeypatch.setattr(cache, "now", lambda now=now: now)
            pages = {
                view: desk._view({"view": view, "horizon_h": 1, "stored": 0}, scenario.model)
                for view in ("mission", "maintenance", "monitor", "analyse")
            }
            is_unknown = "due" in silent or "typical" in silent
            assert ("What is due is unknown" in pages["maintenance"]) == is_unknown
            assert "status" in silent or "gear_left" in pages["maintenance"]
