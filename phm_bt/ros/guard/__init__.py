"""`motion_guard`, a process of its own, so that it outlives the tree. It imports little."""
