"""The 79-factor sterling trigger swap, by steps and paths: the paper's Figure 4."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from validator.claims.undated import claim_of
from validator.contracts.undated import TriggerSwap
from validator.core.estimate import Estimate
from validator.evidence.comparison import Comparison, Yardstick
from validator.evidence.exhibits import Figure, Panel, series, table
from validator.evidence.outcomes import Evidence, NotTested
from validator.models.lmm.evolver import evolve, simulate
from validator.models.lmm.payoffs import Payoff, payoff_of
from validator.models.lmm.plan import Plan, build_plan
from validator.models.montecarlo.method import Scheme
from validator.suites import tolerances
from validator.suites.lmm_drift import textbook
from validator.suites.lmm_drift.market import (
    ACCRUAL,
    GBP,
    NUMERAIRE_MATURITY,
    PAPER,
    PAPER_SCHEMES,
    SCHEME_NAMES,
    gbp_model,
    sentence,
)
from validator.suites.suite import BP, Run, benchmark, values_and_errors

SWAP = TriggerSwap(start=0.25, end=20, period=ACCRUAL, strike=0.065, trigger=0.075)
SECOND = "A second implementation in NumPy"
FINEST = 32
Prices = dict[tuple[Scheme, int], list[Estimate]]


def _steps(count: int) -> str:
    return f"{count} step{'s' * (count > 1)}"


@benchmark(
    "trigger-swap",
    title="A 79-factor trigger swap",
    claim="The predictor-corrector price of a 20-year trigger swap is much nearer its limit than the log-Euler "
    "price. The paper puts its error at around 8 bp in one step and under 5 bp in two, and log-Euler's at almost "
    "100 bp in one.",
    method="A quarterly payer swap at 6.5% starts with the first period whose rate fixes above 7.5%. The steps "
    "are equal and cross the resets, under the 19.75-year bond. The limit is the predictor-corrector price in 32 "
    "steps. A second implementation repeats the paths and payoffs from the same shocks, and the one-step "
    "price from its own.",
    formulas=[
        r"\ln f_k(t) = \ln f_k(0) + \frac{1}{2}\left[ \mu_k(f^{\mathrm{Euler}}) + \mu_k(f(0)) - C_{kk} \right]"
        r"+ (A z)_k \qquad\qquad \mu_k(f) = -\sum_{j > k} C_{kj}\, \dfrac{\tau f_j}{1 + \tau f_j}"
    ],
)
def convergence(run: Run) -> Iterator[Evidence]:
    yield GBP.file
    model = gbp_model()
    payoff = payoff_of(claim_of(SWAP), model)
    most_paths = run.pick(
        {1: 2**14, 2: 2**14, 8: 2**14},
        {1: 2**19, 2: 2**18, 4: 2**17, 8: 2**17, FINEST: 2**17},
        dict.fromkeys((1, 2, 4, 8, 16, FINEST), 2**20),
    )
    prices: Prices = {}
    repeats: list[Comparison] = []
    for steps, most in most_paths.items():
        shared = build_plan(model, run.monte_carlo(measure=NUMERAIRE_MATURITY, steps=steps), payoff.needs)
        for scheme in PAPER_SCHEMES:
            plan = replace(shared, scheme=scheme)
            counts = [*(count for count in (2**10, 2**12, 2**14, 2**16, 2**18) if 4 * count <= most), most]
            prices[scheme, steps] = [_price(plan, payoff, paths, run) for paths in counts]
            repeats += _repeat_paths(plan, payoff, scheme, run)
    if run.profile == "quick":
        yield NotTested("Quick profile: the trigger swap's limit and its printed errors.")
    else:
        yield from _printed_figures(prices, repeats, run)
    yield from repeats
    yield from _exhibits(prices, list(most_paths))


def _price(plan: Plan, payoff: Payoff, paths: int, run: Run) -> Estimate:
    # The deflated payoff is large where all rates are high, so the shocks are tilted that way.
    tilt = np.concatenate([ACCRUAL * textbook.FORWARDS.mean() * step.root.sum(axis=0) for step in plan.steps])
    return simulate(plan, run.monte_carlo(paths=paths), lambda on: payoff.on(on).sum(keepdims=True), tilt)[0]


def _repeat_paths(plan: Plan, payoff: Payoff, scheme: Scheme, run: Run) -> Iterator[Comparison]:
    generator = np.random.default_rng(run.seed)
    normals = [generator.standard_normal((step.root.shape[1], 256)) for step in plan.steps]
    shocks = [
        np.pad(step.root @ z, ((step.first - 1, 0), (0, 0))).T for step, z in zip(plan.steps, normals, strict=True)
    ]
    ours, theirs = evolve(plan, np.vstack(normals)), textbook.states(shocks, plan.scheme != "euler")
    same = Yardstick(SECOND, "independent numerical method", tolerances.SAME_ARITHMETIC)
    id, label = f"{plan.scheme}/{len(plan.steps)}", f"{SCHEME_NAMES[scheme]}, {_steps(len(plan.steps))}"
    fixing_gap = float(np.abs(ours.rates[1:].T / theirs[-1] - 1).max())
    yield same.equal(f"paths/{id}", f"Largest relative gap in a fixing: {label}", fixing_gap, 0.0)
    payoffs = textbook.NUMERAIRE_TODAY * textbook.trigger_swap_payoffs(theirs, SWAP.strike, SWAP.trigger)
    payoff_gap = float(np.max(np.abs(payoff.on(ours) - payoffs) / np.maximum(np.abs(payoffs), 1)))
    yield same.equal(f"payoffs/{id}", f"Largest gap in a path's payoff: {label}", payoff_gap, 0.0)


def _printed_figures(prices: Prices, repeats: list[Comparison], run: Run) -> Iterator[Evidence]:
    limit = prices["predictor-corrector", FINEST][-1]
    error = {key: abs(by_paths[-1] - limit) for key, by_paths in prices.items()}
    source = f"{PAPER}, section 5"
    rough = Yardstick(source, "published figure", tolerances.stated_roughly(BP), "bp")
    bound = Yardstick(source, "published figure", tolerances.ORDERING, "bp")
    pins = ["second", *(repeat.id for repeat in repeats)]
    for comparison in (
        rough.equal(
            "printed/predictor-corrector/1",
            "Predictor-corrector error, 1 step",
            error["predictor-corrector", 1],
            8 * BP,
        ),
        bound.at_most(
            "printed/predictor-corrector/2",
            "Predictor-corrector error, 2 steps",
            error["predictor-corrector", 2],
            5 * BP,
        ),
        rough.equal("printed/euler/1", "Log-Euler error, 1 step", error["euler", 1], 100 * BP),
    ):
        yield comparison.known_discrepancy(
            "The ranking of the schemes reproduces. Our errors differ from the printed sizes, but our band of noise is "
            "about as wide as those differences, so the sizes are neither reproduced nor refuted. Our copy of the "
            "paper has no prices and does not give the swap's full terms.",
            pins,
        )
    for steps in (1, 2):
        label = f"Predictor-corrector error against log-Euler's, {_steps(steps)}"
        yield bound.at_most(f"ranking/{steps}", label, error["predictor-corrector", steps], error["euler", steps])
    ours = prices["predictor-corrector", 1][-1]
    yield Yardstick(SECOND, "independent numerical method", tolerances.TRIGGER_SWAP_AGREEMENT, "bp").equal(
        "second",
        "Predictor-corrector price, 1 step",
        ours,
        textbook.one_step_trigger_swap(SWAP.strike, SWAP.trigger, True, ours.paths, run),
    )
    yield Yardstick("Both schemes have one limit", "identity", tolerances.TRIGGER_SWAP_AGREEMENT, "bp").equal(
        "one-limit", "Log-Euler price against predictor-corrector, 32 steps", prices["euler", FINEST][-1], limit
    )


def _exhibits(prices: Prices, step_counts: list[int]) -> Iterator[Evidence]:
    panels = []
    for scheme in PAPER_SCHEMES:
        runs = {steps: prices[scheme, steps] for steps in step_counts}
        curves = [
            series(_steps(steps), [one.paths for one in by_paths], *values_and_errors(by_paths, BP), "line-points")
            for steps, by_paths in runs.items()
        ]
        panels.append(
            Panel(
                title=sentence(SCHEME_NAMES[scheme]), x_label="Paths", y_label="Price (bp)", log_x=True, series=curves
            )
        )
    yield Figure(caption="The price by steps and paths (the paper's Figure 4).", panels=panels)
    rows = []
    for steps in step_counts:
        euler, corrected = (prices[scheme, steps][-1] * (1 / BP) for scheme in PAPER_SCHEMES)
        rows.append([steps, euler.paths, euler.value, euler.std_error, corrected.value, corrected.std_error])
    yield table(
        "The price in basis points of notional, at the most paths.",
        {
            "Steps": 0,
            "Paths": 0,
            "Log-Euler": 1,
            "Its standard error": 1,
            "Predictor-corrector": 1,
            "Standard error": 1,
        },
        rows,
    )
