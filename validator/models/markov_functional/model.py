"""The model, and its fit to one trade."""

from dataclasses import replace
from itertools import pairwise
from typing import Literal, Self, get_args

import numpy as np

from validator.claims.options import SwapOptions
from validator.core.errors import InputError, require_choice
from validator.market.curve import Curve
from validator.market.quotes import SwaptionQuotes
from validator.market.smile_quotes import SwaptionCube
from validator.models.baskets.basket import TradeBasket
from validator.models.baskets.model import BasketModel, TradeFit
from validator.models.baskets.quotes import RightQuotes
from validator.models.black.engine import FormulaEngine
from validator.models.black.model import BachelierModel, BlackModel, FormulaModel
from validator.models.convolution.method import refined
from validator.models.fitting.settings import BasketStrike
from validator.models.hull_white.model import HullWhiteModel
from validator.models.hull_white.trade_fit import HullWhiteFit
from validator.models.markov_functional.induction import Induction
from validator.models.markov_functional.marginals import Marginal, marginals_of
from validator.models.short_rate.model import checked_reversion
from validator.models.smile.smiles import Smiles
from validator.models.valuation import Valuation

StateVolatility = Literal["constant", "fitted"]
_SPACINGS = (0.16, 0.08, 0.04, 0.02, 0.01)
# Under the last bond's measure, a heavy upper tail lies many deviations out.
_FURTHER, _NEGLIGIBLE_LOSS = (0.0, 2.0, 5.0, 10.0), 1e-7
# Of a European's price at the money: what holding a distribution as even pieces can move a price by.
_EVEN_PIECES = 4e-6


class MarkovFunctionalModel(BasketModel):
    """One Gaussian state, of which each exercise's swap rate is the function that gives that rate its quoted smile.

    It is fitted afresh to each trade, and prices swaptions, Bermudans and callable trades.

    Args:
        curve: The discount curve, which the model reprices.
        swaptions: A cube; or quotes at the money, which are then flat in their own terms.
        mean_reversion: Of the state, a year. The higher it is, the less the rates at different exercises move together.
        state_volatility: "constant", or "fitted" for Hull-White's on the trade's Europeans. It too changes only how
            they move together.

    Example:
        >>> import validator as rv
        >>> quotes = rv.SwaptionQuotes(expiries=[1, 10], tenors=[1, 10], vols=[[0.25, 0.25], [0.25, 0.25]])
        >>> model = rv.MarkovFunctionalModel(rv.Curve.flat(0.04, period=1), quotes, mean_reversion=0.02)
        >>> round(rv.price(model, [rv.Bermudan(start=1, end=6, period=1, strike=0.04)])[0].value, 4)
        0.0246
    """

    mean_reversion: float
    _takes_whole_smiles = True

    def __init__(
        self,
        curve: Curve,
        swaptions: SwaptionQuotes | SwaptionCube,
        *,
        mean_reversion: float,
        state_volatility: StateVolatility = "constant",
    ) -> None:
        if not isinstance(swaptions, SwaptionQuotes | SwaptionCube):
            raise InputError(f"swaptions is {swaptions!r:.60}, but must be SwaptionQuotes or a SwaptionCube")
        require_choice("state_volatility", state_volatility, get_args(StateVolatility))
        self.curve, self.state_volatility = curve, state_volatility
        self._strike = "atm" if state_volatility == "constant" else None
        self.mean_reversion = checked_reversion(mean_reversion, at_least=-1)
        if swaptions.vol_type == "normal":
            self._europeans = BachelierModel(curve, swaptions=swaptions)
        else:
            self._europeans = BlackModel(curve, swaptions=swaptions, displacement=swaptions.shift)

    @classmethod
    def _on_job(
        cls, europeans: FormulaModel, mean_reversion: float, state: StateVolatility, strike: BasketStrike | None
    ) -> Self:
        """A job's `europeans` know the quotes' conventions. `strike` is that of the basket for a fitted state."""
        quotes = RightQuotes(FormulaEngine(europeans)).quotes
        model = cls(europeans.curve, quotes, mean_reversion=mean_reversion, state_volatility=state)
        model._europeans, model._strike = europeans, strike or model._strike
        return model

    def _smiles(self, basket: TradeBasket, quotes: RightQuotes) -> Smiles:
        return quotes.smiles(basket.quoted)

    def _fitted(self, basket: TradeBasket, quotes: RightQuotes) -> TradeFit:
        gaussian = HullWhiteFit(basket, self.curve, self.mean_reversion)
        if not basket.prices.any():
            return gaussian
        clock, smiles = gaussian.model, self._smiles(basket, quotes)
        if self.state_volatility == "constant":
            clock = HullWhiteModel(self.curve, mean_reversion=self.mean_reversion, volatility=0.01)
        return _SmileFit(basket, smiles, marginals_of(smiles, quotes.has_heavy_wings), gaussian.model, clock)


class _SmileFit(TradeFit):
    """Its misses are at the trade's own strike."""

    why_missed, is_floored = "the smile of {} admits arbitrage, which is taken out", False

    def __init__(
        self,
        basket: TradeBasket,
        smiles: Smiles,
        marginals: list[Marginal],
        shape: HullWhiteModel,
        clock: HullWhiteModel,
    ) -> None:
        under = basket.under
        offsets, quoted = under.strikes - under.rates, smiles.time_values(under.strikes[:, None]).values[:, 0]
        self.basket = replace(basket, offsets=offsets, prices=under.annuities * quoted)
        ours = [one.time_value(offset) for one, offset in zip(marginals, offsets.tolist(), strict=True)]
        gaps = under.annuities * (ours - quoted)
        is_rounding = np.abs(gaps) <= _EVEN_PIECES * under.annuities * basket.deviations
        self.misses, self._rounding = gaps * ~is_rounding, float(np.abs(gaps * is_rounding).max())
        each = zip(basket.rights.tolist(), marginals, basket.quoted.sizes.tolist(), strict=True)
        by_right = {right: marginal.times(size) for right, marginal, size in each}
        self._induction = Induction(basket.options, shape, clock, by_right)
        self._size = float(np.max(under.annuities * (np.abs(under.rates) + np.abs(under.strikes) + basket.deviations)))

    def value(self, options: SwapOptions, tolerance: float) -> Valuation:
        may_exercise = np.isin(self.basket.options.times, options.times)
        for further in _FURTHER:
            coarsest, lost = self._induction.value(may_exercise, _SPACINGS[0], further)
            if lost < _NEGLIGIBLE_LOSS:
                break
        losses = [lost]

        def value_at(spacing: float) -> float:
            if spacing == _SPACINGS[0]:
                return coarsest
            value, losses[0] = self._induction.value(may_exercise, spacing, further)
            return value

        found = refined(value_at, _SPACINGS, _extrapolated, tolerance)
        return replace(found, numerical_error=(found.numerical_error or 0.0) + self._rounding + losses[0] * self._size)


def _extrapolated(values: list[float]) -> tuple[float, float] | None:
    """Richardson's. Where a kink falls among the states makes the error uneven, so the whole correction counts too."""
    if len(values) < 3:
        return None
    *_, before, best = (fine + (fine - coarse) / 3 for coarse, fine in pairwise(values))
    return best, abs(best - before) + max(abs(values[-1] - values[-2]), abs(values[-2] - values[-3]) / 4) / 3
