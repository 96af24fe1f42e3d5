"""Fits each smile of a cube, and makes a grid of parameters that meets every quote at the money."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from validator.core.arrays import SAME_TIME, Floats
from validator.core.errors import InputError
from validator.core.naming import listed, option_label
from validator.market.formulas import time_values
from validator.market.quotes import SwaptionQuotes
from validator.market.swaption_smiles import QuotedSmile, SwaptionSmiles
from validator.models.fitting.result import Calibration, quote_rows
from validator.models.fitting.smiles import FittedSmile, SmileFitting
from validator.models.model import Model
from validator.models.sabr.at_the_money import alpha_for
from validator.models.sabr.diagnosis import SmileDiagnosis
from validator.models.sabr.expansions import EXPANSIONS
from validator.models.sabr.fit import SmileFits, fit_smiles
from validator.models.sabr.model import SHAPE

_MOST_NAMED = 8


@dataclass(frozen=True, kw_only=True, eq=False)
class CubeFit:
    """`held` has beta, and rho or nu if they are not fitted. `build` makes a model and its table from the smiles."""

    source: SwaptionSmiles
    engine: str
    held: dict[str, float]
    displacement: float
    max_expiry: float | None
    remarks: list[str]
    build: Callable[[list[dict[str, float]]], tuple[Model, dict[str, Any]]]

    def _is_wanted(self, expiry: float) -> bool:
        return self.max_expiry is None or expiry <= self.max_expiry + SAME_TIME

    def solve(self, starts: int) -> Calibration:
        """Each smile's search has its own starts."""
        quoted = [one for one in self.source.smiles if self._is_wanted(one.expiry)]
        if not quoted:
            raise InputError(f"no smile expires by max_expiry, {self.max_expiry}")
        cube, (expiries, tenors) = self.source.cube, np.array([(one.expiry, one.tenor) for one in quoted]).T
        forwards = self.source.forwards(expiries, tenors)
        if self.held["beta"] and (lowest := forwards.min()) + self.displacement <= 0:
            raise InputError(
                f"the forward of {quoted[forwards.argmin()].name} is {lowest:.4%}, which is not above minus the "
                f"displacement of {self.displacement:g}; raise the displacement, or set beta = 0"
            )
        strikes = [forward + one.offsets for forward, one in zip(forwards, quoted, strict=True)]
        money = np.array([one.at_the_money for one in quoted])
        fits = fit_smiles(
            self.engine,
            forwards,
            expiries,
            money,
            strikes,
            [one.vols for one in quoted],
            vol_type=cube.vol_type,
            shift=cube.shift,
            displacement=self.displacement,
            beta=self.held["beta"],
            rho=self.held.get("rho"),
            nu=self.held.get("nu"),
        )
        if not fits.places.size:
            raise InputError(f"no smile can be fitted. For {quoted[0].name}: {fits.refused[0]}")
        deviations = np.sqrt(2 * np.pi) * time_values(cube.vol_type, cube.shift, forwards, forwards, money, expiries)
        smiles = []
        for row, place in enumerate(fits.places.tolist()):
            one, own = quoted[place], {name: float(getattr(fits.parameters, name)[row]) for name in SHAPE}
            terms = strikes[place], one.vols, fits.vols[row], one.at_the_money, float(deviations[place])
            smiles.append(FittedSmile(one.expiry, one.tenor, float(forwards[place]), own, *terms))
        nodes, unmet = self._nodes(smiles)
        warnings = [*self.remarks, *_warnings(quoted, fits)]
        if unmet:
            warnings.append(
                f"No alpha gives these quotes at the money, so trades near them are refused: {listed(unmet)}."
            )
        return self._result(smiles, nodes, fits, warnings)

    def _nodes(self, smiles: list[FittedSmile]) -> tuple[list[dict[str, float]], list[str]]:
        """An option that is quoted only at the money has its neighbours' rho and nu, and an alpha of its own."""
        nodes = {(one.expiry, one.tenor): one.parameters for one in smiles}
        money = self.source.at_the_money
        others = [one for one in money.present() if one[:2] not in nodes and self._is_wanted(one[0])]
        unmet: list[str] = []
        if others:
            expiries, tenors, vols = np.array(others).T
            shapes = {name: _spread_over(smiles, name, expiries, tenors) for name in SHAPE[1:]}
            alphas = self._alphas(money, np.array([vols, self.source.forwards(expiries, tenors), expiries]), shapes)
            for k, (expiry, tenor, _) in enumerate(others):
                if np.isnan(alphas[k]):
                    unmet.append(option_label(expiry, tenor))
                else:
                    nodes[expiry, tenor] = {"alpha": float(alphas[k])} | {
                        name: float(one[k]) for name, one in shapes.items()
                    }
        return [{"expiry": expiry, "tenor": tenor} | own for (expiry, tenor), own in sorted(nodes.items())], unmet

    def _alphas(self, money: SwaptionQuotes, terms: Floats, shapes: dict[str, Floats]) -> Floats:
        """`terms` has a row each of volatilities, forwards and expiries. NaN where no alpha gives the quote."""
        solve = partial(
            alpha_for, self.engine, quoted_as=money.vol_type, shift=money.shift, displacement=self.displacement
        )
        try:
            return solve(*terms, beta=shapes["beta"], rho=shapes["rho"], nu=shapes["nu"])
        except InputError:
            if terms.shape[1] == 1:
                return np.full(1, np.nan)
        halves = slice(terms.shape[1] // 2), slice(terms.shape[1] // 2, None)
        each = (
            self._alphas(money, terms[:, half], {name: one[half] for name, one in shapes.items()}) for half in halves
        )
        return np.concatenate(list(each))

    def _result(
        self, smiles: list[FittedSmile], nodes: list[dict[str, float]], fits: SmileFits, warnings: list[str]
    ) -> Calibration:
        def named(name: str, smile: FittedSmile) -> str:
            return name if len(smiles) == 1 else f"{name}_{smile.name.replace('×', 'x')}"

        rows = np.hstack(
            [np.broadcast_arrays(one.expiry, one.tenor, one.strikes, one.market, one.model) for one in smiles]
        )
        columns = dict(zip(("expiry", "tenor", "strike", "market", "model"), rows[:, ~np.isnan(rows[4])], strict=True))
        errors, cube = columns["model"] / columns["market"] - 1, self.source.cube
        diagnosis = SmileDiagnosis(cube.vol_type, cube.shift, self.displacement)
        expansion = self.engine if self.engine in EXPANSIONS else "hagan"
        model, table = self.build(nodes)
        return Calibration(
            model=model,
            parameters={named(name, one): one.parameters[name] for one in smiles for name in ("alpha", "rho", "nu")},
            rms=float(np.sqrt(np.mean(errors**2))),
            quotes=quote_rows(columns | {"error": errors}),
            on_bounds=[named(name, one) for one, names in zip(smiles, fits.on_bounds, strict=True) for name in names],
            not_identified=[],
            warnings=warnings,
            _table=table,
            _curve=self.source.curve,
            _vol_type=cube.vol_type,
            _smiles=SmileFitting(
                self.engine, expansion, smiles, diagnosis.curves, partial(diagnosis.negative, expansion)
            ),
        )


def _spread_over(smiles: list[FittedSmile], name: str, expiries: Floats, tenors: Floats) -> Floats:
    """Linear in expiry along each quoted tenor, and then in tenor. It is flat outside."""
    by_tenor = defaultdict(list)
    for one in smiles:
        by_tenor[one.tenor].append((one.expiry, one.parameters[name]))
    quoted = sorted(by_tenor)
    rows = np.array([np.interp(expiries, *np.array(by_tenor[tenor]).T) for tenor in quoted]).T
    return np.array([np.interp(tenor, quoted, row) for tenor, row in zip(tenors, rows, strict=True)])


def _warnings(quoted: list[QuotedSmile], fits: SmileFits) -> Iterator[str]:
    for cause in dict.fromkeys(fits.refused.values()):
        names = [quoted[place].name for place, own in fits.refused.items() if own == cause]
        yield f"Not fitted, since {cause}: {listed(names, _MOST_NAMED)}. They take their neighbours' rho and nu."
    remarks = {
        "Quotes at or below the model's floor are left out of": [one.any() for one in fits.left_out],
        "The farthest quotes are fitted by the expansion, since the engine's price is lost in its error, in": [
            one.any() for one in fits.unresolved
        ],
        "The search did not come to rest in": (~fits.settled).tolist(),
        "A parameter is on a bound in": [bool(names) for names in fits.on_bounds],
    }
    for remark, flags in remarks.items():
        if names := [quoted[place].name for place, flag in zip(fits.places, flags, strict=True) if flag]:
            yield f"{remark} {len(names)} of the {len(flags)} smiles: {listed(names, _MOST_NAMED)}."
