"""The floor that learns: zones found from what a robot's sensors read where."""
