"""A young bearing begins to fail, and its vibration has it replaced before it breaks."""

import pytest
from support import factory


@pytest.mark.launch_test
def generate_test_description():
    return factory.description(scenario="failing-bearing")


class TestFailingBearing(factory.Watcher):
    def test_it_is_replaced_at_base_and_every_order_goes(self):
        from phm_bt_interfaces.msg import CrewRequest

        requests = []
        self.node.create_subscription(
            CrewRequest, "crew_requests", requests.append, factory.RECORDS
        )
        self.finish(within_s=1200)
        assert any(each.kind == "replace" and "bearing_left" in each.parts for each in requests)
        assert not any(each.kind == "repair" for each in requests)
        assert {"call_for_help", "refuse"}.isdisjoint(self.actions)
        accepted = {each.task for each in self.decisions if each.action == "accept"}
        assert accepted >= set("ABCDEFGHIJ") and self.gap_m("packing") < 0.5
        assert self.visits("base", "dispatch").count("base") >= 2


@factory.launch_testing.post_shutdown_test()
class TestShutdown(factory.Shutdown):
    pass
