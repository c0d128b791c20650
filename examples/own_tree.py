"""A py_trees_ros program that drives to a goal by a route that is safe enough, or else goes home.

It needs Nav2 and reliability_server:  python3 own_tree.py GOAL_X GOAL_Y HOME_X HOME_Y
"""

import sys

import py_trees_ros
import rclpy
from geometry_msgs.msg import PoseStamped
from py_trees.blackboard import Blackboard
from py_trees.common import Status
from py_trees.composites import Selector, Sequence

from phm_bt_behaviours import ChooseRoute, DriveRoute, PotcAtLeast


def pose(x: str, y: str) -> PoseStamped:
    stamped = PoseStamped()
    stamped.header.frame_id = "map"
    stamped.pose.position.x, stamped.pose.position.y = float(x), float(y)
    return stamped


def trip(goal: str, min_potc: float) -> Sequence:
    way = {"route": "{route}", "speed_mps": "{speed}"}
    choose = ChooseRoute("Choose", goal=goal, min_potc=min_potc, min_speed_mps=0.2, **way)
    safe = PotcAtLeast("Still safe", goal="{route}", speed_mps="{speed}", min_potc=min_potc)
    drive = Sequence("Drive while safe", False, [safe, DriveRoute("Drive", **way)])
    return Sequence(f"To {goal}", True, [choose, drive])


rclpy.init()
Blackboard.set("goal", pose(*sys.argv[1:3]))
Blackboard.set("home", pose(*sys.argv[3:5]))
work, retreat = trip("{goal}", 0.999), trip("{home}", 0.9)
tree = py_trees_ros.trees.BehaviourTree(Selector("Work or go home", True, [work, retreat]))
tree.setup(node_name="own_tree", timeout=15.0)
tree.tick_tock(period_ms=100.0)
while tree.root.status not in (Status.SUCCESS, Status.FAILURE):
    rclpy.spin_once(tree.node)
if tree.root.status is Status.FAILURE:
    print(f"Stopped: {tree.root.tip().feedback_message}")
else:
    print("Arrived" if work.status is Status.SUCCESS else "Went home")
tree.shutdown()
