"""Builds the model from the last right back, and values the trade on the way.

The state z is a standard normal at each right, under the bond for the trade's last date. A bond is held as its price
over that numeraire's, scaled to a mean of 1. Each right settles the bonds from its swap's start to the next one's:

1. They start as Hull-White would have them, given the bond for that next start. Later bonds are expectations.
2. That gives the annuity in each state, and so each state's chance under the annuity's measure.
3. The swap rate in a state is the smile's own mean over the range of rates with that chance.
4. The bonds are tilted, linearly in Hull-White's loadings and about the annuity's middle, to give that rate.

With one period between rights only the first bond moves, as in Hunt, Kennedy and Pelsser (2000).
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from validator.claims.options import SwapOptions
from validator.core.arrays import Flags, Floats
from validator.models.convolution.grid import between_states, chances_of, positive_part, smoothed, states_between
from validator.models.decay import decayed
from validator.models.hull_white.convolution import correlations_and_spreads
from validator.models.hull_white.model import HullWhiteModel
from validator.models.markov_functional.marginals import Marginal

_REACH = 7.0
# A tilt moves the annuity only where accrued interest is paid at the start, and then by little.
_PASSES = 4
_AROUND_A_KINK, _CUTS = np.arange(-1, 3), np.arange(64) / 64


@dataclass(frozen=True, eq=False)
class _Known:
    """In each state: the three legs of each right, as far as they are settled; the next start's bond; and the
    option."""

    legs: Floats
    next_bond: Floats
    option: Floats


class Induction:
    """`shape` is the Hull-White model of step 1. The state has the variance of the `clock`'s. `marginals` is by
    right."""

    def __init__(
        self, options: SwapOptions, shape: HullWhiteModel, clock: HullWhiteModel, marginals: Mapping[int, Marginal]
    ) -> None:
        self._options, self._marginals, dates, times = options, marginals, options.dates, options.times
        index = options.floating - options.margins
        self._flows = np.array([index, options.annuity, options.margins]) * shape.curve.discount(dates)
        """What each is worth today: shape (3 legs, rights, dates)."""
        self._index, self._annuity, is_index = self._flows[0], self._flows[1], np.abs(index) > 1e-12
        starts = np.where(is_index.any(axis=1), is_index.argmax(axis=1), len(dates) - 1)
        self._starts = np.minimum.accumulate(np.append(starts, len(dates))[::-1])[::-1]
        self._loadings = decayed(shape.mean_reversion, np.maximum(dates - times[:, None], 0))
        self._deviations = np.sqrt(shape._variance(0, times))
        self._correlations, self._spreads = correlations_and_spreads(clock, times)
        self._drift = float((self._deviations * self._loadings[:, -1]).max())

    def value(self, may_exercise: Flags, spacing: float, further: float) -> tuple[float, float]:
        """With the largest share of an annuity that is lost beyond the states, which reach so much `further` up."""
        options, states = self._options, states_between(-_REACH, _REACH + self._drift + further, spacing)
        chances, count, lost = chances_of(states), len(options.times), 0.0
        known = _Known(np.zeros((len(self._flows), count, len(states))), np.ones(len(states)), np.zeros(len(states)))
        for right in reversed(range(count)):
            bonds = self._bonds(right, known, states, chances)
            index, annuity, margins = self._legs(right, known, bonds)
            if total := self._annuity[right].sum():
                lost = max(lost, abs(chances @ annuity / total - 1))
            option = known.option
            if may_exercise[right]:
                option = option + self._gains(right, index, annuity, option - options.sign * margins, chances)
            if right:
                known = self._rolled_back(right, known, bonds, option, states)
        return float(chances @ option), lost

    def _is_fitted(self, right: int) -> bool:
        """One that buys the same swap as the next has no bond of its own, and is worth less than that right."""
        return right in self._marginals and self._starts[right] < self._starts[right + 1]

    def _gains(self, right: int, index: Floats, annuity: Floats, held: Floats, chances: Floats) -> Floats:
        """Of exercising, where there are any; `held` is net of the margins. A smile can make the rate jump, so around
        each kink the states' own ranges of the rate are cut finer."""
        sign = self._options.sign
        gains = sign * (index - self._options.strike * annuity) - held
        if not self._is_fitted(right):
            return positive_part(gains)
        kinks = np.flatnonzero(np.diff(gains > 0))
        near = np.unique(np.clip(kinks[:, None] + _AROUND_A_KINK, 1, len(gains) - 2))
        near = near[(annuity[near[:, None] + [-1, 0, 1]] > 0).all(axis=1)]
        below, shares = (one[near, None] for one in _ranges(chances, annuity))
        rates = self._marginals[right].means(below + shares * _CUTS, shares * np.full(len(_CUTS), _CUTS[1]))
        slopes = (held[near + 1] / annuity[near + 1] - held[near - 1] / annuity[near - 1]) / 2
        moves = sign * rates - slopes[:, None] * _CUTS
        within = gains[near, None] + annuity[near, None] * (moves - moves.mean(axis=1, keepdims=True))
        gains[near] = np.maximum(within, 0).mean(axis=1)
        return np.maximum(gains, 0)

    def _legs(self, right: int, known: _Known, bonds: Floats) -> Floats:
        return known.legs[:, right] + self._flows[:, right, : len(bonds)] @ bonds

    def _bonds(self, right: int, known: _Known, states: Floats, chances: Floats) -> Floats:
        """For each date before the next right's start. Only a fee can lie before this right's own."""
        start, stop = self._starts[right : right + 2]
        loadings = self._loadings[right, :stop] - self._loadings[right, min(stop, self._loadings.shape[1] - 1)]
        used = np.flatnonzero((np.arange(stop) >= start) | self._flows[:, right, :stop].any(axis=0))
        shaped = known.next_bond * np.exp(-self._deviations[right] * np.outer(loadings[used], states))
        bonds = np.zeros((stop, len(states)))
        bonds[used] = shaped / (shaped @ chances)[:, None]
        if not self._is_fitted(right):
            return bonds
        weights = np.maximum(self._annuity[right, :stop], 0)
        tilts = (np.arange(stop) >= start) * ((weights @ loadings / weights.sum() if weights.any() else 0.0) - loadings)
        forward = self._index[right].sum() / self._annuity[right].sum()
        on_index, on_annuity = self._index[right, :stop] @ tilts, self._annuity[right, :stop] @ tilts
        for _ in range(_PASSES if abs(on_annuity) > 1e-9 * abs(on_index) else 1):
            index, annuity, _ = self._legs(right, known, bonds)
            rates = forward + self._marginals[right].means(*_ranges(chances, annuity))
            bonds = bonds + np.outer(tilts, (rates * annuity - index) / (on_index - rates * on_annuity))
        return bonds

    def _rolled_back(self, right: int, known: _Known, bonds: Floats, option: Floats, states: Floats) -> _Known:
        start, stop = self._starts[right : right + 2]
        own, spacing = slice(start, stop), states[1] - states[0]
        legs = known.legs[:, :right] + self._flows[:, :right, own] @ bonds[own]
        rows = [*legs.reshape(-1, len(states)), bonds[start] if start < stop else known.next_bond, option]
        # Coterminal swaps end alike, so only a few rows differ.
        later = [row[start:].tobytes() for flows in self._flows for row in flows[:right]]
        kinds: list[object] = [*later, "bond", "option"]
        places = (self._correlations[right] * states[None] - states[0]) / spacing
        rolled = {
            kind: between_states(smoothed(row, self._spreads[right] / spacing), places)
            for kind, row in dict(zip(kinds, rows, strict=True)).items()
        }
        every = np.array([rolled[kind] for kind in kinds])
        return _Known(every[:-2].reshape(legs.shape), every[-2], every[-1])


def _ranges(chances: Floats, annuity: Floats) -> tuple[Floats, Floats]:
    """Under the annuity's measure: the chance of a lower state than each, and of that state."""
    shares = chances * np.maximum(annuity, 0)
    shares /= shares.sum()
    return np.cumsum(shares) - shares, shares
