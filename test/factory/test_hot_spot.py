"""The ATV drives through a hot spot that the site file lacks, and goes round it afterwards."""

import pytest
from shapely import LineString, box
from support import factory

OVEN = box(13.5, 6.0, 21.0, 9.4)  # the scenario's true zone


@pytest.mark.launch_test
def generate_test_description():
    return factory.description(scenario="hot-spot")


class TestHotSpot(factory.Watcher):
    def test_the_next_trip_keeps_out_of_what_the_first_has_met(self):
        from phm_bt_interfaces.msg import LearntZones

        from phm_bt.ros.nodes import LATCHED

        learnt = []
        self.node.create_subscription(LearntZones, "learnt_zones", learnt.append, LATCHED)
        self.finish(within_s=600)
        begun_s = {each.task: each.time_s for each in self.decisions if each.action == "accept"}
        assert list(begun_s) == ["A", "B"] and self.gap_m("foundry") < 0.5
        first = LineString([row[1:] for row in self.track if row[0] < begun_s["B"]])
        last = LineString([row[1:] for row in self.track if row[0] >= begun_s["B"]])
        assert first.intersection(OVEN).length > 7.0 and not last.intersects(OVEN)
        assert any(zone.input == "temperature" and zone.value > 45 for zone in learnt[-1].zones)


@factory.launch_testing.post_shutdown_test()
class TestShutdown(factory.Shutdown):
    pass
