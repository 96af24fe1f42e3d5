"""Settles the unit of fixings by the short end of the curve."""

from collections.abc import Sequence
from datetime import date

from validator.core.arrays import Floats
from validator.core.errors import InputError
from validator.readers.market.columns import DIVISORS, UNIT_NAMES, Sized, Values
from validator.readers.market.market_table import MarketTable
from validator.readers.tables.files import Notes, option

# Rates as decimals lie between these.
_LOWEST, _HIGHEST = -0.03, 0.25
# As percent, this is half of the last digit that most indices publish.
_TOO_SMALL_FOR_PERCENT = 0.005


def _agrees(rate: float, short_rate: float) -> bool:
    """Within about two moves of a central bank."""
    return abs(rate - short_rate) <= 0.005 + abs(short_rate) / 4


def _fit_as_decimals(values: Floats) -> bool:
    return bool(values.min() > _LOWEST and values.max() < _HIGHEST)


def ore_unit(values: Floats) -> Sized | None:
    return Sized("decimal") if _fit_as_decimals(values) else None


def unit_by_size(values: Floats, last: int, short_rate: float | None, is_recent: bool, alone: bool) -> Sized | None:
    """Fixings of 0.05% and of 5% have both been real, so only the curve can tell which a bare 0.05 is."""
    number, fits = float(values[last]), _fit_as_decimals(values)
    doubt = f"The last fixing, {number:g}, is taken as {number:.2%}"
    if short_rate is None:
        if fits and abs(values).max() < _TOO_SMALL_FOR_PERCENT:
            return Sized("decimal")
        return Sized("decimal", f"{doubt}, but could be in percent.", customary=True) if fits and not alone else None
    gap, gap_in_percent = abs(number - short_rate), abs(number / 100 - short_rate)
    if fits and _agrees(number, short_rate) and (gap <= 0.0025 or gap <= gap_in_percent):
        return Sized("decimal")
    if _agrees(number / 100, short_rate) and _fit_as_decimals(values / 100):
        if not fits and is_recent:
            return Sized("percent")
        if not fits or (is_recent and not _agrees(number, short_rate)):
            return Sized(
                "percent", f"The last fixing, {number:g}, is taken as percent: the curve is at {short_rate:.2%}."
            )
    elif fits and (gap <= 0.015 or (short_rate != 0 and 1 / 4 <= number / short_rate <= 4)):
        return Sized("decimal", f"{doubt}, though the curve is at {short_rate:.2%}.", customary=True)
    return None


def check_guessed_curves(rate: float, day: date, sources: Sequence[Notes]) -> None:
    """A recent fixing in a known unit settles a curve whose unit was guessed, one way or the other."""
    for notes in sources:
        if (guess := notes.unit_guess) is None:
            continue
        as_decimals, as_percent = _agrees(rate, guess.first_rate), _agrees(rate, guess.first_rate / 100)
        if as_percent and not as_decimals:
            raise InputError(
                f"the fixing of {day} is {rate:.4%}, but the curve in {notes.source} starts at {guess.first_rate:.4%} "
                f"if its bare numbers are decimals; they fit percent. Set that curve's {option('unit')}"
            )
        if as_decimals and not as_percent:
            notes.guesses.remove(guess.text)
            notes.assume(f"The fixing of {day}, {rate:.4%}, confirms that they are decimals.")
            notes.unit_guess = None


def check_against_curve(table: MarketTable, rates: Values, last: int, day: date, short_rate: float, verb: str) -> None:
    rate = float(rates.decimals[last])
    if abs(rate - short_rate) <= 0.01 or _agrees(rate, short_rate):
        return
    disagreement = f"fixing of {day} is {rate:.4%}, but the curve {verb} {short_rate:.4%}"
    written = rate * DIVISORS[rates.unit]
    better = [unit for unit, divisor in DIVISORS.items() if _agrees(written / divisor, short_rate)]
    if better and not rates.firm:
        raise InputError(
            f"the {disagreement}; its numbers fit {UNIT_NAMES[better[0]]}, not {UNIT_NAMES[rates.unit]}. "
            f"Correct the file or the curve, or confirm it with {option('unit')}"
        )
    if better or (abs(rate - short_rate) > 0.02 and not rates.by_size):
        table.notes.flags.append(f"The {disagreement}.")
