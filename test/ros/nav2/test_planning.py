"""Choosing among the paths that a planner returns, with the real health service. No ROS."""

import math
from concurrent.futures import Future
from pathlib import Path

import numpy as np
import pytest
from support.models import arrhenius

from phm_bt.errors import PhmError
from phm_bt.health.loader import load_model
from phm_bt.health.wear.monitor import HealthMonitor
from phm_bt.ros.nav2.planning import PathRefiner
from phm_bt.ros.nav2.vias import poses_along, vias
from phm_bt.routing.advisor import Advisor
from phm_bt.routing.queries import PlanRequest, RouteError, RouteFault
from phm_bt.routing.site import load_site

YARD = Path(__file__).with_name("yard")
BASE, FAR = (1.0, 1.5), (13.0, 1.5)
NORTH = [(1.0, 6.5), (13.0, 6.5)]
SAFEST = PlanRequest(BASE, (FAR,), min_potc=1.0, max_detour_ratio=2.0)


def answered(work, *arguments):
    future = Future()
    try:
        future.set_result(work(*arguments))
    except PhmError as error:
        future.set_exception(error)
    return future


class Rig:
    """`route` stands for the planner. The aisle that is `hot` is at 110 C."""

    def __init__(self, tmp_path, route, hot="south", site=True):
        text = (YARD / "site.yaml").read_text().replace(f"25}} # {hot}", "110}")
        (tmp_path / "site.yaml").write_text(text)
        self.advisor = Advisor(load_site(tmp_path / "site.yaml") if site else None)
        monitor = HealthMonitor(load_model(YARD / "model.yaml"), self.advisor.site.zone_at)
        monitor.observe(0.0, "motor_temperature", 25.0)
        self.state, self.route, self.asked = monitor.state(), route, []
        self.health = PathRefiner(self, self.find_path)

    def plan(self, request):
        return answered(self.advisor.plan, self.state, request)

    def score(self, request):
        return answered(self.advisor.score, self.state, request)

    def find_path(self, start, goal):
        self.asked.append((start, goal))
        return answered(lambda: np.array(self.route(start, goal)))


def straight(start, goal):
    return [start, goal]


def test_the_forecast_is_of_the_path_that_the_planner_returned(tmp_path):
    rig = Rig(tmp_path, lambda start, goal: [start, *NORTH, goal], hot="north")
    chosen = rig.health.plan(PlanRequest(BASE, (FAR,))).result().chosen
    assert chosen.forecast.distance_m == pytest.approx(22.0)
    exposure_s = (22.0 + 18.0 + 4.0 * arrhenius(110)) / 1.5  # the motor, and the board cool and hot
    assert chosen.forecast.risk == pytest.approx(-math.expm1(-1e-6 * exposure_s), rel=1e-6)


def test_the_proposed_way_is_planned_via_by_via_and_wins(tmp_path):
    rig = Rig(tmp_path, straight)
    plan = rig.health.plan(SAFEST).result()
    assert [option.route for option in plan.options] == ["shortest", "safest"]
    assert plan.chosen.legs[0].path[:, 1].max() > 5.0
    starts, goals = zip(*rig.asked[1:], strict=True)
    assert rig.asked[0] == (BASE, FAR) and (*starts, FAR) == (BASE, *goals)


def test_a_proposal_that_the_planner_cannot_keep_to_loses(tmp_path):
    def north_is_shut(start, goal):
        across = start[0] < 7.0 < goal[0] and start != BASE
        return [start, (4.0, 2.0), (10.0, 2.0), goal] if across else [start, goal]

    rig = Rig(tmp_path, north_is_shut)
    assert rig.plan(SAFEST).result().chosen.route == "safest"
    assert rig.health.plan(SAFEST).result().chosen.route == "shortest"


def test_a_detour_is_held_to_its_ratio_on_the_real_paths(tmp_path):
    def winding(start, goal):
        return [start, goal] if (start, goal) == (BASE, FAR) else [start, (1.0, 7.0), goal]

    assert len(Rig(tmp_path, winding).health.plan(SAFEST).result().options) == 1


def test_our_own_shortest_way_is_weighed_where_the_planner_prefers_the_heat(tmp_path):
    start, goal = (1.0, 3.8), (13.0, 3.8)

    def likes_north(*ends):
        return [start, (5.0, 6.0), (9.0, 6.0), goal] if ends == (start, goal) else list(ends)

    request = PlanRequest(start, (goal,), min_potc=1.0, max_detour_ratio=2.0)
    chosen = Rig(tmp_path, likes_north, hot="north").health.plan(request).result().chosen
    assert chosen.route == "safer" and chosen.legs[0].path[:, 1].max() < 4.0


def test_a_blocked_via_is_left_out_but_a_blocked_goal_is_an_error(tmp_path):
    def blocked_where(condition):
        def route(start, goal):
            if condition(goal):
                raise RouteError(RouteFault.GOAL_BLOCKED, "a pallet")
            return [start, goal]

        return Rig(tmp_path, route).health.plan(SAFEST)

    path = blocked_where(lambda goal: goal[0] < 7.0).result().options[1].legs[0].path
    assert path[1:, 0].min() > 7.0
    assert blocked_where(lambda goal: goal == FAR).exception().fault is RouteFault.GOAL_BLOCKED


def test_with_no_site_only_the_direct_path_exists_and_it_ends_on_the_goal(tmp_path):
    rig = Rig(tmp_path, lambda start, goal: [start, *NORTH, (13.0, 1.9)], site=False)
    (option,) = rig.health.plan(SAFEST).result().options
    assert option.legs[0].path.tolist() == [list(p) for p in (BASE, *NORTH, (13.0, 1.9), FAR)]


def test_options_share_their_queries_even_beyond_one_score_request(tmp_path):
    rig = Rig(tmp_path, straight, site=False)
    request = PlanRequest(BASE, (NORTH[0], FAR), payload_kg=50, min_speed_mps=0.5, max_trips=20)
    options = rig.health.plan(request).result().options
    assert len(options) == 5 * 20 and len(rig.asked) == 3
    assert options[-1].forecast.distance_m == pytest.approx(5 + 39 * 13)


def test_giving_up_on_a_plan_cancels_its_query(tmp_path):
    query = Future()
    PathRefiner(Rig(tmp_path, straight), lambda *_: query).plan(SAFEST).cancel()
    assert query.cancelled()


def test_only_corners_become_vias():
    steps = np.linspace(0.0, 5.0, 101)
    wobble = 0.05 * np.sin(9 * steps)
    path = np.vstack([np.column_stack([steps, wobble]), np.column_stack([5 + wobble, steps])])
    (via,) = vias(path)
    assert via == pytest.approx((5.0, 0.0), abs=0.15)
    assert poses_along(path, None, 0.0)[-1].yaw_rad == pytest.approx(math.pi / 2, abs=0.1)
    assert poses_along(path, -1.0, 0.0)[-1].yaw_rad == -1.0
    assert poses_along(path[:1], None, 2.0) == [(0.0, 0.0, 2.0)]
