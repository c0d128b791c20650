"""A worn ATV with a heavy load slows down, and the wheels obey."""

import math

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
        pairs = zip(self.track, self.track[50:], strict=False)  # about 2 s apart
        top_mps = max(math.dist(a[1:], b[1:]) / (b[0] - a[0]) for a, b in pairs)
        assert 0.8 * limit_mps < top_mps < 1.05 * limit_mps


@factory.launch_testing.post_shutdown_test()
class TestShutdown(factory.Shutdown):
    pass
