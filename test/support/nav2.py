"""Asks for Nav2, which only a sourced ROS install has."""

import importlib.util
import os
import signal

import pytest
from support.ros import require_ros

LOOPBACK = (
    *("phm_bt", "ros2launch", "nav2_loopback_sim", "nav2_bt_navigator", "nav2_lifecycle_manager"),
    *("nav2_map_server", "nav2_planner", "nav2_controller", "nav2_behaviors"),
    *("nav2_navfn_planner", "nav2_regulated_pure_pursuit_controller"),
)


def require_nav2(*packages):
    """Call it at the top of a test module. `packages` are ROS packages needed as well."""
    if importlib.util.find_spec("nav2_simple_commander") is None:
        missing = ["nav2_simple_commander"]
    else:
        from ament_index_python import get_packages_with_prefixes

        missing = sorted(set(packages) - set(get_packages_with_prefixes()))
    if missing:
        reason = f"needs Nav2 in a sourced ROS 2 workspace; missing: {', '.join(missing)}"
        if os.environ.get("PHM_BT_REQUIRE_NAV2"):
            pytest.fail(reason, pytrace=False)
        pytest.skip(reason, allow_module_level=True)
    require_ros()
    # A background job hands an ignored SIGINT on, so its launches could only be killed.
    signal.signal(signal.SIGINT, signal.default_int_handler)
