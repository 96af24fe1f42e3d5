"""ORE's floating, CMS and CMS spread coupons."""

import re
from dataclasses import replace

from validator.contracts.contract import Observation
from validator.contracts.conventions import Conventions
from validator.contracts.deal import FloatingCoupon
from validator.readers.portfolios.booking import Booking
from validator.readers.portfolios.nodes import Node
from validator.readers.portfolios.ore import words
from validator.readers.portfolios.ore.schedules import Schedule

_SWAP_INDEX = re.compile(r"([A-Z]{3})-CMS-(?:(.+)-)?([1-9]\d?)Y")
# The floating rate of a swap of one year, and of a longer one.
_SWAPS_FLOAT_ON = {
    "EUR": ("euribor-3m", "euribor-6m"),
    "USD": ("usd-libor-3m", "usd-libor-3m"),
    "GBP": ("gbp-libor-3m", "gbp-libor-6m"),
    "CHF": ("chf-libor-3m", "chf-libor-6m"),
    "JPY": ("jpy-libor-6m", "jpy-libor-6m"),
}
# ORE gives every forward-looking rate on an overnight index this lag, sterling's too.
_TERM_RATE_FIXING_DAYS = 2


def index_of(node: Node, currency: str, booking: Booking) -> Conventions:
    return booking.index(node, re.sub(r"-(1D|ON)$", "", node.value()), currency)


def _shaped(data: Node, index: Conventions, schedule: Schedule, strikes: Node | None) -> FloatingCoupon:
    """The terms that every kind of floating coupon has. A CapFloor holds the `strikes` outside its leg."""
    if strikes and (own := data.listed("Caps", "Cap") + data.listed("Floors", "Floor")):
        raise own[0].refusal("is inside the leg of a CapFloor, which has its own")
    coupon = FloatingCoupon(
        index=index,
        margins=schedule.steps(data.listed("Spreads", "Spread")) or (0.0,),
        gearings=schedule.steps(data.listed("Gearings", "Gearing")) or (1.0,),
        caps=schedule.steps((strikes or data).listed("Caps", "Cap")),
        floors=schedule.steps((strikes or data).listed("Floors", "Floor")),
        options_only=data.get("NakedOption", words.flag, False) or strikes is not None,
    )
    if coupon.options_only and not (coupon.caps or coupon.floors):
        raise (strikes or data).refusal("is an option, but has no Caps and no Floors")
    if coupon.options_only and min(coupon.gearings) <= 0:
        raise data.one("Gearings").refusal("must be positive for a cap or a floor on its own")
    return coupon


def _fixed_once(data: Node, coupon: FloatingCoupon) -> FloatingCoupon:
    usual = _TERM_RATE_FIXING_DAYS if coupon.index.term_of else coupon.index.spot_lag
    fixing_days = data.get("FixingDays", Node.count, usual)
    return replace(
        coupon,
        fixing_days=None if fixing_days == coupon.index.spot_lag else fixing_days,
        in_arrears=data.get("IsInArrears", words.flag, False),
    )


def _observation(data: Node, coupon: FloatingCoupon) -> Observation:
    """ORE's Lookback moves the days with their weights, unless ObservationShift is false. FixingDays never does."""
    if not data.get("IsInArrears", words.flag, True):
        raise data.one("IsInArrears").wrong("but an overnight rate from the period before is not supported")
    is_local = data.get("LocalCapFloor", words.flag, False)
    if is_local and (coupon.caps or coupon.floors):
        raise data.one("LocalCapFloor").wrong("but a cap or a floor on each day's rate is not supported")
    own_lag = coupon.index.overnight_lag
    lookback = data.get("FixingDays", Node.count, own_lag) - own_lag
    if lookback < 0:
        raise data.one("FixingDays").wrong(f"but {coupon.index.name} fixes {own_lag} day before it applies")
    shift = data.get("Lookback", words.business_days, 0)
    if not data.get("ObservationShift", words.flag, True):
        shift, lookback = 0, shift + lookback
    if shift and lookback:
        raise data.refusal("has both a Lookback that shifts the period and FixingDays, which is not supported")
    is_averaged = data.get("IsAveraged", words.flag, False)
    compounds_margin = data.get("IncludeSpread", words.flag, False) and not is_averaged
    if compounds_margin and coupon.gearings != (1.0,):
        raise data.one("IncludeSpread").wrong("which is not supported with a gearing")
    return Observation(
        lookback_days=shift or lookback,
        is_shifted=bool(shift),
        lockout_days=data.get("RateCutoff", Node.count, 0),
        is_averaged=is_averaged,
        compounds_margin=compounds_margin,
    )


def floating_coupon(data: Node, index: Conventions, schedule: Schedule, strikes: Node | None) -> FloatingCoupon:
    data.refuse(
        {
            "HistoricalFixings": "fixings of one trade's own; put them in the job's fixings",
            "LastRecentPeriod": "a rate that is observed over only the end of its period",
            "FixingSchedule": "fixing dates that are listed",
            "ResetSchedule": "resets inside a period",
        }
    )
    coupon = _shaped(data, index, schedule, strikes)
    # Each has a meaning only for the other kind of index, or only with a cap, and ORE passes over it otherwise.
    for tag in ("LocalCapFloor", "HasSubPeriods", "IsAveraged", "IncludeSpread", "TelescopicValueDates"):
        data.get(tag, words.flag, False)
    if index.overnight:
        return replace(coupon, observation=_observation(data, coupon))
    data.get("ObservationShift", words.flag, True)
    for tag in ("Lookback", "RateCutoff"):
        if data.get(tag, words.business_days, 0):
            raise data.one(tag).wrong(f"but {index.name} is not an overnight rate")
    return _fixed_once(data, coupon)


def _swap_rate(node: Node, currency: str, booking: Booking) -> tuple[Conventions, str]:
    """ORE keeps a swap index's terms in another file, so the market's usual ones stand for them."""
    if not (parts := _SWAP_INDEX.fullmatch(node.value())):
        raise node.wrong("but must be a swap index such as EUR-CMS-10Y")
    own_currency, tag, years = parts[1], parts[2], int(parts[3])
    if not tag and own_currency not in _SWAPS_FLOAT_ON:
        raise node.wrong(f"but the terms of a swap in {own_currency} are not known")
    name = f"{own_currency}-{tag}" if tag else _SWAPS_FLOAT_ON[own_currency][years > 1]
    index = booking.index(node, name, currency)
    # Outside the euro, the same name is now also used for a swap on the overnight rate.
    remarks = booking.assumptions if tag or own_currency == "EUR" else booking.guesses
    remarks.append(f"{node.text} is taken as the par rate of a standard swap on {index.name}.")
    return index, f"{12 * years}M"


def swap_rate_coupon(
    data: Node, currency: str, schedule: Schedule, strikes: Node | None, booking: Booking
) -> FloatingCoupon:
    if data.tag == "DurationAdjustedCMSLegData" and data.get("Duration", Node.count, 0):
        raise data.one("Duration").wrong("but a swap rate that is adjusted for duration is not supported")
    tags = ("Index1", "Index2") if data.tag == "CMSSpreadLegData" else ("Index",)
    indices, tenors = zip(*(_swap_rate(data.one(tag), currency, booking) for tag in tags), strict=True)
    if len(set(indices)) > 1:
        names = " and ".join(index.name for index in indices)
        raise data.refusal(f"is a spread between swaps on {names}, which is not supported")
    return _fixed_once(data, replace(_shaped(data, indices[0], schedule, strikes), swap_tenors=tenors))
