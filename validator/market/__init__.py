"""Curves, volatility quotes, and the readers of users' files."""
