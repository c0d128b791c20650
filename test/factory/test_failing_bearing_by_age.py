"""With no vibration signal, the same young bearing is kept until it breaks."""

import pytest
from support import factory


@pytest.mark.launch_test
def generate_test_description():
    return factory.description(scenario="failing-bearing", model="atv")


class TestFailingBearingByAge(factory.Watcher):
    def test_the_first_that_the_crew_hears_is_a_breakdown(self):
        from phm_bt_interfaces.msg import WorkRequest

        requests = []
        self.node.create_subscription(
            WorkRequest, "work_requests", requests.append, factory.RECORDS
        )
        self.until(lambda: requests, within_s=600)
        assert requests[0].kind == "repair" and "bearing_left" in requests[0].parts
        assert self.gap_m("base") > 1.0


@factory.launch_testing.post_shutdown_test()
class TestShutdown(factory.Shutdown):
    pass
