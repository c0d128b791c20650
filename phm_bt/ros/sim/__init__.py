"""Simulated robots over ROS: the built-in simulator, and the smart factory around Nav2."""
