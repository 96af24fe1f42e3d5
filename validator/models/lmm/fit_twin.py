"""The swaption formulas of swaption_fit.py, written plainly: one matrix for each quote."""

import numpy as np

from validator.core.arrays import Floats
from validator.models.lmm.correlation import schoenmakers_coffey


def volatilities(
    point: Floats, weights: Floats, expiries: Floats, resets: Floats, caplets: Floats, market_formula: bool = False
) -> Floats:
    """`weights` has a row of W_i L_i / S for each quote. b must be above 0."""
    b, g_inf, eta1, eta2, rho_inf = point
    correlation = schoenmakers_coffey(len(resets), eta1, eta2, rho_inf)

    def integral(first: Floats, second: Floats, until: Floats | float) -> Floats:
        """Of g(first - s) g(second - s), from 0."""
        one, two = (np.exp(-b * np.maximum(reset - until, 0)) for reset in (first, second))
        mixed = g_inf * (1 - g_inf) * (one + two) * -np.expm1(-b * until) / b
        return g_inf**2 * until + mixed + (1 - g_inf) ** 2 * one * two * -np.expm1(-2 * b * until) / (2 * b)

    scales, found = caplets * np.sqrt(resets / integral(resets, resets, resets)), []
    for row, expiry in zip(weights, expiries, strict=True):
        integrals = integral(resets[:, None], resets[None], expiry)
        sized = row * (caplets / np.sqrt(np.diag(integrals)) if market_formula else scales / np.sqrt(expiry))
        found.append(np.sqrt(sized @ (correlation * integrals) @ sized))
    return np.array(found)
