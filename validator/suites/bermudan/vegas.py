"""Swap vega of the 31NC1 deal, by recalibration and by equation 11: Pietersz and Pelsser, sections I to V."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import get_args

import numpy as np

from validator.claims.options import swap_options
from validator.core.arrays import Floats
from validator.core.estimate import REPLICATES, Approximate, Estimate
from validator.evidence.comparison import Comparison, Yardstick
from validator.evidence.exhibits import Figure, Panel, Series, series, table
from validator.evidence.outcomes import Evidence, NotTested
from validator.market.curve import Curve
from validator.models.lmm.bermudan import value_strategy
from validator.models.lmm.coterminal import CoterminalModel, Structure
from validator.models.lmm.exercise import needs_of
from validator.models.lmm.greeks import SwapBumps, bumped_slopes
from validator.models.lmm.model import LiborMarketModel
from validator.models.lmm.plan import Plan, build_plan
from validator.models.lmm.strategy import ExerciseStrategy
from validator.models.lmm.swap_rates import Swaps
from validator.models.valuation import Bucket, Valuation
from validator.suites import tolerances
from validator.suites.suite import BP, Run, benchmark, estimate_of, values_and_errors

PAPER = "Pietersz and Pelsser (2004)"
TIMES = np.arange(32.0)
YEARS = TIMES[1:-1]
CURVE = Curve.flat(0.05, 1)
VOLATILITIES = 0.148 + 0.002 * YEARS
OPTIONS = swap_options(TIMES, range(1, 31), [31] * 30, 0.05, 1)
STRUCTURES: tuple[Structure, ...] = get_args(Structure)
POINT = 0.01
_BUMP = 1e-7
_PRINTED_NOISE: dict[Structure, tuple[float, str]] = {
    "THFRV": (
        6 * BP,
        "The paper gives the standard error as one rough level, and does not say how many factors it used. The "
        "ranking reproduces. With one factor, our THFRV noise is well below the printed level.",
    ),
    "CONST": (
        0.25 * BP,
        "Our level is about a fifth below the printed one. A standard error from 64 replicates is itself too "
        "uncertain to show agreement within a tenth, so the figure is neither reproduced nor refuted.",
    ),
}


@cache
def fitted(structure: Structure, bucket: int = 0, bump: float = 0.0, factors: int = 1) -> CoterminalModel:
    return CoterminalModel(CURVE, TIMES, VOLATILITIES + bump * (bucket == YEARS), structure, beta=0.05, factors=factors)


@benchmark(
    "calibrations",
    title="Three calibrations to the coterminal swaptions",
    claim="Each calibration reprices all 30 swaptions. After a bump to one of them, CONST spreads the added "
    "variance evenly over time, while THFRV moves variance between periods and even takes some away.",
    method="Annual forwards are 5%, and swaption volatilities rise from 15% to 20.8%. In THFRV a forward's volatility "
    "depends only on the time to its reset; in THSRV a swap rate's does; in CONST each forward's is constant. "
    "The volatilities are recomputed from the fitted model's covariance.",
    formulas=[r"\sigma_{k:N}^2\, T_k = \int_0^{T_k} \left| \sum_{j \geq k} w_{kj}\, \bar\sigma_j(t) \right|^2 dt"],
)
def calibrations(run: Run) -> Iterator[Evidence]:
    exact = Yardstick("The quoted volatilities", "identity", tolerances.REPRICING)
    for structure in STRUCTURES:
        for factors in (1, 3):
            model = fitted(structure, factors=factors)
            miss = np.abs(Swaps.coterminal(model, 31).volatilities(model) - VOLATILITIES).max()
            yield exact.equal(
                f"{structure}/{factors}", f"Largest miss, {structure}, {factors} factor{'s' * (factors > 1)}", miss, 0.0
            )
    bucket, bump = 30, 1e-6
    weights = Swaps.coterminal(fitted("CONST"), 31).weights[bucket - 1, 1:]

    def by_period(model: LiborMarketModel) -> Floats:
        return np.array([weights @ model.covariance(start, start + 1) @ weights for start in range(bucket)])

    shares = {}
    for structure in STRUCTURES:
        added = by_period(fitted(structure, bucket, bump)) - by_period(fitted(structure))
        shares[structure] = added / added.sum()
    shape = Yardstick(f"{PAPER}, Exhibit 5", "published figure", tolerances.ORDERING, "%")
    yield shape.at_most(
        "THFRV/negative", "THFRV: the second period's share of the added variance", shares["THFRV"][1], 0.0
    )
    even = Yardstick("A constant volatility", "identity", tolerances.SAME_ARITHMETIC)
    yield even.equal("CONST/even", "CONST: largest share less smallest", float(np.ptp(shares["CONST"])), 0.0)
    yield Figure(
        caption="The fitted volatilities, and where a bump to the 30-year bucket puts its variance (the paper's "
        "Exhibit 5).",
        panels=[
            Panel(
                x_label="Forward's reset (years)",
                y_label="Volatility in the first year (%)",
                series=[series(one, YEARS, 100 * fitted(one)._sizes[:, 0]) for one in STRUCTURES],
            ),
            Panel(
                x_label="Period (year)",
                y_label="Share of added variance (%)",
                series=[series(one, YEARS, 100 * shares[one]) for one in STRUCTURES],
            ),
        ],
    )


def _for_a_point(buckets: tuple[Bucket, ...] | None) -> list[Estimate]:
    return [estimate_of(one) * POINT for one in buckets or ()]


def _noise_level(buckets: tuple[Bucket, ...] | None) -> Approximate:
    """The root mean square standard error, which is itself an estimate."""
    level = POINT * math.sqrt(np.mean([one.std_error**2 for one in buckets or ()]))
    return Approximate(level, std_error=level / math.sqrt(2 * (REPLICATES - 1)))


def _years_to_bump(run: Run) -> tuple[int, ...]:
    return run.pick((12,), (1, 12, 30), (1, 2, 7, 12, 20, 29, 30))


def _noise_by_bumps(
    policy: ExerciseStrategy, structure: Structure, adjoint: Valuation, run: Run
) -> Iterator[Comparison]:
    """A bucket's standard error with no adjoint: its quote is bumped, and the model fitted again."""

    def refitted(year: int, size: float) -> Plan:
        return build_plan(fitted(structure, year, size), policy.method, needs_of(policy.swaps))

    yardstick = Yardstick(
        "Central differences on the same paths", "independent numerical method", tolerances.SAME_NOISE, "bp"
    )
    years = _years_to_bump(run)
    slopes = bumped_slopes(policy, [(refitted(year, _BUMP), refitted(year, -_BUMP)) for year in years], 2 * _BUMP)
    for year, slope in zip(years, slopes, strict=True):
        bucket = tuple(one for one in adjoint.recalibration_vegas or () if one.start == year)
        yield yardstick.equal(
            f"noise/{structure}/bumps/{year}y",
            f"Standard error by recalibration, {structure}, year {year}",
            _noise_level(bucket).value,
            POINT * math.sqrt(np.var(slope.replicates, ddof=1) / REPLICATES),
        )


def _against_bumps(run: Run) -> Iterator[Comparison]:
    policy = ExerciseStrategy(
        fitted("THFRV"), OPTIONS, run.monte_carlo(paths=2048, training_paths=4096, control_variates=False)
    )
    adjoint, bumps = value_strategy(policy, 31, greeks=True), SwapBumps(policy)

    def plan_of(model: LiborMarketModel) -> Plan:
        return build_plan(model, policy.method, needs_of(policy.swaps))

    def bumped(kind: str, year: int, size: float) -> Plan:
        if kind == "recalibration_vegas":
            return plan_of(fitted("THFRV", year, size))
        if kind == "deltas":
            curve = Curve(TIMES[1:], np.cumprod(1 / (1.05 + size * (TIMES[:-1] == year))))
            return plan_of(LiborMarketModel(curve, TIMES, policy.model._volatility))
        return bumps.plan(policy.plan, [year - 1], size, bumps.relative if kind == "vegas" else bumps.absolute)

    yardstick = Yardstick(
        "Central differences on the same paths and exercise dates", "independent numerical method", tolerances.ADJOINT
    )
    names = {
        "vegas": "Relative vega",
        "absolute_vegas": "Absolute vega",
        "recalibration_vegas": "Vega by recalibration",
        "deltas": "Delta",
    }
    places = [(kind, year) for kind in names for year in _years_to_bump(run)]
    slopes = bumped_slopes(policy, [(bumped(*place, _BUMP), bumped(*place, -_BUMP)) for place in places], 2 * _BUMP)
    for (kind, year), slope in zip(places, slopes, strict=True):
        (ours,) = (one for one in getattr(adjoint, kind) if one.start == year)
        yield yardstick.equal(
            f"adjoint/{kind.replace('_', '-')}/{year}y", f"{names[kind]}, year {year}, THFRV", estimate_of(ours), slope
        )


@benchmark(
    "vegas",
    title="Swap vega of the 31NC1 deal",
    claim="Vega by recalibration is noisy under THFRV and THSRV, and quiet under CONST. The paper's method is quiet "
    "under all three, and finds small negative vegas in late buckets.",
    method="An annual 31-year payer at 5%, callable after one year, with one factor. As in the paper: 10,000 "
    "pseudo-random paths, rounded up to 10,240, and a rule on a constant and the swap's value. One adjoint sweep "
    "gives every bucket. Vegas are for one volatility point. The paper's method moves one swap rate's volatility:",
    formulas=[
        r"[\bar\sigma] \;\to\; [\bar\sigma] + \varepsilon\, W^{-1}\, [\,0, \ldots, 0,\; \bar\sigma_{k:N},\; 0, "
        r"\ldots, 0\,]^{\top}"
    ],
)
def vegas(run: Run) -> Iterator[Evidence]:
    as_printed = run.monte_carlo(
        paths=10_000, training_paths=10_000, basis="linear", generator="pseudo-random", control_variates=False
    )
    policies = {one: ExerciseStrategy(fitted(one), OPTIONS, as_printed) for one in STRUCTURES}
    results: dict[str, Valuation] = {one: value_strategy(policy, 31, greeks=True) for one, policy in policies.items()}
    refitted = {name: _noise_level(result.recalibration_vegas) for name, result in results.items()}
    direct = {name: _noise_level(result.vegas) for name, result in results.items()}
    order = Yardstick(f"{PAPER}, Exhibits 3 and 7", "published figure", tolerances.ORDERING, "bp")
    rough = Yardstick(f"{PAPER}, section I", "published figure", tolerances.stated_roughly(0), "bp")
    for name in ("THFRV", "THSRV"):
        yield order.at_least(
            f"noise/{name}/const", f"Noise by recalibration: {name} against CONST", refitted[name], refitted["CONST"]
        )
        yield order.at_most(
            f"noise/{name}/method",
            f"Noise under {name}: the paper's method against recalibration",
            direct[name],
            refitted[name],
        )
    for structure, (printed, reason) in _PRINTED_NOISE.items():
        pins = list(_noise_by_bumps(policies[structure], structure, results[structure], run))
        yield rough.equal(
            f"noise/{structure}/printed", f"Standard error by recalibration, {structure}", refitted[structure], printed
        ).known_discrepancy(reason, [pin.id for pin in pins])
        yield from pins
    constant = results["CONST"]
    gaps = [
        abs(a.value - b.value) for a, b in zip(constant.vegas or (), constant.recalibration_vegas or (), strict=True)
    ]
    yield Yardstick(
        "With one factor and constant volatility the methods coincide", "identity", tolerances.ADJOINT
    ).equal("const/same", "CONST: largest gap between the two methods", max(gaps), 0.0)
    yield from _against_bumps(run)
    yield table(
        "Prices, and the root mean square standard error of the 30 vegas, in basis points.",
        {
            "Calibration": None,
            "Price": 0,
            "Its standard error": 0,
            "Vega noise, recalibration": 2,
            "Vega noise, equation 11": 2,
        },
        [
            [name, one.value / BP, one.std_error / BP, refitted[name].value / BP, direct[name].value / BP]
            for name, one in results.items()
        ],
    )
    yield _few_paths_figure(results)
    if run.profile == "quick":
        yield NotTested("Quick profile: the 31NC1 deal's converged vegas, and their sign.")
        return
    method = replace(as_printed, paths=run.pick(0, 2**18, 2**20), training_paths=2**16, generator="sobol")
    converged = value_strategy(ExerciseStrategy(fitted("THFRV"), OPTIONS, method), 31, greeks=True)
    yield order.at_most(
        "negative", "THFRV, the paper's method: vega in year 30", _for_a_point(converged.vegas)[-1], 0.0
    )
    curves = [
        _line("Recalibration", converged.recalibration_vegas),
        _line("Equation 11, relative", converged.vegas),
        _line("Equation 11, absolute", converged.absolute_vegas),
    ]
    yield Figure(
        caption=f"THFRV vegas on {method.paths:,} Sobol' paths (the paper's Exhibit 4). Recalibration converges to "
        "other values, since it also changes the swap rates' correlation.",
        panels=[Panel(x_label="Bucket (years)", y_label="Vega (bp)", series=curves)],
    )


def _line(name: str, buckets: tuple[Bucket, ...] | None) -> Series:
    return series(name, YEARS, *values_and_errors(_for_a_point(buckets), BP))


def _few_paths_figure(results: dict[str, Valuation]) -> Figure:
    panels = []
    for title, kind in (("By recalibration", "recalibration_vegas"), ("By equation 11", "vegas")):
        lines = [_line(name, getattr(result, kind)) for name, result in results.items()]
        noise = [series(line.label, line.x, line.std_error) for line in lines]
        panels.append(Panel(title=title, x_label="Bucket (years)", y_label="Vega (bp)", series=lines))
        panels.append(Panel(title=title, x_label="Bucket (years)", y_label="Standard error (bp)", series=noise))
    return Figure(
        caption="Vegas and their standard errors on 10,240 paths (the paper's Exhibits 2, 3 and 7).", panels=panels
    )
