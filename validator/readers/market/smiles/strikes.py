"""Whether a table's strikes are absolute or offsets from the money, and in what unit."""

from collections.abc import Collection
from math import nan

from validator.core.errors import InputError
from validator.readers.market.columns import DIVISORS, UNIT_NAMES
from validator.readers.market.market_table import listed
from validator.readers.market.smiles.labels import StrikeLabel
from validator.readers.market.vol_meaning import VolFile
from validator.readers.tables.files import Notes, option

_LARGEST_DECIMAL, _LARGEST_PERCENT = 0.2, 20
# Bare offsets in bp reach the second, and none is below the first.
_LEAST_BP, _REACH_IN_BP = 5, 25
# As decimals. The farthest strike of any smile lies between these.
_LEAST_REACH, _MOST_REACH = 0.0005, 0.3


def are_offsets(labels: Collection[StrikeLabel], settings: VolFile, *, of_caps: bool) -> bool:
    numbered = [label for label in labels if label.number is not None]
    said = {label.called for label in numbered}
    if settings.strikes == "absolute" and (
        relative := next((one for one in numbered if one.called == "offset" and one.has_plus), None)
    ):
        raise InputError(f"strikes is 'absolute', but {relative.text!r:.60} is an offset from the money")
    if settings.strikes:
        return settings.strikes == "offsets"
    if "offset" in said and ("absolute" in said or any(_is_plain_strike(one) for one in numbered)):
        raise _in_doubt(labels)
    if "absolute" in said:
        return False
    if "offset" in said or any(label.has_plus for label in numbered):
        return True
    numbers = [label.number or 0.0 for label in numbered]
    low, high = min(numbers, default=0.0), max(numbers, default=0.0)
    in_bp = any(one.unit == "bp" or (not one.unit and abs(one.number or 0) >= _REACH_IN_BP) for one in numbered)
    is_called_strike = "strike" in said
    if low >= 0:
        if is_called_strike or (not in_bp and (of_caps or low > 0)):
            return False
    elif of_caps:
        if high > -low and (is_called_strike or not in_bp):
            return False
    elif is_called_strike and high > -3 * low:
        return False
    elif not (0 in numbers and len(numbered) < len(labels)):  # Beside ATM, 0 is likely a strike.
        money_is_zero = len(numbered) < len(labels)
        if in_bp or (not is_called_strike and (low == -high or money_is_zero)):
            return True
    raise _in_doubt(labels)


def _is_plain_strike(label: StrikeLabel) -> bool:
    """As 3% is, in a column of strikes that also holds ATM+50."""
    return label.called == "strike" and not label.has_plus and (label.number or 0) > 0


def _in_doubt(labels: Collection[StrikeLabel]) -> InputError:
    return InputError(
        f"its strikes ({listed(label.text for label in labels)}) may be absolute, or offsets from the money; "
        f"set {option('strikes')} to absolute or offsets"
    )


def _unit_by_size(bare: list[StrikeLabel], by_offset: bool, notes: Notes) -> str:
    sizes = [abs(label.number or 0) for label in bare]
    least, most = min(sizes), max(sizes)
    # 80 to 120 would be percentages of the forward.
    is_signed = any(label.has_plus or (label.number or 0) < 0 for label in bare)
    advice = f"set {option('strike_unit')} to decimal, percent or bp"
    if most <= _LARGEST_DECIMAL and not (by_offset and least >= 0.05):
        unit = "decimal"
    elif by_offset and is_signed and least >= _LEAST_BP and most >= _REACH_IN_BP:
        unit = "bp"
    elif not by_offset and most <= _LARGEST_PERCENT:
        notes.guess(f"The strikes up to {most:g} are taken to be in percent. Set {option('strike_unit')} to settle it.")
        return "percent"
    else:
        raise InputError(f"its strikes ({listed(label.text for label in bare)}) do not say in what unit; {advice}")
    notes.assume(f"The strikes are in {UNIT_NAMES[unit]}, as their size suggests.")
    return unit


def strikes_of(
    labels: Collection[StrikeLabel], by_offset: bool, settings: VolFile, notes: Notes
) -> dict[StrikeLabel, float]:
    """As decimals, with NaN for the money."""
    stated = settings.strike_unit
    if other := next((label for label in labels if label.number and stated and label.unit not in (None, stated)), None):
        raise InputError(f"strike_unit is {stated!r}, but {other.text!r:.60} is in {UNIT_NAMES[str(other.unit)]}")
    bare = [label for label in labels if label.number and not label.unit]
    unit = stated or (_unit_by_size(bare, by_offset, notes) if bare else "decimal")
    strikes = {
        label: nan if is_money(label, by_offset) else round((label.number or 0) / DIVISORS[label.unit or unit], 12)
        for label in labels
    }
    farthest = max((label for label in labels if label.number), key=lambda label: abs(strikes[label]), default=None)
    if farthest and not _LEAST_REACH <= abs(strikes[farthest]) <= _MOST_REACH:
        raise InputError(
            f"its farthest strike, {farthest.text!r:.60}, would be a rate of {100 * strikes[farthest]:g}%; strikes are "
            f"rates or offsets, not shares of the forward, and {option('strike_unit')} gives their unit"
        )
    notes.assume("The strikes are offsets from the forward." if by_offset else "The strikes are absolute.")
    return strikes


def is_money(label: StrikeLabel, by_offset: bool) -> bool:
    return label.number is None or (by_offset and label.number == 0)
