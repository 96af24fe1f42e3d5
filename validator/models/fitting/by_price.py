"""Ho-Lee, Black-Karasinski and Hull-White, fitted by relative errors in price: Ho and Lee (2004), equation 59."""

import copy
from dataclasses import asdict, replace
from typing import Any, Self

import numpy as np

from validator.core.arrays import SAME_TIME, Floats
from validator.core.errors import InputError
from validator.market.curve import Curve
from validator.market.quotes import SwaptionQuotes
from validator.models.fitting.basket import Basket, QuotedSwaps, basket_of
from validator.models.fitting.result import Fit
from validator.models.fitting.search import Parameter, configured
from validator.models.fitting.settings import CalibrationSettings
from validator.models.ho_lee.lattice import require_room
from validator.models.ho_lee.model import HoLeeFactor, HoLeeModel
from validator.models.hull_white import gaussian
from validator.models.short_rate.model import BlackKarasinskiModel, HullWhiteModel
from validator.models.short_rate.pde import Mesh

_LMM_ONLY = ("objective", "optimiser", "volatility")
_UNREACHABLE = 1e3


class PriceFit(Fit):
    basket: Basket

    def _use(self, basket: Basket) -> None:
        self.basket, self._flows, self._targets = basket, basket.flows, basket.prices(basket.vols)

    def prices(self, point: Floats) -> Floats:
        raise NotImplementedError

    def with_quotes_times(self, factors: Floats) -> Self:
        moved = copy.copy(self)
        moved._use(self.basket.with_vols(self.basket.vols * factors))
        return moved

    def errors(self, points: Floats) -> Floats:
        errors = np.array([self.prices(point) for point in points]) / self._targets - 1
        return np.where(np.isfinite(errors), errors, _UNREACHABLE)

    def quotes(self, point: Floats) -> dict[str, Floats]:
        basket, prices = self.basket, self.prices(point)
        return {
            "expiry": basket.expiries,
            "tenor": basket.tenors,
            "market": basket.vols,
            "model": basket.implied(prices),
            "market_price": self._targets,
            "model_price": prices,
            "error": prices / self._targets - 1,
        }

    @property
    def _normal_volatility(self) -> float:
        """Of a typical quote."""
        return float(np.median(self._targets / self.basket.under.annuities * np.sqrt(2 * np.pi / self.basket.expiries)))


class HoLeeFit(PriceFit):
    """`template` has the steps, the variant and the number of factors. With `given`, its factors are the start."""

    precision = 1e-5

    def __init__(
        self,
        template: HoLeeModel,
        given: bool,
        swaptions: SwaptionQuotes,
        swaps: QuotedSwaps,
        settings: CalibrationSettings,
    ) -> None:
        settings.refuse("Ho-Lee", *_LMM_ONLY, "coterminal_end")
        self.curve, self._template, steps = template.curve, template, template.steps_per_year

        def obstacle(schedule: Floats) -> str:
            return "they lie between the lattice's steps" * bool(
                np.abs(schedule - np.rint(schedule * steps) / steps).max() > SAME_TIME
            )

        self._use(basket_of(swaptions, self.curve, swaps, settings.max_expiry, obstacle))
        self._steps, count = round(self.basket.swaps.dates[-1] * steps), len(template.factors)
        require_room(5 * (self.basket.expiries.max() * steps + 1) ** count, f"a lattice of {count} factors", steps)
        template._lattice(self._steps)  # A curve that the model refuses is bad input, not a bad start.
        size = self._normal_volatility / max(float(np.median(np.abs(self.basket.under.rates))), 1e-3)
        defaults = []
        for number, factor in enumerate(template.factors, 1):
            share = size / number
            # With alpha_0 at 0 or above, as with the others, the volatility cannot turn negative.
            own = [
                Parameter("sigma_0", 0, 20 * size, 1.6 * share, (0.2 * share, 2.5 * share)),
                Parameter("alpha_0", 0, 10 * size, 0.05 * share, (0, 0.5 * share)),
                Parameter("alpha_inf", 0, 10, 0.2 * number, (0.02, 0.8)),
                Parameter("sigma_inf", 0, 20 * size, 0.6 * share, (0.05 * share, share)),
            ]
            for one in own:
                start = getattr(factor, one.name) if given else one.start
                defaults.append(replace(one, name=one.name + f"_{number}" * (count > 1), start=start))
        self.parameters = configured(defaults, settings)

    def _model(self, point: Floats) -> HoLeeModel:
        rows = point.reshape(-1, 4).tolist()
        factors = [HoLeeFactor(sigma_0=a, alpha_0=b, alpha_inf=c, sigma_inf=d) for a, b, c, d in rows]
        return replace(self._template, factors=factors)

    def prices(self, point: Floats) -> Floats:
        return (
            self._model(point)
            ._lattice(self._steps)
            .europeans(self.basket.expiries, self.basket.swaps.dates, self._flows)
        )

    def model(self, point: Floats) -> tuple[HoLeeModel, dict[str, Any]]:
        model = self._model(point)
        kept = {name: getattr(model, name) for name in ("variant", "steps_per_year", "threshold")}
        return model, {"kind": "ho-lee", **kept, "factors": [asdict(factor) for factor in model.factors]}


class ReversionFit(PriceFit):
    """A constant mean reversion and volatility. Of the `given` values, a mean reversion alone is held."""

    def __init__(
        self,
        lognormal: bool,
        curve: Curve,
        given: dict[str, float],
        swaptions: SwaptionQuotes,
        swaps: QuotedSwaps,
        settings: CalibrationSettings,
    ) -> None:
        settings.refuse("a short-rate model", *_LMM_ONLY)
        settings.refuse("Black-Karasinski", "coterminal_end")
        self.curve, self._lognormal = curve, lognormal
        self._use(basket_of(swaptions, curve, swaps, settings.max_expiry))
        self._model(np.zeros(2))._check_horizon(float(self.basket.swaps.dates[-1]))
        size = self._normal_volatility / (float(np.median(self.basket.under.rates)) if lognormal else 1)
        if set(given) == {"mean_reversion"}:
            settings = settings.model_copy(update={"fixed": given | settings.fixed})
        reversion = Parameter(
            "mean_reversion", 0 if lognormal else -0.3, 3, given.get("mean_reversion", 0.05), (0, 0.2), limit=20
        )
        volatility = Parameter(
            "volatility", size / 100, 8 * size, given.get("volatility", 1.2 * size), (0.7 * size, 2 * size)
        )
        self.parameters = configured([reversion, volatility], settings)

    def _model(self, point: Floats) -> BlackKarasinskiModel | HullWhiteModel:
        kind = BlackKarasinskiModel if self._lognormal else HullWhiteModel
        return kind(self.curve, mean_reversion=float(point[0]), volatility=float(point[1]))

    def prices(self, point: Floats) -> Floats:
        model, times, dates = self._model(point), self.basket.expiries, self.basket.swaps.dates
        coarse, fine = (Mesh(model, times, dates, level).europeans(times, dates, self._flows) for level in (0, 1))
        return fine + (fine - coarse) / 3

    def model(self, point: Floats) -> tuple[BlackKarasinskiModel | HullWhiteModel, dict[str, Any]]:
        kind = "black-karasinski" if self._lognormal else "hull-white"
        return self._model(point), {"kind": kind, "mean_reversion": float(point[0]), "volatility": float(point[1])}


class CoterminalFit(PriceFit):
    """Hull-White's volatility up to each quoted expiry, solved in turn so that the coterminals reprice."""

    def __init__(
        self,
        curve: Curve,
        mean_reversion: float,
        swaptions: SwaptionQuotes,
        swaps: QuotedSwaps,
        settings: CalibrationSettings,
    ) -> None:
        settings.refuse("a coterminal fit", *_LMM_ONLY, "fixed", "start", "bounds")
        end = settings.coterminal_end or 0.0
        self.curve, self._mean_reversion = curve, mean_reversion
        curve.discount(end)
        expiries = [one for one in swaptions.expiries.tolist() if end - one >= swaptions.tenors[0] - SAME_TIME]
        if not expiries:
            raise InputError(f"coterminal_end is {end:g}, before the end of every quoted swaption")
        points = [(expiry, end - expiry, swaptions.at(expiry, end - expiry)) for expiry in expiries]
        self._use(basket_of(swaptions, curve, swaps, settings.max_expiry, points=points))
        size = self._normal_volatility
        self.parameters = [
            Parameter(f"volatility_to_{one:.3g}y", 0, 50 * size, size, (0, size)) for one in self.basket.expiries
        ]

    def _model(self, point: Floats) -> HullWhiteModel:
        return HullWhiteModel(
            self.curve,
            mean_reversion=self._mean_reversion,
            volatility=point,
            volatility_times=self.basket.expiries[:-1],
        )

    def _price(self, point: Floats, k: int) -> float:
        return gaussian.european(self._model(point), self.basket.expiries[k], self.basket.swaps.dates, self._flows[k])

    def prices(self, point: Floats) -> Floats:
        return np.array([self._price(point, k) for k in range(len(point))])

    def minimise(self, start: Floats) -> Floats:
        from scipy.optimize import brentq

        point = start.copy()

        def excess(volatility: float, k: int) -> float:
            point[k] = volatility
            return self._price(point, k) - self._targets[k]

        for k, one in enumerate(self.parameters):
            if not excess(0.0, k) <= 0 <= excess(one.high, k):
                raise InputError(
                    f"no volatility of 0 or more reprices the {self.basket.expiries[k]:.4g} × "
                    f"{self.basket.tenors[k]:.4g} swaption after the earlier ones; try a larger mean_reversion"
                )
            point[k] = brentq(excess, 0.0, one.high, args=(k,), xtol=1e-16)
        return point

    def model(self, point: Floats) -> tuple[HullWhiteModel, dict[str, Any]]:
        table = {"volatility": point.tolist(), "volatility_times": self.basket.expiries[:-1].tolist()}
        return self._model(point), {"kind": "hull-white", "mean_reversion": self._mean_reversion, **table}
