"""Real rclpy over DDS, on a loopback domain of the test run's own."""

import functools
import importlib.util
import os

import pytest

from phm_bt.ros.environment import enter_ros


def require_ros():
    """Call it at the top of a test module, before importing anything of ROS."""
    if importlib.util.find_spec("rclpy") is None and not os.environ.get("PHM_BT_REQUIRE_ROS"):
        pytest.skip("rclpy is not installed; install the ros extra", allow_module_level=True)
    _enter()


@functools.cache
def _enter():
    enter_ros(isolated=True)
