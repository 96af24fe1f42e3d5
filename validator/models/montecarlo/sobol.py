"""Sobol' direction numbers, from the table of Joe and Kuo (2008) that SciPy ships."""

from functools import cache
from pathlib import Path

import numpy as np
import scipy
from numpy.typing import NDArray

BITS = 32
MOST_DIMENSIONS = 21201


@cache
def _reversed_table() -> NDArray[np.uint32]:
    with np.load(Path(scipy.__file__).parent / "stats" / "_sobol_direction_numbers.npz") as table:
        polynomials, initial = table["poly"], table["vinit"]
    degrees = np.frexp(polynomials)[1] - 1
    # Row b holds the odd numbers m_b below 2^(b+1); the direction number is m_b / 2^(b+1).
    odd = np.ones((BITS, len(polynomials)), np.uint32)
    for degree in range(1, degrees.max() + 1):
        group = slice(*np.searchsorted(degrees, [degree, degree + 1]))
        taps = [(polynomials[group] >> (degree - lag) & 1).astype(np.uint32) << lag for lag in range(degree + 1)]
        odd[:degree, group] = initial[group, :degree].T
        for bit in range(degree, BITS):
            odd[bit, group] = odd[bit - degree, group]
            for lag in range(1, degree + 1):
                odd[bit, group] ^= taps[lag] * odd[bit - lag, group]
    reversed_digits = np.zeros_like(odd)
    for bit in range(BITS):
        for digit in range(bit + 1):
            reversed_digits[bit] |= (odd[bit] >> (bit - digit) & 1) << digit
    return np.ascontiguousarray(reversed_digits.T)


def directions(dimensions: int) -> NDArray[np.uint32]:
    """A row for each dimension, with the first binary digit in the lowest bit, as the scramble wants."""
    return _reversed_table()[:dimensions]


def first_points(dimensions: int, count: int) -> NDArray[np.uint32]:
    """The first points of the sequence, `count` being a power of 2; digits as in `directions`."""
    points = np.zeros((dimensions, 1), np.uint32)
    for bit in range(count.bit_length() - 1):
        points = np.hstack([points, points ^ directions(dimensions)[:, bit, None]])
    return points
