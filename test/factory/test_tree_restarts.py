"""The tree is killed with a load on board, and the ATV still delivers every order."""

import os
import signal

import pytest
from support import factory


@pytest.mark.launch_test
def generate_test_description():
    orders = [{"stops": ["packing", "foundry"], "payload_kg": 60}, {"stops": ["assembly"]}]
    expect = {"delivered": 2, "decisions": ["accept", "carry_on", "accept"]}
    return factory.description(scenario=factory.scenario("far", orders=orders, expect=expect))


class TestTreeRestarts(factory.Watcher):
    def test_no_order_is_lost(self, proc_info):
        self.until(lambda: self.visits("packing") and self.gap_m("packing") > 2)
        (tree,) = [p for p in proc_info.processes() if "health_tree" in p.name]
        os.kill(tree.process_details["pid"], signal.SIGKILL)
        self.check()
        assert self.visits("packing", "foundry", "assembly") == ["packing", "foundry", "assembly"]


@factory.launch_testing.post_shutdown_test()
class TestShutdown(factory.Shutdown):
    pass
