"""The legs of a dated trade, from its keys. They are as a long position would have them."""

from bisect import bisect_right
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import lru_cache
from typing import Literal

from validator.contracts.contract import LegRules
from validator.contracts.conventions import Conventions
from validator.contracts.deal import DealLeg, FixedCoupon, FloatingCoupon, GivenDates, PaymentRule, RolledDates, Steps
from validator.contracts.indices import Indices
from validator.contracts.period_dates import period_dates
from validator.core.errors import InputError, located
from validator.readers.trades import deal_coupons
from validator.readers.trades.dated_keys import is_strip
from validator.readers.trades.dated_terms import DatedTerms
from validator.readers.trades.deal_coupons import Dates, steps

_SHAPING_A_ZERO_COUPON = (
    *("notionals", "strikes", "margins", "gearings", "dates", "float_dates"),
    *("cap_strike", "cap_strikes", "floor_strike", "floor_strikes"),
)


def legs_of(terms: DatedTerms, index: Conventions, indices: Indices) -> tuple[DealLeg, ...]:
    """A swap's first leg is the one that pays the strike."""
    if terms.kind == "bond":
        return (_bond(terms, index),)
    if terms.kind == "fra":
        return (_fra(terms, index, indices),)
    if terms.kind == "basis-swap":
        return _basis_swap(terms, indices)
    if is_strip(terms.kind):
        return (_strip(terms, index, indices),)
    return _swap(terms, index, indices)


def _start(terms: DatedTerms) -> date:
    assert terms.start is not None
    return terms.start


def _dates(terms: DatedTerms, rules: LegRules, given: list[date] | None = None, key: str = "dates") -> Dates:
    start = _start(terms)
    if given is None:
        rolled = RolledDates(
            calendar=rules.calendar,
            business_day=rules.business_day,
            end_of_month=rules.end_of_month and terms.roll is None,
            start=start,
            end=terms.end,
            period=rules.period,
            stub=terms.stub,
            roll=terms.roll,
        )
        return rolled if terms.roll else _as_for_a_plain_trade(rolled)
    if (given[0], given[-1]) != (start, terms.end):
        raise InputError(f"{key} run from {given[0]} to {given[-1]}, but must run from start to end")
    return GivenDates(calendar=rules.calendar, business_day=rules.business_day, dates=tuple(given))


@lru_cache(maxsize=4096)
def _as_for_a_plain_trade(rolled: RolledDates) -> Dates:
    """A further term must not move a trade's dates. The two ways to roll them can differ near a month's end."""
    assert rolled.period is not None
    plain = tuple(rolled.schedule(rolled.start, rolled.end, rolled.period, rolled.stub))
    with suppress(InputError):
        if period_dates(rolled).adjusted == plain:
            return rolled
    return GivenDates(calendar=rolled.calendar, business_day=rolled.business_day, dates=plain)


def _one_period(terms: DatedTerms, rules: LegRules) -> RolledDates:
    start = _start(terms)
    return RolledDates(
        calendar=rules.calendar, business_day=rules.business_day, start=start, end=terms.end, period=None
    )


def _notionals(terms: DatedTerms, dates: Dates) -> Steps:
    return tuple(map(abs, steps(terms, "notional", dates) or (1.0,)))


def _in_force(notionals: Steps, theirs: Dates, ours: Dates) -> Steps:
    """At the start of each of our periods."""
    if len(notionals) == 1:
        return notionals
    changes = period_dates(theirs).adjusted[:-1]
    return tuple(notionals[max(bisect_right(changes, day) - 1, 0)] for day in period_dates(ours).adjusted[:-1])


def _leg(rules: LegRules, dates: Dates, coupon: FixedCoupon | FloatingCoupon, sign: int, notionals: Steps) -> DealLeg:
    payment = PaymentRule(lag=rules.payment_lag)
    return DealLeg(
        dates=dates, coupon=coupon, sign=sign, notionals=notionals, day_count=rules.day_count, payment=payment
    )


def _strip(terms: DatedTerms, index: Conventions, indices: Indices) -> DealLeg:
    if terms.dates and terms.fixing == "in-advance" and index.overnight:
        raise InputError(f"given dates do not say which term rate it is; name one in conventions, not {index.name}")
    rules = LegRules.floating(terms.rules(index))
    dates = _dates(terms, rules, terms.dates)
    return _leg(rules, dates, deal_coupons.floating_coupon(terms, index, dates, indices), 1, _notionals(terms, dates))


def _swap(terms: DatedTerms, index: Conventions, indices: Indices) -> tuple[DealLeg, DealLeg]:
    if terms.zero_coupon and (key := next(filter(terms.says, _SHAPING_A_ZERO_COUPON), None)):
        raise InputError(f"{key} does not apply to a swap with a zero-coupon leg")
    sign = -1 if terms.side == "receiver" else 1
    paid = _strike_leg(terms, index, -sign)
    received = _rate_leg(terms, index, indices, sign)
    return paid, replace(received, notionals=_in_force(paid.notionals, paid.dates, received.dates))


def _strike_leg(terms: DatedTerms, index: Conventions, sign: int) -> DealLeg:
    rules = terms.other_leg(index, terms.rules(index))
    is_zero_coupon = terms.zero_coupon in ("fixed", "both")
    if is_zero_coupon and terms.period:
        raise InputError("period does not apply to a zero-coupon fixed leg, which compounds once a year")
    dates = _one_period(terms, rules) if is_zero_coupon else _dates(terms, rules, terms.dates)
    strikes = steps(terms, "strike", dates)
    coupon: FixedCoupon | FloatingCoupon = FixedCoupon(rates=strikes, compounds=is_zero_coupon)
    if terms.against == "floating":
        coupon = FloatingCoupon(index=index, margins=strikes, odd_periods="own-length")
    return _leg(rules, dates, coupon, sign, _notionals(terms, dates))


def _rate_leg(terms: DatedTerms, index: Conventions, indices: Indices, sign: int) -> DealLeg:
    """Its notionals are still to be set."""
    rules = LegRules.floating(terms.rules(index))
    is_zero_coupon = terms.zero_coupon in ("floating", "both")
    if is_zero_coupon and terms.float_period:
        raise InputError("float_period does not apply to a zero-coupon floating leg")
    is_fixed_by_tenor = not (index.overnight or terms.swap_tenor)
    if is_fixed_by_tenor:
        dates = _dates(terms, replace(rules, period=index.float_period), terms.float_dates, "float_dates")
    elif is_zero_coupon:
        dates = _one_period(terms, rules)
    else:
        given = terms.float_dates or (None if terms.float_period else terms.dates)
        dates = _dates(terms, rules, given, "float_dates")
    leg = _leg(rules, dates, deal_coupons.floating_coupon(terms, index, dates, indices), sign, ())
    if not is_fixed_by_tenor:
        return leg
    periods = None if is_zero_coupon else _periods_a_payment(index, rules.period)
    _require_something_to_compound(terms, [periods])
    return _paid_together(terms, leg, periods)


def _periods_a_payment(index: Conventions, period: str) -> int:
    count, rest = divmod(int(period[:-1]), int(index.float_period[:-1]))
    if rest or period[-1] != index.float_period[-1]:
        raise InputError(f"the floating period is {period}, but {index.name} fixes for {index.float_period}")
    return count


def _require_something_to_compound(terms: DatedTerms, periods_a_payment: list[int | None]) -> None:
    if terms.compounding and set(periods_a_payment) == {1}:
        raise InputError("compounding is given, but each fixing is paid by itself")


def _require_whole_payments(dates: Dates, periods: int) -> None:
    """Any that are left over must be a short stub."""
    stub = dates.stub if isinstance(dates, RolledDates) else None
    count = len(period_dates(dates).adjusted) - 1
    if stub in ("long-front", "long-back"):
        raise InputError("a long stub is not modelled on a leg that pays several fixings together")
    if count % periods and stub is None:
        raise InputError(f"the floating leg's {count} fixings cannot be paid {periods} at a time without a stub")


def _paid_together(terms: DatedTerms, leg: DealLeg, periods: int | None) -> DealLeg:
    """Of a rate that fixes once a period. None pays them all at the end."""
    assert isinstance(leg.coupon, FloatingCoupon)
    if periods == 1:
        return leg
    if periods is not None:
        _require_whole_payments(leg.dates, periods)
    # With no margin, the three ways to compound a zero-coupon leg are one.
    if terms.compounding is None and (periods is not None or any(leg.coupon.margins)):
        raise InputError(
            f"several fixings of {leg.coupon.index.name} are paid together; "
            "set compounding to straight, flat, spread-exclusive or simple"
        )
    compounding = None if terms.compounding == "simple" else terms.compounding or "straight"
    coupon = replace(leg.coupon, compounding=compounding)
    return replace(leg, coupon=coupon, payment=replace(leg.payment, periods_a_payment=periods))


def _basis_swap(terms: DatedTerms, indices: Indices) -> tuple[DealLeg, DealLeg]:
    with located("pay_index"):
        paid = indices.named(terms.pay_index or "")
    received = indices.named(terms.receive_index or "")
    if paid.currency != received.currency:
        raise InputError(
            f"{paid.name} is in {paid.currency} and {received.name} in {received.currency}: "
            "a cross-currency swap is not supported"
        )
    deal_coupons.require_rate_for_each_key(terms, [paid, received])
    first, second = _basis_leg(terms, "pay", paid, received), _basis_leg(terms, "receive", received, paid)
    _require_something_to_compound(terms, [leg.payment.periods_a_payment for leg in (first, second)])
    notionals = _notionals(terms, first.dates)
    return replace(first, notionals=notionals), replace(
        second, notionals=_in_force(notionals, first.dates, second.dates)
    )


def _basis_leg(terms: DatedTerms, name: Literal["pay", "receive"], index: Conventions, other: Conventions) -> DealLeg:
    """Its notionals are still to be set."""
    margin, period, averaging = (getattr(terms, f"{name}_{key}") for key in ("margin", "period", "averaging"))
    if averaging and not index.overnight:
        raise InputError(f"{name}_averaging does not apply to {index.name}, which is not an overnight rate")
    rules = LegRules.floating(terms.rules(index))
    if index.overnight:
        rules = replace(rules, period=period or other.float_period)
    coupon = replace(deal_coupons.plain_coupon(terms, index, averaging), margins=(margin,))
    leg = _leg(rules, _dates(terms, rules), coupon, -1 if name == "pay" else 1, ())
    return leg if index.overnight or not period else _paid_together(terms, leg, _periods_a_payment(index, period))


def _fra(terms: DatedTerms, index: Conventions, indices: Indices) -> DealLeg:
    if index.overnight:
        raise InputError(f"a fra needs a rate that fixes in advance, but {index.name} is an overnight rate")
    rules = replace(LegRules.floating(terms.rules(index)), payment_lag=0)
    dates = _one_period(terms, rules)
    start, end = period_dates(dates).adjusted
    days = (end - start).days
    if terms.stub_tenors is None and not deal_coupons.is_about(index.float_period, days):
        raise InputError(
            f"the fra runs for {days} days, but {index.name} fixes for {index.float_period}; "
            "name another index, or give stub_tenors"
        )
    coupon = replace(
        deal_coupons.plain_coupon(terms, index, None),
        margins=(-(terms.strike or 0.0),),
        compounding="discounted",
        first_rate=deal_coupons.interpolated(terms, index, days, indices),
    )
    return _leg(rules, dates, coupon, -1 if terms.side == "receiver" else 1, _notionals(terms, dates))


def _bond(terms: DatedTerms, index: Conventions) -> DealLeg:
    if terms.period is None and terms.dates is None:
        raise InputError("period is missing")
    rules = replace(LegRules.fixed(terms.rules(index)), payment_lag=terms.payment_lag or 0)
    dates = _dates(terms, rules, terms.dates)
    leg = _leg(rules, dates, FixedCoupon(rates=steps(terms, "coupon", dates)), 1, _notionals(terms, dates))
    return replace(leg, exchanges=frozenset({"intermediate", "final"} if terms.notionals else {"final"}))
