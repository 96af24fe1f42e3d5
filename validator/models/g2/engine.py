"""Values claims under G2++."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from validator.claims.claim import Claim
from validator.claims.options import CompoundedOptions, SwapOptions
from validator.claims.smile_payoffs import SwapRateCoupons
from validator.core.arrays import Floats
from validator.core.errors import InputError
from validator.models.american import SAMPLE_SLACK, on_every_day, sample_and_half
from validator.models.convolution.method import SLIP_TOLERANCE, ConvolutionMethod, convolution_method, tolerance_of
from validator.models.engine import Engine, Variant, with_payments
from validator.models.g2.bermudan import bermudan
from validator.models.g2.europeans import compounded_options, europeans, swap_rate_coupon
from validator.models.g2.model import G2Model
from validator.models.valuation import Valuation

_UNFIXED = "the parameters that the quotes do not fix"


def _rests_on_dynamics(claim: Claim) -> bool:
    """A European's value is tied to its quote, and the fit's miss on that is counted apart."""
    options = claim.options
    return claim.payoff is not None if options is None else options.strip or len(options.times) > 1


class G2Engine(Engine[G2Model]):
    names = ("convolution",)
    method_keys = {"tolerance": float}
    _has_europeans_on_grids = False

    @classmethod
    def method_of(cls, given: Mapping[str, Any]) -> ConvolutionMethod:
        return convolution_method(given)

    @property
    def _tolerance(self) -> float:
        return tolerance_of(self.given_method)

    def require(self, claim: Claim) -> None:
        tolerance_of(self.given_method)
        if not (claim.payments or claim.options or isinstance(claim.payoff, SwapRateCoupons)):
            raise InputError(f"G2++ cannot price this {claim.kind} trade")
        self.model._check_horizon(float(claim.dates[-1]))

    def value_modelled(self, claims: Sequence[Claim], greeks: bool) -> list[Valuation]:
        return [with_payments(self._value(claim), claim, self.model.curve) for claim in claims]

    def _value(self, claim: Claim) -> Valuation:
        model, options, tolerance = self.model, claim.options, self._tolerance
        if isinstance(coupons := claim.payoff, SwapRateCoupons):
            found, (dates, amounts) = Valuation._summed(self._coupons(coupons)), coupons.other_leg
            return replace(found, value=found.value + float(amounts @ model.curve.discount(dates)))
        if isinstance(options, CompoundedOptions):
            return Valuation(value=compounded_options(model, options))
        if not isinstance(options, SwapOptions):
            return Valuation(value=0.0)
        if options.is_sample:
            return on_every_day(*(bermudan(model, one, SAMPLE_SLACK * tolerance) for one in sample_and_half(options)))
        if options.strip or (len(options.times) == 1 and not self._has_europeans_on_grids):
            return europeans(model, options, tolerance)
        return bermudan(model, options, tolerance)

    def _coupons(self, coupons: SwapRateCoupons) -> list[Valuation]:
        return [swap_rate_coupon(self.model, coupons, k, self._tolerance) for k in range(len(coupons.paid))]

    def values_of_parts(self, claim: Claim) -> tuple[Floats, Floats] | None:
        if not isinstance(coupons := claim.payoff, SwapRateCoupons):
            return None
        each = self._coupons(coupons)
        return np.array([one.value for one in each]), np.array([one.numerical_error for one in each])

    def variants(self) -> list[Variant]:
        return [Variant(_UNFIXED, type(self)(model, self.given_method), _rests_on_dynamics) for model in self._rivals]

    @cached_property
    def _rivals(self) -> list[G2Model]:
        return self.model._as_good()

    def for_slips(self) -> Self:
        return self.using(ConvolutionMethod(tolerance=max(self._tolerance, SLIP_TOLERANCE)))

    def for_second_opinion(self) -> Self:
        other = copy(self)
        other._has_europeans_on_grids = True
        return other
