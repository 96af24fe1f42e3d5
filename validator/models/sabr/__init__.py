"""SABR: its expansions, its arbitrage-free equation, its exact prices, and the fit of smiles."""
