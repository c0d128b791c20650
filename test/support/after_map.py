"""A launch prefix that starts Nav2's loopback simulator once the map is out.

If the simulator asks a map server that is not active yet, it gets an empty map and crashes.
"""

import os
import sys
import time

import rclpy
from nav_msgs.msg import OccupancyGrid
from rclpy.qos import DurabilityPolicy, QoSProfile

rclpy.init(args=sys.argv[1:])  # for the simulator's namespace
node, maps, deadline_s = rclpy.create_node("after_map"), [], time.monotonic() + 100.0
latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
node.create_subscription(OccupancyGrid, "map", maps.append, latched)
while not maps:
    if time.monotonic() > deadline_s:
        sys.exit("No map came, so the loopback simulator was not started.")
    rclpy.spin_once(node, timeout_sec=0.1)
node.destroy_node()
rclpy.shutdown()
os.execv(sys.argv[1], sys.argv[1:])
