"""A fitted smile under each engine, for the report on its fit."""

from dataclasses import dataclass

import numpy as np

from validator.core.arrays import Floats
from validator.market.quotes import VolType
from validator.models.fitting.smiles import FittedSmile, SmileCurves
from validator.models.sabr.densities import densities, negative_density_ranges
from validator.models.sabr.parameters import SabrParameters
from validator.models.sabr.pricing import time_values
from validator.models.sabr.quote_terms import QuoteTerms

# A price implies a volatility only if it is this many times its error, and has not underflowed.
_CLEAR_OF_ERROR, _LEAST_PRICE = 100, 1e-250


@dataclass(frozen=True)
class SmileDiagnosis:
    """`vol_type` and `shift` are the quotes'."""

    vol_type: VolType
    shift: float
    displacement: float

    def _parameters(self, smile: FittedSmile) -> SabrParameters:
        return SabrParameters(**smile.parameters, displacement=self.displacement)

    def curves(self, engine: str, smile: FittedSmile, strikes: Floats) -> SmileCurves:
        terms = engine, self._parameters(smile), smile.forward, smile.expiry, strikes[None]
        (prices,), (errors,) = time_values(*terms)
        shift = None if self.vol_type == "normal" else np.array(self.shift)
        is_clear = (prices > _CLEAR_OF_ERROR * errors + _LEAST_PRICE) & (shift is None or strikes + shift > 0)
        quoted, vols = (
            QuoteTerms(np.array(smile.forward), np.array(smile.expiry), strikes[is_clear], shift),
            np.full(len(strikes), np.nan),
        )
        vols[is_clear] = quoted.implied(prices[is_clear], np.interp(strikes[is_clear], smile.strikes, smile.market))
        return SmileCurves(vols, prices, lambda: densities(*terms)[0])

    def negative(self, expansion: str, smile: FittedSmile) -> list[tuple[float, float]]:
        return negative_density_ranges(expansion, self._parameters(smile), smile.forward, smile.expiry)
