"""The abcd shape fitted to caplets by least squares. Each forward is then scaled to reprice its own exactly."""

import copy
from typing import Any

import numpy as np

from validator.claims.claim import Claim
from validator.claims.undated import claim_of
from validator.contracts.undated import Cap
from validator.core.arrays import Floats
from validator.market.quotes import CapletQuotes, VolType
from validator.market.quoting import caplet_volatilities, quoted_price
from validator.models.fitting.result import Fit
from validator.models.fitting.search import Parameter, configured
from validator.models.fitting.settings import CalibrationSettings
from validator.models.lmm.model import LiborMarketModel
from validator.models.lmm.swaption_fit import fitted_lmm
from validator.models.lmm.volatility import AbcdVolatility

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)


class AbcdFit(Fit):
    def __init__(
        self, flat: LiborMarketModel, table: dict[str, Any], caplets: CapletQuotes, settings: CalibrationSettings
    ) -> None:
        settings.refuse("the abcd fit", "objective", "optimiser", "coterminal_end", "max_expiry")
        self.curve, self._flat, self._table = flat.curve, flat, table
        self._targets = caplet_volatilities(caplets, flat.curve, flat.times, flat._vol_type, flat.displacement)
        self._size = size = float(np.median(self._targets)) or 1.0
        self._halves = np.diff(flat.times[:-1]) / 2
        self._left = flat.times[:-2, None] + self._halves[:, None] * (1 + _NODES)
        self.parameters = configured(
            [
                Parameter("a", -10 * size, 10 * size, 0, (-size / 2, size / 2)),
                Parameter("b", -10 * size, 20 * size, size, (0, 2 * size)),
                Parameter("c", 0, 10, 0.7, (0.1, 2), limit=100),
                Parameter("d", 0, 10 * size, 0.7 * size, (0.4 * size, size)),
            ],
            settings,
        )

    def with_quotes_times(self, factors: Floats) -> "AbcdFit":
        moved = copy.copy(self)
        moved._targets = self._targets * factors
        return moved

    @staticmethod
    def _shape(points: Floats, left: Floats) -> Floats:
        a, b, c, d = points.T[:, :, None, None]
        return (a + b * left) * np.exp(-c * left) + d

    def _caplets(self, points: Floats) -> Floats:
        variances = np.cumsum(self._shape(points, self._left) ** 2 @ _WEIGHTS * self._halves, axis=1)
        return np.sqrt(variances / self._flat._resets)

    def _lowest(self, points: Floats) -> Floats:
        a, b, c, _ = points.T
        with np.errstate(all="ignore"):
            turning = np.clip(np.nan_to_num(1 / c - a / b), 0, self._flat._resets[-1])
        left = np.column_stack([0 * a, turning, 0 * a + self._flat._resets[-1]])
        return self._shape(points, left[:, None]).min(axis=(1, 2))

    def errors(self, points: Floats) -> Floats:
        # The last column pushes the search away from a negative volatility, which its square would not show.
        misses = self._caplets(points) / np.where(self._targets > 0, self._targets, np.inf) - 1
        return np.column_stack([misses, 100 * np.minimum(self._lowest(points), 0) / self._size])

    def admissible(self, point: Floats) -> Floats:
        lowest = self._lowest(point[None])[0]
        return point if lowest >= 0 else point - np.array([0, 0, 0, lowest - 1e-14])

    def model(self, point: Floats) -> tuple[LiborMarketModel, dict[str, Any]]:
        return fitted_lmm(
            self._flat, self._table, AbcdVolatility(*point.tolist()), self._targets, self._flat.correlation
        )

    def quotes(self, point: Floats) -> dict[str, Floats]:
        return {
            "expiry": self._flat._resets,
            "tenor": np.diff(self._flat.times)[1:],
            "market": self._targets,
            "model": self._caplets(point[None])[0],
            "error": self.errors(point[None])[0, :-1],
        }

    @property
    def vol_type(self) -> VolType:
        return self._flat._vol_type

    def instruments(self, quotes: dict[str, Floats]) -> tuple[list[Claim], Floats]:
        """Each forward is scaled to its caplet, so the fitted volatilities are the market's."""
        flat = self._flat
        starts, ends, rates = flat.times[1:-1], flat.times[2:], flat.forwards[1:]
        caplets = [
            claim_of(Cap(start=start, end=end, period=end - start, strike=rate))
            for start, end, rate in zip(starts, ends, rates, strict=True)
        ]
        forward_prices = quoted_price(self.vol_type, flat.displacement, rates, rates, quotes["market"], starts)
        return caplets, (ends - starts) * self.curve.discount(ends) * forward_prices
