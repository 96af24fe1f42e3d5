"""Fits each trade's own model, and values the trade under it."""

import math
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Any, Self

import numpy as np

from validator.claims.claim import Claim
from validator.claims.options import SwapOptions
from validator.claims.underlyings import Underlyings
from validator.core.arrays import in_batches
from validator.core.errors import InputError
from validator.models.american import SAMPLE_SLACK, on_every_day, sample_and_half
from validator.models.baskets.basket import baskets_of, quoted_rights, rights_of
from validator.models.baskets.model import BasketModel, TradeFit
from validator.models.baskets.quotes import RightQuotes
from validator.models.black.engine import FormulaEngine
from validator.models.convolution.method import SLIP_TOLERANCE, ConvolutionMethod, convolution_method, tolerance_of
from validator.models.engine import Engine, Variant, with_payments
from validator.models.model import Method
from validator.models.short_rate.engine import ShortRateEngine
from validator.models.short_rate.model import ShortRateMethod
from validator.models.smile.engine import INTERPOLATION
from validator.models.valuation import Valuation

# A month's volatility can lie a quarter away from a year's, so the nearest quote is trusted no further.
_BEYOND, _UNQUOTED_DOUBT = "exercises that are sooner or shorter than any quote", 0.25
_CONVERTED = "converting the quotes to its own swap"
_STEPPED, _WINGS = "the quotes for a notional that steps", "the smiles' shape beyond their last quotes"
# Shares of a European's volatility. A miss above the first is named, and one above the second is no fit at all.
_NAMED_MISS, _LARGEST_MISS = 1e-3, 0.05
_MOST_GEARING = 1.5


class BasketEngine(Engine[BasketModel]):
    names = ("convolution", "pde")
    method_keys = {"tolerance": float}
    batch_size = 100

    def __init__(self, model: BasketModel, method: Method | None = None) -> None:
        super().__init__(model, method)
        self.limits = (model._limit,)
        self._quotes = RightQuotes(FormulaEngine(model._europeans), model.mean_reversion or 0.0)
        self._by_pde = isinstance(method, ShortRateMethod) and "pde" in model._engines
        if isinstance(method, ShortRateMethod) and not self._by_pde:
            raise InputError("the engine pde is Hull-White's; this model has only the engine convolution")
        self._tolerance = (
            method.tolerance if isinstance(method, ShortRateMethod) else tolerance_of(method, model._tolerance)
        )
        self._kept: dict[Claim, TradeFit | InputError] = {}
        """The fits that `refusals` has made, until their claims are valued."""

    def __getstate__(self) -> dict[str, Any]:
        """A copy starts afresh."""
        return vars(self) | {"_kept": {}}

    @classmethod
    def method_of(cls, given: Mapping[str, Any]) -> ConvolutionMethod | ShortRateMethod:
        if given.get("engine") == "pde":
            return ShortRateEngine.method_of(given)
        if given.get("engine", cls.names[0]) not in cls.names:
            raise InputError(f"engine is {given['engine']!r}, but a fit to each trade has {', '.join(cls.names)}")
        return convolution_method(given)

    def fits(self, claims: Sequence[Claim]) -> list[TradeFit | InputError]:
        """The claims have rights. Their quotes are looked up together, unless one of them is at fault."""
        if not claims:
            return []
        try:
            book, are_dated = [_rights(claim) for claim in claims], [claim.is_dated for claim in claims]
            baskets = baskets_of(book, are_dated, self._quotes, self.model._strike)
        except InputError as error:
            if len(claims) == 1:
                return [error]
            parts = in_batches(range(len(claims)), math.isqrt(len(claims)))
            return [fit for part in parts for fit in self.fits([claims[place] for place in part])]
        found: list[TradeFit | InputError] = []
        for basket in baskets:
            try:
                found.append(fit := self.model._fitted(basket, self._quotes))
            except InputError as error:
                found.append(error)
            else:
                is_strict = fit.is_floored and not self._quotes.is_lenient
                if is_strict and (problem := miss_in_words(fit, _LARGEST_MISS)):
                    found[-1] = InputError(f"{problem}; try {self.model._remedy}, or another basket_strike")
        return found

    def require(self, claim: Claim) -> None:
        if refused := self.refusals([claim]):
            raise InputError(refused[0])

    def refusals(self, claims: Sequence[Claim]) -> dict[int, str]:
        waiting = [claim for claim in claims if _has_options(claim) and claim not in self._kept]
        for batch in in_batches(range(len(waiting)), self.batch_size):
            own = [waiting[place] for place in batch]
            self._kept.update(zip(own, self.fits(own), strict=True))
        each = enumerate(map(self._kept.get, claims))
        return {place: str(fit) for place, fit in each if isinstance(fit, InputError)}

    def value_modelled(self, claims: Sequence[Claim], greeks: bool) -> list[Valuation]:
        fits = {claim: self._kept.pop(claim, None) for claim in claims if _has_options(claim)}
        unfitted = [claim for claim, fit in fits.items() if fit is None]
        fits.update(zip(unfitted, self.fits(unfitted), strict=True))
        return [with_payments(self._of_options(fits.get(claim)), claim, self.model.curve) for claim in claims]

    def _of_options(self, fit: TradeFit | InputError | None) -> Valuation:
        if isinstance(fit, InputError):
            raise fit
        if fit is None:
            return Valuation(value=0.0)
        options, value = fit.basket.options, fit.by_pde if self._by_pde else fit.value
        if options.is_sample:
            found = on_every_day(*(value(one, SAMPLE_SLACK * self._tolerance) for one in sample_and_half(options)))
        else:
            found = value(options, self._tolerance)
        if not fit.misses.any():
            return found
        worth, problem = _worth_of_misses(fit, found.value), miss_in_words(fit)
        error, smooth = (found.numerical_error or 0.0) + worth, found._smooth_error + worth
        warning = f"{problem[:1].upper()}{problem[1:]}. The miss is in the error." if problem else found.warning
        return replace(found, numerical_error=error, _smooth_error=smooth, warning=warning)

    def has_smile(self, claim: Claim) -> bool:
        is_left_out = self.model._strike == "atm" and not self.model._takes_whole_smiles
        return self._quotes.formula.has_smile(claim) and not is_left_out

    def for_slips(self) -> Self:
        rough = copy(self)
        rough._tolerance = max(self._tolerance, SLIP_TOLERANCE)
        return rough

    def reverting_at(self, mean_reversion: float) -> Self:
        return type(self)(self.model._reverting_at(mean_reversion), self.given_method)

    def _on(self, **changes: Any) -> Self:
        """The quotes' doubt may leave a basket with no solution, which is no fault of the trade."""
        other = copy(self)
        other._quotes = replace(self._quotes, is_lenient=True, **changes)
        return other

    def variants(self) -> list[Variant]:
        formula, sides = self._quotes.formula, (-1, 1)
        return [
            *(Variant(INTERPOLATION, self._on(formula=formula.leaning(quotes=s)), formula.has_smile) for s in sides),
            *(Variant(_BEYOND, self._on(unquoted_factor=1 + s * _UNQUOTED_DOUBT), self._is_unquoted) for s in sides),
            Variant(_CONVERTED, self._on(doubts_conversion=True), self._is_converted),
            Variant(_STEPPED, self._on(by_mean_tenor=True), _has_steps),
            Variant(_WINGS, self._on(has_heavy_wings=True), self._rests_on_wings),
        ]

    def _rests_on_wings(self, claim: Claim) -> bool:
        return self.model._takes_whole_smiles and self.has_smile(claim)

    def _is_converted(self, claim: Claim) -> bool:
        if not claim.is_dated or (options := rights_of(claim)) is None:
            return False
        return bool(quoted_rights(options, self._quotes).conversions.any())

    def _is_unquoted(self, claim: Claim) -> bool:
        if (options := rights_of(claim)) is None:
            return False
        return bool(self._quotes.is_unquoted(Underlyings.of([options], self.model.curve, allow_rateless=True)).any())


def _has_options(claim: Claim) -> bool:
    return claim.options is not None or (claim.payoff is not None and claim.payments is None)


def _has_steps(claim: Claim) -> bool:
    return (options := rights_of(claim)) is not None and options.outstanding is not None


def _rights(claim: Claim) -> SwapOptions:
    if claim.payoff is not None or (options := rights_of(claim)) is None:
        raise InputError(f"a {claim.kind} with these terms has no basket of Europeans to fit; give it another [model]")
    return options


def _worth_of_misses(fit: TradeFit, value: float) -> float:
    """No European counts for more than itself in the trade. Nor does the trade move by a much larger share than
    they."""
    sizes = np.abs(fit.misses)
    largest_share = float((sizes / np.maximum(fit.basket.prices, 1e-30)).max())
    return min(float(sizes.sum()), _MOST_GEARING * largest_share * value)


def miss_in_words(fit: TradeFit, above: float = _NAMED_MISS) -> str:
    """Of its worst European, if that is missed by more than this share of its volatility."""
    basket = fit.basket
    if not fit.misses.any():
        return ""
    market, model = (basket.normal_vols(np.maximum(one, 0)) for one in (basket.prices, basket.prices + fit.misses))
    worst = int(np.argmax(np.abs(model - market) / np.maximum(market, 1e-12)))
    if not abs(model[worst] - market[worst]) > above * max(market[worst], 1e-12):
        return ""
    vols = f"the model's normal volatility is {1e4 * model[worst]:.1f} bp, and the market's {1e4 * market[worst]:.1f}"
    return f"{fit.why_missed.format(basket.name(worst))}: {vols}"
