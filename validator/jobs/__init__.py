"""Job files: a market, a model, a method and trades, in TOML."""
