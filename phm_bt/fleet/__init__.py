"""Several robots: the dispatcher and the turns for service."""
