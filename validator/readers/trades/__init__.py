"""Trades, from a job's own tables or from a blotter."""
