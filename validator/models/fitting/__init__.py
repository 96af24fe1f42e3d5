"""Fits a model's parameters to quotes, and says how far the fit can be trusted."""
