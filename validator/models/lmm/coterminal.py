"""Exact fits to the coterminal swaptions: Pietersz and Pelsser (2004), section I.

In period s, forward j has the volatility vector size[j, s] * direction[j - s]. The directions are the
principal components of today's correlation, and move along with time. Both count from 0 at the first reset.
"""

from collections.abc import Callable
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from validator.core.arrays import Floats
from validator.core.errors import InputError, require_choice
from validator.core.executor import serial_blas
from validator.market.curve import Curve
from validator.models.lmm.correlation import principal_root
from validator.models.lmm.model import LiborMarketModel
from validator.models.lmm.swap_rates import Swaps
from validator.models.lmm.volatility import VectorVolatility

Structure = Literal["THFRV", "THSRV", "CONST"]
REPRICING = 1e-13
_BUMP = 1e-6
_MOST_SWAPTIONS = 200


class CoterminalModel(LiborMarketModel):
    """A LIBOR market model whose swaptions from each reset to the grid's end have the given volatilities.

    Its greeks include vegas by recalibration.

    Args:
        curve: The discount curve, which the model reprices.
        times: The grid T_0 to T_N, in years. Today may be left out.
        swaption_vols: Black volatilities as decimals: one for all, or one for each reset after today.
        structure: "CONST": each forward's volatility is constant. "THFRV": it depends only on the periods left to its
            reset. "THSRV": the same holds for the swap rates.
        beta: The correlation is exp(-beta |T_i - T_j|), with times in years.
        correlation: Or else a matrix of shape (N - 1, N - 1). With neither, all are 1.
        factors: How many of its principal components to keep.
        displacement: As a decimal: one for all forwards, or one for each.

    Example:
        >>> import validator as rv
        >>> curve = rv.Curve.flat(0.06, period=0.5)
        >>> model = rv.CoterminalModel(curve, [0.5 * i for i in range(9)], 0.2, beta=0.1)
        >>> round(rv.price(model, [rv.Swaption(start=1, end=4, period=0.5, strike=0.06)])[0].value, 4)
        0.0122
    """

    def __init__(
        self,
        curve: Curve,
        times: ArrayLike,
        swaption_vols: ArrayLike,
        structure: Structure = "CONST",
        *,
        beta: float | None = None,
        correlation: ArrayLike | None = None,
        factors: int | None = None,
        displacement: ArrayLike = 0.0,
    ) -> None:
        require_choice("structure", structure, get_args(Structure))
        flat = LiborMarketModel(
            curve, times, 1.0, beta=beta, correlation=correlation, factors=factors, displacement=displacement
        )
        if len(flat._resets) > _MOST_SWAPTIONS:
            raise InputError(f"the grid has {len(flat._resets)} coterminal swaptions; the limit is {_MOST_SWAPTIONS}")
        self.structure = structure
        self.swaption_vols = flat._for_each_forward("swaption_vols", swaption_vols, at_least=1e-4)
        with serial_blas():
            self._fit = _Fit(flat)
            self._sizes = self._fit.sizes(structure, self.swaption_vols)
        vectors = VectorVolatility(flat._resets, self._sizes[:, :, None] * self._fit.directions)
        super().__init__(curve, times, vectors, displacement=displacement)

    def _relative_changes(self) -> Floats:
        """d ln size[j, s] / d swaption_vols[k], by k, j and s."""
        changes = []
        for bump in _BUMP * np.eye(len(self.swaption_vols)):
            up, down = (self._fit.sizes(self.structure, self.swaption_vols + one, self._sizes) for one in (bump, -bump))
            changes.append(np.divide(up - down, 2 * _BUMP * self._sizes, out=np.zeros_like(up), where=self._sizes != 0))
        return np.array(changes)


class _Fit:
    def __init__(self, flat: LiborMarketModel) -> None:
        self._resets, self._lengths = flat._resets, np.diff(flat.times)[:-1]
        self._weights = Swaps.coterminal(flat, len(flat.forwards)).weights[:, 1:]
        self._left = np.subtract.outer(*[np.arange(len(self._resets))] * 2)
        self._alive = self._left >= 0
        self.directions = principal_root(flat.correlation)[self._left] * self._alive[:, :, None]

    def _swap_vectors(self, sizes: Floats) -> Floats:
        return np.tensordot(self._weights, sizes[:, :, None] * self.directions, 1) * self._alive[:, :, None]

    def _volatilities(self, sizes: Floats) -> Floats:
        return np.sqrt(np.sum(self._swap_vectors(sizes) ** 2, axis=2) @ self._lengths / self._resets)

    def _no_solution(self, structure: str, bucket: int, targets: Floats) -> InputError:
        return InputError(
            f"{structure} has no solution in bucket {bucket + 1}: no volatility of 0 or more gives the swaption "
            f"that expires at {self._resets[bucket]:.6g} its volatility of {targets[bucket]:.6g}"
        )

    def sizes(self, structure: Structure, targets: Floats, near: Floats | None = None) -> Floats:
        if structure == "THFRV":
            sizes = self._by_periods_left(targets, near)
        elif structure == "CONST":
            sizes = self._bootstrap(
                structure, targets, targets**2 * self._resets, lambda by_period: by_period @ self._lengths
            )
        else:
            squares = np.zeros(len(targets))
            for k, variance in enumerate(targets**2 * self._resets):
                squares[k] = (variance - squares[:k][::-1] @ self._lengths[1 : k + 1]) / self._lengths[0]
                if squares[k] < 0:
                    raise self._no_solution(structure, k, targets)
            sizes = self._bootstrap(structure, targets, squares[self._left] * self._alive, lambda by_period: by_period)
        misses = np.abs(self._volatilities(sizes) - targets)
        if not misses.max() <= REPRICING:
            raise self._no_solution(structure, int(misses.argmax()), targets)
        return sizes

    def _bootstrap(
        self, structure: str, targets: Floats, variances: Floats, total: Callable[[Floats], Floats]
    ) -> Floats:
        """From the last forward back, each is the one unknown in its own swap's variance: a quadratic."""
        sizes = np.zeros(self._alive.shape)
        for k in reversed(range(len(targets))):
            rest = np.tensordot(self._weights[k], sizes[:, :, None] * self.directions, 1) * self._alive[k, :, None]
            own = self._weights[k, k] * self.directions[k]
            a, b, c = (total(np.sum(x * y, axis=1)) for x, y in ((own, own), (own, rest), (rest, rest)))
            with np.errstate(invalid="ignore"):
                sizes[k] = np.where(self._alive[k], (np.sqrt(b**2 + a * (variances[k] - c)) - b) / a, 0)
            if not (sizes[k] >= 0).all():
                raise self._no_solution(structure, k, targets)
        return sizes

    def _by_periods_left(self, targets: Floats, near: Floats | None) -> Floats:
        from scipy.optimize import least_squares

        def misses(levels: Floats) -> Floats:
            return self._volatilities(levels[self._left]) - targets

        def jacobian(levels: Floats) -> Floats:
            vectors = self._swap_vectors(levels[self._left]) * self._lengths[:, None]
            by_entry = np.einsum("ksf,kj,jsf->jsk", vectors, self._weights, self.directions)
            slopes = np.zeros(self._alive.shape)
            np.add.at(slopes, self._left[self._alive], by_entry[self._alive])
            return slopes.T / ((misses(levels) + targets) * self._resets)[:, None]

        if near is None:
            levels = least_squares(misses, np.full(len(targets), targets.mean()), jacobian, (0, np.inf), gtol=1e-15).x
        else:
            levels = near[:, 0]
        for _ in range(4):  # Newton's method takes a near solution to the last digit, and leaves any other alone.
            polished = levels - np.linalg.lstsq(jacobian(levels), misses(levels))[0]
            if polished.min() >= 0 and np.abs(misses(polished)).max() < np.abs(misses(levels)).max():
                levels = polished
        return levels[self._left] * self._alive
