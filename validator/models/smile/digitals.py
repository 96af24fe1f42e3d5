"""The chance that a rate ends beyond a strike, from the slope of its options' prices."""

import numpy as np

from validator.core.arrays import Floats
from validator.models.smile.smiles import Priced, Smiles

# Half the width of the spread: a hundredth of a basis point.
_STEP = 1e-6
# An error in the prices is taken to change by its own size over this share of a standard deviation.
_ERROR_SCALE = 0.25


def chances(smiles: Smiles, strikes: Floats, signs: Floats, side: int = 0) -> Priced:
    """Above the strike where the sign is 1, and below it where it is -1. `strikes` has shape (rates, any).

    The spread is centred on the strike, or lies below or above it if `side` is -1 or 1.
    """
    count = strikes.shape[1]
    ends = np.hstack([strikes + (side - 1) * _STEP, strikes + (side + 1) * _STEP])
    prices = smiles.time_values(ends)
    in_the_money = np.clip(signs * (smiles.forwards[:, None] - strikes - side * _STEP) / (2 * _STEP) + 0.5, 0, 1)
    slopes = in_the_money + signs * (prices.values[:, :count] - prices.values[:, count:]) / (2 * _STEP)
    if not prices.errors.any():
        return Priced(slopes, np.zeros(slopes.shape))
    reach = _ERROR_SCALE * np.maximum(smiles.deviations(), _STEP)[:, None]
    return Priced(slopes, prices.errors[:, :count] / reach)
