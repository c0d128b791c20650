"""With no vibration signal, the same young bearing is kept until it breaks."""

import pytest
from support import factory


@pytest.mark.launch_test
def generate_test_description():
    return factory.description(scenario="failing-bearing", model="atv")


class TestFailingBearingByAge(factory.Watcher):
    def test_it_breaks_down_on_the_floor_and_never_asked_for_a_service(self):
        self.until(lambda: "call_for_help" in self.actions, within_s=600)
        assert (
            "bearing_left has failed" in self.decisions[self.actions.index("call_for_help")].reason
        )
        assert "call_for_service" not in self.actions and self.gap_m("base") > 1.0


@factory.launch_testing.post_shutdown_test()
class TestShutdown(factory.Shutdown):
    pass
