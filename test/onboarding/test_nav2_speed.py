from array import array

import pytest

from phm_bt.onboarding.nav2_speed import SPEED_PARAMETERS, top_speed_mps

DWB, MPPI = "dwb_core::DWBLocalPlanner", "nav2_mppi_controller::MPPIController"
RPP = "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController"
SHIM = "nav2_rotation_shim_controller::RotationShimController"


@pytest.mark.parametrize(
    ("plugin", "smoother", "speed_mps"),
    [
        ({"plugin": DWB, "max_vel_x": 1.2, "max_speed_xy": 1.2}, None, 1.2),
        ({"plugin": DWB, "max_vel_x": 1.2, "max_speed_xy": 1.2}, {}, 0.5),
        ({"plugin": DWB, "max_vel_x": 1.0, "max_speed_xy": 0.3}, None, 0.3),
        ({"plugin": DWB, "max_vel_x": 1.0, "max_speed_xy": -1.0}, None, 1.0),
        ({"plugin": DWB}, None, None),
        ({"plugin": RPP}, {"max_velocity": [2.0, 0.0, 2.0]}, 0.5),
        ({"plugin": RPP, "max_linear_vel": 2}, {"max_velocity": array("d", [0.8, 0, 2])}, 0.8),
        ({"plugin": MPPI, "vx_max": 0.9, "max_vel_x": 0.26}, None, 0.9),
        ({"plugin": MPPI, "vx_max": "$(var speed)"}, {}, None),
        ({"plugin": MPPI}, {"max_velocity": "$(var limits)"}, None),
        ({"plugin": SHIM, "primary_controller": MPPI, "vx_max": 0.7}, None, 0.7),
        ({"plugin": SHIM, "primary_controller": RPP}, None, 0.5),
        (
            {"plugin": SHIM, "primary_controller.plugin": MPPI, "primary_controller.vx_max": 1.4},
            None,
            1.4,
        ),
        ({"plugin": "teb_local_planner::TebLocalPlannerROS", "max_vel_x": 0.4}, None, 0.4),
        ({"plugin": "mine::Controller", "pace": 0.4}, {}, None),
        ({}, None, None),
    ],
)
def test_the_top_speed_is_the_lowest_cap_that_holds(plugin, smoother, speed_mps):
    controller = {f"FollowPath.{name}": value for name, value in plugin.items()}
    assert top_speed_mps(controller, smoother) == speed_mps
    asked = {name: value for name, value in controller.items() if name.endswith(SPEED_PARAMETERS)}
    assert top_speed_mps(asked, smoother) == speed_mps


def test_the_fastest_of_the_controllers_in_use_counts():
    speeds = {"Slow.vx_max": 0.2, "Fast.vx_max": 1.1, "Unused.vx_max": 3.0}
    assert top_speed_mps({"controller_plugins": ["Slow", "Fast"], **speeds}, None) == 1.1
