"""A second implementation of the paper's lattice and of its objective, to serve as a reference.

It shares no code with the model or the fit: it has its own curve, Black's formula, swaptions and search.
A set of parameters has a row for each factor: σ₀, α₀, α∞ and σ∞.
"""

from functools import lru_cache

import numpy as np
from scipy.optimize import least_squares
from scipy.special import ndtr

from validator.core.arrays import Floats
from validator.suites.ho_lee.market import APPENDIX_B, PRINTED_TIMES, PRINTED_YIELDS

_MONTH, _THRESHOLD, _FLOOR = 1 / 12, 0.09, 1e-4
_TIMES = np.arange(241) * _MONTH
_CURVE = np.exp(-_TIMES * np.interp(_TIMES, PRINTED_TIMES, PRINTED_YIELDS))
_EXPIRIES = [12 * int(row["expiry"]) for row in APPENDIX_B.rows]
_TENORS = np.arange(1, 11)
# The months from a swaption's expiry to each payment of the longest swap.
_PAYMENTS = np.arange(0, 121, 6)


def _one_period_bonds(factor: tuple[float, ...], generalized: bool) -> tuple[list[Floats], list[Floats]]:
    """By step: the one-period bond at each node, and the price today of 1 paid at that node."""
    sigma_0, alpha_0, alpha_inf, sigma_inf = factor
    volatilities = (sigma_0 - sigma_inf + alpha_0 * _TIMES) * np.exp(-alpha_inf * _TIMES) + sigma_inf  # equation 11
    bonds, state_prices = [_CURVE[1:2]], [np.ones(1)]
    for n in range(len(_TIMES) - 2):
        if generalized:  # equations 4 and 10, and footnote 2
            rates = np.clip(-np.log(bonds[n]) / _MONTH, _FLOOR, _THRESHOLD)
        else:  # equation 61
            rates = np.full(n + 1, np.log(_CURVE[n] / _CURVE[n + 1]) / _MONTH)
        ratios = np.exp(-2 * volatilities[n] * rates * _MONTH**1.5)
        shape = np.cumprod(np.append(1, ratios))  # equation 3
        state_prices.append(np.convolve(state_prices[n] * bonds[n], [0.5, 0.5]))
        bonds.append(shape * _CURVE[n + 2] / (state_prices[-1] @ shape))
    return bonds, state_prices


@lru_cache(maxsize=8)
def _at_expiries(factor: tuple[float, ...], generalized: bool) -> dict[int, tuple[Floats, Floats]]:
    """For each expiry: the state prices, and by node the bond for each of the `_PAYMENTS`."""
    bonds, state_prices = _one_period_bonds(factor, generalized)
    maturities, found = np.arange(0, len(_TIMES), 6), {}
    values = np.ones((len(_TIMES), len(maturities)))
    for n in reversed(range(len(bonds))):
        values = bonds[n][:, None] * (values[1:] + values[:-1]) / 2  # equation 2
        values[:, maturities == n] = 1
        if n in _EXPIRIES:
            found[n] = state_prices[n], values[:, (n + _PAYMENTS) // 6]
    return found


def _annuities_and_rates(expiry: int) -> tuple[Floats, Floats]:
    bonds = _CURVE[expiry + _PAYMENTS]
    annuities = np.cumsum(0.5 * bonds[1:])[1::2]
    return annuities, (bonds[0] - bonds[2::2]) / annuities


def errors(parameters: Floats, generalized: bool) -> Floats:
    """The 70 terms of equation 59: market less model, as a share of the market's price."""
    factors = [_at_expiries(tuple(factor), generalized) for factor in np.reshape(parameters, (-1, 4))]
    rows = []
    for expiry, quotes in zip(_EXPIRIES, APPENDIX_B.rows, strict=True):
        forwards = _CURVE[expiry + _PAYMENTS] / _CURVE[expiry]
        state_prices, bonds = factors[0][expiry]
        for factor in factors[1:]:  # equation 34, with a row for each pair of nodes
            own_prices, own_bonds = factor[expiry]
            state_prices = np.outer(state_prices, own_prices).ravel() / _CURVE[expiry]
            bonds = (bonds[:, None] * (own_bonds / forwards)).reshape(len(state_prices), -1)
        annuities, rates = _annuities_and_rates(expiry)
        paid = _PAYMENTS[:, None]
        fixed_legs = 0.5 * rates * ((paid > 0) & (paid <= 12 * _TENORS)) + (paid == 12 * _TENORS)
        model = state_prices @ np.maximum(1 - bonds @ fixed_legs, 0)
        deviations = np.array([float(quotes[str(tenor)]) for tenor in _TENORS]) / 100 * np.sqrt(expiry * _MONTH)
        market = annuities * rates * (2 * ndtr(deviations / 2) - 1)
        rows.append(1 - model / market)
    return np.concatenate(rows)


def rms(parameters: Floats, generalized: bool) -> float:
    """Equation 60."""
    return float(np.sqrt(np.mean(errors(parameters, generalized) ** 2)))


def least_rms(start: Floats, generalized: bool) -> float:
    """Where SciPy's search ends, with no parameter below 0."""
    inside = np.maximum(np.ravel(start), 1e-6)
    found = least_squares(
        errors, inside, bounds=(0, np.inf), args=(generalized,), x_scale="jac", ftol=1e-4, max_nfev=40
    )
    return rms(found.x, generalized)
