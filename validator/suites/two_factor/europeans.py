"""Caps, swaptions and coupons on swap rates."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from validator.contracts.smile_trades import CmsCap, CmsSpreadCap, CmsSwap
from validator.contracts.undated import Cap, Swaption
from validator.core.arrays import Floats
from validator.evidence.comparison import Yardstick
from validator.evidence.outcomes import Evidence
from validator.models.pricing import price
from validator.suites import tolerances
from validator.suites.estimates import approximate
from validator.suites.suite import Run, benchmark
from validator.suites.two_factor.textbook import MODELS, SOURCE, Bonds, payer, swap_rate

_ON_A_GRID = Yardstick(SOURCE, "independent numerical method", tolerances.MESH, "bp")
_TWO_MODELS = "One model has two slow factors, and the other a fast one as well. The curve slopes upwards."


@benchmark(
    "europeans",
    title="Caps and swaptions",
    claim="Our centred form of the model, which needs no division, gives the prices of the textbook's.",
    method=_TWO_MODELS,
    formulas=[r"P(t,T) = \dfrac{P(0,T)}{P(0,t)}\, \exp\left(-v \cdot u - \dfrac{1}{2}\, v^{\top} C(t)\, v\right)"],
)
def europeans(run: Run) -> Iterator[Evidence]:
    formula = Yardstick("Brigo and Mercurio's option on a bond", "closed form", tolerances.SAME_ARITHMETIC, "bp")
    for (name, model), strike in product(MODELS.items(), (0.025, 0.04, 0.055)):
        growth = 1 + strike / 2
        caplets = sum(growth * model.bond_put(start, start + 0.5, 1 / growth) for start in np.arange(1, 10, 0.5))
        (cap,) = price(model.ours, [Cap(start=1, end=10, period=0.5, strike=strike)])
        yield formula.equal(f"{name}/cap/{strike:g}", f"Cap at {strike:.1%}, {name}", cap.value, caplets)
        for expiry, tenor in run.pick([(5, 10)], [(2, 2), (5, 10), (15, 20)], [(2, 2), (5, 10), (15, 20), (30, 5)]):
            (ours,) = price(model.ours, [Swaption(start=expiry, end=expiry + tenor, period=1, strike=strike)])
            theirs = model.value(expiry, partial(payer, expiry, tenor, strike))
            label = f"{expiry} × {tenor} at {strike:.1%}, {name}"
            yield _ON_A_GRID.equal(f"{name}/{expiry}x{tenor}/{strike:g}", label, approximate(ours), theirs)


def _coupon(fixing: int, strike: float, is_spread: bool, is_option: bool, bonds: Bonds) -> Floats:
    gains = swap_rate(bonds, fixing, 10) - (swap_rate(bonds, fixing, 2) if is_spread else 0) - strike
    return bonds(fixing + 1) * (np.maximum(gains, 0) if is_option else gains)


@benchmark(
    "cms",
    title="Coupons on swap rates, and on their spread",
    claim="A CMS coupon, its caplet, and a caplet on the 10-year rate less the 2-year have the textbook's values.",
    method=f"{_TWO_MODELS} The reference works under the fixing's forward measure, and the engine under the payment's.",
)
def swap_rate_coupons(run: Run) -> Iterator[Evidence]:
    for (name, model), fixing in product(MODELS.items(), run.pick((5,), (1, 5, 15), (1, 5, 15, 25))):
        terms: dict[str, Any] = {"start": fixing, "end": fixing + 1, "period": 1, "swap_tenor": 10}
        trades: dict[str, CmsSwap | CmsCap | CmsSpreadCap] = {
            "coupon": CmsSwap(**terms, strike=0.03),
            "caplet": CmsCap(**terms, strike=0.045),
            "spread-0": CmsSpreadCap(**terms, short_tenor=2, strike=0.0),
            "spread-25": CmsSpreadCap(**terms, short_tenor=2, strike=0.0025),
        }
        for kind, trade in trades.items():
            payoff = partial(
                _coupon, fixing, trade.strike, isinstance(trade, CmsSpreadCap), not isinstance(trade, CmsSwap)
            )
            label = f"{kind.capitalize()} fixing at {fixing}, {name}"
            ours = approximate(price(model.ours, [trade])[0])
            yield _ON_A_GRID.equal(f"{name}/{fixing}/{kind}", label, ours, model.value(fixing, payoff))
