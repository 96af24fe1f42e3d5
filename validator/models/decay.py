"""What mean reversion leaves of a move."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from validator.core.arrays import Floats


def decayed(rate: float, time: ArrayLike) -> Floats:
    """(1 - exp(-rate time)) / rate, with no cancellation as the rate goes to 0."""
    return np.multiply(time, exprel(np.multiply(-rate, time)))
