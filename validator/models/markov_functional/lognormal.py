"""The Markov-functional model on lognormal rates, which gives a basket its prices as Hull-White does on normal ones."""

import numpy as np

from validator.core.errors import InputError
from validator.market.formulas import black_implied_volatility
from validator.models.baskets.basket import TradeBasket
from validator.models.baskets.quotes import RightQuotes
from validator.models.markov_functional.model import MarkovFunctionalModel
from validator.models.smile.smiles import Smiles, VolatilitySmiles

# In standard deviations: how far the floor must lie under each forward, and under each strike.
_UNDER_FORWARDS, _UNDER_STRIKES = 1.5, 0.5


class LognormalOnBaskets(MarkovFunctionalModel):
    """Its shift is that of Black's quotes. On normal ones it is the least that leaves room under the rates."""

    def _smiles(self, basket: TradeBasket, quotes: RightQuotes) -> Smiles:
        under, deviations = basket.under, basket.deviations
        strikes = under.rates + basket.offsets
        floors = np.minimum(under.rates - _UNDER_FORWARDS * deviations, strikes - _UNDER_STRIKES * deviations)
        shift, time_values = max(-float(floors.min()), 0.0), basket.prices / under.annuities
        if quotes.quotes.vol_type == "black":
            shift = quotes.quotes.shift
        low, high = np.minimum(under.rates, strikes), np.maximum(under.rates, strikes)
        if (is_beyond := time_values >= low + shift).any():
            raise InputError(f"no lognormal rate reprices {basket.name(int(is_beyond.argmax()))}")
        vols = black_implied_volatility(time_values, low, high, under.resets, shift=shift)
        return VolatilitySmiles("black", shift, under.rates, under.resets, lambda _: vols[:, None])
