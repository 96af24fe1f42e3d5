"""What the two short-rate engines share: the PDE, which values whatever backward induction can."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Self, TypeVar

from validator.claims.claim import Claim, Payments
from validator.claims.options import SwapOptions
from validator.core.arrays import Floats
from validator.core.errors import InputError
from validator.models.american import SAMPLE_SLACK, on_every_day, sample_and_half
from validator.models.backward import Induction, induction_for
from validator.models.convolution.method import SLIP_TOLERANCE
from validator.models.engine import Engine
from validator.models.short_rate import pde
from validator.models.short_rate.model import ShortRateMethod, ShortRateModel
from validator.models.valuation import Valuation

OwnModel = TypeVar("OwnModel", bound=ShortRateModel)
_SECOND_OPINION_TOLERANCE = 1e-6


def rights_of(options: SwapOptions) -> Iterator[tuple[float, Floats, Floats]]:
    """Each right's time, and the dates and amounts of the flows that it buys."""
    for time, flows in zip(options.times, options.flows, strict=True):
        yield float(time), options.dates[flows != 0], flows[flows != 0]


class ShortRateEngine(Engine[OwnModel]):
    method_keys = {"tolerance": float}

    @classmethod
    def method_of(cls, given: Mapping[str, Any]) -> ShortRateMethod:
        return ShortRateMethod(**{key: given[key] for key in given if hasattr(ShortRateMethod, key)})

    @property
    def method(self) -> ShortRateMethod:
        method = self.given_method or ShortRateMethod()
        if not isinstance(method, ShortRateMethod):
            raise InputError("a short-rate model takes a ShortRateMethod as its method")
        return method

    def require(self, claim: Claim) -> None:
        if self.method.engine not in self.names:
            raise InputError(f"engine is {self.method.engine!r}, but {self.model._name} has {', '.join(self.names)}")
        self.prepared(claim)

    def value_modelled(self, claims: Sequence[Claim], greeks: bool) -> list[Valuation]:
        return [self.prepared(claim)() for claim in claims]

    def prepared(self, claim: Claim) -> Callable[[], Valuation]:
        """Checks the claim, and returns the work of valuing it."""
        if isinstance(claim.options, SwapOptions) and claim.options.is_sample:
            coarser = self.using(replace(self.method, tolerance=SAMPLE_SLACK * self.method.tolerance))
            on_sample, on_half = (
                coarser.prepared(replace(claim, options=one)) for one in sample_and_half(claim.options)
            )
            return lambda: on_every_day(on_sample(), on_half())
        return self.prepared_as_listed(claim)

    def prepared_as_listed(self, claim: Claim) -> Callable[[], Valuation]:
        """Its rights are all that it has, and not a sample of an American's."""
        induction = induction_for(claim, self.model._name)
        self.model._check_horizon(float(induction.dates.max()))
        if self.method.engine == "pde":
            return partial(self._on_meshes, induction)
        payments, options = claim.payments, claim.options
        if payments and not options:
            return partial(self.value_payments, payments)
        if isinstance(options, SwapOptions) and not payments and (options.strip or len(options.times) == 1):
            return partial(self.value_europeans, options)
        raise InputError(f"the engine {self.method.engine} prices only fixed payments and European options; use pde")

    @abstractmethod
    def value_payments(self, payments: Payments) -> Valuation:
        """By an engine other than the PDE."""

    @abstractmethod
    def value_europeans(self, options: SwapOptions) -> Valuation:
        """By an engine other than the PDE."""

    def _on_meshes(self, induction: Induction) -> Valuation:
        tolerance = self.method.tolerance
        value, error = pde.extrapolate(self.model, induction.decisions, induction.dates, induction.value, tolerance)
        warning = "The finest mesh did not reach the tolerance." if error > tolerance else None
        return Valuation(value=float(value), numerical_error=float(error), warning=warning)

    def for_slips(self) -> Self:
        return self.using(replace(self.method, tolerance=max(self.method.tolerance, SLIP_TOLERANCE)))

    def for_second_opinion(self) -> Self:
        tolerance = max(self.method.tolerance, _SECOND_OPINION_TOLERANCE)
        return self.using(replace(self.method, engine="pde", tolerance=tolerance))
