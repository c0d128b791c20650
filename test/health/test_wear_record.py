"""What people say of the parts, and what the store keeps of it through upgrades and damage."""

import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from click.testing import CliRunner
from support.cases import CASES
from support.models import HEATED, model_from, record

from phm_bt.cli.main import main
from phm_bt.health.record.events import Entry
from phm_bt.health.record.persistence import WearKeeper
from phm_bt.health.record.store import Store
from phm_bt.health.wear.monitor import HealthMonitor

WATCHED = """
format: 1
signals: {shake: {topic: shake, type: float64}}
parts:
  gear:
    life: {law: weibull, shape: 3, scale_h: 1000}
    condition: {signal: shake, new: 1, failed: 4}
  seal: {life: {law: weibull, shape: 3, scale_h: 40000}, runs_on: calendar}
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def keeper_of(store, text=HEATED):
    return WearKeeper(HealthMonitor(model_from(text)), store)


def command(*arguments):
    result = CliRunner().invoke(main, [*map(str, arguments), "--json"])
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def test_only_a_replacement_resets_an_age_and_the_history_says_who_said_what():
    with Store("s.db", write=True) as store:
        keeper_of(store).save()

    def bearing(*arguments):
        command("state", arguments[0], "s.db", *arguments[1:], "--by", "night shift")
        part = command("state", "show", "s.db")["parts"]["bearing"]
        return part["age_h"], part["failed"]

    assert bearing("fault", "bearing") == (6000, True)
    assert bearing("inspect") == (6000, True)
    assert bearing("clear", "bearing", "--note", "loose plug") == (6000, False)
    assert bearing("correct", "bearing", "--age-h", 4500) == (4500, False)
    assert bearing("maintain", "bearing", "--failed") == (0, False)
    refused = CliRunner().invoke(main, ["state", "undo", "s.db", "4"])
    assert "entry 5 came later" in refused.output
    assert bearing("undo", 5) == (4500, False)
    command("state", "rename", "s.db", "bearing", "axle")
    events = command("state", "history", "s.db", "axle")["events"]
    assert [(e["kind"], e["failed"], e["undone_by"]) for e in events] == [
        ("fault", True, 0),
        ("cleared", False, 0),
        ("correction", None, 0),
        ("replacement", True, 6),
        ("undo", None, 0),
        ("rename", None, 0),
    ]
    assert (events[1]["by"], events[1]["note"]) == ("night shift", "loose plug")
    with Store("s.db", write=True) as store:
        assert (
            keeper_of(store, HEATED.replace("bearing", "axle")).monitor.wear()["axle"].age_h == 4500
        )


def shake(keeper, hours, start_h=0):
    for hour in range(start_h, start_h + hours, 5):
        keeper.monitor.observe(3600.0 * hour, "shake", 1 + 3 * ((hour - start_h) / 400) ** 2)


def test_a_signal_survives_a_restart_leaves_with_its_part_and_returns_with_an_undo():
    def median_h(keeper):
        return keeper.monitor.state().report().parts[0].median_life_hours

    with Store("s.db", write=True) as store:
        keeper = keeper_of(store, WATCHED)
        new_h = median_h(keeper)
        shake(keeper, 350)
        keeper.save()
        worn_h = median_h(keeper)
        assert worn_h < 0.5 * (new_h - 350)
    with Store("s.db", write=True) as store:
        keeper = keeper_of(store, WATCHED)
        assert median_h(keeper) == pytest.approx(worn_h, rel=0.1)
        (event,) = keeper.record(Entry("replacement", ("gear",)))
        assert median_h(keeper) == median_h(keeper_of(store, WATCHED)) == new_h
        keeper.record(Entry("undo", number=event.number))
        for each in (keeper, keeper_of(store, WATCHED)):
            assert median_h(each) == pytest.approx(worn_h, rel=0.1)


def test_a_fleets_records_are_set_beside_the_model(folder):
    (folder / "robot.yaml").write_text(WATCHED)
    for robot in ("a", "b"):
        with Store(f"{robot}.db", write=True) as store:
            keeper = keeper_of(store, WATCHED)
            shake(keeper, 301)
            keeper.record(Entry("inspection", ("gear",)))
            keeper.monitor.advance(3600 * 400)
            keeper.record(Entry("fault" if robot == "a" else "inspection", ("gear",), failed=True))
            keeper.record(Entry("replacement", ("gear",)))
            keeper.monitor.advance(3600 * 600)
            keeper.save()
    gear = command("records", "a.db", "b.db", "--model", "robot.yaml", "--out", "out")["parts"][
        "gear"
    ]
    assert (gear["units"], gear["failures"], gear["verdict"]) == (4, 2, "fails more")
    assert gear["expected_failures"] == pytest.approx(2 * (0.4**3 + 0.2**3))
    rows = [line.split(",") for line in (folder / "out/gear.failures.csv").read_text().split()[1:]]
    assert [(unit, round(float(h)), failed, bool(good)) for unit, h, failed, _, good in rows] == [
        ("a/gear#1", 400, "1", False),
        ("a/gear#2", 200, "0", False),
        ("b/gear#1", 400, "1", True),
        ("b/gear#2", 200, "0", False),
    ]
    assert float(rows[2][4]) == pytest.approx(300)
    assert "b/gear#1" in (folder / "out/gear.condition.csv").read_text()


@pytest.fixture
def released(folder):
    """The first release wrote this store, and its own export of it."""
    shutil.copytree(CASES / "store-1", folder, dirs_exist_ok=True)
    return json.loads((folder / "export.json").read_text())


def assert_whole(released, path="wear.db"):
    CliRunner().invoke(main, ["state", "export", str(path), "--out", "now.json"])
    with open("now.json") as file:
        now = json.load(file)
    for table in ("parts", "maintenance", "decisions", "samples"):
        pairs = zip(released[table], now[table], strict=True)
        assert released[table] and all(old.items() <= new.items() for old, new in pairs)


def format_of(path):
    with closing(sqlite3.connect(path)) as db:
        return db.execute("PRAGMA user_version").fetchone()[0]


def test_a_released_store_is_read_as_it_is_and_migrated_whole_with_a_backup(folder, released):
    assert_whole(released)
    assert format_of("wear.db") == 1
    with Store("wear.db", write=True) as store:
        assert store.maintenance_count() == 2
        assert [event.failed for event in store.events()] == [None] * 3
    assert (format_of("wear.db"), format_of("wear.db.format1")) == (3, 1)
    assert_whole(released)
    assert_whole(released, "wear.db.format1")
    (folder / "robot.yaml").write_text(HEATED)
    again = ["state", "replay", "wear.db", "log.csv", "--model", "robot.yaml"]
    assert "count twice" in CliRunner().invoke(main, again).output
    notes = command("records", "wear.db", "--model", "robot.yaml", "--out", "out")["notes"]
    assert "3 replacements" in notes[1]


def killed(code):
    prelude = "import os\nfrom phm_bt.health.record.store import Store\n"
    prelude += "die = lambda *_: os.kill(os.getpid(), 9)\n"
    assert subprocess.run([sys.executable, "-c", prelude + code], timeout=60).returncode == -9


@pytest.mark.parametrize("at", ["record.store_file._put_in_place", "record.tables.insert_events"])
def test_a_migration_survives_a_kill_halfway(released, at):
    killed(f"import phm_bt\nphm_bt.health.{at} = die\nStore('wear.db', write=True)")
    assert format_of("wear.db") == 1
    Store("wear.db", write=True).close()
    assert_whole(released)


def test_a_flipped_bit_in_the_log_is_noticed_and_mends_no_part(folder):
    with Store("s.db", write=True) as store:
        keeper_of(store).save()
    killed(
        "from phm_bt.health.record.events import Entry\nstore = Store('s.db', write=True)\n"
        "store.enter(Entry('replacement', ('bearing',)))\nstore.enter(Entry('fault', ('laser',)))\n"
        "die()"
    )
    log = bytearray((folder / "s.db-wal").read_bytes())
    log[200] ^= 1
    (folder / "s.db-wal").write_bytes(log)
    (folder / "s.db-shm").unlink()
    assert "bearing made new" in command("state", "show", "s.db")["loss"]
    with Store("s.db", write=True) as store:
        keeper = keeper_of(store)
        assert "bearing made new" in keeper.changes[0]
        assert keeper.monitor.state().failed_parts() == ("laser",)
    with Store("s.db", write=True) as store:
        assert (store.loss, store.events()[0].kind) == (None, "loss")


@pytest.mark.parametrize(
    ("block", "spare_h", "survivor_h"),
    [
        ("{standby: {units: [a, b]}}", 0, 1),
        ("{shared_load: {units: [a, b], survivor_factor: 3}}", 1, 3),
    ],
)
def test_a_cold_spare_rests_and_a_survivor_works_harder(block, spare_h, survivor_h):
    law = "{life: {law: exponential, mttf_h: 1000}}"
    monitor = HealthMonitor(
        model_from(f"format: 1\nparts: {{a: {law}, b: {law}}}\nsystem: {block}")
    )
    monitor.advance(0)
    monitor.advance(3600)
    assert monitor.state().ages_h() == pytest.approx({"a": 1, "b": spare_h})
    record(monitor, "fault", "a")
    monitor.advance(7200)
    assert monitor.state().ages_h()["b"] == pytest.approx(spare_h + survivor_h)
