import json
import math

import pytest
import shapely
from support.patrol import MODEL, box, lanes, patrol

from phm_bt.health.loader import load_model
from phm_bt.health.wear.monitor import HealthMonitor
from phm_bt.routing.learning import memory
from phm_bt.routing.learning.learning_floor import LearningFloor
from phm_bt.routing.site import Site
from phm_bt.routing.zones import Zone, Zones

AISLE = [(0.0, 0.0), (30.0, 0.0)]
LOOP = [(0.0, 0.0), (30.0, 0.0), (30.0, 10.0), (0.0, 10.0)]
HOT_SPOT = box(12, -2, 17, 2, 60.0)
FURNACE = Site(
    zones=Zones([Zone("furnace", ((12, -2), (17, -2), (17, 2), (12, 2)), {"temperature": 60})])
)


class Robot:
    def __init__(self, model, site=None, **options):
        self.floor = LearningFloor(site or Site(), model, **options)
        self.monitor = HealthMonitor(model, self.floor.zone_at)
        self.time_s = 1.0

    def drive(self, points, air_c=lambda *_: 20.0, **options):
        for time_s, x, y, speed, value in patrol(points, air_c, start_s=self.time_s, **options):
            self.time_s = time_s
            self.monitor.observe_motion(self.time_s, (x, y), speed)
            self.monitor.observe(self.time_s, "temperature", value)
            self.floor.watch(self.time_s, self.monitor.state().present)
        self.time_s += 0.5
        return self

    def believes_c(self, x, y):
        return self.floor.zone_at((x, y)).get("temperature", 20.0)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    file = tmp_path_factory.mktemp("floor") / "cart.yaml"
    file.write_text(MODEL)
    return load_model(file)


@pytest.mark.parametrize(("speed_mps", "step_s"), [(0.3, 0.2), (0.5, 0.5), (1.0, 1.0)])
def test_one_pass_finds_a_hot_spot_where_it_is_and_not_where_the_sensor_lags(
    model, speed_mps, step_s
):
    robot = Robot(model).drive(AISLE, HOT_SPOT, speed_mps=speed_mps, step_s=step_s)
    (zone,) = robot.floor.zones
    left, _, right, _ = shapely.Polygon(zone.polygon).bounds
    assert (left, right) == pytest.approx((12, 17), abs=1.5)
    assert zone.value == pytest.approx(60, abs=3)


def test_a_noisy_sensor_on_a_plain_floor_teaches_nothing(model):
    assert Robot(model).drive(LOOP * 5, noise_k=1.0).floor.zones == ()


def test_a_slow_sensors_noise_teaches_nothing_and_a_large_hot_area_still_does(tmp_path):
    (tmp_path / "slow.yaml").write_text(MODEL.replace("time_constant_s: 4", "time_constant_s: 300"))
    slow = load_model(tmp_path / "slow.yaml")
    assert Robot(slow).drive(LOOP * 2, noise_k=0.3, lag_s=300.0).floor.zones == ()
    robot = Robot(slow).drive(AISLE, box(5, -2, 25, 2, 60.0), noise_k=0.01, lag_s=300.0)
    assert robot.believes_c(15, 0) == pytest.approx(60, abs=5)


@pytest.mark.parametrize(("from_s", "to_s"), [(0, math.inf), (200, math.inf), (170, 400)])
def test_a_robot_that_is_hot_wherever_it_goes_makes_no_zone(model, from_s, to_s):
    robot = Robot(model).drive(LOOP * 4, offset_k=lambda s: 30.0 * (from_s <= s < to_s))
    assert robot.floor.zones == ()


def test_a_hot_robot_still_finds_a_hot_place(model):
    robot = Robot(model).drive(LOOP * 3, HOT_SPOT, offset_k=lambda _: 25.0)
    assert robot.believes_c(14.5, 0) == pytest.approx(60, abs=4)
    assert robot.believes_c(25, 0) == robot.believes_c(14.5, 10) == 20


def test_heat_that_ends_while_the_robot_stands_was_the_robots(model):
    route = [*AISLE, 120.0, (30.0, 10.0)]
    robot = Robot(model).drive(route, offset_k=lambda s: 30.0 * (40 < s < 100))
    assert robot.floor.zones == ()


def test_a_hall_too_large_for_one_pass_is_a_place(model):
    robot = Robot(model).drive(lanes(30, 20, 2), box(-1, 5, 31, 13, 45.0))
    assert [robot.believes_c(15, y) for y in (2, 8, 11, 18)] == pytest.approx(
        [20, 45, 45, 20], abs=2
    )


def test_a_furnace_that_is_off_is_noticed_and_so_is_its_lighting(model):
    robot = Robot(model, FURNACE).drive(AISLE)
    assert robot.believes_c(14.5, 1.5) == pytest.approx(20, abs=2)
    robot.drive(AISLE[::-1], HOT_SPOT)
    assert robot.believes_c(14.5, 1.5) == 60
    assert robot.floor.zones == ()


def test_a_hot_spot_that_has_cooled_is_forgotten_on_the_next_pass(model):
    assert Robot(model).drive(AISLE, HOT_SPOT).drive(AISLE[::-1]).floor.zones == ()


def test_a_lesson_halves_in_its_half_life_and_then_goes(model):
    robot = Robot(model, half_life_h=0.1).drive(AISLE, HOT_SPOT)
    robot.drive([(30.0, 0.0), 400.0])
    assert robot.believes_c(14.5, 0) == pytest.approx(40, abs=2)
    assert robot.drive([(30.0, 0.0), 1200.0], step_s=2.0).floor.zones == ()


def test_what_was_learnt_survives_a_restart_and_fades_while_the_robot_is_off(model):
    before = Robot(model).drive(AISLE, HOT_SPOT)
    kept = json.loads(json.dumps(before.floor.dump()))
    at_once, next_day = Robot(model), Robot(model)
    at_once.floor.restore(kept)
    next_day.floor.restore(kept, elapsed_s=25 * 3600)
    assert at_once.floor.zones == before.floor.zones
    assert next_day.believes_c(14.5, 0) == pytest.approx(40, abs=2)


def test_the_map_is_bounded_and_keeps_the_newest(model, monkeypatch):
    monkeypatch.setattr(memory, "MAX_ODD_CELLS", 25)
    robot = Robot(model).drive([(0.0, 0.0), (130.0, 0.0)], lambda x, *_: 60 if x % 20 > 15 else 20)
    assert len(robot.floor.dump()["temperature"]["odd"]) == 25
    assert (robot.believes_c(17.5, 0), round(robot.believes_c(117.5, 0), -1)) == (20, 60)
