"""A swap's streams, and a cap's or a floor's."""

from dataclasses import replace
from itertools import pairwise
from typing import Literal

from validator.contracts.contract import Compounding
from validator.contracts.conventions import year_fraction
from validator.contracts.deal import DealLeg, FixedCoupon, FloatingCoupon, Steps
from validator.readers.portfolios.booking import compact, spread_over
from validator.readers.portfolios.fpml import words
from validator.readers.portfolios.fpml.confirmation import Confirmation
from validator.readers.portfolios.fpml.paperwork import pass_over
from validator.readers.portfolios.fpml.periods import Periods, payment_rule, periods_of
from validator.readers.portfolios.fpml.rates import floating_coupon, strikes_of, stubs_of
from validator.readers.portfolios.nodes import Node

_COMPOUNDING: dict[str, Compounding | None] = {
    "None": None,
    "Flat": "flat",
    "Straight": "straight",
    "SpreadExclusive": "spread-exclusive",
}
_EXCHANGES: dict[str, Literal["initial", "intermediate", "final"]] = {
    "initialExchange": "initial",
    "intermediateExchange": "intermediate",
    "finalExchange": "final",
}
_ROLES = {"Receiver": 1, "Payer": -1}
_NEGATIVE_RATES = {"NegativeInterestRateMethod": False, "ZeroInterestRateMethod": True}


def _fixed_coupon(stream: Node, rates: Node, periods: Periods, trade: Confirmation) -> FixedCoupon:
    values = spread_over(periods.steps(rates), periods.count)
    for place, stub in zip((0, -1), stubs_of(stream, periods, trade), strict=True):
        if stub:
            values[place] = stub.one("stubRate").number()
    return FixedCoupon(rates=compact(values))


def _notionals(calculation: Node, periods: Periods, trade: Confirmation) -> Steps:
    schedule = calculation.one("notionalSchedule").one("notionalStepSchedule")
    schedule.one("currency").choice({trade.currency: None})
    if min(notionals := periods.steps(schedule)) < 0:
        raise schedule.refusal("has a negative notional")
    return notionals


def _compounded(leg: DealLeg, method: Node, periods: Periods) -> DealLeg:
    """A fixed rate that compounds over whole years is a zero coupon."""
    compounding = method.choice(_COMPOUNDING)
    if compounding is None or leg.payment.periods_a_payment == 1:
        return leg
    if isinstance(leg.coupon, FloatingCoupon):
        return replace(leg, coupon=replace(leg.coupon, compounding=compounding))
    is_level = len(leg.coupon.rates) == len(leg.notionals) == 1 and leg.payment.periods_a_payment is None
    if is_level and leg.day_count in ("30/360", "30e/360"):
        whole = year_fraction(leg.day_count, periods.adjusted[0], periods.adjusted[-1])
        if whole == periods.count and all(
            year_fraction(leg.day_count, *ends) == 1 for ends in pairwise(periods.adjusted)
        ):
            dates, payment = replace(periods.terms, period=None, roll=None), replace(leg.payment, periods_a_payment=1)
            return replace(leg, dates=dates, coupon=replace(leg.coupon, compounds=True), payment=payment)
    raise method.wrong("but a fixed rate is compounded only over whole years of 30/360, with one payment")


def _plain_leg(stream: Node, trade: Confirmation) -> tuple[DealLeg, Periods, Node | None]:
    """Without its caps and floors. The node is its floating rate, if it has one."""
    stream.refuse({"settlementProvision": "settlement in another currency", "formula": "a rate given by a formula"})
    amount = stream.one("calculationPeriodAmount")
    amount.refuse({"knownAmountSchedule": "amounts in place of a rate"})
    calculation = amount.one("calculation")
    calculation.refuse(
        {
            "fxLinkedNotionalSchedule": "a notional that resets with an exchange rate is a cross-currency term",
            "inflationRateCalculation": "an inflation rate",
        }
    )
    if flows := stream.optional("cashflows"):
        if not words.flag(flows.one("cashflowsMatchParameters")):
            raise flows.one("cashflowsMatchParameters").wrong(
                "but cash flows that override the terms are not supported"
            )
        pass_over(stream, "cashflows")
    periods = periods_of(stream, trade)
    rate = calculation.optional("floatingRateCalculation")
    exchanges = stream.optional("principalExchanges")
    leg = DealLeg(
        dates=periods.terms,
        coupon=(
            floating_coupon(stream, rate, periods, trade)
            if rate
            else _fixed_coupon(stream, calculation.one("fixedRateSchedule"), periods, trade)
        ),
        sign=trade.side(stream),
        notionals=_notionals(calculation, periods, trade),
        day_count=calculation.one("dayCountFraction").choice(words.DAY_COUNTS),
        payment=payment_rule(stream, periods, trade),
        exchanges=frozenset(name for tag, name in _EXCHANGES.items() if exchanges and words.flag(exchanges.one(tag))),
    )
    if method := calculation.optional("compoundingMethod"):
        leg = _compounded(leg, method, periods)
    return leg, periods, rate


def _buyer(schedule: Node) -> int | None:
    """1 for the stream's receiver, and -1 for its payer."""
    buyer, seller = (schedule.get(tag, lambda role: role.choice(_ROLES), 0) for tag in ("buyer", "seller"))
    if buyer and buyer == seller:
        raise schedule.refusal("has the same buyer and seller")
    return buyer or -seller or None


def _is_floored_at_zero(rate: Node) -> bool:
    return rate.get("negativeInterestRateTreatment", lambda method: method.choice(_NEGATIVE_RATES), False)


def swap_leg(stream: Node, trade: Confirmation) -> DealLeg:
    leg, periods, rate = _plain_leg(stream, trade)
    if rate is None or not isinstance(coupon := leg.coupon, FloatingCoupon):
        return leg
    bounds: list[Steps] = []
    for tag, usual_buyer in (("capRateSchedule", -1), ("floorRateSchedule", 1)):
        schedule = rate.optional(tag)
        if schedule and _buyer(schedule) not in (None, usual_buyer):
            raise schedule.refusal("is bought by the side that it does not protect, which is not supported in a swap")
        bounds.append(strikes_of(schedule, coupon, periods) if schedule else ())
    caps, floors = bounds
    if _is_floored_at_zero(rate):
        if leg.payment.periods_a_payment != 1:
            raise rate.one("negativeInterestRateTreatment").wrong("which is not supported on periods paid together")
        floors = compact([max(floor, 0.0) for floor in floors or (0.0,)])
    return replace(leg, coupon=replace(coupon, caps=caps, floors=floors))


def option_legs(stream: Node, trade: Confirmation) -> tuple[DealLeg, ...]:
    """A leg for each schedule of strikes, and one for a collar."""
    leg, periods, rate = _plain_leg(stream, trade)
    if rate is None or not isinstance(leg.coupon, FloatingCoupon):
        raise stream.refusal("has no floatingRateCalculation")
    if leg.coupon.margins != (0.0,) or leg.exchanges:
        raise stream.refusal("has a spread or exchanges of principal, which a cap or a floor cannot have")
    _is_floored_at_zero(rate)  # An option's payment is never negative.
    schedules = [*rate.all("capRateSchedule"), *rate.all("floorRateSchedule")]
    if not schedules:
        raise rate.refusal("has no capRateSchedule and no floorRateSchedule")
    bare = replace(leg.coupon, options_only=True)
    options: list[tuple[FloatingCoupon, int]] = []
    for schedule in schedules:
        buyer, strikes = _buyer(schedule), strikes_of(schedule, bare, periods)
        if buyer is None and len(schedules) > 1:
            raise schedule.refusal("has no buyer, which each of several strikes needs")
        coupon = replace(bare, caps=strikes) if schedule.tag == "capRateSchedule" else replace(bare, floors=strikes)
        options.append((coupon, leg.sign * (buyer or 1)))
    if len(options) == 2:
        (cap, cap_sign), (floor, floor_sign) = options
        if cap.caps and floor.floors and cap_sign != floor_sign:
            options = [(replace(cap, floors=floor.floors), cap_sign)]
    return tuple(replace(leg, coupon=coupon, sign=sign) for coupon, sign in options)
