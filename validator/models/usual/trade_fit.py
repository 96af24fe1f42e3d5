"""Hull-White, with its volatility fitted afresh to the Europeans in each trade."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from validator.claims.claim import AmericanRight, Claim
from validator.claims.options import SwapOptions
from validator.claims.underlyings import Underlyings
from validator.core.arrays import Flags, Floats, only_rows
from validator.core.errors import InputError
from validator.market.curve import Curve
from validator.market.snapshot import Snapshot
from validator.models.black.engine import FormulaEngine
from validator.models.black.model import FormulaModel
from validator.models.black.table import QuotedSpec
from validator.models.decay import decayed
from validator.models.engine import Engine, Variant
from validator.models.family import Family
from validator.models.hull_white import gaussian
from validator.models.hull_white.engine import HullWhiteEngine
from validator.models.hull_white.model import HullWhiteModel
from validator.models.model import Method, Model
from validator.models.short_rate.engine import rough
from validator.models.short_rate.model import ShortRateMethod
from validator.models.smile.engine import INTERPOLATION
from validator.models.smile.smiles import RateKind
from validator.models.table import ModelSpec
from validator.models.valuation import Valuation

# Rights that are closer than this, in years, would turn the quotes' rounding into a jagged volatility.
_LEAST_GAP = 0.2
# In standard deviations. Farther out, a European is worth too little to say anything of its volatility.
_FARTHEST_STRIKE = 3.0
_HIGHEST_VOLATILITY = 0.2
# A month's volatility can lie a quarter away from a year's, so the nearest quote is trusted no further.
_BEYOND, _UNQUOTED_DOUBT, _NEARLY = "exercises that are sooner or shorter than any quote", 0.25, 0.9


@dataclass(frozen=True, eq=False)
class TradeFitModel(Model):
    """`europeans` gives the market's price of each right alone."""

    curve: Curve
    mean_reversion: float
    europeans: FormulaModel


def _rights_of(claim: Claim) -> SwapOptions | None:
    options = claim.payoff.at_period_starts() if isinstance(claim.payoff, AmericanRight) else claim.options
    return options if isinstance(options, SwapOptions) and not options.strip else None


def _spaced(times: Floats, usable: Sequence[int]) -> list[int]:
    """From the last back, so that the volatility is fitted up to the last right."""
    kept: list[int] = []
    for right in reversed(usable):
        if not kept or times[kept[-1]] - times[right] >= _LEAST_GAP:
            kept.append(right)
    return kept[::-1]


class TradeFitEngine(Engine[TradeFitModel]):
    names = ("pde",)
    method_keys = HullWhiteEngine.method_keys
    limits = ("The mean reversion under trades with early exercise. No quote fixes it, and their values depend on it.",)

    def __init__(self, model: TradeFitModel, method: Method | None = None) -> None:
        super().__init__(model, method)
        self._market = FormulaEngine(model.europeans)
        self._unquoted_factor = 1.0
        self._fits: dict[Claim, tuple[HullWhiteEngine, float]] = {}

    def __getstate__(self) -> dict[str, Any]:
        """A copy starts afresh."""
        return vars(self) | {"_fits": {}}

    @classmethod
    def method_of(cls, given: Mapping[str, Any]) -> ShortRateMethod:
        return HullWhiteEngine.method_of(given)

    def require(self, claim: Claim) -> None:
        self._fitted(claim)[0].require(claim)

    def value_modelled(self, claims: Sequence[Claim], greeks: bool) -> list[Valuation]:
        found = []
        for claim in claims:
            engine, miss = self._fitted(claim)
            valuation = engine.prepared(claim)()
            found.append(replace(valuation, numerical_error=(valuation.numerical_error or 0.0) + miss))
        return found

    def has_smile(self, claim: Claim) -> bool:
        return self._market.has_smile(claim)

    def for_slips(self) -> Self:
        return self.using(rough(self.given_method or ShortRateMethod()))

    def _leaning(self, side: int) -> Self:
        other = copy(self)
        other._market = self._market.leaning(quotes=side)
        return other

    def variants(self) -> list[Variant]:
        return [
            *(Variant(INTERPOLATION, self._leaning(side), self.has_smile) for side in (-1, 1)),
            *(Variant(_BEYOND, self._beyond_quotes(side), self._has_unquoted_rights) for side in (-1, 1)),
        ]

    def _beyond_quotes(self, side: int) -> Self:
        other = copy(self)
        other._unquoted_factor = 1 + side * _UNQUOTED_DOUBT
        return other

    def _is_unquoted(self, under: Underlyings) -> Flags:
        """Each right that is sooner or shorter than any quote, by more than holidays would make it."""
        quotes = self.model.europeans.swaptions
        assert quotes is not None
        return (under.resets < _NEARLY * quotes.expiries.min()) | (under.lengths < _NEARLY * quotes.tenors.min())

    def _has_unquoted_rights(self, claim: Claim) -> bool:
        if self.model.europeans.swaptions is None or (options := _rights_of(claim)) is None:
            return False
        return bool(self._is_unquoted(Underlyings.of([options], self.model.curve, allow_rateless=True)).any())

    def _fitted(self, claim: Claim) -> tuple[HullWhiteEngine, float]:
        """With what its misses on the Europeans are worth, for a notional of 1."""
        if claim not in self._fits:
            if (options := _rights_of(claim)) is None:
                raise InputError(f"a {claim.kind} with these terms has no usual method; give it a [model]")
            model, miss = self._fit(options, RateKind(False, claim.is_dated))
            self._fits[claim] = HullWhiteEngine(model, self.given_method), miss
        return self._fits[claim]

    def _basket(self, options: SwapOptions, kind: RateKind) -> tuple[Floats, Floats, Floats]:
        """Each European's expiry, its flows on the options' dates, and its price. It is never in the money.

        It is struck as the trade is if the market has a smile, and otherwise at the money.
        """
        every, quotes = Underlyings.of([options], self.model.curve, allow_rateless=True), self.model.europeans.swaptions
        rights = _spaced(every.resets, np.flatnonzero((every.resets > 0) & (every.annuities > 0)).tolist())
        if not rights:
            return np.zeros(0), np.zeros((0, len(options.dates))), np.zeros(0)
        if quotes is None:
            raise InputError("the market has no swaption_vols to fit Hull-White to")
        under = only_rows(every, np.array(rights))
        margins = options.strike - under.strikes
        # A right that is sooner or shorter than any quote takes the nearest one's volatility.
        nearest = np.maximum(under.resets, quotes.expiries.min()), np.maximum(under.lengths, quotes.tenors.min())
        hedges = replace(under, resets=nearest[0], lengths=nearest[1], strikes=under.rates, signs=np.ones(len(rights)))
        factors = np.where(self._is_unquoted(under), self._unquoted_factor, 1.0)
        hedges = replace(hedges, variance_times=under.variance_times * factors**2)
        if self.model.europeans._smiles.has(is_caplet=False):
            deviations = self._market.option_values(hedges, kind).values / under.annuities * np.sqrt(2 * np.pi)
            offsets = np.clip(
                under.strikes - under.rates, -_FARTHEST_STRIKE * deviations, _FARTHEST_STRIKE * deviations
            )
            hedges = replace(hedges, strikes=under.rates + offsets, signs=np.where(offsets < 0, -1.0, 1.0))
        flows = options.floating[rights] - (hedges.strikes + margins)[:, None] * options.annuity[rights]
        return under.resets, hedges.signs[:, None] * flows, self._market.option_values(hedges, kind).values

    def _fit(self, options: SwapOptions, kind: RateKind) -> tuple[HullWhiteModel, float]:
        """A European depends only on the variance up to its expiry. Where that would have to fall, the volatility
        is 0, and the model is dearer than the market. The sum of those misses bounds their effect."""
        curve, reversion = self.model.curve, self.model.mean_reversion
        expiries, flows, prices = self._basket(options, kind)
        volatilities, variance, miss = [], 0.0, 0.0
        for expiry, span, own, price in zip(expiries, np.diff(expiries, prepend=0), flows, prices, strict=True):
            european = _European(curve, reversion, float(expiry), options.dates[own != 0], own[own != 0])
            carried, wanted = variance * np.exp(-2 * reversion * span), european.variance_for(price)
            if wanted < carried:
                miss += european.price(carried) - price
            variance = max(wanted, carried)
            volatilities.append(np.sqrt((variance - carried) / decayed(2 * reversion, span)))
        terms: dict[str, Any] = {"volatility": volatilities or [0.0], "volatility_times": expiries[:-1]}
        return HullWhiteModel(curve, mean_reversion=reversion, **terms), float(miss)


@dataclass(frozen=True, eq=False)
class _European:
    curve: Curve
    mean_reversion: float
    expiry: float
    dates: Floats
    flows: Floats

    def _at(self, volatility: float) -> float:
        model = HullWhiteModel(self.curve, mean_reversion=self.mean_reversion, volatility=volatility)
        return gaussian.european(model, self.expiry, self.dates, self.flows)

    @property
    def _variance_time(self) -> float:
        return float(decayed(2 * self.mean_reversion, self.expiry))

    def price(self, variance: float) -> float:
        return self._at(float(np.sqrt(variance / self._variance_time)))

    def variance_for(self, price: float) -> float:
        from scipy.optimize import brentq

        if self._at(0.0) >= price:
            return 0.0
        highest = _HIGHEST_VOLATILITY / 8
        while self._at(highest) < price:
            if (highest := 2 * highest) > _HIGHEST_VOLATILITY:
                raise InputError(f"no Hull-White volatility reprices its exercise at {self.expiry:.4g} years")
        volatility = brentq(lambda one: self._at(one) - price, 0.0, highest, xtol=1e-13)
        return volatility**2 * self._variance_time


class TradeFitSpec(ModelSpec):
    kind: str = "hull-white"
    mean_reversion: float
    europeans: QuotedSpec

    takes_quotes_as_given = True

    def describe(self, name: str) -> str:
        return f"Hull-White with a mean reversion of {100 * self.mean_reversion:.4g}%, fitted to each trade's Europeans"

    @property
    def black_shift(self) -> float:
        return self.europeans.black_shift

    def follows_quotes(self, market: Snapshot) -> bool:
        return True

    def build(self, market: Snapshot) -> TradeFitModel:
        return TradeFitModel(market.discount(), self.mean_reversion, self.europeans.build(market))


TRADE_FIT = Family(
    kind="hull-white", name="Hull-White", table=TradeFitSpec, models=(TradeFitModel,), engine=TradeFitEngine
)
