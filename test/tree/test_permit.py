"""When the robot may be moved at all, and what the default tree asks of the crew."""

import pytest
from support.shifts import shift, written
from support.tree_rig import Rig, task

from phm_bt import shipped
from phm_bt.sim.scenario import Fault
from phm_bt.tree.permit import Permit

GATE = shipped.resolve("tree", "gate")


def objection(step, permit, steps=40):
    for _ in range(steps):
        step()
        found = permit.objection(is_driving=False)
    return found


def test_there_is_no_permit_before_health_is_known_and_a_refused_goal_does_not_end_it():
    rig = Rig(GATE, [task(xs=(1e9,))])
    permit = Permit(rig.runner)
    assert "unknown" in permit.objection(is_driving=False)
    assert objection(rig.step, permit) == "" and "refuse" in rig.actions


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (Fault(fail="gear_left"), "gear_left has failed"),
        (Fault(silence="motor_temperature"), "unknown"),
    ],
)
def test_a_breakdown_or_a_dead_sensor_ends_it(tmp_path, fault, words):
    robot = shift(tmp_path, "gate", orders=[], crew_attends=False)
    permit = Permit(robot.runner)
    assert objection(robot.step, permit) == ""
    robot.world.vehicle.suffer(fault)
    assert words in objection(robot.step, permit, 80)


def test_the_default_tree_asks_for_a_wheel_at_ten_times_its_l10_and_drives_nowhere(tmp_path):
    # With a shape of 1.5, the characteristic life is 4.48 times L10.
    wheel = {"life": {"law": "weibull", "shape": 1.5, "scale_h": 4480}, "runs_on": "moving"}
    robot = {"max_speed_mps": 1.0, "radius_m": 0.3}
    model = written(tmp_path, "mover.yaml", robot=robot, parts={"wheel": wheel})
    keys = {"model": model, "orders": [{"stops": ["intake"]}], "crew_attends": False}
    worn = shift(tmp_path, "gate", start={"age_h": {"wheel": 10_000}}, **keys).finish()
    assert worn.asked == [("replace", "wheel")] and worn.endings == {"1": "delivered"}
    assert worn.world.vehicle.position == pytest.approx(worn.world.scenario.site.place("intake"))
    assert shift(tmp_path, "gate", **keys).finish().asked == []
