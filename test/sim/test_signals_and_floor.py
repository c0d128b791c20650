"""The shipped scenarios in which the robot acts on what no file told it."""

import dataclasses

import shapely

from phm_bt.sim.scenario import load_scenario
from phm_bt.sim.simulation import Simulation


def test_age_alone_ends_in_a_breakdown_and_the_signal_prevents_it():
    watched, by_age = (
        Simulation(load_scenario("failing-bearing", model=model)).run()
        for model in ("atv-signals", "atv")
    )
    assert by_age.summary()["breakdowns"] == 1
    assert "bearing_left has failed." in [note.text for note in by_age.log.notes]
    summary = watched.summary()
    assert summary["breakdowns"] == 0 and summary["delivered"] == summary["orders"]
    assert watched.world.crew.replaced == {"bearing_left": 1}
    (home,) = [each for each in watched.log.decisions if each.action == "return_to_base"]
    assert "signal" in home.reason and home.part == "bearing_left"


def metres_in_the_hot_spot(scenario, learns_floor):
    """For each order, the metres driven there, and those of the route that it set off on."""
    simulation = Simulation(scenario, learns_floor=learns_floor)
    hot_spot, world = shapely.Polygon(scenario.true_zones[0].zone.polygon), simulation.world
    metres, planned = [0.0] * len(scenario.orders), {}
    while len(world.script.outcomes) < len(metres) and not world.is_over:
        order, before_m = len(world.script.outcomes), world.vehicle.odometer_m
        simulation.step()
        job = simulation.runner.mission.job
        if job is not None and job.accepted and job.task.id not in planned:
            route = shapely.LineString(job.route.legs[-1].path)
            planned[job.task.id] = route.intersection(hot_spot).length
        if hot_spot.contains(shapely.Point(world.vehicle.position)):
            metres[order] += world.vehicle.odometer_m - before_m
    assert [each.ending for each in world.script.outcomes] == ["delivered"] * len(metres)
    return metres, planned


def test_the_atv_meets_a_hot_spot_that_no_file_names_and_then_goes_round_it():
    scenario = load_scenario("hot-spot")
    (first, second), planned = metres_in_the_hot_spot(scenario, learns_floor=True)
    assert first > 7.0 and second == planned["B"] == 0.0
    assert metres_in_the_hot_spot(scenario, learns_floor=False)[1]["B"] > 7.0


def test_a_floor_that_is_as_drawn_teaches_nothing():
    simulation = Simulation(dataclasses.replace(load_scenario("hot-spot"), true_zones=()))
    simulation.run()
    assert simulation.floor.zones == ()
