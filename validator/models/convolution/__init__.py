"""What the models with a Gaussian state share. Its transitions are known, so nothing steps through time."""
