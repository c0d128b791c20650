"""The tree slows the ATV down, and the wheels obey."""

import math

import pytest
from support import factory

LIMIT_MPS = 0.5


@pytest.mark.launch_test
def generate_test_description():
    tree = factory.edited_tree("<NextTask/>", f'<NextTask/><ReduceSpeed speed_mps="{LIMIT_MPS}"/>')
    orders = [{"stops": ["packing", "intake"], "payload_kg": 280}]
    return factory.description(scenario=factory.scenario("slow", orders=orders), tree=tree)


class TestSpeedLimit(factory.Watcher):
    def test_its_true_speed_is_the_limit(self):
        self.finish()
        assert self.actions[:2] == ["reduce_speed", "accept"] and self.gap_m("intake") < 0.5
        pairs = zip(self.track, self.track[50:], strict=False)  # about 2 s apart
        top_mps = max(math.dist(a[1:], b[1:]) / (b[0] - a[0]) for a, b in pairs)
        assert 0.8 * LIMIT_MPS < top_mps < 1.05 * LIMIT_MPS


@factory.launch_testing.post_shutdown_test()
class TestShutdown(factory.Shutdown):
    pass
