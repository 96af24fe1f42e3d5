"""The values of options under each SABR engine. Forwards and expiries have shape (smiles,), and strikes (smiles, k)."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from validator.core.arrays import Floats
from validator.core.errors import InputError, require_choice
from validator.market.formulas import time_value_curve
from validator.market.quotes import VolType
from validator.models.sabr.expansions import EXPANSIONS, LEAST_ALPHA, is_normal, volatilities
from validator.models.sabr.integrals import by_integrals, has_integral
from validator.models.sabr.parameters import SabrOptions, SabrParameters, Smile, checked_options, require_each
from validator.models.sabr.pde import by_density
from validator.models.sabr.transform import by_transform

ENGINES = (*EXPANSIONS, "pde", "exact")
LARGEST_NU = 12.0
"""Of nu √T, for the engines that solve. The volatility's median has then fallen by exp(-72)."""
_LARGEST_DEVIATION = 1e4
# Below this, an option is worth nothing that a double beside the forward could hold.
_LEAST_DEVIATION = 1e-30
_INTEGRAL_TOLERANCE = 1e-7

Solver = Callable[[Smile, Floats], tuple[Floats, Floats]]


def time_values(
    engine: str, parameters: SabrParameters, forwards: ArrayLike, expiries: ArrayLike, strikes: ArrayLike
) -> tuple[Floats, Floats]:
    """The undiscounted options that are out of the money, and the method's estimate of its own numerical error."""
    require_choice("engine", engine, ENGINES)
    return values_of(engine, checked_options(parameters, forwards, expiries, strikes))


def general_time_values(
    parameters: SabrParameters, forwards: ArrayLike, expiries: ArrayLike, strikes: ArrayLike
) -> tuple[Floats, Floats]:
    """As `time_values` for exact SABR, but by the general method even where there is an integral."""
    return _solved(by_transform, checked_options(parameters, forwards, expiries, strikes))


def expansion_volatilities(
    engine: str, parameters: SabrParameters, forwards: ArrayLike, expiries: ArrayLike, strikes: ArrayLike
) -> tuple[VolType, Floats]:
    """Black's are shifted by the displacement. They are 0 at or below the floor, and for an alpha of 0."""
    require_choice("engine", engine, EXPANSIONS)
    options = checked_options(parameters, forwards, expiries, strikes)
    normal = is_normal(engine, options.beta)
    if normal.any() and not normal.all():
        raise InputError(f"{engine} gives normal volatilities at a beta of 0 and Black's otherwise: ask for each apart")
    return "normal" if normal.all() else "black", _positive_volatilities(engine, options)


def values_of(engine: str, options: SabrOptions) -> tuple[Floats, Floats]:
    if engine in EXPANSIONS:
        values = expansion_values(engine, options, _positive_volatilities(engine, options))
        return values, np.zeros(values.shape)
    return _solved(by_density if engine == "pde" else _exact, options)


def expansion_values(engine: str, options: SabrOptions, vols: Floats) -> Floats:
    values, normal = np.empty(vols.shape), is_normal(engine, options.beta[:, 0])
    for rows, is_shifted in ((normal, False), (~normal, True)):
        if rows.any():
            shifts = is_shifted * options.displacement[rows]
            forwards, strikes = options.forwards[rows] + shifts, options.strikes[rows] + shifts
            curve = time_value_curve(forwards, strikes, options.expiries[rows], 0.0 if is_shifted else None)
            values[rows] = curve(vols[rows])
    return values


def _positive_volatilities(engine: str, options: SabrOptions) -> Floats:
    vols = volatilities(engine, options)
    if (wrong := np.argwhere(~(vols > 0) & options.above_floor & (options.alpha > LEAST_ALPHA))).size:
        row, column = wrong[0]
        own = ", ".join(f"{name} {getattr(options, name)[row, 0]:.6g}" for name in ("alpha", "beta", "rho", "nu"))
        raise InputError(
            f"the {engine} expansion gives a {'negative' if vols[row, column] else 'zero'} volatility, "
            f"{vols[row, column]:.4g}, at expiry {options.expiries[row, 0]:.6g} and strike "
            f"{options.strikes[row, column]:.6g} with {own}; the engines 'pde' and 'exact' have no such limit"
        )
    return vols


def _exact(smile: Smile, moves: Floats) -> tuple[Floats, Floats]:
    if has_integral(smile):
        # Near a beta of 1 the integrand waves too fast. The money decides, so that all strikes have one method.
        values, errors = by_integrals(smile, np.append(moves, 0))
        if not smile.has_floor or errors[-1] <= _INTEGRAL_TOLERANCE * values[-1]:
            return values[:-1], errors[:-1]
    return by_transform(smile, moves)


def _solved(solver: Solver, options: SabrOptions) -> tuple[Floats, Floats]:
    """Smiles that are the same in `Smile`'s units share a solve."""
    deviations, nus = options.deviations[:, 0], (options.nu * np.sqrt(options.expiries))[:, 0]
    is_random = deviations > _LEAST_DEVIATION
    require_each(~is_random | (nus <= LARGEST_NU), "nu √expiry", nus, f"this engine takes at most {LARGEST_NU:g}")
    require_each(
        (options.beta[:, 0] == 0) | (deviations <= _LARGEST_DEVIATION),
        "the lognormal volatility times √expiry",
        deviations,
        f"this engine takes at most {_LARGEST_DEVIATION:g}",
    )
    moves = (options.strikes - options.forwards) / options.units
    has_floor = options.beta > 0
    alive = options.above_floor & is_random[:, None] & (~has_floor | (moves > -1))
    values, errors = np.zeros((2, *moves.shape))
    groups: dict[Smile, list[int]] = {}
    for row in np.flatnonzero(alive.any(axis=1)).tolist():
        smile = Smile(*map(float, (deviations[row], options.beta[row, 0], options.rho[row, 0], nus[row])))
        groups.setdefault(smile, []).append(row)
    for smile, rows in groups.items():
        among, columns = np.nonzero(alive[rows])
        places = np.array(rows)[among], columns
        distinct, back = np.unique(moves[places], return_inverse=True)
        values[places], errors[places] = (one[back] for one in solver(smile, distinct))
    # With a floor, no option is worth more than the displaced forward or the displaced strike.
    ceilings = np.where(has_floor, np.clip(1 + moves, 0, 1), np.inf)
    return options.units * np.clip(values, 0, ceilings), options.units * np.minimum(errors, ceilings)
