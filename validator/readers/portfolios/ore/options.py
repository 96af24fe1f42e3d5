"""ORE's OptionData and premiums."""

from dataclasses import replace
from datetime import date, timedelta
from typing import Literal

from validator.contracts.contract import Settlement
from validator.contracts.conventions import DateRules
from validator.contracts.deal import DealLeg, DealOption, DealPayment, ExerciseDate
from validator.readers.portfolios.booking import Booking, Tenor, period_starts, require_prompt_cash
from validator.readers.portfolios.nodes import Node
from validator.readers.portfolios.ore import words
from validator.readers.portfolios.ore.schedules import places_in_force, schedule_of

Style = Literal["european", "bermudan", "american"]
_STYLES: dict[str, Style] = {"European": "european", "Bermudan": "bermudan", "American": "american"}
_PHYSICAL: dict[str, Settlement] = {"PhysicalOTC": "physical", "PhysicalCleared": "physical"}
_CASH: dict[str, Settlement] = {"ParYieldCurve": "cash-par-yield", "CollateralizedCashPrice": "cash-collateralised"}
_NO_TIME = Tenor(0, "D")
_ADJUSTMENT = timedelta(4)
_BEFORE_THE_EXERCISE = (
    "A period starts after a day of notice but before its exercise date. The exercise takes all of it."
)


def premiums_of(node: Node, position: int, currency: str) -> tuple[DealPayment, ...]:
    """Whoever is long pays a positive premium."""
    listed = [(one, "") for one in node.listed("Premiums", "Premium")]
    if node.get("PremiumAmount", Node.number, 0.0):
        if listed:
            raise node.refusal("has both Premiums and a PremiumAmount")
        listed = [(node, "Premium")]
    else:
        node.skip("PremiumCurrency", "PremiumPayDate")
    payments = []
    for premium, prefix in listed:
        if (own := premium.one(f"{prefix}Currency")).value() != currency:
            raise own.wrong(f"and the legs are in {currency}: cross-currency trades are not supported")
        amount = -position * premium.one(f"{prefix}Amount").number()
        payments.append(DealPayment(words.day(premium.one(f"{prefix}PayDate")), amount, "premium"))
    return tuple(payments)


def _settlement(node: Node, style: Style, booking: Booking) -> Settlement:
    is_cash = node.one("Settlement").choice({"Cash": True, "C": True, "Physical": False, "P": False})
    if method := node.optional("SettlementMethod"):
        return method.choice(_CASH if is_cash else _PHYSICAL)
    if not is_cash:
        return "physical"
    if style == "european":
        booking.assumptions.append("A European that settles in cash and names no method is on par yield, as in ORE.")
        return "cash-par-yield"
    booking.assumptions.append(
        "A Bermudan or an American that settles in cash and names no method pays the swap's value, as in ORE."
    )
    return "cash-collateralised"


def _exercise_days(node: Node, style: Style) -> list[date]:
    schedule, listed = node.optional("ExerciseSchedule"), node.listed("ExerciseDates", "ExerciseDate")
    if schedule and listed:
        raise node.refusal("has both ExerciseDates and an ExerciseSchedule")
    days = list(schedule_of(schedule).dates) if schedule else sorted(map(words.day, listed))
    needed = {"european": 1, "american": 2}.get(style)
    if not days or needed not in (None, len(days)):
        raise node.refusal(f"has {len(days)} exercise dates, but its style needs {needed or 'at least 1'}")
    if len(set(days)) < len(days):
        raise node.refusal("has an exercise date twice")
    return days


def _settlement_days(node: Node, days: list[date]) -> list[date] | list[None]:
    listed = [one for data in node.all("PaymentData") for one in data.listed("Dates", "Date")]
    if not (data := node.optional("PaymentData")):
        return [None] * len(days)
    if rules := data.optional("Rules"):
        if listed:
            raise data.refusal("has both Rules and Dates")
        rules.get("RelativeTo", lambda anchor: anchor.choice({"Expiry": None, "Exercise": None}), None)
        for required in ("Calendar", "Convention"):
            rules.one(required)
        lag, calendar = Tenor(rules.one("Lag").count(), "D"), words.date_rules(rules, "", "unadjusted")
        return [lag.advanced(day, calendar) for day in days]
    settled = [words.day(one) for one in listed]
    if len(settled) != len(days) or any(paid < day for paid, day in zip(settled, days, strict=True)):
        raise data.refusal("must have one date for each exercise date, and none before it")
    return settled


def _fees(node: Node, days: list[date], starts: list[tuple[date, float]], style: Style) -> list[float]:
    """A percentage is of the notional of the first period that starts on or after the exercise date."""
    listed = node.listed("ExerciseFees", "ExerciseFee")
    if style == "american" and len(listed) > 1:
        raise listed[1].refusal("is a second fee, but an American has only one")
    amounts = [one.number() for one in listed]
    kinds = [one.attribute("type") for one in listed]
    are_shares = [bool(kind and kind.choice({"Percentage": True, "Absolute": False})) for kind in kinds]
    fees = [0.0] * len(days)
    for at, place in enumerate(places_in_force(listed, days, DateRules(calendar="none"))):
        notional = next((size for start, size in starts if start >= days[at]), 0.0)
        fees[at] = amounts[place] * (notional if are_shares[place] else 1.0)
    return fees


def option_of(node: Node, legs: tuple[DealLeg, ...], right: Literal["enter", "cancel"], booking: Booking) -> DealOption:
    """An exercise takes each leg's periods that start on or after the day of notice."""
    node.refuse({"ExerciseData": "the option has been exercised; book what it became"})
    # ORE's swaptions take no notice of these three: the legs say who pays, and when.
    node.get("PayOffAtExpiry", words.flag, False)
    node.get("OptionType", lambda kind: kind.choice({"Call": None, "Put": None}), None)
    node.get("AutomaticExercise", words.flag, False)
    style = node.one("Style").choice(_STYLES)
    settlement = _settlement(node, style, booking)
    breaks_periods = node.get("MidCouponExercise", words.flag, style == "american")
    if style == "american" and not breaks_periods:
        raise node.one("MidCouponExercise").wrong("but an American that takes only whole periods is not supported")
    notice, notice_rules = (
        node.get("NoticePeriod", words.tenor, _NO_TIME),
        words.date_rules(node, "Notice", "unadjusted"),
    )
    fee_lag = node.get("ExerciseFeeSettlementPeriod", words.tenor, _NO_TIME)
    fee_rules = words.date_rules(node, "ExerciseFeeSettlement", "unadjusted")

    days, starts = _exercise_days(node, style), period_starts(legs)
    if settlement == "physical" and (data := node.optional("PaymentData")):
        raise data.refusal("is given, but the settlement is physical")
    dates = []
    for day, fee, settled in zip(days, _fees(node, days, starts, style), _settlement_days(node, days), strict=True):
        noticed = notice.reversed().advanced(day, notice_rules)
        exercise = ExerciseDate(noticed, max(day, noticed), settled=settled)
        if not breaks_periods:
            if (start := next((start for start, _ in starts if start >= noticed), None)) is None:
                continue
            exercise = replace(exercise, start=start)
            if day - start > _ADJUSTMENT:
                booking.guesses.append(_BEFORE_THE_EXERCISE)
        if fee:
            fee_day = fee_lag.advanced(noticed if style == "american" else day, fee_rules)
            exercise = replace(exercise, fee=fee, fee_day=fee_day)
        dates.append(exercise)
    if not dates:
        raise node.refusal("has no exercise date before the last period starts")
    if settlement == "cash-collateralised" and (data := node.optional("PaymentData")):
        require_prompt_cash(data, dates, legs)
    return DealOption(
        right=right,
        style=style,
        dates=tuple(dates),
        is_long=words.position(node.one("LongShort")) == 1,
        settlement=settlement,
        broken_period="stub" if breaks_periods else "skipped",
    )
