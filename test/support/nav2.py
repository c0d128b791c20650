"""Asks for Nav2, which only a sourced ROS install has."""

import functools
import importlib.util
import os
from pathlib import Path

import pytest
from support.ros import require_ros

LOOPBACK = (
    *("phm_bt", "ros2launch", "nav2_loopback_sim", "nav2_bt_navigator", "nav2_lifecycle_manager"),
    *("nav2_map_server", "nav2_planner", "nav2_controller", "nav2_behaviors"),
    *("nav2_navfn_planner", "nav2_regulated_pure_pursuit_controller"),
)
_PROFILES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")
_FOR_ROBOTS = dict.fromkeys(_PROFILES, str(Path(__file__).parents[2] / "launch" / "fast_dds.xml"))
#: The environment of a node that comes and goes. By shared memory it may never hear some others.
BY_UDP = dict.fromkeys(_PROFILES, str(Path(__file__).with_name("fast_dds_udp.xml")))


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
    _set_up_dds()


@functools.cache
def _set_up_dds():
    """This process receives by UDP. The robots that it starts keep their shared memory."""
    import rclpy

    if any(name in os.environ for name in _PROFILES):
        return
    os.environ.update(BY_UDP)
    context = rclpy.Context()
    context.init(args=[])
    rclpy.create_node("first", context=context).destroy_node()  # Fast DDS reads its file only now
    context.shutdown()
    os.environ.update(_FOR_ROBOTS)
