"""The expansions of Hagan, Kumar, Lesniewski and Woodward (2002) and of Obłój (2008). Arrays broadcast together."""

import numpy as np
from numpy.typing import ArrayLike

from validator.core.arrays import Flags, Floats
from validator.models.sabr.parameters import SabrOptions

EXPANSIONS = ("hagan", "obloj", "hagan-normal")
LEAST_ALPHA = 1e-60
"""A smaller one is taken as 0, since the square of z would overflow."""


def ratio_or_one(top: Floats, bottom: Floats) -> Floats:
    """For two functions that vanish together with the same slope."""
    vanishes = bottom == 0
    return (top + vanishes) / (bottom + vanishes)


def box_cox(log_ratio: Floats, power: Floats | float) -> Floats:
    """(ratio^power - 1) / power, which is the logarithm at a power of 0."""
    return log_ratio * ratio_or_one(np.expm1(power * log_ratio), power * log_ratio)


def distance(z: Floats, rho: ArrayLike) -> Floats:
    """Hagan's x(z), in a form that subtracts no nearly equal numbers for any z or rho."""
    size, rho = np.abs(z), np.where(z < 0, np.negative(rho), rho)
    beyond, spare = size - rho, (1 - rho) * (1 + rho)
    root = np.sqrt(beyond * beyond + spare)
    total = root + np.abs(beyond)
    argument = np.where(beyond < 0, spare / total, total) / (1 - rho)
    return np.copysign(np.log1p(size * (argument + 1) / (root + 1)), z)


def is_normal(engine: str, beta: Floats) -> Flags:
    """Whether the expansion gives a normal volatility, and not Black's with the displacement as its shift."""
    return (beta == 0) | (engine == "hagan-normal")


def square_term(engine: str, beta: Floats) -> Floats:
    """The coefficient, in the time factor, of the expiry times the square of the local volatility."""
    return np.where(is_normal(engine, beta), -beta * (2 - beta), (1 - beta) ** 2) / 24


def _time_terms(engine: str, options: SabrOptions) -> tuple[Floats, Floats, Floats]:
    """The time factor is a polynomial in the local volatility. These are its coefficients, lowest first."""
    beta, rho, nu, expiries = options.beta, options.rho, options.nu, options.expiries
    constant = 1 + expiries * (2 - 3 * rho**2) * nu**2 / 24
    return constant, expiries * rho * beta * nu / 4, expiries * square_term(engine, beta)


def _sinh_series(x: Floats) -> Floats:
    """Hagan's three terms of sinh(x / 2) / (x / 2)."""
    square = x * x
    return 1 + square * (1 / 24 + square / 1920)


def strike_terms(engine: str, options: SabrOptions) -> tuple[Floats, Floats, Floats]:
    """Each expansion is α front z / x(z) times the time factor, where z = ν span / α and the local volatility is
    α local. These are the fronts, spans and locals, which depend on no parameter but beta."""
    has_floor, power, below = options.beta > 0, 1 - options.beta, options.forwards - options.strikes
    if not has_floor.any():
        return np.ones(below.shape), below, np.ones(below.shape)
    strikes = np.where(has_floor & options.above_floor, options.strikes + options.displacement, 1.0)
    log_ratio = np.copysign(np.log1p(np.abs(below) / np.minimum(options.units, strikes)), below) * has_floor
    middle = np.sqrt(options.units * strikes)
    local = middle**-power
    if engine == "obloj":
        stretch = ratio_or_one(np.sinh(power * log_ratio / 2), power * log_ratio / 2)
        spans = log_ratio * stretch / local
    else:
        stretch, spans = _sinh_series(power * log_ratio), log_ratio / local
    to_normal = middle * _sinh_series(log_ratio) if engine == "hagan-normal" else 1.0
    return to_normal * local / stretch, np.where(has_floor, spans, below), local


def volatilities(engine: str, options: SabrOptions) -> Floats:
    """As the formula gives them, even if negative. They are 0 for an alpha of 0, and at or below the floor."""
    is_random = options.alpha > LEAST_ALPHA
    alpha = np.where(is_random, options.alpha, 1.0)
    (fronts, spans, local), (constant, linear, square) = strike_terms(engine, options), _time_terms(engine, options)
    z, local = options.nu / alpha * spans, alpha * local
    vols = alpha * fronts * ratio_or_one(z, distance(z, options.rho)) * (constant + local * (linear + local * square))
    return np.where(options.above_floor & is_random, vols, 0.0)


def over_the_forward(engine: str, options: SabrOptions, at_the_money: Floats) -> Floats:
    """An expansion's volatility at the money, as the local volatility times the time factor."""
    return at_the_money / options.units if engine == "hagan-normal" else at_the_money


def alphas(engine: str, options: SabrOptions, at_the_money: Floats) -> Floats:
    """The smallest that give these positive volatilities, in the expansion's own terms, or NaN where none does.

    The options' own alphas and strikes are not used.
    """
    constant, linear, square = _time_terms(engine, options)
    lognormal = over_the_forward(engine, options, at_the_money)
    # The time factor, which is the volatility over its first term, solves a cubic whose leading coefficient is 1.
    factors = _largest_root(constant, linear * lognormal, square * lognormal**2) if options.beta.any() else constant
    return lognormal * options.units ** (1 - options.beta) / np.where(factors > 0, factors, np.nan)


def _largest_root(a: Floats, b: Floats, c: Floats) -> Floats:
    """The largest real root of x³ = a x² + b x + c, by Cardano's and Viète's formulas."""
    p, q = a * a / 9 + b / 3, a * a * a / 27 + a * b / 6 + c / 2
    excess = q * q - p * p * p
    with np.errstate(invalid="ignore", divide="ignore"):
        cube_root = np.cbrt(q + np.copysign(np.sqrt(excess), q))
        of_three = 2 * np.sqrt(p) * np.cos(np.arctan2(np.sqrt(-excess), q) / 3)
        x = a / 3 + np.where(excess > 0, cube_root + p / cube_root, of_three)
        # Without c one root is 0, which rounding must not make positive.
        return np.where(c == 0, a / 2 + np.sqrt(a * a / 4 + b), x)
