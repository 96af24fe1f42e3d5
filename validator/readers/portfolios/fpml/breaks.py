"""An earlyTerminationProvision. It leaves the value as it is only if it promptly pays the trade's mid-market value."""

from collections.abc import Sequence
from datetime import date

from validator.contracts.deal import DealLeg
from validator.readers.portfolios.booking import MUTUAL_BREAK, PROMPT_DAYS, is_prompt
from validator.readers.portfolios.fpml.confirmation import Confirmation
from validator.readers.portfolios.fpml.exercises import STYLES, days_of, exercise_days, require_mid_price
from validator.readers.portfolios.fpml.paperwork import pass_over
from validator.readers.portfolios.nodes import Node

_ONLY_AT_MARKET = "only a mutual break at market value leaves the value as it is"
_QUOTED_PRICES = ("cashPriceMethod", "cashPriceAlternateMethod", "collateralizedCashPriceMethod")
_MID_MARKET_PRICES = ("indicativeQuotations", "indicativeQuotationsAlternate", "calculationAgentDetermination")


def _require_market_value(cash: Node, trade: Confirmation) -> None:
    if method := next(filter(None, map(cash.optional, _QUOTED_PRICES)), None):
        method.one("quotationRateType")
    elif valuation := cash.optional("midMarketValuation"):
        method = next(filter(None, map(valuation.optional, _MID_MARKET_PRICES)), valuation)
    else:
        raise cash.refusal(f"is not supported: {_ONLY_AT_MARKET}")
    require_mid_price(method, trade)


def _valuation_days(terms: Node, days: list[date], legs: Sequence[DealLeg], trade: Confirmation) -> list[date]:
    """When the cash is fixed, for a break that is taken on these `days`."""
    if not (cash := terms.optional("cashSettlement")):
        raise terms.refusal(f"has no cashSettlement, and {_ONLY_AT_MARKET}")
    _require_market_value(cash, trade)
    pass_over(cash, "cashSettlementValuationTime")
    valued = cash.get("cashSettlementValuationDate", lambda node: days_of(node, trade), days)
    if payment := cash.optional("cashSettlementPaymentDate"):
        paid = days_of(payment, trade)
        if len(paid) != len(valued) or not all(
            due <= day and is_prompt(day, due, legs) for day, due in zip(paid, valued, strict=True)
        ):
            raise payment.refusal(f"is supported only within {PROMPT_DAYS} business days after each valuation")
    return valued


def _pass_over_optional(terms: Node, legs: Sequence[DealLeg], trade: Confirmation) -> None:
    terms.refuse({"singlePartyOption": _ONLY_AT_MARKET})
    pass_over(terms, "exerciseNotice", "followUpConfirmation", "calculationAgent", f"{terms.tag}AdjustedDates")
    days = []
    if exercise := next(filter(None, map(terms.optional, STYLES)), None):
        exercise.refuse(dict.fromkeys(("exerciseFee", "exerciseFeeSchedule"), _ONLY_AT_MARKET))
        days = exercise_days(exercise, trade)
        if underlying := exercise.optional("relevantUnderlyingDate"):
            days_of(underlying, trade)
    valued = _valuation_days(terms, days, legs, trade)
    if days and (len(valued) != len(days) or any(own < day for own, day in zip(valued, days, strict=True))):
        stated = terms.one("cashSettlement").one("cashSettlementValuationDate")
        raise stated.refusal("must give one date for each exercise date, and none before it")


def _mandatory_day(terms: Node, legs: Sequence[DealLeg], trade: Confirmation) -> date:
    pass_over(terms, "calculationAgent", f"{terms.tag}AdjustedDates")
    day = trade.adjusted_day(terms.one("mandatoryEarlyTerminationDate"))
    valued = _valuation_days(terms, [day], legs, trade)
    if len(valued) != 1 or valued[0] > day or not is_prompt(day, valued[0], legs):
        stated = terms.one("cashSettlement").one("cashSettlementValuationDate")
        raise stated.refusal(f"is supported only within {PROMPT_DAYS} business days before the termination")
    return valued[0]


def mandatory_break(product: Node, legs: Sequence[DealLeg], trade: Confirmation, *, has_option: bool) -> date | None:
    """The day on which the trade must be valued and ended, if there is one. Any other break is checked here too."""
    if not (provision := product.optional("earlyTerminationProvision")):
        return None
    trade.booking.assumptions.append(MUTUAL_BREAK)
    if optional := provision.optional("optionalEarlyTermination"):
        _pass_over_optional(optional, legs, trade)
    if not (mandatory := provision.optional("mandatoryEarlyTermination")):
        return None
    if has_option:
        raise mandatory.refusal("is not supported together with an option, which it may cut short")
    return _mandatory_day(mandatory, legs, trade)
