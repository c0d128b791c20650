"""A worn-out ATV abandons its task and arrives at base."""

import pytest
from support import factory


@pytest.mark.launch_test
def generate_test_description():
    return factory.description(scenario="worn-out")


class TestWornOut(factory.Watcher):
    def test_it_comes_home_and_stays(self):
        self.check()
        assert self.actions == ["accept", "return_to_base"]
        assert "remaining life" in self.decisions[1].reason
        assert self.gap_m("base") < 0.4 and self.line.length > 3 and not self.visits("foundry")
        assert self.statuses[-1].payload_kg == 0


@factory.launch_testing.post_shutdown_test()
class TestShutdown(factory.Shutdown):
    pass
