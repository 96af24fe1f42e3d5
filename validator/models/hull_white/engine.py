"""Values claims under Hull-White, by the PDE or in closed form."""

from collections.abc import Callable
from dataclasses import replace
from typing import Self

from validator.claims.claim import Claim, Payments
from validator.claims.options import CompoundedOptions, SwapOptions
from validator.models.hull_white import gaussian
from validator.models.hull_white.model import HullWhiteModel
from validator.models.short_rate.engine import ShortRateEngine, rights_of
from validator.models.valuation import Valuation


class HullWhiteEngine(ShortRateEngine[HullWhiteModel]):
    names = ("pde", "closed-form")

    def prepared(self, claim: Claim) -> Callable[[], Valuation]:
        if isinstance(options := claim.options, CompoundedOptions):
            self.model._check_horizon(float(options.ends[-1]))
            return lambda: Valuation(value=gaussian.compounded_options(self.model, options))
        return super().prepared(claim)

    def value_payments(self, payments: Payments) -> Valuation:
        return Valuation(value=float(payments.amounts @ self.model.curve.discount(payments.dates)))

    def value_europeans(self, options: SwapOptions) -> Valuation:
        return Valuation(value=sum(gaussian.european(self.model, *right) for right in rights_of(options)))

    def for_quotes(self) -> Self:
        return self.using(replace(self.method, engine="closed-form"))
