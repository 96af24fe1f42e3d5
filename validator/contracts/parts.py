"""A deal as a sum of contracts, each of which has at most one thing that needs a model."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from validator.contracts import days
from validator.contracts.contract import (
    Contract,
    ExerciseDate,
    FixedRate,
    FloatingRate,
    Leg,
    ListedExercise,
    ListedSchedule,
    Payment,
    Periods,
    RateOption,
    SwapRate,
)
from validator.contracts.deal import Deal, DealOption, DealPayment, FixedCoupon
from validator.contracts.leg_parts import legs_of
from validator.contracts.leg_periods import payments_on
from validator.core.errors import InputError, require_number


def listed_periods(leg: Leg) -> Periods:
    assert isinstance(leg.schedule, ListedSchedule)
    return leg.schedule.periods


def is_linear(leg: Leg) -> bool:
    coupon = leg.coupon
    return not (
        isinstance(coupon, RateOption | SwapRate) or (isinstance(coupon, FloatingRate) and coupon.is_in_arrears)
    )


def parts_of(deal: Deal) -> tuple[Contract, ...]:
    """A right to enter comes first: the deal is over when that is. Terms that are not modelled raise."""
    if foreign := sorted(index.name for index in deal.indices if index.currency != deal.currency):
        raise InputError(f"it pays {deal.currency} on {foreign[0]}, which is in another currency; that is not modelled")
    if not deal.legs and (deal.option or not deal.payments):
        raise InputError("it has no legs")
    notional = require_number("the notional", deal.notional) or 1.0
    whole = Contract(deal.kind, notional, deal.currency)
    fixed_first = sorted(deal.legs, key=lambda leg: not isinstance(leg.coupon, FixedCoupon))
    legs = [one for leg in fixed_first for one in legs_of(leg, notional)]
    parts: list[Contract] = []
    if deal.option:
        if not isinstance(fixed_first[0].coupon, FixedCoupon):
            raise InputError("an option on legs of which none is fixed is not modelled")
        parts += _rights(whole, deal.option, legs)
        legs = [] if deal.option.right == "enter" else legs
    if linear := (*filter(is_linear, legs), *(_payment(one, notional) for one in deal.payments)):
        parts.append(replace(whole, legs=linear))
    for leg in legs:
        if isinstance(leg.coupon, RateOption):
            parts.append(replace(whole, notional=leg.sign * notional, legs=(replace(leg, sign=1),)))
        elif not is_linear(leg):
            parts.append(replace(whole, legs=(leg,)))
    return tuple(parts)


def _payment(payment: DealPayment, notional: float) -> Leg:
    amount = require_number(f"the {payment.label}", payment.amount)
    periods = payments_on(days.as_days([payment.day]), np.array([amount / notional]))
    return Leg(ListedSchedule(periods, "1D", "1/1"), Payment(payment.label))


def _opposite(legs: Sequence[Leg]) -> tuple[Leg, ...]:
    return tuple(replace(leg, sign=-leg.sign) for leg in legs)


def _rights(whole: Contract, option: DealOption, legs: Sequence[Leg]) -> Iterator[Contract]:
    """To cancel legs is to enter their opposite. So the other side's right to cancel is one to enter ours."""
    _require_plain_underlying(legs)
    _require_dates(option)
    if option.settlement == "cash-par-yield":
        _require_par_yield(option, legs)
    if option.is_straddle and (option.style != "european" or option.right != "enter"):
        raise InputError("a straddle is modelled only as a European")
    if option.is_straddle and option.dates[0].fee:
        raise InputError("a straddle with a fee on exercise is not modelled")
    dates = tuple(replace(one, fee=one.fee / whole.notional) for one in option.dates)
    right = replace(
        whole,
        notional=whole.notional if option.is_long else -whole.notional,
        legs=_opposite(legs) if option.right == "cancel" and option.is_long else tuple(legs),
        exercise=ListedExercise(dates, option.broken_period, option.style == "american"),
        settlement=option.settlement,
    )
    yield right
    if option.is_straddle:
        yield replace(right, legs=_opposite(right.legs))


def _require_plain_underlying(legs: Sequence[Leg]) -> None:
    if not all(map(is_linear, legs)):
        raise InputError("an option on a leg with a cap, a floor, a swap rate or a fixing in arrears is not modelled")
    # The two halves of an interpolated stub have one period each, and their gearings are their weights.
    for periods in (listed_periods(leg) for leg in legs):
        if len(periods.gearing) > 1 and (periods.gearing != 1).any():
            raise InputError("an option on a leg with a gearing is not modelled")


def _require_dates(option: DealOption) -> None:
    count, dates = len(option.dates), option.dates
    if not count or count != {"european": 1, "american": 2, "bermudan": count}[option.style]:
        raise InputError(f"a {option.style.capitalize()} option cannot have {count} exercise dates")
    for earlier, later in pairwise(dates):
        if later.day <= earlier.day:
            raise InputError(f"the exercise on {later.day} does not come after that on {earlier.day}")
    for one in dates:
        _require_in_order(one, option)


def _require_in_order(exercise: ExerciseDate, option: DealOption) -> None:
    if not math.isfinite(exercise.fee):
        raise InputError(f"the fee on {exercise.day} is not a finite number")
    if exercise.settled and (option.settlement == "physical" or option.style == "american"):
        raise InputError("a day of cash settlement needs an option that is settled in cash, and is not American")
    for what, day in (("swap", exercise.start), ("fee", exercise.fee_day), ("settlement", exercise.settled)):
        if day is not None and day < exercise.day:
            raise InputError(f"the exercise on {exercise.day} comes after its {what}, on {day}")


def _require_par_yield(option: DealOption, legs: Sequence[Leg]) -> None:
    every = [listed_periods(leg) for leg in legs]
    is_level = len({share for periods in every for share in periods.share.tolist()}) == 1
    is_swap = [type(leg.coupon) for leg in legs] == [FixedRate, FloatingRate] and legs[0].sign != legs[1].sign
    has_steps = any(np.ptp(periods.margin) for periods in every)
    if option.style != "european" or option.dates[0].fee or has_steps or not (is_level and is_swap):
        raise InputError("settlement by par yield is modelled only for a European on a swap with no steps and no fee")
