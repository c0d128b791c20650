"""The operator's web page and the run report."""
