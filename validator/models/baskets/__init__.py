"""Models that are fitted afresh to each trade: to its basket, which is its own Europeans."""
