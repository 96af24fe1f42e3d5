"""A deal's leg as rows: when each period accrues and pays, and when its index is observed."""

from dataclasses import replace
from datetime import date
from itertools import pairwise

import numpy as np

from validator.contracts import days
from validator.contracts.contract import MOST_PERIODS, Periods
from validator.contracts.conventions import Conventions, DateRules, bond_fraction, tenor_years
from validator.contracts.days import Days
from validator.contracts.deal import DealLeg, FloatingCoupon, RolledDates, Steps
from validator.contracts.period_dates import months_after, period_dates
from validator.core.arrays import Flags, Floats
from validator.core.errors import InputError

# Holidays and IMM dates make a regular period this many days longer or shorter, at most.
_USUAL_SLACK = 7


def stepped(name: str, steps: Steps, count: int) -> Floats:
    if not steps or len(steps) > count:
        raise InputError(f"there are {len(steps)} {name}, but {count} periods")
    values = np.array(steps + steps[-1:] * (count - len(steps)), float)
    if not np.isfinite(values).all():
        raise InputError(f"the {name} must be finite numbers")
    return values


def nominal_period(leg: DealLeg) -> str:
    """Given dates have the whole months that are nearest to their usual period."""
    if isinstance(leg.dates, RolledDates) and leg.dates.period:
        return leg.dates.period
    lengths = [(end - start).days for start, end in pairwise(period_dates(leg.dates).adjusted)]
    return f"{max(round(12 * float(np.median(lengths)) / 365), 1)}M"


def _bond_accruals(leg: DealLeg) -> Floats:
    """Only the first period and the last can be odd."""
    terms, (unadjusted, adjusted) = leg.dates, period_dates(leg.dates)
    if not isinstance(terms, RolledDates) or not (terms.period or "").endswith("M"):
        raise InputError("the day count act/act-icma needs periods that roll in whole months")
    months, accruals = round(12 * tenor_years(nominal_period(leg))), []
    for k, (start, end) in enumerate(pairwise(adjusted)):
        back, forward = months_after(unadjusted[k + 1], -months), months_after(unadjusted[k], months)
        is_regular = back == unadjusted[k] or forward == unadjusted[k + 1] or 0 < k < len(adjusted) - 2
        if is_regular or terms.adjusted(back) == start or terms.adjusted(forward) == end:
            accruals.append(months / 12)
        elif k == 0 and (len(adjusted) > 2 or terms.stub not in ("short-back", "long-back")):
            accruals.append(bond_fraction(start, end, terms.adjusted(back), end))
        else:
            accruals.append(bond_fraction(start, end, start, terms.adjusted(forward)))
    return np.array(accruals)


def _payment_days(leg: DealLeg, ends: Days) -> Days:
    rule, places = leg.payment, np.arange(len(ends))
    together = rule.periods_a_payment or len(ends)
    is_from_the_end = isinstance(leg.dates, RolledDates) and leg.dates.stub in ("short-front", "long-front")
    spare = -len(ends) % together if is_from_the_end else 0
    last_of_each = np.minimum((places + spare) // together * together + together - 1 - spare, len(ends) - 1)
    calendar = rule.calendar or leg.dates.calendar
    if rule.lag:
        move = days.shifted if rule.lag > 0 else days.before
        return move(ends[last_of_each], abs(rule.lag), calendar)
    return days.adjusted(ends[last_of_each], DateRules(calendar=calendar, business_day=rule.business_day))


def periods_of(leg: DealLeg, notional: float) -> Periods:
    """As for a fixed leg: no index is observed. Shares are of this `notional`."""
    dates = days.as_days(period_dates(leg.dates).adjusted)
    starts, ends, count = dates[:-1], dates[1:], len(dates) - 1
    if count > MOST_PERIODS:
        raise InputError(f"the legs have more than the limit of {MOST_PERIODS} periods")
    sizes = stepped("notionals", leg.notionals, count)
    if sizes.min() < 0:
        raise InputError("a leg's notionals must not be negative")
    is_by_bond_rule = leg.day_count == "act/act-icma"
    accruals = _bond_accruals(leg) if is_by_bond_rule else days.year_fractions(leg.day_count, starts, ends)
    return Periods(
        start=starts,
        end=ends,
        paid=_payment_days(leg, ends),
        fixing_day=starts,
        observed_from=starts,
        observed_to=ends,
        accrual=accruals,
        index_accrual=accruals,
        share=sizes / notional,
        gearing=np.ones(count),
        margin=np.zeros(count),
    )


def payments_on(paid: Days, shares: Floats) -> Periods:
    ones = np.ones(len(paid))
    dates = dict.fromkeys(("start", "end", "paid", "fixing_day", "observed_from", "observed_to"), paid)
    return Periods(**dates, accrual=ones, index_accrual=ones, share=shares, gearing=ones, margin=0 * ones)


def maturity_of(index: Conventions, start: date) -> date:
    """Of the deposit that a term rate is for."""
    if index.float_period.endswith("M"):
        return index.adjusted(replace(index, end_of_month=True).after(start, index.float_period))
    return index.shifted(index.after(start, index.float_period), 0)


def _is_odd(periods: Periods, index: Conventions) -> Flags:
    usual = 365 * tenor_years(index.float_period)
    return np.abs(days.days_between(periods.start, periods.end) - usual) > min(_USUAL_SLACK + 1, usual / 4)


def _overnight(periods: Periods, coupon: FloatingCoupon) -> Periods:
    index, observation = coupon.index, coupon.observation
    first, last = periods.start, periods.end
    if observation.lookback_days:
        first, last = (days.before(one, observation.lookback_days, index.fixes_on) for one in (first, last))
    weighed = (first, last) if observation.is_shifted else (periods.start, periods.end)
    if (first >= last).any():
        raise InputError(f"the period from {periods.start[first >= last][0]} has no day on which {index.name} fixes")
    return replace(
        periods,
        fixing_day=days.before(days.before(first, 0, index.fixes_on), index.overnight_lag, index.fixes_on),
        observed_from=first,
        observed_to=last,
        index_accrual=days.year_fractions(index.float_day_count, *weighed),
    )


def observed(periods: Periods, coupon: FloatingCoupon, *, for_its_tenor: bool = False) -> Periods:
    """A regular period's term rate is forecast up to the next one's value date, as a par swap's is."""
    index = coupon.index
    if index.overnight and not coupon.swap_tenors:
        return _overnight(periods, coupon)
    for_its_tenor |= coupon.odd_periods == "tenor"
    lag = index.spot_lag if coupon.fixing_days is None else coupon.fixing_days
    at_start, at_end = (
        days.before(one, lag, coupon.fixing_calendar or index.fixes_on) for one in (periods.start, periods.end)
    )
    fixing_days = days.before(at_end if coupon.in_arrears else at_start, 0, index.fixes_on)
    first, last = periods.start, periods.end
    is_as_accrued = coupon.odd_periods == "own-length" and lag == index.spot_lag and not coupon.in_arrears
    if not coupon.swap_tenors and (for_its_tenor or not is_as_accrued):
        first, last = (days.shifted(one, index.spot_lag, index.fixes_on) for one in (fixing_days, at_end))
        is_own = (first >= last) | for_its_tenor | (_is_odd(periods, index) & (coupon.odd_periods == "index"))
        last[is_own] = [maturity_of(index, start) for start in first[is_own].tolist()]
    index_accruals = days.year_fractions(index.float_day_count, first, last)
    return replace(periods, fixing_day=fixing_days, observed_from=first, observed_to=last, index_accrual=index_accruals)
