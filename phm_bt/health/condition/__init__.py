"""The parts' condition signals on a running robot."""
