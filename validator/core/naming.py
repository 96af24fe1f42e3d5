"""Lists of trades in a sentence."""

from collections.abc import Sequence

_MOST_NAMED = 60


def listed(names: Sequence[str], most: int = _MOST_NAMED) -> str:
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def amount(value: float) -> str:
    """To four digits, or to the unit if it is larger."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
