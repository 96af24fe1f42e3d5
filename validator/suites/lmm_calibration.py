"""Suite lmm-calibration: Privault and Wei (2007), on the euro market of 18 October 2001."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from validator.evidence.comparison import Yardstick
from validator.evidence.exhibits import Figure, Panel, series, table
from validator.evidence.outcomes import Evidence
from validator.jobs.job import calibrate
from validator.market.formulas import black_vega
from validator.models.families import engine_for
from validator.models.fitting.result import Calibration
from validator.models.lmm import fit_twin as twin
from validator.models.lmm.correlation import correlation_slack, schoenmakers_coffey
from validator.models.lmm.model import LiborMarketModel
from validator.models.lmm.swap_rates import Swaps
from validator.models.lmm.volatility import AbcdVolatility
from validator.review.calibration import by_expiry, surfaces
from validator.suites import tolerances
from validator.suites.eur_2001 import CAPLETS, CURVE, CURVE_TABLE, SWAPTION_TABLE, SWAPTIONS
from validator.suites.suite import Run, Suite, benchmark, estimate_of

_GRID = np.append(0, CURVE.times)
_SEPARATE_SEARCH = Yardstick(
    "The objective written plainly, under SciPy's own search", "independent numerical method", tolerances.SAME_FIT, "%"
)


@cache
def _fit(**settings: Any) -> Calibration:
    return calibrate("lmm", CURVE, SWAPTIONS, CAPLETS, **{"starts": 1} | settings)


def _approximated(model: LiborMarketModel) -> np.ndarray:
    """The 80 volatilities from the model's integrated covariance, not from the search's own formula."""
    basket = _fit()._basket
    assert basket is not None
    return Swaps.under(basket.swaps, model).volatilities(model)


def _plain_fit(fit: Calibration, stabilised: bool) -> float:
    """The RMS error that SciPy's search reaches on the same quotes, with the objective written plainly."""
    from scipy.optimize import minimize

    basket = fit._basket
    assert basket is not None
    weights = Swaps.under(basket.swaps, LiborMarketModel(CURVE, _GRID, 1.0)).weights[:, 1:]

    def square(point: np.ndarray, market_formula: bool = False) -> float:
        vols = twin.volatilities(point, weights, basket.expiries, _GRID[1:-1], CAPLETS.vols, market_formula)
        return float(np.mean((vols / basket.vols - 1) ** 2))

    def objective(point: np.ndarray) -> float:
        plain = square(point)
        return 1e3 * (np.sqrt(plain * np.hypot(plain, square(point, True))) if stabilised else plain)

    slack: Any = {"type": "ineq", "fun": lambda point: correlation_slack(*point[2:])}
    bounds = [(0.01, 10), (0, 1), (0, 2), (0, 1), (0.01, 1)]
    found = minimize(
        objective, np.array([5, 0.5, 0.5, 0.1, 0.3]), method="SLSQP", bounds=bounds, constraints=[slack], tol=1e-11
    )
    return np.sqrt(square(found.x))


@benchmark(
    "fit",
    title="The fit to 80 swaptions",
    claim="Five parameters fit the 80 swaption quotes to an RMS error of 4.33%, while every caplet reprices exactly.",
    method="Each forward's volatility is a common shape, scaled to its caplet. The correlation is Schoenmakers and "
    "Coffey's. The quoted swaps have an annual fixed leg. The paper prints 11 row labels over 8 rows; we read "
    "them as 1, 2, 3, 4, 5, 7, 10 and 15 years, which puts its gaps where the curve ends.",
    formulas=[
        r"\sigma_i(t) = c_i \left[ g_\infty + (1 - g_\infty)\, e^{-b (T_i - t)} \right]",
        r"\sigma_S^2\, T_p = \sum_{i,j} \frac{W_i W_j L_i L_j}{S^2}\, \rho_{ij} \int_0^{T_p} \sigma_i\, \sigma_j\, dt",
    ],
)
def fit(run: Run) -> Iterator[Evidence]:
    yield from (CURVE_TABLE.file, SWAPTION_TABLE.file)
    found = _fit(starts=run.pick(2, 5, 40))
    model = found.model
    assert isinstance(model, LiborMarketModel)
    plainly = _plain_fit(found, stabilised=False)
    yield _SEPARATE_SEARCH.equal("rms", f"RMS error on {len(found.quotes)} quotes", found.rms, plainly)
    exact = Yardstick("The model's own covariance, by quadrature", "independent numerical method", tolerances.ROUNDING)
    yield exact.equal(
        "caplets",
        "Largest error in a caplet's volatility",
        np.abs(np.sqrt(model.variances(0) / _GRID[1:-1]) - CAPLETS.vols).max(),
        0,
    )
    yield exact.equal(
        "formula",
        "Largest error in the search's formula",
        np.abs(_approximated(model) - [one["model"] for one in found.quotes]).max(),
        0,
    )
    searches = Yardstick("The paper's BFGS", "independent numerical method", tolerances.SAME_FIT, "%")
    yield searches.equal("bfgs", "RMS error by the other search", found.rms, _fit(optimiser="bfgs").rms)
    rows = [(name, value, "on a bound" if name in found.on_bounds else "") for name, value in found.parameters.items()]
    yield table("The parameters.", {"Parameter": None, "Value": 4, "Remark": None}, rows)
    yield surfaces(found)


@benchmark(
    "sequence",
    title="The fits by longest expiry",
    claim="The plain objective gives the smaller error at every longest expiry. PREMIA's stabiliser gives up some of "
    "it.",
    method="The quotes are cut off at each expiry in turn. The stabiliser, which the paper omits, also weighs the "
    "error of the market swaption formula (MSF).",
    formulas=[r"\mathrm{RMS}^2 \sqrt{\mathrm{RMS}^4 + \mathrm{RMS}_{\mathrm{MSF}}^4}"],
)
def sequence(run: Run) -> Iterator[Evidence]:
    expiries = run.pick([1.0, 5.0, 15.0], *[SWAPTIONS.expiries.tolist()] * 2)
    fits = {
        (objective, last): _fit(objective=objective, max_expiry=last)
        for objective in ("rms", "msf")
        for last in expiries
    }
    yardstick = Yardstick("The definition of a minimum", "identity", tolerances.SAME_FIT, "%")
    for last in expiries:
        yield yardstick.at_most(
            f"{last:g}", f"RMS error to an expiry of {last:g}", fits["rms", last].rms, fits["msf", last].rms
        )
    for last in run.pick([1.0], [1.0, 15.0], expiries):
        yield _SEPARATE_SEARCH.equal(
            f"msf/{last:g}",
            f"With the stabiliser, to an expiry of {last:g}",
            fits["msf", last].rms,
            _plain_fit(fits["msf", last], stabilised=True),
        )
    rows = [
        (objective.upper(), last, len(one.quotes), *one.parameters.values(), 100 * one.rms)
        for (objective, last), one in fits.items()
    ]
    yield table(
        "The fits.",
        {"Objective": None, "Longest expiry": 0, "Quotes": 0, "b": 2, "g∞": 3, "η₁": 2, "η₂": 2, "ρ∞": 3, "RMS (%)": 2},
        rows,
    )


@benchmark(
    "recovery",
    title="Known parameters are recovered",
    claim="From quotes that a known model made, the search finds that model.",
    method="The quotes come from the model's integrated covariance. The search starts from its defaults.",
)
def recovery(run: Run) -> Iterator[Evidence]:
    yardstick = Yardstick("The parameters that made the quotes", "identity", tolerances.RECOVERY)
    known = {"b": 0.8, "g_inf": 0.45, "eta1": 0.9, "eta2": 0.3, "rho_inf": 0.2}
    correlation = schoenmakers_coffey(len(_GRID) - 2, 0.9, 0.3, 0.2)
    vols = SWAPTIONS.vols.copy()
    vols[~np.isnan(vols)] = _approximated(
        LiborMarketModel(CURVE, _GRID, AbcdVolatility(0.55, 0, 0.8, 0.45), caplet_vols=CAPLETS, correlation=correlation)
    )
    shape = {"a": -0.04, "b": 0.17, "c": 0.6, "d": 0.12}
    caplets = np.sqrt(LiborMarketModel(CURVE, _GRID, AbcdVolatility(**shape)).variances(0) / _GRID[1:-1])
    for name, wanted, found in (
        ("swaptions", known, calibrate("lmm", CURVE, replace(SWAPTIONS, vols=vols), CAPLETS, starts=2)),
        ("abcd", shape, calibrate("lmm", CURVE, caplets=replace(CAPLETS, vols=caplets), starts=2)),
    ):
        for key, value in wanted.items():
            yield yardstick.equal(
                f"{name}/{key}", f"From {name.replace('abcd', 'caplets, abcd')}: {key}", found.parameters[key], value
            )


@benchmark(
    "correlation",
    title="The correlation is positive definite",
    claim="Every admissible choice of the three parameters gives a positive definite correlation, except on the edge "
    "η₁ + η₂ = −ln ρ∞, where it is only semidefinite. The paper's box alone does not suffice.",
    method="The admissible triangle in η₁ and η₂ is covered, corners and edges included, for several sizes and values "
    "of ρ∞.",
    formulas=[r"0 \leq \eta_2 \leq 3 \eta_1, \qquad \eta_1 + \eta_2 \leq -\ln \rho_\infty"],
)
def correlation(run: Run) -> Iterator[Evidence]:
    # On the edge η₁ + η₂ = -ln ρ∞ two neighbours are perfectly correlated, so there it is only semidefinite.
    semidefinite = Yardstick("Schoenmakers and Coffey (2003)", "identity", tolerances.ROUNDING)
    definite = Yardstick("Schoenmakers and Coffey (2003)", "identity", tolerances.ORDERING)
    total, share, rho = (
        one.ravel() for one in np.meshgrid(*[np.linspace(0, 1, run.pick(5, 9, 25))] * 2, [0.01, 0.1, 0.3, 0.6, 0.95])
    )
    both = -np.log(rho) * total
    for size in (4, 10, 40):
        lowest = np.linalg.eigvalsh(schoenmakers_coffey(size, both * (1 - 0.75 * share), both * 0.75 * share, rho))[
            :, 0
        ]
        yield semidefinite.at_least(
            f"{size}/closed", f"{size} forwards: lowest eigenvalue, with the edges", lowest.min(), 0
        )
        yield definite.at_least(
            f"{size}/inside", f"{size} forwards: lowest eigenvalue, off the far edge", lowest[total < 1].min(), 1e-8
        )
    outside = np.linalg.eigvalsh(schoenmakers_coffey(40, 2.0, 1.0, 0.9))[0]
    yield definite.at_most("box", "In the box but not admissible: lowest eigenvalue", outside, 0)


@benchmark(
    "simulation",
    title="The approximation against simulation",
    claim="The swaption volatilities that the search saw are those of the fitted model.",
    method="The swaptions are simulated with all 40 factors: all 80, or in the quick profile a fit to the first 33. A "
    "price is turned into a volatility by its vega.",
)
def simulation(run: Run) -> Iterator[Evidence]:
    found = _fit(max_expiry=3.0) if run.profile == "quick" else _fit()
    basket, vols = found._basket, np.array([one["model"] for one in found.quotes], float)
    assert basket is not None
    method = run.monte_carlo(paths=run.pick(2**16, 2**18, 2**20))
    simulated = by_expiry(engine_for(found.model, method), [basket.claim(k) for k in range(len(vols))], basket.expiries)
    vegas = basket.under.annuities * black_vega(basket.under.rates, basket.under.rates, vols, basket.expiries)
    yardstick, gaps = (
        Yardstick("Simulation", "independent numerical method", tolerances.SWAPTION_APPROXIMATION, "%"),
        [],
    )
    for one, expiry, tenor, vol, approximate, vega in zip(
        simulated, basket.expiries, basket.tenors, vols, basket.prices(vols), vegas, strict=True
    ):
        gaps.append((estimate_of(one) - approximate) * (1 / vega))
        yield yardstick.equal(f"{expiry:g}x{tenor:g}", f"{expiry:g} × {tenor:g}", vol, gaps[-1] + vol)
    lines = []
    for expiry in run.pick((1, 2, 3), (1, 5, 10), (1, 5, 10)):
        (at,) = np.nonzero(basket.expiries == expiry)
        lines.append(
            series(
                f"Expiry {expiry}",
                basket.tenors[at],
                [100 * gaps[k].value for k in at],
                [100 * gaps[k].std_error for k in at],
                "line-points",
            )
        )
    yield Figure(
        caption="Simulated less approximate volatility.",
        panels=[Panel(x_label="Swap length (years)", y_label="Volatility points", series=lines)],
    )


SUITE = Suite(
    "lmm-calibration", "Calibration of the LIBOR market model", [fit, sequence, recovery, correlation, simulation]
)
