"""The steps of the lessons that need Nav2, as they are written."""

import contextlib
import math
import sys

import pytest
import yaml
from support.lessons import LESSONS, NEEDS_NAV2, blocks, follow, missing, shell
from support.nav2 import require_nav2

from support import stock  # isort: skip

require_nav2("nav2_amcl", "tf2_ros", "ros2action", "ros2service", "ros2topic")

from support.bystander import Bystander  # noqa: E402
from support.yard import process  # noqa: E402

OWN_ROBOT, BEHIND_NAV2 = LESSONS[1:3]
TESTING = LESSONS[7]


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_HOME", str(tmp_path / "home"))


def nav2_steps(lesson):
    return [block.text.strip() for block in blocks(lesson) if block.title == NEEDS_NAV2]


@contextlib.contextmanager
def launched(command, folder):
    """Gives a Bystander, and the file of what the launch prints."""
    log = folder / "launch.log"
    with (
        log.open("w") as out,
        process(
            "bash",
            "-c",
            f"exec {command} use_composition:=False",
            cwd=folder,
            stdout=out,
            stderr=out,
        ),
        stock.watching(),
        Bystander(nav2_at="" if "mode:=observe" in command else "ungated/") as robot,
    ):
        yield robot, log


def test_your_own_robot(tmp_path):
    follow(OWN_ROBOT, tmp_path)
    # The lesson's few lines go into Nav2's whole file.
    file = tmp_path / "nav2_params.yaml"
    lines = yaml.safe_load(file.read_text())
    values = stock.parameters(lines["global_costmap"]["global_costmap"]["ros__parameters"])
    follow_path = values["controller_server"]["ros__parameters"]["FollowPath"]
    follow_path |= lines["controller_server"]["ros__parameters"]["FollowPath"]
    # The robot's drivers are the loopback simulator, and AMCL finds its position.
    base = {"base_frame_id": "base_link", "scan_frame_id": "base_link"}
    scan = {"scan_angle_increment": 0.1, "scan_range_max": 8.0, "scan_publish_dur": 0.2}
    values["loopback_simulator"]["ros__parameters"] |= {
        **base,
        **scan,
        "publish_map_odom_tf": False,
    }
    file.write_text(yaml.safe_dump(values).replace("base_footprint", "base_link"))
    drivers = "ros2", "run", "nav2_loopback_sim", "loopback_simulator", "--ros-args"
    start, send = nav2_steps(OWN_ROBOT)
    with launched(start, tmp_path) as (robot, _), stock.watching("map_server amcl"):
        stock.wait_until_active(robot, "map_server")
        with process(*drivers, "--params-file", file):
            with stock.laser_seeing(robot):
                robot.place((0.7, 1.5))
            stock.wait_for_nav2(robot)
            assert "SUCCEEDED" in shell(send, tmp_path)
            robot.until(lambda: robot.is_near((10.0, 1.0)))
            robot.until(lambda: "accept" in robot.actions)
            robot.fail("lidar")
            refusal = shell(send.replace("10.0", "1.0"), tmp_path)
            assert "error_code: 10000" in refusal and "lidar" in refusal


def test_behind_nav2(tmp_path):
    follow(BEHIND_NAV2, tmp_path)
    start, drive, renew, _ = nav2_steps(BEHIND_NAV2)
    place, fail, send = drive.replace("\\\n", "").splitlines()
    start += f" params_file:={stock.write('lesson.yaml', stock.parameters())}"
    start += "".join(f" '{name}:={value}'" for name, value in stock.AFTER_MAP.items())
    shown = next(b.text for b in blocks(BEHIND_NAV2) if "Only observing" in b.text)

    def begin(robot):
        with stock.laser_seeing(robot):
            shell(place, tmp_path)
        stock.wait_for_nav2(robot)

    with process(sys.executable, "-c", stock.CLOCK):
        with launched(start, tmp_path) as (robot, log):
            begin(robot)
            assert "SUCCEEDED" in shell(f"{fail}\n{send}", tmp_path)
            robot.until(lambda: not missing(shown, log.read_text()))
        with launched(start.replace("mode:=observe", ""), tmp_path) as (robot, _):
            begin(robot)
            refusal = shell(send, tmp_path)
            assert "error_code: 10000" in refusal and "motor" in refusal
            robot.pause(0.5)
            assert math.dist(robot.position, (-2.0, -0.55)) < 0.01
            assert "SUCCEEDED" in shell(f"{renew}\n{send}", tmp_path)
            robot.until(lambda: robot.diagnosis("gate")[1] == "every goal passes the gate")


def test_testing_your_robot(tmp_path):
    follow(TESTING, tmp_path)
    (command,) = nav2_steps(TESTING)
    assert "1 passed" in shell(command, tmp_path, timeout_s=900)
