"""The programs in examples/, on Nav2's TurtleBot3 bringup. The gate only observes."""

import math
import subprocess
import sys
from pathlib import Path

import pytest
from shapely import LineString, box
from support.nav2 import require_nav2

from support import stock  # isort: skip (first, since it skips where there is no Nav2)
from support.bystander import FAR, NEAR, START
from support.yard import process

require_nav2("nav2_simple_commander")

EXAMPLES = Path(__file__).parents[2] / "examples"
# Across the robot's lane. The site has no map, so the service takes Nav2's.
OVEN = box(-0.8, -2.5, 0.8, 0.0)


@pytest.mark.launch_test
def generate_test_description():
    oven = {"name": "oven", "polygon": list(map(list, OVEN.exterior.coords))}
    site = {"format": 1, "zones": [{**oven, "set": {"temperature": 150}}]}
    return stock.description(mode="observe", site=stock.write("site.yaml", site))


class TestExamples(stock.OnTheStockBringup):
    nav2_at = ""

    def output(self, name, *places):
        command = [sys.executable, EXAMPLES / name, *(str(v) for place in places for v in place)]
        with process(*command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as run:
            self.robot.until(lambda: run.poll() is not None)
            return run.stdout.read()

    def went_round(self):
        track = LineString([place for _, place in self.robot.track])
        return self.robot.is_near(FAR) and not track.intersects(OVEN.buffer(-0.15))

    def test_the_py_trees_ros_program_goes_round_the_heat(self):
        output = self.output("own_tree.py", FAR, NEAR)
        assert "Arrived" in output and self.went_round(), output

    def test_it_goes_home_from_a_goal_in_the_heat(self):
        output = self.output("own_tree.py", (0.0, -1.75), NEAR)
        assert "Went home" in output and self.robot.is_near(NEAR), output

    def test_the_script_goes_round_the_heat(self):
        output = self.output("safer_route.py", FAR)
        assert "SUCCEEDED" in output and self.went_round(), output

    def test_neither_moves_a_broken_robot(self):
        self.robot.fail("motor")
        for output in self.output("own_tree.py", FAR, NEAR), self.output("safer_route.py", FAR):
            assert "motor" in output.strip().rpartition("\n")[2], output
        assert math.dist(self.robot.position, START) < 0.01
