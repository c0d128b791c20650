import sqlite3
from contextlib import closing

import pytest
from support.models import HEATED, model_from

from phm_bt.health.record import store as store_module
from phm_bt.health.record.persistence import WearKeeper
from phm_bt.health.record.store import Store, StoredPart
from phm_bt.health.record.store_file import StoreError, StoreInUseError
from phm_bt.health.wear.monitor import HealthMonitor


@pytest.fixture
def path(tmp_path):
    """A store of a robot with a worn bearing and a failed laser."""
    with Store(tmp_path / "robot?.db", write=True) as store:
        store.save_parts({"bearing": StoredPart(7000.0, False), "laser": StoredPart(12.0, True)})
    return store.path


def _keeper(store, text=HEATED):
    return WearKeeper(HealthMonitor(model_from(text)), store)


def test_wear_failures_and_maintenance_outlive_the_process(path):
    note = "'); DROP TABLE parts; --"
    with Store(path, write=True) as store:
        keeper = _keeper(store)
        assert keeper.monitor.state().failed_parts() == ("laser",)
        keeper.record_maintenance(["laser"], note)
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
        store.save_maintenance({"laser": 12.0})
        with Store(path) as reader:
            reader.back_up(tmp_path / "copy.db")
            with pytest.raises(StoreError, match="never overwrites"):
                reader.back_up(path)
    with Store(tmp_path / "copy.db", write=True) as copy:
        assert copy.parts() == {"bearing": (7000.0, False, False), "laser": (0.0, False, False)}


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
            store.save_maintenance({"laser": 12.0})
    with pytest.raises(StoreError, match="gone missing"):
        Store(path, write=True)


def test_a_later_format_is_refused(path):
    with closing(sqlite3.connect(path)) as db:
        db.execute("PRAGMA user_version = 3")
    with pytest.raises(StoreError, match="has format 3"):
        Store(path)


def test_a_full_disk_refuses_maintenance_and_loses_nothing(path):
    with Store(path, write=True) as store:
        keeper = _keeper(store)
        store._db.execute("PRAGMA max_page_count = 1")  # SQLite then reports a full disk
        with pytest.raises(StoreError, match="disk is full"):
            keeper.record_maintenance(["bearing"], "x" * 50_000)
        assert keeper.monitor.state().ages_h()["bearing"] == 7000.0
        assert (store.parts()["bearing"].age_h, store.maintenance()) == (7000.0, [])


def test_a_part_that_leaves_the_model_keeps_its_wear_for_its_return(path):
    with Store(path, write=True) as store:
        keeper = _keeper(store)
        assert keeper.replace_model(model_from(HEATED.replace("laser", "camera"))) == (
            "'laser' left the model; the store keeps its 12 h of wear",
            "'camera' is new and starts at 0 h",
        )
        keeper.save()
        assert "'laser' is back, with its 12 h of wear" in keeper.replace_model(model_from(HEATED))
        assert keeper.monitor.state().ages_h() == {"bearing": 7000.0, "laser": 12.0}
        assert keeper.monitor.state().failed_parts() == ("laser",)


def test_history_is_bounded_by_rows_and_by_size(path, monkeypatch):
    monkeypatch.setattr(store_module, "MAX_HISTORY_ROWS", 5)
    monkeypatch.setattr(store_module, "MAX_HISTORY_BYTES", 3000)
    with Store(path, write=True) as store:
        store.append("decisions", [{"n": n} for n in range(9)])
        store.append("samples", [{"text": "x" * 1200}] * 9)
        assert [record["n"] for record in store.history("decisions")] == [4, 5, 6, 7, 8]
        assert len(store.history("samples")) == 2
