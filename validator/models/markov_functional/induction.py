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
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from validator.claims.options import SwapOptions
from validator.core.arrays import Flags, Floats, Integers
from validator.models.convolution.grid import chances_of, positive_part, states_between, stepped_back
from validator.models.decay import decayed
from validator.models.hull_white.convolution import transitions
from validator.models.hull_white.model import HullWhiteModel
from validator.models.markov_functional.marginals import Marginal

_REACH = 7.0
# A tilt moves the annuity only where accrued interest is paid at the start, and then by little.
_PASSES = 4
_AROUND_A_KINK, _CUTS, _EVENLY = np.ones(4, bool), np.arange(128) / 128, np.full(128, 1 / 128)
_INDEX, _ANNUITY = 0, 1
"""The first two legs. The third is the margins."""


@dataclass(frozen=True, eq=False)
class _Known:
    """In each state: the three legs of each right, as far as they are settled; the next start's bond; and the
    option."""

    legs: Floats
    next_bond: Floats
    option: Floats


class _Zone(NamedTuple):
    """What one right needs, on any grid. It settles the bonds for the dates from `start` to `stop`.

    `flows`, of shape (3 legs, dates), and the next two are for those and for any fee before them. `copies` says which
    of the `distinct` legs each earlier right's is: coterminal swaps end alike, so only a few differ.
    """

    start: int
    stop: int
    flows: Floats
    deviations: Floats
    tilts: Floats
    distinct: Integers
    copies: Integers


class Induction:
    """`shape` is the Hull-White model of step 1, and the state has the `clock`'s variance. `marginals` is by right."""

    def __init__(
        self, options: SwapOptions, shape: HullWhiteModel, clock: HullWhiteModel, marginals: Mapping[int, Marginal]
    ) -> None:
        self._options, dates, times = options, options.dates, options.times
        index = options.index_flows
        self._flows = np.array([index, options.annuity, options.margins]) * shape.curve.discount(dates)
        """What each is worth today: shape (3 legs, rights, dates)."""
        self._totals, is_index = self._flows.sum(axis=2), np.abs(index) > 1e-12
        starts = np.where(is_index.any(axis=1), is_index.argmax(axis=1), len(dates) - 1)
        edges = np.minimum.accumulate(np.append(starts, len(dates))[::-1])[::-1].tolist()
        loadings = decayed(shape.mean_reversion, np.maximum(dates - times[:, None], 0))
        deviations = np.sqrt(shape._variance(0, times))[:, None] * loadings
        self._zones = [self._zone(k, *span, loadings[k], deviations[k]) for k, span in enumerate(pairwise(edges))]
        # A right that buys the same swap as the next has no bond of its own, and is worth less than that right.
        self._marginals = {right: one for right, one in marginals.items() if edges[right] < edges[right + 1]}
        _, self._correlations, self._spreads = transitions(clock, times)
        self._drift = float(deviations[:, -1].max())

    def _zone(self, right: int, start: int, stop: int, loadings: Floats, deviations: Floats) -> _Zone:
        fees = np.flatnonzero(self._flows[:, right, :start].any(axis=0))
        dates, next_start = np.append(fees, np.arange(start, stop)), min(stop, len(loadings) - 1)
        flows = self._flows[:, right, dates]
        weights = np.maximum(flows[_ANNUITY], 0)
        middle = weights @ loadings[dates] / weights.sum() if weights.any() else loadings[next_start]
        tilts = (dates >= start) * (middle - loadings[dates])
        earlier = self._flows[:, :right, start:].reshape(3 * right, len(loadings) - start)
        firsts: dict[bytes, int] = {}
        distinct, copies = np.unique(
            [firsts.setdefault(row.tobytes(), k) for k, row in enumerate(earlier)], return_inverse=True
        )
        return _Zone(start, stop, flows, deviations[dates] - deviations[next_start], tilts, distinct, copies)

    def value(self, may_exercise: Flags, spacing: float, further: float) -> tuple[float, float]:
        """With the largest share of an annuity that is lost beyond the states, which reach so much `further` up."""
        states = states_between(-_REACH, _REACH + self._drift + further, spacing)
        chances, count, lost = chances_of(states), len(self._zones), 0.0
        known = _Known(np.zeros((3, count, len(states))), np.ones(len(states)), np.zeros(len(states)))
        for right in reversed(range(count)):
            bonds = self._bonds(right, known, states, chances)
            legs, option = known.legs[:, right] + self._zones[right].flows @ bonds, known.option
            if total := self._totals[_ANNUITY, right]:
                lost = max(lost, abs(chances @ legs[_ANNUITY] / total - 1))
            if may_exercise[right]:
                option = option + self._gains(right, legs, option, chances)
            if right:
                known = self._rolled_back(right, known, bonds, option, states)
        return float(chances @ option), lost

    def _bonds(self, right: int, known: _Known, states: Floats, chances: Floats) -> Floats:
        zone = self._zones[right]
        bonds = known.next_bond * np.exp(-zone.deviations[:, None] * states)
        bonds /= (bonds @ chances)[:, None]
        if right not in self._marginals:
            return bonds
        forward = self._totals[_INDEX, right] / self._totals[_ANNUITY, right]
        on_index, on_annuity, _ = zone.flows @ zone.tilts
        for _ in range(_PASSES if abs(on_annuity) > 1e-9 * abs(on_index) else 1):
            index, annuity, _ = known.legs[:, right] + zone.flows @ bonds
            rates = forward + self._marginals[right].means(*_ranges(chances, annuity))
            bonds += zone.tilts[:, None] * ((rates * annuity - index) / (on_index - rates * on_annuity))
        return bonds

    def _gains(self, right: int, legs: Floats, option: Floats, chances: Floats) -> Floats:
        """Of exercising, where there are any. A smile can make the rate jump, so around each kink the states' own
        ranges of the rate are cut finer."""
        sign, (index, annuity, margins) = self._options.sign, legs
        given_up = option - sign * margins
        gains = sign * (index - self._options.strike * annuity) - given_up
        if right not in self._marginals:
            return positive_part(gains)
        is_gain, has_annuity = gains > 0, annuity > 0
        is_near = np.convolve(is_gain[1:] != is_gain[:-1], _AROUND_A_KINK)[2:-2]
        near = 1 + np.flatnonzero(is_near & has_annuity[:-2] & has_annuity[1:-1] & has_annuity[2:])
        below, shares = (one[near, None] for one in _ranges(chances, annuity))
        rates = self._marginals[right].means(below + shares * _CUTS, shares * _EVENLY)
        slopes = (given_up[near + 1] / annuity[near + 1] - given_up[near - 1] / annuity[near - 1]) / 2
        moves = sign * rates - slopes[:, None] * _CUTS
        within = gains[near, None] + annuity[near, None] * (moves - (moves @ _EVENLY)[:, None])
        gains[near] = np.maximum(within, 0) @ _EVENLY
        return np.maximum(gains, 0)

    def _rolled_back(self, right: int, known: _Known, bonds: Floats, option: Floats, states: Floats) -> _Known:
        zone, spacing = self._zones[right], states[1] - states[0]
        settled, which = bonds[len(bonds) - (zone.stop - zone.start) :], np.divmod(zone.distinct, right)
        legs = known.legs[which] + self._flows[:, :, zone.start : zone.stop][which] @ settled
        rows = np.vstack([legs, settled[0] if len(settled) else known.next_bond, option])
        places = (self._correlations[right] * states - states[0]) / spacing
        rolled = stepped_back(rows, self._spreads[right] / spacing, places)
        return _Known(rolled[zone.copies].reshape(3, right, -1), rolled[-2], rolled[-1])


def _ranges(chances: Floats, annuity: Floats) -> tuple[Floats, Floats]:
    """Under the annuity's measure: the chance of a lower state than each, and of that state."""
    shares = chances * np.maximum(annuity, 0)
    shares /= shares.sum()
    return shares.cumsum() - shares, shares
