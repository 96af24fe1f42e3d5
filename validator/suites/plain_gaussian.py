"""Gaussian models written plainly, as references. Nothing here is shared with the engines.

In Hagan's form the state X is a martingale with covariance ζ(t), and a bond over the numeraire is worth
P(0, T) exp(-H(T)·X - H'ζH / 2). There is one grid for all times, steps are taken by Fourier transform, and each kink is
rounded off over a cell.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy import fft
from scipy.optimize import brentq
from scipy.special import exprel, ndtr

from validator.contracts.undated import Bermudan
from validator.core.arrays import Floats
from validator.core.estimate import Approximate
from validator.market.curve import Curve

_REACH = 10.0
_POINTS = {1: (6144, 8192), 2: (256, 360, 512, 720, 1024)}
_SETTLED = 5e-7


@dataclass(frozen=True)
class PlainGaussian:
    """`shocks` is the factors' covariance a year. It is multiplied by the square of each scale from its time on."""

    curve: Curve
    reversions: Sequence[float]
    shocks: Sequence[Sequence[float]]
    scales: Sequence[tuple[float, float]] = ((0.0, 1.0),)

    def h(self, time: float) -> Floats:
        return time * exprel(-np.array(self.reversions) * time)

    def zeta(self, time: float) -> Floats:
        rates, total = np.add.outer(self.reversions, self.reversions), np.zeros(np.shape(self.shocks))
        for (start, scale), stop in zip(self.scales, [*(one for one, _ in self.scales[1:]), math.inf], strict=True):
            span = max(min(stop, time) - start, 0)
            total += scale**2 * np.exp(rates * start) * span * exprel(rates * span)
        return total * self.shocks

    def bermudan(self, trade: Bermudan) -> Approximate:
        """Exercisable at each period's start. Its error is how far a coarser grid lies."""
        values: list[float] = []
        for points in _POINTS[len(self.reversions)]:
            values.append(self._on_grid(trade, points))
            if len(values) > 1 and (error := 2 * abs(values[-1] - values[-2]) + 1e-11) < _SETTLED:
                break
        return Approximate(values[-1], error)

    def _on_grid(self, trade: Bermudan, points: int) -> float:
        dates = np.arange(trade.start, trade.end + trade.period / 2, trade.period).tolist()
        root, factors = np.linalg.cholesky(self.zeta(dates[-2])), len(self.reversions)
        axis, spacing = np.linspace(-_REACH, _REACH, points, endpoint=False, retstep=True)
        frequencies = [fft.fftfreq(points, spacing)] * (factors - 1) + [fft.rfftfreq(points, spacing)]
        waves = np.stack(np.meshgrid(*frequencies, indexing="ij"), axis=-1) @ (2 * np.pi * np.linalg.inv(root))
        value = np.zeros((points,) * factors)
        for k in reversed(range(len(dates) - 1)):
            zeta, swap = self.zeta(dates[k]), np.zeros_like(value)
            for date, flow in zip(dates[k:], _payer_flows(len(dates) - k, trade.period * trade.strike), strict=True):
                h = self.h(date) - self.h(dates[-2])
                median = flow * float(self.curve.discount(date)) * math.exp(-h @ zeta @ h / 2)
                swap += median * reduce(np.multiply.outer, np.exp(-np.outer(h @ root, axis)))
            step = zeta - self.zeta(dates[k - 1] if k else 0.0)
            spectrum = fft.rfftn(value + _rounded(trade.sign * swap - value)) * np.exp(
                -((waves @ step) * waves).sum(axis=-1) / 2
            )
            value = fft.irfftn(spectrum, value.shape)
        return float(value[(points // 2,) * factors])

    def time_value(self, start: float, periods: int, period: float, strike: float) -> float:
        """Under one factor: the swaption that is out of the money, over its annuity (Jamshidian, 1989)."""
        dates = start + period * np.arange(periods + 1)
        bonds = self.curve.discount(dates)
        values = _payer_flows(periods + 1, period * strike) * bonds
        deviations = math.sqrt(self.zeta(start)[0, 0]) * np.array(
            [self.h(date)[0] - self.h(start)[0] for date in dates]
        )
        root = brentq(lambda z: values @ np.exp(-deviations * (z + deviations / 2)), -30, 30, xtol=1e-14)
        side = 1 if values.sum() <= 0 else -1
        return float(side * values @ ndtr(-side * (root + deviations)) / (period * bonds[1:].sum()))


def _rounded(gains: Floats) -> Floats:
    """The positive part, seen through a kernel that is about a cell wide and has no variance."""
    widths = 0.7 * np.sqrt(sum(np.gradient(gains, axis=axis) ** 2 for axis in range(gains.ndim))) + 1e-100
    scores = np.clip(gains / widths, -40, 40)
    return gains * ndtr(scores) + widths * np.exp(-(scores**2) / 2) / math.sqrt(8 * math.pi)


def _payer_flows(count: int, coupon: float) -> Floats:
    return np.array([1.0, *[-coupon] * (count - 2), -1 - coupon])
