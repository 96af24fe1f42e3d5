"""A swaption is worth no more than the options on the two parts of its swap, all at one strike."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from validator.core.arrays import Floats, Integers
from validator.evidence.outcomes import Evidence, Skip
from validator.market.formulas import time_values
from validator.market.polylines import Polylines
from validator.market.swaption_smiles import QuotedSmile
from validator.review.market.comparisons import is_negative, not_negative, noted
from validator.review.market.ladders import Ladder
from validator.review.market.wording import volatility

_DIGITS = 4


@dataclass(frozen=True, eq=False)
class Triangle:
    """`price` is the two `parts` less the `whole`, per unit of the whole's annuity, at one of the whole's strikes.

    `allowance` is what the rounding may add to it, with the doubt in a part's volatility at a strike that it lacks.
    """

    whole: Ladder
    rung: int
    parts: list[Ladder]
    price: float
    allowance: float

    @property
    def is_arbitrage(self) -> bool:
        return is_negative(self.price + self.allowance)

    def in_words(self) -> str:
        whole, strike = self.whole, float(self.whole.strikes[self.rung])
        parts = " and ".join(_part_in_words(one, strike) for one in self.parts)
        return (
            f"At a strike of {strike:.3%}, {whole.name} at {whole.quote_in_words(self.rung)} is dearer than {parts} "
            f"together, by {whole.option.in_words(self.price)}, as quoted."
        )


def _part_in_words(part: Ladder, strike: float) -> str:
    if len(part.strikes) == 1:
        return f"{part.name} ({part.source_of(0)}, held at that strike)"
    vol = volatility(float(np.interp(strike, part.strikes, part.vols)), part.option.quotes.vol_type)
    nearest = part.quote_in_words(int(np.abs(part.strikes - strike).argmin()))
    return f"{part.name} ({vol}; its nearest quote is at {nearest})"


class _Swaptions:
    """Every quoted swaption, ready to be priced at any strike. Each array has shape (swaptions,)."""

    def __init__(self, ladders: Sequence[Ladder]) -> None:
        self._ladders, options = ladders, [one.option for one in ladders]
        self._vols = Polylines(
            [one.strikes for one in ladders], [one.vols for one in ladders], [one.rounding for one in ladders]
        )
        columns = np.array([(one.forward, one.variance_times[0], one.annuity) for one in options], float)
        self._forwards, self._expiries, self._annuities = columns.T

    def _calls(self, places: Integers, strikes: Floats, vols: Floats) -> Floats:
        cube, forwards = self._ladders[0].option.quotes, self._forwards[places]
        values = time_values(cube.vol_type, cube.shift, forwards, strikes, vols, self._expiries[places])
        return values + np.maximum(forwards - strikes, 0)

    def tightest(self, whole: Ladder, splits: Integers) -> Triangle:
        """`splits` has the places of the two parts, with shape (splits, 2)."""
        parts, strikes = splits.T[:, :, None], whole.strikes
        shares = self._annuities[parts] / self._annuities[parts].sum(axis=0)
        vols = self._vols.at(parts, strikes)
        usual, most = (
            (shares * self._calls(parts, strikes, one)).sum(axis=0)
            for one in (vols, vols + self._vols.doubts(parts, strikes, vols))
        )
        # Parts that are not whole periods add up to a slightly different swap. That gap is no option's.
        mismatch = np.abs((shares * self._forwards[parts]).sum(axis=0) - whole.option.forward)
        prices, allowances = usual - whole.calls, most - usual + whole.calls - whole.lows + mismatch
        lows, highs = self._vols.ends(parts)
        is_money = np.arange(len(strikes)) == np.abs(strikes - whole.option.forward).argmin()
        slacks = np.where(((lows <= strikes) & (strikes <= highs)).all(axis=0) | is_money, prices + allowances, np.inf)
        # Far from the money every triangle is near 0, so a sound one is shown at the money.
        if not is_negative(slacks.min()):
            slacks = np.where(is_money, slacks, np.inf)
        split, rung = worst = np.unravel_index(slacks.argmin(), slacks.shape)
        own = [self._ladders[place] for place in splits[split]]
        return Triangle(whole, int(rung), own, float(prices[worst]), float(allowances[worst]))


def tightest_triangles(options: Sequence[QuotedSmile], ladders: Sequence[Ladder]) -> dict[Ladder, Triangle]:
    """For each swaption whose swap splits into two that are quoted. The `ladders` are those of the `options`.

    It is tested at its strike nearest the money, and at each other that lies within the strikes of both parts.
    """
    by_start: dict[float, dict[float, int]] = defaultdict(dict)
    for place, option in enumerate(options):
        by_start[round(option.expiry, _DIGITS)][round(option.expiry + option.tenor, _DIGITS)] = place
    swaptions, found = _Swaptions(ladders), {}
    for by_end in by_start.values():
        for end, whole in by_end.items():
            splits = [(first, by_start[mid][end]) for mid, first in by_end.items() if end in by_start.get(mid, ())]
            if splits:
                found[ladders[whole]] = swaptions.tightest(ladders[whole], np.array(splits))
    return found


def triangle_checks(ladders: Sequence[Ladder], triangles: dict[Ladder, Triangle]) -> Iterator[Evidence]:
    for ladder in ladders:
        if (one := triangles.get(ladder)) is None:
            yield Skip(ladder.id, ladder.name, "Its swap does not split into two that are quoted.")
            continue
        comparison = not_negative(ladder.id, ladder.name, one.price + one.allowance)
        yield noted(comparison, one.in_words()) if one.is_arbitrage else comparison
