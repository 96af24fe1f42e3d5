"""ORE's ScheduleData, and the values that step along it."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from itertools import pairwise

from validator.contracts.conventions import DateRules, Stub
from validator.contracts.deal import GivenDates, RolledDates, Steps
from validator.contracts.period_dates import period_dates, third_wednesday
from validator.readers.portfolios.booking import compact, within
from validator.readers.portfolios.nodes import Node
from validator.readers.portfolios.ore import words

_STUBS: dict[str, Stub | None] = {
    "Forward": "short-back",
    "Backward": "short-front",
    "Zero": None,
    "ThirdWednesday": "short-back",
}


@dataclass(frozen=True)
class Schedule:
    """`rules` are those that ORE adjusts a step's date by."""

    node: Node
    terms: RolledDates | GivenDates
    rules: DateRules

    @cached_property
    def dates(self) -> tuple[date, ...]:
        """Adjusted. A plain leg is read without them, which halves the time that a large portfolio takes."""
        with within(self.node):
            return period_dates(self.terms).adjusted

    @property
    def starts(self) -> tuple[date, ...]:
        return self.dates[:-1]

    def steps(self, nodes: Sequence[Node], read: Callable[[Node], float] = Node.number) -> Steps:
        values = [read(node) for node in nodes]
        if len(nodes) < 2 and not any(node.attributes for node in nodes):
            return tuple(values)
        return compact([values[place] for place in places_in_force(nodes, self.starts, self.rules)])


def places_in_force(nodes: Sequence[Node], days: Sequence[date], rules: DateRules) -> list[int]:
    """Which node holds on each day: one for each in turn, or else each from its startDate."""
    starts = [node.attribute("startDate") for node in nodes]
    if not nodes:
        return []
    if starts[0]:
        raise starts[0].refusal("is given, but the first value holds from the start")
    if not any(starts):
        if len(nodes) > len(days) and len({node.text for node in nodes[len(days) - 1 :]}) > 1:
            raise nodes[len(days)].refusal(f"is left over: there are {len(nodes)} values for {len(days)} dates")
        return [min(place, len(nodes) - 1) for place in range(len(days))]
    if undated := [node for node, start in zip(nodes[1:], starts[1:], strict=True) if not start]:
        raise undated[0].refusal("has no startDate, though others have")
    changes = [rules.adjusted(words.day(start)) for start in starts if start]
    if changes != sorted(changes):
        raise nodes[0].refusal("is followed by values whose startDates are not in order")
    return [bisect_right(changes, day) for day in days]


def as_adjusted(dates: Sequence[date], calendar: str) -> GivenDates:
    return GivenDates(calendar=calendar, business_day="unadjusted", dates=tuple(dates))


def _on_third_wednesdays(plain: RolledDates) -> RolledDates | GivenDates:
    """ORE rolls first and then moves each date, so it may leave out a Wednesday just before the end."""
    _, *inner, end = period_dates(plain).unadjusted
    moved = [wednesday for one in inner if (wednesday := third_wednesday(one.year, one.month)) < end]
    rolled = replace(plain, roll="imm")
    first, *_, last = dates = period_dates(rolled).adjusted
    own = (first, *map(plain.adjusted, moved), last)
    return rolled if own == dates else as_adjusted(own, plain.calendar)


def _rolled(node: Node) -> Schedule:
    rules = words.date_rules(node, "", "modified-following")
    tenor = words.tenor(node.one("Tenor"))
    stub = node.get("Rule", lambda rule: rule.choice(_STUBS), _STUBS["Forward"])
    rule = node.get("Rule", Node.value, "Forward")
    last_rule = node.get("TermConvention", words.business_day, rules.business_day)
    plain = RolledDates(
        calendar=rules.calendar,
        business_day=rules.business_day,
        end_of_month=node.get("EndOfMonth", words.flag, False) and tenor.unit == "M",
        start=words.day(node.one("StartDate")),
        end=words.day(node.one("EndDate")),
        period=str(tenor) if stub and tenor.length else None,
        stub=stub,
        first_regular=node.get("FirstDate", words.day, None),
        last_regular=node.get("LastDate", words.day, None),
        end_business_day=None if last_rule == rules.business_day else last_rule,
    )
    if plain.period is None and (plain.first_regular or plain.last_regular):
        raise node.refusal("has one period, and so can have no FirstDate or LastDate")
    for tag in ("RemoveFirstDate", "RemoveLastDate", "AdjustEndDateToPreviousMonthEnd"):
        if node.get(tag, words.flag, False):
            raise node.one(tag).wrong("which is not supported")
    if plain.end <= plain.start:
        raise node.one("EndDate").wrong(f"but must come after start, {plain.start}")
    if rule == "ThirdWednesday":
        with within(node):
            return Schedule(node, _on_third_wednesdays(plain), rules)
    return Schedule(node, plain, rules)


def _given(node: Node) -> Schedule:
    rules = words.date_rules(node, "", "modified-following")
    # These two only describe the dates. They would bear on ACT/ACT ICMA, which given dates cannot have.
    node.skip("Tenor", "EndOfMonth")
    dates = sorted({words.day(one) for one in node.one("Dates").all("Date")})
    terms = GivenDates(calendar=rules.calendar, business_day=rules.business_day, dates=tuple(dates))
    if len(dates) < 2:
        raise node.refusal("has fewer than two dates")
    return Schedule(node, terms, rules)


def schedule_of(node: Node) -> Schedule:
    """Several blocks are joined end to end."""
    node.refuse({"Derived": "a schedule that is derived from another"})
    node.skip("Name")
    blocks = [*map(_rolled, node.all("Rules")), *map(_given, node.all("Dates"))]
    if not blocks:
        raise node.refusal("has no Rules and no Dates")
    if len(blocks) == 1:
        return blocks[0]
    blocks.sort(key=lambda block: block.dates[0])
    if any(early.dates[-1] > late.dates[0] for early, late in pairwise(blocks)):
        raise node.refusal("has blocks that overlap")
    if len({block.rules for block in blocks}) > 1:
        raise node.refusal("has blocks with different calendars or conventions, which is not supported")
    dates = sorted({day for block in blocks for day in block.dates})
    return Schedule(node, as_adjusted(dates, blocks[0].rules.calendar), blocks[0].rules)
