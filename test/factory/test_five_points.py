"""A healthy ATV completes the PHM report's five-point route."""

import pytest
from support import factory

POINTS = ["intake", "inspection", "assembly", "packing", "dispatch"]


@pytest.mark.launch_test
def generate_test_description():
    return factory.description(scenario=factory.scenario("five", orders=[{"stops": POINTS}]))


class TestFivePoints(factory.Watcher):
    def test_it_visits_each_point_in_turn(self):
        from nav_msgs.msg import OccupancyGrid
        from visualization_msgs.msg import MarkerArray

        grids, drawings = [], []
        self.node.create_subscription(OccupancyGrid, "hazard_map", grids.append, 1)
        self.node.create_subscription(MarkerArray, "health_markers", drawings.append, 1)
        self.finish()
        assert self.actions == ["accept"]
        visits = iter(self.visits(*POINTS))
        assert all(point in visits for point in POINTS) and self.gap_m("dispatch") < 0.5
        assert self.line.length == pytest.approx(24.3, rel=0.15)

        topic = self.node.resolve_topic_name("cmd_vel")
        assert dict(self.node.get_topic_names_and_types())[topic] == ["geometry_msgs/msg/Twist"]

        def hazard(x, y):
            info, origin = grids[-1].info, grids[-1].info.origin.position
            row, column = (int(gap / info.resolution) for gap in (y - origin.y, x - origin.x))
            return grids[-1].data[row * info.width + column]

        assert hazard(17, 1) > hazard(5, 1) == 0
        assert {"route", "health"} <= {m.ns for each in drawings for m in each.markers}


@factory.launch_testing.post_shutdown_test()
class TestShutdown(factory.Shutdown):
    pass
