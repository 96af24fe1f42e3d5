"""The floating coupon of a dated trade's leg, from its keys."""

from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise

from validator.contracts.contract import Observation
from validator.contracts.conventions import Conventions, tenor_years
from validator.contracts.deal import FloatingCoupon, GivenDates, RolledDates, Steps, StubRate
from validator.contracts.indices import Indices
from validator.contracts.period_dates import period_dates
from validator.core.errors import InputError
from validator.readers.trades.dated_keys import LISTED, OF_OVERNIGHT_RATES, OF_TERM_RATES, is_strip
from validator.readers.trades.dated_terms import Averaging, DatedTerms

Dates = RolledDates | GivenDates
# Holidays and month ends make a period differ from its tenor by no more than this.
_SLACK_DAYS = 8


def steps(terms: DatedTerms, key: str, dates: Dates) -> Steps:
    """The key's one value, or its list, which must have one for each period. Empty if it has neither."""
    listed = getattr(terms, LISTED[key])
    if listed is None:
        return () if getattr(terms, key) is None else (getattr(terms, key),)
    count = len(period_dates(dates).adjusted) - 1
    if len(listed) != count:
        raise InputError(f"{LISTED[key]} has {len(listed)} entries, but there are {count} periods")
    return tuple(listed)


def require_rate_for_each_key(terms: DatedTerms, rates: Collection[Conventions]) -> None:
    """`rates` are those that its legs pay."""
    names = " or ".join(rate.name for rate in rates)
    for key in filter(terms.says, OF_OVERNIGHT_RATES):
        if not any(rate.overnight for rate in rates):
            raise InputError(f"{key} does not apply to {names}, which is not an overnight rate")
    for key in filter(terms.says, OF_TERM_RATES):
        if all(rate.overnight for rate in rates):
            raise InputError(f"{key} does not apply to {names}, which is read day by day through its period")


def plain_coupon(terms: DatedTerms, rate: Conventions, averaging: Averaging | None) -> FloatingCoupon:
    """The rate alone, read as the trade says."""
    if not rate.overnight:
        return FloatingCoupon(
            index=rate, fixing_days=terms.fixing_days, in_arrears=bool(terms.in_arrears), odd_periods="own-length"
        )
    observation = Observation(
        lookback_days=terms.lookback_days,
        is_shifted=terms.observation_shift,
        lockout_days=terms.lockout_days,
        is_averaged=averaging == "arithmetic",
    )
    return FloatingCoupon(index=rate, observation=observation, odd_periods="own-length")


def floating_coupon(terms: DatedTerms, index: Conventions, dates: Dates, indices: Indices) -> FloatingCoupon:
    """Of a swap's floating leg or of a strip of options."""
    if terms.swap_rate(index) is not None:
        coupon = FloatingCoupon(
            index=index,
            swap_tenors=tuple(filter(None, (terms.swap_tenor, terms.short_tenor))),
            fixing_days=terms.fixing_days,
            in_arrears=bool(terms.in_arrears),
        )
    else:
        is_forward_looking = terms.floating_rate(index, 0.0).fixing == "in-advance" and index.overnight
        rate = index.term_rate(terms.rules(index).float_period) if is_forward_looking else index
        require_rate_for_each_key(terms, [rate])
        coupon = _with_stub_rate(terms, plain_coupon(terms, rate, terms.averaging), dates, indices)
    caps, floors = _bounds(terms, dates)
    return replace(
        coupon,
        margins=steps(terms, "margin", dates),
        gearings=steps(terms, "gearing", dates),
        caps=caps,
        floors=floors,
        options_only=is_strip(terms.kind),
        payout=terms.payout,
    )


def _bounds(terms: DatedTerms, dates: Dates) -> tuple[Steps, Steps]:
    if terms.kind.endswith("cap"):
        return steps(terms, "strike", dates), ()
    if terms.kind.endswith("floor"):
        return (), steps(terms, "strike", dates)
    caps, floors = steps(terms, "cap_strike", dates), steps(terms, "floor_strike", dates)
    for period in range(max(len(caps), len(floors)) if caps and floors else 0):
        cap, floor = caps[min(period, len(caps) - 1)], floors[min(period, len(floors) - 1)]
        if floor > cap:
            raise InputError(f"the floor's strike, {floor:g}, is above the cap's, {cap:g}")
    return caps, floors


def _with_stub_rate(terms: DatedTerms, coupon: FloatingCoupon, dates: Dates, indices: Indices) -> FloatingCoupon:
    days = period_dates(dates).adjusted if terms.stub_tenors or terms.stub_rate is not None else ()
    if not days:
        _require_periods_of_tenor(coupon.index, dates)
        return coupon
    key = "stub_tenors" if terms.stub_tenors else "stub_rate"
    if not _has_odd_period(dates):
        raise InputError(f"{key} is given, but the floating leg has no stub")
    is_at_the_back = terms.stub in ("short-back", "long-back")
    length = (days[-1] - days[-2] if is_at_the_back else days[1] - days[0]).days
    rate = interpolated(terms, coupon.index, length, indices) or StubRate(rate=terms.stub_rate)
    return replace(coupon, last_rate=rate) if is_at_the_back else replace(coupon, first_rate=rate)


def _has_odd_period(dates: Dates) -> bool:
    if isinstance(dates, GivenDates):
        return False
    try:
        period_dates(replace(dates, stub=None))
    except InputError:
        return True
    return False


def _require_periods_of_tenor(rate: Conventions, dates: Dates) -> None:
    """Only the first and the last of given periods may be stubs, as with those that roll."""
    if isinstance(dates, GivenDates) and not rate.overnight:
        for start, end in pairwise(dates.dates[1:-1]):
            if not is_about(rate.float_period, (end - start).days):
                raise InputError(f"a period runs from {start} to {end}, but {rate.name} fixes for {rate.float_period}")


def is_about(tenor: str, days: int) -> bool:
    return abs(days - 365 * tenor_years(tenor)) <= _SLACK_DAYS


def interpolated(terms: DatedTerms, rate: Conventions, days: int, indices: Indices) -> StubRate | None:
    """By `stub_tenors`, for a period of so many days."""
    if terms.stub_tenors is None:
        return None
    tenors = sorted(set(terms.stub_tenors), key=tenor_years)
    if len(terms.stub_tenors) > min(len(tenors), 2):
        raise InputError("stub_tenors must be one tenor, or two to interpolate between")
    shortest, longest = (365 * tenor_years(tenor) for tenor in (tenors[0], tenors[-1]))
    if len(tenors) == 2 and not shortest - _SLACK_DAYS <= days <= longest + _SLACK_DAYS:
        raise InputError(f"the period of {days} days does not lie between the stub_tenors, {' and '.join(tenors)}")
    return StubRate(tuple(indices.with_tenor(rate, tenor) for tenor in tenors))
