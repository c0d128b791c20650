"""With the hazard mask in its costmap, Nav2's own planner bends round a hot zone."""

import pytest
from shapely import LineString, box
from support import stock

# Between the sandbox's pillars, inflation makes every lane nearly as dear as the mask can.
DEPOT = str(stock.BRINGUP / "maps" / "depot.yaml")
HOT = box(0.0, -1.7, 3.0, 0.6)
CORE = HOT.buffer(-0.2)  # the path hugs the zone, whose edge falls within a cell
FILTER = {"plugin": "nav2_costmap_2d::KeepoutFilter", "filter_info_topic": "/hazard_filter_info"}


@pytest.mark.launch_test
def generate_test_description():
    corners = [list(corner) for corner in HOT.exterior.coords[:-1]]
    site = {
        "format": 1,
        "map": DEPOT,
        "zones": [{"name": "oven", "polygon": corners, "set": {"temperature": 110}}],
    }
    return stock.description(
        {"filters": ["hazard_filter"], "hazard_filter": FILTER},
        site=stock.write("site.yaml", site),
        hazard_mask="true",
        map=DEPOT,
    )


class TestStockHazardMask(stock.OnTheStockBringup):
    def heat_m(self):
        """How much of the planner's path across the floor lies in the zone."""
        from nav2_msgs.action import ComputePathToPose
        from support.bystander import stamped

        request = ComputePathToPose.Goal(goal=stamped((5.0, -0.55)), planner_id="GridBased")
        goal = self.robot.act(ComputePathToPose, "compute_path_to_pose", request)
        assert self.robot.ending(goal)[1] == 0
        places = (each.pose.position for each in goal.result.result().result.path.poses)
        return LineString([(place.x, place.y) for place in places]).intersection(CORE).length

    def test_the_path_goes_round_the_zone_only_while_the_filter_is_on(self):
        from nav2_msgs.srv import ClearEntireCostmap
        from std_srvs.srv import SetBool

        self.robot.until(lambda: self.heat_m() == 0.0)
        self.robot.call(SetBool, "global_costmap/hazard_filter/toggle_filter", data=False)
        self.robot.call(ClearEntireCostmap, "global_costmap/clear_entirely_global_costmap")
        self.robot.until(lambda: self.heat_m() > 2.4)
