"""A BasicNavigator script that knows nothing of health: commander.py CALL X,Y [X,Y ...]"""

import rclpy
from geometry_msgs.msg import PoseStamped
from nav2_msgs.action import NavigateThroughPoses
from nav2_simple_commander.robot_navigator import BasicNavigator
from rclpy.utilities import remove_ros_args

rclpy.init()
navigator = BasicNavigator()
_, call, *places = remove_ros_args()
poses = [PoseStamped() for _ in places]
for pose, place in zip(poses, places, strict=True):
    pose.header.frame_id = "map"
    pose.pose.position.x, pose.pose.position.y = map(float, place.split(","))
if call == "goThroughPoses" and hasattr(goals := NavigateThroughPoses.Goal().poses, "goals"):
    poses = type(goals)(goals=poses)  # from Kilted on
getattr(navigator, call)(poses[0] if call == "goToPose" else poses)
while not navigator.isTaskComplete():
    pass
missed = getattr(navigator.result_future.result().result, "missed_waypoints", [])
print(navigator.getResult().name, *(each.error_code for each in missed))
