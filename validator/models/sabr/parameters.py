"""The parameters of dF = σ (F + displacement)^β dW, dσ = ν σ dZ, σ(0) = α, where dW dZ = ρ dt."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from validator.core.arrays import Flags, Floats, checked_array
from validator.core.errors import InputError, as_typed

_NAMES = ("alpha", "beta", "rho", "nu", "displacement")


def for_each_smile(count: int, name: str, values: ArrayLike, **limits: float) -> Floats:
    """One number, or one for each smile, with shape (count,)."""
    array = checked_array(name, values, **limits)  # type: ignore[arg-type]
    if array.ndim > 1 or array.size not in (1, count):
        raise InputError(f"{name} has shape {array.shape}, but must be one number or one for each of {count} smiles")
    return np.broadcast_to(array, (count,))


def require_each(holds: Flags, name: str, values: Floats, rule: str) -> None:
    if not holds.all():
        place = int(np.argmin(holds))
        entry = f" (entry {place + 1})" if len(values) > 1 else ""
        raise InputError(f"{name}{entry} is {as_typed(values[place])}, but {rule}")


@dataclass(frozen=True, eq=False, init=False)
class SabrParameters:
    """Each has shape (smiles,), and one number stands for every smile.

    A beta of 0 is normal SABR, which has no floor. Otherwise the forward stays at or above minus the displacement.
    """

    alpha: Floats
    beta: Floats
    rho: Floats
    nu: Floats
    displacement: Floats

    def __init__(
        self, alpha: ArrayLike, beta: ArrayLike, rho: ArrayLike, nu: ArrayLike, displacement: ArrayLike = 0.0
    ) -> None:
        given = zip(_NAMES, (alpha, beta, rho, nu, displacement), strict=True)
        arrays = {name: checked_array(name, values) for name, values in given}
        count = next((one.size for one in arrays.values() if one.size != 1), 1)
        for name, values in arrays.items():
            object.__setattr__(self, name, for_each_smile(count, name, values))
        require_each(self.alpha >= 0, "alpha", self.alpha, "must be at least 0")
        require_each((self.beta >= 0) & (self.beta <= 1), "beta", self.beta, "must be from 0 to 1")
        require_each(np.abs(self.rho) < 1, "rho", self.rho, "must be above -1 and below 1")
        require_each(self.nu >= 0, "nu", self.nu, "must be at least 0")

    def __len__(self) -> int:
        return len(self.alpha)


class Smile(NamedTuple):
    """One smile in units that leave four numbers: time runs to 1, and the displaced forward is 1.

    A strike K is then its `move`, (K - F) / (F + displacement). With a beta of 0 the move is K - F.
    """

    deviation: float
    """α (F + displacement)^(β - 1) √T, or α √T with a beta of 0."""
    beta: float
    rho: float
    nu: float
    """ν √T."""

    @property
    def has_floor(self) -> bool:
        return self.beta > 0


@dataclass(frozen=True, eq=False)
class SabrOptions:
    """Checked arguments. `strikes` has shape (smiles, k), and every other array (smiles, 1)."""

    alpha: Floats
    beta: Floats
    rho: Floats
    nu: Floats
    displacement: Floats
    forwards: Floats
    expiries: Floats
    strikes: Floats

    @property
    def units(self) -> Floats:
        """The displaced forward, or 1 where there is no floor."""
        return np.where(self.beta > 0, self.forwards + self.displacement, 1.0)

    @property
    def above_floor(self) -> Flags:
        return (self.beta == 0) | (self.strikes + self.displacement > 0)

    @property
    def deviations(self) -> Floats:
        """As `Smile.deviation`."""
        return self.alpha * self.units ** (self.beta - 1) * np.sqrt(self.expiries)


def checked_options(
    parameters: SabrParameters, forwards: ArrayLike, expiries: ArrayLike, strikes: ArrayLike
) -> SabrOptions:
    """The strikes' rows count the smiles. One set of parameters, forward or expiry may stand for them all."""
    matrix = checked_array("strikes", strikes, dimensions=2)
    count = len(matrix)
    if len(parameters) not in (1, count):
        raise InputError(f"there are parameters for {len(parameters)} smiles, but strikes for {count}")
    own = {name: np.broadcast_to(values, (count,)) for name, values in vars(parameters).items()}
    own["forwards"] = for_each_smile(count, "forwards", forwards)
    own["expiries"] = for_each_smile(count, "expiries", expiries, at_least=0)
    displaced = own["forwards"] + own["displacement"]
    require_each(
        (own["beta"] == 0) | (displaced > 0), "forward + displacement", displaced, "must be above 0 unless beta is 0"
    )
    return SabrOptions(**{name: values[:, None] for name, values in own.items()}, strikes=matrix)


def compounded(parameters: SabrParameters, starts: ArrayLike, ends: ArrayLike, q: ArrayLike = 1.0) -> SabrParameters:
    """For options on a rate that is compounded from each start to its end. Use them with the ends as expiries.

    Willems (2020), arXiv 2004.04501: within the period, the volatility falls as the share that is left, to the
    power q. Times are in years from today, and a start may be past.
    """
    sizes = (len(parameters), checked_array("starts", starts).size, checked_array("ends", ends).size)
    count = next((size for size in sizes if size != 1), 1)
    starts, ends = for_each_smile(count, "starts", starts), for_each_smile(count, "ends", ends, at_least=0)
    q = for_each_smile(count, "q", q, above=0)
    require_each(starts <= ends, "start", starts, "must not come after its end")
    rho = parameters.rho
    # The paper's formulas for a period that has begun are these at a start of 0, with alpha scaled by what is left.
    start = np.divide(starts, ends, out=np.zeros(count), where=starts > 0)
    left = np.divide(ends, ends - starts, out=np.ones(count), where=starts < 0)
    tau = 2 * q * start + 1
    uncorrelated = tau * (2 * tau**3 + 1 + (4 * q**2 - 2 * q) * start**3 + 6 * q * start**2) / (2 * q + 1)
    correlated = 3 * q * (1 - start) ** 2 * (3 * tau**2 - 1 + 5 * q * start**2 + 4 * start) / (3 * q + 2) ** 2
    gamma = (uncorrelated + rho**2 * correlated) / (4 * q + 3)
    new_rho = rho * (3 * tau**2 + 2 * q * start**2 + 1) / ((6 * q + 4) * np.sqrt(gamma))
    new_nu = parameters.nu * np.sqrt(gamma * (2 * q + 1) / tau**3)
    growth = parameters.nu**2 * (tau**2 + 2 * q * start**2 + 1) / (2 * tau * (q + 1)) - new_nu**2
    new_alpha = parameters.alpha * left**q * np.sqrt(tau / (2 * q + 1)) * np.exp(growth * ends / 4)
    # Rounding alone can take a correlation to 1.
    largest = math.nextafter(1, 0)
    return SabrParameters(
        new_alpha, parameters.beta, np.clip(new_rho, -largest, largest), new_nu, parameters.displacement
    )
