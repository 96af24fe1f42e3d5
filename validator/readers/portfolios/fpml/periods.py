"""A stream's calculation periods and payment dates, and the values that step along them."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

from validator.contracts.conventions import BusinessDay, DateRules, Stub
from validator.contracts.deal import PaymentRule, RolledDates, Steps
from validator.contracts.period_dates import period_dates
from validator.readers.portfolios.booking import Tenor, compact, within
from validator.readers.portfolios.fpml import words
from validator.readers.portfolios.fpml.confirmation import Confirmation
from validator.readers.portfolios.nodes import Node

_STUBS: dict[str, Stub] = {
    "ShortInitial": "short-front",
    "LongInitial": "long-front",
    "ShortFinal": "short-back",
    "LongFinal": "long-back",
}
_ROLLS: dict[str, int | Literal["imm"] | None] = {
    **{str(day): day for day in range(1, 31)},
    "EOM": 31,
    "IMM": "imm",
    "NONE": None,
}
_WEEKDAYS = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")


@dataclass(frozen=True)
class Periods:
    node: Node
    terms: RolledDates
    frequency: Tenor | None
    unadjusted: tuple[date, ...]
    adjusted: tuple[date, ...]

    @property
    def count(self) -> int:
        return len(self.adjusted) - 1

    @property
    def has_front_stub(self) -> bool:
        return self.terms.first_regular is not None or self.terms.stub in ("short-front", "long-front")

    @property
    def has_back_stub(self) -> bool:
        return self.terms.last_regular is not None or self.terms.stub in ("short-back", "long-back")

    def place_of(self, node: Node) -> int:
        """Of a date that must start or end a period."""
        day = words.day(node)
        for dates in (self.unadjusted, self.adjusted):
            if day in dates:
                return dates.index(day)
        raise node.wrong("which is not the start or the end of a calculation period")

    def steps(self, schedule: Node) -> Steps:
        values, last = [schedule.one("initialValue").number()] * self.count, -1
        for step in schedule.all("step"):
            place = self.place_of(step.one("stepDate"))
            if place <= last:
                raise step.one("stepDate").wrong("but must come after the step before it")
            values[place:] = [step.one("stepValue").number()] * (self.count - place)
            last = place
        return compact(values)


def _bound(node: Node, rules: DateRules, trade: Confirmation) -> tuple[date, BusinessDay | None]:
    """The start or the end as it was booked, and its own rule if the periods' would give another day."""
    adjusted = trade.adjusted_day(node)
    day = node.get("unadjustedDate", words.day, adjusted)
    if rules.adjusted(day) == adjusted:
        return day, None
    own: BusinessDay = "unadjusted" if day == adjusted else trade.date_rules(node).business_day
    if replace(rules, business_day=own).adjusted(day) != adjusted:
        raise node.refusal(f"is adjusted to {adjusted} on another calendar than the periods', which is not supported")
    return day, own


def _period_rules(node: Node, trade: Confirmation) -> DateRules:
    """Periods that are not adjusted need no calendar, so they take that of an end which is."""
    rules = trade.rules(node.one("calculationPeriodDatesAdjustments"))
    for end in (node.one("terminationDate"), node.one("effectiveDate")):
        if rules.calendar == "none" and end.optional("unadjustedDate"):
            rules = replace(rules, calendar=trade.date_rules(end).calendar)
    return rules


def periods_of(stream: Node, trade: Confirmation) -> Periods:
    node = stream.one("calculationPeriodDates")
    rules = _period_rules(node, trade)
    start, start_rule = _bound(node.one("effectiveDate"), rules, trade)
    if earlier := node.optional("firstPeriodStartDate"):
        start, start_rule = _bound(earlier, rules, trade)
    end, end_rule = _bound(node.one("terminationDate"), rules, trade)
    first = node.get("firstRegularPeriodStartDate", words.day, None)
    last = node.get("lastRegularPeriodEndDate", words.day, None)
    rolling = node.one("calculationPeriodFrequency")
    frequency, roll = words.frequency(rolling), rolling.one("rollConvention")
    is_weekly = (
        frequency is not None and frequency.unit == "W" and roll.value() == _WEEKDAYS[(first or start).weekday()]
    )
    roll_day = None if is_weekly else roll.choice(_ROLLS)
    stub = node.get("stubPeriodType", lambda kind: kind.choice(_STUBS), None)
    terms = RolledDates(
        calendar=rules.calendar,
        business_day=rules.business_day,
        start=start,
        end=end,
        period=str(frequency) if frequency else None,
        stub=None if first or last else stub,
        first_regular=None if first == start else first,
        last_regular=None if last == end else last,
        roll=roll_day if frequency else None,
        start_business_day=start_rule,
        end_business_day=end_rule,
    )
    if frequency is None and (terms.first_regular or terms.last_regular):
        raise node.refusal("has one period for the whole term, and so can have no stub")
    with within(node):
        return Periods(node, terms, frequency, *period_dates(terms))


def _periods_a_payment(node: Node, periods: Periods) -> int | None:
    paid, rolled = words.frequency(node), periods.frequency
    if paid == rolled or periods.count == 1:
        return 1
    if paid is None:
        return None
    if rolled is None or paid.unit != rolled.unit or paid.length % rolled.length:
        raise node.refusal(f"is {paid}, which is not a whole number of calculation periods")
    return paid.length // rolled.length


def payment_rule(stream: Node, periods: Periods, trade: Confirmation) -> PaymentRule:
    node = stream.one("paymentDates")
    trade.require_link(node, "calculationPeriodDatesReference", periods.node)
    node.one("payRelativeTo").choice({"CalculationPeriodEndDate": None})
    group = _periods_a_payment(node.one("paymentFrequency"), periods)
    size = group or periods.count
    if periods.count % size and (periods.has_front_stub or not periods.has_back_stub):
        raise node.refusal(f"pays {size} periods at a time, but there are {periods.count}, which is not supported")
    ends = [*range(size, periods.count, size), periods.count]
    for tag, places in (("firstPaymentDate", ends[:1]), ("lastRegularPaymentDate", ends[-2:])):
        if (stated := node.optional(tag)) and periods.place_of(stated) not in places:
            raise stated.wrong("which joins a stub's payment to another, and that is not supported")
    rules, lag = trade.rules(node.one("paymentDatesAdjustments")), 0
    if offset := node.optional("paymentDaysOffset"):
        (lag, unit), kind = words.tenor(offset), offset.get("dayType", Node.value, "Calendar")
        if lag and (lag < 0 or unit != "D" or kind != "Business" or rules.calendar == "none"):
            raise offset.refusal("is supported only as a delay in business days, with businessCenters")
    calendar = None if rules.calendar == periods.terms.calendar else rules.calendar
    return PaymentRule(lag=lag, calendar=calendar, business_day=rules.business_day, periods_a_payment=group)
