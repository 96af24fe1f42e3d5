"""When a result counts as unchanged.

With the arithmetic that recorded it, a simulated result keeps its bits. Any other, a fit included, stays within
1e-12 of its scale: the trade's notional for an amount, and 1 for a time, a chance, a parameter or a volatility.
"""

from dataclasses import dataclass

_NOT_AMOUNTS = ("notional", "paths", "exercise_probabilities")


@dataclass(frozen=True)
class Limits:
    """Shares of the scale."""

    simulated: float
    other: float


SAME_ARITHMETIC = Limits(simulated=0.0, other=1e-12)
OTHER_ARITHMETIC = Limits(simulated=1e-9, other=1e-9)
OTHER_ARITHMETIC_FITTED = Limits(simulated=1e-4, other=1e-4)


def limits_for(case, same_arithmetic):
    if same_arithmetic:
        return SAME_ARITHMETIC
    return OTHER_ARITHMETIC_FITTED if case.startswith("fitted/") else OTHER_ARITHMETIC


def _agree(old, new, room):
    if isinstance(old, list):
        return isinstance(new, list) and len(old) == len(new) and all(map(_agree, old, new, [room] * len(old)))
    if isinstance(old, float) and isinstance(new, float | int):
        return abs(new - old) <= room
    return old == new


def differences(expected, found, limits, fields=None):
    """Among these fields, or else all that either has."""
    share = limits.simulated if "paths" in expected else limits.other
    lines = []
    for field in (expected | found) if fields is None else fields:
        if field == "digest" and share:
            continue
        is_amount = not field.startswith(_NOT_AMOUNTS) and not field.endswith("_times")
        room = share * (abs(expected.get("notional", 1)) if is_amount else 1)
        if not _agree(expected.get(field), found.get(field), room):
            lines.append(f"{field} was {expected.get(field)}, and is {found.get(field)} (allowed: {room:g})")
    return lines
