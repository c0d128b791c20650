"""The XML loader, the interfaces that behaviours use, and the runner."""
