import json
import math
import re
import shutil
import subprocess

import numpy as np
import pytest
from click.testing import CliRunner
from support.cases import CASES

from phm_bt.cli.main import main
from phm_bt.errors import InputError
from phm_bt.health.loader import load_model
from phm_bt.health.state import HealthState
from phm_bt.onboarding.kinds import KINDS
from phm_bt.onboarding.nav2_params import Nav2Params
from phm_bt.routing.site import load_site

PARTS = """\
Part;Qty;Type;MTBF (h);FIT;L10;Supplier
Drive motor;2;BLDC motor;20.000;;;Acme
Wheel bearing;4x;bearing;;;10 800 km;Acme
Lidar;1;Safety laser scanner;> 5 years;;;Acme
Motor controller;1;;;1250;;Acme
Fan;1;fan;400000;;50k h;Acme
Spare caster;0;wheel;;;;Acme
"""
NAV2 = """
/robot1:
  controller_server:
    ros__parameters:
      FollowPath: {plugin: "nav2_mppi_controller::MPPIController", vx_max: 2.0}
  velocity_smoother: {ros__parameters: {max_velocity: [1.5, 0.0, 2.0]}}
  global_costmap:
    global_costmap:
      ros__parameters:
        robot_radius: 0.22
        footprint: "[[0.3, 0.2], [0.3, -0.2], [-0.4, -0.3], [-0.4, 0.3]]"
  amcl: {ros__parameters: {set_initial_pose: true, initial_pose.x: -5.0, initial_pose.y: -6.0}}
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(CASES / "small-robot", "lab")
    (tmp_path / "parts.csv").write_text(PARTS)
    (tmp_path / "nav2.yaml").write_text(NAV2)
    return lambda line: CliRunner().invoke(main, line.split())


def result_of(outcome):
    assert outcome.exit_code == 0, outcome.output
    return json.loads(outcome.stdout)


@pytest.mark.parametrize(
    "options",
    [
        "",
        "--parts parts.csv --nav2-params nav2.yaml --map lab/lab.yaml --battery-wh 400",
        "--radius 1.2 --max-speed 2 --mass-kg 400 --max-payload-kg 1000 --battery-wh 3000",
    ],
)
def test_what_it_writes_passes_check_and_delivers_every_order(run, options):
    result_of(run(f"init mine --json {options}"))
    checked = result_of(run("check --json mine/robot.yaml mine/site.yaml mine/tree.xml"))
    assert [w for file in checked["files"] for w in file["warnings"] if "lab.yaml" not in w] == []
    decisions = result_of(run("demo mine/scenario.yaml --json"))["decisions"]
    actions = [decision["action"] for decision in decisions]
    assert actions.count("accept") == 3 and not {"refuse", "call_for_help"} & set(actions)


def test_each_figure_of_the_parts_list_holds_in_the_model(run):
    result = result_of(
        run("init --parts parts.csv --nav2-params nav2.yaml --map lab/lab.yaml --json")
    )
    model = load_model("robot.yaml")
    laws = {name: part.law for name, part in model.parts.items()}
    assert (model.radius_m, model.max_speed_mps, len(laws)) == (0.5, 1.5, 10)
    assert laws["drive_motor[2]"].mean_h == pytest.approx(20_000, rel=1e-5)
    assert laws["wheel_bearing[4]"].life_h(0.1) == pytest.approx(10_800 / (1.5 * 3.6))
    assert laws["lidar"].hazard_per_hour(1e5) == pytest.approx(1 / (5 * 8760))
    assert laws["motor_controller"].hazard_per_hour(1e5) == pytest.approx(1250e-9)
    assert (laws["fan"].life_h(0.1), laws["fan_by_chance"].mean_h) == pytest.approx((5e4, 4e5))
    state = HealthState.at_start(model)
    assert state.rates(state.working_values()) == pytest.approx(np.ones(10))
    assert load_site("site.yaml").base == (-5, -6)
    assert re.search(r"bringup_launch.py map:=/\S+lab.yaml params_file:=/", result["launch"])
    notes = "\n".join(result["notes"])
    assert all(text in notes for text in ("Supplier", "spare_caster", "base"))
    assert result["kinds"]["motor_controller"] == "electronics"


def test_a_workbook_gives_the_same_model(run, tmp_path):
    book = pytest.importorskip("openpyxl", reason="it writes the workbook").Workbook()
    for row in (["Description", "Quantity", "Kind", "L10 (h)"], ["gear", 2, "gearbox", 12500.0]):
        book.active.append(row)
    book.save(tmp_path / "parts.xlsx")
    result_of(run("init --parts parts.xlsx --json"))
    assert load_model("robot.yaml").parts["gear[2]"].law.life_h(0.1) == pytest.approx(12_500)


def test_every_kind_has_a_source_and_wears_as_rated_at_the_usual_work(run, tmp_path):
    (tmp_path / "all.csv").write_text(
        "name,kind\n" + "".join(f"{k.name},{k.name}\n" for k in KINDS)
    )
    result_of(run("init --parts all.csv --max-payload-kg 80 --max-speed 0.7 --json"))
    state = HealthState.at_start(load_model("robot.yaml"))
    assert state.rates(state.working_values()) == pytest.approx(np.ones(len(KINDS)))
    assert (tmp_path / "robot.yaml").read_text().count("ASSUMPTION for the kind") == len(KINDS)


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("a,1,bearing,,,0", "p.csv:2: column l10_h: '0' must be above 0"),
        ("a,1,bearing,,,20 million revs", "in revolutions; give it in hours"),
        ("a,1,baering,,,100", "did you mean 'bearing'"),
        ("a,two,fan,100,,", "not a whole number"),
        ('a,1,fan,,"1,250",', "decimals or a thousands separator"),
        ("a,2E+00,fan,,2.500,", "write 2500 or 2.5000"),
        (",1,fan,9,,\nb,1,fan,9,,", "p.csv:2: the part has no name"),
        ("a,99999,fan,9,,", "5,000 parts"),
    ],
)
def test_a_bad_list_is_refused_by_line_and_nothing_is_written(run, tmp_path, rows, said):
    (tmp_path / "p.csv").write_text(f"name,quantity,kind,mtbf_h,fit,l10_h\n{rows}\n")
    outcome = run("init out --parts p.csv")
    assert outcome.exit_code == 2 and said in outcome.output and not (tmp_path / "out").exists()


def test_it_overwrites_nothing_unasked_and_never_its_own_input(run, tmp_path):
    result_of(run("init --json"))
    (tmp_path / "robot.yaml").write_text("mine")
    assert "--force" in run("init").output and (tmp_path / "robot.yaml").read_text() == "mine"
    shutil.copy("nav2.yaml", "site.yaml")
    assert "written over" in run("init --force --nav2-params site.yaml").output
    assert "off the map" in run("init new --map lab/lab.yaml --base 99,0").output
    assert "no room" in run("init new --map lab/lab.yaml --radius 50").output


def test_the_launch_script_names_its_files_from_any_folder(run, tmp_path):
    result_of(
        run("init mine --base 1,2 --launch my_robot/nav.launch.py --breakdown-cost-h 77 --json")
    )
    assert 'breakdown_cost_h="77"' in (tmp_path / "mine/tree.xml").read_text()
    script = (tmp_path / "mine/launch.sh").read_text().replace("exec ros2", "echo ros2")
    (tmp_path / "mine/launch.sh").write_text(script)
    said = subprocess.check_output(["mine/launch.sh", "use_sim_time:=true"], text=True).split()
    assert said[3:] == [
        "gated.launch.py",
        f"model:={tmp_path}/mine/robot.yaml",
        f"site:={tmp_path}/mine/site.yaml",
        f"tree:={tmp_path}/mine/tree.xml",
        "launch:=my_robot/nav.launch.py",
        "use_sim_time:=true",
    ]


def test_a_real_robot_is_not_sent_to_a_base_that_was_guessed(run):
    assert "site:=" not in result_of(run("init --map lab/lab.yaml --json"))["launch"]


def test_a_bad_nav2_file_is_refused_by_line(tmp_path):
    (tmp_path / "n.yaml").write_text(NAV2.replace(", [-0.4, -0.3], [-0.4, 0.3]", ""))
    with pytest.raises(InputError, match=r"n\.yaml:11: .*three or more"):
        Nav2Params(tmp_path / "n.yaml").radius_m()
    with pytest.raises(InputError, match="no ROS parameter file"):
        Nav2Params(CASES / "small-robot/lab.yaml")


def write_bag(folder, *spaces):
    from support import bags

    made, messages = bags.make, []
    for space in spaces:
        for time_s in range(1, 30, 2):
            topics = {
                "wheel/odom": made("nav_msgs/msg/Odometry"),
                "battery_state": made(
                    "sensor_msgs/msg/BatteryState", percentage=86.0, voltage=24, design_capacity=20
                ),
                "left_motor/temp": made("sensor_msgs/msg/Temperature", temperature=310.0),
                "imu/temperature": made("sensor_msgs/msg/Temperature", temperature=math.pi),
            }
            messages += [(time_s, f"{space}/{name}", each) for name, each in topics.items()]
    return bags.write(folder, messages)


def test_a_bag_gives_the_topics_their_units_and_the_namespace(run, tmp_path):
    write_bag(tmp_path / "bag", "/amr7")
    result = result_of(run("init --bag bag --json"))
    model = load_model("robot.yaml")
    assert {name: (s.topic, s.timeout_s) for name, s in model.sensors.items()} == {
        "speed": ("wheel/odom", 6),
        "charge": ("battery_state", 6),
        "motor_temperature": ("left_motor/temp", 6),
    }
    assert (model.battery.capacity_wh, model.battery.sensor.scale) == (480, 0.01)
    assert model.battery.sensor.ignore_present
    assert model.sensors["motor_temperature"].offset == -273.15
    # Nav2's navigation_launch.py would put only its parameters into the namespace, not its nodes.
    bringup = "bringup_launch.py namespace:=amr7 use_namespace:=true use_localization:=False"
    assert result["launch"].endswith(bringup)
    assert "these topics are not used: /amr7/imu/temperature" in result["notes"]


def test_nav2s_odometry_topic_shows_the_namespace_where_nothing_else_does(run, tmp_path):
    from support import bags

    bags.write(tmp_path / "bag", bags.drive(0, 3, topic="/tug2/odometry/filtered"))
    (tmp_path / "n.yaml").write_text(
        "bt_navigator: {ros__parameters: {odom_topic: odometry/filtered}}"
    )
    assert (
        " namespace:=tug2 "
        in result_of(run("init --bag bag --nav2-params n.yaml --json"))["launch"]
    )
    assert load_model("robot.yaml").sensors["speed"].topic == "odometry/filtered"


def test_a_bag_of_two_robots_needs_a_namespace(run, tmp_path):
    write_bag(tmp_path / "bag", "/a", "/b")
    assert "/a and /b; give --namespace" in run("init --bag bag").output
    assert "no nav_msgs/msg/Odometry" in run("init --bag bag --namespace c").output
    assert ":=b " in result_of(run("init --bag bag --namespace b --json"))["launch"]


@pytest.mark.parametrize(
    ("case", "options", "radius_m", "speed_mps"),
    [
        ("speed-default-smoother/nav2", "", 0.3, 0.5),
        ("speed-dwb-cap/nav2", "", 0.3, 0.3),
        ("speed-controller-default/nav2", "", 0.3, 0.5),
        ("radius-padding/nav2", "", round(math.hypot(0.45, 0.35), 3), 0.4),
        ("two-robots-one-file/nav2", "--namespace big", 0.7, 1.5),
        ("two-robots-one-file/nav2", "--namespace /small", 0.2, 0.3),
        ("odom-placeholder/nav2", "", 0.3, 0.4),
        ("params-substitution/nav2", "--radius 0.6 --max-speed 0.9", 0.6, 0.9),
        ("params-substitution/footprint", "--radius 0.6", 0.6, 0.4),
    ],
)
def test_the_size_and_speed_are_those_that_nav2_drives_with(
    run, case, options, radius_m, speed_mps
):
    shutil.copy(CASES / f"nav2-params/{case}.yaml", "n.yaml")
    result_of(run(f"init --nav2-params n.yaml --json {options}"))
    model = load_model("robot.yaml")
    assert (model.radius_m, model.max_speed_mps) == (radius_m, speed_mps)
    assert model.odometry.topic == "odom"


@pytest.mark.parametrize(
    ("case", "options", "said"),
    [
        ("two-robots-one-file/nav2", "", "big and small; give one of them as --namespace"),
        ("two-robots-one-file/nav2", "--namespace other", "big and small"),
        ("params-substitution/nav2", "--radius 1", "n.yaml:4: "),
        ("params-substitution/footprint", "", "give --radius"),
    ],
)
def test_what_the_parameters_leave_open_is_asked_for(run, case, options, said):
    shutil.copy(CASES / f"nav2-params/{case}.yaml", "n.yaml")
    outcome = run(f"init --nav2-params n.yaml {options}")
    assert outcome.exit_code == 2 and said in outcome.output


def test_a_nodes_own_parameters_win_over_a_wildcard(tmp_path):
    (tmp_path / "n.yaml").write_text(
        "/**/global_costmap/global_costmap: {ros__parameters: {robot_radius: 0.4}}\n"
        "/**: {ros__parameters: {robot_radius: 0.9, footprint_padding: 0.05}}\n"
    )
    assert Nav2Params(tmp_path / "n.yaml", "any").radius_m().value == 0.45


@pytest.mark.parametrize(
    ("packs", "capacity_wh"),
    [
        ({"/_battery/pack_1": (36, 20), "/battery/pack": (36, 20), "/battery/z": (36, 40)}, 1440),
        ({"/battery_state": (14.4, 2600)}, 37.4),
        ({"/battery_state": (48, 600)}, 28_800),
        ({"/battery_state": (0, 0)}, None),
    ],
)
def test_the_battery_is_the_whole_pack_in_believable_units(run, tmp_path, packs, capacity_wh):
    from support import bags

    messages = bags.drive(0, 3)
    for topic, (volts, charge) in packs.items():
        state = {"voltage": volts, "design_capacity": charge, "percentage": 0.8 * bool(volts)}
        message = bags.make("sensor_msgs/msg/BatteryState", present=bool(volts), **state)
        messages += [(bags.DATE_S + time_s, topic, message) for time_s in range(3)]
    bags.write(tmp_path / "bag", messages)
    result_of(run("init --bag bag --json"))
    battery = load_model("robot.yaml").battery
    assert (battery and battery.capacity_wh) == capacity_wh
    assert "ignore_present" not in (tmp_path / "robot.yaml").read_text()


def test_it_ends_with_the_guesses_that_matter_most(run, tmp_path):
    """A constant rate costs its breakdowns alone, so each guess has a closed form."""
    (tmp_path / "p.csv").write_text("name,qty,mtbf_h\nlidar,3,\nfuse,1,100000\n")
    guesses = result_of(run("init --parts p.csv --json"))["guesses"]
    warmer = math.exp(0.4 / 8.617e-5 * (1 / 298.15 - 1 / 308.15))
    assert [(guess["what"], guess["change"]) for guess in guesses] == [
        ("a breakdown is worth 1,000 h of work", pytest.approx(1.0)),
        ("lidar lasts 100,000 h on average", pytest.approx(0.75)),
        ("the air is at 25 C", pytest.approx(0.75 * (warmer - 1), rel=1e-3)),
    ]
    lines = run("init --parts p.csv --force --breakdown-cost-h 500").stdout.splitlines()
    assert lines[-2].startswith("   75%  lidar lasts") and "the air is" in lines[-1]


def test_a_purchasing_list_is_taken_as_it_is(run):
    shutil.copy(CASES / "parts/purchasing.csv", "p.csv")
    result = result_of(run("init --parts p.csv --max-speed 1 --hour-cost 60 --json"))
    assert len(result["notes"]) <= 4 and len(result["guesses"]) == 6
    model = load_model("robot.yaml")
    battery, brake = model.parts["battery_lifepo4_48v_25ah"], model.parts["holding_brake_24v[2]"]
    assert (battery.purchase_cost_h, battery.lead_time_days) == (2400 / 60, 70)
    assert battery.service_interval_days == 3 * 365
    assert battery.law.life_h(0.1) == pytest.approx(3000 * 4)  # a charge lasts 4 h
    assert brake.law.life_h(0.1) == pytest.approx(2e6 / 30)
    assert brake.ageing.rate(model.resolve({"speed": 0.0})) == 0.0
    assert len(model.parts) == 42 and result_of(run("check --json scenario.yaml"))["ok"]


def test_fleet_and_tune_keep_the_atvs_tree_for_the_atv(run, tmp_path):
    result_of(run("init mine --json"))
    fleet = "fleet --robots 1 --orders 1 --json"
    assert result_of(run(fleet))["tree"] == "atv"
    assert result_of(run(f"{fleet} --model mine/robot.yaml"))["tree"] == "mine/tree.xml"
    (tmp_path / "mine/tree.xml").unlink()
    assert result_of(run(f"{fleet} --model mine/robot.yaml"))["tree"] == "general"
    outcome = run("tune --model mine/robot.yaml --vary min_rul_h=1,2 --budget 1")
    assert outcome.exit_code == 2 and "the tree is general" in outcome.output
