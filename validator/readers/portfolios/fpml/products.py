"""FpML's swap, fra, capFloor and swaption."""

from collections.abc import Callable
from dataclasses import replace

from validator.contracts.deal import (
    Deal,
    DealLeg,
    DealOption,
    FixedCoupon,
    FloatingCoupon,
    GivenDates,
    PaymentRule,
    StubRate,
)
from validator.readers.portfolios.booking import kind_of
from validator.readers.portfolios.fpml import words
from validator.readers.portfolios.fpml.breaks import mandatory_break
from validator.readers.portfolios.fpml.confirmation import Confirmation
from validator.readers.portfolios.fpml.exercises import option_of, pass_over_procedure
from validator.readers.portfolios.fpml.paperwork import pass_over
from validator.readers.portfolios.fpml.rates import term_index
from validator.readers.portfolios.fpml.resets import fixing_terms
from validator.readers.portfolios.fpml.streams import option_legs, swap_leg
from validator.readers.portfolios.nodes import Node

_LABELS = ("primaryAssetClass", "secondaryAssetClass", "productType", "productId", "assetClass")
_EMBEDDED_TERMS = {
    "Cancelable": "cancelableProvision",
    "Extendible": "extendibleProvision",
    "OptionalEarlyTermination": "optionalEarlyTermination",
    "MandatoryEarlyTermination": "mandatoryEarlyTermination",
}


def _pass_over_labels(node: Node) -> None:
    node.skip(*_LABELS)
    for label in node.all("embeddedOptionType"):
        tag = label.choice(_EMBEDDED_TERMS)
        if not any(one.tag == tag for one in node.descendants()):
            raise label.wrong(f"but the {node.tag} has no {tag} to give its terms")


def _swap_legs(node: Node, trade: Confirmation) -> tuple[DealLeg, ...]:
    _pass_over_labels(node)
    if not (streams := node.all("swapStream")):
        raise node.refusal("has no swapStream")
    return tuple(swap_leg(stream, trade) for stream in streams)


def _swap(node: Node, trade: Confirmation) -> Deal:
    currency, legs, option = trade.currency, _swap_legs(node, trade), None
    payments = trade.fees(node, "additionalPayment")
    if provision := node.optional("cancelableProvision"):
        pass_over(provision, "exerciseNotice", "followUpConfirmation", "cancelableProvisionAdjustedDates")
        option = option_of(provision, legs, "cancel", trade)
        payments += trade.premiums(provision, "initialFee")
    return Deal(
        kind=kind_of(legs, option),
        currency=currency,
        legs=legs,
        option=option,
        payments=payments,
        mandatory_break=mandatory_break(node, legs, trade, has_option=option is not None),
    )


def _require_true_label(label: Node, option: DealOption, legs: tuple[DealLeg, ...]) -> None:
    """`legs` are the holder's. Markets differ on which swaption is a call, so the legs decide that."""
    fixed_signs = {leg.sign for leg in legs if isinstance(leg.coupon, FixedCoupon)}
    fits = {"Payer": fixed_signs == {-1}, "Receiver": fixed_signs == {1}, "Call": True, "Put": True}
    if not label.choice(fits | {"Straddle": True}) or option.is_straddle != (label.text == "Straddle"):
        raise label.wrong("but the streams and swaptionStraddle say otherwise")


def _swaption(node: Node, trade: Confirmation) -> Deal:
    _pass_over_labels(node)
    pass_over(node, "calculationAgent", "swaptionAdjustedDates")
    pass_over_procedure(node)
    currency, legs = trade.currency, _swap_legs(node.one("swap"), trade)
    mandatory_break(node.one("swap"), legs, trade, has_option=True)
    option = option_of(node, legs, "enter", trade)
    if not option.is_long:
        legs = tuple(replace(leg, sign=-leg.sign) for leg in legs)
    if label := node.optional("optionType"):
        _require_true_label(label, option, legs)
    premiums = trade.premiums(node, "premium")
    return Deal(kind=kind_of(legs, option), currency=currency, legs=legs, option=option, payments=premiums)


def _cap_floor(node: Node, trade: Confirmation) -> Deal:
    _pass_over_labels(node)
    currency, legs = trade.currency, option_legs(node.one("capFloorStream"), trade)
    payments = trade.premiums(node, "premium") + trade.fees(node, "additionalPayment")
    ended = mandatory_break(node, legs, trade, has_option=False)
    return Deal(kind=kind_of(legs, None), currency=currency, legs=legs, payments=payments, mandatory_break=ended)


def _fra_coupon(node: Node, trade: Confirmation) -> FloatingCoupon:
    name, tenors = node.one("floatingRateIndex"), node.all("indexTenor")
    indices = tuple(term_index(name, tenor, trade) for tenor in tenors)
    if len(indices) not in (1, 2) or any(index.overnight for index in indices):
        raise node.refusal("must have a term rate, with one indexTenor or two")
    is_discounted = node.one("fraDiscounting").choice({"ISDA": True, "NONE": False})
    coupon = FloatingCoupon(
        index=indices[-1],
        margins=(-node.one("fixedRate").number(),),
        compounding="discounted" if is_discounted else None,
        odd_periods="tenor",
        first_rate=StubRate(indices) if len(indices) == 2 else None,
    )
    offset = node.one("fixingDateOffset")
    trade.require_link(offset, "dateRelativeTo", node.one("adjustedEffectiveDate"))
    return fixing_terms(offset, coupon, trade)


def _fra(node: Node, trade: Confirmation) -> Deal:
    _pass_over_labels(node)
    currency, coupon = trade.currency, _fra_coupon(node, trade)
    start, end = (words.day(node.one(tag)) for tag in ("adjustedEffectiveDate", "adjustedTerminationDate"))
    if end <= start:
        raise node.one("adjustedTerminationDate").wrong(f"but must come after the start, {start}")
    due = start if coupon.compounding else end
    if (paid := trade.adjusted_day(node.one("paymentDate"))) != due:
        raise node.one("paymentDate").refusal(f"is {paid}, but with this fraDiscounting only {due} is supported")
    if node.get("calculationPeriodNumberOfDays", Node.count, (end - start).days) != (end - start).days:
        raise node.one("calculationPeriodNumberOfDays").wrong(f"but the period has {(end - start).days} days")
    leg = DealLeg(
        dates=GivenDates(calendar=coupon.index.calendar, business_day="unadjusted", dates=(start, end)),
        coupon=coupon,
        sign=trade.side(node, "buyer", "seller"),
        notionals=(trade.money(node.one("notional")),),
        day_count=node.one("dayCountFraction").choice(words.DAY_COUNTS),
        payment=PaymentRule(business_day="unadjusted"),
    )
    return Deal(kind="fra", currency=currency, legs=(leg,), payments=trade.fees(node, "additionalPayment"))


PRODUCTS: dict[str, Callable[[Node, Confirmation], Deal]] = {
    "swap": _swap,
    "fra": _fra,
    "capFloor": _cap_floor,
    "swaption": _swaption,
}
