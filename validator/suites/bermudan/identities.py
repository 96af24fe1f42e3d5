"""What must hold for any Bermudan, tested with three factors on a sloped curve."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from validator.claims.options import swap_options
from validator.contracts.contract import Side
from validator.contracts.undated import Bermudan, Swaption, Trade
from validator.evidence.comparison import Yardstick
from validator.evidence.outcomes import Evidence
from validator.market.curve import Curve
from validator.market.formulas import black_price, black_vega
from validator.models.lmm.model import LiborMarketModel
from validator.models.lmm.swap_rates import Swaps
from validator.models.lmm.volatility import AbcdVolatility
from validator.models.pricing import price
from validator.models.valuation import Valuation
from validator.suites import tolerances
from validator.suites.suite import Run, benchmark, estimate_of, upper_of

TIMES = np.arange(17) / 2
CURVE = Curve(TIMES, np.exp(-TIMES * (0.025 + 0.002 * TIMES)))
DEAL = Bermudan(start=2, end=8, period=1, strike=0.044)
MARKET = (
    "Half-year forwards rise from 2.6% to 5.7%, with unequal volatilities and three factors. Fixed legs are annual."
)


def _model(scale: float = 1.0) -> LiborMarketModel:
    return LiborMarketModel(CURVE, TIMES, scale * np.linspace(0.28, 0.16, 15), beta=0.12, factors=3)


@benchmark(
    "identities",
    title="Identities and orderings",
    claim="A Bermudan with one date is the European; with more it is worth at least its dearest European; at zero "
    "volatility it is worth its best swap; no rule beats another's upper bound; and the numeraire does not matter.",
    method=f"{MARKET} The deal is an 8-year swap at 4.4%, exercisable yearly from year 2. A rule's own upper bound "
    "exceeds its value by construction, so it is held against other rules: one fitted "
    "under the terminal measure, and the paper's, on a constant and the swap's value.",
    formulas=[r"\max_k\, V^{\mathrm{European}}_k \;\leq\; V^{\mathrm{Bermudan}} \;\leq\; V^{\mathrm{dual}}"],
)
def identities(run: Run) -> Iterator[Evidence]:
    model = _model()
    base = run.monte_carlo(
        paths=run.pick(2**16, 2**18, 2**21),
        training_paths=run.pick(2**15, 2**17, 2**19),
        inner_paths=run.pick(64, 256, 1024),
    )

    def value(trade: Trade, **changes: Any) -> Valuation:
        return price(model, [trade], replace(base, **changes))[0]

    same = Yardstick("No arbitrage", "identity", tolerances.SIMULATED_PRICE, "bp")
    order = Yardstick("No arbitrage", "identity", tolerances.ORDERING, "bp")
    exact = Yardstick("The best forward-starting swap on today's curve", "closed form", tolerances.ROUNDING, "bp")
    sides: tuple[Side, ...] = run.pick(("receiver",), ("payer", "receiver"), ("payer", "receiver"))
    for side in sides:
        deal, name = replace(DEAL, side=side), side.title()
        europeans = [Swaption(side=side, start=start, end=8, period=1, strike=deal.strike) for start in range(2, 8)]
        singles = [estimate_of(one) for one in price(model, europeans, replace(base, paths=2 * base.paths))]
        yield same.equal(
            f"{side}/one-date",
            f"{name}, year 4 alone, against the European",
            estimate_of(value(replace(deal, exercises=[4]))),
            singles[2],
        )
        rich, terminal = value(deal, upper_bound=True), estimate_of(value(deal, measure="terminal"))
        lower, upper = estimate_of(rich), upper_of(rich)
        yield order.at_least(
            f"{side}/dearest", f"{name}, against its dearest European", lower, max(singles, key=lambda one: one.value)
        )
        yield order.at_most(
            f"{side}/subset",
            f"{name}, three of the dates against all six",
            estimate_of(value(replace(deal, exercises=[2, 4, 6]))),
            lower,
        )
        linear = estimate_of(value(deal, basis="linear"))
        yield order.at_most(
            f"{side}/linear-below-upper", f"{name}, the paper's rule against the upper bound", linear, upper
        )
        yield same.at_most(
            f"{side}/terminal-below-upper", f"{name}, terminal measure against the upper bound", terminal, upper
        )
        yield order.at_most(f"{side}/gap", f"{name}, duality gap against 1% of the price", upper - lower, lower * 0.01)
        yield same.equal(f"{side}/measures", f"{name}, terminal measure against spot", terminal, lower)
        if run.profile != "quick":
            plain = estimate_of(value(deal, control_variates=False, paths=12 * base.paths))
            yield same.equal(f"{side}/no-controls", f"{name}, without control variates", plain, lower)
        bonds = CURVE.discount(np.arange(9.0))
        strike = 0.05 if side == "receiver" else deal.strike
        best = max(deal.sign * (bonds[start] - bonds[8] - strike * bonds[start + 1 :].sum()) for start in range(2, 8))
        (still,) = price(_model(0.0), [replace(deal, strike=strike)], run.monte_carlo(paths=64, training_paths=64))
        yield exact.equal(f"{side}/zero-volatility", f"{name}, zero volatility", still.value, best)


@benchmark(
    "hull-white-approximation",
    title="Hull and White's swaption volatility",
    claim="Freezing the swap rate's weights gives an at-the-money swaption's Black volatility to a quarter of a point.",
    method="The same curve, with abcd volatility and three factors. The simulated price is turned into a "
    "volatility through Black's vega at the approximation.",
    formulas=[
        r"\sigma_S^2\, T = \sum_{i,j} w_i\, w_j \int_0^T \rho_{ij}\, \sigma_i\, \sigma_j\, dt \qquad\qquad w_i = "
        r"\dfrac{f_i}{S}\, \dfrac{\partial S}{\partial f_i}"
    ],
)
def approximation(run: Run) -> Iterator[Evidence]:
    model = LiborMarketModel(CURVE, TIMES, AbcdVolatility(0.02, 0.15, 0.7, 0.16), beta=0.12, factors=3)
    spans = [(1, 2), (1, 5), (1, 8), (3, 5), (3, 8), (5, 6), (5, 8), (7, 8)]
    swaps = Swaps.under(
        swap_options(np.arange(9.0), [start for start, _ in spans], [end for _, end in spans], 0.0, 1), model
    )
    trades = [
        Swaption(start=start, end=end, period=1, strike=rate)
        for (start, end), rate in zip(spans, swaps.rates, strict=True)
    ]
    simulated = price(model, trades, run.monte_carlo(paths=run.pick(2**17, 2**19, 2**22)))
    yardstick = Yardstick(
        "Simulation of the model", "independent numerical method", tolerances.SWAPTION_APPROXIMATION, "%"
    )
    for trade, found, annuity, volatility in zip(
        trades, simulated, swaps.annuities, swaps.volatilities(model), strict=True
    ):
        terms = (trade.strike, trade.strike, volatility, trade.start)
        implied = (estimate_of(found) * (1 / annuity) - float(black_price(*terms))) * (
            1 / float(black_vega(*terms))
        ) + volatility
        name = f"{trade.start:g}×{trade.end - trade.start:g}"
        yield yardstick.equal(name.replace("×", "x"), f"{name} swaption", volatility, implied)
