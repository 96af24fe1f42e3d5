"""Gives each rate of a book its SABR smile."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from validator.claims.claim import Claim
from validator.claims.underlyings import Underlyings
from validator.core.arrays import Floats
from validator.core.errors import InputError
from validator.models.black.engine import FormulaEngine
from validator.models.engine import Variant
from validator.models.sabr.model import AnySabrModel, SabrGridModel, SabrMethod
from validator.models.sabr.parameters import SabrParameters, compounded
from validator.models.sabr.pricing import ENGINES, time_values
from validator.models.smile.engine import SmileEngine, is_on_caplets
from validator.models.smile.smiles import Priced, RateKind, Smiles

_MISS = "the fit's miss on the quotes, and their own doubt"


class SabrSmiles(Smiles):
    def __init__(self, engine: str, parameters: SabrParameters, forwards: Floats, expiries: Floats) -> None:
        self._engine, self._parameters, self.forwards, self._expiries = engine, parameters, forwards, expiries
        self.floor = 0.0 - float(parameters.displacement.max()) if parameters.beta.all() else -np.inf

    def time_values(self, strikes: Floats) -> Priced:
        return Priced(*time_values(self._engine, self._parameters, self.forwards, self._expiries, strikes))


@dataclass(frozen=True, eq=False)
class _MendedSmiles(Smiles):
    """The `quoted` prices as far as the quotes go. Beyond, the `fitted` ones, scaled to meet them."""

    fitted: Smiles
    quoted: Smiles
    lows: Floats
    highs: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "forwards", self.fitted.forwards)
        object.__setattr__(self, "floor", self.fitted.floor)

    def time_values(self, strikes: Floats) -> Priced:
        nearest = np.clip(strikes, self.lows[:, None], self.highs[:, None])
        at_strike, at_nearest = np.hsplit(self.fitted.time_values(np.hstack([strikes, nearest])).values, 2)
        shares = np.divide(at_strike, at_nearest, out=1.0 * (strikes == nearest), where=at_nearest > 0)
        return Priced(shares * self.quoted.time_values(nearest).values, np.zeros(strikes.shape))


class SabrEngine(SmileEngine[AnySabrModel]):
    names = ENGINES
    limits = (
        "Whether SABR's wings are right beyond the quoted strikes, where a CMS coupon has part of its value. They are "
        "taken as part of the model.",
    )

    @classmethod
    def method_of(cls, given: Mapping[str, Any]) -> SabrMethod | None:
        super().method_of({key: value for key, value in given.items() if key != "engine"})
        return SabrMethod(engine=given["engine"]) if "engine" in given else None

    @property
    def _grid(self) -> SabrGridModel | None:
        return self.model if isinstance(self.model, SabrGridModel) else None

    @property
    def name(self) -> str:
        """By default, a fitted model keeps the engine that it was fitted with."""
        if self.given_method is None:
            return (self._grid and self._grid.fitted_with) or SabrMethod().engine
        if not isinstance(self.given_method, SabrMethod):
            raise InputError("SABR takes a SabrMethod as its method")
        return self.given_method.engine

    @property
    def _on_quotes(self) -> FormulaEngine | None:
        if self._grid is None or self._grid.quoted is None:
            return None
        return FormulaEngine(self._grid.quoted)

    def smiles(self, under: Underlyings, kind: RateKind) -> Smiles:
        if on_quotes := self._on_quotes:
            on_quotes = on_quotes.leaning(**vars(self.lean))
        if self._grid and kind.is_caplet:
            if on_quotes is None:
                raise InputError("SABR's parameters are for swaptions, and the market has no caplet_vols")
            return on_quotes.smiles(under, kind)
        parameters = self.model._parameters(under, kind)
        if (is_compounded := under.last_fixings > under.resets).any():
            starts = np.where(is_compounded, under.last_fixings - under.lengths, under.resets)
            parameters = compounded(parameters, starts, under.last_fixings)
        own = SabrSmiles(self.name, parameters, under.rates, under.last_fixings)
        if not (self.lean.quotes and on_quotes):
            return own
        if not kind.is_coupon:
            return on_quotes.smiles(under, kind)
        _, placed = on_quotes.model._smiles.placed(under, kind)
        return _MendedSmiles(own, on_quotes.smiles(under, kind), *placed.quoted_range())

    def has_smile(self, claim: Claim) -> bool:
        if self._grid and is_on_caplets(claim):
            return self._on_quotes is not None and self._on_quotes.has_smile(claim)
        return claim.options_on_rates is not None

    def measures_own_miss(self, claim: Claim) -> bool:
        return self._on_quotes is not None and (is_on_caplets(claim) or self._is_held_to_the_cube(claim))

    def _is_held_to_the_cube(self, claim: Claim) -> bool:
        grid, on_quotes = self._grid, self._on_quotes
        return bool(grid and grid.fitted_with and on_quotes and not is_on_caplets(claim) and on_quotes.has_smile(claim))

    def variants(self) -> list[Variant]:
        def is_quoted_cap(claim: Claim) -> bool:
            return is_on_caplets(claim) and self.has_smile(claim)

        if self._on_quotes is None:
            return super().variants()
        misses = [Variant(_MISS, self.leaning(quotes=side), self._is_held_to_the_cube) for side in (-1, 1)]
        return [*super().variants(), *misses, *self.variants_of_quotes(is_quoted_cap)]

    def remarks(self) -> list[str]:
        grid, remarks = self._grid, []
        if grid and grid.fitted_with not in (None, self.name):
            remarks.append(
                f"The smiles were fitted with the engine {grid.fitted_with}, but are valued with {self.name}."
            )
        if grid and grid.quoted and grid.quoted.caplets:
            remarks.append("SABR's parameters are for swap rates. Any caps and digitals are valued on the cap quotes.")
        return remarks

    def exact(self, claim: Claim) -> Self | None:
        if self.name == "exact" or claim.options_on_rates is None or (self._grid and is_on_caplets(claim)):
            return None
        return self.using(SabrMethod(engine="exact"))
