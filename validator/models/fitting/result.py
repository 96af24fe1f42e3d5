"""What a calibration returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import tomli_w

from validator.claims.claim import Claim
from validator.core.arrays import Floats
from validator.core.output import write_new
from validator.market.curve import Curve
from validator.market.quotes import VolType
from validator.models.fitting.basket import Basket
from validator.models.fitting.search import Attempt, Problem, attempt, not_identified, on_bounds, search
from validator.models.fitting.smiles import SmileFitting
from validator.models.model import Model


@dataclass(frozen=True, eq=False)
class SearchRecord:
    attempts: list[Attempt]
    refit: Callable[[Floats], Floats]
    """The parameters after each quote is multiplied by its own factor."""
    instruments: Callable[[], tuple[list[Claim], Floats]]
    """The quoted options, and their prices as the search saw them."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Calibration:
    """What `calibrate` finds.

    Attributes:
        model: The fitted model, ready for `price`.
        parameters: By name, in the model's own units.
        rms: Of the relative errors, as a decimal: in volatility for the LIBOR model and SABR, and otherwise in price.
        quotes: For each: its expiry and tenor in years, the market's and the model's volatility, and the error.
            Under SABR, its strike too.
        on_bounds: The parameters that ended on a bound.
        not_identified: Those for which other values fit almost as well.
        warnings: Sentences on these, and on quotes that were left out.

    Example:
        >>> import validator as rv
        >>> vols = [[0.01, 0.009], [0.009, 0.008]]
        >>> quotes = rv.SwaptionQuotes(expiries=[1, 5], tenors=[2, 5], vols=vols, vol_type="normal")
        >>> fit = rv.calibrate("hull-white", rv.Curve.flat(0.04, period=1), quotes, starts=1)
        >>> len(fit.to_frame()), round(fit.rms, 2)
        (4, 0.01)
    """

    model: Model
    parameters: dict[str, float]
    rms: float
    quotes: list[dict[str, float | None]]
    on_bounds: list[str]
    not_identified: list[str]
    warnings: list[str]
    _table: dict[str, Any] = field(repr=False)
    _curve: Curve = field(repr=False)
    _vol_type: VolType = field(repr=False)
    _basket: Basket | None = field(default=None, repr=False)
    _search: SearchRecord | None = field(default=None, repr=False)
    _smiles: SmileFitting | None = field(default=None, repr=False)
    """A fit has either one search for all its quotes, or a fit of each smile."""
    _market: dict[str, Any] = field(default_factory=dict, repr=False)
    """What is saved of the market besides its curve and quotes."""

    def to_dict(self) -> dict[str, Any]:
        """As `validator calibrate --json` prints it."""
        names = ("parameters", "rms", "quotes", "on_bounds", "not_identified", "warnings")
        found = {name: getattr(self, name) for name in names}
        if self._search:
            found["rms_by_start"] = [one.rms for one in self._search.attempts if np.isfinite(one.rms)]
        if self._smiles:
            found["smiles"] = [
                {"expiry": one.expiry, "tenor": one.tenor, "forward": one.forward} | one.parameters
                for one in self._smiles.smiles
            ]
        return found

    def to_frame(self) -> Any:
        """The quotes as a pandas DataFrame."""
        import pandas

        return pandas.DataFrame(self.quotes)

    def _repr_html_(self) -> str:
        import pandas

        return pandas.Series({**self.parameters, "rms": self.rms}, name="fitted").to_frame().to_html()

    def _toml(self) -> bytes:
        curve = {
            "times": self._curve.times.tolist(),
            "discount_factors": self._curve.discount_factors.tolist(),
            "interpolation": self._curve.interpolation,
            "extrapolation": self._curve.extrapolation,
        }
        fit = {"rms": self.rms, "parameters": self.parameters, "warnings": self.warnings, **self._market}
        if self._basket:
            quotes = self._basket.quotes
            axes = {name: getattr(quotes, name).tolist() for name in ("expiries", "tenors", "vols")}
            fit["swaptions"] = {"vol_type": quotes.vol_type, "shift": float(quotes.shift), **axes}
        return tomli_w.dumps({"format_version": 1, "fit": fit, "model": self._table, "curve": curve}).encode()

    def save(self, path: str | Path, *, overwrite: bool = False) -> None:
        """Write a file at this `path` that any job can name as its model. Only `overwrite` replaces one that exists."""
        write_new(Path(path), self._toml(), overwrite)


def quote_rows(columns: dict[str, Floats]) -> list[dict[str, float | None]]:
    rows = np.column_stack(list(columns.values())).tolist()
    return [
        {name: value if np.isfinite(value) else None for name, value in zip(columns, row, strict=True)} for row in rows
    ]


class Solvable(Protocol):
    def solve(self, starts: int) -> Calibration: ...


class Fit(Problem):
    """A problem that knows the model that its parameters stand for."""

    curve: Curve
    basket: Basket | None = None

    def with_quotes_times(self, factors: Floats) -> "Fit":
        raise NotImplementedError

    def model(self, point: Floats) -> tuple[Model, dict[str, Any]]:
        """With its [model] table."""
        raise NotImplementedError

    def quotes(self, point: Floats) -> dict[str, Floats]:
        """Columns, among them market, model and error."""
        raise NotImplementedError

    @property
    def vol_type(self) -> VolType:
        assert self.basket is not None
        return self.basket.quotes.vol_type

    def instruments(self, quotes: dict[str, Floats]) -> tuple[list[Claim], Floats]:
        """The options that `quotes` are for, and their prices at the fitted volatilities."""
        assert self.basket is not None
        claims = [self.basket.claim(k) for k in range(len(self.basket.vols))]
        return claims, self.basket.prices(np.nan_to_num(quotes["model"], posinf=0.0, neginf=0.0))

    def solve(self, starts: int) -> Calibration:
        attempts = search(self, starts)
        point = attempts[0].point
        model, table = self.model(point)
        quotes, bounded, loose = self.quotes(point), on_bounds(self, point), not_identified(self, point)
        warnings = list(self.basket.left_out) if self.basket else []
        if bounded:
            warnings.append(f"On a bound: {', '.join(bounded)}.")
        if loose:
            warnings.append(f"Not identified by these quotes: {', '.join(loose)}. Other values fit almost as well.")
        if len(attempts) > 1 and attempts[1].rms > 1.02 * attempts[0].rms + 1e-5:
            warnings.append("Only one start reached the best fit, so a better one may exist. Use more starts.")
        return Calibration(
            model=model,
            parameters={one.name: float(value) for one, value in zip(self.parameters, point, strict=True)},
            rms=float(np.sqrt(np.mean(quotes["error"] ** 2))),
            quotes=quote_rows(quotes),
            on_bounds=bounded,
            not_identified=loose,
            warnings=warnings,
            _table=table,
            _curve=self.curve,
            _basket=self.basket,
            _vol_type=self.vol_type,
            _search=SearchRecord(
                attempts,
                lambda factors: attempt(self.with_quotes_times(factors), point).point,
                partial(self.instruments, quotes),
            ),
        )
