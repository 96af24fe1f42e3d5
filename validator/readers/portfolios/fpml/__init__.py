"""The rate products of FpML 5."""
