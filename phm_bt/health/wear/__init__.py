"""How readings become wear."""
