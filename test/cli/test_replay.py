"""`state replay` on logs as robots really leave them. Expected hours are times and distances."""

import json
import math
import shutil
import sqlite3
import time

import numpy as np
import pytest
from click.testing import CliRunner
from support import bags
from support.bags import DATE_S, drive, make, odometry, pose, status, write

from phm_bt.cli.main import main
from phm_bt.health.record.store import Store

ROBOT = """
format: 1
robot: {radius_m: 0.2, max_speed_mps: 1.0}
inputs: {temperature: {default: 25}}
parts:
  pc: {life: {law: exponential, mttf_h: 50000}, diagnostic: pc}
  motor: {life: {law: exponential, mttf_h: 50000}, runs_on: moving}
  wheel: {life: {law: weibull, shape: 2, scale_h: 5000}, runs_on: distance, reference_speed_mps: 1}
  coil:
    life: {law: exponential, mttf_h: 9000}
    stress: [{law: ten_degree, input: temperature, reference: 25}]
  seal: {life: {law: weibull, shape: 3, scale_h: 40000}, runs_on: calendar}
"""
SITE = """
format: 1
zones: [{name: hot, polygon: [[15, 15], [25, 15], [25, 55], [15, 55]], set: {temperature: 55}}]
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "robot.yaml").write_text(ROBOT)
    (tmp_path / "site.yaml").write_text(SITE)
    return tmp_path


def run(*arguments):
    return CliRunner().invoke(
        main, ["state", "replay", "s.db", *map(str, arguments), "--model", "robot.yaml"]
    )


def replayed(*arguments):
    result = run(*arguments, "--json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def added_s(*arguments):
    return {name: 3600 * h for name, h in replayed(*arguments)["added_h"].items()}


def refusal(*arguments):
    result = run(*arguments)
    assert result.exit_code == 2, result.output
    return result.output


def table(folder, name, rows, heading="time_s,speed"):
    (folder / name).write_text("\n".join([heading, *(",".join(map(str, row)) for row in rows)]))
    return name


def test_a_pose_that_moves_with_no_twist_wears_the_robot_and_a_jump_does_not(folder):
    added = added_s(write(folder / "bag", drive(0, 60, twist=0.0)))
    assert (added["motor"], added["wheel"]) == pytest.approx((60, 30))
    jump = [(DATE_S + t, "/odom", odometry(t, 30.0 * (t > 130), 0.0)) for t in range(100, 161)]
    assert added_s(write(folder / "jump", jump))["wheel"] == 0


@pytest.mark.parametrize("source", ["amcl_pose", "tf", "nothing"])
def test_odometry_is_put_on_the_map_before_zones_apply(folder, source):
    """The odometry runs along its own x axis, which lies along y on the map, inside the zone."""
    fix = make(
        "geometry_msgs/msg/PoseWithCovarianceStamped",
        header__frame_id="map",
        **pose("pose__pose", 20, 20, math.pi / 2),
    )
    shift = make(
        "geometry_msgs/msg/TransformStamped",
        header__frame_id="map",
        child_frame_id="odom",
        **pose("transform", 20, 20, math.pi / 2, "translation", "rotation"),
    )
    placing = {"amcl_pose": fix, "tf": make("tf2_msgs/msg/TFMessage", transforms=[shift])}
    first = [(DATE_S, f"/{source}", placing[source])] if source in placing else []
    result = replayed(write(folder / "bag", first + drive(0, 60)), "--site", "site.yaml")
    assert 3600 * result["added_h"]["coil"] == pytest.approx(60 * (8 if first else 1))
    assert result["assumed_h"]["coil"] == pytest.approx(0 if first else 60 / 3600)
    assert ("no zone applies" in str(result["logs"][0]["notes"])) == (not first)


def test_an_hourly_table_counts_its_hours_or_is_refused_whole(folder):
    log = table(folder, "hourly.csv", [(3600 * hour, 0.5) for hour in range(25)])
    assert "--max-gap-s" in refusal(log, "--max-gap-s", "600")
    assert not (folder / "s.db").exists()
    added_h = replayed(log)["added_h"]
    assert [added_h[name] for name in ("pc", "motor", "wheel")] == pytest.approx([24, 24, 12])


def test_readings_in_another_unit_stop_a_replay_and_name_the_unit(folder):
    log = table(
        folder, "k.csv", [(t, 0.5, 298.15 + t) for t in range(9)], "time_s,speed,temperature"
    )
    assert "kelvin" in refusal(log)
    (folder / "robot.yaml").write_text(ROBOT + "battery: {capacity_wh: 100, power_w: 50}\n")
    battery = make("sensor_msgs/msg/BatteryState", percentage=90.0, present=True)
    bag = write(
        folder / "bag", drive(0, 9) + [(DATE_S + t, "/battery_state", battery) for t in range(9)]
    )
    assert "percent" in refusal(bag)
    assert not (folder / "s.db").exists()
    assert replayed(bag, "--assume-worst")["logs"][0]["invalid"]["charge"]["count"] == 9


@pytest.mark.parametrize("start_s", [DATE_S, 0])
def test_a_stretch_of_time_counts_once_in_any_form(folder, start_s):
    assert added_s(write(folder / "a", drive(0, 60, start_s=start_s)))["pc"] == pytest.approx(60)
    for name, storage, compression in [("b", "MCAP", "FILE"), ("c", "SQLITE3", "MESSAGE")]:
        piece = write(folder / name, drive(10, 40, start_s=start_s), storage, compression)
        assert "count twice" in refusal(piece)
    grown = table(folder, "grown.csv", [(start_s + t, "0.50") for t in range(91)])
    result = replayed(grown)
    assert 3600 * result["added_h"]["wheel"] == pytest.approx(15)
    assert result["logs"][0]["skipped_s"] == pytest.approx(60)


def test_another_run_on_the_same_undated_clock_is_no_repeat(folder):
    replayed(table(folder, "monday.csv", [(t, 0.5 * (t > 5)) for t in range(61)]))
    tuesday = table(folder, "tuesday.csv", [(t, 0.4 * (t > 5)) for t in range(61)])
    assert added_s(tuesday)["pc"] == pytest.approx(60)
    assert "count twice" in refusal(tuesday)
    assert added_s(tuesday, "--again")["pc"] == pytest.approx(60)


@pytest.mark.parametrize("has_clock", [True, False])
def test_a_slow_simulation_wears_by_its_own_clock(folder, has_clock):
    messages = [(DATE_S + t, "/odom", odometry(t / 4, t / 8, 0.5)) for t in range(241)]
    for t in range(0, 241 * has_clock, 4):
        messages.append((DATE_S + t, "/clock", make("rosgraph_msgs/msg/Clock", clock__sec=t // 4)))
    assert added_s(write(folder / "bag", messages))["wheel"] == pytest.approx(30)


def test_a_damaged_bag_is_read_as_far_as_it_goes(folder):
    (file,) = write(folder / "whole", drive(0, 60), "MCAP").glob("*.mcap")
    (folder / "cut.mcap").write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    result = replayed("cut.mcap", "--dry-run")
    assert (
        20 < result["logs"][0]["duration_s"] < 35
        and "never closed" in result["logs"][0]["notes"][0]
    )
    (write(folder / "bare", drive(0, 60)) / "metadata.yaml").unlink()
    (packed,) = write(folder / "packed", drive(0, 60), "MCAP", "FILE").glob("*.zstd")
    for log in ("bare", packed):
        assert added_s(log, "--dry-run")["pc"] == pytest.approx(60)
    assert not (folder / "s.db").exists()
    (folder / "noise.db3").write_bytes(b"noise" * 999)
    assert ".recover" in refusal("noise.db3")


def test_a_split_bag_is_joined_and_a_bad_piece_is_named(folder):
    (folder / "split").mkdir()
    for number, span in {2: (0, 30), 10: (31, 60)}.items():
        (file,) = write(folder / str(number), drive(*span)).glob("*.db3")
        shutil.copy(file, folder / "split" / f"split_{number}.db3")
    (folder / "split" / "split_11.db3").write_bytes(b"noise")
    result = replayed("split")
    assert result["logs"][0]["duration_s"] == 60 and "split_11" in result["logs"][0]["notes"][0]
    assert "count twice" in refusal("split/split_2.db3")


def test_other_topics_and_other_robots_are_named_with_the_option_that_settles_them(folder):
    filtered = write(folder / "filtered", drive(0, 60, topic="/odometry/filtered"))
    assert "--topic odom=/odometry/filtered" in refusal(filtered)
    assert added_s(filtered, "--topic", "odom=/odometry/filtered", "--dry-run")[
        "wheel"
    ] == pytest.approx(30)
    two = write(folder / "two", drive(0, 60, topic="/a/odom") + drive(0, 60, 0.25, "/b/odom"))
    assert "--namespace" in refusal(two)
    assert added_s(two, "--namespace", "b")["wheel"] == pytest.approx(15)


def test_a_log_without_motion_adds_only_assumed_driving(folder):
    result = replayed(table(folder, "t.csv", [(0, 25), (360, 25)], "time_s,temperature"))
    assert result["assumed_h"]["wheel"] == result["added_h"]["wheel"] == pytest.approx(0.1)
    assert result["assumed_h"]["pc"] == 0
    late = replayed(table(folder, "late.csv", [(0, ""), (360, 0.5), (720, 0.5)]))
    assert (late["assumed_h"]["wheel"], late["added_h"]["wheel"]) == pytest.approx((0.1, 0.15))


def test_a_new_part_takes_no_wear_or_fault_from_before_it_was_fitted(folder):
    replayed(table(folder, "first.csv", [(0, 0), (1, 0)]))
    CliRunner().invoke(main, ["state", "maintain", "s.db", "wheel", "pc"])
    with sqlite3.connect("s.db") as db:
        db.execute("UPDATE events SET unix_time_s = ? WHERE number = 2", (DATE_S + 40.5,))
    errors = [(DATE_S + t, "/diagnostics", status("pc", 2)) for t in range(20)]
    added = added_s(write(folder / "bag", drive(0, 60) + errors))
    assert (added["wheel"], added["motor"]) == pytest.approx((19.5 * 0.5, 60))
    with Store("s.db") as store:
        assert not store.wear()["pc"].failed


def test_a_part_on_the_calendar_ages_through_gaps_and_between_logs(folder):
    week_s = 7 * 86400
    added = added_s(write(folder / "a", drive(0, 60) + drive(0, 60, start_s=DATE_S + 86400)))
    assert (added["pc"], added["seal"]) == pytest.approx((120, 86460))
    assert added_s(write(folder / "b", drive(0, 60, start_s=DATE_S + week_s)))[
        "seal"
    ] == pytest.approx(week_s - 86400)
    between = added_s(write(folder / "c", drive(0, 60, start_s=DATE_S + 3 * 86400)))
    assert (between["pc"], between["seal"]) == pytest.approx((60, 0), abs=1e-6)


def test_an_undone_replay_takes_its_condition_readings_with_it(folder):
    part = "  gear:\n    life: {law: weibull, shape: 2, scale_h: 900}\n"
    part += "    condition: {signal: shake, new: 1, failed: 4}"
    (folder / "robot.yaml").write_text(
        f"{ROBOT}{part}\nsignals: {{shake: {{topic: shake, type: float64}}}}"
    )
    for start_s, value in ((0, 1.0), (100, 4.0)):
        shakes = [
            (DATE_S + start_s + t, "/shake", make("std_msgs/msg/Float64", data=value))
            for t in range(20)
        ]
        replayed(write(folder / f"bag{start_s}", drive(start_s, start_s + 20) + shakes))
    assert CliRunner().invoke(main, ["state", "undo", "s.db", "2"]).exit_code == 0
    with Store("s.db") as store:
        assert {value for _, value, _ in store.readings_of("gear")["bins"]} == {1.0}


def test_a_replay_can_be_undone_and_made_again(folder):
    bag = write(folder / "bag", drive(0, 60, start_s=int(time.time())))
    replayed(bag)
    assert CliRunner().invoke(main, ["state", "undo", "s.db", "1"]).exit_code == 0
    assert 3600 * replayed(bag)["age_h"]["wheel"] == pytest.approx(30)


def test_a_field_of_a_vendors_own_message_is_read_by_its_path(folder):
    types = bags.typesys.get_typestore(bags.typesys.Stores.ROS2_JAZZY)
    for name, text in {"Drive": "float32[] heat_k", "Feedback": "Drive[2] drives"}.items():
        types.register(bags.typesys.get_types_from_msg(text, f"acme/msg/{name}"))
    drives = [make("acme/msg/Drive", types, heat_k=np.float32([0, k])) for k in (0, 318.15)]
    message = make("acme/msg/Feedback", types, drives=drives)
    sensor = (
        "{topic: fb, type: acme/Feedback, field: 'drives[1].heat_k[1]', unit: kelvin, unknown: 90}"
    )
    (folder / "robot.yaml").write_text(
        ROBOT.replace("default: 25", f"default: 25, sensor: {sensor}")
    )
    bag = write(
        folder / "bag", [(DATE_S + t, "/fb", message) for t in range(61)], "MCAP", types=types
    )
    assert added_s(bag)["coil"] == pytest.approx(60 * 4, rel=1e-4)
