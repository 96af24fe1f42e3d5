"""Comparisons, verdicts, and the record of a run."""
