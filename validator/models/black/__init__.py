"""Black's and Bachelier's models."""
