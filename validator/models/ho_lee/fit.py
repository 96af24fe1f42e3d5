"""The lattice's factors, fitted to swaptions."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from validator.core.arrays import SAME_TIME, Floats
from validator.market.quoted_swaps import QuotedSwaps
from validator.market.quotes import SwaptionQuotes
from validator.models.fitting.basket import basket_of
from validator.models.fitting.by_price import LMM_ONLY, PriceFit
from validator.models.fitting.search import Parameter, configured
from validator.models.fitting.settings import CalibrationSettings
from validator.models.ho_lee.lattice import require_room
from validator.models.ho_lee.model import HoLeeFactor, HoLeeModel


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
        settings.refuse("Ho-Lee", *LMM_ONLY, "coterminal_end")
        self.curve, self._template, steps = template.curve, template, template.steps_per_year

        def obstacle(schedule: Floats) -> str:
            is_on_steps = np.abs(schedule - np.rint(schedule * steps) / steps).max() <= SAME_TIME
            return "" if is_on_steps else "they lie between the lattice's steps"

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
                defaults.append(replace(one, name=f"{one.name}_{number}" if count > 1 else one.name, start=start))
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
