"""Spreads and butterflies between the quoted strikes.

Quotes that are sound can always be joined with no arbitrage, by straight lines in price. So what is found here is
never proof against them, and counts only if it is there whichever usual way the volatility is interpolated.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from validator.core.arrays import Floats
from validator.core.errors import InputError
from validator.evidence.comparison import Tolerance, Yardstick
from validator.evidence.outcomes import Evidence, Skip
from validator.market.quoting import convert_volatility
from validator.review.market.comparisons import noted
from validator.review.market.ladders import Ladder
from validator.review.market.portfolios import PortfolioKind, arbitrages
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
    """The portfolios around each of the `centres`. Prices have shape (kinds, centres), with the butterflies first.

    Where straight lines give no arbitrage no spline is tried, and the `smooth` prices are the `linear` ones.
    """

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


def _splines(ladder: Ladder, strikes: Floats) -> Iterator[Floats]:
    """Black volatilities climb steeply toward the rate's floor, so they are also joined as normal ones."""
    from scipy.interpolate import CubicSpline

    yield CubicSpline(ladder.strikes, ladder.vols)(strikes)
    option, shift = ladder.option, ladder.option.quotes.shift
    if option.quotes.vol_type == "black":
        time = float(option.weights @ option.variance_times)
        convert = partial(
            convert_volatility, forward=option.forward, expiry=time, given_shift=shift, wanted_shift=shift
        )
        with suppress(InputError):  # That spline may give a price that no Black volatility does.
            normal = convert(ladder.vols, strike=ladder.strikes, given="black", wanted="normal")
            yield convert(CubicSpline(ladder.strikes, normal)(strikes), strike=strikes, given="normal", wanted="black")


def _interpolated(ladder: Ladder) -> Interpolated:
    first, last = ladder.strikes[0] + TRADED_WIDTH, ladder.strikes[-1] - TRADED_WIDTH
    grid = np.linspace(first, last, min(round((last - first) / _STEP), _MOST_STEPS) + 1)
    centres = np.unique(np.append(grid, np.clip(ladder.strikes, first, last)).round(12))
    strikes = (_LEGS[:, None] + centres).ravel()
    amounts, parity = (np.array(column) for column in zip(*_HOLDINGS.values(), strict=True))

    def calls(vols: Floats) -> Floats:
        return ladder.option.calls(strikes, vols).reshape(len(_LEGS), -1)

    vols, rounding = (np.interp(strikes, ladder.strikes, one) for one in (ladder.vols, ladder.rounding))
    straight = calls(vols)
    allowances = np.abs(amounts) @ (calls(vols + rounding) - straight) + LEAST_TRADED_PRICE
    linear = smooth = amounts @ straight + parity[:, None]
    if (linear + allowances).min() < 0:
        smooth = np.max([amounts @ calls(one) + parity[:, None] for one in _splines(ladder, strikes)], axis=0)
    return Interpolated(ladder, centres, linear, smooth, allowances)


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
