"""CMS coupons and spreads by replication, against recorded figures and against whole term-structure models."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import Any

import numpy as np

from validator.claims.book import claim_on
from validator.claims.claim import Claim
from validator.claims.smile_payoffs import SwapRateCoupons
from validator.claims.undated import claim_of
from validator.claims.underlyings import Underlyings
from validator.contracts.indices import NAMED
from validator.contracts.smile_trades import CmsCap, CmsFloor, CmsSwap
from validator.core.arrays import Floats
from validator.core.estimate import REPLICATES, Estimate
from validator.evidence.comparison import Yardstick
from validator.evidence.exhibits import table
from validator.evidence.outcomes import Evidence
from validator.market.curve import Curve
from validator.market.snapshot import Projection, Snapshot
from validator.models.black.engine import FormulaEngine
from validator.models.black.model import BachelierModel, BlackModel, FormulaModel
from validator.models.engine import AnyEngine
from validator.models.hull_white.engine import HullWhiteEngine
from validator.models.hull_white.model import HullWhiteModel
from validator.models.lmm.engine import LmmEngine
from validator.models.lmm.model import LiborMarketModel
from validator.models.smile.copula import marginals, spread_option
from validator.models.smile.coupons import CouponPricer
from validator.models.smile.maps import LinearWeight, StandardWeight, ValuedSwaps
from validator.models.smile.replication import NODES, replicated
from validator.models.smile.settings import CmsReplication
from validator.models.smile.smiles import Priced, RateKind, Smiles
from validator.readers.trades.dated_terms import DatedTerms
from validator.suites import tolerances
from validator.suites.suite import BP, Run, benchmark

_EURIBOR = NAMED["euribor-6m"]
_FLAT = Curve.flat(math.expm1(0.04), 1)
_PILLARS = np.arange(1, 61) / 2
_RISING = Curve(_PILLARS, np.exp(-_PILLARS * (0.045 - 0.015 * np.exp(-_PILLARS / 3))))
_QUANTLIB = "QuantLib 1.44, as recorded"
_REPLICATION = r"E[g(S)] = g(F) + \int g''(K)\, V(K)\, dK, \qquad g = w f"


def _coupon(curve: Curve = _FLAT, basis: float = 0.0, **terms: Any) -> Claim:
    """The ten-year euro swap rate, fixed in ten years and paid a year later."""
    dates = {"start": date(2035, 1, 15), "end": date(2036, 1, 15), "period": "12M", "swap_tenor": "10Y"}
    contract = DatedTerms.parse({"kind": "cms-swap", "strike": 0.0} | dates | terms).contract(_EURIBOR)
    return claim_on(
        contract, Snapshot.of(curve, {("projection", _EURIBOR): Projection(basis)}, today=date(2025, 1, 15))
    )


def _coupons(claim: Claim) -> SwapRateCoupons:
    assert isinstance(claim.payoff, SwapRateCoupons)
    return claim.payoff


def _size(claim: Claim, curve: Curve) -> float:
    """What a rate of 1 on its one coupon is worth."""
    return float(_coupons(claim).amounts @ curve.discount(_coupons(claim).paid))


def _forward(claim: Claim, curve: Curve) -> float:
    return float(Underlyings.of_claims([claim], curve).rates[0])


def _convexity(model: FormulaModel, claim: Claim, **settings: Any) -> float:
    (valuation,) = FormulaEngine(replace(model, cms=CmsReplication(**settings))).value([claim])
    return valuation.value / _size(claim, model.curve) - _forward(claim, model.curve)


@benchmark(
    "cms",
    title="The convexity of a CMS coupon",
    claim="Replication gives QuantLib's convexity adjustments and its spread caplet, on flat volatilities.",
    method="The ten-year euro swap rate fixes in ten years and is paid a year later, on a flat 4% curve. QuantLib's "
    "linear map leaves out the move of the bond for the swap's start. Ours keeps it, so it is held to the closed form "
    "that keeps it too.",
    formulas=[_REPLICATION],
)
def cms(run: Run) -> Iterator[Evidence]:
    claim, normal, black = _coupon(), BachelierModel(_FLAT, 0.01), BlackModel(_FLAT, 0.25)
    printed = partial(Yardstick, kind="independent numerical method", unit="bp")
    forward = printed(_QUANTLIB, tolerance=tolerances.printed_digits("0.0408444419"))
    yield forward.equal("forward", "The forward swap rate", _forward(claim, _FLAT), 0.0408444419)
    closed_form = Yardstick(
        "The map's slope times the rate's variance", "closed form", tolerances.PRINTED_CONVEXITY, "bp"
    )
    linear = {"normal": _convexity(normal, claim), "black": _convexity(black, claim, upper_limit=5)}
    yield closed_form.equal("linear/normal", "Linear map, normal 100 bp", linear["normal"], 40.0657 * BP)
    # The slope does not depend on the volatility, so QuantLib's two closed forms give the ratio of the variances.
    scaled = printed("The same, scaled by the ratio of the variances", tolerance=tolerances.SCALED_CONVEXITY)
    yield scaled.equal("linear/black", "Linear map, Black 25%", linear["black"], 40.0657 * 57.9475 / 40.0136 * BP)
    standard = {
        name: _convexity(model, claim, map="standard", upper_limit=1)
        for name, model in (("black", black), ("normal", normal))
    }
    hagan = printed(f"{_QUANTLIB}, NumericHaganPricer", tolerance=tolerances.PEER_CONVEXITY)
    yield hagan.equal("standard/black", "Hagan's standard map, Black 25%", standard["black"], 59.3676 * BP)
    yield hagan.equal("standard/normal", "Hagan's standard map, normal 100 bp", standard["normal"], 39.8468 * BP)
    analytic = printed(f"{_QUANTLIB}, AnalyticHaganPricer", tolerance=tolerances.PEER_CONVEXITY)
    for name, model, figure in (("black", black, 58.0084), ("normal", normal, 40.0557)):
        label = f"The standard map's tangent, {'Black 25%' if name == 'black' else 'normal 100 bp'}"
        yield analytic.equal(f"tangent/{name}", label, _on_the_tangent(model, claim), figure * BP)
    yield from _spread_caplet(normal)
    yield table(
        "The convexity adjustment by each sound method, in basis points.",
        {"Volatility": None, "Our linear map": 4, "Our standard map": 4, "LinearTsrPricer": 4, "NumericHaganPricer": 4},
        [
            ("Black 25%", linear["black"] / BP, standard["black"] / BP, 57.9470, 59.3676),
            ("Normal 100 bp", linear["normal"] / BP, standard["normal"] / BP, 40.0136, 39.8468),
        ],
    )


def _on_the_tangent(model: FormulaModel, claim: Claim) -> float:
    """Hagan's analytic formula: the standard map's slope at the forward, over today's ratio of bond to annuity."""
    coupons, under = _coupons(claim), Underlyings.of_claims([claim], model.curve)
    weight = StandardWeight.of(ValuedSwaps.of(coupons.under[0], coupons.paid, model.curve))
    forward = under.rates[:, None]
    slope = weight.at(forward).slope * weight.map(forward) * under.annuities / model.curve.discount(coupons.paid)
    smiles, zero = FormulaEngine(model).smiles(under, RateKind(False, True)), np.zeros(1)
    return float(
        replicated(smiles, LinearWeight(under.rates, slope[:, 0]), zero, zero, (-0.5, 5)).values[0] - under.rates[0]
    )


def _spread_caplet(model: BachelierModel) -> Iterator[Evidence]:
    claim = _coupon(kind="cms-spread-cap", short_tenor="2Y", strike=0.005)
    engine, shapes = FormulaEngine(model), []
    for swaps, mean in zip(_coupons(claim).swaps, (0.0448458046, 0.0413351972), strict=True):
        smiles = engine.smiles(Underlyings.of([swaps], _FLAT), RateKind(False, True))
        shapes += marginals(smiles, None, np.array([mean]), (-0.5, 2), NODES)
    source, figure = f"{_QUANTLIB}, LognormalCmsSpreadPricer", 0.007254083119
    copula = Yardstick(source, "independent numerical method", tolerances.COPULA, "bp")
    on_their_rates = spread_option(shapes[0], shapes[1], 0.8, 0.005, 1, NODES)
    yield copula.equal("spread/copula", "10Y less 2Y at 0.5%, on QuantLib's two CMS rates", on_their_rates, figure)
    (ours,) = FormulaEngine(replace(model, cms=CmsReplication(correlation=0.8, marginals="shifted"))).value([claim])
    whole = Yardstick(source, "independent numerical method", tolerances.PEER_CONVEXITY, "bp")
    yield whole.equal("spread/whole", "The same, on our own two", ours.value / _size(claim, _FLAT), figure)


@dataclass(frozen=True, eq=False)
class _ModelSmiles(Smiles):
    """A term-structure model's own swaptions. Each row is one replicate of the same rate."""

    forwards: Floats
    deviation: float
    prices: Callable[[Floats], Floats]
    floor: float = -np.inf

    def time_values(self, strikes: Floats) -> Priced:
        return Priced(self.prices(strikes[0]), np.zeros(strikes.shape))

    def deviations(self) -> Floats:
        return np.full(len(self.forwards), self.deviation)


def _swaptions(claim: Claim, forward: float, strikes: Floats) -> list[Claim]:
    """Out of the money, on the swap under its one coupon."""
    swap = replace(_coupons(claim).options, style="european")
    sides = np.where(strikes > forward, 1, -1).tolist()
    return [
        Claim("swaption", options=replace(swap, strike=one, sign=side))
        for one, side in zip(strikes.tolist(), sides, strict=True)
    ]


def _own_prices(engine: AnyEngine, claim: Claim, strikes: Floats) -> Floats:
    """For an annuity of 1, with a row for each replicate if they are simulated."""
    under = Underlyings.of_claims([claim], _RISING)
    valuations = engine.value(_swaptions(claim, float(under.rates[0]), strikes))
    return (
        np.column_stack([one._estimate.replicates if one._estimate else one.value for one in valuations])
        / under.annuities
    )


def _from_own_smile(claim: Claim, curve: Curve, smiles: Smiles, settings: CmsReplication, nodes: int) -> Floats:
    """For each replicate, the rate that is expected to be paid."""
    book = [_coupons(claim)] * len(smiles.forwards)
    return CouponPricer(book, curve, lambda _: smiles, settings, nodes).expected_rates().values


def _rate_paid(engine: AnyEngine, claim: Claim, curve: Curve) -> Any:
    (valuation,) = engine.value([replace(claim, curve_value=0.0)])
    return (valuation._estimate or valuation.value) * (1 / _size(claim, curve))


@benchmark(
    "cms-in-models",
    title="CMS coupons in Hull-White and in the LIBOR model",
    claim="Replicated from a model's own swaptions, a coupon, a caplet and a floorlet have that model's own value.",
    method="Hull-White values each by quadrature over its state, with real dates and two curves, and the LIBOR model "
    "by simulation with three factors. The linear map is an approximation in both, with Hull-White's own mean "
    "reversion and with none for the LIBOR model.",
    formulas=[_REPLICATION],
)
def cms_in_models(run: Run) -> Iterator[Evidence]:
    yield from _in_hull_white()
    yield from _in_the_libor_model(run)


def _in_hull_white() -> Iterator[Evidence]:
    for reversion, volatility in ((0.0, 0.008), (0.05, 0.011)):
        model = HullWhiteModel(_RISING, mean_reversion=reversion, volatility=volatility)
        on_two_curves = partial(_coupon, _RISING, 0.004)
        coupon = on_two_curves()
        under = Underlyings.of_claims([coupon], _RISING)
        forward, engine = float(under.rates[0]), HullWhiteEngine(model).for_quotes()
        smiles = _ModelSmiles(
            under.rates, volatility * math.sqrt(under.resets[0]), partial(_own_prices, engine, coupon)
        )
        convexity = _rate_paid(engine, coupon, _RISING) - forward
        yardstick = Yardstick(
            "Hull-White's own value", "independent numerical method", tolerances.swap_rate_map(convexity), "bp"
        )
        settings = CmsReplication(mean_reversion=reversion, upper_limit=0.5)
        claims = {
            "coupon": coupon,
            "caplet": on_two_curves(kind="cms-cap", strike=0.06),
            "floorlet": on_two_curves(kind="cms-floor", strike=0.035),
        }
        for name, claim in claims.items():
            ours = float(_from_own_smile(claim, _RISING, smiles, settings, 20)[0])
            label = f"Hull-White with a mean reversion of {reversion:g}: the {name}"
            yield yardstick.equal(f"hull-white/{reversion:g}/{name}", label, ours, _rate_paid(engine, claim, _RISING))


def _in_the_libor_model(run: Run) -> Iterator[Evidence]:
    model = LiborMarketModel(_RISING, np.arange(16.0), volatility=0.2, beta=0.03, factors=3)
    engine = LmmEngine(model, run.monte_carlo(paths=run.pick(2**17, 2**19, 2**21)))
    terms: dict[str, Any] = {"start": 5, "end": 6, "period": 1, "swap_tenor": 10}
    trades = {
        "coupon": CmsSwap(strike=0, **terms),
        "caplet": CmsCap(strike=0.06, **terms),
        "floorlet": CmsFloor(strike=0.035, **terms),
    }
    claims = {name: claim_of(trade) for name, trade in trades.items()}
    under = Underlyings.of_claims([claims["coupon"]], _RISING)
    forward = float(under.rates[0])
    prices = partial(_own_prices, engine, claims["coupon"])
    smiles = _ModelSmiles(np.full(REPLICATES, forward), 0.2 * forward * math.sqrt(5), prices, floor=0.0)
    direct = {name: _rate_paid(engine, claim, _RISING) for name, claim in claims.items()}
    tolerance = tolerances.swap_rate_map(direct["coupon"].value - forward)
    yardstick = Yardstick("The LIBOR model's own value", "independent numerical method", tolerance, "bp")
    for name, claim in claims.items():
        ours = Estimate(_from_own_smile(claim, _RISING, smiles, CmsReplication(upper_limit=1), 16), engine.method.paths)
        yield yardstick.equal(f"lmm/{name}", f"The LIBOR model: the {name}", ours, direct[name])
