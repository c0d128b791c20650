"""An overheating motor makes the ATV leave the furnace aisle for the longer way."""

import numpy as np
import pytest
from support import factory


@pytest.mark.launch_test
def generate_test_description():
    return factory.description(scenario="hot-aisle")


class TestHotAisle(factory.Watcher):
    def test_it_goes_round_and_never_turns_back(self):
        self.check()
        assert self.gap_m("foundry") < 0.5 and self.line.bounds[3] > 6.4
        east_m = np.array([x for _, x, _ in self.track])
        assert (np.maximum.accumulate(east_m) - east_m).max() < 0.3


@factory.launch_testing.post_shutdown_test()
class TestShutdown(factory.Shutdown):
    pass
