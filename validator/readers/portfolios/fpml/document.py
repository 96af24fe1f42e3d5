"""The trades of an FpML document, from the side of one of its parties."""

from collections.abc import Iterator
from functools import partial

from validator.contracts.deal import Deal
from validator.core.errors import InputError
from validator.readers.portfolios.booking import Booking
from validator.readers.portfolios.fpml.confirmation import Confirmation
from validator.readers.portfolios.fpml.products import PRODUCTS
from validator.readers.portfolios.nodes import Node
from validator.readers.portfolios.xml_file import XmlFile
from validator.readers.trades.entries import Entry

_AROUND_TRADES = {
    *("header", "validation", "isCorrection", "correlationId", "parentCorrelationId", "sequenceNumber"),
    *("onBehalfOf", "originatingEvent", "party", "account", "quote", "asOfDate", "asOfTime", "Signature"),
}
_AROUND_A_PRODUCT = (
    *("tradeHeader", "brokerPartyReference", "calculationAgent", "calculationAgentBusinessCenter"),
    *("determiningParty", "hedgingParty", "documentation", "governingLaw", "approvals"),
)
_MOST_LISTED = 10


def _is_label(attribute: str) -> bool:
    return attribute in ("id", "type") or attribute.endswith("Scheme")


def _our_party(file: XmlFile, party: str | None, booking: Booking) -> str:
    """The parties follow the trades, so they take a pass of their own."""
    names = {
        node.attributes.get("id", "").strip(): [
            one.text for one in node.children if one.tag in ("partyId", "partyName")
        ]
        for node in file.elements()
        if node.tag == "party"
    }
    if not names:
        raise InputError("names no party")
    shown = [f"{id} ({', '.join(known)})" if known else id for id, known in names.items()]
    if party is None:
        booking.notes.guess(
            f"Values are from the side of the first party, {shown[0]}. Set party in [trades] to choose."
        )
        return next(iter(names))
    wanted = party.strip().casefold()
    found = [id for id, known in names.items() if wanted in (name.casefold() for name in (id, *known))]
    if len(found) != 1:
        cause = "which fits several" if found else "which is not one"
        raise InputError(f"party is {party!r}, {cause} of the document's parties: {'; '.join(shown[:_MOST_LISTED])}")
    return found[0]


def _trade_id(trade: Node, party: str) -> str | None:
    """Our party's own, or else the first."""
    ours, others = [], []
    for identifier in trade.descendants():
        if identifier.tag == "partyTradeIdentifier":
            inside = list(identifier.descendants())
            ids = [one.text for one in inside if one.tag == "tradeId" and one.text]
            if any(one.tag == "partyReference" and one.attributes.get("href") == party for one in inside):
                ours += ids
            else:
                others += ids
    return next(iter(ours + others), None)


def _deal(trade: Node, party: str, booking: Booking) -> Deal:
    if trade.tag != "trade":
        raise trade.refusal("is not supported: it is not a trade, and may change one")
    trade.skip(*_AROUND_A_PRODUCT)
    if not (product := next(filter(None, map(trade.optional, PRODUCTS)), None)):
        other = next((one for one in trade.children if one.tag not in _AROUND_A_PRODUCT), trade)
        raise other.refusal(f"is not supported: the products that are read are {', '.join(PRODUCTS)}")
    if trade.all("otherPartyPayment"):
        trade.skip("otherPartyPayment")
        booking.assumptions.append("Payments to third parties, such as brokers, are not part of a trade's value.")
    deal = PRODUCTS[product.tag](product, Confirmation(trade, product, party, booking))
    trade.require_all_read(_is_label, blanks_count=True)
    return deal


def fpml_entries(file: XmlFile, booking: Booking, party: str | None) -> Iterator[Entry]:
    ours = _our_party(file, party, booking)
    for node in file.elements():
        if node.tag not in _AROUND_TRADES:
            yield booking.entry(node, _trade_id(node, ours), partial(_deal, node, ours, booking))
