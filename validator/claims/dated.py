"""The claims of a book of dated contracts. They are worked out as arrays, and each claim is a view of its rows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from validator.claims.claim import Claim
from validator.claims.dated_swap_rates import swap_rate_coupons
from validator.claims.forecast import Forecast, rows_from
from validator.claims.listed_rights import listed_options
from validator.claims.options import RIGHT, AnyOptions, CompoundedOptions, OptionStyle, SwapOptions, entries_of
from validator.claims.refusals import as_error
from validator.claims.smile_payoffs import LEAST_GAIN, CashSwaption, Digitals, SmilePayoff
from validator.claims.timetable import Role, period_of
from validator.contracts import days
from validator.contracts.contract import Contract, FixedRate, ListedExercise, RateOption
from validator.contracts.conventions import tenor_years
from validator.contracts.days import Days
from validator.core.arrays import Floats, Integers, edges_of, joined_rows, only_rows, runs
from validator.core.errors import InputError


def dated_claims(forecast: Forecast) -> list[Claim | InputError]:
    timetable, refusals = forecast.timetable, forecast.refusals
    values = _leg_values(forecast)
    ends, outstanding = _largest(forecast, forecast.time(forecast.periods.end), np.abs(forecast.periods.share))
    repaid, times, bonds = _repayments(forecast)
    values[repaid], ends[repaid] = values[repaid] + bonds, times
    options = dict([*_swap_options(forecast), *_compounded_options(forecast), *listed_options(forecast)])
    payoffs = dict[int, SmilePayoff](swap_rate_coupons(forecast)) | dict(_other_payoffs(forecast, options))
    for place in payoffs:
        options.pop(place, None)
    for place in forecast.listed_rights.keys() & options.keys():
        exercise, own = timetable.contracts[place].exercise, options[place]
        assert isinstance(exercise, ListedExercise)
        assert isinstance(own, SwapOptions)
        if exercise.is_american and exercise.broken_period != "skipped" and len(own.times) > 2:
            options[place] = replace(own, is_sample=True)
    outstanding[repaid] = 1
    each = enumerate(zip(timetable.contracts, values.tolist(), ends.tolist(), outstanding.tolist(), strict=True))
    return [
        as_error(refusals[place])
        if place in refusals
        else Claim(
            one.kind,
            one.notional,
            value,
            options=options.get(place),
            payoff=payoffs.get(place),
            is_dated=True,
            end=end,
            outstanding=share,
        )
        for place, (one, value, end, share) in each
    ]


def _largest(forecast: Forecast, *columns: Floats) -> Floats:
    """Of each column over each contract's periods, or 0 if it has none: shape (columns, contracts)."""
    owners = forecast.timetable.legs.contract[forecast.periods.leg]
    firsts, found = (
        np.flatnonzero(np.diff(owners, prepend=-1)),
        np.zeros((len(columns), len(forecast.timetable.contracts))),
    )
    if firsts.size:
        found[:, owners[firsts]] = [np.maximum.reduceat(column, firsts) for column in columns]
    return found


def _other_payoffs(forecast: Forecast, options: dict[int, AnyOptions]) -> Iterator[tuple[int, SmilePayoff]]:
    """Of the options that are digital, or are settled by par yield."""
    legs, periods = forecast.timetable.legs, forecast.periods
    for leg in np.flatnonzero(~np.isnan(legs.payout)).tolist():
        if (place := int(legs.contract[leg])) in options:
            yield place, Digitals(options[place], float(legs.payout[leg]))
    for place, own in options.items():
        if forecast.timetable.contracts[place].settlement == "cash-par-yield":
            assert isinstance(own, SwapOptions)
            fixed_leg = np.searchsorted(legs.contract, place)
            first, stop = np.searchsorted(periods.leg, [fixed_leg, fixed_leg + 1])
            rights = forecast.listed_rights.get(place)
            settled = np.datetime64(rights[0].settled) if rights and rights[0].settled else periods.start[first]
            if rights and periods.start[first] < np.datetime64(rights[0].start):
                forecast.refusals.setdefault(place, "settlement by par yield inside a fixed period is not modelled")
            yield place, CashSwaption(own, float(forecast.time(np.array(settled))), periods.accrual[first:stop])


def _repayments(forecast: Forecast) -> tuple[Integers, Floats, Floats]:
    """The contracts that repay their notional, with the time and the discount factor of each."""
    today, due = forecast.today.astype(date), dict[int, date]()
    for place, contract in enumerate(forecast.timetable.contracts):
        if not isinstance(contract.repayment, date):
            continue
        if contract.repayment > today:
            due[place] = contract.repayment
        else:
            cause = f"it was paid on {contract.repayment}, and the valuation date is {today}"
            forecast.refusals.setdefault(place, cause)
    places, times = np.array(list(due), np.int64), forecast.time(days.as_days(due.values()))
    return places, times, forecast.refusals.factors(forecast.curve.discount, places, times)


def _leg_values(forecast: Forecast) -> Floats:
    """Of each contract, the coupons that need no model: all of a swap's, and the caplets that have fixed."""
    timetable, periods = forecast.timetable, forecast.periods
    legs = only_rows(timetable.legs, periods.leg)
    coupons = np.where(timetable.has_convexity(periods.leg) & forecast.is_open, 0.0, forecast.index_coupon)
    margins = periods.margin * periods.accrual
    floating = periods.gearing * coupons + margins
    gains = legs.option_sign * (coupons - legs.rate * periods.accrual)
    digital = legs.payout * periods.accrual * (gains > LEAST_GAIN * periods.accrual)
    payoffs = np.where(np.isnan(legs.payout), np.maximum(gains, 0), digital) * ~forecast.is_open
    is_fixed = legs.role == Role.FIXED
    roles = [is_fixed, legs.role == Role.FLOATING, legs.role == Role.PAYMENT]
    amounts = np.select(roles, [periods.accrual, floating, 1.0], payoffs)
    legs = timetable.legs
    sums = np.bincount(periods.leg, periods.share * amounts * forecast.paid_bond, len(legs.contract))
    steps = np.bincount(periods.leg, periods.share * margins * is_fixed * forecast.paid_bond, len(legs.contract))
    by_leg = legs.sign * np.where(legs.role == Role.FIXED, legs.rate, 1.0) * sums + legs.sign * steps
    values = np.bincount(legs.contract, by_leg, len(timetable.contracts)).astype(float)
    values[forecast.exercises.contract] = 0
    return values


def _open_caplets(forecast: Forecast, *, compounded: bool) -> Integers:
    timetable = forecast.timetable
    uses = [
        number for number, use in enumerate(timetable.uses) if use.is_compounded == compounded and not use.has_convexity
    ]
    is_strip = (timetable.legs.role == Role.OPTION) & np.isin(timetable.legs.use, uses)
    return np.flatnonzero(is_strip[forecast.periods.leg] & forecast.is_open)


@dataclass(frozen=True, eq=False)
class _RightTable:
    """A row for each right, with the rows of the floating and the fixed periods that it buys."""

    contract: Integers
    day: Days
    start: Days
    first_floating: Integers
    stop_floating: Integers
    first_fixed: Integers
    stop_fixed: Integers


def _rights(forecast: Forecast) -> _RightTable:
    """A caplet that fixes in advance is the right to a swap of one period."""
    legs, periods = forecast.timetable.legs, forecast.periods
    exercises = only_rows(forecast.exercises, ~np.isin(forecast.exercises.contract, list(forecast.listed_rights)))
    fixed_legs = np.searchsorted(legs.contract, exercises.contract)
    floating, fixed = (rows_from(periods, leg, exercises.start) for leg in (fixed_legs + 1, fixed_legs))
    swaptions = _RightTable(exercises.contract, exercises.day, exercises.start, *floating, *fixed)
    rows = _open_caplets(forecast, compounded=False)
    own = rows, rows + 1
    caplets = _RightTable(
        legs.contract[periods.leg[rows]], periods.fixing_day[rows], periods.observed_from[rows], *own, *own
    )
    rights = joined_rows([swaptions, caplets])
    return only_rows(rights, np.argsort(rights.contract, kind="stable"))


def _entries(forecast: Forecast, rights: _RightTable) -> Floats:
    """In order of the rights, which are numbered through the whole book."""
    periods, weights, ends = forecast.periods, forecast.weight, forecast.time(forecast.periods.observed_to)
    buyers, rows = runs(rights.first_floating, rights.stop_floating)
    weight, scale, is_open = weights[rows], forecast.day_count_scale[rows], forecast.is_open[rows]
    accrual, margin = periods.accrual[rows], periods.margin[rows]
    growth = forecast.known_growth[rows] * forecast.excess_growth[rows] * scale
    at_end = margin * accrual - scale + np.where(is_open, 0.0, growth)
    fixed_buyers, fixed = runs(rights.first_fixed, rights.stop_fixed)
    entries = np.concatenate(
        [
            entries_of(np.arange(len(rights.start)), forecast.time(rights.start)),
            entries_of(buyers, forecast.time(forecast.open_from[rows]), floating=weight * growth * is_open),
            entries_of(buyers, ends[rows], floating=weight * at_end, margin=weight * accrual * margin),
            entries_of(
                fixed_buyers, ends[fixed], annuity=weights[fixed] * periods.accrual[fixed], share=periods.share[fixed]
            ),
        ]
    )
    return entries[np.argsort(entries[:, RIGHT], kind="stable")]


def _cap_period(contract: Contract) -> float:
    return tenor_years(period_of(contract.legs[0]))


def _swap_options(forecast: Forecast) -> Iterator[tuple[int, AnyOptions]]:
    contracts, rights = forecast.timetable.contracts, _rights(forecast)
    times, entries = forecast.time(rights.day), _entries(forecast, rights)
    owners = rights.contract[entries[:, RIGHT].astype(np.int64)]
    right_edges, entry_edges = edges_of(rights.contract, len(contracts)), edges_of(owners, len(contracts))
    entries[:, RIGHT] -= np.array(right_edges)[owners]
    for place in np.unique(rights.contract).tolist():
        contract, own_times = contracts[place], times[right_edges[place] : right_edges[place + 1]]
        coupon = contract.legs[0].coupon
        style: OptionStyle
        if isinstance(coupon, RateOption):
            strike, sign, style, period = coupon.strike, coupon.sign, "strip", _cap_period(contract)
        else:
            assert isinstance(coupon, FixedRate)
            strike, sign, period = coupon.rate, contract.legs[1].sign, None
            style = "european" if len(own_times) == 1 else "bermudan"
        options = SwapOptions(
            times=own_times,
            entries=entries[entry_edges[place] : entry_edges[place + 1]],
            strike=strike,
            sign=sign,
            style=style,
            period=period,
            has_steps=contract.shares is not None,
        )
        yield place, options


def _compounded_options(forecast: Forecast) -> Iterator[tuple[int, AnyOptions]]:
    contracts, rows = forecast.timetable.contracts, _open_caplets(forecast, compounded=True)
    periods = only_rows(forecast.periods, rows)
    owners = forecast.timetable.legs.contract[periods.leg]
    starts, ends = forecast.time(periods.observed_from), forecast.time(periods.observed_to)
    amounts = forecast.weight[rows] * periods.accrual / periods.index_accrual
    # Growth that is known up to a later day is restated as growth up to today, or to the period's start.
    grown, begun = np.ones(len(rows)), np.flatnonzero(forecast.open_from[rows] > periods.observed_from)
    first_bonds = forecast.refusals.factors(forecast.curve.discount, owners[begun], np.maximum(starts[begun], 0))
    grown[begun] = forecast.known_growth[rows[begun]] * forecast.open_bond[rows[begun]] / first_bonds
    grown *= forecast.excess_growth[rows]
    edges = edges_of(owners, len(contracts))
    for place in np.unique(owners).tolist():
        own, coupon = slice(edges[place], edges[place + 1]), contracts[place].legs[0].coupon
        assert isinstance(coupon, RateOption)
        options = CompoundedOptions(
            starts=starts[own],
            ends=ends[own],
            accruals=periods.index_accrual[own],
            amounts=amounts[own],
            grown=grown[own],
            strike=coupon.strike,
            sign=coupon.sign,
            period=_cap_period(contracts[place]),
        )
        yield place, options
