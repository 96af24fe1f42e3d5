"""Two correlated stocks."""
