"""The health service, its protocol and its embedded host."""
