"""With one number changed in the XML, the same overheating no longer turns the ATV."""

import pytest
from support import factory


@pytest.mark.launch_test
def generate_test_description():
    tree = factory.edited_tree('min_potc="0.999995"', 'min_potc="0.999"')
    return factory.description(scenario="hot-aisle", tree=tree)


class TestChangedThreshold(factory.Watcher):
    def test_it_drives_into_the_furnace_aisle(self):
        self.until(lambda: self.track and self.track[-1][1] > 14)
        assert self.actions == ["accept"] and self.line.intersects(factory.FURNACE_AISLE)


@factory.launch_testing.post_shutdown_test()
class TestShutdown(factory.Shutdown):
    pass
