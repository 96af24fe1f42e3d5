"""Bermudans: QuantLib's case, the model's corners, and random trades."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from validator.claims.claim import Claim
from validator.claims.options import SwapOptions, swap_matrices
from validator.contracts.undated import Bermudan
from validator.core.arrays import Floats
from validator.evidence.comparison import Yardstick
from validator.evidence.outcomes import Evidence
from validator.market.curve import Curve
from validator.models.convolution.method import ConvolutionMethod
from validator.models.g2.engine import G2Engine
from validator.models.g2.model import G2Model
from validator.models.hull_white.model import HullWhiteModel
from validator.models.pricing import price
from validator.suites import tolerances
from validator.suites.estimates import CURVE, PLAIN_GRID, approximate, estimates_hold, random_bermudan
from validator.suites.plain_gaussian import PlainGaussian
from validator.suites.suite import Run, benchmark

# Days from 19 September 2016. The fixed leg is unadjusted, and pays on the next business day.
_EXERCISED, _PAID = np.array([365, 730, 1095, 1461, 1826, 2191]), np.array([365, 730, 1095, 1463, 1827, 2191])
_AT_THE_MONEY = 0.049998409946
_CONVERGED = {0.5: 103.2213, 0.75: 54.6665, 1.0: 20.0841, 1.25: 5.2604, 1.5: 1.0529}
_EUROPEAN = {"30/360": (np.ones(5), 13.10465), "act/360": (np.diff(_EXERCISED) / 360, 11.67708)}
_DEAL = Bermudan(start=2, end=9, period=1, strike=0.042)


@benchmark(
    "quantlib",
    title="QuantLib's Bermudans, converged",
    claim="The five Bermudans of QuantLib's test have their converged values, and its European follows the fixed leg's "
    "day count.",
    method="A five-year payer from one year, on a flat 4.875825%, with a = 0.1, σ = 0.01, b = 0.2, η = 0.013 and ρ = "
    "−0.5. QuantLib's cached values are up to 1.7% from these, and its G2SwaptionEngine ignores the day count. The "
    "references were computed for this project by a separate program, on 601 × 601 points.",
)
def quantlibs_case(run: Run) -> Iterator[Evidence]:
    model = G2Model(Curve([10], [math.exp(-0.4875825)]), a=0.1, sigma=0.01, b=0.2, eta=0.013, rho=-0.5)
    engine = G2Engine(model, ConvolutionMethod(tolerance=1e-8))
    floating, annuity = swap_matrices(np.arange(6.0), range(5), [5] * 5)
    yardstick = Yardstick("A separate convolution", "independent numerical method", tolerances.CONVERGED_G2, "bp")

    def payer(strike: float, accruals: Floats) -> SwapOptions:
        fixed, times = annuity * np.append(0, accruals), _EXERCISED[:-1] / 365
        return SwapOptions.from_matrices(
            _PAID / 365, floating, fixed, times=times, strike=strike, sign=1, style="bermudan"
        )

    for share, converged in _CONVERGED.items():
        (ours,) = engine.value([Claim("bermudan", options=payer(share * _AT_THE_MONEY, np.ones(5)))])
        yield yardstick.equal(
            f"bermudan/{share:g}", f"Struck at {share:g} of the forward", approximate(ours), converged / 1000
        )
    for name, (accruals, converged) in _EUROPEAN.items():
        (ours,) = engine.value([Claim("swaption", options=payer(0.05, accruals).alone(0))])
        yield yardstick.equal(
            f"european/{name.replace('/', '-')}", f"European, {name}", approximate(ours), converged / 1000
        )


def _plain(model: G2Model) -> PlainGaussian:
    shared = model.rho * model.sigma * model.eta
    return PlainGaussian(CURVE, [model.a, model.b], [[model.sigma**2, shared], [shared, model.eta**2]])


@benchmark(
    "corners",
    title="Where the usual formulas divide by zero",
    claim="With no second volatility, or with equal mean reversions, the model is Hull-White's. It also holds at a "
    "correlation of ±1, and with no mean reversion.",
    method="A payer at 4.2% into a swap that ends at 9 years, exercisable yearly from year 2, and its first European. "
    "Hull-White's prices are by its PDE.",
    formulas=[r"a = b: \qquad \sigma_{\mathrm{HW}}^2 = \sigma^2 + \eta^2 + 2 \rho\, \sigma\, \eta"],
)
def corners(run: Run) -> Iterator[Evidence]:
    reduced = Yardstick("Hull-White's PDE", "independent numerical method", tolerances.GAUSSIAN_GRID, "bp")
    one_factor = {
        "no-eta": ("No second volatility", 0.05, 0.4, 0.0, -0.5),
        "equal": ("Equal mean reversions", 0.08, 0.08, 0.006, -0.3),
        "none": ("No mean reversion", 0.0, 0.0, 0.006, 0.4),
        "equal-plus": ("Equal mean reversions, ρ = 1", 0.08, 0.08, 0.006, 1.0),
        "none-minus": ("No mean reversion, ρ = −1", 0.0, 0.0, 0.003, -1.0),
    }
    for id, (label, a, b, eta, rho) in one_factor.items():
        model = G2Model(CURVE, a=a, sigma=0.01, b=b, eta=eta, rho=rho)
        same = HullWhiteModel(CURVE, mean_reversion=a, volatility=math.sqrt(0.01**2 + eta**2 + 0.02 * rho * eta))
        for kind, trade in (("Bermudan", _DEAL), ("European", replace(_DEAL, exercises=[_DEAL.start]))):
            ours, theirs = (approximate(price(one, [trade])[0]) for one in (model, same))
            yield reduced.equal(f"{id}/{kind.lower()}", f"{label}: {kind}", ours, theirs)
    on_a_grid = Yardstick(PLAIN_GRID, "independent numerical method", tolerances.GAUSSIAN_GRID, "bp")
    two_factors = {
        "minus": ("ρ = −1", 0.25, 0.02, -1.0),
        "plus": ("ρ = 1", 0.25, 0.02, 1.0),
        "one-without": ("One factor with no mean reversion", 0.25, 0.0, -0.7),
        "opposite": ("Mean reversions that add up to 0", 0.04, -0.04, -0.7),
    }
    for id, (label, a, b, rho) in two_factors.items():
        model = G2Model(CURVE, a=a, sigma=0.012, b=b, eta=0.011, rho=rho)
        yield on_a_grid.equal(id, label, approximate(price(model, [_DEAL])[0]), _plain(model).bermudan(_DEAL))


@benchmark(
    "random",
    title="Random Bermudans, and the engine's own errors",
    claim="The engine agrees with a plain grid, and its estimate of its own error holds 19 times in 20.",
    method="Trades and models are drawn from the run's seed: up to 8 exercises, mean reversions up to 30%, and in a "
    "third of the cases a correlation of −1. The reference has at least 360 × 360 points, in Hagan's form of the "
    "model.",
)
def random_trades(run: Run) -> Iterator[Evidence]:
    random, found, exact = np.random.default_rng(run.seed), [], []
    for number in range(run.pick(8, 40, 300)):
        trade, (sigma, eta) = random_bermudan(random, 8), random.uniform(0.004, 0.014, 2)
        rho = -1.0 if number % 3 == 0 else random.uniform(-1, 1)
        model = G2Model(CURVE, a=random.uniform(0.1, 0.3), sigma=sigma, b=random.uniform(-0.02, 0.06), eta=eta, rho=rho)
        found += price(model, [trade])
        exact.append(_plain(model).bermudan(trade))
    yield from estimates_hold("convolution", "G2++", found, exact, PLAIN_GRID)
