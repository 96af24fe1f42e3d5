"""Where ORE's wheel values a coupon otherwise than its terms say, a deal that has ORE's way as its terms."""

from dataclasses import replace

from validator.contracts import days
from validator.contracts.leg_periods import observed, periods_of


def with_ores_shift(entry):
    """ORE pays what grows over the shifted days. ISDA makes that a rate, and pays it for the period's own days."""
    (leg,) = entry.deal.legs
    if not leg.coupon.observation.is_shifted:
        return entry
    rows = observed(periods_of(leg, 1.0), leg.coupon)
    shares = days.days_between(rows.observed_from, rows.observed_to) / days.days_between(rows.start, rows.end)
    geared = replace(leg, coupon=replace(leg.coupon, gearings=tuple(shares.tolist())))
    return replace(entry, deal=replace(entry.deal, legs=(geared,)))


def _forecast(entry, way):
    legs = (
        replace(leg, coupon=replace(leg.coupon, odd_periods=way))
        if getattr(leg.coupon, "odd_periods", None) == "index"
        else leg
        for leg in entry.deal.legs
    )
    return replace(entry, deal=replace(entry.deal, legs=tuple(legs)))


def with_par_coupons(entry):
    """ORE forecasts a period that is not its index's tenor as if the index had that period's length."""
    return _forecast(entry, "own-length")


def as_on_ores_lattice(entry):
    """There, and only there, ORE forecasts each period for its index's tenor, and not as a par coupon."""
    return _forecast(entry, "tenor")
