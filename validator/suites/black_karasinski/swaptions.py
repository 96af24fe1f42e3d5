"""The approximate swaption prices, against the PDE."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from validator.contracts.undated import Swaption, ZeroBond
from validator.core.arrays import Floats
from validator.core.estimate import Approximate
from validator.evidence.comparison import Quantity, Yardstick
from validator.evidence.exhibits import Figure, HeatMap, Panel
from validator.evidence.outcomes import Evidence
from validator.market.formulas import black_implied_volatility, black_vega
from validator.models.black_karasinski import karhunen_loeve
from validator.models.black_karasinski.model import BlackKarasinskiModel
from validator.models.pricing import price
from validator.models.short_rate import pde
from validator.models.short_rate.model import ShortRateMethod
from validator.suites import eur_2001, tolerances
from validator.suites.black_karasinski.bonds import converged_bonds
from validator.suites.black_karasinski.textbook import Slides
from validator.suites.suite import Published, Run, benchmark, estimate_of

_MODEL = BlackKarasinskiModel(r0=0.04, r_avg=0.05, mean_reversion=0.05, volatility=0.15)
_SLIDES = Slides(r0=0.04, r_avg=0.05, b=0.05, sigma=0.15)
_STRIKES = ("atm", "3.5", "4", "4.5", "5", "5.5")
_SOURCE = "Daniluk and Muchorski (2013), the tables of swaptions"
_CELLS_DIFFER = (
    "The formula's errors have the printed size, but single cells do not reproduce. The slides do not say where "
    "their series are expanded, and the printed cells hold their simulation's noise too."
)


class _Row(NamedTuple):
    """The forward rate; and by strike, errors in volatility."""

    forward: float
    formula: Floats
    quadrature: Floats
    of_the_pde: Floats
    between_programs: Floats
    """The formula less its second implementation."""


def _errors_of_row(expiry: float, tenor: float, bonds: Floats) -> _Row:
    dates = expiry + np.arange(tenor + 1)
    own = bonds[dates.astype(int) - 1]
    annuity = own[1:].sum()
    forward = float((own[0] - own[-1]) / annuity)
    strikes = np.array([forward, *(float(one) / 100 for one in _STRIKES[1:])])
    # Out of the money, and a receiver at the money.
    flows = np.where(strikes > forward, 1, -1)[:, None] * (
        (dates == expiry) * 1.0 - (dates == dates[-1]) - strikes[:, None] * (dates > expiry)
    )
    times = np.full(len(strikes), expiry)
    exact, error = pde.extrapolate(_MODEL, times[:1], dates, lambda mesh: mesh.europeans(times, dates, flows), 1e-6)
    approximations = (
        [price_by(_MODEL, expiry, dates, row) for row in flows]
        for price_by in (karhunen_loeve.european_in_closed_form, karhunen_loeve.european_by_quadrature)
    )
    again = [_SLIDES.swaption(expiry, int(tenor), strike, payer=strike > forward) for strike in strikes]
    low, high = np.minimum(forward, strikes), np.maximum(forward, strikes)
    true, formula, quadrature, second = black_implied_volatility(
        np.maximum(np.array([exact, *approximations, again]), 0) / annuity, low, high, expiry
    )
    own_error = error / annuity / black_vega(low, high, true, expiry)
    return _Row(forward, formula - true, quadrature - true, own_error, formula - second)


@benchmark(
    "swaptions",
    title="The 150 swaption errors",
    claim="The printed forward rates are the model's. The closed formula is within a volatility point of the true "
    "price, and the quadrature within a tenth of one.",
    method="All 25 rows belong to one model, whatever their labels say in our copy: r₀ 4%, b 0.05, σ 15%, annual "
    "payments. Options are out of the money, and receivers at the money. The errors checked are the largest over the "
    "strikes. A second implementation, which shares no code, recomputes the formula.",
)
def errors(run: Run) -> Iterator[Evidence]:
    printed = Published(__package__, "swaptions.csv")
    yield printed.file
    bonds, bond_errors = converged_bonds(_MODEL, np.arange(1.0, 41), 1e-7)
    forwards = Yardstick(_SOURCE, "published figure", tolerances.PRINTED_FORWARD, "%")
    second = Yardstick("A second implementation in NumPy", "independent numerical method", tolerances.SAME_FORMULA, "%")
    engines = {"formula": tolerances.KL_FORMULA, "quadrature": tolerances.KL_QUADRATURE}
    names, rows, chosen = [], [], slice(None, None, run.pick(3, 1, 1))
    for row in printed.rows[chosen]:
        forward, *by_engine, own_error, between_programs = _errors_of_row(
            float(row["expiry"]), float(row["tenor"]), bonds
        )
        id, name = f"{row['expiry']}x{row['tenor']}", f"{row['expiry']} × {row['tenor']}"
        yield forwards.equal(
            f"{id}/forward",
            f"Forward rate, {name}",
            Approximate(forward, 10 * bond_errors.max()),
            float(row["forward"]) / 100,
        )
        for (engine, tolerance), misses in zip(engines.items(), by_engine, strict=True):
            largest = Approximate(np.abs(misses).max(), own_error.max())
            yield Yardstick("Our PDE", "independent numerical method", tolerance, "%").equal(
                f"{id}/{engine}", f"Error of the {engine}, {name}", largest, 0
            )
        yield second.equal(f"{id}/second", f"The formula, recomputed, {name}", np.abs(between_programs).max(), 0)
        names.append(name)
        rows.append(by_engine)
    theirs, (formula, quadrature) = (
        np.column_stack([printed.column(one)[chosen] for one in _STRIKES]),
        100 * np.array(rows).transpose(1, 0, 2),
    )
    cells = Yardstick(_SOURCE, "published figure", tolerances.PRINTED_CELLS, "%")
    pins = [f"{row['expiry']}x{row['tenor']}/{pin}" for row in printed.rows[chosen] for pin in ("formula", "second")]
    yield cells.equal(
        "cells", "Largest gap to a printed cell", np.abs(formula - theirs).max() / 100, 0
    ).known_discrepancy(_CELLS_DIFFER, pins)
    panels = [
        Panel(
            x_label="Strike (%)",
            y_label="Expiry × length",
            heat_map=HeatMap(
                label=label, columns=["ATM", *_STRIKES[1:]], rows=names, values=values.tolist(), decimals=2
            ),
        )
        for label, values in (("Printed", theirs), ("Our formula", formula), ("Our quadrature", quadrature))
    ]
    yield Figure(
        caption="Errors in implied volatility, in points. Each map has its own scale of colour.", panels=panels
    )


@benchmark(
    "fitted-drift",
    title="A drift fitted to a market curve",
    claim="With the drift fitted to a curve, every engine reprices it and they agree on a swaption, down to a mean "
    "reversion of 0.",
    method="The curve is the euro's of 18 October 2001, and the volatility is 20%. The swaption is a 2 × 3 payer "
    "struck at 5%.",
)
def fitted_drift(run: Run) -> Iterator[Evidence]:
    yield eur_2001.CURVE_TABLE.file
    trades = [ZeroBond(end=5), Swaption(start=2, end=5, period=1, strike=0.05)]
    method = ShortRateMethod(paths=run.pick(2**19, 2**20, 2**22), seed=run.seed, threads=run.threads)
    mesh, simulated, approximate = (
        Yardstick("The curve, and our PDE", "independent numerical method", one, "bp")
        for one in (tolerances.MESH, tolerances.SIMULATED_PRICE, tolerances.KL_PRICE)
    )
    swaptions = {}
    for b in (0.1, 1e-9, 0.0):
        model = BlackKarasinskiModel(eur_2001.CURVE, mean_reversion=b, volatility=0.2)
        bond, swaptions[b] = (Approximate(one.value, one.numerical_error or 0) for one in price(model, trades, method))
        references: list[Quantity] = [float(eur_2001.CURVE.discount(5)), swaptions[b]]
        yield mesh.equal(f"{b:g}/pde/bond", f"PDE, b = {b:g}: bond", bond, references[0])
        if b in run.pick((0.1,), (0.1, 0.0), (0.1, 0.0)):
            by_paths, by_expansion = (
                price(model, trades, replace(method, engine=one)) for one in ("monte-carlo", "kl")
            )
            for name, one, other, reference in zip(
                ("bond", "swaption"), by_paths, by_expansion, references, strict=True
            ):
                yield simulated.equal(
                    f"{b:g}/monte-carlo/{name}", f"Simulation, b = {b:g}: {name}", estimate_of(one), reference
                )
                yield (simulated if name == "bond" else approximate).equal(
                    f"{b:g}/kl/{name}", f"Karhunen-Loève, b = {b:g}: {name}", other.value, reference
                )
    yield mesh.equal("continuity", "PDE: swaption at b = 1e-9 and at 0", swaptions[1e-9], swaptions[0.0])
