"""Values claims under Hull-White, by the PDE or in closed form."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Self

import numpy as np

from validator.claims.claim import Claim, Payments
from validator.claims.options import CompoundedOptions, SwapOptions
from validator.claims.smile_payoffs import SwapRateCoupons
from validator.core.arrays import Floats
from validator.models.engine import with_payments
from validator.models.hull_white import gaussian
from validator.models.hull_white.convolution import Chain
from validator.models.hull_white.model import HullWhiteModel
from validator.models.short_rate.engine import ShortRateEngine, rights_of
from validator.models.valuation import Valuation


class HullWhiteEngine(ShortRateEngine[HullWhiteModel]):
    names = ("pde", "convolution", "closed-form")

    def prepared(self, claim: Claim) -> Callable[[], Valuation]:
        if isinstance(options := claim.options, CompoundedOptions):
            self.model._check_horizon(float(options.ends[-1]))
            return lambda: Valuation(value=gaussian.compounded_options(self.model, options))
        if isinstance(coupons := claim.payoff, SwapRateCoupons):
            self.model._check_horizon(float(coupons.dates.max()))
            other_leg = self.value_payments(Payments(*coupons.other_leg)).value
            return lambda: Valuation(value=float(gaussian.swap_rate_coupons(self.model, coupons).sum()) + other_leg)
        return super().prepared(claim)

    def prepared_as_listed(self, claim: Claim) -> Callable[[], Valuation]:
        if self.method.engine != "convolution":
            return super().prepared_as_listed(claim)
        payments, options = claim.payments, claim.options
        if not (payments or options):  # A trigger swap, or a FRA in arrears.
            return self.using(replace(self.method, engine="pde")).prepared_as_listed(claim)
        self.model._check_horizon(max(float(part.dates[-1]) for part in (payments, options) if part))
        return partial(self._by_convolution, claim)

    def _by_convolution(self, claim: Claim) -> Valuation:
        options, found = claim.options, Valuation(value=0.0)
        if isinstance(options, SwapOptions) and (options.strip or len(options.times) == 1):
            found = self.value_europeans(options)
        elif isinstance(options, SwapOptions):
            found = Chain(self.model, options).value(self.method.tolerance)
        return with_payments(found, claim, self.model.curve)

    def values_of_parts(self, claim: Claim) -> tuple[Floats, Floats] | None:
        if not isinstance(coupons := claim.payoff, SwapRateCoupons):
            return None
        return gaussian.swap_rate_coupons(self.model, coupons), np.zeros(len(coupons.paid))

    def value_payments(self, payments: Payments) -> Valuation:
        return Valuation(value=float(payments.amounts @ self.model.curve.discount(payments.dates)))

    def value_europeans(self, options: SwapOptions) -> Valuation:
        return Valuation(value=sum(gaussian.european(self.model, *right) for right in rights_of(options)))

    def for_quotes(self) -> Self:
        return self.using(replace(self.method, engine="closed-form"))
