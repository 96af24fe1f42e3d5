"""Tests of the market data itself."""
