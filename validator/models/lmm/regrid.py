"""The LIBOR market model on a grid that comes from a trade's own dates."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from validator.core.arrays import SAME_TIME, Floats, Integers
from validator.core.errors import InputError
from validator.market.curve import Curve
from validator.models.lmm.model import LiborMarketModel, tenor_grid
from validator.models.lmm.volatility import AbcdVolatility, Volatility
from validator.models.model import Model

# A dated trade may end a few days after a grid that was laid out in whole years.
_OVERHANG = 0.05


def _merged(*times: Floats) -> Floats:
    every = np.sort(np.concatenate([[0.0], *times]))
    return every[np.diff(every, prepend=-1) > 2 * SAME_TIME]


@dataclass(frozen=True, eq=False)
class GridlessModel(Model):
    """Parameters that suit any grid. Each trade's forwards are then its own periods."""

    curve: Curve
    settings: dict[str, Any]

    def on(self, dates: Floats) -> LiborMarketModel:
        times = _merged(dates)
        if len(times) < 3:
            times = np.linspace(0, max(times[-1], 1e-3), 3)
        return LiborMarketModel(self.curve, times, **self.settings)


@dataclass(frozen=True, eq=False)
class _Inherited(Volatility):
    parent: Volatility
    parent_resets: Floats
    owners: Integers

    def _check(self, resets: Floats) -> None:
        self.parent._check(self.parent_resets)

    def _values(self, resets: Floats, times: Floats) -> Floats:
        owners = self.owners if len(resets) == len(self.owners) else np.append(self.owners[0], self.owners)
        return self.parent._values(self.parent_resets, times)[owners]

    def _breaks(self, end: float) -> Floats:
        return self.parent._breaks(end)


def refined(model: LiborMarketModel, dates: Floats) -> LiborMarketModel:
    """The grid gains the dates. Each part of a forward keeps that forward's volatility and correlations."""
    if dates.max() > model.times[-1] + _OVERHANG:
        raise InputError(f"it runs to {dates.max():.6g} years, past the end of the model's grid, {model.times[-1]:.6g}")
    times = _merged(dates, model.times[model.times < dates.max()])
    times = tenor_grid(times if len(times) > 2 else np.linspace(0, times[-1], 3))
    owners = np.clip(np.searchsorted(model.times, (times[1:-1] + times[2:]) / 2) - 2, 0, len(model._resets) - 1)
    finer = LiborMarketModel.__new__(LiborMarketModel)
    vars(finer).update(vars(model))
    finer.times, finer._resets, finer.forwards = times, times[1:-1], model.curve.forwards(times)
    finer.displacement, finer._scales = model.displacement[owners], model._scales[owners]
    finer.correlation = model.correlation[np.ix_(owners, owners)]
    if not isinstance(model._volatility, AbcdVolatility):
        finer._volatility = _Inherited(model._volatility, model._resets, owners)
    finer._check_displacement()
    return finer
