"""Hull and White's model."""
