"""The Markov-functional model of Hunt, Kennedy and Pelsser (2000), on the swaps of a trade's own exercises."""
