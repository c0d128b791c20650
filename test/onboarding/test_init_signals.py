"""`init --bag` sets up signals from what a robot publishes anyway, and they notice its faults."""

import json
import math

import numpy as np
import pytest
from click.testing import CliRunner
from support import bags

from phm_bt.cli.main import main
from phm_bt.health.loader import load_model
from phm_bt.sim.scenario import load_scenario
from phm_bt.sim.simulation import Simulation


def run(*words):
    result = CliRunner().invoke(main, [*map(str, words), "--json"])
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def robot_bag(folder, seconds, left_drag=lambda time_s: 1.0, joints=("left_wheel", "right_wheel")):
    """A robot that winds about at changing speeds, whose floor gets harder halfway."""
    rng, messages = np.random.default_rng(0), []
    for second in range(seconds):
        time_s, speed = bags.DATE_S + second, 0.2 + 0.1 * (second // 20 % 3)
        turn = 0.3 * math.sin(second / 7)
        load = (2 + 3 * speed) * (2.0 if second > seconds / 2 else 1.0)
        efforts = load * np.array([(1 - turn) * left_drag(second), -1.4 * (1 + turn)])
        efforts = np.resize(efforts * rng.lognormal(0, 0.1, 2), len(joints))
        odometry = bags.odometry(time_s, 0.3 * second, speed)
        odometry.twist.twist.angular.z = turn
        sent = {
            "/odom": odometry,
            "/joint_states": bags.make(
                "sensor_msgs/msg/JointState", name=list(joints), effort=efforts
            ),
        }
        if second < 5:
            cells = {"voltage": 25.0, "current": -3.0, "percentage": 0.8, "temperature": 22.0}
            sent["/battery_state"] = bags.make(
                "sensor_msgs/msg/BatteryState", present=True, **cells
            )
            sent["/imu/data"] = bags.make("sensor_msgs/msg/Imu")
            for side in ("left", "right"):
                heat = bags.make("sensor_msgs/msg/Temperature", temperature=40.0)
                sent[f"/{side}_motor/temperature"] = heat
        messages += [(time_s, topic, message) for topic, message in sent.items()]
    return bags.write(folder, messages)


def signals_by_part(folder):
    parts = load_model(folder / "robot.yaml").parts
    return {name: list(part.conditions) for name, part in parts.items() if part.conditions}


def test_each_kind_of_signal_is_set_up_and_a_simulated_motor_s_wear_shows(tmp_path):
    said = run("init", tmp_path, "--bag", robot_bag(tmp_path / "bag", 10))
    found = signals_by_part(tmp_path)
    assert found.pop("motor_left") == ["left_effort", "left_motor_heat"]
    assert found.pop("motor_right") == ["right_effort", "right_motor_heat"]
    assert found.pop("battery") == ["battery_energy", "battery_resistance"]
    assert set(map(tuple, found.values())) == {("vibration",)}
    assert ["notice" in remark for remark in said["signals"]] == [True] * 4
    scenario = tmp_path / "scenario.yaml"
    doomed = "wear_acceleration: 6000\ntrue_parts: {motor_left: {life_h: 36}}\n"
    scenario.write_text(scenario.read_text() + doomed)
    decisions = Simulation(load_scenario(scenario)).run().log.decisions
    first = next(each.reason for each in decisions if not each.reason.startswith("Accepted"))
    assert "motor_left is due by its condition signal" in first


@pytest.mark.parametrize(
    ("parts", "joints", "watched"),
    [
        (
            "Left motor,1/Right motor,1",
            "wheel_left_joint wheel_right_joint",
            "left_motor right_motor",
        ),
        ("Hub motor,2", "fl_wheel fr_wheel rl_wheel rr_wheel", "hub_motor_left hub_motor_right"),
        ("Lift motor,1/Wheel,2", "left_wheel right_wheel", "wheel_left wheel_right"),
        ("Motor,2", "left_finger right_finger", ""),
        ("Lidar,1", "left_wheel right_wheel", ""),
    ],
)
def test_efforts_go_to_the_parts_on_their_side(tmp_path, parts, joints, watched):
    (tmp_path / "parts.csv").write_text(f"name,quantity/{parts}".replace("/", "\n"))
    bag = robot_bag(tmp_path / "bag", 3, joints=joints.split())
    said = run("init", tmp_path, "--bag", bag, "--parts", tmp_path / "parts.csv")
    found = [name for name, own in signals_by_part(tmp_path).items() if "effort" in own[0]]
    assert found == watched.split()
    assert ("not watched" in said["signals"][0]) == (not watched)


def test_a_drive_that_drags_is_named_until_the_crew_finds_nothing_wrong(tmp_path):
    bag = robot_bag(tmp_path / "bag", 2400, lambda second: 2.0 if second > 1500 else 1.0)
    run("init", tmp_path, "--bag", bag)
    model, store = tmp_path / "robot.yaml", tmp_path / "robot.db"
    run("state", "replay", store, bag, "--model", model)

    def changes():
        asked = run("due", model, "--store", store)["inspections"]
        return {each["subject"]: each["reason"] for each in asked if each["kind"] == "change"}

    ((part, reason),) = changes().items()
    assert part == "motor_left"
    assert float(reason.split(" reads ")[1].split()[0]) == pytest.approx(2, abs=0.25)
    run("state", "inspect", store, part)
    assert changes() == {}
