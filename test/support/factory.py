"""Launches the smart factory under launch_testing, and watches where the robot really goes.

PHM_BT_SIMULATOR is gazebo (the default where it is installed) or loopback. PHM_BT_LAUNCH holds more
launch arguments, such as "localization:=amcl namespace:=atv1". PHM_BT_TRACKS names a folder in
which to save each true track.
"""

# ruff: noqa: E402
import contextlib
import json
import math
import os
import shutil
import tempfile
import time
import unittest
from pathlib import Path

from support.nav2 import LOOPBACK, require_nav2

SIMULATOR = os.environ.get("PHM_BT_SIMULATOR") or ("gazebo" if shutil.which("gz") else "loopback")
require_nav2(*LOOPBACK, "launch_testing", *["ros_gz_bridge"] * (SIMULATOR == "gazebo"))

import launch
import launch_testing  # noqa: F401 - each test file takes it from here
from nav_msgs.msg import Odometry
from phm_bt_interfaces.msg import Decision, ScenarioResult, TreeStatus
from shapely import LineString, Polygon
from support.contexts import add_node, own_executor

from phm_bt import shipped, testing
from phm_bt.ros.nodes import LATCHED, RECORDS
from phm_bt.routing.site import load_site

SITE = load_site("smart_factory")
FURNACE_AISLE = Polygon(SITE.zones.zones[0].polygon)
ARGUMENTS = {"headless": "true", "simulator": SIMULATOR, "speed": "2"}
ARGUMENTS |= dict(each.split(":=") for each in os.environ.get("PHM_BT_LAUNCH", "").split())
NAMESPACE = ARGUMENTS.get("namespace", "")

_FOLDER = tempfile.TemporaryDirectory()


def scenario(name, **keys):
    path = Path(_FOLDER.name, f"{name}.yaml")
    path.write_text(json.dumps({"format": 1, **keys}))
    return str(path)


def edited_tree(old, new):
    text, path = shipped.resolve("tree", "atv").read_text(), Path(_FOLDER.name, "edited.xml")
    assert old in text
    path.write_text(text.replace(old, new))
    return str(path)


def description(**arguments):
    # Every process inherits this, which is how a leftover one is found.
    mark = launch.actions.SetEnvironmentVariable("PHM_BT_RUN", _FOLDER.name)
    return launch.LaunchDescription(
        [mark, *testing.launch_factory(**ARGUMENTS | arguments).entities]
    )


class Shutdown(unittest.TestCase):
    def test_no_process_is_left(self):
        assert _leftovers() == []


def _leftovers():
    found = []
    for file in Path("/proc").glob("[0-9]*/environ"):
        with contextlib.suppress(OSError):
            if (
                file.parent.name != str(os.getpid())
                and f"PHM_BT_RUN={_FOLDER.name}".encode() in file.read_bytes()
            ):
                found.append(file.with_name("cmdline").read_text())
    return found


class Watcher(unittest.TestCase):
    """`track` holds the simulator's own time, x and y. Every scenario starts at the base."""

    def setUp(self):
        stack = contextlib.ExitStack()
        self.addCleanup(stack.close)
        self.executor = stack.enter_context(own_executor())
        self.node = add_node(self.executor, "watcher", namespace=NAMESPACE)
        self.track, self.decisions, self.statuses = [], [], []
        self.node.create_subscription(Odometry, "truth", self._moved, 100)
        self.node.create_subscription(Decision, "decisions", self.decisions.append, RECORDS)
        self.node.create_subscription(TreeStatus, "tree_status", self.statuses.append, 10)

    def tearDown(self):
        if folder := os.environ.get("PHM_BT_TRACKS"):
            Path(folder, f"{type(self).__name__}.json").write_text(json.dumps(self.track))

    def _moved(self, odometry):
        # The loopback simulator's odometry counts from the start.
        x, y = SITE.base if SIMULATOR == "loopback" else (0.0, 0.0)
        stamp, place = odometry.header.stamp, odometry.pose.pose.position
        self.track.append((stamp.sec + stamp.nanosec / 1e9, x + place.x, y + place.y))

    def until(self, condition, within_s=300):
        deadline_s = time.monotonic() + within_s
        while not condition():
            assert time.monotonic() < deadline_s, [each.reason for each in self.decisions]
            self.executor.spin_once(timeout_sec=0.1)

    def pause(self, simulated_s):
        self.until(lambda: self.statuses)
        end_s = self.statuses[-1].time_s + simulated_s
        self.until(lambda: self.statuses[-1].time_s >= end_s)

    def finish(self, within_s=300):
        """Until the robot has taken its orders and has none left."""
        self.until(lambda: self.decisions and self.statuses)
        since_s = self.decisions[0].time_s
        self.until(
            lambda: self.statuses[-1].time_s > since_s and not self.statuses[-1].tasks, within_s
        )

    def check(self):
        """Follows the run to its end, which must be as the scenario expects."""
        ended = []
        self.node.create_subscription(ScenarioResult, "scenario_result", ended.append, LATCHED)
        self.until(lambda: ended, 600)
        testing.check_factory(30, NAMESPACE)

    @property
    def actions(self):
        return [each.action for each in self.decisions]

    @property
    def line(self):
        return LineString([(x, y) for _, x, y in self.track])

    def gap_m(self, station):
        return math.dist(self.track[-1][1:3] if self.track else SITE.base, SITE.place(station))

    def visits(self, *stations):
        """The stations that it came within half a metre of, in order."""
        seen = []
        for _, x, y in self.track:
            seen += [
                s for s in stations if math.dist((x, y), SITE.place(s)) < 0.5 and [s] != seen[-1:]
            ]
        return seen
