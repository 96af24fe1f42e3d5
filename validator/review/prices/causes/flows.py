"""The first day on which the submitter's cash flows and ours differ by enough to matter."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

from validator.claims.cash_flows import Line
from validator.contracts.conventions import years_between
from validator.core.naming import amount
from validator.market.curve import Curve
from validator.readers.trades.flows import Flow

# Smaller gaps, as shares, are the rounding of a printed figure.
_ROUNDING = {"notional": 1e-6, "accrual": 1e-5, "rate": 1e-4}


class FlowGap(NamedTuple):
    day: date
    theirs: float | None
    ours: float | None
    words: str


def _full_rate(line: Line) -> float | None:
    size = (line.notional or 0.0) * (line.accrual or 0.0)
    return abs(line.amount / size) if size and line.amount is not None else None


def _as_one(lines: Sequence[Line]) -> list[Line]:
    """A coupon and its cap or floor are one flow to most systems."""
    by_period: dict[tuple[object, ...], Line] = {}
    for line in lines:
        is_apart = line.item.endswith("fixed") or line.start is None
        key = line.start, line.end, line.accrual, line.item if is_apart else ""
        before = by_period.get(key)
        by_period[key] = replace(before, amount=(before.amount or 0.0) + (line.amount or 0.0)) if before else line
    return list(by_period.values())


def _differences(flow: Flow, line: Line) -> Iterator[str]:
    if flow.start and flow.end and line.start and (flow.start, flow.end) != (line.start, line.end):
        yield f"it accrues from {flow.start} to {flow.end}, and ours from {line.start} to {line.end}"
    ours = {"notional": line.notional, "accrual": line.accrual, "rate": _full_rate(line)}
    for name, style in (("notional", ",.2f"), ("accrual", ".6f"), ("rate", ".5%")):
        their, our = getattr(flow, name), ours[name]
        if their is not None and our is not None and abs(abs(their) - abs(our)) > _ROUNDING[name] * abs(our):
            yield f"its {name} is {abs(their):{style}} in size, and ours {abs(our):{style}}"
    if flow.amount * (line.amount or 0.0) < 0:
        yield "it has the opposite sign"


def _in_words(flows: Sequence[Flow], lines: Sequence[Line]) -> str:
    """Of their flow that is farthest from any of ours."""

    def nearest(flow: Flow) -> Line:
        return min(lines, key=lambda line: abs(abs(line.amount or 0.0) - abs(flow.amount)))

    flow = max(flows, key=lambda one: abs(one.amount - (nearest(one).amount or 0.0)))
    if found := "; ".join(_differences(flow, nearest(flow))):
        return f"Row {flow.row}: {found}."
    if len(flows) != len(lines):
        return f"It has {len(flows)} flows on that day, and we have {len(lines)}."
    return f"Row {flow.row} has another amount."


def _nearest_day(day: date, others: Sequence[date], whose: str) -> str:
    return f"; {whose} nearest is on {min(others, key=lambda one: abs(one - day))}." if others else "."


@dataclass(frozen=True)
class _Day:
    """Both sides' flows on one day. `factor` is our discount factor."""

    day: date
    flows: list[Flow]
    lines: list[Line]
    factor: float

    @property
    def theirs(self) -> float | None:
        return sum(one.amount for one in self.flows) if self.flows else None

    @property
    def ours(self) -> float | None:
        return sum(one.amount or 0.0 for one in self.lines) if self.lines else None

    @property
    def their_factor(self) -> float:
        return next((one.discount_factor for one in self.flows if one.discount_factor is not None), self.factor)

    @property
    def of_amounts(self) -> float:
        """What the gap in the amounts is worth."""
        return ((self.theirs or 0.0) - (self.ours or 0.0)) * self.factor

    @property
    def of_discounting(self) -> float:
        return (self.their_factor - self.factor) * (self.theirs or 0.0)


def _days(flows: Sequence[Flow], lines: Sequence[Line], today: date, curve: Curve) -> list[_Day]:
    """A day on which we have an option with no value of its own is passed over."""
    theirs, ours = defaultdict[date, list[Flow]](list), defaultdict[date, list[Line]](list)
    for flow in flows:
        if flow.payment > today:
            theirs[flow.payment].append(flow)
    for line in lines:
        if isinstance(line.payment, date):
            ours[line.payment].append(line)
    days = [day for day in sorted(theirs.keys() | ours.keys()) if all(line.amount is not None for line in ours[day])]
    factors = curve._extended().discount([years_between(today, day) for day in days]).tolist()
    return [_Day(day, theirs[day], ours[day], factor) for day, factor in zip(days, factors, strict=True)]


def _how_it_differs(first: _Day, days: Sequence[_Day], least: float) -> str:
    if abs(first.of_amounts) <= least:
        return f"Its discount factor is {first.their_factor:.8f}, and ours {first.factor:.8f}."
    if not first.flows:
        return f"It has no flow on that day{_nearest_day(first.day, [one.day for one in days if one.flows], 'its')}"
    if not first.lines:
        return f"We have no flow on that day{_nearest_day(first.day, [one.day for one in days if one.lines], 'our')}"
    return _in_words(first.flows, _as_one(first.lines))


def first_gap(
    flows: Sequence[Flow], lines: Sequence[Line], today: date, curve: Curve, tolerance: float
) -> FlowGap | None:
    """A gap matters if as much on every day would add up to the `tolerance`."""
    days = _days(flows, lines, today, curve)
    least = tolerance / max(len(days), 1)
    first = next((one for one in days if max(abs(one.of_amounts), abs(one.of_discounting)) > least), None)
    if first is None:
        return None
    words = _how_it_differs(first, days, least)
    # The first gap need not be the chief one.
    if abs(of_discounting := sum(one.of_discounting for one in days)) > least:
        of_amounts = sum(one.of_amounts for one in days)
        words += (
            f" Over all days, its discount factors add {amount(of_discounting)}, and its amounts {amount(of_amounts)}."
        )
    return FlowGap(first.day, first.theirs, first.ours, words)
