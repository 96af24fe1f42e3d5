"""Users' files, read as contracts, markets, submitted values and scenario sets."""
