"""Plain values to and from ROS messages."""
