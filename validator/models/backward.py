"""Values claims by backward induction, on any lattice or mesh of a short rate's states."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from validator.claims.claim import Claim, Payments, RatePayoff
from validator.claims.options import CompoundedOptions, SwapOptions, swap_options
from validator.core.arrays import Floats
from validator.core.errors import InputError


class Grid(Protocol):
    def claims(self, times: Floats, dates: Floats, flows: Floats) -> Iterator[tuple[int, Floats]]:
        """Each k, the latest first, with the value in every state at `times[k]` of the payments `flows[k]`."""

    def europeans(self, times: Floats, dates: Floats, flows: Floats) -> Floats:
        """The value today of each of those claims, taken only where it is positive."""

    def roll(self, values: Floats, later: float, earlier: float) -> Floats: ...

    def today(self, values: Floats, time: float) -> float: ...

    def choose(self, condition: Floats, yes: Floats, no: Floats) -> Floats:
        """`yes` in the states where the condition is positive."""


@dataclass(frozen=True, eq=False)
class Induction:
    """A claim of notional 1: the dates that a grid must have, and its value on such a grid."""

    decisions: Floats
    dates: Floats
    value: Callable[[Grid], float]


def option_value(grid: Grid, options: SwapOptions) -> float:
    if options.strip:
        return float(grid.europeans(options.times, options.dates, options.flows).sum())
    held = None
    for k, claim in grid.claims(options.times, options.dates, options.flows):
        held = np.zeros_like(claim) if held is None else grid.roll(held, options.times[k + 1], options.times[k])
        held = grid.choose(claim - held, claim, held)
    assert held is not None
    return grid.today(held, options.times[0])


def _payments_value(grid: Grid, payments: Payments) -> float:
    ((_, claim),) = grid.claims(np.zeros(1), payments.dates, payments.amounts[None])
    return grid.today(claim, 0.0)


def _in_arrears_value(grid: Grid, fra: RatePayoff) -> float:
    start, end = fra.schedule.tolist()
    ((_, bond),) = grid.claims(fra.schedule[:1], fra.schedule[1:], np.ones((1, 1)))
    return fra.sign * grid.today(1 / bond - 1 - fra.strike * (end - start), start)


def _trigger_swap_value(grid: Grid, trade: RatePayoff) -> float:
    schedule = trade.schedule
    periods = len(schedule) - 1
    swaps = swap_options(schedule, range(periods), [periods] * periods, trade.strike, trade.sign)
    # A period's rate is above the trigger just when a FRA struck there is worth something.
    fras = swap_options(schedule, range(periods), range(1, periods + 1), trade.trigger, 1)
    held = None
    for (k, swap), (_, fra) in zip(
        *(grid.claims(one.times, schedule, one.flows) for one in (swaps, fras)), strict=True
    ):
        held = grid.choose(
            fra, swap, np.zeros_like(swap) if held is None else grid.roll(held, schedule[k + 1], schedule[k])
        )
    assert held is not None
    return grid.today(held, schedule[0])


_RATE_PAYOFFS = {"in-arrears": _in_arrears_value, "triggered": _trigger_swap_value}


def induction_for(claim: Claim, model_name: str) -> Induction:
    payments, options, payoff = claim.payments, claim.options, claim.payoff
    if isinstance(payoff, RatePayoff) and payoff.shape in _RATE_PAYOFFS:
        return Induction(payoff.schedule[:-1], payoff.schedule, lambda grid: _RATE_PAYOFFS[payoff.shape](grid, payoff))
    if isinstance(options, CompoundedOptions):
        raise InputError(f"{model_name} does not price caps on compounded rates; use hull-white, lmm or bachelier")
    if options and options.is_sample:
        raise InputError(f"{model_name} does not price an American with dates; use hull-white or black-karasinski")
    if payments is None and options is None:
        raise InputError(f"{model_name} cannot price this {claim.kind} trade")

    def value(grid: Grid) -> float:
        fixed = _payments_value(grid, payments) if payments else 0.0
        return fixed + (claim.option_sign * option_value(grid, options) if options else 0.0)

    dates = np.concatenate([part.dates for part in (payments, options) if part])
    return Induction(options.times if options else np.zeros(0), dates, value)
