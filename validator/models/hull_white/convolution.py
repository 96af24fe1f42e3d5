"""A Bermudan under Hull-White, by one integral from each exercise to the next.

The numeraire is the bond for the last exercise, and the state z is x less its mean, over its deviation. From one
exercise to the next, z' = correlation z + spread e, with e a standard normal. Gauss and Legendre's panels are split
where the holder's choice changes, so the error falls faster than any power of their width.
"""

from dataclasses import replace

import numpy as np

from validator._ext import gaussian as kernel
from validator.claims.options import SwapOptions
from validator.core.arrays import Floats, Integers
from validator.market.formulas import normal_density
from validator.models.convolution.method import refined
from validator.models.decay import decayed
from validator.models.hull_white.gaussian import covariance_with_growth
from validator.models.hull_white.model import HullWhiteModel
from validator.models.valuation import Valuation

_ORDER, _MOST_KINKS, _ = kernel.layout()
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(_ORDER)
_RULE = np.array([(1 + _NODES) / 2, _WEIGHTS / 2])
_REACH = 7.0
# In units of the narrowest feature of what is integrated.
_PANEL_WIDTHS = (5.0, 3.5, 2.4, 1.6)
# Rights with a smaller spread between them are decided in one state, since panels that narrow would be too many.
_LEAST_SPREAD = 2e-3
_HOLD = -1


def transitions(model: HullWhiteModel, times: Floats) -> tuple[Floats, Floats, Floats]:
    """At each time: the deviation of x, and the state's correlation and spread on that at the time before. A state that
    is still certain is given a free spread."""
    variances, added = model._variance(np.array([0 * times, [0, *times[:-1]]]), times)
    shares = np.minimum(np.divide(added, variances, out=np.ones(len(times)), where=variances > 0), 1)
    return np.sqrt(variances), np.sqrt(1 - shares), np.sqrt(shares)


def _steps_of(spreads: Floats) -> tuple[Integers, float]:
    """The first right of each step, and the sum of the variances by which the others are out of place."""
    firsts, passed, misplaced = [], 0.0, 0.0
    for right, spread in enumerate(spreads.tolist()):
        passed += spread**2
        if passed >= _LEAST_SPREAD**2:
            firsts.append(right)
            passed = 0.0
        misplaced += passed
    return np.array(firsts), misplaced


class Chain:
    """`values` and `deviations` have shape (rights, dates). Step k has the rights from `edges[k]` to `edges[k + 1]`,
    and states from `lows[k]` to `highs[k]`. `band` is how many spreads a transition reaches."""

    def __init__(self, model: HullWhiteModel, options: SwapOptions) -> None:
        self._model, times, dates = model, options.times, options.dates
        self.values = options.flows * model.curve.discount(dates)
        self._state_deviations, self.correlations, self.spreads = transitions(model, times)
        loadings = decayed(model.mean_reversion, np.maximum(np.append(dates, times[-1]) - times[:, None], 0))
        self.deviations = self._state_deviations[:, None] * (loadings[:, :-1] - loadings[:, -1:])
        firsts, misplaced = _steps_of(self.spreads)
        self._times, self._last, self.edges = times[firsts], times[-1], np.append(firsts, len(times))
        if len(firsts) < len(times):
            _, self.correlations, self.spreads = transitions(model, self._times)
        # Waiting for a variance v is worth less than v times the slope of what is decided on.
        self._merging_error = misplaced and misplaced * float(np.abs((self.values * self.deviations).sum(axis=1)).max())
        self.lows = -_REACH - np.maximum(self.deviations[firsts, -1], 0)
        self.highs = _REACH - np.minimum(self.deviations[firsts, 0], 0)
        self.band = float(max(-self.lows.min(), self.highs.max()))
        outgoing = np.zeros(len(firsts))
        outgoing[:-1] = self.correlations[1:] / self.spreads[1:]
        self._features = (self.highs - self.lows) * np.hypot(1 / self.spreads, outgoing)

    def _solved(self, width: float) -> tuple[float, Floats, Integers, Integers]:
        """With the kernel's table, and the first of each step's columns there and their count."""
        panels = np.ceil(self._features / width).astype(np.int64)
        room = _ORDER * (panels + _MOST_KINKS)
        offsets, table, counts = room.cumsum() - room, np.empty((4, room.sum())), np.empty_like(panels)
        return kernel.bermudan(self, _RULE, panels, offsets, table, counts), table, offsets, counts

    def value(self, tolerance: float) -> Valuation:
        found = refined(lambda width: self._solved(width)[0], _PANEL_WIDTHS, _last_move, tolerance)
        if not self._merging_error:
            return found
        return replace(found, numerical_error=(found.numerical_error or 0.0) + self._merging_error)

    def exercise_chances(self) -> Floats:
        """Of each right, under the money account's measure, which moves only the state's mean."""
        _, table, offsets, counts = self._solved(_PANEL_WIDTHS[2])
        chances, before, held = np.zeros(len(self.values)), np.zeros(1), np.ones(1)
        for step, mean in enumerate(self._risk_neutral_means().tolist()):
            nodes, weights, _, choices = table[:, offsets[step] : offsets[step] + counts[step]]
            centred, density = nodes - mean, normal_density(nodes - mean)
            if step:
                kernel.spread_out(self.correlations[step] * before, held, self.spreads[step], centred, density)
            is_held = choices == _HOLD
            np.add.at(chances, choices[~is_held].astype(np.int64), (weights * density)[~is_held])
            before, held = centred, weights * density * is_held
        return chances

    def _risk_neutral_means(self) -> Floats:
        """The covariance of z with the integral of x up to the numeraire's date."""
        model, deviations = self._model, self._state_deviations[self.edges[:-1]]
        so_far = np.array([covariance_with_growth(model, time) for time in self._times.tolist()])
        to_come = deviations * decayed(model.mean_reversion, self._last - self._times)
        return np.divide(so_far, deviations, out=np.zeros_like(so_far), where=deviations > 0) + to_come


def _last_move(values: list[float]) -> tuple[float, float] | None:
    """The move is nearly all the coarser value's error, so it is far more than the finer one's."""
    return (values[-1], abs(values[-1] - values[-2])) if len(values) > 1 else None
