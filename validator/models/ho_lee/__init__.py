"""Ho and Lee's (2004) generalized binomial lattice."""
