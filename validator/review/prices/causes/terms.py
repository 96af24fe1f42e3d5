"""The usual slips in a trade's terms. Each gives the deal that its submitter would then have valued."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date
from typing import Any

from validator.contracts.contract import DAY_BY_DAY
from validator.contracts.conventions import BusinessDay, DayCount
from validator.contracts.deal import Deal, DealLeg, FixedCoupon, FloatingCoupon, GivenDates, RolledDates
from validator.contracts.leg_periods import stepped
from validator.contracts.period_dates import months_after, period_dates

Slips = Iterator[tuple[str, Deal]]
"""Each with its cause, in words that are the same for every trade."""

EUROPEAN, FIRST_CAPLET = "a European for a Bermudan", "the first caplet left out"
_DAY_COUNTS: tuple[DayCount, ...] = ("act/360", "act/365", "30/360", "30e/360", "act/act")
_CALENDARS = {
    "weekends": "no holidays",
    "target": "TARGET's holidays",
    "london": "London's holidays",
    "new-york": "New York's holidays",
}
_ROLLS: tuple[BusinessDay, ...] = ("modified-following", "following", "preceding", "unadjusted")
_USUAL_LAGS = (0, 1, 2)


def _on_legs(deal: Deal, change: Callable[[DealLeg], DealLeg], of: type | None = None) -> Deal:
    return replace(
        deal, legs=tuple(change(leg) if of is None or isinstance(leg.coupon, of) else leg for leg in deal.legs)
    )


def _on_dates(deal: Deal, **rules: Any) -> Deal:
    """An exercise keeps its day, and enters the same period wherever that now starts."""
    changed = _on_legs(deal, lambda leg: replace(leg, dates=replace(leg.dates, **rules)))
    if deal.option is None or changed == deal:
        return changed
    moved: dict[date, date] = {}
    for old, new in zip(deal.legs, changed.legs, strict=True):
        before, after = period_dates(old.dates).adjusted, period_dates(new.dates).adjusted
        for day, other in zip(before, after, strict=False):
            moved[day] = min(other, moved.get(day, other))
    starts = [moved.get(one.start, one.start) for one in deal.option.dates]
    dates = tuple(
        replace(one, start=start, day=min(one.day, start)) for one, start in zip(deal.option.dates, starts, strict=True)
    )
    return replace(changed, option=replace(deal.option, dates=dates))


def _on_floating(deal: Deal, applies: Callable[[FloatingCoupon], bool], **terms: Any) -> Deal:
    def change(leg: DealLeg) -> DealLeg:
        is_changed = isinstance(leg.coupon, FloatingCoupon) and applies(leg.coupon)
        return replace(leg, coupon=replace(leg.coupon, **terms)) if is_changed else leg

    return _on_legs(deal, change)


def _with_day_count(deal: Deal, of: type, day_count: DayCount) -> Deal:
    return _on_legs(deal, lambda leg: replace(leg, day_count=day_count), of)


def _with_payment_lag(deal: Deal, lag: int) -> Deal:
    return _on_legs(deal, lambda leg: replace(leg, payment=replace(leg.payment, lag=lag)))


def _with_fixing_lag(deal: Deal, lag: int) -> Deal:
    def applies(coupon: FloatingCoupon) -> bool:
        own = coupon.index.spot_lag if coupon.fixing_days is None else coupon.fixing_days
        return own != lag and (bool(coupon.swap_tenors) or not coupon.index.overnight)

    return _on_floating(deal, applies, fixing_days=lag)


def day_counts(deal: Deal) -> Slips:
    for name, of in (("fixed", FixedCoupon), ("floating", FloatingCoupon)):
        for day_count in _DAY_COUNTS:
            yield f"the {name} leg counted {day_count}", _with_day_count(deal, of, day_count)


def calendars(deal: Deal) -> Slips:
    for calendar, words in _CALENDARS.items():
        yield f"a calendar with {words}", _on_dates(deal, calendar=calendar)


def rolls(deal: Deal) -> Slips:
    for rule in _ROLLS:
        yield f"dates rolled {rule.replace('-', ' ')}", _on_dates(deal, business_day=rule)
    if any(isinstance(leg.dates, RolledDates) and leg.dates.is_month_end(leg.dates.start) for leg in deal.legs):
        for keeps, words in ((True, "applied"), (False, "left out")):
            yield f"the end-of-month rule {words}", _on_dates(deal, end_of_month=keeps)


def lags(deal: Deal) -> Slips:
    for lag in _USUAL_LAGS:
        yield f"a payment lag of {lag}", _with_payment_lag(deal, lag)
    for lag in (0, 2):
        yield f"a fixing lag of {lag}", _with_fixing_lag(deal, lag)

    def has_delay(coupon: FloatingCoupon) -> bool:
        return bool(coupon.observation.lookback_days or coupon.observation.lockout_days)

    yield "the lookback or the lockout left out", _on_floating(deal, has_delay, observation=DAY_BY_DAY)
    if deal.option and deal.option.style != "american":
        dates = tuple(replace(one, day=one.start) for one in deal.option.dates)
        yield "exercise on the swap's start, with no notice", replace(deal, option=replace(deal.option, dates=dates))


def first_caplets(deal: Deal, today: date) -> Slips:
    """Of a cap that has begun, the first is the one that is running."""
    if len(deal.legs) != 1 or not isinstance(coupon := deal.legs[0].coupon, FloatingCoupon) or not coupon.options_only:
        return
    (leg,) = deal.legs
    ends = period_dates(leg.dates).adjusted[1:]
    notionals = stepped("notionals", leg.notionals, len(ends))
    notionals[min(bisect_right(ends, today), len(ends) - 1)] = 0
    yield FIRST_CAPLET, replace(deal, legs=(replace(leg, notionals=tuple(notionals.tolist())),))
    terms = leg.dates
    if isinstance(terms, RolledDates) and (terms.period or "").endswith("M"):
        earlier = months_after(terms.start, -int(str(terms.period)[:-1]))
        rules: dict[str, Any] = {"calendar": terms.calendar, "business_day": "unadjusted"}
        dates = GivenDates(dates=(terms.adjusted(earlier), *period_dates(terms).adjusted), **rules)
        steps: dict[str, Any] = {
            name: (*own[:1], *own)
            for name in ("margins", "gearings", "caps", "floors")
            if (own := getattr(coupon, name))
        }
        longer = replace(
            leg, dates=dates, notionals=(leg.notionals[0], *leg.notionals), coupon=replace(coupon, **steps)
        )
        yield "a caplet counted before the first", replace(deal, legs=(longer,))


def rights_and_premiums(deal: Deal) -> Slips:
    for label in ("premium", "fee"):
        yield f"the {label} left out", replace(deal, payments=tuple(one for one in deal.payments if one.label != label))
    option = deal.option
    if option is None:
        return
    if option.style != "european":
        yield EUROPEAN, replace(deal, option=replace(option, style="european", dates=option.dates[:1]))
    elif option.settlement == "cash-par-yield":
        dates = tuple(replace(one, settled=None) for one in option.dates)
        yield "physical settlement for cash", replace(deal, option=replace(option, settlement="physical", dates=dates))
    elif option.right == "enter":
        yield (
            "cash settlement by par yield for physical",
            replace(deal, option=replace(option, settlement="cash-par-yield")),
        )


LARGE = (day_counts, rights_and_premiums)
SMALL = (calendars, rolls, lags)
"""A simulation's noise would hide these, since they move its grid."""
