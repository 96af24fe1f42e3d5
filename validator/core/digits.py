"""The digits to which numbers were printed, and how far that may have moved them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from validator.core.arrays import Floats

_MOST_DIGITS = 12


def _fewest_digits(values: Floats) -> int | None:
    """After the point. None if they have more than a double could tell from rounding."""
    for digits in range(_MOST_DIGITS + 1):
        scaled = values * 10.0**digits
        if np.all(np.abs(scaled - np.rint(scaled)) <= 4e-15 * scaled):
            return digits
    return None


def _leading_place(values: Floats) -> Floats:
    return 10.0 ** np.floor(np.log10(np.maximum(np.abs(values), 1e-300)))


@dataclass(frozen=True)
class Digits:
    """A file has a fixed number of decimals or of significant digits. The coarser of the two is its own."""

    unit: float = 0.0
    """Of the last decimal."""
    relative_unit: float = 0.0
    """Of the last significant digit, as a share of the first one's."""

    @classmethod
    def of(cls, values: Floats) -> Self:
        sizes = np.abs(values[np.isfinite(values) & (np.abs(values) > 1e-200) & (np.abs(values) < 1e200)])
        if not sizes.size:
            return cls()
        counts = _fewest_digits(sizes), _fewest_digits(sizes / _leading_place(sizes))
        return cls(*(0.0 if count is None else 10.0**-count for count in counts))

    def rounding(self, values: Floats) -> Floats:
        """Half of each value's last digit."""
        if not self.relative_unit:
            return np.full(np.shape(values), self.unit / 2)
        return np.maximum(self.unit, self.relative_unit * _leading_place(values)) / 2


def rounding_of_quotes(values: Floats, coarsest: float) -> Floats:
    """Numbers whose last digit is above `coarsest`, such as a rate of 3%, were chosen and not rounded."""
    digits = Digits.of(values)
    if digits.unit > coarsest * 1.001:
        return np.zeros(np.shape(values))
    return np.minimum(digits.rounding(values), coarsest / 2)
