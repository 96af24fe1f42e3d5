"""Hull-White's engines, its fit to a trade's basket, and the Markov-functional model."""

import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import get_args

import numpy as np

from validator.claims.undated import claim_of
from validator.contracts.undated import Bermudan, Swaption
from validator.core.estimate import Approximate
from validator.evidence.comparison import Yardstick
from validator.evidence.outcomes import Evidence
from validator.jobs.inputs import open_job
from validator.market.formulas import bachelier_implied_volatility, bachelier_price
from validator.market.quotes import SwaptionQuotes
from validator.market.smile_quotes import SwaptionCube
from validator.models.baskets.engine import BasketEngine
from validator.models.black.model import BachelierModel
from validator.models.fitting.settings import BasketStrike
from validator.models.hull_white.model import HullWhiteModel
from validator.models.hull_white.trade_fit import HullWhiteOnBaskets
from validator.models.markov_functional.model import MarkovFunctionalModel, StateVolatility
from validator.models.pricing import price, require_claims
from validator.models.short_rate.model import ShortRateMethod
from validator.models.valuation import Valuation
from validator.readers.tables.files import Files
from validator.suites import tolerances
from validator.suites.estimates import CURVE, PLAIN_GRID, approximate, estimates_hold, random_bermudan
from validator.suites.plain_gaussian import PlainGaussian
from validator.suites.suite import BP, Run, benchmark

_REVERSIONS = (-0.02, 0.0, 0.03, 0.1)
_RANDOM = "Trades are drawn from the run's seed: up to 16 exercises from up to 10 years, at strikes from 1.5% to 6.5%."
# In standard deviations.
_QUOTED = np.sinh(np.linspace(-2.5, 2.5, 81))


def _drawn(random: np.random.Generator, trade: Bermudan, *, has_steps: bool) -> tuple[HullWhiteModel, PlainGaussian]:
    reversion, count = float(random.choice(_REVERSIONS)), 3 if has_steps else 1
    volatilities, times = random.uniform(0.004, 0.013, count), np.sort(random.uniform(0.1, trade.end, count - 1))
    plain = PlainGaussian(CURVE, [reversion], [[1.0]], list(zip([0.0, *times], volatilities, strict=True)))
    return HullWhiteModel(CURVE, mean_reversion=reversion, volatility=volatilities, volatility_times=times), plain


def _forward(start: float, periods: int, period: float) -> tuple[float, float]:
    """With its annuity."""
    bonds = CURVE.discount(start + period * np.arange(periods + 1))
    annuity = period * float(bonds[1:].sum())
    return float(bonds[0] - bonds[-1]) / annuity, annuity


def coterminal_smiles(model: PlainGaussian, trade: Bermudan) -> SwaptionCube:
    """The model's own."""
    count, rows = round((trade.end - trade.start) / trade.period), []
    for left in range(count, 0, -1):
        start = trade.end - left * trade.period
        forward, _ = _forward(start, left, trade.period)
        offsets = _QUOTED * math.sqrt(math.tau) * model.time_value(start, left, trade.period, forward)
        prices = [model.time_value(start, left, trade.period, forward + offset) for offset in offsets]
        vols = bachelier_implied_volatility(prices, 0.0, np.abs(offsets), start)
        rows += [(start, left * trade.period, *quote) for quote in zip(offsets, vols, strict=True)]
    expiries, tenors, strikes, vols = np.array(rows).T
    return SwaptionCube(expiries=expiries, tenors=tenors, strikes=strikes, vols=vols, vol_type="normal", by_offset=True)


@benchmark(
    "hull-white-engines",
    title="Hull-White's two engines, and their own errors",
    claim="The convolution and the PDE give the same Bermudans as a third method, and each one's estimate of its own "
    "error holds 19 times in 20.",
    method=f"{_RANDOM} Mean reversions run from −2% to 10%, and the volatility steps twice. Each engine is asked for "
    "0.01 bp. The reference is a grid of 8,192 points, in Hagan's form of the model.",
    formulas=[r"V_k(z) = \max\left(E_k(z),\; \int V_{k+1}(\rho_k z + s_k e)\, \varphi(e)\, de\right)"],
)
def engines(run: Run) -> Iterator[Evidence]:
    random = np.random.default_rng(run.seed)
    trades = [random_bermudan(random, 16) for _ in range(run.pick(20, 100, 1000))]
    models = [_drawn(random, trade, has_steps=True) for trade in trades]
    exact = [plain.bermudan(trade) for trade, (_, plain) in zip(trades, models, strict=True)]
    for method in (ShortRateMethod(engine="convolution", tolerance=1e-6), ShortRateMethod(tolerance=1e-6)):
        found = [price(model, [trade], method)[0] for trade, (model, _) in zip(trades, models, strict=True)]
        name = "The PDE" if method.engine == "pde" else "The convolution"
        yield from estimates_hold(method.engine, name, found, exact, PLAIN_GRID)


@benchmark(
    "on-hull-whites-smiles",
    title="Fits to each trade, on Hull-White's own quotes",
    claim="Given the smiles of a Hull-White model and its mean reversion, a fit to the trade's basket gives back that "
    "model's Bermudans, at either strike. So does the Markov-functional model, and its error estimate holds.",
    method=f"{_RANDOM} Each coterminal is quoted at 81 strikes, by Jamshidian's formula. Where the volatility steps, "
    "the Markov-functional model takes its state from the basket.",
)
def on_hull_whites_smiles(run: Run) -> Iterator[Evidence]:
    random, exact = np.random.default_rng(run.seed + 1), list[Approximate]()
    on_smiles, on_baskets = list[Valuation](), {strike: list[Valuation]() for strike in get_args(BasketStrike)}
    for number in range(run.pick(8, 24, 300)):
        trade, has_steps = random_bermudan(random, run.pick(8, 16, 16)), number % 2 == 1
        model, plain = _drawn(random, trade, has_steps=has_steps)
        cube, reversion = coterminal_smiles(plain, trade), model.mean_reversion
        exact.append(plain.bermudan(trade))
        state: StateVolatility = "fitted" if has_steps else "constant"
        functional = MarkovFunctionalModel(CURVE, cube, mean_reversion=reversion, state_volatility=state)
        on_smiles += price(functional, [trade])
        for strike, values in on_baskets.items():
            engine = BasketEngine(HullWhiteOnBaskets(BachelierModel(CURVE, swaptions=cube), reversion, strike))
            values += engine.value([claim_of(trade)])
    yield from estimates_hold("markov-functional", "Markov-functional", on_smiles, exact, PLAIN_GRID)
    yardstick = Yardstick(PLAIN_GRID, "independent numerical method", tolerances.GAUSSIAN_GRID, "bp")
    for id, values in on_baskets.items():
        name = "A basket at the money" if id == "atm" else "A basket at the trade's strike"
        ours, theirs = max(zip(values, exact, strict=True), key=lambda pair: abs(pair[0].value - pair[1].value))
        yield yardstick.equal(f"basket/{id}", f"{name}, the worst of {len(values)}", approximate(ours), theirs)


@benchmark(
    "markov-functional",
    title="The Markov-functional model",
    claim="It reprices its own Europeans at every strike, and on flat smiles it agrees with QuantLib's.",
    method="The skewed smile is quoted from −300 to 300 bp, and strikes lie on and between its quotes. QuantLib's case "
    "is a ten-year payer on Euribor at 4%, on a flat curve, with a mean reversion of 2% and 128 points.",
)
def markov_functional(run: Run) -> Iterator[Evidence]:
    offsets = np.linspace(-0.03, 0.03, 13)
    vols = 0.009 + 0.05 * offsets + 0.8 * offsets**2
    own = Yardstick("Bachelier's formula on the quotes", "closed form", tolerances.GAUSSIAN_GRID, "bp")
    for expiry, tenor in run.pick([(5, 10)], [(1, 2), (5, 10), (10, 20)], [(1, 2), (5, 10), (10, 20), (20, 10)]):
        expiries, tenors = np.outer([expiry, tenor], np.ones(len(offsets)))
        cube = SwaptionCube(
            expiries=expiries, tenors=tenors, strikes=offsets, vols=vols, vol_type="normal", by_offset=True
        )
        model, (forward, annuity) = MarkovFunctionalModel(CURVE, cube, mean_reversion=0.03), _forward(expiry, tenor, 1)
        for offset in (-0.02, -0.0125, -0.005, 0.0, 0.0033, 0.01, 0.02):
            trade = Swaption(start=expiry, end=expiry + tenor, period=1, strike=forward + offset)
            quoted = annuity * bachelier_price(forward, trade.strike, np.interp(offset, offsets, vols), expiry)
            name = f"{expiry}x{tenor}/{offset / BP:+.0f}"
            label = f"{expiry} × {tenor}, {offset / BP:+.0f} bp"
            yield own.equal(name, label, approximate(price(model, [trade])[0]), float(quoted))
    curve = {"times": [60.0], "discount_factors": [math.exp(-0.04 * 60)]}
    market = {"valuation_date": date(2025, 1, 15), "conventions": "euribor-6m", "spread": 0.0, "curve": curve}
    terms = {"kind": "bermudan", "start": date(2026, 1, 19), "end": date(2036, 1, 19), "strike": 0.04}
    job = open_job("QuantLib's case", Files(), {"market": market, "trade": [terms]})
    claims = require_claims(list(job.book.claims(job.market).values()), job.book.places)
    peer = Yardstick(
        "QuantLib 1.44's MarkovFunctional", "independent numerical method", tolerances.PEER_FUNCTIONAL, "bp"
    )
    ends = np.array([1.0, 30.0])
    black = SwaptionQuotes(expiries=ends, tenors=ends, vols=np.full((2, 2), 0.25))
    normal = replace(black, vols=np.full((2, 2), 0.01), vol_type="normal")
    for quotes, label, theirs in ((black, "Black, 25%", 602.63), (normal, "Normal, 100 bp", 605.48)):
        (ours,) = BasketEngine(MarkovFunctionalModel(job.market.discount(), quotes, mean_reversion=0.02)).value(claims)
        yield peer.equal(f"quantlib/{quotes.vol_type}", label, approximate(ours), theirs * BP)
