"""Sound calls under SABR, written as the papers print them, with a switch for each fault."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import ndtr

from validator.core.arrays import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2


def normal_calls(forward: float, strikes: Floats, deviations: Floats | float) -> Floats:
    deviations = np.maximum(deviations, 1e-100)
    d = (forward - strikes) / deviations
    return deviations * (d * ndtr(d) + np.exp(-d * d / 2) / math.sqrt(math.tau))


def lognormal_calls(forward: float, strikes: Floats, deviations: Floats | float) -> Floats:
    """The strikes are above 0."""
    deviations = np.maximum(deviations, 1e-100)
    d = np.log(forward / strikes) / deviations + deviations / 2
    return forward * ndtr(d) - strikes * ndtr(d - deviations)


def _z_over_x(z: Floats, rho: float, fault: str) -> Floats:
    near = (np.abs(z) < 1e-5) & (fault != "zero-over-zero")
    away = np.where(near, 1.0, z)
    root = np.sqrt((away - rho) ** 2 + 1 - rho**2)
    argument = np.where(away >= rho, (root + away - rho) / (1 - rho), (1 + rho) / (root + np.abs(away - rho)))
    return np.where(near, 1 - rho * z / 2 + (2 - 3 * rho**2) * z**2 / 12, away / np.log(argument))


def _series(x: Floats) -> Floats:
    return 1 + x**2 / 24 + x**4 / 1920


def _volatilities(
    engine: str, model: Mapping[str, Any], forward: float, strikes: Floats, expiry: float, fault: str
) -> Floats:
    """For a displaced forward and strikes above 0. Hagan and others (2002), 2.17a and B.69a; Obłój (2008)."""
    alpha, beta, rho, nu = (model[name] for name in ("alpha", "beta", "rho", "nu"))
    log, mean = np.log(forward / strikes), (forward * strikes) ** ((1 - beta) / 2)
    skew = -beta * (2 - beta) if engine == "hagan-normal" else (1 - beta) ** 2
    factor = 1 + expiry * (
        skew * (alpha / mean) ** 2 / 24 + rho * beta * nu * alpha / (4 * mean) + (2 - 3 * rho**2) * nu**2 / 24
    )
    if engine == "obloj":  # F^(1-β) - K^(1-β) is 2 sinh((1-β) log / 2) times the mean.
        half = np.maximum(np.abs((1 - beta) * log / 2), 1e-100)
        mean = mean * np.sinh(half) / half
        return alpha / mean * factor * _z_over_x(nu * mean * log / alpha, rho, fault)
    lognormal = alpha / mean * factor * _z_over_x(nu * mean * log / alpha, rho, fault) / _series((1 - beta) * log)
    return lognormal * np.sqrt(forward * strikes) * _series(log) if engine == "hagan-normal" else lognormal


def normal_volatilities(model: Mapping[str, Any], distances: Floats, expiry: float, fault: str = "") -> Floats:
    """The expansion for a beta of 0. A distance is the forward less a strike."""
    alpha, rho, nu = model["alpha"], model["rho"], model["nu"]
    return alpha * _z_over_x(nu * distances / alpha, rho, fault) * (1 + (2 - 3 * rho**2) * nu**2 * expiry / 24)


def _positive(volatilities: Floats, fault: str) -> Floats:
    if (volatilities <= 0).any() and fault != "negative-volatility-floored":
        raise ValueError("the expansion gives a negative volatility")
    return np.maximum(volatilities, 0)


def expansion_calls(
    engine: str, model: Mapping[str, Any], forward: float, strikes: Floats, expiry: float, fault: str
) -> Floats:
    shift, root = model["displacement"], math.sqrt(expiry)
    if model["beta"] == 0:
        if fault != "general-formula-at-beta-0" or min(forward, strikes.min()) + shift <= 0:
            vols = normal_volatilities(model, forward - strikes, expiry, fault)
            return normal_calls(forward, strikes, _positive(vols, fault) * root)
        engine = "hagan-normal"
    calls, alive = forward - strikes, strikes + shift > 0
    forward, strikes = forward + shift, strikes[alive] + shift
    looked_up = np.where(strikes > shift, strikes - shift, strikes) if fault == "strike-not-shifted" else strikes
    vols = _positive(_volatilities(engine, model, forward, looked_up, expiry, fault), fault)
    calls[alive] = (normal_calls if engine == "hagan-normal" else lognormal_calls)(forward, strikes, vols * root)
    return calls


def exact_normal_calls(model: Mapping[str, Any], forward: float, strikes: Floats, expiry: float) -> Floats:
    """Korn and Tang's (2013) double integral, for a beta of 0."""
    alpha, rho, nu = model["alpha"], model["rho"], model["nu"]
    if (time := nu**2 * expiry) < 1e-6:
        return normal_calls(forward, strikes, alpha * math.sqrt(expiry))
    k = ((strikes - forward) * nu / alpha + rho)[:, None]
    first = np.arccosh(np.maximum((np.sqrt(k**2 + 1 - rho**2) - rho * k) / (1 - rho**2), 1))
    # Each integrand starts as a square root, so its nodes are squared.
    reach = time + 9 * math.sqrt(time)
    steps, widths = reach * _NODES**2, 2 * reach * _NODES * _WEIGHTS
    s = first + steps
    u = s[..., None] + steps
    inner = (u * np.exp(-(u**2) / (2 * time)) * np.sqrt(np.cosh(u) - np.cosh(s)[..., None])) @ widths
    kernel = 2 * math.exp(-time / 8) / (time * math.sqrt(math.pi * time)) * inner
    outer = kernel / np.sinh(s) * np.sqrt(np.maximum(np.sinh(s) ** 2 - (k - rho * np.cosh(s)) ** 2, 0))
    return np.maximum(forward - strikes, 0) + alpha / nu / math.pi * (outer @ widths)
