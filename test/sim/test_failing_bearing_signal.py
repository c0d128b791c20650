"""The `failing-bearing` scenario as the console shows it, with other sensors and conditions."""

import dataclasses
import re

from support.models import model_from

from phm_bt import shipped
from phm_bt.maintenance.due import what_is_due
from phm_bt.sim.scenario import Fault, load_scenario
from phm_bt.sim.simulation import Simulation


def run_until(simulation, time_s):
    while simulation.world.now_s() < time_s and not simulation.world.is_over:
        simulation.step()
    return what_is_due(simulation.monitor.state())


def without_crew():
    return Simulation(dataclasses.replace(load_scenario("failing-bearing"), crew_attends=False))


def test_the_bearing_is_never_due_after_its_likely_failure():
    simulation = without_crew()
    for time_s in range(10, 120, 10):
        part = next(p for p in run_until(simulation, time_s).parts if p.name == "bearing_left")
        assert part.due_in_h <= (part.rul_p05_h if time_s >= 70 else part.rul_p50_h)


def test_a_silenced_vibration_sensor_is_inspected_within_seconds():
    simulation = without_crew()
    assert run_until(simulation, 30).inspections == ()
    simulation.world.vehicle.suffer(Fault(silence="bearing_left_vibration"))
    (asked,) = run_until(simulation, 40).inspections
    assert (asked.subject, asked.kind) == ("bearing_left", "silent")


def test_an_inspection_finds_real_damage_and_no_other():
    simulation = without_crew()
    wear = simulation.world.vehicle.wear
    assert wear.look_worn(["bearing_left"]) == []
    wear.age_h[:] = 1400
    assert wear.look_worn(["bearing_left", "bearing_right"]) == ["bearing_left"]


def test_it_is_replaced_in_time_with_no_curve_too():
    text = shipped.resolve("model", "atv-signals").read_text()
    model = model_from(re.sub(r",? *curve: curves/\w+.curve.yaml", "", text))
    result = Simulation(dataclasses.replace(load_scenario("failing-bearing"), model=model)).run()
    assert (result.world.crew.breakdowns, dict(result.world.crew.replaced)) == (
        0,
        {"bearing_left": 1},
    )
