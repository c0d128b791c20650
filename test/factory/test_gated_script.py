"""An unchanged BasicNavigator script is gated by remapping alone."""

import math
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from support import factory

SCRIPT = Path(__file__).parents[1] / "ros" / "nav2" / "yard" / "script.py"


@pytest.mark.launch_test
def generate_test_description():
    # A new ATV runs a risk of about 1e-8 a metre.
    tree = factory.edited_tree('min_potc="0.999995"', 'min_potc="0.9999999"')
    return factory.description(scenario=factory.scenario("idle", orders=[]), tree=tree)


class TestGatedScript(factory.Watcher):
    def go(self, x, y):
        command = [
            sys.executable,
            SCRIPT,
            str(x),
            str(y),
            "--ros-args",
            "-r",
            f"__ns:=/{factory.NAMESPACE}",
        ]
        for part in ("send_goal", "cancel_goal", "get_result", "feedback", "status"):
            name = f"navigate_to_pose/_action/{part}"
            command += ["-r", f"{name}:=health/{name}"]
        with tempfile.TemporaryFile("w+") as output:
            script = subprocess.Popen(command, stdout=output)
            self.addCleanup(script.kill)
            self.until(lambda: script.poll() is not None)
            output.seek(0)
            return output.read().split()[-1]

    def test_a_far_goal_is_refused_and_a_near_one_is_driven(self):
        self.until(lambda: self.statuses and self.statuses[-1].ready and self.statuses[-1].position)
        self.pause(10)
        assert self.go(24, 1.2) == "FAILED"
        self.pause(2)
        assert self.actions == ["refuse"] and "over the limit" in self.decisions[0].reason
        assert self.gap_m("base") < 0.05
        assert self.go(4, 1.5) == "SUCCEEDED"
        assert math.dist(self.track[-1][1:3], (4, 1.5)) < 0.5


@factory.launch_testing.post_shutdown_test()
class TestShutdown(factory.Shutdown):
    pass
