"""Reading users' files: decoding, YAML with line numbers, tables, limits."""
