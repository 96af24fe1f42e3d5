"""What the readers of both formats share: a deal's kind, its one currency, and its entry."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import NamedTuple

from validator.contracts.conventions import Conventions, DateRules
from validator.contracts.deal import Deal, DealLeg, DealOption, ExerciseDate, FloatingCoupon, Steps
from validator.contracts.indices import Indices
from validator.contracts.period_dates import months_after, period_dates
from validator.core.errors import InputError
from validator.readers.portfolios.nodes import Node
from validator.readers.tables.files import UNDECODED, Notes
from validator.readers.trades.entries import Entry

MUTUAL_BREAK = "A break that settles at market value is taken not to change a trade's value."
PROMPT_DAYS = 5
"""Cash that is paid within so many business days is taken to be worth the price that it settles."""
_SWAP_RATE = re.compile(r"swap[- ]?(rate|index)|ISDAFIX|\b(CMS|TSR)\b", re.IGNORECASE)


class Tenor(NamedTuple):
    """`unit` is D, W or M."""

    length: int
    unit: str

    @classmethod
    def of(cls, length: int, unit: str) -> "Tenor":
        return cls(12 * length, "M") if unit == "Y" else cls(length, unit)

    def __str__(self) -> str:
        return f"{self.length}{self.unit}"

    def reversed(self) -> "Tenor":
        return Tenor(-self.length, self.unit)

    def after(self, day: date) -> date:
        """By the calendar, with no regard to holidays."""
        try:
            if self.unit == "M":
                return months_after(day, self.length) + timedelta(0)
            return day + timedelta(self.length * (7 if self.unit == "W" else 1))
        except (OverflowError, TypeError):
            raise InputError(f"{self} from {day} is outside the calendars") from None

    def advanced(self, day: date, rules: DateRules) -> date:
        """Days are business days."""
        if self.unit == "D" and self.length:
            return rules.shifted(day, self.length)
        return rules.adjusted(self.after(day))


@dataclass
class Booking:
    """One file's reading. What is assumed of a trade is noted only if that trade is then supported."""

    name: str
    indices: Indices
    notes: Notes
    assumptions: list[str] = field(default_factory=list)
    guesses: list[str] = field(default_factory=list)

    def index(self, node: Node, name: str, currency: str) -> Conventions:
        """`name` is our spelling of the node's."""
        if _SWAP_RATE.search(name):
            raise node.wrong("which is a swap rate: that is supported only in ORE's CMS legs, and is not a plain index")
        found = self.indices.find(name)
        if found is None:
            raise node.wrong(f"which is not a known index; if it is a plain one, define {name} in the job's [indices]")
        if found.currency != currency:
            raise node.wrong(f"but the leg is in {currency}: quanto coupons are not supported")
        return found

    def entry(self, node: Node, id: str | None, read: Callable[[], Deal]) -> Entry:
        place = f"{self.name}, line {node.line}" + (f", trade {id}" if id else "")
        self.assumptions, self.guesses = [], []
        try:
            if id and UNDECODED in id:
                raise InputError("the id is not in the file's encoding; save the file as UTF-8")
            deal = read()
            if not id:
                raise InputError("the trade has no id")
        except InputError as error:
            return Entry(id or f"line {node.line}", place, problem=str(error), is_row=True)
        for text in self.assumptions:
            self.notes.assume(text)
        for text in self.guesses:
            self.notes.guess(text)
        return Entry(id, place, {"kind": deal.kind}, is_row=True, currency=deal.currency, deal=deal)


@contextmanager
def within(node: Node) -> Iterator[None]:
    """Give an error of the calendars or the schedules its place."""
    try:
        yield
    except InputError as error:
        raise node.refusal(f"cannot be used: {error}") from None


def one_currency(nodes: Sequence[Node]) -> str:
    for node in nodes:
        if len(node.value()) != 3 or not node.text.isupper():
            raise node.wrong("but must be a currency's code of three capitals")
        if node.text != nodes[0].text:
            raise node.wrong(f"and another part is in {nodes[0].text}: cross-currency trades are not supported")
    return nodes[0].text


def compact(values: Sequence[float]) -> Steps:
    """Without the repeats of the last value."""
    count = len(values)
    while count > 1 and values[count - 1] == values[count - 2]:
        count -= 1
    return tuple(values[:count])


def spread_over(steps: Sequence[float], periods: int) -> list[float]:
    return [*steps[:periods], *[steps[-1]] * (periods - len(steps))]


def period_starts(legs: Sequence[DealLeg]) -> list[tuple[date, float]]:
    """Of all the legs, in order, each with its notional."""
    found: list[tuple[date, float]] = []
    for leg in legs:
        starts = period_dates(leg.dates).adjusted[:-1]
        found += zip(starts, spread_over(leg.notionals, len(starts)), strict=True)
    return sorted(found)


def require_no_early_exchanges(node: Node, legs: Sequence[DealLeg]) -> None:
    if any(leg.exchanges - {"final"} for leg in legs):
        raise node.refusal("is an option on legs that exchange notional before their end, which is not supported")


def is_prompt(day: date, due: date, legs: Sequence[DealLeg]) -> bool:
    calendar = legs[0].dates.calendar
    return day <= DateRules(calendar="weekends" if calendar == "none" else calendar).shifted(due, PROMPT_DAYS)


def require_prompt_cash(node: Node, dates: Sequence[ExerciseDate], legs: Sequence[DealLeg]) -> None:
    """A cash price is valued as the swap itself, which takes no account of a delay."""
    for one in dates:
        if one.settled and not is_prompt(one.settled, one.start, legs):
            raise node.refusal(
                f"pays the swap's value on {one.settled}, more than {PROMPT_DAYS} business days after its start on "
                f"{one.start}, which is not supported"
            )


def kind_of(legs: Sequence[DealLeg], option: DealOption | None) -> str:
    if option is not None:
        if option.right == "cancel":
            return "callable-swap"
        if option.style != "european":
            return option.style
        return "straddle" if option.is_straddle else "swaption"
    floating = [leg.coupon for leg in legs if isinstance(leg.coupon, FloatingCoupon)]
    family = ("", "cms-", "cms-spread-")[max((len(one.swap_tenors) for one in floating), default=0)]
    is_all_floating = bool(legs) and len(floating) == len(legs)
    if is_all_floating and all(one.options_only for one in floating):
        has_caps, has_floors = any(one.caps for one in floating), any(one.floors for one in floating)
        return "collar" if has_caps and has_floors else family + ("cap" if has_caps else "floor")
    if family:
        return "cms-swap"
    return "basis-swap" if is_all_floating and len({one.index for one in floating}) > 1 else "swap"
