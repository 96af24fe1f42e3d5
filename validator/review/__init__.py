"""Judges someone else's prices, pricer or scenarios, and a calibration."""
