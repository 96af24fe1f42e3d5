"""A swaption is worth no more than the options on the two parts of its swap, all at one strike."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from validator.core.arrays import Floats
from validator.evidence.comparison import Tolerance, Yardstick
from validator.evidence.outcomes import Evidence, Skip
from validator.market.polylines import Polylines
from validator.market.swaption_smiles import QuotedSmile
from validator.review.market.ladders import Ladder
from validator.review.market.sections import noted
from validator.review.market.tolerances import ARITHMETIC
from validator.review.market.wording import volatility

_DIGITS = 4
_REASON = (
    "The rounding of the three quotes, and the doubt in each part's volatility at a strike that it does not quote."
)


@dataclass(frozen=True, eq=False)
class Triangle:
    """`price` is the two `parts` less the `whole`, per unit of the whole's annuity, at one of the whole's strikes."""

    whole: Ladder
    rung: int
    parts: tuple[Ladder, Ladder]
    price: float
    allowance: float

    @property
    def slack(self) -> float:
        return self.price + self.allowance

    def in_words(self) -> str:
        whole, strike = self.whole, float(self.whole.strikes[self.rung])
        parts = " and ".join(_part_in_words(one, strike) for one in self.parts)
        return (
            f"At a strike of {strike:.3%}, {whole.name} at {whole.quote_in_words(self.rung)} is dearer than {parts} "
            f"together, by {whole.option.in_words(self.price)}."
        )


def _part_in_words(part: Ladder, strike: float) -> str:
    vol = volatility(float(np.interp(strike, part.strikes, part.vols)), part.option.quotes.vol_type)
    if len(part.strikes) == 1:
        return f"{part.name} ({part.source_of(0)}, held at that strike)"
    nearest = part.quote_in_words(int(np.abs(part.strikes - strike).argmin()))
    return f"{part.name} ({vol}; its nearest quote is at {nearest})"


def _worth(part: Ladder, line: Polylines, strikes: Floats) -> Floats:
    """In the notional's units, with shape (2, strikes): as interpolated, and at the most."""
    only = np.zeros(len(strikes), np.int64)
    vols = line.at(only, strikes)
    most = vols + line.doubts(only, strikes) + np.interp(strikes, part.strikes, part.rounding)
    return (part.option.annuity or 0.0) * np.array([part.option.calls(strikes, one) for one in (vols, most)])


def _testable(whole: Ladder, parts: tuple[Ladder, Ladder]) -> Floats:
    """The whole's strike nearest the money, and any other within the strikes of both parts."""
    is_inside = np.all(
        [(one.strikes[0] <= whole.strikes) & (whole.strikes <= one.strikes[-1]) for one in parts], axis=0
    )
    is_inside[np.abs(whole.strikes - whole.option.forward).argmin()] = True
    return np.flatnonzero(is_inside)


def _tightest(whole: Ladder, parts: tuple[Ladder, Ladder], lines: dict[Ladder, Polylines]) -> Triangle:
    rungs = _testable(whole, parts)
    strikes, annuity = whole.strikes[rungs], sum(one.option.annuity or 0.0 for one in parts)
    # A part that is not whole periods leaves the forward swaps a little unequal. That gap is no option's.
    forward = sum((one.option.annuity or 0.0) * one.option.forward for one in parts) / annuity
    mismatch = abs(forward - whole.option.forward)
    usual, most = sum(_worth(one, lines[one], strikes) for one in parts) / annuity
    prices = usual - whole.calls[rungs]
    allowances = most - usual + (whole.calls - whole.lows)[rungs] + mismatch + ARITHMETIC
    # Far from the money every triangle is near 0, so a sound one is shown at the money.
    slacks = prices + allowances
    worst = slacks.argmin() if slacks.min() < 0 else np.abs(strikes - whole.option.forward).argmin()
    return Triangle(whole, int(rungs[worst]), parts, float(prices[worst]), float(allowances[worst]))


def tightest_triangles(options: Sequence[QuotedSmile], ladders: Sequence[Ladder]) -> dict[Ladder, Triangle]:
    """For each swaption whose swap splits into two that are quoted. The `ladders` are those of the `options`."""
    by_start: dict[float, dict[float, Ladder]] = defaultdict(dict)
    for option, ladder in zip(options, ladders, strict=True):
        by_start[round(option.expiry, _DIGITS)][round(option.expiry + option.tenor, _DIGITS)] = ladder
    lines = {one: Polylines([one.strikes], [one.vols]) for one in ladders}
    found = {}
    for by_end in by_start.values():
        for end, whole in by_end.items():
            splits = [(first, by_start[mid][end]) for mid, first in by_end.items() if end in by_start.get(mid, ())]
            if splits:
                found[whole] = min((_tightest(whole, parts, lines) for parts in splits), key=lambda one: one.slack)
    return found


def triangle_checks(ladders: Sequence[Ladder], triangles: dict[Ladder, Triangle]) -> Iterator[Evidence]:
    for ladder in ladders:
        if (one := triangles.get(ladder)) is None:
            yield Skip(ladder.id, ladder.name, "Its swap does not split into two that are quoted.")
            continue
        yardstick = Yardstick("No arbitrage", "identity", Tolerance(_REASON, one.allowance), "bp")
        comparison = yardstick.at_least(ladder.id, ladder.name, one.price, 0.0)
        yield noted(comparison, one.in_words()) if one.slack < 0 else comparison
