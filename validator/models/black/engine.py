"""Gives every option of a book its own quoted volatility."""

import numpy as np

from validator.claims.claim import Claim
from validator.claims.underlyings import Underlyings
from validator.core.arrays import SAME_TIME, Floats
from validator.core.errors import InputError
from validator.market.quotes import CapletQuotes, SwaptionQuotes
from validator.market.quoting import requoted
from validator.models.black.model import FormulaModel
from validator.models.engine import Variant
from validator.models.smile.engine import SmileEngine, is_on_caplets
from validator.models.smile.smiles import Priced, RateKind, VolatilitySmiles


class FormulaEngine(SmileEngine[FormulaModel]):
    reference_kind = "closed form"

    def has_smile(self, claim: Claim) -> bool:
        return claim.options_on_rates is not None and self.model._smiles.has(is_on_caplets(claim))

    def smiles(self, under: Underlyings, kind: RateKind) -> VolatilitySmiles:
        model = self.model
        if not model._smiles.has(kind.is_caplet):
            flat = np.broadcast_to(self._flat_volatilities(under, kind), under.rates.shape)[:, None]
            return VolatilitySmiles(model._vol_type, model._shift, under.rates, under.variance_times, lambda _: flat)
        # Converted at its own strike, a quote keeps its price. So it is used in its own terms, whatever the model's.
        quotes, placed = model._smiles.placed(under, kind, self.lean.tilt)

        def vols_at(strikes: Floats) -> Floats:
            vols = placed.vols(strikes)
            return vols + self.lean.quotes * np.minimum(placed.doubts(strikes), vols) if self.lean.quotes else vols

        return VolatilitySmiles(
            quotes.vol_type, quotes.shift, under.rates, under.variance_times, vols_at, placed.quoted_range
        )

    def option_values(self, under: Underlyings, kind: RateKind) -> Priced:
        vol_type, shift, vols = self.smiles(under, kind).volatilities(under.strikes[:, None])
        return Priced(under.values(vol_type, shift, vols[:, 0]), np.zeros(len(vols)))

    def _flat_volatilities(self, under: Underlyings, kind: RateKind) -> Floats | float:
        model = self.model
        if model.volatility is not None:
            return model.volatility
        caplets = (kind.is_dated and model._dated_caplets) or model.caplets
        quotes, name = (caplets, "caplet_vols") if kind.is_caplet else (model.swaptions, "swaption_vols")
        quoted_strikes, times = under.rates, np.maximum(under.variance_times, SAME_TIME)
        if isinstance(quotes, SwaptionQuotes):
            vols, has_time = np.zeros(len(times)), under.resets > 0
            expiries = np.maximum(under.resets, quotes.expiries[0]) if kind.is_coupon else under.resets
            vols[has_time] = quotes._at_each(expiries[has_time], under.lengths[has_time])
        elif isinstance(quotes, CapletQuotes):
            quotes.require_period("its period", np.array(kind.periods))
            if quotes.strike is not None:
                # Off the money, a caplet that is about to fix has no time value to match.
                quoted_strikes, times = np.full_like(times, quotes.strike), np.maximum(times, quotes.expiries[0])
            vols = quotes.at(under.resets)
        else:
            raise InputError(f"the model has no volatility, and the market no {name}")
        return requoted(quotes, vols, under.rates, quoted_strikes, times, model._vol_type, model._shift)

    def variants(self) -> list[Variant]:
        return [*super().variants(), *self.variants_of_quotes(self.has_smile)]
