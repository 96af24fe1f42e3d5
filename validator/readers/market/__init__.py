"""Curves, quotes and fixings, from tables and from ORE's and PREMIA's files."""
