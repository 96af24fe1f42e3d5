"""Cash settlement and CMS on SABR smiles, against the figures in OpenGamma Strata's tests."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from validator.contracts.contract import Side
from validator.contracts.undated import Swaption
from validator.core.arrays import Floats
from validator.evidence.comparison import Yardstick
from validator.evidence.exhibits import Figure, Panel, series
from validator.evidence.outcomes import Evidence
from validator.market.curve import Curve
from validator.models.pricing import price
from validator.models.sabr.engine import SabrSmiles
from validator.models.sabr.model import SabrModel
from validator.models.sabr.parameters import SabrParameters
from validator.models.smile.maps import LinearWeight, StandardWeight
from validator.models.smile.replication import NODES, replicated
from validator.models.smile.settings import SHOWN_LIMITS
from validator.models.smile.smiles import Priced, Smiles
from validator.suites import tolerances
from validator.suites.smile.example import SECOND_PROGRAM
from validator.suites.suite import Run, benchmark

# Strata's test market at the five-year tenor.
_STRATA = {"alpha": 0.05 + 0.04 / 9, "beta": 0.5, "rho": -1.25 / 9, "nu": 0.5 - 0.8 / 9}
# For each caplet: its expiry, forward, delay in periods, discount factor, days and notional.
_CAPLETS = np.array(
    [
        (0.16986301, 0.0151868114, 1, 0.9820085532, 366, 1.0e6),
        (1.17041695, 0.0150418416, 362 / 360, 0.9628710635, 367, 1.1e6),
        (2.16986301, 0.0140668303, 359 / 360, 0.9488577338, 364, 0.9e6),
        (3.16712329, 0.0141148990, 359 / 360, 0.9365995213, 364, 1.2e6),
        (4.16438356, 0.0145154413, 1, 0.9252991194, 366, 1.2e6),
    ]
)
_STEP = 1e-4


def _curve_with(start: float, discount: float, rate: float) -> Curve:
    """It slopes, so that the physical annuity is not the cash one, and gives the five-year swap this rate."""
    bonds = discount * np.exp(-0.002 * np.arange(10) ** 1.5)
    last = (discount - rate * bonds[1:].sum() / 2) / (1 + rate / 2)
    return Curve(start + np.arange(11) / 2, np.append(bonds, last))


@benchmark(
    "cash-settlement",
    title="A swaption settled by par yield",
    claim="The market's formula on Hagan's smile gives the prices in Strata's tests.",
    method="Five years, half-yearly, struck at 1.75% on 100 million. Strata's expiry, forward and discount factor are "
    "taken as given, on a sloped curve of our own.",
    formulas=[r"V = P(T)\, \frac{1 - (1 + S/2)^{-10}}{S}\, \mathrm{Black}(S, K, \sigma, T)"],
)
def cash_settlement(run: Run) -> Iterator[Evidence]:
    expiry = 5.579803877535744
    model = SabrModel(_curve_with(expiry, 0.9196342430003873, 0.015057047774862695), **_STRATA)  # type: ignore[arg-type]
    yardstick = Yardstick(
        "Strata, SabrSwaptionCashParYieldProductPricerTest", "published figure", tolerances.STRATA_CASH
    )
    sides: dict[Side, float] = {"payer": 2_419_978.690066857, "receiver": 3_498_144.2628540806}
    for side, figure in sides.items():
        trade = Swaption(
            start=expiry,
            end=expiry + 5,
            period=0.5,
            strike=0.0175,
            side=side,
            settlement="cash-par-yield",
            notional=1e8,
        )
        yield yardstick.equal(side, f"The {side}", price(model, [trade])[0].value, figure)


@dataclass(frozen=True, eq=False)
class _WithTail(Smiles):
    """Strata's extrapolation. Above the `cut`, a call is X^-μ exp(a + b/X + c/X²) in the shifted strike X, and meets
    the smile with its first two derivatives."""

    inner: Smiles
    cut: float
    mu: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "forwards", self.inner.forwards)
        object.__setattr__(self, "floor", self.inner.floor)

    def time_values(self, strikes: Floats) -> Priced:
        around = np.tile(self.cut + _STEP * np.arange(-1, 2), (len(strikes), 1))
        inverses = 1 / (around[0] - self.floor)
        logs = np.log(self.inner.time_values(around).values) - self.mu * np.log(inverses)
        c, b, a = np.polyfit(inverses - inverses[1], logs.T, 2)[:, :, None]
        inverse = 1 / (np.maximum(strikes, self.cut) - self.floor)
        tail = inverse**self.mu * np.exp(a + b * (inverse - inverses[1]) + c * (inverse - inverses[1]) ** 2)
        return Priced(
            np.where(strikes > self.cut, tail, self.inner.time_values(strikes).values), np.zeros(strikes.shape)
        )


@benchmark(
    "cms-on-sabr",
    title="CMS on a SABR smile",
    claim="Replication gives the CMS cap in Strata's tests. On Hagan's smile its value keeps growing with the highest "
    "strike, so that limit is an input of the model.",
    method="Five annual caplets on the five-year rate at 1.25%, with Hagan's standard map and Strata's tail beyond "
    "10%. The variance is that of a rate of 4% in ten years, with alpha 0.05, beta 0.5, rho −0.2 and nu 0.4.",
    formulas=[r"\mathrm{Var}(S) = 2 \int V(K)\, dK"],
)
def cms_on_sabr(run: Run) -> Iterator[Evidence]:
    expiries, forwards, delays, discounts, days, notionals = _CAPLETS.T
    smiles = _WithTail(SabrSmiles("hagan", SabrParameters(**_STRATA, displacement=0.025), forwards, expiries), 0.1, 2.5)
    ones = np.ones(len(forwards))
    rates = replicated(
        smiles, StandardWeight(forwards, 5 * ones, ones, delays), 0.0125 * ones, ones, (-0.025, 100), 8 * NODES
    )
    strata = Yardstick(
        "Strata, SabrExtrapolationReplicationCmsLegPricerTest", "published figure", tolerances.STRATA_CMS
    )
    yield strata.equal("cap", "The cap", float(rates.values @ (notionals * discounts * days / 360)), 39_728.513210295)
    yield from _variances()


def _variances() -> Iterator[Evidence]:
    forward, zero = np.array([0.04]), np.zeros(1)
    smiles = SabrSmiles("hagan", SabrParameters(0.05, 0.5, -0.2, 0.4), forward, np.array([10.0]))

    def variance(limit: float) -> float:
        """A map with a slope of 1 adds the variance to the rate."""
        return float(
            replicated(smiles, LinearWeight(forward, np.ones(1)), zero, zero, (0, limit)).values[0] - forward[0]
        )

    for limit, printed in zip(SHOWN_LIMITS, ("0.001292", "0.001786", "0.002418", "0.002843", "0.003160"), strict=True):
        label = f"The variance, up to a strike of {limit:.0%}"
        yield SECOND_PROGRAM.one(f"variance/{limit:g}", label, variance(limit), printed)
    limits = np.geomspace(0.06, 5, 40)
    line = series("Hagan's smile", 100 * limits, [variance(one) for one in limits])
    panel = Panel(x_label="Highest strike (%)", y_label="Variance of the rate", series=[line], log_x=True)
    yield Figure(caption="The convexity adjustment is in proportion to this variance.", panels=[panel])
