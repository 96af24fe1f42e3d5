"""How far printing may have moved each of a set of numbers."""

import re
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from validator.core.arrays import Floats
from validator.readers.tables import cells
from validator.readers.tables.grid import StoredNumber

# So many different numbers do not all end in zeros by chance, nor by being typed.
_MANY = 20
_SINGLE_PRECISION = 2.0**-23
_FRACTION = re.compile(r"[.,](\d*)")
_EXPONENT = re.compile(r"e([-+]?\d+)")


def _needed_step(number: float) -> tuple[float, bool]:
    """The last digit that is neither a trailing zero nor binary noise, and whether there was noise."""
    short = f"{number:.6g}"
    meant = short if abs(float(short) - number) <= _SINGLE_PRECISION * abs(number) else f"{number:.12g}"
    exponent = int(Decimal(meant).normalize().as_tuple().exponent)
    return 10.0 ** min(exponent, 0), float(meant) != number


def _printed_step(text: str) -> float:
    if isinstance(text, StoredNumber):
        return np.inf
    fraction, exponent = (pattern.search(cells.plain(text)) for pattern in (_FRACTION, _EXPONENT))
    return 10.0 ** ((int(exponent[1]) if exponent else 0) - (len(fraction[1]) if fraction else 0))


def rounding_of(texts: Sequence[str], numbers: Floats, values: Floats) -> Floats:
    """Half of the last digit of each of the `values`, which were printed together as the `numbers` in these `texts`.

    Trailing zeros may have been dropped or added, so a number is taken to be as fine as a quarter of its fellows are.
    """
    sized = numbers != 0
    if not sized.any():
        return np.zeros(len(texts))
    steps, noisy = np.array(list(map(_needed_step, numbers.tolist()))).T
    if not noisy.any() and len(np.unique(numbers)) < _MANY:  # Then a trailing zero was meant.
        steps = np.minimum(steps, list(map(_printed_step, texts)))
    steps[sized] *= np.abs(values[sized] / numbers[sized])
    steps[~sized] = np.inf

    def usual(among: Floats) -> float:
        return float(np.quantile(among, 0.25, method="lower"))

    coarsest = np.full(len(texts), usual(steps[sized]))
    # With a fixed count of significant digits, each power of ten has its own last digit.
    powers = np.floor(np.log10(np.where(sized, np.abs(values), np.nan)))
    for power in np.unique(powers[sized]):
        if len(np.unique(numbers[own := powers == power])) >= _MANY:
            coarsest[own] = usual(steps[own])
    return np.minimum(steps, coarsest) / 2
