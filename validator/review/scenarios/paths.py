"""A set beside its curve, with what every test needs of the two."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from validator.core.arrays import Floats, Integers
from validator.core.digits import Digits
from validator.market.curve import Curve
from validator.market.curve_errors import interpolation_error, rounding_error
from validator.readers.scenarios.scenario_set import DEFLATOR, Key, ScenarioSet
from validator.review.scenarios.blocks import Result, in_blocks
from validator.review.scenarios.draws import Draws

SINGLE_PRECISION = 1e-7
TINY = 1e-300
# Months, weeks and days in a year, each with the coarsest last digit that can tell one from the next.
_STEPS = ((12, 0.01), (52, 0.001), (365, 0.0001))


def as_meant(times: Floats) -> Floats:
    """0.0833 is a month, if all the times are whole months to their last digit."""
    unit = Digits.of(times).unit
    for count, coarsest in _STEPS:
        whole = np.rint(times * count) / count
        if unit <= coarsest * 1.001 and np.abs(whole - times).max(initial=0) <= 0.5001 * unit:
            return whole
    return times


def logs_of(prices: Floats) -> Floats:
    """A price far in the future may round to 0 in the file."""
    return np.log(np.maximum(prices, TINY))


@dataclass(frozen=True, eq=False)
class Paths:
    """Arrays are by date and scenario, with the scenarios as the `draws` arrange them."""

    scenarios: ScenarioSet
    draws: Draws
    curve: Curve
    knows_interpolation: bool
    """The user has said how the generator interpolated the curve."""

    @cached_property
    def times(self) -> Floats:
        return as_meant(self.scenarios.times)

    @cached_property
    def _years(self) -> dict[Key, float]:
        return {term: float(as_meant(np.array([term]))[0]) for term in self.scenarios.terms}

    def years_left(self, key: Key) -> float:
        """0 for the deflator and an index."""
        return self._years.get(key, 0.0)

    @property
    def reach(self) -> float:
        """Where the curve ends."""
        return np.inf if self.curve.extrapolation != "none" else float(self.curve.times[-1]) + 1e-6

    def dates_of(self, key: Key) -> Integers:
        """Those at which the curve prices it."""
        return np.flatnonzero(self.times + self.years_left(key) <= self.reach)

    def in_blocks(self, work: Callable[[slice], Result], dates: int) -> Iterator[Result]:
        return in_blocks(work, dates, len(self.scenarios.names))

    def prices(self, key: Key, dates: Integers) -> Floats:
        return self.draws.arranged(self.scenarios.variables[key].at(dates))

    def deflated(self, key: Key, dates: Integers) -> Floats:
        values = self.prices(DEFLATOR, dates)
        if key != DEFLATOR:
            values *= self.prices(key, dates)
        return values

    def rounding(self, key: Key, dates: Integers, only_few: bool = True) -> Floats:
        """How far the file's digits may have moved each deflated price, with the scenarios as they were read."""
        deflator = self.scenarios.variables[DEFLATOR]
        deflators = deflator.at(dates, only_few)
        if key == DEFLATOR:
            return deflator.rounding(deflators)
        own = self.scenarios.variables[key]
        prices = own.at(dates, only_few)
        return deflator.rounding(deflators) * prices + own.rounding(prices) * deflators

    def curve_error(self, maturities: Floats) -> Floats:
        """As a share of the discount factor."""
        between = 0.0 if self.knows_interpolation else interpolation_error(self.curve, maturities)
        return rounding_error(self.curve, maturities) + between
