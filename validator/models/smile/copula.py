"""Options on the spread between two swap rates, whose own distributions are joined by a Gaussian copula."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from validator.core.arrays import Flags, Floats
from validator.market.formulas import normal_density
from validator.models.smile.digitals import chances
from validator.models.smile.maps import LinearWeight, SwapRateWeight
from validator.models.smile.replication import Limits, StrikeAxis, gauss_legendre
from validator.models.smile.smiles import Smiles

# In standard deviations of the copula. Beyond it, the chances are lost in the rounding of a spread of prices.
_REACH = 7.0
_STRIKES_A_NODE, _SCORES_A_NODE = 20, 16


@dataclass(frozen=True, eq=False)
class Marginal:
    """A rate as an increasing function of a standard normal score, linear between these points."""

    scores: Floats
    rates: Floats
    mean: float

    @classmethod
    def with_mean(cls, scores: Floats, rates: Floats, mean: float) -> "Marginal":
        """The tails that the points leave out, and any arbitrage that was ironed out, must not move the mean."""
        first, stop = np.searchsorted(scores, [-_REACH, _REACH])
        kept = slice(max(first - 1, 0), stop + 1)
        # Scores that are level are parted by a hair, so that the function can be inverted.
        scores, rates = np.clip(scores[kept], -_REACH, _REACH) + 1e-12 * np.arange(len(scores[kept])), rates[kept]
        slopes = np.diff(rates) / np.diff(scores)
        fine = np.diff(scores) > 1e-6
        # The mean of max(Z - z, 0), whose differences give each piece's share.
        calls = normal_density(scores) - scores * ndtr(-scores)
        pieces = np.where(fine, -slopes * np.diff(calls), np.diff(rates) * ndtr(-scores[1:]))
        return cls(scores, rates + mean - (rates[0] + pieces.sum()), mean)

    def rate(self, scores: Floats) -> Floats:
        return np.interp(scores, self.scores, self.rates)

    def score(self, rates: Floats) -> Floats:
        return np.interp(rates, self.rates, self.scores, left=-np.inf, right=np.inf)


def marginals(
    smiles: Smiles, weight: SwapRateWeight | None, means: Floats, limits: Limits, nodes: int
) -> list[Marginal]:
    """Under the payment's forward measure, or with no `weight` under the annuity's. Each is moved to its mean."""
    axis = StrikeAxis.of(smiles, limits)
    first, last = axis.position(-np.inf), axis.position(np.inf)
    strikes = axis.strikes(first + (last - first) * np.linspace(0, 1, _STRIKES_A_NODE * nodes))
    is_above = strikes > axis.forwards
    signs = np.where(is_above, 1.0, -1.0)
    beyond = chances(smiles, strikes, signs).values
    weights = (weight or LinearWeight(smiles.forwards, np.zeros(len(means)))).at(strikes)
    time_values = smiles.time_values(strikes).values
    # By parts, the weight's mean beyond K is w(K) times the chance, ± w'(K) V(K), + ∫ w'' V beyond K.
    bends = weights.bend * time_values * np.gradient(strikes, axis=1)
    below_sum, whole = np.cumsum(bends, axis=1) - bends / 2, bends.sum(axis=1, keepdims=True)
    tails = (
        weights.level * beyond + signs * weights.slope * time_values + np.where(is_above, whole - below_sum, below_sum)
    )
    scores = -signs * ndtri(np.clip(tails / (1 + whole), 1e-300, 1 - 1e-16))
    return [Marginal.with_mean(*one) for one in zip(_increasing(scores, is_above), strikes, means, strict=True)]


def _increasing(scores: Floats, is_above: Flags) -> Floats:
    """Where a smile has a negative density, the distribution is held level until it recovers, from the money out."""
    upward = np.maximum.accumulate(np.where(is_above, scores, -np.inf), axis=1)
    start = np.where(is_above, upward, np.inf).min(axis=1, keepdims=True)
    downward = np.minimum.accumulate(np.where(is_above, start, scores)[:, ::-1], axis=1)[:, ::-1]
    return np.where(is_above, upward, downward)


def spread_option(long: Marginal, short: Marginal, correlation: float, strike: float, sign: int, nodes: int) -> float:
    """The mean of max(sign (long - short - strike), 0): the option out of the money, and parity."""
    gain = long.mean - short.mean - strike
    return max(sign * gain, 0.0) + _integral(long, short, correlation, strike, -1 if gain > 0 else 1, nodes)


def _integral(long: Marginal, short: Marginal, correlation: float, strike: float, sign: int, nodes: int) -> float:
    """Over the short rate's score, and then over the long rate's from the payoff's kink."""
    outer = np.linspace(-_REACH, _REACH, _SCORES_A_NODE * nodes + 1)[:, None]
    hurdles, residual = short.rate(outer) + strike, max(np.sqrt(1 - correlation**2), 1e-9)
    kinks = np.clip(sign * (long.score(hurdles) - correlation * outer) / residual, -_REACH, _REACH)
    places, weights = gauss_legendre(nodes)
    inner = kinks + (_REACH - kinks) * places
    gains = np.maximum(sign * (long.rate(correlation * outer + sign * residual * inner) - hurdles), 0)
    given_short = (gains * normal_density(inner) * (_REACH - kinks)) @ weights
    return float(np.average(given_short, weights=normal_density(outer[:, 0])))
