"""The trades of an ORE portfolio."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Literal

from validator.contracts.conventions import DateRules
from validator.contracts.deal import Deal, DealLeg, DealPayment, FloatingCoupon, PaymentRule
from validator.readers.portfolios.booking import (
    MUTUAL_BREAK,
    Booking,
    kind_of,
    one_currency,
    require_no_early_exchanges,
)
from validator.readers.portfolios.nodes import FREE_FORM, Node
from validator.readers.portfolios.ore import words
from validator.readers.portfolios.ore.coupons import index_of
from validator.readers.portfolios.ore.legs import cash_flows, leg_type, legs_of
from validator.readers.portfolios.ore.options import option_of, premiums_of
from validator.readers.portfolios.ore.schedules import as_adjusted
from validator.readers.portfolios.xml_file import XmlFile, require_plain_root
from validator.readers.trades.entries import Entry

_CREDIT = "a bond's terms include its issuer's credit, which is not supported"
_OTHER_TRADES = {
    "CrossCurrencySwap": "cross-currency trades are not supported",
    "InflationSwap": "inflation trades are not supported",
    "RiskParticipationAgreement": "credit trades are not supported",
    "CreditDefaultSwap": "credit trades are not supported",
    "Bond": _CREDIT,
    "CallableBond": _CREDIT,
}
# ORE's engines read these of an envelope's free fields.
_PRICED_FIELDS = {
    "discount_curve": "a discount curve of one trade's own",
    "security_spread": "a spread over the discount curve",
}
_ENVELOPE = {
    "Envelope": "CounterParty NettingSetId NettingSetDetails PortfolioIds AdditionalFields",
    "NettingSetDetails": "NettingSetId AgreementType CallType InitialMarginType LegalEntityId",
    "PortfolioIds": "PortfolioId",
    "AdditionalFields": FREE_FORM,
}
_DATES_OF_A_BREAK = {
    "Schedule": "Rules Dates",
    "Rules": "StartDate EndDate Tenor Calendar Convention TermConvention Rule EndOfMonth FirstDate LastDate",
    "Dates": "Dates Date Calendar Convention Tenor EndOfMonth",
}


def _currency(data: Node) -> str:
    if not (legs := data.all("LegData")):
        raise data.refusal("has no LegData")
    return one_currency([leg.one("Currency") for leg in legs])


def _swap(data: Node, booking: Booking) -> Deal:
    currency = _currency(data)
    # In one currency, a swap that is not delivered pays the same.
    data.get("Settlement", lambda kind: kind.choice({"Cash": None, "Physical": None}), None)
    legs: list[DealLeg] = []
    payments: list[DealPayment] = []
    for node in data.all("LegData"):
        if leg_type(node) == "Cashflow":
            payments += cash_flows(node)
        else:
            legs += legs_of(node, currency, booking)
    return Deal(kind=kind_of(legs, None), currency=currency, legs=tuple(legs), payments=tuple(payments))


def _with_option(right: Literal["enter", "cancel"], data: Node, booking: Booking) -> Deal:
    currency, terms = _currency(data), data.one("OptionData")
    legs = tuple(leg for node in data.all("LegData") for leg in legs_of(node, currency, booking))
    if any(leg.payment.periods_a_payment != 1 for leg in legs):
        raise data.refusal("has a leg with HasSubPeriods, which is not supported under an option")
    require_no_early_exchanges(data, legs)
    option = option_of(terms, legs, right, booking)
    premiums = premiums_of(terms, 1 if option.is_long else -1, currency)
    return Deal(kind=kind_of(legs, option), currency=currency, legs=legs, option=option, payments=premiums)


def _cap_floor(data: Node, booking: Booking) -> Deal:
    currency, position = _currency(data), words.position(data.one("LongShort"))
    legs = tuple(replace(leg, sign=position) for leg in legs_of(data.one("LegData"), currency, booking, strikes=data))
    return Deal(kind=kind_of(legs, None), currency=currency, legs=legs, payments=premiums_of(data, position, currency))


def _fra(data: Node, booking: Booking) -> Deal:
    """On a term rate, only its end is adjusted. On an overnight rate neither date is, and it is paid at the end."""
    currency = one_currency([data.one("Currency")])
    index = index_of(data.one("Index"), currency, booking)
    start, end = words.day(data.one("StartDate")), words.day(data.one("EndDate"))
    if not index.overnight:
        end = DateRules(calendar=index.fixes_on, business_day=index.business_day).adjusted(end)
    if end <= start:
        raise data.one("EndDate").wrong(f"but must come after the start, {start}")
    coupon = FloatingCoupon(index=index, margins=(-data.one("Strike").number(),))
    leg = DealLeg(
        dates=as_adjusted((start, end), index.calendar),
        coupon=coupon if index.overnight else replace(coupon, compounding="discounted", odd_periods="tenor"),
        sign=words.position(data.one("LongShort")),
        notionals=(data.one("Notional").amount(),),
        day_count=index.float_day_count,
        payment=PaymentRule(business_day="unadjusted"),
    )
    return Deal(kind="fra", currency=currency, legs=(leg,))


_READERS: dict[str, Callable[[Node, Booking], Deal]] = {
    "Swap": _swap,
    "Swaption": partial(_with_option, "enter"),
    "CallableSwap": partial(_with_option, "cancel"),
    "CapFloor": _cap_floor,
    "ForwardRateAgreement": _fra,
}


def _pass_over_envelope(trade: Node, booking: Booking) -> None:
    envelope = trade.optional("Envelope")
    if envelope and (fields := envelope.optional("AdditionalFields")):
        fields.refuse(_PRICED_FIELDS)
    trade.skip("Envelope", contents=_ENVELOPE)
    for action in trade.listed("TradeActions", "TradeAction"):
        if (action.one("Type").value(), action.one("Owner").value()) != ("Break", "Mutual"):
            raise action.refusal("is not supported: only a mutual break leaves the value as it is")
        action.skip("Schedule", contents=_DATES_OF_A_BREAK)
        booking.assumptions.append(MUTUAL_BREAK)


def _deal(trade: Node, booking: Booking) -> Deal:
    if trade.tag != "Trade":
        raise trade.refusal("is in the portfolio, but is not a Trade")
    kind = trade.one("TradeType")
    if kind.value() not in _READERS:
        raise kind.wrong("but " + _OTHER_TRADES.get(kind.text, f"only {', '.join(_READERS)} are supported"))
    _pass_over_envelope(trade, booking)
    deal = _READERS[kind.text](trade.one(f"{kind.text}Data"), booking)
    # ORE writes an empty element for a term that is not there.
    trade.require_all_read(lambda attribute: False, blanks_count=False)
    return deal


def ore_entries(file: XmlFile, booking: Booking) -> Iterator[Entry]:
    require_plain_root(file.root())
    for trade in file.elements():
        id = trade.attribute("id")
        yield booking.entry(trade, id.text if id else None, partial(_deal, trade, booking))
