"""The entry points of the ROS nodes. Each runs until SIGINT or SIGTERM; bad input exits 2."""

from __future__ import annotations

import importlib
import importlib.util
import sys

from phm_bt.errors import PhmError
from phm_bt.ros.environment import enter_ros


def reliability_server() -> None:
    _run("server.node")


def health_tree() -> None:
    if importlib.util.find_spec("nav2_msgs") is None:
        print("Error: health_tree needs Nav2. Source a ROS 2 install that has it.", file=sys.stderr)
        sys.exit(2)
    _run("nav2.health_tree")


def motion_guard() -> None:
    _run("guard.node")


def bringup_watch() -> None:
    _run("nav2.bringup")


def fleet_dispatcher() -> None:
    _run("fleet")


def factory_vehicle() -> None:
    _run("sim.vehicle")


def health_display() -> None:
    _run("display")


def simulated_robot() -> None:
    _run("sim.robot")


def _run(module: str) -> None:
    try:
        enter_ros()
        importlib.import_module(f"phm_bt.ros.{module}").main()
    except PhmError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)


if __name__ == "__main__":
    globals()[sys.argv.pop(1)]()
