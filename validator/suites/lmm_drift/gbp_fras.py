"""The 79 sterling FRAs, each in one step under a distant numeraire: the paper's Figure 3."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from validator.core.estimate import Estimate
from validator.evidence.comparison import Yardstick
from validator.evidence.exhibits import Figure, Panel, series
from validator.evidence.outcomes import Evidence, NotTested
from validator.market.formulas import black_vega
from validator.models.lmm.evolver import evolve, simulate
from validator.models.lmm.model import LiborMarketModel
from validator.models.lmm.plan import Needs, Plan, build_plan
from validator.models.montecarlo.method import MonteCarlo, Scheme
from validator.suites import tolerances
from validator.suites.lmm_drift import textbook
from validator.suites.lmm_drift.market import (
    ACCRUAL,
    CAPLET_VOLS,
    DISCOUNT_FACTORS,
    GBP,
    NUMERAIRE_MATURITY,
    PAPER,
    PAPER_SCHEMES,
    SCHEME_NAMES,
    TIMES,
    gbp_model,
    sentence,
)
from validator.suites.suite import BP, Run, benchmark, values_and_errors


def _one_step(model: LiborMarketModel, scheme: Scheme) -> Plan:
    return build_plan(model, MonteCarlo(scheme=scheme, measure=NUMERAIRE_MATURITY), Needs(1, 2))


def _largest_gap_on_a_path(expiry: float, scheme: Scheme, run: Run) -> float:
    """Between the kernel's deflated payoff and the second implementation's, relative."""
    plan = _one_step(gbp_model(round(expiry / ACCRUAL)), scheme)
    normals = np.random.default_rng(run.seed).standard_normal((plan.dimensions, 256))
    ours = evolve(plan, normals)
    theirs = textbook.fra_payoffs(expiry, (plan.steps[0].root @ normals).T, scheme != "euler")
    return float(np.abs(ours.rates[1] * ours.deflators[1] / theirs - 1).max())


def fra_errors_at(expiry: float, paths: int, run: Run) -> dict[Scheme, Estimate]:
    index = round(expiry / ACCRUAL)
    model, method = gbp_model(index), run.monte_carlo(paths=paths)
    errors = {}
    for scheme in PAPER_SCHEMES:
        plan = _one_step(model, scheme)
        # Carried to the numeraire, the payoff has a heavy tail, which plain sampling tends to miss. Tilt along
        # the slope of its logarithm, and a little further, since that slope grows with the rates.
        slope = np.append(1.0, 1.3 * ACCRUAL * model.forwards[2 : plan.rates])
        (value,) = simulate(plan, method, lambda on: on.rates[1:2] @ on.deflators[1], slope @ plan.steps[0].root)
        errors[scheme] = value * (1 / DISCOUNT_FACTORS[index + 1]) - model.forwards[1]
    return errors


@benchmark(
    "gbp-fra",
    title="Sterling FRAs under a distant numeraire",
    claim="On the sterling market of 23 October 2000, one predictor-corrector step to a FRA's reset is wrong by "
    "less than 2 bp. A log-Euler step passes 2 bp at around 3 years and peaks at around 12 bp near 12 years.",
    method="Each FRA has a simulation of its own: one step to its reset, at full rank, with abcd volatility "
    "fitted to the caplets and the 19.75-year bond as numeraire. Importance sampling tames the payoff's tail. "
    "The peaks are estimated again with more paths, and by a second implementation that shares no code.",
    formulas=[
        r"\mathrm{error}_i = \dfrac{P(0, 19.75)}{P(0, T_{i+1})}\;"
        r"\mathrm{E}\left[ f_i(T_i)\, \dfrac{P(T_i, T_{i+1})}{P(T_i, 19.75)} \right] - f_i(0)"
    ],
)
def fra_errors(run: Run) -> Iterator[Evidence]:
    yield GBP.file
    chosen = np.arange(1, 80)[run.pick(slice(3, None, 8), slice(None), slice(None))]
    expiries, forwards = TIMES[chosen], textbook.FORWARDS[chosen - 1]
    errors = [fra_errors_at(expiry, run.pick(2**14, 2**14, 2**18), run) for expiry in expiries]
    vegas = 0.01 * black_vega(forwards, forwards, CAPLET_VOLS[chosen], expiries)
    if run.profile == "quick":
        yield NotTested("Quick profile: 69 of the 79 sterling FRAs, and the printed peaks of their errors.")
    else:
        yield from _printed_figures(run)
    for expiry, error, vega in zip(expiries, errors, vegas, strict=True):
        martingale = Yardstick("No arbitrage: the error is 0", "identity", tolerances.caplet_vega(vega), "bp")
        label = f"Predictor-corrector error, {expiry:g} years"
        yield martingale.equal(f"{expiry:g}y", label, error["predictor-corrector"], 0.0)
    curves = [
        series(sentence(SCHEME_NAMES[scheme]), expiries, *values_and_errors([one[scheme] for one in errors], BP))
        for scheme in PAPER_SCHEMES
    ]
    curves.append(series("Caplet vega, 1 point", expiries, vegas / BP, style="guide"))
    yield Figure(
        caption="Each FRA's error after one step (the paper's Figure 3).",
        panels=[Panel(x_label="Expiry (years)", y_label="Error (bp)", series=curves)],
    )


def _printed_figures(run: Run) -> Iterator[Evidence]:
    paths = run.pick(0, 2**20, 2**22)
    source = f"{PAPER}, section 5"
    rough = Yardstick(source, "published figure", tolerances.stated_roughly(BP), "bp")
    bound = Yardstick(source, "published figure", tolerances.ORDERING, "bp")
    second = Yardstick(
        "A second implementation in NumPy", "independent numerical method", tolerances.FRA_ERROR_AGREEMENT, "bp"
    )
    yield bound.at_most(
        "euler-before-3y", "Log-Euler error, 2.5 years", fra_errors_at(2.5, paths // 16, run)["euler"], 2 * BP
    )
    yield bound.at_least(
        "euler-after-3y", "Log-Euler error, 3.5 years", fra_errors_at(3.5, paths // 16, run)["euler"], 2 * BP
    )
    # Both curves are flat from 11.5 to 13 years, so one expiry stands for both peaks.
    peak = fra_errors_at(12.25, paths, run)
    yield bound.at_most(
        "predictor-corrector-peak",
        "Predictor-corrector error at its peak, in size",
        abs(peak["predictor-corrector"]),
        2 * BP,
    )
    pins = ["paths/euler", "second/predictor-corrector"]
    if run.profile == "deep":
        pins.append("second/euler")
    yield rough.equal("euler-peak", "Log-Euler error at its peak", peak["euler"], 12 * BP).known_discrepancy(
        "We find 13 bp, at the edge of what “around 12” can mean. The payoff has a heavy tail, and a plain Sobol' "
        "run of the paper's size usually falls short of its mean.",
        pinned_by=pins,
    )
    same = replace(second, tolerance=tolerances.SAME_ARITHMETIC, unit="")
    for scheme, error in peak.items():
        name = sentence(SCHEME_NAMES[scheme])
        gap = _largest_gap_on_a_path(12.25, scheme, run)
        yield same.equal(f"paths/{scheme}", f"{name} peak: largest relative gap on a path", gap, 0.0)
        # Log-Euler's tail is the heavier, and its mean takes 16 times the paths to settle.
        if scheme == "euler" and run.profile != "deep":
            yield NotTested("Standard profile: log-Euler's FRA peak on the second implementation's own random numbers.")
            continue
        reference = textbook.fra_error(12.25, scheme != "euler", 2**23 if scheme == "euler" else paths // 2, run)
        yield second.equal(f"second/{scheme}", f"{name} peak, recomputed", error, reference)
