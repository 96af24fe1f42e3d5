"""A bootstrap as one system of equations, to solve again for moved quotes and to differentiate.

Every log discount factor is linear in those at the pillars. So each instrument's value is a sum of terms
(amount + quote × per_rate) exp(weights · pillars' logs), over its own curve and those that it rests on.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from validator.core.arrays import Floats, Integers
from validator.core.errors import InputError
from validator.market.curve import Curve, Interpolation
from validator.market.par_instruments import ParInstrument, Payments

_MOST_STEPS = 30
# Newton's next step would be about the square of this, which is below rounding.
_LAST_STEP = 1e-10


def log_weights(curve: Curve, times: Floats) -> Any:
    """The sparse matrix, (times, pillars), that takes the pillars' log discount factors to those at `times`."""
    from scipy.sparse import csr_array

    knots = np.append(0.0, curve.times)
    right = np.clip(np.searchsorted(knots, times), 1, len(curve.times))
    early, late = knots[right - 1], knots[right]
    on_right = (times - early) / (late - early)
    on_left = 1 - on_right
    is_beyond = times > knots[-1]
    if curve.interpolation == "linear-zero":
        is_between = (right > 1) & ~is_beyond
        on_left = np.where(is_between, on_left * times / np.where(is_between, early, 1.0), on_left)
        on_right = np.where(is_between, on_right * times / late, on_right)
    if curve.extrapolation != "flat-forward":
        on_left, on_right = np.where(is_beyond, 0.0, on_left), np.where(is_beyond, times / late, on_right)
    rows = np.tile(np.arange(len(times)), 2)
    entries = np.append(on_left, on_right), (rows, np.append(right - 1, right))
    return csr_array(entries, shape=(len(times), len(knots)))[:, 1:]


@dataclass(frozen=True, eq=False)
class _Terms:
    """A row for each payment of each instrument."""

    owners: Integers
    amounts: Floats
    per_rate: Floats
    weights: list[Any]
    """For the curve itself, and then for each of its supports."""

    @cached_property
    def first_rows(self) -> Integers:
        """Of each instrument, and then the number of rows."""
        return np.searchsorted(self.owners, np.arange(self.owners[-1] + 2))


@dataclass(frozen=True, eq=False)
class ParEquations:
    """The `instruments` are in the order of their pillars. `index` is the name of the one that they are on."""

    instruments: tuple[ParInstrument, ...]
    interpolation: Interpolation
    index: str | None

    @cached_property
    def _payments(self) -> list[tuple[int, Payments]]:
        return [(place, one) for place, instrument in enumerate(self.instruments) for one in instrument.payments()]

    @cached_property
    def supports(self) -> tuple[Curve, ...]:
        """The other curves that the instruments were first valued on."""
        used = (curve for _, one in self._payments for curve in (one.discounting, one.growth and one.growth.curve))
        return tuple(dict.fromkeys(curve for curve in used if isinstance(curve, Curve)))

    @cached_property
    def terms(self) -> _Terms:
        places, payments = zip(*self._payments, strict=True)
        return _Terms(
            np.repeat(places, [len(one.times) for one in payments]),
            np.concatenate([one.amounts for one in payments]),
            np.concatenate([one.per_rate for one in payments]),
            [self._weights(curve, payments) for curve in (None, *self.supports)],
        )

    def _weights(self, curve: Curve | None, payments: Sequence[Payments]) -> Any:
        # The log factor at time 0 is 0, so that time stands wherever a term does not use this curve.
        paid, starts, ends = [], [], []
        for one in payments:
            paid.append(one.times if one.discounting is curve else np.zeros(len(one.times)))
            dates = one.growth.dates if one.growth and one.growth.curve is curve else np.zeros(len(one.times) + 1)
            starts.append(dates[:-1])
            ends.append(dates[1:])
        pillars = [one.pillar for one in self.instruments]
        shape = curve or Curve(pillars, np.ones(len(pillars)), interpolation=self.interpolation)
        at_payment, at_start, at_end = (log_weights(shape, np.concatenate(each)) for each in (paid, starts, ends))
        return at_payment + at_start - at_end


@dataclass(frozen=True, eq=False)
class Bootstrapped:
    """What a curve solves: the `equations`, at these quoted `rates` and on these `supports`."""

    equations: ParEquations
    rates: Floats
    supports: tuple[Curve, ...]

    @classmethod
    def first(cls, equations: ParEquations) -> "Bootstrapped":
        return cls(equations, np.array([one.quote.rate for one in equations.instruments]), equations.supports)

    def _factors(self, logs: Floats) -> Floats:
        every = [logs, *(np.log(curve.discount_factors) for curve in self.supports)]
        return np.exp(sum(weights @ own for weights, own in zip(self.equations.terms.weights, every, strict=True)))

    def _values(self, factors: Floats) -> Floats:
        terms = self.equations.terms
        return (terms.amounts + self.rates[terms.owners] * terms.per_rate) * factors

    def _sums(self, values: Floats) -> Floats:
        """A floating leg's terms are each near 1 and nearly cancel, so a plain sum would lose two digits."""
        each, edges = values.tolist(), self.equations.terms.first_rows.tolist()
        return np.array([math.fsum(each[first:stop]) for first, stop in pairwise(edges)])

    def _slopes(self, values: Floats, weights: Any) -> Floats:
        """Of each instrument's value, in the pillars' logs of the curve that has these weights."""
        from scipy.sparse import csr_array

        return (csr_array((values, np.arange(len(values)), self.equations.terms.first_rows)) @ weights).toarray()

    def solved(self, near: Curve) -> Curve:
        """By Newton's method, from a curve that solves the same equations at other rates."""
        terms, logs = self.equations.terms, np.log(near.discount_factors)
        for _ in range(_MOST_STEPS):
            with np.errstate(all="ignore"):
                values = self._values(self._factors(logs))
            if not np.isfinite(values).all():
                break
            try:
                step = np.linalg.solve(self._slopes(values, terms.weights[0]), self._sums(values))
            except np.linalg.LinAlgError:
                break
            logs = logs - step
            if np.abs(step).max() < _LAST_STEP:
                return self._curve(logs, near)
        raise InputError(f"no {self.equations.index or 'discount'} curve reprices the moved quotes")

    def _curve(self, logs: Floats, like: Curve) -> Curve:
        curve = Curve(like.times, np.exp(logs), interpolation=like.interpolation, extrapolation=like.extrapolation)
        moved = zip(like._quotes, self.rates.tolist(), strict=True)
        curve._quotes = tuple((name, replace(quote, rate=rate)) for (name, quote), rate in moved)
        curve._bootstrapped = self
        return curve

    def derivatives(self, curve: Curve) -> tuple[Floats, list[Floats]]:
        """Of its pillars' logs: in its own quotes, and in the pillars' logs of each support."""
        terms, factors = self.equations.terms, self._factors(np.log(curve.discount_factors))
        own, *others = (self._slopes(self._values(factors), weights) for weights in terms.weights)
        annuities = np.diag(np.bincount(terms.owners, terms.per_rate * factors))
        in_quotes, *in_supports = (np.asarray(np.linalg.solve(-own, slopes), float) for slopes in (annuities, *others))
        return in_quotes, in_supports
