"""Swap rates as functions of the forwards, and Hull and White's (2000) approximation of their volatility."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from validator.claims.options import SwapOptions, swap_options
from validator.core.arrays import Floats, Integers
from validator.models.lmm.model import LiborMarketModel


@dataclass(frozen=True, eq=False)
class Swaps:
    """The swaps under a set of options, on the model's grid."""

    resets: Integers
    floating: Floats
    annuity: Floats
    rates: Floats
    annuities: Floats
    shifts: Floats
    """Each swap's displacement: the mean of its forwards', weighted as its floating payments are."""
    weights: Floats
    """Swap k's volatility vector is about the sum of weights[k, i] times forward i's: Pietersz and Pelsser, (9)."""

    @classmethod
    def under(cls, options: SwapOptions, model: LiborMarketModel) -> Self:
        resets = np.array([model._index("the exercise at", time) for time in options.times], np.int64)
        places = [model._index("the payment at", date) for date in options.dates]
        floating, annuity = (np.zeros((len(resets), len(model.times))) for _ in range(2))
        np.add.at(floating.T, places, options.floating.T)
        np.add.at(annuity.T, places, options.annuity.T)
        bonds, accruals = model.curve.discount(model.times), np.diff(model.times)
        annuities = annuity @ bonds
        rates = floating @ bonds / annuities
        # Raising forward i lowers every later bond by the same share.
        later = np.cumsum(((floating - rates[:, None] * annuity) * bonds)[:, :0:-1], axis=1)[:, ::-1]
        slopes = -later * accruals / (1 + accruals * model.forwards) / annuities[:, None]
        slopes[np.arange(len(accruals)) < resets[:, None]] = 0
        if model.dynamics == "normal":
            return cls(resets, floating, annuity, rates, annuities, np.zeros_like(rates), slopes)
        displacement = model._by_rate(model.displacement)
        shifts = (np.cumsum(floating, axis=1)[:, :-1] * accruals * bonds[1:]) @ displacement / annuities
        weights = slopes * (model.forwards + displacement) / (rates + shifts)[:, None]
        return cls(resets, floating, annuity, rates, annuities, shifts, weights)

    @classmethod
    def coterminal(cls, model: LiborMarketModel, end: int) -> Self:
        """From every reset after today to this place on the grid, paying fixed on every grid date."""
        return cls.under(swap_options(model.times[: end + 1], range(1, end), [end] * (end - 1), 0.0, 1), model)

    def volatilities(self, model: LiborMarketModel) -> Floats:
        """Black volatilities shifted by `shifts`, or normal ones for a normal model."""
        by_reset = {reset: model.covariance(0, model.times[reset]) for reset in set(self.resets.tolist())}
        variances = [
            row[1:] @ by_reset[reset] @ row[1:] for row, reset in zip(self.weights, self.resets.tolist(), strict=True)
        ]
        return np.sqrt(np.maximum(variances, 0) / np.maximum(model.times[self.resets], 1e-300))
