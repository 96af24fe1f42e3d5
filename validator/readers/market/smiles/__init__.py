"""Reads volatilities at several strikes from tables: swaption cubes and cap surfaces."""
