"""A worn ATV with a heavy load slows down, and the wheels obey."""

import pytest
from support import factory


@pytest.mark.launch_test
def generate_test_description():
    ages_h = dict.fromkeys(["bearing_left", "bearing_right", "gear_left", "gear_right"], 2700)
    orders = [{"stops": ["packing", "intake"], "payload_kg": 280}]
    worn = factory.scenario("slow", start={"age_h": ages_h}, orders=orders)
    return factory.description(scenario=worn)


class TestSpeedLimit(factory.Watcher):
    def test_its_true_speed_is_the_limit(self):
        self.finish()
        assert self.actions[:2] == ["reduce_speed", "accept"] and self.gap_m("intake") < 0.5
        (limit_mps,) = [each.speed_mps for each in self.decisions[0].options if each.chosen]
        assert limit_mps < 0.7
        assert max(speed for *_, speed in self.track) == pytest.approx(limit_mps, abs=0.03)


@factory.launch_testing.post_shutdown_test()
class TestShutdown(factory.Shutdown):
    pass
