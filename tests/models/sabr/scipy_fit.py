"""A second fit of one smile of normal quotes: QuantLib's formulas, Brent's root for alpha and SciPy's search."""

import math

import numpy as np
import QuantLib as ql
from scipy.optimize import brentq, least_squares


def normal_vol(strike, forward, expiry, alpha, beta, rho, nu):
    if beta == 0:
        z = nu * (forward - strike) / alpha
        x = math.log((math.sqrt(1 - 2 * rho * z + z * z) + z - rho) / (1 - rho))
        return alpha * (z / x if abs(z) > 1e-7 else 1) * (1 + (2 - 3 * rho**2) * nu**2 * expiry / 24)
    deviation = ql.sabrVolatility(strike, forward, expiry, alpha, beta, nu, rho) * math.sqrt(expiry)
    side = ql.Option.Call if strike >= forward else ql.Option.Put
    return ql.bachelierBlackFormulaImpliedVol(
        side, strike, forward, expiry, ql.blackFormula(side, strike, forward, deviation)
    )


def least_rms(forward, expiry, money, strikes, vols, beta, starts):
    """Forward and strikes are displaced already. Each start is a rho and a nu √T."""

    def misses(point):
        shape = beta, float(point[0]), float(point[1]) / math.sqrt(expiry)
        plain = money / forward**beta
        try:
            alpha = brentq(
                lambda one: normal_vol(forward, forward, expiry, one, *shape) - money, plain / 20, 2 * plain, xtol=1e-16
            )
            return 1e4 * (
                np.array([normal_vol(one, forward, expiry, alpha, *shape) for one in strikes.tolist()]) - vols
            )
        except (RuntimeError, ValueError):
            return np.full(len(vols), 1e4)

    costs = [least_squares(misses, start, bounds=([-0.999, 0], [0.999, 10])).cost for start in starts]
    return 1e-4 * math.sqrt(2 * min(costs) / len(vols))
