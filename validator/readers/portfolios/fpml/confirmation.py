"""One FpML trade: its references, its two sides, and the dates and payments that any product may have."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Literal

from validator.contracts.conventions import DateRules
from validator.contracts.deal import DealPayment
from validator.readers.portfolios.booking import Booking, one_currency
from validator.readers.portfolios.fpml import words
from validator.readers.portfolios.fpml.paperwork import pass_over
from validator.readers.portfolios.nodes import Node

_THIRD_PARTIES = "Payments to or from third parties, such as brokers, are not part of a trade's value."
_AROUND_A_PAYMENT = ("paymentType", "premiumType", "settlementInformation", "discountFactor", "presentValueAmount")


def href(node: Node) -> str:
    if not (found := node.attribute("href")):
        raise node.refusal("has no href")
    return found.text


def _parties_to(node: Node, *roles: str) -> list[str]:
    node.skip(*(f"{role}AccountReference" for role in roles))
    return [href(node.one(f"{role}PartyReference")) for role in roles]


@dataclass
class Confirmation:
    """`party` is the id of the side that it is valued from, and `parties` are all those of the document."""

    trade: Node
    product: Node
    party: str
    parties: Collection[str]
    booking: Booking
    _counterparty: str | None = field(default=None, init=False)
    """That of the first stream that was read."""

    @cached_property
    def _by_id(self) -> dict[str, list[Node]]:
        found: dict[str, list[Node]] = {}
        for node in self.trade.descendants():
            if "id" in node.attributes:
                found.setdefault(node.attributes["id"].strip(), []).append(node)
        return found

    @cached_property
    def currency(self) -> str:
        tags = ("currency", "settlementCurrency", "cashSettlementCurrency", "varyingNotionalCurrency")
        if not (named := [node for node in self.product.descendants() if node.tag in tags]):
            raise self.product.refusal("names no currency")
        return one_currency(named)

    def target(self, reference: Node) -> Node:
        found = self._by_id.get(href(reference), [])
        if len(found) != 1:
            raise reference.refusal(
                f"points to {href(reference)!r}, but {len(found)} elements of the trade have that id"
            )
        return found[0]

    def own_or_referred(self, node: Node, tag: str) -> Node | None:
        """If both are given, the reference is left unread, and so is refused."""
        if own := node.optional(tag):
            return own
        return node.get(f"{tag}Reference", self.target, None)

    def require_link(self, node: Node, tag: str, *expected: Node) -> None:
        if (reference := node.optional(tag)) and self.target(reference) not in expected:
            raise reference.refusal(f"points elsewhere than {expected[0].path}, which is not supported")

    def side(self, node: Node, ours: str = "receiver", theirs: str = "payer") -> int:
        """1 if our party has the first role, and -1 if it has the second."""
        first, second = _parties_to(node, ours, theirs)
        if first == second or self.party not in (first, second):
            raise node.refusal(f"is between {first} and {second}, but is valued from the side of {self.party}")
        other = second if first == self.party else first
        self._counterparty = self._counterparty or other
        if other != self._counterparty:
            raise node.refusal(
                f"faces {other}, but another part faces {self._counterparty}: a trade of three parties is not supported"
            )
        return 1 if first == self.party else -1

    def calendar(self, node: Node) -> str | None:
        if not (centres := self.own_or_referred(node, "businessCenters")):
            return None
        names = {one.choice(words.BUSINESS_CENTRES) for one in centres.all("businessCenter")}
        if not names:
            raise centres.refusal("has no businessCenter")
        return "+".join(sorted(names))

    def rules(self, node: Node) -> DateRules:
        rule, calendar = node.one("businessDayConvention").choice(words.BUSINESS_DAYS), self.calendar(node)
        if calendar is None and rule != "unadjusted":
            raise node.refusal("adjusts dates, but has no businessCenters")
        return DateRules(calendar=calendar or "none", business_day=rule)

    def date_rules(self, node: Node) -> DateRules:
        if not (adjustments := self.own_or_referred(node, "dateAdjustments")):
            raise node.refusal("has no dateAdjustments")
        return self.rules(adjustments)

    def adjusted_days(self, node: Node) -> list[date]:
        """An adjusted date that is also given must be the one that we find."""
        stated = [words.day(one) for one in node.all("adjustedDate")]
        if not (unadjusted := node.all("unadjustedDate")):
            if not stated:
                raise node.refusal("has no unadjustedDate")
            pass_over(node, "dateAdjustments", "dateAdjustmentsReference")
            return stated
        rules = self.date_rules(node)
        found = [rules.adjusted(words.day(one)) for one in unadjusted]
        if stated and stated != found:
            raise node.refusal(f"has an adjustedDate that our calendar does not give: we find {found[0]} first")
        return found

    def adjusted_day(self, node: Node) -> date:
        if len(found := self.adjusted_days(node)) > 1:
            raise node.refusal("has several dates, but only one is understood")
        return found[0]

    def offset(self, node: Node, day: date) -> date:
        """The day, moved by a relative date's terms."""
        tenor, rules = words.tenor(node), self.rules(node)
        if not node.get("dayType", lambda kind: kind.choice({"Business": True, "Calendar": False}), False):
            return rules.adjusted(tenor.after(day))
        if tenor.length and (tenor.unit != "D" or rules.calendar == "none"):
            raise node.refusal("counts business days, and so needs a period of D and businessCenters")
        return tenor.advanced(day, rules)

    def _payment(self, node: Node, label: Literal["premium", "fee"]) -> DealPayment:
        pass_over(node, *_AROUND_A_PAYMENT)
        amount, dated = self.side(node) * self.money(node.one("paymentAmount")), node.one("paymentDate")
        return DealPayment(self.adjusted_day(dated.optional("adjustableDate") or dated), amount, label)

    def premiums(self, node: Node, tag: str) -> tuple[DealPayment, ...]:
        return tuple(self._payment(one, "premium") for one in node.all(tag))

    def fees(self, node: Node, tag: str) -> tuple[DealPayment, ...]:
        """Those between the two principals, who are known once the streams have been read."""
        assert self._counterparty is not None
        found = []
        for payment in node.all(tag):
            others = set(_parties_to(payment, "receiver", "payer")) - {self.party, self._counterparty}
            if unknown := sorted(one for one in others if one not in self.parties):
                raise payment.refusal(f"names {unknown[0]}, which is not one of the document's parties")
            if others:
                pass_over(payment, "paymentAmount", "paymentDate", *_AROUND_A_PAYMENT)
                self.booking.assumptions.append(_THIRD_PARTIES)
            else:
                found.append(self._payment(payment, "fee"))
        return tuple(found)

    def money(self, node: Node) -> float:
        node.one("currency").choice({self.currency: None})
        return node.one("amount").amount()
