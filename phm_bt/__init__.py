"""Lets a robot act on its own health."""
