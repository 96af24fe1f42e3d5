"""Values every European option of a book at once, each from its own quoted volatility."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from validator.claims.claim import Claim, Payments
from validator.claims.options import AnyOptions
from validator.claims.underlyings import Underlyings
from validator.core.arrays import SAME_TIME, Floats, in_batches
from validator.core.errors import InputError
from validator.market.curve import Curve
from validator.market.quotes import SwaptionQuotes, VolType
from validator.market.quoting import requoted
from validator.models.black.model import FormulaModel
from validator.models.engine import Engine
from validator.models.valuation import Valuation


class FormulaEngine(Engine[FormulaModel]):
    reference_kind = "closed form"
    batch_size = 2500

    def require(self, claim: Claim) -> None:
        self._values([claim])

    def refusals(self, claims: Sequence[Claim]) -> dict[int, str]:
        """Valuing is the test. It is so cheap for many at once that a batch is split only if it holds a refusal."""
        refused, waiting = {}, self.batches(claims)
        while waiting:
            batch = [place for place in waiting.pop() if claims[place].needs_model]
            try:
                self._values([claims[place] for place in batch])
            except InputError as error:
                if len(batch) == 1:
                    refused[batch[0]] = str(error)
                else:
                    waiting += in_batches(batch, math.isqrt(len(batch)))
        return refused

    def value_modelled(self, claims: Sequence[Claim], greeks: bool) -> list[Valuation]:
        return [Valuation(value=value) for value in self._values(claims).tolist()]

    def value(self, claims: Sequence[Claim], greeks: bool = False) -> list[Valuation]:
        """A formula's value has no errors to scale, so a book's are put into money as one array."""
        if greeks:
            return super().value(claims, greeks)
        parts, notionals = np.array([(claim.curve_value, claim.notional) for claim in claims], float).reshape(-1, 2).T
        modelled = [place for place, claim in enumerate(claims) if claim.needs_model]
        parts[modelled] += self._values([claims[place] for place in modelled])
        with np.errstate(over="ignore"):
            return [Valuation(value=value) for value in (parts * notionals).tolist()]

    def quoted_volatilities(self, claim: Claim) -> tuple[VolType, float, Floats] | None:
        if claim.options is None:
            return None
        under = Underlyings.of([claim.options], self.model.curve)
        vols = self._volatilities(under, [claim.options], claim.is_dated)
        return self.model._vol_type, self.model._shift, np.broadcast_to(vols, under.rates.shape)

    def _values(self, claims: Sequence[Claim]) -> Floats:
        payments: dict[int, Payments] = {}
        alike: dict[tuple[bool, bool], dict[int, AnyOptions]] = defaultdict(dict)
        for place, claim in enumerate(claims):
            options = claim.options
            if claim.payments and not options:
                payments[place] = claim.payments
            elif options and not claim.payments and (options.strip or len(options.times) == 1):
                alike[options.strip, claim.is_dated][place] = options
            else:
                raise InputError(
                    "Black's and Bachelier's models price only fixed payments, caps, floors and European swaptions"
                )
        model, values = self.model, np.zeros(len(claims))
        if payments:
            values[list(payments)] = _present_values(list(payments.values()), model.curve)
        for (_, is_dated), by_place in alike.items():
            book = list(by_place.values())
            under = Underlyings.of(book, model.curve)
            each = under.values(model._vol_type, model._shift, self._volatilities(under, book, is_dated))
            values[list(by_place)] = np.bincount(under.owners, each)
        return values

    def _volatilities(self, under: Underlyings, book: Sequence[AnyOptions], is_dated: bool) -> Floats | float:
        """The book is all caps and floors, or all swaptions."""
        model = self.model
        if model.volatility is not None:
            return model.volatility
        caplets = (is_dated and model._dated_caplets) or model.caplets
        quotes, name = (caplets, "caplet_vols") if book[0].strip else (model.swaptions, "swaption_vols")
        if quotes is None:
            raise InputError(f"the model has no volatility, and the market no {name}")
        quoted_strikes, times = under.rates, np.maximum(under.variance_times, SAME_TIME)
        if isinstance(quotes, SwaptionQuotes):
            vols, has_time = np.zeros(len(times)), under.resets > 0
            vols[has_time] = quotes._at_each(under.resets[has_time], under.lengths[has_time])
        else:
            quotes.require_period("its period", np.array([one.period for one in book if one.period is not None]))
            if quotes.strike is not None:
                # Off the money, a caplet that is about to fix has no time value to match.
                quoted_strikes, times = np.full_like(times, quotes.strike), np.maximum(times, quotes.expiries[0])
            vols = quotes.at(under.resets)
        return requoted(quotes, vols, under.rates, quoted_strikes, times, model._vol_type, model._shift)


def _present_values(book: Sequence[Payments], curve: Curve) -> Floats:
    owners = np.repeat(np.arange(len(book)), [len(one.dates) for one in book])
    bonds = curve.discount(np.concatenate([one.dates for one in book]))
    return np.bincount(owners, np.concatenate([one.amounts for one in book]) * bonds).astype(float)
