"""`reliability_server`."""
