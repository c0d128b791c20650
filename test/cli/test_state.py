import csv
import json

import numpy as np
import pytest
from click.testing import CliRunner
from support.models import HEATED, arrhenius

from phm_bt.cli.main import main
from phm_bt.health.record.store import Store

LOG = "time_s,speed,Temperature\n0,1,70\n360,1,\n720,0,25\n1080,0,25\n90000,0,25\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "robot.yaml").write_text(HEATED)
    (tmp_path / "log.csv").write_text(LOG)
    return tmp_path


def _state(*arguments):
    return CliRunner().invoke(main, ["state", *arguments])


def _replay(log):
    return _state("replay", "wear.db", log, "--model", "robot.yaml", "--json")


def test_a_table_is_replayed_once_without_its_gap():
    added_h = json.loads(_replay("log.csv").stdout)["added_h"]
    assert added_h == pytest.approx({"bearing": 0.2 * arrhenius(70) + 0.1, "laser": 0.3}, rel=1e-3)
    again = _replay("log.csv")
    assert (again.exit_code, "count twice" in again.output) == (2, True)
    shown = json.loads(_state("show", "wear.db", "--json").stdout)
    assert shown["parts"]["laser"]["age_h"] == pytest.approx(0.3)


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
def test_a_bag_is_replayed(folder, storage):
    rosbag2 = pytest.importorskip("rosbags.rosbag2", reason="the bags extra is not installed")
    from rosbags.typesys import Stores, get_typestore

    store = get_typestore(Stores.ROS2_JAZZY)
    kind, types = "sensor_msgs/msg/Temperature", store.types
    header = types["std_msgs/msg/Header"](types["builtin_interfaces/msg/Time"](0, 0), "")
    plugin = rosbag2.StoragePlugin[storage]
    with rosbag2.Writer(folder / "bag", version=8, storage_plugin=plugin) as bag:
        topic = bag.add_connection("/atv1/heat", kind, typestore=store)
        for time_s in np.arange(37):
            message = store.serialize_cdr(types[kind](header, 70.0, 0.0), kind)
            bag.write(topic, int(time_s) * 10**9, message)
    result = json.loads(_replay("bag").stdout)
    assert result["added_h"]["bearing"] == pytest.approx(0.01 * arrhenius(70), rel=1e-3)
    assert result["logs"][0]["absent"] == ["speed"]


def test_a_log_that_runs_backwards_is_refused_with_its_line(folder):
    (folder / "log.csv").write_text("time_s,speed\n5,1\n4,1\n")
    assert "log.csv:3: time_s" in _replay("log.csv").output


def test_maintenance_is_recorded_exported_and_backed_up(folder):
    _replay("log.csv")
    assert _state("maintain", "wear.db", "laser", "--note", "=cleaned", "--by", "QA").exit_code == 0
    assert "laser made new at 0.3 h, says QA. =cleaned" in _state("show", "wear.db").output
    _state("backup", "wear.db", "copy.db")
    _state("export", "copy.db", "--out", "tables")
    _state("export", "copy.db", "--out", "all.json")
    with open(folder / "tables" / "maintenance.csv", encoding="utf-8-sig") as table:
        assert [(r["part"], r["note"]) for r in csv.DictReader(table)] == [("laser", "'=cleaned")]
    assert json.loads((folder / "all.json").read_text())["parts"][1]["age_h"] == 0.0


def test_maintenance_is_refused_with_a_wrong_name_or_a_running_server(folder):
    _replay("log.csv")
    assert "did you mean 'laser'" in _state("maintain", "wear.db", "lazer").output
    assert "no such store" in _state("maintain", "waer.db", "laser").output
    with Store("wear.db", write=True):
        assert "record_maintenance" in _state("maintain", "wear.db", "laser").output
    assert not (folder / "waer.db").exists()
