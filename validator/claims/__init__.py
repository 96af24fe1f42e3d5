"""Contracts and a market, reduced to what the engines value."""
