"""Values claims under Black-Karasinski: by the PDE, by Karhunen and Loève's expansion, or by simulation."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from validator.claims.claim import Claim, Payments
from validator.claims.options import SwapOptions
from validator.core.arrays import SAME_TIME, Floats
from validator.core.errors import InputError
from validator.core.estimate import Approximate, Bracket, Estimate, Reference
from validator.models.black_karasinski import karhunen_loeve, monte_carlo
from validator.models.black_karasinski.model import BlackKarasinskiModel
from validator.models.engine import growing_paths
from validator.models.short_rate.engine import ShortRateEngine, rights_of
from validator.models.short_rate.model import ShortRateMethod
from validator.models.valuation import Valuation

_APPROXIMATE = "This engine is an approximation, and gives no estimate of its error. The pde engine does."


class BlackKarasinskiEngine(ShortRateEngine[BlackKarasinskiModel]):
    names = ("pde", "kl", "kl-closed-form", "monte-carlo")

    @property
    def simulation(self) -> tuple[int, int] | None:
        return (self.method.paths, self.method.seed) if self.method.engine == "monte-carlo" else None

    def prepared(self, claim: Claim) -> Callable[[], Valuation]:
        if claim.has_rate_payoff("in-arrears"):
            raise InputError("a FRA in arrears has no finite value under a lognormal short rate")
        return super().prepared(claim)

    def value_payments(self, payments: Payments) -> Valuation:
        if self.simulation:
            (estimate,) = monte_carlo.simulate(
                self.model, payments.dates, self.method, lambda _, discounts: payments.amounts[None] @ discounts
            )
            return Valuation._simulated(estimate)
        bonds = karhunen_loeve.bonds_from(self.model, 0.0, payments.dates)
        value = payments.amounts @ (bonds.first if self.method.engine == "kl" else bonds.second)(0.0)[:, 0]
        return Valuation(value=float(value), warning=_APPROXIMATE)

    def value_europeans(self, options: SwapOptions) -> Valuation:
        if self.simulation:
            return Valuation._simulated(_simulated(self.model, options, self.method))
        value = sum(_european(self.model, self.method, *right) for right in rights_of(options))
        return Valuation(value=value, warning=_APPROXIMATE)

    def references(self, claims: Sequence[Claim]) -> list[Reference]:
        if not self.simulation:
            return super().references(claims)
        pairs = zip(self.value(claims), self.for_quotes().value(claims), strict=True)
        return [_spanning_the_pde(*pair) for pair in pairs]

    def looks(self, most_paths: int | None) -> list[Self]:
        method = self.method
        if method.engine.startswith("kl"):
            raise InputError(f"method: the engine {method.engine} has no error estimate, so it cannot judge; use pde")
        if not self.simulation:
            return [self]
        return [self.using(replace(method, paths=paths)) for paths in growing_paths(method.paths, most_paths)]

    def for_quotes(self) -> Self:
        return self.using(replace(self.method, engine="pde"))


def _european(
    model: BlackKarasinskiModel, method: ShortRateMethod, expiry: float, dates: Floats, flows: Floats
) -> float:
    certain = expiry <= SAME_TIME or math.sqrt(model._variance(0, expiry)) < 1e-10
    if method.engine == "kl" and not certain:
        return karhunen_loeve.european_by_quadrature(model, expiry, dates, flows)
    today = (
        karhunen_loeve.bonds_from(model, 0.0, dates).first(0.0)[:, 0]
        if model.curve is None
        else model.curve.discount(dates)
    )
    forward = float(flows @ today)
    cheaper_side = -flows if forward > 0 else flows
    time_value = 0.0 if certain else karhunen_loeve.european_in_closed_form(model, expiry, dates, cheaper_side)
    return max(forward, 0.0) + max(time_value, 0.0)


def _simulated(model: BlackKarasinskiModel, options: SwapOptions, method: ShortRateMethod) -> Estimate:
    """The payments are valued along each path. Only the exercise boundary is approximate, and the error that this
    makes is of second order and downward."""
    boundaries, sides = np.array([_boundary(model, *right) for right in rights_of(options)]).T[:, :, None]
    count, flows = len(options.times), options.flows

    def payoffs(states: Floats, discounts: Floats) -> Floats:
        return np.sum((sides * (states[:count] - boundaries) > 0) * (flows @ discounts[count:]), axis=0, keepdims=True)

    return monte_carlo.simulate(model, np.append(options.times, options.dates), method, payoffs)[0]


def _boundary(model: BlackKarasinskiModel, expiry: float, dates: Floats, flows: Floats) -> tuple[float, int]:
    bonds = karhunen_loeve.bonds_from(model, expiry, dates)
    return karhunen_loeve.exercise_boundary(
        lambda states: flows @ bonds.first(states), math.sqrt(model._variance(0, expiry)) + 1e-3
    )


def _spanning_the_pde(simulated: Valuation, on_mesh: Valuation) -> Reference:
    """From the simulated value to the far side of the PDE's error bound.

    The simulation errs by its steps, its exercise boundary, its fitted drift and the payoffs that no path reached.
    Halving the steps would show only the first. The PDE values every trade that it does, and bounds its own error,
    so the gap between them measures all four.
    """
    estimate, error = simulated._estimate, on_mesh.numerical_error or 0.0
    if estimate is None:
        return Approximate(on_mesh.value, error)
    gap = on_mesh.value - estimate.value
    toward = math.copysign(1, gap)
    near = estimate - toward * max(error - abs(gap), 0.0)
    far = Estimate(np.full_like(estimate.replicates, on_mesh.value + toward * error), estimate.paths)
    return Bracket(near, far)
