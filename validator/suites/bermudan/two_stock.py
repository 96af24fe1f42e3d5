"""Why a Bermudan's vega can be negative: Pietersz and Pelsser's appendix."""

from collections.abc import Iterator

import numpy as np

from validator._ext import two_stock as kernel
from validator.contracts.contract import StockChoice
from validator.contracts.undated import TwoStockBermudan
from validator.evidence.comparison import Yardstick
from validator.evidence.exhibits import Figure, Panel, series
from validator.evidence.outcomes import Evidence
from validator.models.two_stock.engine import kernel_terms
from validator.models.two_stock.model import TwoStockModel
from validator.suites import tolerances
from validator.suites.suite import Run, benchmark

DEAL = TwoStockBermudan(strikes=(100, 100), expiries=(1, 2))
CHOICE = StockChoice(tuple(DEAL.strikes), tuple(DEAL.expiries))
EXHIBIT_A2 = {(0.1, 0.3): ("64.53", "-0.45", "0.56"), (0.3, 0.1): ("65.11", "0.56", "-0.44")}


def _terms(first: float, second: float, correlation: float) -> tuple[float, ...]:
    return kernel_terms(
        TwoStockModel(spots=(150, 140), volatilities=(first, second), correlation=correlation, rate=0.05), CHOICE
    )


def _price_and_vegas(first: float, second: float, correlation: float) -> list[float]:
    def value(one: float, two: float) -> float:
        return kernel.conditioned(_terms(first + one, second + two, correlation))

    bump = 1e-5
    return [value(0, 0), *(0.01 * (value(*move) - value(*-move)) / (2 * bump) for move in bump * np.eye(2))]


@benchmark(
    "two-stock",
    title="Negative vega in a two-stock Bermudan",
    claim="With highly correlated stocks, the right to buy the calmer one loses value as its volatility rises. "
    "Prices and vegas are those of the paper's Exhibit A-2.",
    method="The holder may buy one stock at 100 in a year, or the other at 100 in two. The price is an integral "
    "over the second stock alone, and is checked by integrating the payoff below over both. Vegas are for one point.",
    formulas=[
        r"V = e^{-r T_1}\; \mathrm{E}\left[ \max\left( S_1(T_1) - K_1,\; \mathrm{BS}_2(S_2(T_1),\, T_2 - T_1) "
        r"\right) \right]"
    ],
)
def two_stock(run: Run) -> Iterator[Evidence]:
    double = Yardstick("The two-dimensional integral", "independent numerical method", tolerances.TWO_INTEGRALS)
    for scenario, ((first, second), printed) in enumerate(EXHIBIT_A2.items(), 1):
        where = f"volatilities {first:.0%} and {second:.0%}"
        for name, value, cell in zip(
            ("Price", "Vega 1", "Vega 2"), _price_and_vegas(first, second, 0.9), printed, strict=True
        ):
            exhibit = Yardstick(
                "Pietersz and Pelsser (2004), Exhibit A-2", "published figure", tolerances.printed_digits(cell)
            )
            yield exhibit.equal(f"{scenario}/{name.lower().replace(' ', '-')}", f"{name}, {where}", value, float(cell))
        for correlation in run.pick((0.9, 1), (-1, 0, 0.9, 1), (-1, -0.5, 0, 0.5, 0.9, 0.999, 1)):
            terms = _terms(first, second, correlation)
            label = f"Price, {where}, correlation {correlation:g}"
            yield double.equal(
                f"{scenario}/integrals/{correlation:g}", label, kernel.conditioned(terms), kernel.two_dimensional(terms)
            )
    correlations = np.linspace(-1, 1, 41)
    _, calm, wild = np.array([_price_and_vegas(0.1, 0.3, one) for one in correlations]).T
    curves = [
        series("Stock with 10% volatility", correlations, calm),
        series("Stock with 30% volatility", correlations, wild),
    ]
    yield Figure(
        caption="The two vegas by correlation.",
        panels=[Panel(x_label="Correlation", y_label="Vega for one point", series=curves)],
    )
