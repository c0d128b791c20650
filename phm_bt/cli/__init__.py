"""The phm-bt command, one file a subcommand."""
