import json
import threading
import time

import pytest
from click.testing import CliRunner

from phm_bt.cli.main import main
from phm_bt.tree.xml.loader import load_tree
from phm_bt.tree.xml.prices import prices_of
from phm_bt.tree.xml.thresholds import list_thresholds

SMALL = ["--robots", "2", "--orders", "5", "--wear-acceleration", "200000"]
TINY = ["--robots", "1", "--orders", "3", "--processes", "1"]


def run(*arguments, exit_code=0):
    outcome = CliRunner().invoke(main, [*map(str, arguments), "--json"])
    assert outcome.exit_code == exit_code, outcome.output
    return json.loads(outcome.stdout.splitlines()[-1]) if exit_code < 2 else outcome.output


def journal(folder):
    path = folder / "lifetimes.jsonl"
    return path.read_text().strip().splitlines() if path.exists() else []


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    folder = tmp_path_factory.mktemp("campaign")
    return run("campaign", *SMALL, "--out", folder), folder


def test_every_policy_is_reported_and_parts_really_fail(local):
    result, folder = local
    policies = result["policies"]
    assert list(policies) == [
        "shortest_path",
        "fixed_interval",
        "report",
        "keep_out",
        "alarm",
        "phm",
    ]
    plain = policies["shortest_path"]["totals"]
    assert plain["deliveries"] == pytest.approx(10) and plain["parts"] >= plain["breakdowns"] > 0
    parts = {name: each["totals"]["parts"] for name, each in policies.items()}
    assert parts["fixed_interval"] >= 0.9 * parts["phm"]  # a repair may fall on a service
    assert json.loads((folder / "campaign.json").read_text()) == result
    page = (folder / "campaign.html").read_text()
    assert "This is simulation" in page and "too few to tell" in page


def test_the_rivals_are_tuned_on_other_seeds_and_each_knob_has_a_frontier(local):
    result, folder = local
    seeds = {
        int(json.loads(line)["key"].split()[-2]) for line in journal(folder) if 'laser": [[' in line
    }
    assert seeds and min(seeds) > 1
    assert any(rule["alarm_share"] for rule in result["rules"]["alarm"])
    assert not any(rule["alarm_share"] for rule in result["rules"]["keep_out"])
    points = {name: len(each) for name, each in result["frontiers"]["policies"].items()}
    single = ["shortest_path", "report", *["phm_as_written"] * (result["price_scale"] > 1)]
    assert points == dict.fromkeys(result["policies"], 3) | dict.fromkeys(single, 1)


def test_the_page_says_at_what_prices_the_shipped_tree_ran(tmp_path):
    result = run("campaign", *TINY, "--against", "shortest_path", "--out", tmp_path)
    scale, written = result["price_scale"], prices_of(load_tree("general"))
    assert scale > 1 and result["prices"]["service_cost_h"] == scale * written.service_cost_h
    page = (tmp_path / "campaign.html").read_text()
    assert f"phm ran at {scale:g} times" in page and "At the prices as written" in page


def test_only_a_tree_with_prices_is_matched_and_only_on_request(tmp_path):
    options = ["campaign", *TINY, "--tree", "atv", "--out", tmp_path]
    assert "no prices to scale" in run(*options, "--match-throughput", exit_code=2)
    assert "needs --match-throughput" in run(*options, "--least-throughput", 0.5, exit_code=2)


def test_rates_are_also_in_the_plants_units(local):
    row = local[0]["policies"]["shortest_path"]
    deliveries_a_year = 8760 * row["deliveries_per_hour"]
    real_per_delivery = row["breakdowns_per_1000_deliveries"] / 1000 / 200_000
    assert row["breakdowns_per_robot_year"] == pytest.approx(real_per_delivery * deliveries_a_year)


def test_an_interrupted_run_resumes_to_the_same_result(local, tmp_path):
    result, folder = local
    lines = journal(folder)
    (tmp_path / "lifetimes.jsonl").write_text("\n".join([*lines[:-2], lines[-2][:30]]))
    assert run("campaign", *SMALL, "--out", tmp_path, "--processes", 1) == result
    assert len(journal(tmp_path)) == len(lines) + 1


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_result(local, tmp_path):
    distributed = pytest.importorskip("distributed", reason="needs the dask extra")
    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **settings) as cluster:
        victim, killed_after = cluster.workers[0], []
        victim.process.on_exit = lambda code: None  # so that its nanny does not replace it

        def kill():
            deadline_s = time.monotonic() + 120
            while not journal(tmp_path) and time.monotonic() < deadline_s:
                time.sleep(0.02)
            victim.process.process._process.kill()
            killed_after.append(len(journal(tmp_path)))

        killer = threading.Thread(target=kill)
        killer.start()
        cluster_options = ["--no-frontier", "--scheduler", cluster.scheduler_address]
        result = run("campaign", *SMALL, "--out", tmp_path, *cluster_options)
        killer.join()
        assert len(cluster.scheduler.workers) == 1 and 0 < killed_after[0] < 6
    assert result == {**local[0], "frontiers": {}}


def test_a_campaign_of_one_robot_and_one_rival_says_how_many_are_needed(tmp_path):
    options = [*TINY, "--against", "fixed_interval", "--no-frontier", "--out", str(tmp_path)]
    outcome = CliRunner().invoke(main, ["campaign", *options])
    assert outcome.exit_code == 0 and "keep_out" not in outcome.output
    assert "too few to tell" in outcome.output and "at least 4 robots" in outcome.output
    assert "nan" not in outcome.output.replace(str(tmp_path), "")


def test_tune_writes_the_quickest_tree_within_the_budget(tmp_path):
    vary = ["--vary", "RulAtLeast.min_rul_h=5,600", "--vary", "min_potc=0.9"]
    result = run("tune", *vary, "--budget", 1e4, *SMALL, "--out", tmp_path)
    best = max(result["candidates"], key=lambda each: each["deliveries_per_hour"])
    assert result["chosen"] == best and "fresh_seeds" in best
    values = {each.port: each.value for each in list_thresholds(load_tree(result["tuned_tree"]))}
    least_h = best["values"]["RulAtLeast.min_rul_h"]
    assert (values["min_rul_h"], values["resume_rul_h"]) == (least_h, least_h + 100)
    assert {json.loads(line)["key"].split()[-2] for line in journal(tmp_path)} == set("0123")


def test_tune_says_when_nothing_meets_the_budget_or_a_name_is_wrong(tmp_path):
    common = [*SMALL, "--budget", 0, "--out", tmp_path]
    assert run("tune", "--vary", "min_rul_h=0", *common, exit_code=1)["tuned_tree"] is None
    assert "RulAtLeast.min_rul_h" in run(
        "tune", "--vary", "RulAtLeast.min_rul=1", *common, exit_code=2
    )
    assert "atv.xml:" in run("tune", "--vary", "min_potc=2", *common, exit_code=2)


def test_tune_approves_nothing_on_too_little_work(tmp_path):
    options = ["--vary", "min_rul_h=450", "--budget-per-year", "1", *TINY, "--out", str(tmp_path)]
    outcome = CliRunner().invoke(main, ["tune", *options])
    assert outcome.exit_code == 1 and not (tmp_path / "tuned").exists()
    assert "too few to tell whether" in outcome.output and "robots are needed" in outcome.output
    assert "nan" not in outcome.output.replace(str(tmp_path), "")


def test_a_simulated_fleet_delivers_each_order_once_under_both_rules():
    rules = run("fleet", "--robots", 4, "--orders", 6, "--orders-per-robot-hour", 100)["rules"]
    nearest, least_risk = rules.values()
    assert nearest["delivered"] == least_risk["delivered"] == 6
    assert nearest["delivered_kg"] == pytest.approx(least_risk["delivered_kg"])
