"""Scenario sets, read piece by piece."""
