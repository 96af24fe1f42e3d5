"""The 11NC1 deal in the LIBOR and swap market models: Pietersz and Pelsser, section VI."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from validator.arrays import Floats
from validator.evidence.comparison import Comparison, Tolerance, Yardstick
from validator.evidence.exhibits import Figure, Panel, series, table
from validator.evidence.runner import Evidence, NotTested
from validator.market.curve import Curve
from validator.models.black import black_price
from validator.models.lmm.bermudan import value_policy
from validator.models.lmm.greeks import SwapBumps, bumped_slopes
from validator.models.lmm.model import LiborMarketModel
from validator.models.lmm.policy import Policy
from validator.models.lmm.swap_rates import Swaps
from validator.montecarlo.estimate import Estimate
from validator.pricing import price
from validator.suites import eur_2001, tolerances
from validator.suites.suite import BP, Published, Run, benchmark, estimate_of, values_and_errors
from validator.trades import Swaption
from validator.trades.flows import swap_options

POINT = 0.01
_BUMP = 1e-6


class Pair(NamedTuple):
    libor: Estimate
    swap: Estimate


class Results(NamedTuple):
    price: Pair
    total_vega: Pair
    vegas: list[Pair]


def _both_models(model: LiborMarketModel, strike: float, run: Run) -> Results:
    options = swap_options(model.times, range(1, 11), [11] * 10, strike, 1)
    # Under one measure the two models' noise is alike, and partly cancels.
    method = run.monte_carlo(paths=run.pick(2**18, 2**18, 2**21), measure="terminal")
    libor = value_policy(Policy(model, options, method), 11, greeks=True)
    ours = [estimate_of(one) * POINT for one in libor.vegas or ()]
    policy = Policy(model, options, replace(method, engine="swap-market"))
    bumps, every = SwapBumps(policy), list(range(10))
    groups = [every, *([k] for k in every if strike == 0.05 and run.profile != "quick")]
    total, *theirs = bumped_slopes(
        policy, [(bumps.plan(policy.plan, group, _BUMP), policy.plan) for group in groups], _BUMP / POINT
    )
    return Results(
        Pair(estimate_of(libor), estimate_of(value_policy(policy, 11))),
        Pair(sum(ours[1:], ours[0]), total),
        list(map(Pair, ours, theirs)),
    )


def _europeans(model: LiborMarketModel, run: Run) -> Iterator[Comparison]:
    """Black's formula is exact in the swap market model, so this tests that model by itself."""
    swaps = Swaps.coterminal(model, 11)
    exact = swaps.annuities * black_price(swaps.rates, 0.055, swaps.volatilities(model), np.arange(1, 11))
    black = Yardstick("Black's formula", "closed form", tolerances.SIMULATED_PRICE, "bp")
    method = run.monte_carlo(paths=run.pick(2**17, 2**18, 2**21), engine="swap-market", steps=40)
    for year in run.pick((1,), (1, 4, 9), (1, 4, 9)):
        (found,) = price(model, [Swaption(start=year, end=11, period=1, strike=0.055)], method)
        yield black.equal(
            f"european/{year}y", f"Swap market model: {year}×{11 - year} European", estimate_of(found), exact[year - 1]
        )


def _agreement(
    name: str, pairs: dict[tuple[str, str], Pair], close: Tolerance, printed: Tolerance, pins: list[str]
) -> Iterator[Comparison]:
    """Each pair, under its id and label, is held to the paper's own largest gap, and to our reading of its claim."""
    other = Yardstick("The coterminal swap market model", "independent numerical method", printed, "bp")
    claim = Yardstick("The swap market model, which section VI finds to agree", "published figure", close, "bp")
    reason = (
        f"The two models' {name}s are close, but these lie outside our reading of the claim, or too near its edge to "
        "tell. They are different models, and in the paper's own Exhibit 8 they lie further apart than ours do."
    )
    for (id, label), pair in pairs.items():
        yield other.equal(id, label, *pair)
    for (id, label), pair in pairs.items():
        yield claim.equal(f"claim/{id}", f"{label}: the claim", *pair).known_discrepancy(reason, [id, *pins])


def _panel(title: str, x_label: str, x: Floats, pairs: list[Pair]) -> Panel:
    lines = [
        series("LIBOR market model", x, *values_and_errors([one.libor for one in pairs], BP)),
        series("Swap market model", x, *values_and_errors([one.swap for one in pairs], BP), "points"),
    ]
    return Panel(title=title, x_label=x_label, y_label="Vega (bp)", series=lines)


@benchmark(
    "swap-market",
    title="LIBOR model against swap market model",
    claim="Given the same swap-rate covariance, the two models agree on a Bermudan's price and on its vega, "
    "at strikes from 2% to 15%.",
    method="An annual 11-year payer, callable after one, with one factor and forwards of 5%. The paper's cap "
    "volatilities are not printed, so we use the euro caplets of eight days later, and its prices are shown "
    "for comparison only. LIBOR vegas come from the adjoint; swap-model vegas from bumps. Vegas are for one point.",
    formulas=[
        r"\dfrac{dS_k}{S_k} = \bar\sigma_k \cdot dW^{k} \qquad\qquad \bar\sigma_k = \sum_{j \geq k} w_{kj}(0)\, "
        r"\sigma_j"
    ],
)
def two_models(run: Run) -> Iterator[Evidence]:
    printed = Published(__package__, "exhibit_8.csv")
    yield from (printed.file, eur_2001.CURVE_TABLE.file)
    chosen = run.pick(slice(5, None, 5), slice(None), slice(None))
    strikes = printed.column("strike")[chosen]
    if run.profile == "quick":
        skipped = f"{len(printed.rows) - len(strikes)} of the {len(printed.rows)} strikes"
        yield NotTested(f"Quick profile: {skipped} of the swap market comparison, and 5 of the 6 puts.")
    model = LiborMarketModel(Curve.flat(0.05, 1), np.arange(12), caplet_vols=eur_2001.CAPLETS)
    results = {strike: _both_models(model, strike, run) for strike in strikes.tolist()}
    at_the_money, europeans = results[0.05].vegas, list(_europeans(model, run))
    prices = {(f"{k:g}/price", f"Price, strike {k:.1%}"): both.price for k, both in results.items()}
    vegas = {(f"{k:g}/vega", f"Total vega, strike {k:.1%}"): both.total_vega for k, both in results.items()}
    vegas |= {(f"0.05/vega/{i}y", f"Vega, strike 5.0%, year {i}"): pair for i, pair in enumerate(at_the_money, 1)}
    pins = [one.id for one in europeans]
    yield from _agreement("price", prices, tolerances.TWO_MODELS_PRICE, tolerances.PRINTED_PRICE_GAP, pins)
    yield from _agreement("vega", vegas, tolerances.TWO_MODELS_VEGA, tolerances.PRINTED_VEGA_GAP, pins)
    yield from europeans
    yield table(
        "Prices in basis points, beside the paper's for its own volatilities (Exhibit 8).",
        {"Strike (%)": 1, "LIBOR model": 1, "Swap market model": 1, "Printed, LIBOR model": 0},
        [
            [100 * strike, *(one.value / BP for one in both.price), theirs]
            for (strike, both), theirs in zip(results.items(), printed.column("price")[chosen], strict=True)
        ],
    )
    panels = [_panel("All buckets", "Strike (%)", 100 * strikes, [both.total_vega for both in results.values()])]
    if at_the_money:
        panels.insert(0, _panel("Strike 5%", "Bucket (years)", np.arange(1.0, 11), at_the_money))
    yield Figure(caption="Vega in the two models (the paper's Exhibits 9 and 10).", panels=panels)
