"""The ROS nodes. No other package imports ROS."""
