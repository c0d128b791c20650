"""An overload is split into two trips."""

import pytest
from support import factory


@pytest.mark.launch_test
def generate_test_description():
    return factory.description(scenario="overload")


class TestOverload(factory.Watcher):
    def test_it_goes_to_the_foundry_twice_with_half_the_load(self):
        self.check()
        assert self.visits("packing", "foundry") == ["packing", "foundry"] * 2
        assert max(status.payload_kg for status in self.statuses) == 140


@factory.launch_testing.post_shutdown_test()
class TestShutdown(factory.Shutdown):
    pass
