"""Black and Karasinski's model."""
