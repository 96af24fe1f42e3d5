"""No-arbitrage identities, on a market with no symmetry for a fault to hide behind."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import pairwise, product

import numpy as np

from validator.contracts.undated import Cap, Floor, Fra, Swaption, Trade, ZeroBond
from validator.core.estimate import Estimate
from validator.evidence.comparison import Yardstick
from validator.evidence.exhibits import Figure, Panel, Series, series
from validator.evidence.outcomes import Evidence
from validator.market.curve import Curve
from validator.market.formulas import black_price
from validator.models.lmm.model import LiborMarketModel
from validator.models.montecarlo.method import Scheme
from validator.models.pricing import price
from validator.suites import tolerances
from validator.suites.lmm_drift.market import SCHEME_NAMES, sentence
from validator.suites.suite import BP, Run, benchmark, values_and_errors

TIMES = np.array([0, 0.25, 0.75, 1, 1.5, 1.9, 2.5, 3, 3.25, 4, 4.5, 5, 5.4, 6, 6.5, 7])
RESETS = TIMES[1:-1]
DISCOUNT_FACTORS = np.exp(-TIMES * (0.03 + 0.003 * TIMES))
FORWARDS = (DISCOUNT_FACTORS[1:-1] / DISCOUNT_FACTORS[2:] - 1) / np.diff(TIMES)[1:]
VOLATILITIES = np.linspace(0.28, 0.14, len(RESETS)) + 0.02 * np.cos(2 * np.arange(len(RESETS)))
DISPLACEMENTS = np.linspace(0.0, 0.01, len(RESETS))
MEASURES: dict[str, str | float] = {"spot": "spot", "terminal": "terminal", "3-year-bond": 3.0}
MARKET = (
    "The market has 15 uneven periods to 7 years, forwards rising from 3% to 7%, volatilities from 30% down to "
    "15%, displacements from 0 to 1%, and three factors."
)
_NUMERAIRE_BONDS = {"terminal": ZeroBond(end=TIMES[-1]), "3-year-bond": ZeroBond(end=3.0)}
_OWN_NUMERAIRE = "This bond is the numeraire, so no drift can move it. It tests only the numeraire's price today."

STRIKES = FORWARDS * np.resize([1.0, 1.25, 0.8], len(RESETS))
CAPLETS = [
    Cap(start=start, end=end, period=end - start, strike=strike)
    for (start, end), strike in zip(pairwise(TIMES[1:]), STRIKES, strict=True)
]
BONDS = [ZeroBond(end=end) for end in TIMES[2:]]
OTHERS: dict[str, tuple[str, Trade]] = {
    "payer": ("1×6 payer swaption", Swaption(start=1, end=7, period=2, strike=0.062)),
    "receiver": ("4×3 receiver swaption", Swaption(side="receiver", start=4, end=7, period=1, strike=0.06)),
    "floor": ("Annual floor", Floor(start=3, end=7, period=1, strike=0.055)),
    "in-arrears": ("FRA in arrears", Fra(start=6, end=6.5, strike=0.06, in_arrears=True)),
}


@cache
def _values(scheme: Scheme, measure: str, run: Run) -> dict[Trade, Estimate]:
    model = LiborMarketModel(
        Curve(TIMES, DISCOUNT_FACTORS), TIMES, VOLATILITIES, beta=0.15, factors=3, displacement=DISPLACEMENTS
    )
    trades = [*CAPLETS, *BONDS, *(trade for _, trade in OTHERS.values())]
    method = run.monte_carlo(paths=run.pick(2**19, 2**19, 2**22), scheme=scheme, measure=MEASURES[measure])
    valuations = zip(trades, price(model, trades, method), strict=True)
    return {trade: valuation._estimate for trade, valuation in valuations if valuation._estimate}


def _methods(run: Run) -> list[tuple[Scheme, str]]:
    if run.profile != "quick":
        return list(product(SCHEME_NAMES, MEASURES))
    return list(zip(SCHEME_NAMES, ("3-year-bond", "spot", "terminal", "spot"), strict=True))


def _name(scheme: Scheme, measure: str) -> str:
    return f"{SCHEME_NAMES[scheme]}, {measure.replace('-bond', ' bond')}"


def _against(
    run: Run, yardstick: Yardstick, noun: str, exact: dict[Trade, float], times: list[float]
) -> Iterator[Evidence]:
    curves: dict[str, list[Series]] = {measure: [] for measure in MEASURES}
    for scheme, measure in _methods(run):
        values = _values(scheme, measure, run)
        for time, (trade, reference) in zip(times, exact.items(), strict=True):
            label = f"{time:g}-year {noun}: {_name(scheme, measure)}"
            comparison = yardstick.equal(f"{scheme}/{measure}/{time:g}y", label, values[trade], reference)
            yield replace(comparison, note=_OWN_NUMERAIRE) if trade == _NUMERAIRE_BONDS.get(measure) else comparison
        errors = values_and_errors([values[trade] - reference for trade, reference in exact.items()], BP)
        curves[measure].append(series(sentence(SCHEME_NAMES[scheme]), times, *errors))
    yield Figure(
        caption=f"Each {noun}'s simulated price less its exact price, under three numeraires.",
        panels=[
            Panel(
                title=sentence(measure.replace("-bond", " bond")), x_label="Years", y_label="Error (bp)", series=lines
            )
            for measure, lines in curves.items()
        ],
    )


@benchmark(
    "caplets",
    title="Caplets against Black's formula",
    claim="Under every scheme and numeraire, simulated caplets reprice to the displaced Black formula.",
    method=f"{MARKET} Strikes are at, above and below the forward in turn. There is one step for each reset.",
    formulas=[r"V_i = \tau_i\, P(0, T_{i+1})\; \mathrm{Black}\left(f_i + a_i,\; K + a_i,\; \sigma_i \sqrt{T_i}\right)"],
)
def caplets(run: Run) -> Iterator[Evidence]:
    annuities = np.diff(TIMES)[1:] * DISCOUNT_FACTORS[2:]
    exact = annuities * black_price(FORWARDS, STRIKES, VOLATILITIES, RESETS, shift=DISPLACEMENTS)
    black = Yardstick("Black's formula, displaced", "closed form", tolerances.SIMULATED_CAPLET, "bp")
    yield from _against(run, black, "caplet", dict(zip(CAPLETS, exact, strict=True)), RESETS.tolist())


@benchmark(
    "bonds",
    reuses_previous=True,
    title="Deflated bonds are martingales",
    claim="Under every scheme and numeraire, the simulation gives back today's discount curve.",
    method="The same market and paths as the caplets. Each bond is deflated at the last reset before it matures.",
    formulas=[r"P(0, T_{i+1}) = N(0)\; \mathrm{E}\left[ \dfrac{P(T_i, T_{i+1})}{N(T_i)} \right]"],
)
def bonds(run: Run) -> Iterator[Evidence]:
    curve = Yardstick("Today's discount curve", "identity", tolerances.SIMULATED_PRICE, "bp")
    yield from _against(run, curve, "bond", dict(zip(BONDS, DISCOUNT_FACTORS[2:], strict=True)), TIMES[2:].tolist())


@benchmark(
    "agreement",
    reuses_previous=True,
    title="Agreement between measures and schemes",
    claim="A price depends on neither the numeraire nor the scheme.",
    method="The same market and paths as the caplets. Each price is compared with the predictor-corrector price "
    "under the spot measure.",
    formulas=[
        r"N(0)\; \mathrm{E}^{N}\left[ \dfrac{V(T)}{N(T)} \right] = M(0)\; \mathrm{E}^{M}\left[ \dfrac{V(T)}{M(T)} "
        r"\right]"
    ],
)
def agreement(run: Run) -> Iterator[Evidence]:
    same = Yardstick("Change of numeraire", "identity", tolerances.SIMULATED_PRICE, "bp")
    base = _values("predictor-corrector", "spot", run)
    for scheme, measure in _methods(run):
        if (scheme, measure) != ("predictor-corrector", "spot"):
            values = _values(scheme, measure, run)
            for id, (name, trade) in OTHERS.items():
                yield same.equal(
                    f"{scheme}/{measure}/{id}", f"{name}: {_name(scheme, measure)}", values[trade], base[trade]
                )
