"""The model's parameters, and what can be asked of it directly."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Literal, get_args

import numpy as np

from validator.core.arrays import Floats
from validator.core.errors import InputError, require_choice, require_number, require_whole
from validator.market.curve import Curve
from validator.models.ho_lee.lattice import Lattice, build_factor, nodes_at, require_room, steps_of
from validator.models.model import Model

Variant = Literal["generalized", "normal"]
_MOST_FACTORS = 8


@dataclass(frozen=True, kw_only=True)
class HoLeeFactor:
    """σ(t) = (sigma_0 - sigma_inf + alpha_0 t) exp(-alpha_inf t) + sigma_inf, with t in years: equation 11.

    Args:
        sigma_0: Today's volatility, as a share of the rate: 0.2 is 20% a year.
        alpha_0: The slope of its hump, a year.
        alpha_inf: How fast it decays, a year.
        sigma_inf: The volatility in the long run.

    Example:
        >>> import validator as rv
        >>> factor = rv.HoLeeFactor(sigma_0=0.39, alpha_0=0, alpha_inf=0.17, sigma_inf=0.13)
        >>> round(float(factor.volatility(10.0)), 4)
        0.1775
    """

    sigma_0: float
    alpha_0: float
    alpha_inf: float
    sigma_inf: float

    def __post_init__(self) -> None:
        for one in fields(self):
            require_number(one.name, getattr(self, one.name), at_least=-np.inf if one.name == "alpha_0" else 0)

    def volatility(self, times: Floats) -> Floats:
        """σ at these `times` in years, in the same shape."""
        return (self.sigma_0 - self.sigma_inf + self.alpha_0 * times) * np.exp(-self.alpha_inf * times) + self.sigma_inf


@dataclass(frozen=True, eq=False)
class HoLeeModel(Model):
    """A recombining lattice with probabilities of one half, fitted to the curve at every step.

    Neighbouring one-period rates differ by 2 σ(t) √dt times a rate: the node's own, kept between 1 bp and the
    `threshold`, in the generalized variant; today's forward rate in the normal one. Rates can go below 0 in both.

    Args:
        curve: The discount curve, which the model reprices.
        factors: From one to eight, which are independent.
        steps_per_year: Every date of a trade must fall on a step.
        threshold: The rate, as a decimal, above which the volatility is normal.
        variant: "generalized" or "normal".

    Example:
        >>> import validator as rv
        >>> factor = rv.HoLeeFactor(sigma_0=0.2, alpha_0=0, alpha_inf=0, sigma_inf=0.2)
        >>> model = rv.HoLeeModel(rv.Curve.flat(0.06, period=0.5), [factor])
        >>> round(rv.price(model, [rv.Bermudan(start=1, end=4, period=0.5, strike=0.06)])[0].value, 5)
        0.01584
    """

    curve: Curve
    factors: Sequence[HoLeeFactor]
    steps_per_year: int = 12
    threshold: float = 0.09
    variant: Variant = "generalized"

    def __post_init__(self) -> None:
        object.__setattr__(self, "factors", tuple(self.factors))
        require_whole("the number of factors", len(self.factors), at_least=1, at_most=_MOST_FACTORS)
        require_whole("steps_per_year", self.steps_per_year, at_least=1, at_most=10**9)
        require_number("threshold", self.threshold, above=1e-4)
        require_choice("variant", self.variant, get_args(Variant))

    def _step(self, name: str, time: float) -> int:
        return int(steps_of(name, np.array([require_number(name, time, at_least=0)]), self.steps_per_year)[0])

    def _lattice(self, steps: int) -> Lattice:
        require_room(len(self.factors) * (steps + 1.0) ** 2, f"a lattice of {steps:,} steps", self.steps_per_year)
        times = np.arange(max(steps, 1) + 1) / self.steps_per_year
        curve = self.curve.discount(times)
        if self.variant == "generalized" and (low := np.flatnonzero(curve[1:] >= curve[:-1])).size:
            forward = np.log(curve[low[0]] / curve[low[0] + 1]) * self.steps_per_year
            raise InputError(
                f"the forward rate from {times[low[0]]:.6g} to {times[low[0] + 1]:.6g} years is {forward:.4%}, but the "
                "generalized lattice is lognormal at low rates and needs positive forwards; use hull-white"
            )
        threshold = self.threshold if self.variant == "generalized" else None
        factors = []
        for number, factor in enumerate(self.factors, 1):
            volatilities = factor.volatility(times)
            if volatilities.min() < -1e-15:
                raise InputError(
                    f"factor {number}'s volatility is {volatilities.min():.6g} at "
                    f"{times[volatilities.argmin()]:.6g} years"
                )
            factors.append(build_factor(curve, volatilities, self.steps_per_year, threshold))
        return Lattice(curve, factors, self.steps_per_year)

    def curve_at(self, time: float, state: Sequence[int], years: float) -> Curve:
        """The curve for the next `years` at a node, `time` years from today. `state` counts each factor's up-moves."""
        step, count = (
            self._step("time", time),
            require_whole("the steps in years", self._step("years", years), at_least=1),
        )
        if len(state) != len(self.factors):
            raise InputError(f"state has {len(state)} entries, but there are {len(self.factors)} factors")
        lattice = self._lattice(step + count)
        bonds = (lattice.curve[step] / lattice.curve[step + 1 :]) ** (len(state) - 1)
        for factor, node in zip(lattice.factors, state, strict=True):
            reached = np.eye(1, step + 1, require_whole("state", node, at_least=0, at_most=step))[0]
            for ahead in range(count):
                reached = np.convolve(reached * factor.discounts[nodes_at(step + ahead)], [0.5, 0.5])
                bonds[ahead] *= reached.sum()
        return Curve(np.arange(1, count + 1) / self.steps_per_year, bonds)

    def sample_short_rates(self, paths: int, years: float, seed: int = 1) -> Floats:
        """The one-period rate, as a decimal, on so many random `paths` of so many `years`: shape (paths, steps).

        The same `seed` gives the same paths.
        """
        steps = require_whole("the steps in years", self._step("years", years), at_least=1)
        require_room(
            require_whole("paths", paths, at_least=1) * steps,
            f"{paths:,} paths of {steps:,} steps",
            self.steps_per_year,
        )
        lattice, random = self._lattice(steps), np.random.default_rng(require_whole("seed", seed, at_least=0))
        states, rates = np.zeros((len(self.factors), paths), np.int64), np.empty((paths, steps))
        for step in range(steps):
            rates[:, step] = lattice.short_rates(step, list(states))
            states += random.integers(2, size=states.shape)
        return rates
