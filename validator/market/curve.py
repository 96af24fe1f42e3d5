"""A discount curve."""

from typing import TYPE_CHECKING, Literal, Self, get_args

import numpy as np
from numpy.typing import ArrayLike

from validator.core.arrays import SAME_TIME, Floats, checked_array, increasing_times
from validator.core.errors import InputError, require_choice, require_number
from validator.market.curve_quotes import CurveQuote

if TYPE_CHECKING:
    from validator.market.par_equations import Bootstrapped

Interpolation = Literal["log-linear", "linear-zero"]
Extrapolation = Literal["none", "flat-zero", "flat-forward"]


def interpolated_logs(times: Floats, knots: Floats, logs: Floats, interpolation: Interpolation) -> Floats:
    """The `knots` and their log discount factors start with time 0."""
    if interpolation == "log-linear":
        return np.interp(times, knots, logs)
    return times * np.interp(times, knots[1:], logs[1:] / knots[1:])


class Curve:
    """Discount factors at given times.

    Args:
        times: Years from today, increasing, with shape (points,).
        discount_factors: One for each time.
        interpolation: "log-linear" keeps the forward rate constant between times; "linear-zero" interpolates the
            continuous zero rate. Before the first time both keep its zero rate.
        extrapolation: Past the last time: "none", which is an error, "flat-zero" or "flat-forward".

    Example:
        >>> import validator as rv
        >>> curve = rv.Curve([1, 2], [0.96, 0.92])
        >>> curve.discount([0.5, 2]).round(6).tolist()
        [0.979796, 0.92]
    """

    _quotes: tuple[tuple[str, CurveQuote], ...] = ()
    """Of a bootstrapped curve: for each of its times, the quote that set it, and that quote's name."""
    _bootstrapped: "Bootstrapped | None" = None
    """What it takes to build it again."""
    _rounding: Floats | float = 0.0
    """For each time, how far the digits of its file may have moved the logarithm of its discount factor."""

    def __init__(
        self,
        times: ArrayLike,
        discount_factors: ArrayLike,
        *,
        interpolation: Interpolation = "log-linear",
        extrapolation: Extrapolation = "none",
    ) -> None:
        require_choice("interpolation", interpolation, get_args(Interpolation))
        require_choice("extrapolation", extrapolation, get_args(Extrapolation))
        pillars = increasing_times("times", times)
        factors = checked_array("discount factor", discount_factors, dimensions=1, above=0)
        if len(factors) != len(pillars):
            raise InputError(f"there are {len(pillars)} times but {len(factors)} discount factors")
        if pillars[0] == 0:
            if abs(factors[0] - 1) > 1e-12:
                raise InputError(f"the discount factor at time 0 is {factors[0]:.12g}, but must be 1")
            pillars, factors = pillars[1:], factors[1:]
        if not pillars.size:
            raise InputError("the curve has no time after 0")
        self.times = pillars
        self.discount_factors = factors
        self.interpolation = interpolation
        self.extrapolation = extrapolation

    @classmethod
    def flat(cls, forward: float, period: float) -> Self:
        """The endless curve on which every simple rate of this `period`, in years, is the decimal `forward`."""
        require_number("period", period, above=2 * SAME_TIME)
        require_number("the flat forward", forward, above=-1 / period)
        return cls([period], [1 / (1 + forward * period)], extrapolation="flat-zero")

    def discount(self, times: ArrayLike) -> Floats:
        """The discount factors at these `times` in years, in the same shape."""
        wanted = checked_array("time", times, at_least=0)
        end = self.times[-1]
        if self.extrapolation == "none" and wanted.size and wanted.max() > end + SAME_TIME:
            raise InputError(
                f"time {wanted.max():.12g} is past the end of the curve, {end:.12g}; "
                'to go beyond it, set extrapolation to "flat-zero" or "flat-forward"'
            )
        knots, logs = np.append(0, self.times), np.append(0, np.log(self.discount_factors))
        inside = interpolated_logs(wanted, knots, logs, self.interpolation)
        since = -2 if self.extrapolation == "flat-forward" else 0
        beyond = logs[-1] + (wanted - end) * (logs[-1] - logs[since]) / (end - knots[since])
        with np.errstate(over="ignore"):
            factors = np.exp(np.where(wanted > end, beyond, inside))
        return checked_array("the curve's discount factor", factors, above=1e-300)

    def _raised(self, rates: float) -> "Curve":
        """With every continuous zero rate up by this decimal amount."""
        factors = self.discount_factors * np.exp(-rates * self.times)
        return Curve(self.times, factors, interpolation=self.interpolation, extrapolation=self.extrapolation)

    def _extended(self) -> "Curve":
        """With no end. It is for placing quotes, never for valuing a trade."""
        if self.extrapolation != "none":
            return self
        return Curve(self.times, self.discount_factors, interpolation=self.interpolation, extrapolation="flat-forward")

    def forwards(self, times: ArrayLike) -> Floats:
        """The simple rate, as a decimal, from each of the `times` in years to the next: shape (times - 1,)."""
        grid = increasing_times("times", times)
        factors = self.discount(grid)
        return (factors[:-1] / factors[1:] - 1) / np.diff(grid)
