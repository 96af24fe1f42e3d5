"""How the values of many contracts move with their curves' discount factors, from one pass over their periods."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from validator.claims.forecast import Forecast
from validator.claims.listed_rights import floating_share
from validator.claims.timetable import Role
from validator.claims.underlyings import Underlyings
from validator.contracts import days
from validator.contracts.contract import Contract, Exercise, FixedRate, FloatingRate, ListedExercise
from validator.contracts.days import Days
from validator.core.arrays import Flags, Floats, Integers, only_rows
from validator.market.curve import Curve
from validator.market.par_equations import log_weights


@dataclass(frozen=True, eq=False)
class OptionSlopes:
    """Each option is worth its annuity times `values`. These are that factor's derivatives in its rate and its strike.

    `under.owners` are the contracts' places in their timetable.
    """

    under: Underlyings
    values: Floats
    in_rate: Floats
    in_strike: Floats


@dataclass(frozen=True, eq=False)
class DaySlopes:
    """For a notional of 1: the derivative of a contract's value in the logarithm of a day's discount factor."""

    curve: Curve
    contracts: Integers
    days: Days
    slopes: Floats


def _is_whole_european(contract: Contract, forecast: Forecast, place: int) -> bool:
    """It buys whole periods of one fixed leg and one floating one, and nothing else."""
    exercise = contract.exercise
    is_swap = [type(leg.coupon) for leg in contract.legs] == [FixedRate, FloatingRate]
    if not is_swap or contract.settlement == "cash-par-yield":
        return False
    if not isinstance(exercise, ListedExercise):
        return isinstance(exercise, Exercise) and exercise.style == "european"
    first, *later = forecast.listed_rights.get(place, [None])
    first_leg = np.searchsorted(forecast.timetable.legs.contract, place)
    starts = forecast.periods.start[slice(*np.searchsorted(forecast.periods.leg, [first_leg, first_leg + 2]))]
    return (
        first is not None
        and not (later or first.fee)
        and bool((starts >= np.datetime64(first.start)).all())
        and floating_share(forecast, place, first) == 1
    )


def is_plain(forecast: Forecast) -> Flags:
    """The contracts whose slopes `day_slopes` gives exactly: plain coupons, caplets, and Europeans on them."""
    timetable = forecast.timetable
    legs, flags = timetable.legs, np.ones(len(timetable.contracts), bool)
    odd_uses = [k for k, use in enumerate(timetable.uses) if use.has_convexity or use.is_read_daily or use.compounding]
    flags[legs.contract[np.isin(legs.use, odd_uses) | ~np.isnan(legs.payout)]] = False
    for place, contract in enumerate(timetable.contracts):
        if place in forecast.refusals or contract.repayment is not None:
            flags[place] = False
        elif contract.exercise is not None:
            flags[place] &= _is_whole_european(contract, forecast, place)
    return flags


def _coefficients(forecast: Forecast, plain: Flags, options: OptionSlopes | None) -> tuple[Floats, Floats]:
    """To first order, each period is worth its discounted share of (one times its index's coupon, plus the other)."""
    periods = forecast.periods
    legs = only_rows(forecast.timetable.legs, periods.leg)
    is_option, is_fixed = legs.role == Role.OPTION, legs.role == Role.FIXED
    of_index = np.where(legs.role == Role.FLOATING, legs.sign * periods.gearing, 0.0)
    payoffs = np.maximum(legs.option_sign * (forecast.index_coupon - legs.rate * periods.accrual), 0)
    coupons = (periods.margin + legs.rate * is_fixed) * periods.accrual
    rest = legs.sign * np.select([is_option, legs.role == Role.PAYMENT], [payoffs, 1.0], coupons)
    if options is None:
        return of_index, rest
    # With F = floating / A and k = K - margins / A, the value A u(F, k) has these derivatives in the three sums.
    under, has_right = options.under, np.isin(legs.contract, forecast.exercises.contract)
    rows = np.flatnonzero(plain[legs.contract] & (has_right | (is_option & forecast.is_open)))
    owners = legs.contract[rows]
    firsts = np.searchsorted(owners, owners)
    own = np.searchsorted(under.owners, owners) + np.where(has_right[rows], 0, np.arange(len(rows)) - firsts)
    margin_rates = legs.rate[rows[firsts]] - under.strikes[own]
    in_rate, in_strike = options.in_rate[own], options.in_strike[own]
    in_annuity = options.values[own] - in_rate * under.rates[own] + in_strike * margin_rates
    sides = np.where(has_right[rows], legs.sign[rows] * under.signs[own], 1.0)
    of_index[rows] = np.where(is_fixed[rows], 0.0, sides * in_rate)
    of_accrual = in_annuity * (is_fixed | is_option)[rows] - in_strike * sides * periods.margin[rows]
    rest[rows] = of_accrual * periods.accrual[rows]
    return of_index, rest


def day_slopes(forecast: Forecast, plain: Flags, options: OptionSlopes | None) -> Iterator[DaySlopes]:
    """Of the `plain` contracts, whose `options` are in their order."""
    periods, legs = forecast.periods, forecast.timetable.legs
    contracts, uses = legs.contract[periods.leg], legs.use[periods.leg]
    of_index, rest = _coefficients(forecast, plain, options)
    sizes, coupons = periods.share * forecast.paid_bond * plain[contracts], forecast.index_coupon
    yield DaySlopes(forecast.curve, contracts, periods.paid, sizes * (of_index * coupons + rest))
    in_growth = sizes * of_index * (coupons + forecast.day_count_scale)
    for number, projection in forecast.projections.items():
        rows = np.flatnonzero((uses == number) & forecast.is_open & plain[contracts])
        curve = projection.curves[0] if projection.curves else forecast.curve
        opens = np.maximum(forecast.open_from[rows], forecast.today)
        yield DaySlopes(curve, contracts[rows], opens, in_growth[rows])
        yield DaySlopes(curve, contracts[rows], periods.observed_to[rows], -in_growth[rows])


def in_pillars(found: DaySlopes, today: np.datetime64, contracts: int) -> Floats:
    """Shape (contracts, pillars). Every interpolation is linear in the pillars' logarithms."""
    from scipy.sparse import csr_array

    curve, offsets = found.curve, days.days_between(today, found.days)
    is_used = np.bincount(offsets, found.slopes != 0, 1) > 0
    times, columns = np.flatnonzero(is_used) / 365, np.cumsum(is_used) - 1
    rows = np.flatnonzero(found.slopes)
    by_day = csr_array((found.slopes[rows], (found.contracts[rows], columns[offsets[rows]])), (contracts, len(times)))
    return (by_day @ log_weights(curve, times)).toarray()
