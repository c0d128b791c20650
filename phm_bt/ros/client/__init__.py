"""What asks a running robot over ROS."""
