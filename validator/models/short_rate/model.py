"""The two models, and the settings of their engines.

In both, dx = -b x dt + σ(t) dW from x = 0, under the money account.
"""

from dataclasses import dataclass
from typing import ClassVar, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from validator.core.arrays import Floats, checked_array, increasing_times
from validator.core.errors import InputError, as_typed, require_choice, require_number
from validator.market.curve import Curve
from validator.models.lmm.method import DEFAULT_SEED, MonteCarlo

Engine = Literal["pde", "kl", "kl-closed-form", "monte-carlo", "closed-form"]
_FASTEST_REVERSION = 20.0


@dataclass(frozen=True, kw_only=True)
class ShortRateMethod:
    """The PDE refines its mesh until its own error estimate is within `tolerance` of the notional.

    "kl", "kl-closed-form" and "monte-carlo" are for Black-Karasinski, and "closed-form" for Hull-White.
    """

    engine: Engine = "pde"
    tolerance: float = 1e-7
    paths: int = 131072
    seed: int = DEFAULT_SEED
    threads: int | None = None

    def __post_init__(self) -> None:
        require_choice("engine", self.engine, get_args(Engine))
        require_number("tolerance", self.tolerance, above=0)
        MonteCarlo(paths=self.paths, seed=self.seed, threads=self.threads)


def decayed(rate: float, time: ArrayLike) -> Floats:
    """(1 - exp(-rate time)) / rate, with no cancellation as the rate goes to 0."""
    return np.multiply(time, exprel(np.multiply(-rate, time)))


class ShortRateModel:
    _lognormal: ClassVar[bool]
    _name: ClassVar[str]
    curve: Curve | None
    mean_reversion: float
    _changes: Floats
    """The times at which the volatility changes."""
    _volatilities: Floats

    def _variance(self, start: ArrayLike, end: ArrayLike) -> Floats:
        """Of x at `end`, given x at `start`."""
        first, last = np.asarray(start)[..., None], np.asarray(end)[..., None]
        left = np.clip(np.append(0, self._changes), first, last)
        right = np.clip(np.append(self._changes, np.inf), first, last)
        twice = 2 * self.mean_reversion
        return (np.exp(-twice * (last - right)) * decayed(twice, right - left)) @ self._volatilities**2

    def _check_horizon(self, horizon: float) -> None:
        """Raise InputError if the model cannot reach this time."""
        raise NotImplementedError


def _mean_reversion(value: float, at_least: float) -> float:
    if require_number("mean_reversion", value, at_least=at_least) > _FASTEST_REVERSION:
        raise InputError(f"mean_reversion is {as_typed(value)}, but must be at most {_FASTEST_REVERSION:g}")
    return float(value)


class BlackKarasinskiModel(ShortRateModel):
    """d ln r = (a(t) - b ln r) dt + σ dW. Given `r0` and `r_avg`, a = b ln r_avg; else a(t) fits the `curve`."""

    _lognormal, _name = True, "Black-Karasinski"

    def __init__(
        self,
        curve: Curve | None = None,
        *,
        mean_reversion: float,
        volatility: float,
        r0: float | None = None,
        r_avg: float | None = None,
    ) -> None:
        if (r0 is None) != (r_avg is None) or (r0 is None) == (curve is None):
            raise InputError("give r0 and r_avg, or else a curve")
        self.curve = curve
        self.mean_reversion = _mean_reversion(mean_reversion, at_least=0)
        self.volatility = require_number("volatility", volatility, at_least=0)
        self.r0 = None if r0 is None else require_number("r0", r0, above=0)
        self.r_avg = None if r_avg is None else require_number("r_avg", r_avg, above=0)
        self._changes, self._volatilities = np.zeros(0), np.array([self.volatility])

    def _given_median(self, times: Floats) -> Floats:
        """The rate where x = 0, for a model with r0 and r_avg."""
        assert self.r0 is not None
        assert self.r_avg is not None
        return self.r_avg * (self.r0 / self.r_avg) ** np.exp(-self.mean_reversion * times)

    def _check_horizon(self, horizon: float) -> None:
        if self.volatility > 100 or horizon > 1000 or self._variance(0, horizon) > 64:
            raise InputError(f"volatility {as_typed(self.volatility)} is too large to reach {horizon:g} years")
        if self.curve is not None and horizon > 0:
            # Either interpolation makes the forward rate monotonic between the curve's times.
            edges = np.unique(np.concatenate([[0, horizon], self.curve.times[self.curve.times < horizon - 1e-4]]))
            nudge = np.diff(edges) * 1e-3
            for ends in ((edges[:-1], edges[:-1] + nudge), (edges[1:] - nudge, edges[1:])):
                forwards = np.log(self.curve.discount(ends[0]) / self.curve.discount(ends[1])) / nudge
                if (low := np.flatnonzero(forwards <= 1e-12)).size:
                    raise InputError(
                        f"the forward rate between {edges[low[0]]:.6g} and {edges[low[0] + 1]:.6g} years is "
                        f"{forwards[low[0]]:z.4%}, but a lognormal short rate needs positive forwards; use hull-white"
                    )


class HullWhiteModel(ShortRateModel):
    """r = φ(t) + x, with φ fitted to the curve. The mean reversion may be 0 or negative.

    A list of volatilities changes at `volatility_times`, which has one entry fewer.
    """

    _lognormal, _name = False, "Hull-White"
    curve: Curve

    def __init__(
        self, curve: Curve, *, mean_reversion: float, volatility: ArrayLike, volatility_times: ArrayLike = ()
    ) -> None:
        self.curve = curve
        self.mean_reversion = _mean_reversion(mean_reversion, at_least=-1)
        self._volatilities = self.volatility = checked_array("volatility", volatility, at_least=0).reshape(-1)
        given = np.size(checked_array("volatility_times", volatility_times))
        self._changes = self.volatility_times = (
            increasing_times("volatility_times", volatility_times) if given else np.zeros(0)
        )
        if len(self.volatility) != given + 1:
            raise InputError(
                f"there are {len(self.volatility)} volatilities, so volatility_times needs "
                f"{len(self.volatility) - 1} entries, not {given}"
            )

    def _check_horizon(self, horizon: float) -> None:
        self.curve.discount(horizon)
        times = np.linspace(0, horizon, 21)
        with np.errstate(all="ignore"):
            deviations = np.sqrt(self._variance(0, times)) * decayed(self.mean_reversion, horizon - times)
        if horizon > 1000 or not deviations.max() <= 5:
            raise InputError(
                f"volatility {as_typed(self.volatility.max())} with mean_reversion {as_typed(self.mean_reversion)} "
                f"is too large to reach {horizon:g} years; a normal volatility of 100 bp is 0.01"
            )
