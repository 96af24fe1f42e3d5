"""What Hull-White and Black-Karasinski share, and the settings of their engines.

In both, dx = -b x dt + σ(t) dW from x = 0, under the money account.
"""

from dataclasses import dataclass
from typing import ClassVar, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from validator.core.arrays import Floats
from validator.core.errors import InputError, as_typed, require_choice, require_number
from validator.market.curve import Curve
from validator.models.decay import decayed
from validator.models.model import Method, Model
from validator.models.montecarlo.method import DEFAULT_SEED, MonteCarlo

ShortRateEngineName = Literal["pde", "kl", "kl-closed-form", "monte-carlo", "closed-form", "convolution"]
_FASTEST_REVERSION = 20.0


@dataclass(frozen=True, kw_only=True)
class ShortRateMethod(Method):
    """How to value under Hull-White or Black-Karasinski.

    Args:
        engine: "pde" for either; "convolution" or "closed-form" for Hull-White; "kl", "kl-closed-form" or
            "monte-carlo" for Black-Karasinski.
        tolerance: The PDE and the convolution refine until their own error estimate is within this share of the
            notional.
        paths: Of "monte-carlo".
        seed: Of "monte-carlo".
        threads: How many to use; by default, one for each core. It changes no result.

    Example:
        >>> import validator as rv
        >>> model = rv.HullWhiteModel(rv.Curve.flat(0.06, period=0.5), mean_reversion=0.05, volatility=0.01)
        >>> swaption = rv.Swaption(start=1, end=4, period=0.5, strike=0.06)
        >>> round(rv.price(model, [swaption], rv.ShortRateMethod(engine="closed-form"))[0].value, 6)
        0.009524
    """

    engine: ShortRateEngineName = "pde"
    tolerance: float = 1e-7
    paths: int = 131072
    seed: int = DEFAULT_SEED
    threads: int | None = None

    def __post_init__(self) -> None:
        require_choice("engine", self.engine, get_args(ShortRateEngineName))
        require_number("tolerance", self.tolerance, above=0)
        MonteCarlo(paths=self.paths, seed=self.seed, threads=self.threads)


class ShortRateModel(Model):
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

    def _given_median(self, times: Floats) -> Floats:
        """The rate where x = 0, for a model that has no curve to be fitted to."""
        raise NotImplementedError

    def _check_horizon(self, horizon: float) -> None:
        """Raise InputError if the model cannot reach this time."""
        raise NotImplementedError


def checked_reversion(value: float, at_least: float, name: str = "mean_reversion") -> float:
    if require_number(name, value, at_least=at_least) > _FASTEST_REVERSION:
        raise InputError(f"{name} is {as_typed(value)}, but must be at most {_FASTEST_REVERSION:g}")
    return float(value)
