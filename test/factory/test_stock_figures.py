"""On Nav2's stock bringup: a site whose map is another building's, and a way out and back."""

import pytest
from shapely import LineString, box

from support import stock  # isort: skip (first, since it skips where there is no Nav2)
from phm_bt_interfaces.msg import CrewRequest, TreeStatus
from phm_bt_interfaces.srv import RecordEvent
from support.behind_gate import SUCCEEDED
from support.bystander import FAR, SCRIPTED, START

from phm_bt import shipped
from phm_bt.ros.diagnostics import WARN
from phm_bt.ros.nodes import RECORDS

OVEN = box(-0.8, -2.5, 0.8, 0.0)
WHEEL = "  wheel: {life: {law: weibull, shape: 1.5, scale_h: 4480}, runs_on: moving}\n"


@pytest.mark.launch_test
def generate_test_description():
    oven = {"name": "oven", "polygon": list(map(list, OVEN.exterior.coords))}
    site = {
        "format": 1,
        "floor": {"bounds": [30, 30, 50, 40]},
        "zones": [{**oven, "set": {"temperature": 150}}],
    }
    gate = '<PotcAtLeast min_potc="0.999"/>'
    tree = shipped.resolve("tree", "gate").read_text()
    return stock.description(
        model=stock.write("robot.yaml", (SCRIPTED / "robot.yaml").read_text() + WHEEL),
        site=stock.write("site.yaml", site),
        tree=stock.write(
            "tree.xml", tree.replace(gate, f"<Fallback>{gate}<PlanSafestRoute/></Fallback>")
        ),
    )


class TestStockFigures(stock.OnTheStockBringup):
    def test_it_says_that_the_maps_differ_and_goes_round_the_heat_on_nav2s(self):
        robot = self.robot
        robot.until(lambda: robot.diagnosis("map", "reliability_server")[0] == WARN)
        assert robot.ending(robot.send(FAR))[0] == SUCCEEDED, robot.reasons
        assert "replan" in robot.actions
        assert not LineString([place for _, place in robot.track]).intersects(OVEN.buffer(-0.15))

    def test_on_the_way_out_the_risk_includes_the_way_back(self):
        robot, risks = self.robot, []

        def note(status):
            if status.tasks and status.risk > 0.0 and robot.is_near(START):
                risks.append((robot.position, status.risk))

        robot.node.create_subscription(TreeStatus, "tree_status", note, 10)
        # The way back passes the start, where MPPI dithers between the two legs.
        goal = robot.send((-1.7, 1.1), (-1.7, -1.1))
        robot.until(lambda: robot.drives)
        robot.pause(6.0)
        goal.cancel_goal_async()
        robot.ending(goal)
        # The board and the motor alone fail once in 889 h, and the robot drives at 0.5 m/s.
        least = 2.2 / 0.5 / 3600 / 889
        assert risks and all(risk > least for _, risk in risks), (least, risks)

    def test_the_crew_is_asked_for_a_wheel_at_ten_times_its_l10(self):
        robot, requests = self.robot, []
        robot.node.create_subscription(CrewRequest, "crew_requests", requests.append, RECORDS)
        entry = {"kind": "correction", "parts": ["wheel"], "age_h": 10_000.0}
        assert not robot.call(RecordEvent, "reliability_server/record_event", **entry).error_msg
        robot.until(lambda: ("replace", ["wheel"]) in [(r.kind, r.parts) for r in requests])
        assert not robot.drives and robot.is_near(START)
