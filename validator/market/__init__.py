"""Curves and quotes, and the frozen snapshot that holds them."""
