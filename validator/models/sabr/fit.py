"""The fit of SABR to many smiles at once, each through its at-the-money quote."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from validator.core.arrays import Flags, Floats, Integers, checked_array, only_rows
from validator.core.errors import InputError, located, require_choice
from validator.market.quotes import VolType
from validator.models.sabr.at_the_money import checked_shifts
from validator.models.sabr.parameters import SabrOptions, SabrParameters, checked_options, for_each_smile
from validator.models.sabr.pricing import ENGINES
from validator.models.sabr.smile_search import Quoted, SmileSearch

# Two strikes this close are one, and one this close to the forward says nothing of the smile's shape.
_SAME_STRIKE = 1e-9


@dataclass(frozen=True, eq=False)
class SmileFits:
    """Each smile that was given is among `places` or in `refused`. The other fields follow `places`."""

    places: Integers
    refused: dict[int, str]
    parameters: SabrParameters
    vols: list[Floats]
    """In the quotes' terms and order. NaN where the quote was left out."""
    left_out: list[Flags]
    """The quotes whose strikes are at or below the model's floor, or that of their own shift."""
    unresolved: list[Flags]
    """The quotes so far out that the engine's value is lost in its error. The expansion stands in for it."""
    rms: Floats
    """Of the volatilities, over the quotes that were not left out."""
    on_bounds: list[tuple[str, ...]]
    settled: Flags
    """False where the correction from the expansion to the engine did not come to rest."""


def fit_smiles(
    engine: str,
    forwards: ArrayLike,
    expiries: ArrayLike,
    at_the_money: ArrayLike,
    strikes: Sequence[ArrayLike],
    vols: Sequence[ArrayLike],
    *,
    vol_type: VolType,
    beta: ArrayLike,
    shift: ArrayLike = 0.0,
    displacement: ArrayLike = 0.0,
    rho: ArrayLike | None = None,
    nu: ArrayLike | None = None,
) -> SmileFits:
    """By least squares in the quoted volatilities. Of rho and nu, each that is None is fitted.

    `strikes` are absolute. They and `vols` hold a list for each smile, of any length. Every other argument is one
    number, or one for each smile. `at_the_money` is a volatility, in the same terms as `vols`.
    """
    require_choice("engine", engine, ENGINES)
    require_choice("vol_type", vol_type, get_args(VolType))
    given = {"rho": rho, "nu": nu, "beta": beta}
    free = [name for name, value in given.items() if value is None]
    strike_rows, vol_rows, present = _padded(strikes, vols)
    count = len(present)
    held = {name: 0.5 if value is None else for_each_smile(count, name, value) for name, value in given.items()}
    parameters = SabrParameters(1.0, displacement=for_each_smile(count, "displacement", displacement), **held)
    options = checked_options(parameters, forwards, for_each_smile(count, "expiries", expiries, above=0), strike_rows)
    money = for_each_smile(count, "at_the_money", at_the_money, above=0)[:, None]
    shifts = checked_shifts(vol_type, shift, options.forwards[:, 0])
    used = present & options.above_floor & (True if shifts is None else strike_rows + shifts > 0)
    options = replace(options, strikes=np.where(used, strike_rows, options.forwards))
    quoted = Quoted(money, np.zeros((count, 1)) if shifts is None else shifts, np.where(used, vol_rows, money), used)

    away = _strikes_away_from_the_money(options)
    refused = {
        place: f"fitting {' and '.join(free)} needs {len(free)} usable strikes away from the money, not {away[place]}"
        for place in np.flatnonzero(away < len(free)).tolist()
    }
    found = {name: np.full(count, np.nan) for name in ("alpha", *given)}
    on_bounds: dict[int, tuple[str, ...]] = {}
    settled = np.zeros(count, bool)
    fitted, unresolved = np.full(used.shape, np.nan), np.zeros(used.shape, bool)
    for has_floor in (False, True):
        if (rows := np.flatnonzero(((options.beta[:, 0] > 0) == has_floor) & (away >= len(free)))).size:
            search = SmileSearch(engine, only_rows(options, rows), only_rows(quoted, rows), shifts is not None, free)
            result = search.run()
            best = replace(search.options_at(np.arange(len(rows)), result.points), alpha=result.alpha)
            for name, column in found.items():
                column[rows] = getattr(best, name)[:, 0]
            on_bounds.update(zip(rows.tolist(), search.on_bounds(result.points), strict=True))
            fitted[rows], unresolved[rows], settled[rows] = result.vols, result.unresolved, result.settled
    is_fitted = np.isfinite(found["alpha"]) & np.isfinite(fitted).all(axis=1)
    for place in np.flatnonzero(~is_fitted).tolist():
        refused.setdefault(
            place, "no parameters were found that give its at-the-money quote and a volatility at each strike"
        )
    places = np.flatnonzero(is_fitted)
    squares = (used * (fitted - quoted.vols) ** 2).sum(axis=1) / np.maximum(used.sum(axis=1), 1)

    def ragged(matrix: NDArray[Any]) -> list[NDArray[Any]]:
        return [row[:length] for row, length in zip(matrix[places], present[places].sum(axis=1), strict=True)]

    return SmileFits(
        places=places,
        refused=dict(sorted(refused.items())),
        parameters=SabrParameters(
            **{name: column[places] for name, column in found.items()}, displacement=options.displacement[places, 0]
        ),
        vols=ragged(np.where(used, fitted, np.nan)),
        left_out=ragged(~used),
        unresolved=ragged(unresolved),
        rms=np.sqrt(squares[places]),
        on_bounds=[on_bounds[place] for place in places.tolist()],
        settled=settled[places],
    )


def _padded(strikes: Sequence[ArrayLike], vols: Sequence[ArrayLike]) -> tuple[Floats, Floats, Flags]:
    """As matrices, and which of their places hold a quote."""
    if len(strikes) != len(vols):
        raise InputError(f"there are strikes for {len(strikes)} smiles, but volatilities for {len(vols)}")
    try:
        lengths = [len(one) for one in strikes]  # type: ignore[arg-type]
        if lengths != [len(one) for one in vols]:  # type: ignore[arg-type]
            raise InputError("the strikes and volatilities do not match")
        flat = _checked_quotes(np.concatenate([[], *strikes]), np.concatenate([[], *vols]))
    except (TypeError, ValueError):
        # Checking each smile apart takes as long as the fit, so it is done only to name the fault.
        for place, pair in enumerate(zip(strikes, vols, strict=True)):
            with located(f"smile {place + 1}"):
                _checked_quotes(*pair)
        raise
    present = np.arange(max([1, *lengths])) < np.array(lengths)[:, None]
    matrices = np.zeros((2, *present.shape))
    matrices[:, present] = flat
    return matrices[0], matrices[1], present


def _checked_quotes(strikes: ArrayLike, vols: ArrayLike) -> tuple[Floats, Floats]:
    strikes, vols = checked_array("strikes", strikes, dimensions=1), checked_array("vols", vols, dimensions=1, above=0)
    if len(strikes) != len(vols):
        raise InputError(f"there are {len(strikes)} strikes, but {len(vols)} volatilities")
    return strikes, vols


def _strikes_away_from_the_money(options: SabrOptions) -> Integers:
    ordered = np.sort(np.hstack([options.strikes, options.forwards]), axis=1)
    return (np.diff(ordered, axis=1) > _SAME_STRIKE).sum(axis=1)
