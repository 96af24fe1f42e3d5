"""The curves that a pricer is given: some by name, and any number by their shape."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from validator.core.arrays import Floats
from validator.market.curve import Curve

USUAL_YEARS, MOST_YEARS = 31, 61

# Continuous zero rates, by time.
ZERO_RATES: dict[str, Callable[[Floats], Floats]] = {
    "flat": lambda t: 0.04 + 0 * t,
    "rising": lambda t: 0.05 - 0.03 * np.exp(-t / 3),
    "inverted": lambda t: 0.035 + 0.025 * np.exp(-t / 4),
    "high": lambda t: 0.14 + 0.02 * np.exp(-t / 5),
    "low": lambda t: 0.004 - 0.002 * np.exp(-t / 5),
    "negative": lambda t: 0.002 - 0.01 * np.exp(-t / 6),
    "zero": lambda t: 0 * t,
    "almost zero": lambda t: 0.0001 + 0 * t,
    "always negative": lambda t: -0.012 - 0.003 * np.exp(-t / 4),
    "very high": lambda t: 0.4 + 0 * t,
    "steep": lambda t: 0.12 - 0.115 * np.exp(-t / 4),
    "jagged": lambda t: 0.04 + 0.004 * (np.rint(4 * t) % 3 - 1) / t,
}


class Shape(NamedTuple):
    """The zero rate decays from `short` to `long`, over about this many `years`."""

    short: float
    long: float
    years: float

    def __call__(self, times: Floats) -> Floats:
        return self.long + (self.short - self.long) * np.exp(-times / self.years)


@lru_cache(maxsize=4096)
def curve_of(which: str | Shape, years: int = USUAL_YEARS) -> Curve:
    times = np.arange(1, 4 * years + 1) / 4
    zero_rate = ZERO_RATES[which] if isinstance(which, str) else which
    return Curve(times, np.exp(-zero_rate(times) * times))


class ForwardRange(NamedTuple):
    lowest: float
    highest: float


@lru_cache(maxsize=4096)
def forward_range(which: str | Shape, years: int) -> ForwardRange:
    """Of the continuous forward rates. Rounded, so that it is the same on every machine."""
    forwards = -4 * np.diff(np.log(curve_of(which, years).discount_factors), prepend=0)
    return ForwardRange(round(float(forwards.min()), 10), round(float(forwards.max()), 10))


def curve_in_words(which: str | Shape) -> str:
    if isinstance(which, str):
        return f"the {which} curve"
    if which.short == which.long:
        return f"a flat curve at {which.short:g}"
    return f"the curve of zero rates {which.long:g} {which.short - which.long:+g} exp(-t / {which.years:g})"
