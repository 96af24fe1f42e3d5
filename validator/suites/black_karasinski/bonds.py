"""The printed yields, and where the two approximations can be trusted."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from validator.core.arrays import Floats
from validator.core.estimate import Approximate, Estimate
from validator.evidence.comparison import Yardstick
from validator.evidence.exhibits import Figure, HeatMap, Panel, series, table
from validator.evidence.outcomes import Evidence
from validator.models.black_karasinski import karhunen_loeve, monte_carlo
from validator.models.black_karasinski.model import BlackKarasinskiModel
from validator.models.short_rate import pde
from validator.models.short_rate.model import ShortRateMethod
from validator.suites import tolerances
from validator.suites.suite import BP, Published, Run, benchmark

_YIELDS = Published(__package__, "yields.csv")
_SOURCE = "Daniluk and Muchorski (2013), the tables of yields"
_NOT_REPRODUCED = ("2-0.1-15/20/printed", "4-0.2-15/20/printed")
_NOISY = (
    "The printed simulation lies more than three of its printed errors from our PDE, which our own simulation confirms."
)


def _tables() -> Iterator[tuple[str, str, BlackKarasinskiModel, Floats, list[dict[str, str]]]]:
    for (r0, b, sigma), group in groupby(
        _YIELDS.rows, lambda row: [float(row[key]) for key in ("r0", "mean_reversion", "volatility")]
    ):
        rows = list(group)
        model = BlackKarasinskiModel(r0=r0 / 100, r_avg=0.05, mean_reversion=b, volatility=sigma / 100)
        yield (
            f"{r0:g}-{b:g}-{sigma:g}",
            f"r₀ {r0:g}%, b {b:g}, σ {sigma:g}%",
            model,
            np.array([float(row["maturity"]) for row in rows]),
            rows,
        )


def _approximate_yields(model: BlackKarasinskiModel, maturities: Floats) -> Floats:
    bonds = karhunen_loeve.bonds_from(model, 0.0, maturities)
    with np.errstate(all="ignore"):
        return -np.log([bonds.first(0.0)[:, 0], bonds.second(0.0)[:, 0]]) / maturities


def converged_bonds(model: BlackKarasinskiModel, maturities: Floats, tolerance: float = 1e-6) -> tuple[Floats, Floats]:
    def bonds(mesh: pde.Mesh) -> Floats:
        return np.array([mesh.today(np.ones(mesh.nodes), maturity) for maturity in maturities])

    return pde.extrapolate(model, maturities[:1], maturities, bonds, tolerance)


@benchmark(
    "approximations",
    title="The 48 printed approximate yields",
    claim="Approximations 1 and 2 give the printed yields.",
    method="The log-rate is replaced by its first Karhunen-Loève term. Approximation 1 integrates over that term, "
    "and Approximation 2 expands it to second order. The variance term is added; our copy prints a minus.",
    formulas=[
        r"B(0, \tau) \approx \mathrm{E} \exp\left( -\int_0^\tau \bar{r}_t\, e^{\sigma \sqrt{\lambda_0} f_0(t) Z + "
        r"\frac{\sigma^2}{2} (V(t) - \lambda_0 f_0(t)^2)}\, dt \right)"
    ],
)
def approximations(run: Run) -> Iterator[Evidence]:
    yield _YIELDS.file
    yardstick = Yardstick(_SOURCE, "published figure", tolerances.PRINTED_YIELD, "%")
    for id, label, model, maturities, rows in _tables():
        for number, (column, ours) in enumerate(
            zip(("first", "second"), _approximate_yields(model, maturities), strict=True), 1
        ):
            for row, value in zip(rows, ours, strict=True):
                at = row["maturity"]
                yield yardstick.equal(
                    f"{id}/{at}/{number}",
                    f"Approximation {number}, {label}, {at} years",
                    value,
                    float(row[column]) / 100,
                )


@benchmark(
    "references",
    title="The 24 simulated yields, and our two references",
    claim="Our PDE and our simulation agree, and the printed simulation agrees with them within its noise.",
    method="The PDE's mesh is doubled until it has converged. The simulation takes exact monthly steps of the "
    "log-rate.",
)
def references(run: Run) -> Iterator[Evidence]:
    both = Yardstick("Our PDE", "independent numerical method", tolerances.YIELD_AGREEMENT, "%")
    method, gaps = ShortRateMethod(paths=run.pick(2**15, 2**17, 2**19), seed=run.seed, threads=run.threads), []
    for id, label, model, maturities, rows in _tables():
        bonds, errors = converged_bonds(model, maturities)
        simulated = monte_carlo.simulate(model, maturities, method, lambda _, discounts: discounts)
        for row, years, bond, error, estimate in zip(rows, maturities, bonds, errors, simulated, strict=True):
            exact, pin = Approximate(-np.log(bond) / years, error / bond / years), f"{id}/{years:g}/simulated"
            ours = Estimate(
                -(np.log(estimate.value) + estimate.replicates / estimate.value - 1) / years, estimate.paths
            )
            yield both.equal(pin, f"Our simulation, {label}, {years:g} years", ours, exact)
            noise, theirs = (float(row["monte_carlo_error"]) + 0.0005) / 100, float(row["monte_carlo"]) / 100
            printed = Yardstick(_SOURCE, "published figure", tolerances.printed_error(noise), "%")
            cell = printed.equal(f"{id}/{years:g}/printed", f"Our PDE, {label}, {years:g} years", exact, theirs)
            yield cell.known_discrepancy(_NOISY, [pin]) if cell.id in _NOT_REPRODUCED else cell
            gaps.append((years, (theirs - exact.value) / BP, (ours.value - exact.value) / BP))
    at, printed_gaps, own_gaps = np.array(gaps).T
    lines = [
        series("The printed simulation", at, printed_gaps, style="points"),
        series("Our simulation", at, own_gaps, style="points"),
    ]
    yield Figure(
        caption="Simulated yields less the PDE's.",
        panels=[Panel(x_label="Maturity (years)", y_label="Difference (bp)", series=lines)],
    )


@benchmark(
    "domain",
    title="Where each approximation stays within 1 bp",
    claim="At the paper's volatility of 15%, both approximations are within 1 bp of the true yield out to 20 years.",
    method="With r₀ 4%, a long-run rate of 5% and b 0.1, each approximation is set against the PDE.",
)
def domain(run: Run) -> Iterator[Evidence]:
    maturities, volatilities = np.array([1.0, 2, 5, 10, 15, 20, 30]), (0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6)
    yardstick, maps = Yardstick("Our PDE", "independent numerical method", tolerances.WITHIN_A_BASIS_POINT, "%"), []
    for volatility in volatilities:
        model = BlackKarasinskiModel(r0=0.04, r_avg=0.05, mean_reversion=0.1, volatility=volatility)
        (bonds, errors), ours = converged_bonds(model, maturities, 1e-5), _approximate_yields(model, maturities)
        maps.append((ours + np.log(bonds) / maturities) / BP)
        for number, k in ((number, k) for number in (1, 2) for k in (2, 3, 5) if volatility == 0.15):
            exact = Approximate(-np.log(bonds[k]) / maturities[k], errors[k] / bonds[k] / maturities[k])
            yield yardstick.equal(
                f"{number}/{maturities[k]:g}",
                f"Approximation {number}, {maturities[k]:g} years",
                ours[number - 1, k],
                exact,
            )
    names, by_approximation = [f"{100 * one:g}" for one in volatilities], np.abs(np.array(maps)).transpose(1, 0, 2)
    panels = [
        Panel(
            x_label="Maturity (years)",
            y_label="Volatility (%)",
            heat_map=HeatMap(
                label=f"Approximation {number}",
                columns=[f"{one:g}" for one in maturities],
                rows=names,
                values=errors.tolist(),
            ),
        )
        for number, errors in enumerate(by_approximation, 1)
    ]
    yield Figure(caption="The size of the error in yield, in bp.", panels=panels)
    reach = [np.append(0, maturities)[np.cumprod(errors <= 1, axis=1).sum(axis=1)] for errors in by_approximation]
    yield table(
        "The longest of those maturities that stays within 1 bp.",
        {"Volatility (%)": None, "Approximation 1": 0, "Approximation 2": 0},
        zip(names, *reach, strict=True),
    )
