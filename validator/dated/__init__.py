"""Trades with calendar dates, reduced to the flows that the models value."""
