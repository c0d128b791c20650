"""A BasicNavigator script that asks the health service before it goes, and takes its route.

It needs Nav2 and reliability_server:  python3 safer_route.py GOAL_X GOAL_Y
"""

import sys

import rclpy
from geometry_msgs.msg import PoseStamped
from nav2_simple_commander.robot_navigator import BasicNavigator
from py_trees.blackboard import Blackboard
from py_trees.common import Status

from phm_bt_behaviours import ChooseRoute

rclpy.init()
navigator, goal = BasicNavigator(), PoseStamped()
goal.header.frame_id = "map"
goal.pose.position.x, goal.pose.position.y = map(float, sys.argv[1:3])

Blackboard.set("goal", goal)
choose = ChooseRoute("Choose", goal="{goal}", min_potc=0.999, route="{route}")
choose.setup(node=navigator)
while choose.status not in (Status.SUCCESS, Status.FAILURE):
    rclpy.spin_once(navigator, timeout_sec=0.1)
    choose.tick_once()
if choose.status is Status.FAILURE:
    sys.exit(f"Not going: {choose.feedback_message}")
print(f"Going: {choose.feedback_message}")

start, *corners = Blackboard.get("route").poses
path = navigator.getPathThroughPoses(start, corners)
if path is None:
    sys.exit("Nav2 finds no path along that route")
navigator.followPath(path)
while not navigator.isTaskComplete():
    pass
print(navigator.getResult().name)
