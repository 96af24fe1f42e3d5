"""The lattice, built by forward induction in O(N²). Several factors factorise into one lattice each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from validator._ext import ho_lee as kernel
from validator.core.arrays import SAME_TIME, Floats, Integers
from validator.core.errors import InputError

MOST_BYTES = 2 << 30
_SPARE = 4
_BATCHED_STATES = 1 << 20


def require_room(doubles: float, what: str, steps_per_year: int) -> None:
    if 8 * doubles > MOST_BYTES:
        raise InputError(
            f"{what} needs {8 * doubles / 2**30:,.1f} GB; the limit is {MOST_BYTES >> 30} GB. "
            f"Use fewer steps_per_year than {steps_per_year}"
        )


def nodes_at(step: int) -> slice:
    return slice(step * (step + 1) // 2, (step + 1) * (step + 2) // 2)


@dataclass(frozen=True, eq=False)
class Factor:
    """One factor's lattice, fitted to the whole curve. Arrays are packed step by step; see `nodes_at`."""

    discounts: Floats
    state_prices: Floats


def build_factor(curve: Floats, volatilities: Floats, steps_per_year: int, threshold: float | None) -> Factor:
    """`curve` has today's bond for each step from 0. With no threshold this is the normal variant."""
    steps, length = len(curve) - 1, 1 / steps_per_year
    spreads = 2 * length**1.5 * volatilities[:steps]
    if len(spreads) != steps:
        raise ValueError("there must be a volatility for each step")
    if threshold is None:
        spreads = spreads * np.log(curve[:-1] / curve[1:]) * steps_per_year
    factor = Factor(np.ones(nodes_at(steps).start + _SPARE), np.empty(nodes_at(steps).stop))
    kernel.build(
        curve, spreads, length, threshold or 0.0, factor.discounts, factor.state_prices, np.empty(steps + _SPARE)
    )
    return factor


class Lattice:
    """A state has an index for each factor. Equation 38 is the product of the factors' bonds, divided by the
    forward price once for each factor after the first; state prices combine in the same way."""

    def __init__(self, curve: Floats, factors: Sequence[Factor], steps_per_year: int) -> None:
        self.curve, self.factors, self.steps_per_year = curve, factors, steps_per_year
        self._extra = len(factors) - 1

    def step(self, time: float) -> int:
        step = round(time * self.steps_per_year)
        if not 0 <= step < len(self.curve):
            raise ValueError(f"time {time} is outside the lattice")
        return step

    def _roll_rows(self, factor: Factor, values: Floats, steps: Integers, earlier: int) -> None:
        if len(steps) != len(values) or earlier < 0 or steps.max() >= min(len(self.curve), values.shape[1]):
            raise ValueError("the values do not suit the lattice")
        kernel.roll_back(factor.discounts, values, steps, earlier)

    def bonds(self, maturities: Integers, steps: Sequence[int]) -> Iterator[list[Floats]]:
        """For each step in turn, going back: each factor's bonds, by maturity and node."""
        values = [np.ones((len(maturities), maturities.max() + 1)) for _ in self.factors]
        standing = maturities
        for step in steps:
            for factor, rows in zip(self.factors, values, strict=True):
                self._roll_rows(factor, rows, standing, step)
            standing = np.minimum(standing, step)
            yield [rows[:, : step + 1] for rows in values]

    def combined(self, bonds: list[Floats], maturities: Integers, amounts: Floats, step: int) -> Floats:
        """The value in every state of these amounts of these bonds."""
        if not self._extra:
            return amounts @ bonds[0]
        used = np.flatnonzero(amounts)
        weights = amounts[used] * (self.curve[step] / self.curve[maturities[used]]) ** self._extra
        *first, last = (rows[used] for rows in bonds)
        leading = reduce(
            lambda left, rows: (left[:, :, None] * rows[:, None]).reshape(len(used), left.shape[1] * (step + 1)),
            first,
            weights[:, None],
        )
        return (leading.T @ last).reshape((step + 1,) * len(bonds))

    def claims(self, times: Floats, dates: Floats, flows: Floats) -> Iterator[tuple[int, Floats]]:
        steps, maturities = (np.rint(one * self.steps_per_year).astype(np.int64) for one in (times, dates))
        # A date that is only ever paid on the spot needs no bond. An American option has one at every step.
        later = (flows != 0) & (maturities > steps[:, None])
        now, kept = np.sum(flows * ~later, axis=1), later.any(axis=0)
        kept[-1] = True
        amounts, order = (flows * later)[:, kept], sorted(set(steps.tolist()), reverse=True)
        for step, bonds in zip(order, self.bonds(maturities[kept], order), strict=True):
            for k in np.flatnonzero(steps == step)[::-1]:
                yield int(k), now[k] + self.combined(bonds, maturities[kept], amounts[k], step)

    def europeans(self, times: Floats, dates: Floats, flows: Floats) -> Floats:
        """The value today of each row of flows, taken at its time if it is then worth anything."""
        steps, maturities = (np.rint(one * self.steps_per_year).astype(np.int64) for one in (times, dates))
        values, order = np.empty(len(times)), sorted(set(steps.tolist()), reverse=True)
        for step, bonds in zip(order, self.bonds(maturities, order), strict=True):
            (due,) = np.nonzero(steps == step)
            if self._extra == 1 and len(due) * (step + 1) ** 2 <= _BATCHED_STATES:
                (used,) = np.nonzero(flows[due].any(axis=0))
                weights = flows[due][:, used] * (self.curve[step] / self.curve[maturities[used]])
                first, second = (
                    rows[used] * one.state_prices[nodes_at(step)] for rows, one in zip(bonds, self.factors, strict=True)
                )
                states = (weights[:, None] * first.T).reshape(len(due) * (step + 1), -1) @ second
                values[due] = np.maximum(states, 0, out=states).reshape(len(due), -1).sum(axis=1) / self.curve[step]
            elif self._extra:
                claims = (self.combined(bonds, maturities, flows[k], step) for k in due)
                values[due] = [self.today(np.maximum(claim, 0, out=claim), times[due[0]]) for claim in claims]
            else:
                values[due] = np.maximum(flows[due] @ bonds[0], 0) @ self.factors[0].state_prices[nodes_at(step)]
        return values

    def roll(self, values: Floats, later: float, earlier: float) -> Floats:
        start, stop = self.step(later), self.step(earlier)
        # The factors' steps commute, so each axis can go all the way back by itself.
        for factor in reversed(self.factors):
            rows = np.array(values, order="C").reshape(-1, start + 1)
            self._roll_rows(factor, rows, np.full(len(rows), start), stop)
            values = np.moveaxis(rows.reshape(values.shape)[..., : stop + 1], -1, 0)
        return values * (self.curve[stop] / self.curve[start]) ** self._extra

    def today(self, values: Floats, time: float) -> float:
        step = self.step(time)
        for factor in reversed(self.factors):
            values = values @ factor.state_prices[nodes_at(step)]
        return float(values / self.curve[step] ** self._extra)

    def choose(self, condition: Floats, yes: Floats, no: Floats) -> Floats:
        return np.where(condition <= 0, no, yes)

    def short_rates(self, step: int, states: Sequence[Integers]) -> Floats:
        """The one-period yield, equation 4, at these indices of each factor."""
        forward = self.curve[step + 1] / self.curve[step]
        bonds = (factor.discounts[nodes_at(step)][index] for factor, index in zip(self.factors, states, strict=True))
        return -np.log(reduce(np.multiply, bonds) / forward**self._extra) * self.steps_per_year


def steps_of(name: str, times: Floats, steps_per_year: int) -> Integers:
    """A date between steps is refused, never moved."""
    steps = np.rint(times * steps_per_year)
    if (off := np.abs(steps / steps_per_year - times) > SAME_TIME).any():
        suitable = (
            n for n in range(steps_per_year, 366) if (np.abs(np.rint(times * n) / n - times) <= SAME_TIME).all()
        )
        advice = next(
            (f"steps_per_year = {n} would have it" for n in suitable), "no steps_per_year up to 365 would have it"
        )
        raise InputError(
            f"{name} {times[off][0]:.12g} lies between the lattice's {steps_per_year} steps a year; {advice}"
        )
    return np.minimum(steps, 2**40).astype(np.int64)
