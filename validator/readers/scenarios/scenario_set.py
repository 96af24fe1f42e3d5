"""A set of scenarios as it was read. Each variable waits on disk, and is read a few dates at a time."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Literal, Self

import numpy as np

from validator.core.arrays import Floats, Integers
from validator.core.digits import Digits
from validator.core.errors import InputError
from validator.readers.scenarios.ledger import Ledger

Key = float | str
"""Names a variable: a bond by its years left, an index by its name, and the deflator as a bond with none left."""
DEFLATOR: Key = 0.0
Holds = Literal["prices", "account", "annual-rates", "continuous-rates"]

FEW = 200
"""Scenarios that are enough to place a median, or to size the rounding."""
_VALUES_SEEN, _FEWEST_DISTINCT = 2000, 20
_COARSEST_OF_FEW = 1e-4


def title_of(key: Key) -> str:
    if isinstance(key, str):
        return f"index {key}"
    return f"{key:g}-year bond" if key else "deflator"


def scratch_file(folder: Path) -> Path:
    with tempfile.NamedTemporaryFile(dir=folder, delete=False) as file:
        return Path(file.name)


def _digits(printed: Floats) -> Digits:
    seen = printed.flat[np.random.default_rng(0).integers(printed.size, size=_VALUES_SEEN)]
    digits = Digits.of(seen)
    if len(np.unique(seen)) >= _FEWEST_DISTINCT:
        return digits
    # A few values, such as a constant 0.97, do not show how many digits the file would have printed.
    return digits if digits.unit <= _COARSEST_OF_FEW else Digits()


def _prices(printed: Floats, holds: Holds, term: float) -> Floats:
    if holds in ("prices", "account"):
        return printed if holds == "prices" else 1 / printed
    if np.nanmedian(np.abs(printed[:, :100])) > 0.5:
        raise InputError(
            f"the {term:g}-year rates are near {np.nanmedian(printed[:, :100]):g}; they must be decimals, or carry %"
        )
    return (1 + printed) ** -term if holds == "annual-rates" else np.exp(-term * printed)


def _rounding(digits: Digits, holds: Holds, term: float) -> Callable[[Floats], Floats]:
    def of_prices(prices: Floats) -> Floats:
        if holds == "prices":
            return digits.rounding(prices)
        positive = np.maximum(prices, 1e-150)
        if holds == "account":
            return digits.rounding(1 / positive) * positive**2
        rates = -np.log(positive) / term
        return digits.rounding(np.expm1(rates) if holds == "annual-rates" else rates) * term * positive

    return of_prices


@dataclass(frozen=True)
class Variable:
    """Prices by date and scenario. `rounding` gives how far the file's digits may have moved any of them."""

    path: Path
    shape: tuple[int, ...]
    rounding: Callable[[Floats], Floats]
    first_few: Floats
    """The first scenarios, which stay in memory."""

    @classmethod
    def stored(cls, folder: Path, prices: Floats, rounding: Callable[[Floats], Floats]) -> Self:
        (path := scratch_file(folder)).write_bytes(np.ascontiguousarray(prices).data)
        return cls(path, prices.shape, rounding, prices[:, :FEW].copy())

    @classmethod
    def printed(cls, folder: Path, values: Floats, holds: Holds, key: Key) -> Self:
        term = 0.0 if isinstance(key, str) else key
        with np.errstate(all="ignore"):
            return cls.stored(folder, _prices(values, holds, term), _rounding(_digits(values), holds, term))

    def at(self, dates: Integers, only_few: bool = False) -> Floats:
        if only_few:
            return self.first_few[dates]
        values = np.empty((len(dates), self.shape[1]))
        edges = [0, *(np.flatnonzero(np.diff(dates) != 1) + 1), len(dates)] if len(dates) else []
        with self.path.open("rb") as file:
            for first, stop in pairwise(edges):
                file.seek(int(dates[first]) * values[0].nbytes)
                file.readinto(values[first:stop].data)
        return values


@dataclass
class ScenarioSet:
    names: list[str]
    times: Floats
    variables: dict[Key, Variable]
    not_tested: list[str] = field(default_factory=list)
    ledgers: list[Ledger] = field(default_factory=list)
    is_named: bool = True
    """False if the file has no column of scenarios, so that their names are only their places."""
    starts: dict[str, float] = field(default_factory=dict)
    """The levels of indices whose file has a time 0, where the deflators' has none."""

    @property
    def terms(self) -> list[float]:
        return sorted(key for key in self.variables if not isinstance(key, str) and key != DEFLATOR)

    @property
    def indices(self) -> list[str]:
        return [key for key in self.variables if isinstance(key, str)]
