"""Lists, amounts and options as a sentence names them."""

from collections.abc import Sequence

_MOST_NAMED = 60
# The scale and the unit that each type of volatility is shown in.
SHOWN_IN: dict[str, tuple[float, str]] = {"normal": (1e4, "bp"), "black": (100, "%")}


def listed(names: Sequence[str], most: int = _MOST_NAMED) -> str:
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def term_label(years: float) -> str:
    """As a desk writes it, if it is a whole number of some unit."""
    for unit, count in (("Y", years), ("M", 12 * years), ("W", 365 * years / 7), ("D", 365 * years)):
        if 0 < round(count) < (100 if unit in "WD" else 2000) and abs(count - round(count)) < 1e-6:
            return f"{round(count)}{unit}"
    return f"{round(years, 5):.10g}Y"


def option_label(expiry: float, tenor: float) -> str:
    return f"{term_label(expiry)}×{term_label(tenor)}"


def amount(value: float) -> str:
    """To four digits, or to the unit if it is larger."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
