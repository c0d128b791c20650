"""The tree on a robot that Nav2 drives. `goals`, `planning` and `vias` need no ROS."""
