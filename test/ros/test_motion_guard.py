"""motion_guard between a mover and the wheels, over DDS."""

# ruff: noqa: E402
import json
import time
from types import SimpleNamespace

import pytest
from support.ros import require_ros

require_ros()

from geometry_msgs.msg import Twist, TwistStamped
from phm_bt_interfaces.msg import MotionPermit
from support.contexts import add_node, own_executor

from phm_bt.ros.guard.node import MotionGuard
from phm_bt.ros.nav2.chargers import Chargers
from phm_bt.ros.nav2.names import PERMIT, held_commands
from phm_bt.routing.site import Site


@pytest.mark.parametrize("kind", [Twist, TwistStamped])
def test_commands_pass_only_while_the_permit_is_granted_and_fresh(tmp_path, kind):
    (tmp_path / "o.json").write_text(json.dumps({"/controller_server": "wheels"}))
    with own_executor("-p", f"outputs_file:={tmp_path / 'o.json'}") as executor:
        guard = MotionGuard(add_node(executor, "motion_guard"))
        node, speeds_mps, command = add_node(executor, "controller_server"), [], kind()
        getattr(command, "twist", command).linear.x = 0.5
        commands = node.create_publisher(kind, held_commands("controller_server"), 1)
        permits = node.create_publisher(MotionPermit, PERMIT, 1)
        node.create_subscription(
            kind, "wheels", lambda m: speeds_mps.append(getattr(m, "twist", m).linear.x), 10
        )

        def drive(permit, until):
            speeds_mps.clear()
            deadline_s = time.monotonic() + 30.0
            while not until():
                assert time.monotonic() < deadline_s, speeds_mps
                if permit is not None:
                    permits.publish(permit)
                commands.publish(command)
                for _ in range(5):
                    executor.spin_once(timeout_sec=0.01)

        def stops(permit):
            drive(permit, lambda: 0.0 in speeds_mps)
            end_s = time.monotonic() + 0.7
            drive(permit, lambda: time.monotonic() > end_s)
            return not any(speeds_mps)

        assert stops(None)
        for ending in (None, MotionPermit(granted=False, valid_s=60.0, reason="a test")):
            drive(MotionPermit(granted=True, valid_s=0.3), lambda: speeds_mps.count(0.5) > 3)
            assert stops(ending)
        guard.close()


def test_only_a_dock_that_charges_is_a_charger():
    docking = {
        "plug.plugin": "opennav_docking::SimpleChargingDock",
        "conveyor.plugin": "opennav_docking::SimpleNonChargingDock",
        "home.pose": [0.0, 0.0, 0.0],
        "home.type": "plug",
        "belt.pose": [5.0, 0.0, 0.0],
        "belt.type": "conveyor",
    }
    with own_executor() as executor:
        settings = SimpleNamespace(docking=docking, map_frame="map")
        chargers = Chargers(add_node(executor, "tree"), Site(), settings)
        assert [chargers.is_at((x_m, 0.0)) for x_m in (0.7, 5.7, 9.0)] == [True, False, False]
