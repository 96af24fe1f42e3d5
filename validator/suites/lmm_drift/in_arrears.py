"""One rate under its in-arrears measure, where the exact law is known: the paper's sections 3 and 4."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import ndtr

from validator.core.arrays import Floats
from validator.core.estimate import Approximate
from validator.evidence.comparison import Yardstick
from validator.evidence.exhibits import Figure, Panel, Series, series
from validator.evidence.outcomes import Evidence
from validator.market.curve import Curve
from validator.market.formulas import black_vega
from validator.models.lmm.evolver import evolve
from validator.models.lmm.model import LiborMarketModel
from validator.models.lmm.plan import Needs, build_plan
from validator.models.montecarlo.method import MonteCarlo, Scheme
from validator.suites import tolerances
from validator.suites.lmm_drift.market import ACCRUAL, PAPER, PAPER_SCHEMES, SCHEME_NAMES, sentence
from validator.suites.suite import BP, Published, Run, benchmark

FORWARD = 0.08
WEIGHT = ACCRUAL * FORWARD / (1 + ACCRUAL * FORWARD)
# The fourth moment at 30 years has its mass near z = 7 and a tail out to 20.
NODES = np.linspace(-12, 24, 1441)


def rates_at_nodes(scheme: Scheme, volatility: float, expiry: float) -> Floats:
    model = LiborMarketModel(Curve.flat(FORWARD, ACCRUAL), [0, expiry, expiry + ACCRUAL], volatility)
    plan = build_plan(model, MonteCarlo(scheme=scheme, measure=expiry), Needs(1, 2))
    return evolve(plan, NODES[None, :]).rates[1]


def expectation(at_nodes: Floats) -> Approximate:
    """By the trapezoid rule; its error is at most its change from half the nodes, plus rounding."""
    terms = at_nodes * np.exp(-(NODES**2) / 2)
    fine, coarse = (float(np.trapezoid(terms[::by], NODES[::by])) / math.sqrt(2 * math.pi) for by in (1, 2))
    return Approximate(fine, error=abs(fine - coarse) + 1e-13 * fine)


def kernel_moment(scheme: Scheme, volatility: float, expiry: float, power: int) -> Approximate:
    return expectation((rates_at_nodes(scheme, volatility, expiry) / FORWARD) ** power)


def exact_moment(volatility: float, expiry: float, power: int) -> float:
    """Equation 13."""
    variance = volatility**2 * expiry
    return math.exp(power * (power - 1) * variance / 2) * (1 + WEIGHT * math.expm1(power * variance))


def euler_moment(volatility: float, expiry: float, power: int) -> float:
    """Equation 15."""
    return math.exp(power * volatility**2 * expiry * (WEIGHT + (power - 1) / 2))


@benchmark(
    "moments",
    title="Moments of a rate in arrears",
    claim="The first four moments of the exact law, and of one log-Euler or predictor-corrector step, are those "
    "of the paper's Table 1, to every printed digit.",
    method="The rate is 8% for three months, and the numeraire is the bond that matures at its reset. The exact "
    "and log-Euler rows come from the formulas below. The predictor-corrector rows integrate the compiled "
    "kernel's output over quadrature nodes; so does a second computation of the log-Euler rows.",
    formulas=[
        r"\mathrm{E}[f^n] / f_0^n = e^{n(n-1)\sigma^2 T/2}\; \dfrac{1 + \tau f_0\, e^{n \sigma^2 T}}{1 + \tau f_0}"
        r"\qquad\qquad \mathrm{E}[f_{\mathrm{Euler}}^n] / f_0^n = e^{n \mu_0 + n(n-1)\sigma^2 T/2}"
    ],
)
def moments(run: Run) -> Iterator[Evidence]:
    printed = Published(__package__, "table_1.csv")
    yield printed.file
    formula = Yardstick(f"{PAPER}, equation 15", "closed form", tolerances.SAME_ARITHMETIC)
    through_kernel = []
    for row in printed.rows:
        volatility, expiry, scheme = float(row["volatility"]), float(row["expiry"]), row["scheme"]
        for power in range(1, 5):
            place, where = f"{expiry:g}y/{power}", f"{volatility:.0%}, {expiry:g} years, moment {power}"
            value: float | Approximate
            if scheme == "exact":
                name, value = "Exact", exact_moment(volatility, expiry, power)
            elif scheme == "euler":
                name, value = "Log-Euler", euler_moment(volatility, expiry, power)
                ours = kernel_moment("euler", volatility, expiry, power)
                ratio = Approximate(ours.value / value, ours.error / value)
                through_kernel.append(formula.equal(f"kernel/{place}", f"Kernel ÷ formula, {where}", ratio, 1.0))
            else:
                name, value = ("Predictor-corrector", kernel_moment("predictor-corrector", volatility, expiry, power))
            cell = row[str(power)]
            table = Yardstick(f"{PAPER}, Table 1", "published figure", tolerances.printed_digits(cell))
            yield table.equal(f"{scheme}/{place}", f"{name}, {where}", value, float(cell))
    yield from through_kernel


@benchmark(
    "density",
    title="Density of a rate in arrears",
    claim="After one 30-year step at 24% volatility, the predictor-corrector law is virtually the exact one, and "
    "closer to it than the log-Euler law.",
    method="The kernel maps a normal draw to a rate; inverting that map gives the scheme's distribution. Its "
    "largest distance from the exact distribution is measured. The exact density is the lognormal one, reweighted:",
    formulas=[r"\Phi_{\mathrm{arrears}}(f) = \dfrac{1 + \tau f}{1 + \tau f_0}\; \Phi_{\mathrm{lognormal}}(f)"],
)
def density(run: Run) -> Iterator[Evidence]:
    volatility, expiry = 0.24, 30.0
    deviation = volatility * math.sqrt(expiry)

    def exact_score(rates: Floats) -> Floats:
        return np.log(rates / FORWARD) / deviation + deviation / 2

    shown = np.geomspace(2e-4, 10, 160)
    reweighting = (1 + ACCRUAL * shown) / (1 + ACCRUAL * FORWARD)
    exact = reweighting * np.exp(-(exact_score(shown) ** 2) / 2) / (deviation * math.sqrt(2 * math.pi))
    distances, densities = {}, {}
    for scheme in PAPER_SCHEMES:
        rates = rates_at_nodes(scheme, volatility, expiry)
        gaps = np.abs(
            ndtr(NODES) - (1 - WEIGHT) * ndtr(exact_score(rates)) - WEIGHT * ndtr(exact_score(rates) - deviation)
        )
        distances[scheme] = Approximate(gaps.max(), error=float(np.abs(np.diff(gaps)).max()))
        score = CubicSpline(np.log(rates), NODES)
        densities[scheme] = np.exp(-(score(np.log(shown)) ** 2) / 2) * score(np.log(shown), 1) / math.sqrt(2 * math.pi)
    source = f"{PAPER}, equation 11"
    yield Yardstick(source, "closed form", tolerances.DENSITY_DISTANCE, "%").equal(
        "distance", "Predictor-corrector: largest gap in probability", distances["predictor-corrector"], 0.0
    )
    yield Yardstick(source, "closed form", tolerances.ORDERING, "%").at_most(
        "ranking", "That gap, against log-Euler's", distances["predictor-corrector"], distances["euler"]
    )
    curves = [series(sentence(SCHEME_NAMES[name]), 100 * shown, values) for name, values in densities.items()]
    errors = [series(sentence(SCHEME_NAMES[name]), 100 * shown, values - exact) for name, values in densities.items()]
    axis = "Rate at its reset (%)"
    yield Figure(
        caption="The density of the rate's logarithm, and each scheme's departure from it (the paper's Figure 1).",
        panels=[
            Panel(
                x_label=axis,
                y_label="Density",
                log_x=True,
                series=[*curves, series("Exact", 100 * shown, exact, style="guide")],
            ),
            Panel(x_label=axis, y_label="Scheme less exact", log_x=True, series=errors),
        ],
    )


def fra_error(scheme: Scheme, volatility: float, expiry: float) -> Approximate:
    rates = rates_at_nodes(scheme, volatility, expiry)
    mean = expectation(rates * (1 + ACCRUAL * FORWARD) / (1 + ACCRUAL * rates))
    return Approximate(mean.value - FORWARD, mean.error)


def _error_curves(x: Floats, volatilities: Floats, expiries: Floats) -> list[Series]:
    curves = [
        series(
            sentence(SCHEME_NAMES[scheme]),
            x,
            [fra_error(scheme, *point).value / BP for point in zip(volatilities, expiries, strict=True)],
        )
        for scheme in PAPER_SCHEMES
    ]
    vega = 0.01 * black_vega(FORWARD, FORWARD, volatilities, expiries) / BP
    return [*curves, series("Caplet vega, 1 point", x, vega, style="guide")]


@benchmark(
    "in-arrears-fra",
    title="A FRA under the in-arrears numeraire",
    claim="At 24% volatility, one predictor-corrector step of up to 45 years misprices the rate by no more than "
    "a couple of basis points.",
    method="The FRA's floating payment is deflated by the bond that matures at its reset, integrated over the kernel's "
    "output, and expressed as a rate. Without arbitrage that rate is today's forward.",
    formulas=[r"\mathrm{error} = (1 + \tau f_0)\; \mathrm{E}\left[ \dfrac{f(T)}{1 + \tau f(T)} \right] - f_0"],
)
def fra_errors(run: Run) -> Iterator[Evidence]:
    exact = Yardstick("No arbitrage: the error is 0", "identity", tolerances.FRA_SPREAD, "bp")
    for expiry in range(5, 50, 5):
        error = fra_error("predictor-corrector", 0.24, expiry)
        yield exact.equal(f"{expiry}y", f"Predictor-corrector error, {expiry} years", error, 0.0)
    expiries, volatilities = np.arange(2.0, 50.1, 2), np.arange(2.0, 32.1, 2)
    by_expiry = _error_curves(expiries, np.full_like(expiries, 0.24), expiries)
    by_volatility = _error_curves(volatilities, volatilities / 100, np.full_like(volatilities, 30))
    yield Figure(
        caption="The error of one step, beside a caplet's vega for scale (the paper's Figure 2).",
        panels=[
            Panel(title="Volatility 24%", x_label="Expiry (years)", y_label="Error (bp)", series=by_expiry),
            Panel(title="Expiry 30 years", x_label="Volatility (%)", y_label="Error (bp)", series=by_volatility),
        ],
    )
