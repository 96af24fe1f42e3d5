"""A leg's notional in each period, after ORE's amortisations, and its exchanges."""

from collections.abc import Callable
from datetime import date, timedelta
from typing import Literal

from validator.contracts.deal import Steps
from validator.readers.portfolios.booking import Tenor, compact, spread_over
from validator.readers.portfolios.nodes import Node
from validator.readers.portfolios.ore import words
from validator.readers.portfolios.ore.schedules import Schedule

Exchange = Literal["initial", "intermediate", "final"]
_EXCHANGES: dict[str, Exchange] = {
    "NotionalInitialExchange": "initial",
    "NotionalAmortizingExchange": "intermediate",
    "NotionalFinalExchange": "final",
}
# What is repaid, from the block's value, the first notional and the one before.
_REPAYMENTS: dict[str, Callable[[float, float, float], float]] = {
    "FixedAmount": lambda value, first, previous: value,
    "RelativeToInitialNotional": lambda value, first, previous: value * first,
    "RelativeToPreviousNotional": lambda value, first, previous: value * previous,
}
# ORE lets a repayment fall this much before its frequency says, since the periods' dates are adjusted.
_SLACK = timedelta(4)


def _amortised(notionals: list[float], block: Node, starts: tuple[date, ...]) -> list[float]:
    """From the block's first repayment on, it overrides the notionals that were listed."""
    repayment = block.one("Type").choice(_REPAYMENTS)
    value = block.one("Value").number()
    first, end = block.get("StartDate", words.day, date.min), block.get("EndDate", words.day, date.max)
    frequency = block.get("Frequency", words.tenor, Tenor(0, "D"))
    may_underflow = block.get("Underflow", words.flag, False)
    amortised = notionals[:1]
    last_repaid: date | None = None
    for start, listed in zip(starts[1:], notionals[1:], strict=True):
        previous = amortised[-1]
        if first <= start < end and (last_repaid is None or start > frequency.after(last_repaid) - _SLACK):
            left = previous - repayment(value, notionals[0], previous)
            if left < 0 and may_underflow:
                raise block.refusal(f"takes the notional below zero on {start}, which is not supported")
            amortised.append(max(left, 0.0))
            last_repaid = start
        else:
            amortised.append(previous if last_repaid else listed)
    return amortised


def notionals_of(leg: Node, schedule: Schedule) -> Steps:
    group = leg.one("Notionals")
    group.refuse({"FXReset": "a notional that resets with an exchange rate is a cross-currency term"})
    if not (listed := schedule.steps(group.all("Notional"), Node.amount)):
        raise group.refusal("has no Notional")
    if not (blocks := leg.listed("Amortizations", "AmortizationData")):
        return listed
    notionals, covered = spread_over(listed, len(schedule.starts)), date.min
    for block in blocks:
        if block.get("StartDate", words.day, date.min) < covered:
            raise block.refusal("starts before the block above it ends")
        covered = block.get("EndDate", words.day, block.get("StartDate", words.day, date.min))
        notionals = _amortised(notionals, block, schedule.starts)
    return compact(notionals)


def exchanges_of(leg: Node) -> frozenset[Exchange]:
    flags = leg.one("Notionals").optional("Exchanges")
    return frozenset(name for tag, name in _EXCHANGES.items() if flags and flags.get(tag, words.flag, False))
