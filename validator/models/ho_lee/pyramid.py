"""The lattice as the paper builds it, in O(N³). It shares nothing with the working construction, which it checks."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from validator.core.arrays import Floats


class Pyramid:
    """One factor. `deltas[n][T]` is δ_i^n(T) for every node i, and is known while n + T is within the steps."""

    def __init__(self, curve: Floats, volatilities: Floats, steps_per_year: int, threshold: float | None) -> None:
        self.curve, length = curve, 1 / steps_per_year
        self.deltas: list[list[Floats]] = []
        self._lowest = np.ones((len(curve), len(curve) + 1))
        for m in range(len(curve) - 1):
            if threshold is None:  # equation 61
                rates = np.full(m + 1, np.log(curve[m] / curve[m + 1]) / length)
            else:  # equations 4 and 10
                rates = np.clip(-np.log(self.bond(m, 1)) / length, 1e-4, threshold)
            self.deltas.append([np.ones(m + 1), np.exp(-2 * volatilities[m] * rates * length**1.5)])
            for n in range(m - 1, -1, -1):  # equation 13
                later = self.deltas[n + 1][-1]
                self.deltas[n].append(self.deltas[n][1] * later[:-1] * (1 + later[1:]) / (1 + later[:-1]))
            for n in range(m + 1):
                self._lowest[n, m - n + 1] = self.deltas[n][-1][0]

    def bond(self, n: int, term: int) -> Floats:
        """Equation 28, at every node of step n."""
        k = np.arange(1, n + 1)
        convexity = np.prod((1 + self._lowest[k - 1, n - k]) / (1 + self._lowest[k - 1, n - k + term]))
        spread = np.append(1, np.cumprod(self.deltas[n - 1][term])) if n else np.ones(1)
        return self.curve[n + term] / self.curve[n] * convexity * spread


def joint_bond(pyramids: Sequence[Pyramid], n: int, term: int) -> Floats:
    """Equations 34 and 38, with an axis for each factor."""
    forward = pyramids[0].curve[n + term] / pyramids[0].curve[n]
    return forward * reduce(np.multiply.outer, (pyramid.bond(n, term) / forward for pyramid in pyramids))


def expected(values: Floats) -> Floats:
    """Over one step, in which each factor moves up or down with equal chances."""
    for _ in range(values.ndim):
        values = np.moveaxis((values[1:] + values[:-1]) / 2, 0, -1)
    return values
