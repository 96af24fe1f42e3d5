"""The trades of an FpML document, from the side of one of its parties."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial

from validator.contracts.deal import Deal
from validator.core.errors import InputError, located
from validator.readers.portfolios.booking import Booking
from validator.readers.portfolios.fpml.confirmation import Confirmation
from validator.readers.portfolios.fpml.paperwork import CONTENTS, SIGNATURE, pass_over
from validator.readers.portfolios.fpml.products import PRODUCTS
from validator.readers.portfolios.nodes import Node
from validator.readers.portfolios.xml_file import SCHEMA_INSTANCE, XmlFile, require_plain_root
from validator.readers.trades.entries import Entry

_LIVE_DOCUMENTS = (
    *("dataDocument", "requestConfirmation", "confirmationAgreed", "executionNotification", "executionAdvice"),
    *("nonpublicExecutionReport", "publicExecutionReport"),
)
_TYPE = f"{SCHEMA_INSTANCE}type"
_ROOT_LABELS = ("fpmlVersion", "version", "expectedBuild", "actualBuild", _TYPE)
_AROUND_TRADES = {
    *("header", "validation", "isCorrection", "correlationId", "parentCorrelationId", "sequenceNumber"),
    *("onBehalfOf", "originatingEvent", "party", "account", "quote", "asOfDate", "asOfTime", SIGNATURE),
}
_AROUND_A_PRODUCT = (
    *("tradeHeader", "brokerPartyReference", "calculationAgent", "calculationAgentBusinessCenter"),
    *("determiningParty", "hedgingParty", "documentation", "governingLaw", "approvals"),
)
_MOST_LISTED = 10


def _is_label(attribute: str) -> bool:
    return attribute in ("id", _TYPE) or attribute.endswith("Scheme")


def _require_live_document(root: Node) -> None:
    """A message's kind says whether its trade stands. A root named FpML gives its kind as a type."""
    stated = root.attributes.get(_TYPE, "DataDocument").rpartition(":")[2]
    kind = stated[:1].lower() + stated[1:] if root.tag == "FpML" else root.tag
    if kind not in _LIVE_DOCUMENTS:
        raise InputError(
            f"{kind} (line {root.line}) is not supported, since its trades may not stand; "
            f"the documents that are read are {', '.join(_LIVE_DOCUMENTS)}"
        )
    require_plain_root(root, _ROOT_LABELS)


def _parties(file: XmlFile) -> dict[str, list[str]]:
    """The names of each, by its id. They follow the trades, so they take a pass of their own."""
    names = {}
    for node in file.elements():
        if node.tag in _AROUND_TRADES:
            node.pass_over(CONTENTS)
            with located(node.tag):
                node.require_all_read(_is_label, blanks_count=True)
        if node.tag == "party":
            known = [one.text for one in node.children if one.tag in ("partyId", "partyName")]
            names[node.attributes.get("id", "").strip()] = known
    return names


def _our_party(names: dict[str, list[str]], party: str | None, booking: Booking) -> str:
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


def _deal(trade: Node, party: str, parties: Collection[str], booking: Booking) -> Deal:
    if trade.tag != "trade":
        raise trade.refusal("is not supported: it is not a trade, and may change one")
    pass_over(trade, *_AROUND_A_PRODUCT)
    if not (product := next(filter(None, map(trade.optional, PRODUCTS)), None)):
        other = next((one for one in trade.children if one.tag not in _AROUND_A_PRODUCT), trade)
        raise other.refusal(f"is not supported: the products that are read are {', '.join(PRODUCTS)}")
    confirmation = Confirmation(trade, product, party, parties, booking)
    deal = PRODUCTS[product.tag](product, confirmation)
    deal = replace(deal, payments=deal.payments + confirmation.fees(trade, "otherPartyPayment"))
    trade.require_all_read(_is_label, blanks_count=True)
    return deal


def fpml_entries(file: XmlFile, booking: Booking, party: str | None) -> Iterator[Entry]:
    _require_live_document(file.root())
    parties = _parties(file)
    ours = _our_party(parties, party, booking)
    for node in file.elements():
        if node.tag not in _AROUND_TRADES:
            yield booking.entry(node, _trade_id(node, ours), partial(_deal, node, ours, parties, booking))
