"""The model's parameters and its covariance. How it is stepped through time is in plan.py."""

from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from validator.core.arrays import SAME_TIME, Floats, checked_array, increasing_times
from validator.core.errors import InputError, located, require_choice, require_whole
from validator.core.executor import serial_blas
from validator.market.curve import Curve
from validator.market.quotes import CapletQuotes, VolType
from validator.market.quoting import caplet_volatilities
from validator.models.lmm.correlation import checked_correlation, exponential_correlation, reduced_correlation
from validator.models.lmm.volatility import PiecewiseVolatility, Volatility, weighted_values
from validator.models.model import Model

Dynamics = Literal["lognormal", "normal"]
MOST_FORWARDS = 1000


class LiborMarketModel(Model):
    """d(f_i + a_i) / (f_i + a_i) = μ_i dt + σ_i(t) dW_i, with dW_i dW_j = ρ_ij dt and a the displacement.

        T_0 = 0     T_1       T_2           T_(N-1)     T_N
         |---f_0---|---f_1---|---   ...   ---|--f_(N-1)--|

    Forward i fixes at T_i and is paid at T_(i+1). f_0 is already fixed, so every list or matrix given here
    covers f_1 to f_(N-1). The numeraire sets the drift μ, and belongs to the method.

    For a rate compounded in arrears this is Lyashenko and Mercurio's (2019) forward market model: from T_i to
    T_(i+1) the volatility falls linearly to 0. Then f_0 moves too, with the parameters of f_1.

    Args:
        curve: The discount curve, which the model reprices.
        times: The grid T_0 to T_N, in years. Today may be left out.
        volatility: A number, a constant for each forward, or a shape in time: 0.2 is 20% a year.
        caplet_vols: Quotes, or a Black volatility for each forward. Each forward is scaled to reprice its caplet.
        scales: Or else such factors, given outright.
        beta: The correlation is exp(-beta |T_i - T_j|), with times in years.
        correlation: Or else a matrix of shape (N - 1, N - 1). With neither, all are 1.
        factors: How many of its principal components to keep.
        displacement: As a decimal: one for all forwards, or one for each.
        dynamics: "lognormal", or "normal" for df_i = μ_i dt + σ_i(t) dW_i, where 0.01 is 100 bp a year.

    Example:
        >>> import validator as rv
        >>> curve = rv.Curve.flat(0.06, period=0.5)
        >>> model = rv.LiborMarketModel(curve, [0.5 * i for i in range(9)], volatility=0.2)
        >>> round(rv.price(model, [rv.Swaption(start=1, end=4, period=0.5, strike=0.06)])[0].value, 4)
        0.0122
    """

    def __init__(
        self,
        curve: Curve,
        times: ArrayLike,
        volatility: ArrayLike | Volatility | None = None,
        *,
        caplet_vols: ArrayLike | CapletQuotes | None = None,
        scales: ArrayLike | None = None,
        beta: float | None = None,
        correlation: ArrayLike | None = None,
        factors: int | None = None,
        displacement: ArrayLike = 0.0,
        dynamics: Dynamics = "lognormal",
    ) -> None:
        require_choice("dynamics", dynamics, get_args(Dynamics))
        self.dynamics = dynamics
        self.curve = curve
        self.times = tenor_grid(times)
        self.forwards = curve.forwards(self.times)
        self._resets = self.times[1:-1]
        self.displacement = self._for_each_forward("displacement", displacement)
        self._check_displacement()
        if volatility is None and caplet_vols is None:
            raise InputError("volatility is missing, and there are no caplet volatilities to take it from")
        self._volatility = self._shape(1.0 if volatility is None else volatility)
        with serial_blas():
            self.correlation = self._correlation(beta, correlation, factors)
            if scales is not None and caplet_vols is not None:
                raise InputError("give scales or caplet_vols, not both")
            self._scales = self._for_each_forward("scales", 1.0 if scales is None else scales, at_least=0)
            if caplet_vols is not None:
                self._scales = self._caplet_scales(caplet_vols)

    def covariance(self, start: float, end: float) -> Floats:
        """Of ln(f + a), or of a normal f, from `start` to `end` in years: shape (N - 1, N - 1), for f_1 to f_(N-1).

        Each stops moving at its reset.
        """
        products = np.zeros_like(self.correlation)
        for values in weighted_values(self._volatility, self._resets, start, end):
            products += values @ values.T
        return self.correlation * np.outer(self._scales, self._scales) * products

    def variances(self, start: float) -> Floats:
        """The diagonal of the covariance from `start` on, in years: shape (N - 1,)."""
        pieces = weighted_values(self._volatility, self._resets, min(start, self._resets[-1]), self._resets[-1])
        return self._scales**2 * sum(np.sum(values**2, axis=1) for values in pieces)

    def _accruing_covariance(self, start: float, end: float) -> Floats:
        """For f_0 to f_(N-1), each moving until the end of its period."""
        products = np.zeros((len(self.forwards),) * 2)
        for values in weighted_values(self._volatility, self.times[:-1], start, end, self.times[1:]):
            products += values @ values.T
        scales = self._by_rate(self._scales)
        return self._by_rate(self._by_rate(self.correlation).T) * np.outer(scales, scales) * products

    @staticmethod
    def _by_rate(values: Floats) -> Floats:
        """Extends what is given for f_1 to f_(N-1) to f_0."""
        return np.concatenate([values[:1], values])

    @property
    def _vol_type(self) -> VolType:
        return "normal" if self.dynamics == "normal" else "black"

    def _index(self, name: str, time: float) -> int:
        """The place of a time on the grid. It is never moved to a neighbour."""
        nearest = int(np.abs(self.times - time).argmin())
        if abs(self.times[nearest] - time) <= SAME_TIME:
            return nearest
        if time > self.times[-1]:
            raise InputError(f"{name} {time:.12g} is past the end of the model's grid, {self.times[-1]:.12g}")
        after = max(int(np.searchsorted(self.times, time)), 1)
        raise InputError(
            f"{name} {time:.12g} is off the model's grid, "
            f"whose nearest times are {self.times[after - 1]:.12g} and {self.times[after]:.12g}"
        )

    def _for_each_forward(self, name: str, values: ArrayLike, at_least: float = -np.inf) -> Floats:
        array = checked_array(name, values, at_least=at_least)
        if array.ndim and array.shape != self._resets.shape:
            raise InputError(f"{name} has {array.size} entries, but {len(self._resets)} forwards reset after today")
        return np.broadcast_to(array, self._resets.shape)

    def _check_displacement(self) -> None:
        if self.dynamics == "normal":
            if self.displacement.any():
                raise InputError(f"displacement is {self.displacement.max():g}, but normal dynamics have none")
            return
        accruals = np.diff(self.times)[1:]
        for reset, forward, shift, accrual in zip(
            self._resets, self.forwards[1:], self.displacement, accruals, strict=True
        ):
            # A forward comes from a ratio of discount factors, so "at" is meant up to that rounding.
            if forward + shift <= 1e-14 / accrual:
                raise InputError(
                    f"the forward that resets at {reset:.12g} is {forward:.6g}, "
                    f"at or below minus its displacement of {shift:.12g}; raise the displacement, or use normal "
                    f"dynamics"
                )
            if shift * accrual >= 1:
                raise InputError(
                    f"displacement is {shift:.12g} for the forward that resets at {reset:.12g}, but must be "
                    f"below 1 / accrual, {1 / accrual:.6g}, to keep bond prices positive"
                )

    def _shape(self, volatility: ArrayLike | Volatility) -> Volatility:
        if not isinstance(volatility, Volatility):
            constants = self._for_each_forward("volatility", volatility, at_least=0)
            volatility = PiecewiseVolatility(self._resets[-1:], constants[:, None])
        volatility._check(self._resets)
        return volatility

    def _correlation(self, beta: float | None, given: ArrayLike | None, factors: int | None) -> Floats:
        if beta is not None and given is not None:
            raise InputError("give beta or correlation, not both")
        if given is not None:
            matrix = checked_correlation(given, len(self._resets))
        else:
            matrix = exponential_correlation(self._resets, 0.0 if beta is None else beta)
        if factors is None:
            return matrix
        if require_whole("factors", factors, at_least=1) > 1 and beta is None and given is None:
            raise InputError(f"factors is {factors}, which needs beta or correlation")
        return reduced_correlation(matrix, factors)

    def _caplet_scales(self, caplet_vols: ArrayLike | CapletQuotes) -> Floats:
        if not isinstance(caplet_vols, CapletQuotes):
            vols = self._for_each_forward("caplet_vols", caplet_vols, at_least=0)
            caplet_vols = CapletQuotes(expiries=self._resets, vols=vols)
        with located("caplet_vols"):
            wanted = caplet_volatilities(caplet_vols, self.curve, self.times, self._vol_type, self.displacement)
        unscaled = np.sqrt(self.variances(0) / self._resets)
        if (flat := (unscaled == 0) & (wanted > 0)).any():
            raise InputError(
                f"the forward that resets at {self._resets[flat][0]:.12g} has no volatility to scale to its caplet"
            )
        return wanted / np.where(unscaled > 0, unscaled, 1.0)


def tenor_grid(times: ArrayLike) -> Floats:
    grid = increasing_times("times", times)
    grid = checked_array("times", np.append(0.0, grid[grid > SAME_TIME]))
    if len(grid) < 3:
        raise InputError(f"times are {grid.tolist()}, so no forward resets after today")
    if len(grid) - 1 > MOST_FORWARDS:
        raise InputError(f"the grid has {len(grid) - 1} forwards; the limit is {MOST_FORWARDS}")
    return grid
