"""What our launch files do to the files around them, and with bad input."""

# ruff: noqa: E402
import subprocess

import pytest
from support.nav2 import require_nav2

require_nav2("phm_bt", "ros2launch")

from support.bystander import NEAR, SCRIPTED, Bystander
from support.yard import process

from phm_bt.ros.diagnostics import ERROR

MODEL, BRINGUP = SCRIPTED / "robot.yaml", SCRIPTED / "bringup.launch.py"
GATE = f"""<include file="$(find-pkg-share phm_bt)/launch/gate.launch.py">
  <arg name="model" value="{MODEL}"/><arg name="store" value="none"/>
</include>"""


def launch(*words):
    with process(
        "ros2", "launch", "-n", *words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as child:
        output, _ = child.communicate(timeout=120)
    return child.returncode, output


def launch_file(folder, body):
    (folder / "mine.launch.xml").write_text(f"<launch>{body}</launch>")
    return folder / "mine.launch.xml"


def says_and_ends(text):
    return f'<executable cmd="echo {text}" output="screen" on_exit="shutdown"/>'


def test_the_gates_arguments_do_not_reach_the_files_after_it(tmp_path):
    later = '<arg name="model" default="lite"/><arg name="use_sim_time" default="true"/>'
    later += says_and_ends("got $(var model) $(var use_sim_time)")
    assert "got lite true" in launch(launch_file(tmp_path, GATE + later))[1]


@pytest.mark.parametrize(("words", "model"), [((), "lite"), (("model:=standard",), "standard")])
def test_the_including_file_keeps_a_model_of_its_own(tmp_path, words, model):
    body = f'<arg name="model" default="lite"/>{GATE}{says_and_ends("got $(var model)")}'
    assert f"got {model}" in launch(launch_file(tmp_path, body), *words)[1]


def test_a_gated_file_gets_its_arguments_and_keeps_its_remappings_in_their_groups(tmp_path):
    body = '<arg name="model" default="lite"/><arg name="map"/>'
    body += '<group><set_remap from="scan" to="rear_scan"/></group>'
    body += '<node pkg="phm_bt" exec="health_display" launch-prefix="echo" output="screen"/>'
    body += f'<timer period="1.0">{says_and_ends("got $(var model) $(var map)")}</timer>'
    file = launch_file(tmp_path, body)
    _, output = launch("phm_bt", "gated.launch.py", "model:=atv", f"launch:={file}", "map:=depot")
    assert "got lite depot" in output
    assert "bt_navigator:goal_pose:=" in output and "rear_scan" not in output


@pytest.mark.parametrize(
    ("word", "cause"),
    [
        ("launch:=nowhere/bringup.py", "is no file"),
        ("mode:=watch", "mode must be enforce or observe"),
        ("tree:=gaet", "did you mean 'gate'"),
    ],
)
def test_bad_input_ends_the_launch_and_says_why(word, cause):
    words = f"model:={MODEL}", "store:=none", f"launch:={BRINGUP}", word
    code, output = launch("phm_bt", "gated.launch.py", *words)
    assert code == 1 and cause in output


def test_beside_an_open_nav2_the_gate_works_for_those_who_opt_in_and_raises_an_error(tmp_path):
    file = launch_file(tmp_path, f'{GATE}<include file="{BRINGUP}"/>')
    with process("ros2", "launch", "-n", file), Bystander() as robot:
        robot.start_afresh()
        robot.until(lambda: "navigate_through_poses" in robot.diagnosis("gate")[1])
        level, text = robot.diagnosis("gate")
        assert level == ERROR and "can be reached with no gate" in text and "goal topic" not in text
        assert robot.ending(robot.send(NEAR, prefix="health/"))[1] == 0 and robot.is_near(NEAR)
        robot.fail("motor")
        assert robot.ending(robot.send((0.0, 0.0), prefix="health/"))[1] == 10_000
