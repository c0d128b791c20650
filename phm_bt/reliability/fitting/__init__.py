"""Life laws from failure records."""
