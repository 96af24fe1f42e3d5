"""Splits a deal's leg into legs that each have one index, and one strike if they are options."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from validator.contracts.contract import (
    DAY_BY_DAY,
    FixedRate,
    FloatingRate,
    Leg,
    ListedSchedule,
    Payment,
    Periods,
    RateOption,
    SwapRate,
)
from validator.contracts.conventions import tenor_years
from validator.contracts.deal import DealLeg, FixedCoupon, FloatingCoupon, StubRate
from validator.contracts.leg_periods import maturity_of, nominal_period, observed, payments_on, periods_of, stepped
from validator.core.arrays import Floats, only_rows
from validator.core.errors import InputError

_LEAST_GEARING = 1e-9


@lru_cache(maxsize=256)
def legs_of(leg: DealLeg, notional: float) -> tuple[Leg, ...]:
    periods, coupon = periods_of(leg, notional), leg.coupon
    coupons = (
        [_fixed(leg, coupon, periods)] if isinstance(coupon, FixedCoupon) else _Floating(leg, coupon).legs(periods)
    )
    return (*coupons, *(_exchanges(leg, periods) if leg.exchanges else ()))


def _listed(leg: DealLeg, periods: Periods) -> ListedSchedule:
    return ListedSchedule(periods, nominal_period(leg), leg.day_count)


def _at_rates(leg: DealLeg, periods: Periods, rates: Floats) -> Leg:
    """A later step is a margin over the first rate."""
    steps = replace(periods, gearing=np.ones(len(rates)), margin=rates - rates[0])
    return Leg(_listed(leg, steps), FixedRate(float(rates[0])), leg.sign)


def _fixed(leg: DealLeg, coupon: FixedCoupon, periods: Periods) -> Leg:
    rates = stepped("rates", coupon.rates, len(periods.start))
    if coupon.compounds:
        if rates.min() <= -1:
            raise InputError("a rate of -100% or less cannot be compounded")
        rates = np.expm1(periods.accrual * np.log1p(rates)) / np.where(periods.accrual, periods.accrual, 1.0)
    return _at_rates(leg, periods, rates)


def _exchanges(leg: DealLeg, periods: Periods) -> Iterator[Leg]:
    shares = -np.diff(periods.share, prepend=0.0, append=0.0)
    kinds = ["initial", *["intermediate"] * (len(shares) - 2), "final"]
    is_paid = np.isin(kinds, list(leg.exchanges)) & (shares != 0)
    if is_paid.any():
        paid = np.append(periods.start[:1], periods.paid)
        yield Leg(_listed(leg, payments_on(paid[is_paid], shares[is_paid])), Payment("principal"), leg.sign)


def _require_known(coupon: FloatingCoupon) -> None:
    index, has_options = coupon.index, bool(coupon.caps or coupon.floors)
    is_daily, stubs = (
        index.overnight and not coupon.swap_tenors,
        list(filter(None, (coupon.first_rate, coupon.last_rate))),
    )
    fixes_once = coupon.in_arrears or coupon.fixing_days is not None or coupon.fixing_calendar
    has_convexity = coupon.in_arrears or coupon.swap_tenors
    problems = {
        f"{index.name} is compounded through each period, so it has no one fixing day": is_daily and fixes_once,
        "a lookback, a lockout or an average needs an overnight rate": not is_daily
        and coupon.observation != DAY_BY_DAY,
        "the leg has neither a cap nor a floor": coupon.options_only and not has_options,
        "a digital is modelled only on its own, and on a rate that is not a swap's or in arrears": (
            coupon.payout is not None and (has_convexity or not coupon.options_only)
        ),
        "periods that compound with each other are not modelled with a cap, a floor, a stub's own rate, a swap rate "
        "or a fixing in arrears": coupon.compounding and (has_options or has_convexity or stubs),
        "a stub on an index of its own is not modelled with a cap, a floor, an overnight or a swap rate, or a fixing "
        "in arrears": any(stub.indices for stub in stubs) and (has_options or has_convexity or is_daily),
        "a stub has one rate, or one or two indices": any(
            len(stub.indices) not in ((1, 2) if stub.rate is None else (0,)) for stub in stubs
        ),
        "a margin that is compounded daily is modelled only if it never changes, and with no gearing": (
            coupon.observation.compounds_margin
            and any(coupon.margins)
            and (len(set(coupon.margins)) > 1 or set(coupon.gearings) != {1.0})
        ),
    }
    for problem, is_found in problems.items():
        if is_found:
            raise InputError(problem)
    for tenor in coupon.swap_tenors:
        if not tenor.endswith("M") or int(tenor[:-1]) % int(index.period[:-1]):
            raise InputError(f"a swap of {tenor} on {index.name} is not a whole number of periods of {index.period}")


class _Floating:
    def __init__(self, leg: DealLeg, coupon: FloatingCoupon) -> None:
        _require_known(coupon)
        self._leg, self._coupon = leg, coupon
        is_compounded = coupon.observation.compounds_margin and not coupon.observation.is_averaged
        self._daily_margin = coupon.margins[0] if is_compounded and coupon.margins else 0.0

    def _rate(self, *swap_tenors: str) -> FloatingRate | SwapRate:
        coupon, index = self._coupon, self._coupon.index
        if swap_tenors:
            long, *short = map(tenor_years, swap_tenors)
            return SwapRate(long, next(iter(short), None), index, tenor_years(index.period))
        return FloatingRate(
            index,
            "in-arrears-compounded" if index.overnight else "in-advance",
            observation=replace(coupon.observation, compounds_margin=False),
            daily_margin=self._daily_margin,
            compounding=coupon.compounding,
            is_in_arrears=coupon.in_arrears,
        )

    def _schedule(self, periods: Periods) -> ListedSchedule:
        """A caplet on a term rate has that rate's period, whatever the leg's."""
        coupon, schedule = self._coupon, _listed(self._leg, periods)
        is_term_rate = not (coupon.index.overnight or coupon.swap_tenors)
        return replace(schedule, period=coupon.index.float_period) if is_term_rate else schedule

    def legs(self, periods: Periods) -> list[Leg]:
        coupon, count = self._coupon, len(periods.start)
        margins = stepped("margins", coupon.margins, count) - self._daily_margin
        periods = replace(periods, gearing=stepped("gearings", coupon.gearings, count), margin=margins)
        if coupon.compounding == "discounted":
            periods = replace(periods, paid=periods.start)
        strikes = {
            side: stepped(name, steps, count)
            for side, name, steps in ((1, "caps", coupon.caps), (-1, "floors", coupon.floors))
            if steps
        }
        if len(strikes) == 2 and not coupon.options_only and (strikes[1] < strikes[-1]).any():
            raise InputError("the cap is below the floor")
        if count == 1 and coupon.first_rate and coupon.last_rate and coupon.first_rate != coupon.last_rate:
            raise InputError("the one period has two rates of its own")
        stubs = {row: stub for row, stub in ((0, coupon.first_rate), (count - 1, coupon.last_rate)) if stub}
        rows = np.arange(0 in stubs, count - (count - 1 in stubs))
        legs: list[Leg] = []
        if rows.size:
            regular = observed(only_rows(periods, rows) if stubs else periods, coupon)
            legs += [] if coupon.options_only else self._coupons(regular)
            legs += [one for side, each in strikes.items() for one in self._options(regular, side, each[rows])]
        for row, stub in stubs.items():
            own = {side: float(each[row]) for side, each in strikes.items()}
            legs += self._stub(only_rows(periods, slice(row, row + 1)), stub, own)
        return legs

    def _coupons(self, periods: Periods) -> Iterator[Leg]:
        """A spread between two swap rates is paid as two legs, which need no correlation."""
        tenors, sign = self._coupon.swap_tenors, self._leg.sign
        yield Leg(self._schedule(periods), self._rate(*tenors[:1]), sign)
        for tenor in tenors[1:]:
            yield Leg(self._schedule(replace(periods, margin=0 * periods.margin)), self._rate(tenor), -sign)

    def _holding(self, side: int) -> int:
        """Of the caplets, whose `side` is 1, or of the floorlets, for whoever receives the leg."""
        if not self._coupon.options_only:
            return -side
        return side if self._coupon.caps else 1

    def _options(self, periods: Periods, side: int, strikes: Floats) -> Iterator[Leg]:
        """An option on g L + m at K is |g| options on L at (K - m) / g. A negative g turns a cap into a floor."""
        gearings, payout = periods.gearing, self._coupon.payout
        if np.abs(gearings).min() < _LEAST_GEARING:
            raise InputError("a cap or a floor on a rate with a gearing of 0 is not modelled")
        terms = np.column_stack([(strikes - periods.margin) / gearings, side * np.sign(gearings)])
        shares = periods.share * (np.abs(gearings) if payout is None else 1.0)
        bare = replace(periods, share=shares, gearing=np.ones(len(shares)), margin=np.zeros(len(shares)))
        for strike, sign in dict.fromkeys(map(tuple, terms.tolist())):
            own = only_rows(bare, (terms == (strike, sign)).all(axis=1))
            option = RateOption(self._rate(*self._coupon.swap_tenors), strike, int(sign), payout)
            yield Leg(self._schedule(own), option, self._leg.sign * self._holding(side))

    def _stub(self, period: Periods, stub: StubRate, strikes: dict[int, float]) -> Iterator[Leg]:
        if stub.rate is not None:
            rate = float(period.gearing[0] * stub.rate + period.margin[0])
            paid = 0.0 if self._coupon.options_only else rate + self._daily_margin
            for side, strike in strikes.items():
                gain = max(side * (rate + self._daily_margin - strike), 0.0)
                paid += self._holding(side) * (
                    gain if self._coupon.payout is None else self._coupon.payout * (gain > 0)
                )
            yield _at_rates(self._leg, period, np.array([paid]))
            return
        for index, weight in zip(stub.indices, _weights(period, stub), strict=True):
            own = observed(period, replace(self._coupon, index=index), for_its_tenor=True)
            schedule = _listed(self._leg, replace(own, gearing=weight * own.gearing, margin=weight * own.margin))
            yield Leg(schedule, FloatingRate(index), self._leg.sign)


def _weights(period: Periods, stub: StubRate) -> tuple[float, ...]:
    """Linear in calendar days, between the ends of the two rates' own deposits (2006 ISDA Definitions, 8.3)."""
    if len(stub.indices) == 1:
        return (1.0,)
    start, end = period.start[0].item(), period.end[0].item()
    first, second = (maturity_of(index, start) for index in stub.indices)
    if first == second:
        raise InputError("the two rates of an interpolated stub have the same tenor")
    weight = (end - first).days / (second - first).days
    return 1 - weight, weight
