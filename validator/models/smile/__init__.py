"""What the models that give each rate a smile have in common: Black's, Bachelier's and SABR."""
