"""A BasicNavigator script that knows nothing of health. It goes to the x and y that it is given."""

import sys

import rclpy
from geometry_msgs.msg import PoseStamped
from nav2_simple_commander.robot_navigator import BasicNavigator

rclpy.init()
navigator = BasicNavigator()
goal = PoseStamped()
goal.header.frame_id = "map"
goal.header.stamp = navigator.get_clock().now().to_msg()
goal.pose.position.x, goal.pose.position.y = map(float, sys.argv[1:3])
navigator.goToPose(goal)
while not navigator.isTaskComplete():
    if feedback := navigator.getFeedback():
        print(f"left {feedback.distance_remaining}")
print(navigator.getResult().name)
