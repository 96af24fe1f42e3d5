"""How far a fitted model is from the quotes that hedge each trade: a European's own, a Bermudan's coterminals, and a
cap's caplets."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from validator.claims.claim import Claim
from validator.claims.underlyings import Underlyings
from validator.core.arrays import Floats
from validator.core.errors import InputError
from validator.core.estimate import Reference, error_of
from validator.jobs.inputs import JobInputs
from validator.market.quoted_swaps import QuotedSwaps
from validator.market.quotes import NOMINAL, CapletQuotes, SwaptionQuotes
from validator.models.black.engine import FormulaEngine
from validator.models.black.model import BachelierModel, BlackModel
from validator.models.black.quoted_caps import caplets_of, dated_caplets_of
from validator.models.engine import AnyEngine
from validator.models.fitting.basket import Basket, basket_of
from validator.review.prices.optionality import Optionality
from validator.review.prices.quote_shares import QuoteShares, is_amortising
from validator.review.prices.revaluation import Revaluer

# A swaption that is longer than a caplet is not its quote. Their volatilities may differ by this share, so only a
# larger miss tells against the cap.
_TENOR_BASIS = 0.05


@dataclass(frozen=True)
class Miss:
    """The normal volatilities of an at-the-money hedge. `doubt` is how far their gap may be off."""

    hedge: str
    market: float
    model: float
    doubt: float

    @property
    def share(self) -> float:
        return abs(self.model - self.market) / self.market if self.market else 0.0

    def corrected(self, volatility: float) -> list[float]:
        """What the trade's own volatility could be without the miss: moved by the same amount, or the same share."""
        markets = (max(self.market - self.doubt, 0.0), self.market + self.doubt)
        moved = [max(volatility + market - self.model, 0.0) for market in markets]
        return moved + [volatility * market / self.model for market in markets if self.model > 0]


class Hedges:
    """The model's own prices of the quotes are found by its engine, not by the formula that a fit may have used."""

    def __init__(self, job: JobInputs, engine: AnyEngine, revaluer: Revaluer) -> None:
        self._job, self._market, self._revaluer = job, job.market, revaluer
        self._engine = engine.for_quotes()
        self._formulas: dict[tuple[float | None, bool], FormulaEngine] = {}

    def misses(self, book: Mapping[str, Claim], seen: Mapping[str, Optionality]) -> dict[str, list[Miss]]:
        """For each trade that some quote hedges, the miss on each hedge."""
        on_caplets = {id for id, one in seen.items() if one.options.strip and self.caplets}
        found = self._on_swaptions({id: one for id, one in seen.items() if id not in on_caplets})
        if self._job.model.is_scaled_to_caplets:
            # That is exact on the model's own grid, but a dated cap lies between its times.
            found |= {id: [] for id in on_caplets if not book[id].is_dated}
        caps = {id: (book[id], seen[id]) for id in seen if id in on_caplets and id not in found}
        return found | self._on_caplets(caps)

    @cached_property
    def caplets(self) -> CapletQuotes | None:
        try:
            return self._market.caplets()
        except InputError as error:
            self._flag_unread("caplet", error)
            return None

    @cached_property
    def swaptions(self) -> SwaptionQuotes | None:
        """The job's, or else those that its model was saved with."""
        try:
            if self._market.has_swaptions:
                return self._market.swaptions()
            return self._job.model.saved_fit.quotes() if self._job.model.saved_fit else None
        except InputError as error:
            self._flag_unread("swaption", error)
            return None

    def _flag_unread(self, kind: str, error: InputError) -> None:
        """The model did not need these quotes, so they do not stop the run."""
        notes = self._job.files.new_notes(f"the {kind} quotes")
        notes.flags.append(f"They cannot be read, so the model's miss on them is not counted: {error}.")

    def _values(self, label: str, hedges: Mapping[str, Claim]) -> dict[str, Reference]:
        return self._revaluer.values(f"hedges: {label}", self._engine, hedges)

    def _on_caplets(self, caps: Mapping[str, tuple[Claim, Optionality]]) -> dict[str, list[Miss]]:
        hedges: dict[str, tuple[Claim, Optionality, float]] = {}
        for id, (trade, seen) in caps.items():
            try:
                hedges[id] = self._quoted_cap(trade, seen)
            except InputError:  # The quotes are of another period, or do not reach it.
                continue
        values, found = self._values("caps", {id: hedge for id, (hedge, _, _) in hedges.items()}), {}
        for id, (_, seen, quoted) in hedges.items():
            ours = values[id]
            market, model, upper = (
                seen.implied(one) or 0.0 for one in (quoted, ours.value, ours.value + error_of(ours))
            )
            found[id] = [Miss("its caplets", market, model, abs(upper - model))]
        return found

    def _quoted_cap(self, trade: Claim, seen: Optionality) -> tuple[Claim, Optionality, float]:
        """The same cap struck where the quotes are, and the market's price of it."""
        assert self.caplets is not None
        under, market = seen.under, self._market
        strike = self.caplets.strike
        if strike is None:
            strike = float(np.average(under.rates, weights=under.annuities))
        options = replace(seen.options, strike=strike)
        hedge = Claim(trade.kind, options=options, is_dated=trade.is_dated)
        (quoted,) = self._formula(options.period, trade.is_dated).value([hedge])
        return hedge, Optionality(options, Underlyings.of([options], market.discount()), 1.0, 0.0, 1), quoted.value

    def _formula(self, period: float | None, is_dated: bool) -> FormulaEngine:
        assert self.caplets is not None
        if (period, is_dated) not in self._formulas:
            stripped, curve = caplets_of(self._market, period) or self.caplets, self._market.discount()
            if is_dated:
                stripped = dated_caplets_of(self._market, period, stripped) or stripped
            quotes = replace(stripped, extrapolate=True)
            self._formulas[period, is_dated] = FormulaEngine(
                BachelierModel(curve, caplets=quotes)
                if quotes.vol_type == "normal"
                else BlackModel(curve, caplets=quotes, displacement=quotes.shift)
            )
        return self._formulas[period, is_dated]

    def _basket(self) -> Basket | None:
        market, saved = self._market, self._job.model.saved_fit
        if self.swaptions is None:
            return None
        fixed_period = self._job.model.settings.fixed_period or (saved.fixed_period if saved else None)
        try:
            basket = basket_of(self.swaptions, market.discount(), QuotedSwaps.on(market, fixed_period))
            basket.prices(basket.vols)
        except InputError:  # None of them can be priced on this market.
            return None
        return basket

    def _on_swaptions(self, seen: Mapping[str, Optionality]) -> dict[str, list[Miss]]:
        if not seen or (basket := self._basket()) is None:
            return {}
        claims, usable = [basket.claim(k) for k in range(len(basket.vols))], np.ones(len(basket.vols), bool)
        usable[list(self._engine.refusals(claims))] = False
        if not usable.any():
            return {}
        quotes = QuoteShares(basket, usable, self._market.discount())
        shares = {
            id: [quotes.of_right(one, k) for k in np.flatnonzero(one.weights).tolist()] for id, one in seen.items()
        }
        used = np.flatnonzero(sum(np.abs(row) for rows in shares.values() for row in rows)).tolist()
        values = self._values("swaptions", {str(k): claims[k] for k in used})
        model, doubt = np.zeros((2, len(basket.vols)))
        for k in used:
            model[k], doubt[k] = values[str(k)].value, error_of(values[str(k)])
        market, model, doubt = (_normal_vols(basket, one) for one in (basket.prices(basket.vols), model, doubt))
        found = {}
        for id, rows in shares.items():
            misses = [
                Miss(quotes.name(row), float(market @ row), float(model @ row), float(doubt @ np.abs(row)))
                for row in rows
            ]
            if not _is_shorter_than_the_quotes(seen[id], basket):
                found[id] = misses
            elif max(miss.share for miss in misses) > _TENOR_BASIS:
                found[id] = [replace(miss, doubt=miss.doubt + _TENOR_BASIS * miss.market) for miss in misses]
        return found

    def of_amortisers(self, seen: Mapping[str, Optionality]) -> dict[str, list[Miss]]:
        """Black's and Bachelier's models take the quote of a swap's whole length, though part of it ends sooner."""
        amortising = {id: one for id, one in seen.items() if is_amortising(one)}
        if not amortising or (basket := self._basket()) is None:
            return {}
        quotes = QuoteShares(basket, np.ones(len(basket.vols), bool), self._market.discount())
        vols, found = _normal_vols(basket, basket.prices(basket.vols)), {}
        for id, one in amortising.items():
            blend, whole = quotes.of_right(one, 0), quotes.at(one.under.resets[0], one.under.lengths[0])
            found[id] = [Miss(quotes.name(blend), float(vols @ blend), float(vols @ whole), 0.0)]
        return found


def _normal_vols(basket: Basket, prices: Floats) -> Floats:
    return prices / (basket.under.annuities * np.sqrt(basket.expiries / (2 * np.pi)))


def _is_shorter_than_the_quotes(seen: Optionality, basket: Basket) -> bool:
    return seen.options.strip and bool(seen.under.lengths.max() < basket.tenors.min() - NOMINAL)
