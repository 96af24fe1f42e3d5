"""What every engine does: it takes claims or refuses them, values them, and states its own errors and limits."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, Generic, Literal, Self, TypeVar

from validator.claims.claim import Claim
from validator.core.arrays import Floats, in_batches
from validator.core.errors import InputError
from validator.core.estimate import Approximate, Reference
from validator.core.executor import serial_blas
from validator.market.curve import Curve
from validator.market.quotes import VolType
from validator.models.model import Method, Model
from validator.models.montecarlo.method import MonteCarlo
from validator.models.valuation import Valuation

OwnModel = TypeVar("OwnModel", bound=Model)

# Any job may give these, so that one [method] table can serve several models.
SIMULATION_KEYS = {one.name for one in fields(MonteCarlo)} - {"engine"}
PATH_GROWTH = 4
_DEFAULT_GROWTH, _MOST_PATHS = 16, 2**38


@dataclass(frozen=True)
class Variant:
    """Another way to value the claims that it `bears_on`, which is as sound as the engine's own.

    Those of one `cause` span that cause's doubt. If they are rival methods, `key` is the job's key that chooses one.
    """

    cause: str
    engine: "AnyEngine"
    bears_on: Callable[[Claim], bool]
    key: str | None = None


class Engine(ABC, Generic[OwnModel]):
    """A model with its method. A subclass gives `require` and `value_modelled`; the rest have sound defaults for a
    deterministic method."""

    names: ClassVar[tuple[str, ...]] = ()
    """What `engine` may be in a job's [method]."""
    method_keys: ClassVar[Mapping[str, Any]] = {}
    """Its other keys there, beyond a simulation's, with their types."""
    reference_kind: ClassVar[Literal["closed form", "independent numerical method"]] = "independent numerical method"
    limits: tuple[str, ...] = ()
    """What a check against its values does not test."""
    has_bucket_greeks: ClassVar[bool] = False
    batch_size: ClassVar[int] = 50

    def __init__(self, model: OwnModel, method: Method | None = None) -> None:
        self.model, self.given_method = model, method

    @classmethod
    def method_from(cls, kind: str, given: Mapping[str, Any]) -> Method | None:
        """From a job's [method]."""
        known = SIMULATION_KEYS | set(cls.method_keys) | ({"engine"} if cls.names else set())
        if foreign := [key for key in given if key not in known]:
            raise InputError(f"{foreign[-1]} does not apply to the {kind} model")
        return cls.method_of(given)

    @classmethod
    def method_of(cls, given: Mapping[str, Any]) -> Method | None:
        """The keys are known ones. An engine without a method still refuses a bad seed."""
        MonteCarlo(**{key: given[key] for key in given if key in SIMULATION_KEYS})
        return None

    def using(self, method: Method) -> Self:
        return type(self)(self.model, method)

    @abstractmethod
    def require(self, claim: Claim) -> None:
        """Raise InputError if it cannot value this claim, which needs a model. Nothing costly is done."""

    @abstractmethod
    def value_modelled(self, claims: Sequence[Claim], greeks: bool) -> list[Valuation]:
        """For a notional of 1, and without `curve_value`. Each claim needs a model, and has passed `require`."""

    def refusals(self, claims: Sequence[Claim]) -> dict[int, str]:
        """The places of the claims that it cannot value, each with the cause."""
        refused = {}
        for place, claim in enumerate(claims):
            try:
                if claim.needs_model:
                    self.require(claim)
            except InputError as error:
                refused[place] = str(error)
        return refused

    def value(self, claims: Sequence[Claim], greeks: bool = False) -> list[Valuation]:
        """In the notionals' units. No claim is among the `refusals`. A value may be infinite or NaN."""
        modelled = [claim for claim in claims if claim.needs_model]
        if greeks and modelled and not self.has_bucket_greeks:
            raise InputError("greeks by bucket need the LIBOR market model")
        with serial_blas():
            found = iter(self.value_modelled(modelled, greeks) if modelled else ())
        return [
            next(found)._in_money(claim.curve_value, claim.notional)
            if claim.needs_model
            else Valuation(value=claim.curve_value * claim.notional)
            for claim in claims
        ]

    def value_or_none(self, claim: Claim) -> float | None:
        return None if self.refusals([claim]) else self.value([claim])[0].value

    def batches(self, claims: Sequence[Claim]) -> list[list[int]]:
        """The places of claims that are valued together: the units of work for a cluster, and for resuming."""
        return list(in_batches(range(len(claims)), self.batch_size))

    def quoted_volatilities(self, claim: Claim) -> tuple[VolType, float, Floats] | None:
        """If it values each of the claim's options from one volatility: their type, their shift, and each option's."""
        return None

    def values_of_parts(self, claim: Claim) -> tuple[Floats, Floats] | None:
        """If they come at no cost: the value and the error of each of the claim's options or coupons."""
        return None

    def has_smile(self, claim: Claim) -> bool:
        """Whether it values the claim on a smile."""
        return False

    def measures_own_miss(self, claim: Claim) -> bool:
        """Whether, if its model is fitted, its `variants` already span the fit's miss on this claim."""
        return False

    def exact(self, claim: Claim) -> Self | None:
        """If it values the claim by an approximation that is judged in its own right: the engine without that."""
        return None

    def at_the_money(self, claim: Claim) -> float | None:
        """If it values the claim on a smile: its value with each option's at-the-money volatility instead."""
        return None

    def variants(self) -> list[Variant]:
        """A judge counts how far their values lie from its own."""
        return []

    def at_upper_limits(self) -> Mapping[float, Self]:
        """If it replicates coupons on swap rates: the same engine with each of several highest strikes."""
        return {}

    def references(self, claims: Sequence[Claim]) -> list[Reference]:
        """The values that others are judged by, with every error that it can measure."""
        return [
            Approximate(one.value, one.numerical_error or 0.0, smooth=one._smooth_error) for one in self.value(claims)
        ]

    def looks(self, most_paths: int | None) -> list[Self]:
        """The engines to judge with, each finer than the last. A later one is used only while a verdict is open."""
        return [self]

    def remarks(self) -> list[str]:
        """How its `looks` depart from the method that it was given."""
        return []

    @property
    def simulation(self) -> tuple[int, int] | None:
        """Its paths and its seed, if it simulates."""
        return None

    @property
    def signature(self) -> object:
        """All of its method that a result depends on."""
        method: Any = self.given_method
        return method and replace(method, threads=None)

    def for_differences(self) -> Self:
        """For values on moved markets, whose differences are greeks."""
        return self

    def for_slips(self) -> Self:
        """For the many values with which a failed price's causes are sought. They may be rougher."""
        return self.for_differences()

    def for_quotes(self) -> Self:
        """For the model's own prices of the European options that it was fitted to."""
        return self

    def for_second_opinion(self) -> Self | None:
        """For repricing a fit by another method than its search used, if there is one."""
        return self

    def for_any_dates(self) -> Self:
        """For trades with calendar dates, after a fit on whole months."""
        return self


AnyEngine = Engine[Any]


def with_payments(of_options: Valuation, claim: Claim, curve: Curve) -> Valuation:
    """The whole claim, under a model that reprices the curve."""
    if claim.payments is None and claim.option_sign == 1:
        return of_options
    fixed = float(claim.payments.amounts @ curve.discount(claim.payments.dates)) if claim.payments else 0.0
    return replace(of_options, value=fixed + claim.option_sign * of_options.value)


def growing_paths(first: int, most: int | None) -> list[int]:
    """The paths of each look, within the budget."""
    budget, counts = min(most or _DEFAULT_GROWTH * first, _MOST_PATHS), [first]
    while PATH_GROWTH * counts[-1] <= budget:
        counts.append(PATH_GROWTH * counts[-1])
    return counts
