"""Hull-White, with a volatility that steps at each expiry of a trade's basket."""

import numpy as np

from validator.claims.claim import Claim
from validator.claims.options import SwapOptions
from validator.core.arrays import Floats
from validator.core.errors import InputError
from validator.market.curve import Curve
from validator.market.formulas import normal_density
from validator.models.baskets.basket import TradeBasket
from validator.models.baskets.model import BasketModel, TradeFit
from validator.models.baskets.quotes import RightQuotes
from validator.models.black.model import FormulaModel
from validator.models.convolution.europeans import on_one_factor
from validator.models.decay import decayed
from validator.models.fitting.settings import BasketStrike
from validator.models.hull_white.convolution import Chain
from validator.models.hull_white.engine import HullWhiteEngine
from validator.models.hull_white.model import HullWhiteModel
from validator.models.short_rate.model import ShortRateMethod, checked_reversion
from validator.models.valuation import Valuation

_MOST_ROUNDS, _PRECISION = 60, 1e-11
# Of the logarithm of the last bond. The model refuses a little less.
_LARGEST_DEVIATION = 6.0


def _state_deviations(basket: TradeBasket, loadings: Floats) -> Floats:
    """The deviation of x that gives each European its price: the secant method, in the logarithms of both."""
    is_priced, highest = basket.prices > 0, _LARGEST_DEVIATION / np.maximum(loadings[:, -1], 1e-9)
    targets, rate_deviations = np.where(is_priced, basket.prices, 1.0), np.where(is_priced, basket.deviations, 1.0)
    # The start, and the first slope, are those of a normal rate.
    scales = rate_deviations * basket.under.annuities
    found = np.minimum(scales / np.maximum(np.abs((basket.values * loadings).sum(axis=1)), 1e-300), highest)
    slopes, before = np.maximum(scales * normal_density(basket.offsets / rate_deviations) / targets, 1.0), None
    for _ in range(_MOST_ROUNDS):
        prices = np.maximum(on_one_factor(basket.values, found[:, None] * loadings), 1e-300)
        excess = np.where(is_priced, np.log(prices / targets), 0.0)
        if np.abs(excess).max() < _PRECISION:
            return found * is_priced
        if before is not None:
            moves = np.log(found / before[0])
            secants = np.divide(excess - before[1], moves, out=np.zeros_like(moves), where=np.abs(moves) > 1e-9)
            slopes = np.where(secants > 0, secants, slopes)
        before = found, excess
        found = np.minimum(found * np.exp(np.clip(-excess / slopes, -1, 1)), highest)
    if np.abs(np.expm1(excess) * targets).max() < 1e-14:  # The rest is rounding, in a price of next to nothing.
        return found * is_priced
    raise InputError(f"no Hull-White volatility reprices {basket.name(int(np.abs(excess).argmax()))}")


class HullWhiteFit(TradeFit):
    """A European depends only on the variance up to its expiry. Where that would have to fall, the volatility is 0,
    and the model is dearer than the market."""

    def __init__(self, basket: TradeBasket, curve: Curve, mean_reversion: float) -> None:
        self.basket, self.misses, expiries = basket, np.zeros(len(basket.prices)), basket.expiries
        volatilities = np.zeros(1)
        if len(expiries):
            loadings = decayed(mean_reversion, np.maximum(basket.options.dates - expiries[:, None], 0))
            wanted, spans = _state_deviations(basket, loadings) ** 2, np.diff(expiries, prepend=0)
            variances, added = _never_falling(wanted, np.exp(-2 * mean_reversion * spans))
            volatilities = np.sqrt(added / decayed(2 * mean_reversion, spans))
            if (is_floored := variances > wanted).any():
                prices = on_one_factor(basket.values, np.sqrt(variances)[:, None] * loadings)
                self.misses = is_floored * (prices - basket.prices)
        self.model = HullWhiteModel(
            curve, mean_reversion=mean_reversion, volatility=volatilities, volatility_times=expiries[:-1]
        )
        self.model._check_horizon(float(basket.options.dates[-1]))

    def value(self, options: SwapOptions, tolerance: float) -> Valuation:
        return Chain(self.model, options).value(tolerance)

    def by_pde(self, options: SwapOptions, tolerance: float) -> Valuation:
        engine = HullWhiteEngine(self.model, ShortRateMethod(tolerance=tolerance))
        return engine.prepared(Claim("bermudan", options=options))()

    def europeans(self) -> Floats:
        """Each of the trade's rights alone."""
        model, options = self.model, self.basket.options
        loadings = decayed(model.mean_reversion, np.maximum(options.dates - options.times[:, None], 0))
        deviations = np.sqrt(model._variance(0, options.times))[:, None] * loadings
        return on_one_factor(options.flows * model.curve.discount(options.dates), deviations)

    def exercise_chances(self) -> Floats:
        return Chain(self.model, self.basket.options).exercise_chances()


def _never_falling(wanted: Floats, decays: Floats) -> tuple[Floats, Floats]:
    """The variances, each at least what is left of the one before, and what each step adds."""
    variances, added = [0.0], []
    for target, decay in zip(wanted.tolist(), decays.tolist(), strict=True):
        carried = variances[-1] * decay
        variances.append(max(target, carried))
        added.append(variances[-1] - carried)
    return np.array(variances[1:]), np.array(added)


class HullWhiteOnBaskets(BasketModel):
    mean_reversion: float
    _engines, _tolerance = ("convolution", "pde"), 1e-7

    def __init__(self, europeans: FormulaModel, mean_reversion: float, strike: BasketStrike | None) -> None:
        self.curve, self._europeans, self._strike = europeans.curve, europeans, strike
        self.mean_reversion = checked_reversion(mean_reversion, at_least=-1)

    def _fitted(self, basket: TradeBasket, quotes: RightQuotes) -> HullWhiteFit:
        return HullWhiteFit(basket, self.curve, self.mean_reversion)
