"""When a swaption or a right to cancel may be exercised, and how it settles."""

from dataclasses import replace
from datetime import date
from typing import Literal

from validator.contracts.contract import Settlement
from validator.contracts.deal import DealLeg, DealOption, ExerciseDate
from validator.readers.portfolios.booking import period_starts, require_no_early_exchanges, require_prompt_cash
from validator.readers.portfolios.fpml import words
from validator.readers.portfolios.fpml.confirmation import Confirmation
from validator.readers.portfolios.fpml.paperwork import pass_over
from validator.readers.portfolios.fpml.periods import periods_of
from validator.readers.portfolios.nodes import Node

STYLES: dict[str, Literal["european", "bermudan", "american"]] = {
    "europeanExercise": "european",
    "bermudaExercise": "bermudan",
    "americanExercise": "american",
}
_OWN_DATES = {
    "europeanExercise": ("expirationDate",),
    "bermudaExercise": ("bermudaExerciseDates",),
    "americanExercise": ("commencementDate", "expirationDate"),
}
_CASH_METHODS: dict[str, Settlement] = {
    "parYieldCurveUnadjustedMethod": "cash-par-yield",
    "collateralizedCashPriceMethod": "cash-collateralised",
    "cashPriceMethod": "cash-collateralised",
    "cashPriceAlternateMethod": "cash-collateralised",
    "zeroCouponYieldAdjustedMethod": "cash-collateralised",
}
_SOURCES_OF_A_PRICE = (
    "settlementRateSource",
    "cashSettlementReferenceBanks",
    "cashSettlementCurrency",
    "mutuallyAgreedClearinghouse",
)
_EARLY_START = (
    "A relevantUnderlyingDate falls before its swap's effectiveDate. The swap is taken to start on its effectiveDate."
)


def _relative_days(node: Node, trade: Confirmation, followed: tuple[Node, ...]) -> list[date]:
    anchors = days_of(trade.target(node.one("dateRelativeTo")), trade, followed)
    if bounds := node.optional("scheduleBounds"):
        # The bounds are not adjusted, so each is compared with the anchor that is nearest to it.
        first, last = (words.day(bounds.one(tag)) for tag in ("unadjustedFirstDate", "unadjustedLastDate"))
        nearest = [min(anchors, key=lambda day: abs(day - bound)) for bound in (first, last)]
        if any(abs(day - bound).days > 7 for day, bound in zip(nearest, (first, last), strict=True)):
            raise bounds.refusal("does not begin and end on the dates that it refers to")
        anchors = [day for day in anchors if nearest[0] <= day <= nearest[1]]
    return [trade.offset(node, day) for day in anchors[:: node.get("periodSkip", Node.count, 1) or 1]]


def days_of(node: Node, trade: Confirmation, followed: tuple[Node, ...] = ()) -> list[date]:
    """The adjusted dates that an element stands for, whether it lists them or refers to others."""
    if node in followed:
        raise node.refusal("is defined in terms of itself")
    followed = (*followed, node)
    if node.tag in _OWN_DATES:
        return [day for tag in _OWN_DATES[node.tag] for day in days_of(node.one(tag), trade, followed)]
    if node.tag == "calculationPeriodDates" and node.parent:
        return list(periods_of(node.parent, trade).adjusted[:-1])
    for tag in ("adjustableDate", "adjustableDates", "relativeDate", "relativeDates"):
        if inner := node.optional(tag):
            return days_of(inner, trade, followed)
    if node.optional("dateRelativeTo"):
        return _relative_days(node, trade, followed)
    if node.optional("dateAdjustments") or node.optional("dateAdjustmentsReference") or node.all("adjustedDate"):
        return trade.adjusted_days(node)
    raise node.refusal("does not give dates in a way that is supported")


def _one_for_each(node: Node, days: list[date], trade: Confirmation) -> list[date]:
    found = days_of(node, trade)
    if len(found) != len(days) or any(own < day for own, day in zip(found, days, strict=True)):
        raise node.refusal("must give one date for each exercise date, and none before it")
    return found


def _require_usual_discounting(rate: Node, trade: Confirmation) -> None:
    overnight = [index for index in trade.booking.indices.in_currency(trade.currency) if index.overnight]
    if trade.booking.indices.find(rate.value()) not in overnight[:1]:
        raise rate.wrong(f"but only the overnight rate that usually discounts {trade.currency} is supported")


def require_mid_price(method: Node, trade: Confirmation) -> None:
    pass_over(method, *_SOURCES_OF_A_PRICE)
    if rate := method.optional("agreedDiscountRate"):
        _require_usual_discounting(rate, trade)
    method.get("quotationRateType", lambda side: side.choice({"Mid": None}), None)


def exercise_days(exercise: Node, trade: Confirmation) -> list[date]:
    pass_over(exercise, "earliestExerciseTime", "latestExerciseTime", "expirationTime")
    return days_of(exercise, trade)


def pass_over_procedure(swaption: Node) -> None:
    if procedure := swaption.optional("exerciseProcedure"):
        pass_over(procedure, "manualExercise", "followUpConfirmation", "limitedRightToConfirm", "splitTicket")
        automatic = procedure.optional("automaticExercise")
        if automatic and (threshold := automatic.one("thresholdRate")).number():
            raise threshold.wrong("but an option that is exercised only beyond a threshold is not supported")


def _settlement(node: Node, days: list[date], trade: Confirmation) -> tuple[Settlement, list[date] | list[None]]:
    if not (cash := node.optional("cashSettlement")):
        pass_over(node, "physicalSettlement")
        return "physical", [None] * len(days)
    pass_over(cash, "cashSettlementValuationTime")
    if (valued := cash.optional("cashSettlementValuationDate")) and days_of(valued, trade) != days:
        raise valued.refusal("is not the exercise date, which is not supported")
    if not (tag := next((tag for tag in _CASH_METHODS if cash.all(tag)), None)):
        raise cash.refusal(f"has none of the methods that are supported: {', '.join(_CASH_METHODS)}")
    for method in cash.all(tag):
        require_mid_price(method, trade)
    paid = cash.optional("cashSettlementPaymentDate")
    return _CASH_METHODS[tag], _one_for_each(paid, days, trade) if paid else [None] * len(days)


def _with_fee(dates: list[ExerciseDate], fee: Node, holder: int, trade: Confirmation) -> list[ExerciseDate]:
    """`holder` is 1 if we hold the option."""
    fee.refuse({"feeRate": "a fee as a rate; give its feeAmount"})
    fee.skip("notionalReference")
    amount = -holder * trade.side(fee) * fee.one("feeAmount").amount()
    paid = _one_for_each(fee.one("feePaymentDate"), [one.day for one in dates], trade)
    return [replace(one, fee=amount, fee_day=day) for one, day in zip(dates, paid, strict=True)]


def option_of(
    node: Node, legs: tuple[DealLeg, ...], right: Literal["enter", "cancel"], trade: Confirmation
) -> DealOption:
    """With no relevantUnderlyingDate, an exercise takes the periods that have not begun."""
    if not (exercise := next(filter(None, map(node.optional, STYLES)), None)):
        raise node.refusal(f"has none of {', '.join(STYLES)}")
    require_no_early_exchanges(node, legs)
    style, holder = STYLES[exercise.tag], trade.side(node, "buyer", "seller")
    days = exercise_days(exercise, trade)
    if days != sorted(set(days)) or len(days) != {"european": 1, "american": 2}.get(style, len(days)):
        raise exercise.refusal("has dates that are repeated, out of order or too many")
    first_start = period_starts(legs)[0][0]
    if underlying := exercise.optional("relevantUnderlyingDate"):
        starts = _one_for_each(underlying, days, trade)
        if right == "enter" and starts[0] < first_start:
            trade.booking.guesses.append(_EARLY_START)
    elif style == "american" and days[-1] > first_start:
        raise exercise.refusal("has no relevantUnderlyingDate, so it does not say what a late exercise takes")
    else:
        starts = days
    if style != "american":
        starts = [max(start, first_start) for start in starts]
    settlement, settled = _settlement(node, days, trade)
    dates = [ExerciseDate(day, start, settled=paid) for day, start, paid in zip(days, starts, settled, strict=True)]
    if settlement == "cash-collateralised" and any(settled):
        require_prompt_cash(node.one("cashSettlement").one("cashSettlementPaymentDate"), dates, legs)
    if fee := exercise.optional("exerciseFee"):
        dates = _with_fee(dates, fee, holder, trade)
    return DealOption(
        right=right,
        style=style,
        dates=tuple(dates),
        is_long=holder == 1,
        settlement=settlement,
        broken_period="stub" if underlying else "skipped",
        is_straddle=node.get("swaptionStraddle", words.flag, False),
    )
