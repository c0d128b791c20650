import itertools
import sqlite3
from contextlib import closing

import pytest
from support.models import HEATED, model_from

from phm_bt.health.record import history
from phm_bt.health.record import store as store_module
from phm_bt.health.record.events import Entry, Wear
from phm_bt.health.record.persistence import WearKeeper
from phm_bt.health.record.store import Store
from phm_bt.health.record.store_file import StoreError, StoreInUseError
from phm_bt.health.wear.monitor import HealthMonitor


@pytest.fixture
def path(tmp_path):
    """A store of a robot with a worn bearing and a failed laser."""
    with Store(tmp_path / "robot?.db", write=True) as store:
        store.commit({"bearing": Wear(7000.0), "laser": Wear(12.0, True)})
    return store.path


def _keeper(store, text=HEATED):
    return WearKeeper(HealthMonitor(model_from(text)), store)


def test_wear_failures_and_maintenance_outlive_the_process(path):
    note = "'); DROP TABLE parts; --"
    with Store(path, write=True) as store:
        keeper = _keeper(store)
        assert keeper.monitor.state().failed_parts() == ("laser",)
        keeper.record(Entry("replacement", ("laser",), note=note))
    with Store(path, write=True) as store:
        state = _keeper(store).monitor.state()
        assert [record[1:] for record in store.maintenance()] == [("laser", 12.0, note)]
    assert state.ages_h() == {"bearing": 7000.0, "laser": 0.0}
    assert (state.failed_parts(), state.maintenance_count) == ((), 1)


def test_two_writers_cannot_share_a_store_but_a_reader_can_back_it_up(path, tmp_path):
    (tmp_path / "link.db").symlink_to(path)
    with Store(path, write=True) as store:
        with pytest.raises(StoreInUseError):
            Store(tmp_path / "link.db", write=True)
        store.enter(Entry("replacement", ("laser",)))
        with Store(path) as reader:
            reader.back_up(tmp_path / "copy.db")
            with pytest.raises(StoreError, match="never overwrites"):
                reader.back_up(path)
    with Store(tmp_path / "copy.db", write=True) as copy:
        assert copy.wear() == {"bearing": Wear(7000.0), "laser": Wear()}


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: b"not a database" * 100,
        lambda content: content[:5000],
        lambda content: content[:4096] + b"\xff" * 4096 + content[8192:],
    ],
    ids=["emptied", "overwritten", "truncated", "bad page"],
)
def test_a_damaged_store_is_refused_and_left_as_it_is(path, damage):
    content = damage(path.read_bytes())
    path.write_bytes(content)
    with pytest.raises(StoreError, match="damaged"):
        Store(path, write=True)
    assert path.read_bytes() == content


def test_a_deleted_store_does_not_restart_the_robot_as_new(path):
    with Store(path, write=True) as store:
        path.unlink()
        with pytest.raises(StoreError, match="cannot be written"):
            store.enter(Entry("replacement", ("laser",)))
    with pytest.raises(StoreError, match="gone missing"):
        Store(path, write=True)


def test_a_later_format_is_refused(path):
    with closing(sqlite3.connect(path)) as db:
        db.execute("PRAGMA user_version = 4")
    with pytest.raises(StoreError, match="has format 4"):
        Store(path)


def test_a_full_disk_refuses_maintenance_and_loses_nothing(path):
    with Store(path, write=True) as store:
        keeper = _keeper(store)
        store._db.execute("PRAGMA max_page_count = 1")  # SQLite then reports a full disk
        with pytest.raises(StoreError, match="disk is full"):
            keeper.record(Entry("replacement", ("bearing",), note="x" * 50_000))
        assert keeper.monitor.state().ages_h()["bearing"] == 7000.0
        assert (store.wear()["bearing"].age_h, store.maintenance()) == (7000.0, [])


def test_decisions_are_bounded_and_samples_are_thinned_over_the_whole_life(path, monkeypatch):
    monkeypatch.setattr(history, "MAX_HISTORY_ROWS", 900)
    with Store(None) as store:
        for start in range(0, 50_000, 500):
            for kind in ("decisions", "samples"):
                store.append(kind, [{"n": n} for n in range(start, start + 500)])
        assert [each["n"] for each in store.history("decisions")] == list(range(49_100, 50_000))
        kept = [each["n"] for each in store.history("samples")]
        assert len(kept) < 900 and kept[0] == 0 and kept[-100:] == list(range(49_900, 50_000))
        assert all(b - a <= max(1, (50_000 - a) / 40) for a, b in itertools.pairwise(kept))
        monkeypatch.setattr(history, "MAX_HISTORY_BYTES", 300_000)
        store.append("decisions", [{"text": "x" * 2990}] * 200)
        assert len(store.history("decisions")) == 99


def test_a_long_history_is_read_as_a_few_even_samples():
    with Store(None) as store:
        store.append("samples", [{"n": n} for n in range(1001)])
        store._db.execute("UPDATE samples SET unix_time_s = 10 * id")
        assert [each["n"] for each in store.history("samples", 3)] == [998, 999, 1000]
        assert [each["n"] for each in store.history("samples", 3, 1e10)] == [0, 500, 1000]
        assert [each["n"] for each in store.history("samples", 3, 1000)] == [900, 950, 1000]


def test_daily_inspections_push_out_no_failure_and_no_replacement(monkeypatch):
    monkeypatch.setattr(store_module, "ROUTINE_EVENTS", 50)
    with Store(None) as store:
        keeper = _keeper(store)
        for kind in ("fault", "replacement", "fault", *["inspection"] * 100):
            keeper.record(Entry(kind, ("bearing", "laser") if kind == "inspection" else ("laser",)))
        old = [(event.kind, event.before.failed) for event in store.events()[:-50]]
    assert old == [("fault", False), ("replacement", True), ("fault", False), ("inspection", True)]


def test_a_reader_leaves_no_file_beside_a_store_and_follows_a_server_that_starts(path):
    before = set(path.parent.iterdir())
    path.parent.chmod(0o555)
    with Store(path) as reader:
        assert reader.wear()["laser"].failed and set(path.parent.iterdir()) == before
        path.parent.chmod(0o755)
        with Store(path, write=True) as store:
            store.enter(Entry("cleared", ("laser",)))
            assert not reader.wear()["laser"].failed
