from dataclasses import dataclass

import numpy as np

from validator.market.curve import Curve
from validator.models.model import Method, Model


def decayed(rate, time):
    return -np.expm1(-rate * time) / rate


@dataclass(frozen=True, kw_only=True)
class TwoFactorMethod(Method):
    nodes: int = 32
    threads: int | None = None


@dataclass(frozen=True)
class TwoFactorModel(Model):
    """G2++ with the second factor's parameters tied to the first's: b = 10 a, eta = sigma / 2 and rho = -1 / 2."""

    curve: Curve
    mean_reversion: float
    volatility: float

    def bond_volatilities(self, left):
        """On two independent drivers, for bonds with this many years left."""
        first, second = decayed(self.mean_reversion, left), decayed(10 * self.mean_reversion, left) / 2
        return self.volatility * np.array([first - second / 2, second * np.sqrt(3) / 2])
