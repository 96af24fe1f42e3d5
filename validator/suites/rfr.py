"""Suite rfr: overnight rates, negative rates and Hull-White. The markets are illustrative."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from validator.claims.book import claim_on
from validator.contracts.indices import NAMED
from validator.contracts.undated import Bermudan, Cap, Floor, Swaption, Trade
from validator.core.arrays import Floats
from validator.core.estimate import Approximate, Estimate
from validator.evidence.comparison import Yardstick
from validator.evidence.exhibits import Figure, Panel, series
from validator.evidence.outcomes import Evidence
from validator.market.curve import Curve
from validator.market.formulas import bachelier_price, black_price
from validator.market.quoting import convert_volatility
from validator.market.snapshot import Snapshot
from validator.models.hull_white.model import HullWhiteModel
from validator.models.lmm.evolver import Paths, simulate
from validator.models.lmm.model import LiborMarketModel
from validator.models.lmm.plan import Needs, build_plan
from validator.models.montecarlo.method import MonteCarlo
from validator.models.pricing import price
from validator.models.short_rate.model import ShortRateMethod
from validator.readers.market.dated_quotes import ParQuote, dated_curve
from validator.readers.tables.files import Notes
from validator.readers.trades.dated_terms import DatedTerms
from validator.suites import tolerances
from validator.suites.suite import BP, Run, Suite, benchmark, estimate_of

_TIMES = np.array([0, 0.5, 1, 2, 2.5, 3.5, 4, 5])
_PILLARS = np.arange(1, 61) / 2
_RISING = Curve(_PILLARS, np.exp(-_PILLARS * (0.045 - 0.015 * np.exp(-_PILLARS / 3))))
_NEGATIVE = Curve(_PILLARS, np.exp(-_PILLARS * (0.001 - 0.008 * np.exp(-_PILLARS / 5))))
_NEXT_TO_NOTHING = (
    "Fast mean reversion leaves this option worth next to nothing, so a pass says little. The payer near the money "
    "is the sharp check."
)
_VOLS = np.array([0.35, 0.3, 0.32, 0.24, 0.27, 0.2])


def _caplets(curve: Curve, offset: float, **terms: Any) -> tuple[list[Trade], Floats, Floats, Floats]:
    """For each forward after the first: the caplets, their annuities, their forwards and their strikes."""
    forwards = curve.forwards(_TIMES)[1:]
    periods = zip(_TIMES[1:-1], _TIMES[2:], forwards + offset, strict=True)
    caps: list[Trade] = [
        Cap(start=start, end=end, period=end - start, strike=strike, **terms) for start, end, strike in periods
    ]
    return caps, np.diff(_TIMES)[1:] * curve.discount(_TIMES[2:]), forwards, forwards + offset


def _one_by_one(model: LiborMarketModel, caps: list[Trade], method: MonteCarlo) -> list[Estimate]:
    """Alone, a caplet has Sobol's best dimensions at its own expiry."""
    return [estimate_of(price(model, [cap], method)[0]) for cap in caps]


@benchmark(
    "compounded",
    title="Caplets on compounded rates",
    claim="A caplet on a rate compounded in arrears has Black's price with a third of its own period added to the "
    "variance, and is worth at least the caplet that is fixed in advance.",
    method="Lyashenko and Mercurio's (2019) forward market model is simulated with unequal periods and volatilities. "
    "A rate's volatility falls linearly to 0 through its own period.",
    formulas=[r"\mathrm{variance} = \sigma^2 \left( T_s + \frac{T_e - T_s}{3} \right)"],
)
def compounded(run: Run) -> Iterator[Evidence]:
    model, method = (
        LiborMarketModel(_RISING, _TIMES, _VOLS, beta=0.2),
        run.monte_carlo(paths=run.pick(2**18, 2**19, 2**21)),
    )
    black = Yardstick(
        "Black's formula, with Lyashenko and Mercurio's variance", "closed form", tolerances.SIMULATED_CAPLET, "bp"
    )
    ordering = Yardstick("Jensen's inequality", "identity", tolerances.ORDERING, "bp")
    starts, lines = _TIMES[1:-1], []
    for name, offset in (("at the money", 0.0), ("1% out of the money", 0.01))[: run.pick(1, 2, 2)]:
        caps, annuities, forwards, strikes = _caplets(_RISING, offset, fixing="in-arrears-compounded")
        backward, forward = (_one_by_one(model, own, method) for own in (caps, _caplets(_RISING, offset)[0]))
        exact = annuities * black_price(forwards, strikes, _VOLS, starts + np.diff(_TIMES)[1:] / 3)
        for start, late, early, reference in zip(starts, backward, forward, exact, strict=True):
            yield black.equal(f"{offset:g}/{start:g}/black", f"From {start:g} years, {name}", late, reference)
            yield ordering.at_least(
                f"{offset:g}/{start:g}/order", f"From {start:g} years, {name}: over the one in advance", late, early
            )
        gaps = [late - early for late, early in zip(backward, forward, strict=True)]
        lines.append(
            series(
                name.capitalize(),
                starts,
                [one.value / BP for one in gaps],
                [one.std_error / BP for one in gaps],
                "line-points",
            )
        )
    yield Figure(
        caption="What compounding in arrears adds to each caplet. The periods alternate in length.",
        panels=[Panel(x_label="Start of the period (years)", y_label="bp of notional", series=lines)],
    )


@benchmark(
    "martingales",
    title="Martingales within accrual periods",
    claim="Part of the way through a rate's own period, deflated bonds and the deflated rate still have today's value.",
    method="The simulation takes 15 equal steps and is stopped inside a period. The bond for the period's end, and "
    "that bond times the accruing rate, are averaged.",
)
def martingales(run: Run) -> Iterator[Evidence]:
    yardstick = Yardstick("Today's curve", "identity", tolerances.SIMULATED_CAPLET, "bp")
    models = {
        "lognormal": LiborMarketModel(_RISING, _TIMES, _VOLS, beta=0.2),
        "normal": LiborMarketModel(_NEGATIVE, _TIMES, _VOLS / 30, beta=0.2, dynamics="normal"),
    }
    for (name, model), measure in (
        (item, measure) for item in models.items() for measure in ("spot", "terminal")[: run.pick(1, 2, 2)]
    ):
        method = run.monte_carlo(paths=run.pick(2**18, 2**19, 2**21), steps=15, measure=measure)
        for period, steps in ((0, 1), (2, 4), (4, 9)):
            whole = build_plan(model, method, Needs(len(_TIMES) - 1, len(_TIMES) - 1, compounded=True))
            stages = whole.stages[:steps].copy()
            stages[-1, -2] = whole.rates  # Every rate is read where the simulation stops.
            plan, accrual = (
                replace(whole, steps=whole.steps[:steps], stages=stages),
                _TIMES[period + 1] - _TIMES[period],
            )

            def sums(paths: Paths, i: int = period) -> Floats:
                return np.array([paths.deflators[i].sum(), paths.deflators[i] @ paths.rates[i]])

            bond, rate = simulate(plan, method, sums)
            early, late = model.curve.discount(_TIMES[period : period + 2])
            id, label = (
                f"{name}/{measure}/{period}",
                f"{name.capitalize()}, {measure} measure, at {plan.steps[-1].end:.2f} years",
            )
            yield yardstick.equal(f"{id}/bond", f"{label}: bond", bond, late)
            yield yardstick.equal(f"{id}/rate", f"{label}: accruing coupon", rate * accrual, early - late)


@benchmark(
    "negative-rates",
    title="Caplets on a negative curve",
    claim="Displaced caplets have their shifted Black prices and normal ones their Bachelier prices. Quotes convert "
    "exactly.",
    method="The curve starts at −0.7%. The displacement is 2%. A quote is converted by matching its price.",
)
def negative_rates(run: Run) -> Iterator[Evidence]:
    method, starts = run.monte_carlo(paths=run.pick(2**17, 2**19, 2**21)), _TIMES[1:-1]
    for offset in (-0.002, 0.004)[: run.pick(1, 2, 2)]:
        caps, annuities, forwards, strikes = _caplets(_NEGATIVE, offset)
        cases = {
            "displaced": (
                LiborMarketModel(_NEGATIVE, _TIMES, _VOLS, beta=0.2, displacement=0.02),
                "Shifted Black",
                black_price(forwards, strikes, _VOLS, starts, shift=0.02),
            ),
            "normal": (
                LiborMarketModel(_NEGATIVE, _TIMES, _VOLS / 40, beta=0.2, dynamics="normal"),
                "Bachelier",
                bachelier_price(forwards, strikes, _VOLS / 40, starts),
            ),
        }
        for name, (model, source, exact) in cases.items():
            yardstick = Yardstick(source, "closed form", tolerances.SIMULATED_CAPLET, "bp")
            for start, one, reference in zip(starts, _one_by_one(model, caps, method), annuities * exact, strict=True):
                yield yardstick.equal(
                    f"{name}/{offset:g}/{start:g}",
                    f"{name.capitalize()}, from {start:g} years, {offset / BP:+.0f} bp",
                    one,
                    reference,
                )
        normal = convert_volatility(_VOLS, forwards, strikes, starts, given="black", given_shift=0.02, wanted="normal")
        gap = np.abs(bachelier_price(forwards, strikes, normal, starts) - cases["displaced"][2]).max()
        yield Yardstick("Equal prices", "identity", tolerances.ROUNDING).equal(
            f"conversion/{offset:g}", f"Shifted quotes as normal ones, {offset / BP:+.0f} bp", gap, 0
        )


@benchmark(
    "bootstrap",
    title="Par instruments reprice",
    claim="On a bootstrapped overnight curve, every quoted swap is worth nothing.",
    method="Each swap is entered as a dated trade, with its calendar and its payment lag, and valued apart from the "
    "bootstrap.",
)
def bootstrap(run: Run) -> Iterator[Evidence]:
    yardstick, today = Yardstick("The definition of a par rate", "identity", tolerances.ROUNDING), date(2026, 3, 11)
    months = (1, 3, 6, 12, 18, 24, 36, 60, 84, 120, 180, 240, 360)
    for name, level in (("sofr", 0.04), ("sonia", 0.035), ("estr", -0.004)):
        rules = NAMED[name]
        quotes = [
            ParQuote(f"{count}M", False, f"{count}M", level + 0.008 * np.tanh(count / 90) - 0.003 * np.sin(count / 15))
            for count in months
        ]
        curve = dated_curve([ParQuote("ON", True, "1D", level, 0), *quotes], today, rules, "log-linear", Notes(name))
        market, spot = Snapshot.of(curve, today=today), rules.shifted(today, rules.spot_lag)
        swaps = (
            DatedTerms(
                kind="swap", start=spot, end=rules.after(spot, one.name), strike=float(one.rate), stub="short-front"
            )
            for one in quotes
        )
        largest = max(abs(claim_on(terms.contract(rules), market).curve_value) for terms in swaps)
        yield yardstick.equal(
            name, f"{name.upper().replace('ESTR', '€STR')}: the largest value of {len(quotes)} swaps", largest, 0
        )


@benchmark(
    "hull-white",
    title="Hull-White's PDE against its closed forms",
    claim="The PDE that prices Bermudans gives the closed-form prices of caps, floors and swaptions, at any mean "
    "reversion.",
    method="The volatility is piecewise constant and the curve is negative at first. The closed form is Jamshidian's.",
    formulas=[r"r = \varphi(t) + x, \qquad dx = -b\, x\, dt + \sigma(t)\, dW"],
)
def hull_white(run: Run) -> Iterator[Evidence]:
    yardstick = Yardstick("Jamshidian's decomposition", "closed form", tolerances.MESH, "bp")
    ordering = Yardstick("No arbitrage", "identity", tolerances.ORDERING, "bp")
    trades = {
        "cap": Cap(start=1, end=5, period=0.5, strike=0.002),
        "floor": Floor(start=0.25, end=3, period=0.25, strike=-0.005),
        "payer": Swaption(start=5, end=15, period=1, strike=0.01),
        "receiver": Swaption(start=2, end=7, period=0.5, strike=-0.002, side="receiver"),
        "payer-near-the-money": Swaption(start=5, end=15, period=1, strike=0.0019),
    }
    for b in run.pick((0.1, 0.0, -0.03), (0.5, 0.1, 1e-9, 0.0, -0.03), (2.0, 0.5, 0.1, 1e-9, 0.0, -0.03, -0.1)):
        model = HullWhiteModel(
            _NEGATIVE, mean_reversion=b, volatility=[0.006, 0.009, 0.0075], volatility_times=[1.3, 4]
        )
        meshed, exact = (
            price(model, trades.values(), one)
            for one in (ShortRateMethod(tolerance=4e-7), ShortRateMethod(engine="closed-form"))
        )
        for name, one, reference in zip(trades, meshed, exact, strict=True):
            comparison = yardstick.equal(
                f"{b:g}/{name}",
                f"{name.replace('-', ' ').capitalize()}, b = {b:g}",
                Approximate(one.value, one.numerical_error or 0),
                reference.value,
            )
            is_worthless = reference.value < 4 * tolerances.MESH.absolute
            yield replace(comparison, note=_NEXT_TO_NOTHING) if is_worthless else comparison
        (bermudan,) = price(model, [Bermudan(start=5, end=15, period=1, strike=0.01)], ShortRateMethod(tolerance=1e-5))
        yield ordering.at_least(
            f"{b:g}/bermudan",
            f"Bermudan over its first European, b = {b:g}",
            Approximate(bermudan.value, bermudan.numerical_error or 0),
            exact[2].value,
        )


SUITE = Suite(
    "rfr",
    "Overnight rates, negative rates and Hull-White",
    [compounded, martingales, negative_rates, bootstrap, hull_white],
    ["Smiles, stochastic spreads between curves, and any currency but the dollar, the pound and the euro."],
)
