"""Spreads and butterflies between the quoted strikes.

Quotes that are sound can always be joined with no arbitrage, by straight lines in price. So what is found here is
never proof against them, and counts only if it is there whichever usual way the volatility is interpolated.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from validator.core.arrays import Floats
from validator.evidence.comparison import Tolerance, Yardstick
from validator.evidence.outcomes import Evidence, Skip
from validator.review.market.ladders import Ladder
from validator.review.market.portfolios import PortfolioKind, arbitrages
from validator.review.market.sections import noted
from validator.review.market.tolerances import LEAST_TRADED_PRICE, TRADED_WIDTH

_STEP, _MOST_STEPS = 5e-4, 1000
_FEWEST_STRIKES = 4
_LEGS = TRADED_WIDTH * np.array([-1.0, 0.0, 1.0])
# The calls that each holds at those three strikes, and what parity adds to its price.
_HOLDINGS: dict[PortfolioKind, tuple[Floats, float]] = {
    "butterfly": (np.array([0.5, -1.0, 0.5]), 0.0),
    "call spread": (np.array([0.0, 1.0, -1.0]), 0.0),
    "put spread": (np.array([-1.0, 1.0, 0.0]), TRADED_WIDTH),
}
_REASON = "A hundredth of a basis point of the annuity, which nobody can trade, plus the rounding of the quotes."


@dataclass(frozen=True, eq=False)
class Interpolated:
    """The portfolios around each of the `centres`. Prices have shape (kinds, centres), with the butterflies first."""

    ladder: Ladder
    centres: Floats
    linear: Floats
    smooth: Floats
    allowances: Floats

    @property
    def slacks(self) -> Floats:
        return np.maximum(self.linear, self.smooth) + self.allowances

    @property
    def shortfall(self) -> float:
        """Of the worst that both ways show, or 0."""
        worst = self.slacks.argmin()
        return -float(np.maximum(self.linear, self.smooth).flat[worst]) if self.slacks.min() < 0 else 0.0

    @property
    def linear_shortfall(self) -> float:
        """The same on straight lines alone, which is how our own prices are interpolated."""
        return -float(self.linear.min(initial=0.0, where=self.linear + self.allowances < 0))


def _interpolated(ladder: Ladder) -> Interpolated:
    from scipy.interpolate import CubicSpline

    first, last = ladder.strikes[0] + TRADED_WIDTH, ladder.strikes[-1] - TRADED_WIDTH
    grid = np.linspace(first, last, min(round((last - first) / _STEP), _MOST_STEPS) + 1)
    centres = np.unique(np.append(grid, np.clip(ladder.strikes, first, last)).round(12))
    strikes = (_LEGS[:, None] + centres).ravel()
    vols, rounding = (np.interp(strikes, ladder.strikes, one) for one in (ladder.vols, ladder.rounding))
    on_a_spline = CubicSpline(ladder.strikes, ladder.vols)(strikes)
    linear, smooth, raised = (
        ladder.option.calls(strikes, one).reshape(3, -1) for one in (vols, on_a_spline, vols + rounding)
    )
    amounts, parity = (np.array(column) for column in zip(*_HOLDINGS.values(), strict=True))
    prices = (amounts @ calls + parity[:, None] for calls in (linear, smooth))
    return Interpolated(ladder, centres, *prices, np.abs(amounts) @ (raised - linear) + LEAST_TRADED_PRICE)


def _check(one: Interpolated) -> Evidence:
    ladder, worst = one.ladder, np.unravel_index(one.slacks.argmin(), one.slacks.shape)
    price, centre = float(max(one.linear[worst], one.smooth[worst])), float(one.centres[worst[1]])
    yardstick = Yardstick("No arbitrage", "identity", Tolerance(_REASON, float(one.allowances[worst])), "bp")
    comparison = yardstick.at_least(ladder.id, ladder.name, price, 0.0)
    if not one.shortfall:
        return comparison
    nearest = np.sort(np.abs(ladder.strikes - centre).argsort()[:3]).tolist()
    return noted(
        comparison,
        f"The {list(_HOLDINGS)[worst[0]]} of {1e4 * TRADED_WIDTH:g} bp at {ladder.strike_in_words(centre)} pays its "
        f"buyer at least {ladder.option.in_words(price)}, whether the volatility runs straight or on a spline. The "
        f"nearest quotes are at {', '.join(map(ladder.quote_in_words, nearest))}.",
    )


def _why_not(ladder: Ladder) -> str:
    if arbitrages(ladder):
        return "It already has an arbitrage at its quotes."
    if len(ladder.strikes) < _FEWEST_STRIKES or np.ptp(ladder.strikes) < 2 * TRADED_WIDTH:
        return f"It needs {_FEWEST_STRIKES} strikes that span {2e4 * TRADED_WIDTH:g} bp."
    return ""


class BetweenQuotes:
    def __init__(self, ladders: Sequence[Ladder]) -> None:
        self._obstacles = {one: _why_not(one) for one in ladders}
        self.tested = {one: _interpolated(one) for one, obstacle in self._obstacles.items() if not obstacle}

    def checks(self) -> Iterator[Evidence]:
        for ladder, obstacle in self._obstacles.items():
            yield Skip(ladder.id, ladder.name, obstacle) if obstacle else _check(self.tested[ladder])
