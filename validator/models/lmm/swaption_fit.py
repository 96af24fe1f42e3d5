"""The LIBOR market model fitted to swaptions: Privault and Wei (2007), after Schoenmakers and Coffey (2003).

Forward i has the volatility c_i g(T_i - t), with g(s) = g_inf + (1 - g_inf) exp(-b s). Its caplet sets c_i. With
no caplets, the caplet volatilities are themselves fitted, as a line through a few levels.
"""

import copy
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import exprel

from validator.core.arrays import SAME_TIME, Floats
from validator.core.errors import InputError
from validator.market.quoted_swaps import QuotedSwaps
from validator.market.quotes import CapletQuotes, SwaptionQuotes
from validator.market.quoting import caplet_volatilities, convert_volatility, requoted
from validator.models.fitting.basket import Basket, basket_of
from validator.models.fitting.result import Fit
from validator.models.fitting.search import Parameter, configured
from validator.models.fitting.settings import CalibrationSettings
from validator.models.lmm.correlation import correlation_slack, reduced_correlation, schoenmakers_coffey
from validator.models.lmm.model import LiborMarketModel
from validator.models.lmm.swap_rates import Swaps
from validator.models.lmm.volatility import AbcdVolatility

SHAPE = (Parameter("b", 0, 10, 5.01, (0.1, 6), limit=100), Parameter("g_inf", 0, 1, 0.56, (0.2, 0.9)))
CORRELATION = (
    Parameter("eta1", 0, 2, 1.22, (0, 1.5)),
    Parameter("eta2", 0, 1, 0.001, (0, 0.5)),
    Parameter("rho_inf", 1e-4, 1, 0.29, (0.05, 0.8), limit=1),
)
_LEVEL_TIMES = np.array([2.0, 5, 10, 15, 20, 30, 50])
_STEP = 1e-5
_SCALE = 1e3
# A point's parameters, in order.
_SHAPE, _CORRELATION = slice(0, 2), slice(2, 5)


class _Correlation(NamedTuple):
    eta1: float
    eta2: float
    rho_inf: float


def grid_obstacle(times: Floats) -> Callable[[Floats], str]:
    def obstacle(schedule: Floats) -> str:
        if schedule[-1] > times[-1] + SAME_TIME:
            return "they end after the model's grid"
        distances = np.abs(schedule[:, None] - times).min(axis=1)
        return "they are off the model's grid" if distances.max() > SAME_TIME else ""

    return obstacle


def fitted_lmm(
    flat: LiborMarketModel, table: dict[str, Any], shape: AbcdVolatility, caplet_vols: Floats, correlation: Floats
) -> tuple[LiborMarketModel, dict[str, Any]]:
    """`caplet_vols` are in the model's own terms. `table` has the keys that the fit does not set."""
    shared: dict[str, Any] = {"displacement": flat.displacement, "dynamics": flat.dynamics}
    scales = caplet_vols / np.sqrt(
        LiborMarketModel(flat.curve, flat.times, shape, **shared).variances(0) / flat._resets
    )
    model = LiborMarketModel(flat.curve, flat.times, shape, scales=scales, correlation=correlation, **shared)
    kept: dict[str, Any] = {
        key: table[key] for key in ("beta", "correlation", "factors", "displacement", "dynamics") if key in table
    }
    shape_table = {name: float(getattr(shape, name)) for name in "abcd"}
    return model, {
        "kind": "lmm",
        "times": flat.times.tolist(),
        "volatility": shape_table,
        "scales": scales.tolist(),
        **kept,
    }


class LmmFit(Fit):
    """`flat` is the model with a volatility of 1. If `table` gives a correlation, that is kept."""

    basket: Basket

    def __init__(
        self,
        flat: LiborMarketModel,
        table: dict[str, Any],
        swaptions: SwaptionQuotes,
        caplets: CapletQuotes | None,
        swaps: QuotedSwaps,
        settings: CalibrationSettings,
    ) -> None:
        settings.refuse("the LIBOR market model", "coterminal_end")
        self.curve, self._flat, self._table, self._settings = flat.curve, flat, table, settings
        self.basket = basket_of(swaptions, flat.curve, swaps, settings.max_expiry, grid_obstacle(flat.times))
        under = Swaps.under(self.basket.swaps, flat)
        self._weights, self._shifts, self._resets = under.weights[:, 1:], under.shifts, flat._resets
        self._expiries, self._by_quote = np.unique(self.basket.expiries, return_inverse=True)
        self._left = np.maximum(self._resets - self._expiries[:, None], 0)
        self._targets = self._in_own_terms(self.basket.vols)
        self._fits_correlation = "beta" not in table and "correlation" not in table and table.get("factors") != 1
        defaults = [*SHAPE, *(CORRELATION if self._fits_correlation else ())]
        self._first_level = len(defaults)
        self._caplets = (
            None
            if caplets is None
            else caplet_volatilities(caplets, flat.curve, flat.times, flat._vol_type, flat.displacement)
        )
        if caplets is None:
            last = self._resets[np.flatnonzero(self._weights.any(axis=0))[-1]]
            knots = np.unique(
                [
                    self._expiries[0],
                    *_LEVEL_TIMES[(1.5 * self._expiries[0] < _LEVEL_TIMES) & (0.8 * last > _LEVEL_TIMES)],
                    last,
                ]
            )
            self._hats = np.array([np.interp(self._resets, knots, row) for row in np.eye(len(knots))])
            usual = float(np.median(self._targets))
            defaults += [
                Parameter(f"level_{knot:.3g}y", usual / 100, 10 * usual, usual, (0.7 * usual, 1.4 * usual))
                for knot in knots
            ]
        self.parameters = configured(defaults, settings)
        self.admissible(self.column("start"))

    def _in_own_terms(self, vols: Floats) -> Floats:
        rates = self.basket.under.rates
        return requoted(
            self.basket.quotes, vols, rates, rates, self.basket.expiries, self._flat._vol_type, self._shifts
        )

    def with_quotes_times(self, factors: Floats) -> "LmmFit":
        moved = copy.copy(self)
        moved._targets = self._in_own_terms(self.basket.vols * factors)
        return moved

    def _correlations(self, points: Floats) -> Floats:
        if not self._fits_correlation:
            return self._flat.correlation[None]
        if not (factors := self._table.get("factors")):
            return schoenmakers_coffey(len(self._resets), *points[:, 2:5].T)
        distinct, places = np.unique(points[:, 2:5], axis=0, return_inverse=True)
        full = schoenmakers_coffey(len(self._resets), *distinct.T)
        return np.array([reduced_correlation(matrix, factors) for matrix in full])[places]

    def _caplet_vols(self, points: Floats) -> Floats:
        return points[:, self._first_level :] @ self._hats if self._caplets is None else self._caplets[None]

    def volatilities(self, points: Floats, market_formula: bool = False) -> Floats:
        """Each swaption's, by Hull and White's approximation or else by the market swaption formula.

        The integral of g(T_i - s) g(T_j - s) to an expiry is a quadratic form in (1, e_i) and (1, e_j), with
        e_i = exp(-b (T_i - expiry)). So each swaption needs two products with the correlation, not a matrix.
        """
        b, level = points[:, :1], points[:, 1:2]

        def integrals(times: Floats) -> tuple[Floats, Floats, Floats]:
            return (
                level**2 * times,
                level * (1 - level) * times * exprel(-b * times),
                (1 - level) ** 2 * times * exprel(-2 * b * times),
            )

        plain, mixed, decayed = (one[:, :, None] for one in integrals(self._expiries))
        decays, caplets = np.exp(-b[:, :, None] * self._left), self._caplet_vols(points)
        if market_formula:
            squares = plain + 2 * mixed * decays + decayed * decays**2
            scales = caplets[:, None] * np.sqrt(self._expiries[:, None] / np.maximum(squares, 1e-300))
            near = self._weights * scales[:, self._by_quote]
        else:
            first, second, third = integrals(self._resets)
            near = self._weights * (caplets * np.sqrt(self._resets / (first + 2 * second + third)))[:, None]
        far, correlations = near * decays[:, self._by_quote], self._correlations(points)
        spread = near @ correlations
        forms = (np.einsum("pqi,pqi->pq", *pair) for pair in ((spread, near), (spread, far), (far @ correlations, far)))
        variances = sum(
            one[:, self._by_quote, 0] * form for one, form in zip((plain, 2 * mixed, decayed), forms, strict=True)
        )
        return np.sqrt(np.maximum(variances, 0) / self.basket.expiries)

    def errors(self, points: Floats) -> Floats:
        return self.volatilities(points) / self._targets - 1

    def objective(self, points: Floats) -> Floats:
        """For "msf", the root of PREMIA's RMS² sqrt(RMS⁴ + RMS_MSF⁴), so that both are of the order of RMS²."""
        squares = super().objective(points)
        if self._settings.objective == "rms":
            return squares
        other = np.mean((self.volatilities(points, market_formula=True) / self._targets - 1) ** 2, axis=1)
        return np.sqrt(squares * np.hypot(squares, other))

    def admissible(self, point: Floats) -> Floats:
        low, high = self.column("low"), self.column("high")
        point = np.clip(point, low, high)
        if self._fits_correlation:
            given, least, most = (_Correlation(*one[_CORRELATION]) for one in (point, low, high))
            least_eta1 = max(least.eta1, least.eta2 / 3)
            rho_inf = max(min(given.rho_inf, np.exp(-least_eta1 - least.eta2)), least.rho_inf)
            room = -np.log(rho_inf)
            eta1 = min(max(min(given.eta1, room - least.eta2), least_eta1), most.eta1)
            eta2 = max(min(given.eta2, 3 * eta1, room - eta1), least.eta2)
            point[_CORRELATION] = np.array([eta1, eta2, rho_inf])
            if correlation_slack(eta1, eta2, rho_inf).min() < -1e-12:
                raise InputError(
                    "within these bounds, no correlation has eta2 <= 3 eta1 and eta1 + eta2 <= -ln rho_inf"
                )
        return point

    def minimise(self, start: Floats) -> Floats:
        from scipy.optimize import minimize

        free, sizes, whole = self.column("free"), self.sizes[self.column("free")], self.filler(start)
        moves = np.vstack([np.zeros(len(sizes)), _STEP * np.eye(len(sizes)), -_STEP * np.eye(len(sizes))])
        bounds = np.column_stack([self.column("low")[free], self.column("high")[free]]) / sizes[:, None]
        by_bfgs = self._settings.optimiser == "bfgs"

        def with_gradient(x: Floats) -> tuple[float, Floats]:
            points = whole((x + moves) * sizes)
            penalties: Floats | float = 0.0
            if by_bfgs:  # It takes no constraints, so it sees the nearest admissible point and pays for the distance.
                nearest = np.array([self.admissible(point) for point in points])
                points, penalties = nearest, np.sum((points - nearest) ** 2, axis=1)
            values = _SCALE * (self.objective(points) + penalties)
            return float(values[0]), (values[1 : len(x) + 1] - values[len(x) + 1 :]) / (2 * _STEP)

        def slack(x: Floats) -> Floats:
            return correlation_slack(*whole(x[None] * sizes)[0, _CORRELATION])[1:]

        def slack_slopes(x: Floats) -> Floats:
            slopes = np.zeros((2, len(start)))
            rho_inf = _Correlation(*whole(x[None] * sizes)[0, _CORRELATION]).rho_inf
            slopes[:, _CORRELATION] = np.array([[3, -1, 0], [-1, -1, -1 / rho_inf]])
            return slopes[:, free] * sizes

        options: dict[str, Any] = {"method": "L-BFGS-B", "options": {"ftol": 1e-13, "gtol": 1e-9, "maxiter": 500}}
        if not by_bfgs:
            constraints = [{"type": "ineq", "fun": slack, "jac": slack_slopes}] if self._fits_correlation else []
            options = {"method": "SLSQP", "constraints": constraints, "options": {"ftol": 1e-11, "maxiter": 300}}
        return whole(minimize(with_gradient, start[free] / sizes, jac=True, bounds=bounds, **options).x[None] * sizes)[
            0
        ]

    def model(self, point: Floats) -> tuple[LiborMarketModel, dict[str, Any]]:
        table = self._table
        if self._fits_correlation:
            table = table | {"correlation": _Correlation(*point[_CORRELATION].tolist())._asdict()}
        decay, long_run = point[_SHAPE]
        shape = AbcdVolatility(1 - long_run, 0.0, decay, long_run)
        return fitted_lmm(
            self._flat, table, shape, self._caplet_vols(point[None])[0], self._correlations(point[None])[0]
        )

    def quotes(self, point: Floats) -> dict[str, Floats]:
        basket, vols, own = self.basket, self.volatilities(point[None])[0], self._flat._vol_type
        if own != basket.quotes.vol_type or (own == "black" and np.any(self._shifts != basket.quotes.shift)):
            rates = basket.under.rates
            prices = convert_volatility(
                vols, rates, rates, basket.expiries, given=own, given_shift=self._shifts, wanted="normal"
            )
            vols = basket.implied(basket.under.annuities * prices * np.sqrt(basket.expiries / (2 * np.pi)))
        error = np.where(np.isfinite(vols), vols / basket.vols - 1, self.errors(point[None])[0])
        return {"expiry": basket.expiries, "tenor": basket.tenors, "market": basket.vols, "model": vols, "error": error}
