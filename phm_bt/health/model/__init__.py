"""The robot's model: its inputs and parts, and how they are read from its file."""
