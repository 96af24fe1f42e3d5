"""How far a future's rate lies above the forward rate, under Hull and White's model or Ho and Lee's."""

import math

import numpy as np

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


def _decayed(reversion: float, years: float) -> float:
    """B(t) = (1 - exp(-a t)) / a."""
    return -math.expm1(-reversion * years) / reversion if reversion else years


def _variance_of_integral(reversion: float, years: float) -> float:
    """Of the short rate's integral, for a volatility of 1. The closed form cancels badly at small reversions."""
    squares = [_decayed(reversion, years * (node + 1) / 2) ** 2 for node in _NODES]
    return float(years / 2 * _WEIGHTS @ squares)


def log_convexity(volatility: float, reversion: float, start: float, end: float, *, is_compounded: bool) -> float:
    """The log of the futures' growth over the forward growth. A compounded rate goes on moving until its end."""
    length = _decayed(reversion, end - start)
    variance_at_start = length**2 * _decayed(2 * reversion, start)
    until_start = variance_at_start + length * _decayed(reversion, start) ** 2 / 2
    within = _variance_of_integral(reversion, end - start) if is_compounded else 0.0
    return volatility**2 * (until_start + within)
