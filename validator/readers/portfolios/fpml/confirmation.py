"""One FpML trade: its references, its two sides, and the dates and payments that any product may have."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Literal

from validator.contracts.conventions import DateRules
from validator.contracts.deal import DealPayment
from validator.readers.portfolios.booking import Booking, one_currency
from validator.readers.portfolios.fpml import words
from validator.readers.portfolios.nodes import Node


def href(node: Node) -> str:
    if not (found := node.attribute("href")):
        raise node.refusal("has no href")
    return found.text


@dataclass
class Confirmation:
    """`party` is the id of the side that it is valued from."""

    trade: Node
    product: Node
    party: str
    booking: Booking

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
        node.skip(f"{ours}AccountReference", f"{theirs}AccountReference")
        first, second = (href(node.one(f"{role}PartyReference")) for role in (ours, theirs))
        if first == second or self.party not in (first, second):
            raise node.refusal(f"is between {first} and {second}, but is valued from the side of {self.party}")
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
            node.skip("dateAdjustments", "dateAdjustmentsReference")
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

    def payments(self, node: Node, tag: str, label: Literal["premium", "fee"]) -> tuple[DealPayment, ...]:
        found = []
        for payment in node.all(tag):
            payment.skip("paymentType", "premiumType", "settlementInformation", "discountFactor", "presentValueAmount")
            amount = self.side(payment) * self.money(payment.one("paymentAmount"))
            dated = payment.one("paymentDate")
            found.append(DealPayment(self.adjusted_day(dated.optional("adjustableDate") or dated), amount, label))
        return tuple(found)

    def money(self, node: Node) -> float:
        node.one("currency").choice({self.currency: None})
        return node.one("amount").amount()
