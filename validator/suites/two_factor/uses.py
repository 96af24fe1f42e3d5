"""The fit, and the scenarios."""

import math
from collections.abc import Iterator
from dataclasses import asdict
from functools import partial

import numpy as np

from validator.core.arrays import Floats
from validator.core.estimate import REPLICATES, Estimate
from validator.evidence.comparison import Yardstick
from validator.evidence.outcomes import Evidence
from validator.jobs.job import calibrate
from validator.market.quotes import SwaptionQuotes
from validator.models.families import generator_for
from validator.suites import tolerances
from validator.suites.estimates import CURVE
from validator.suites.suite import Run, benchmark
from validator.suites.two_factor.textbook import MODELS, SOURCE, Textbook, payer

_TERMS = (1, 2, 5, 10)


def _normal_volatility(model: Textbook, expiry: int, tenor: int) -> float:
    bonds = CURVE.discount(expiry + np.arange(tenor + 1))
    annuity = float(bonds[1:].sum())
    value = model.value(expiry, partial(payer, expiry, tenor, float(bonds[0] - bonds[-1]) / annuity)).value
    return value / annuity * math.sqrt(math.tau / expiry)


@benchmark(
    "recovery",
    title="The fit finds the model that made its quotes",
    claim="From 16 swaptions with no noise, the fit finds all five parameters.",
    method="The quotes are the textbook's prices under Brigo and Mercurio's euro parameters. The search starts from "
    "its usual points.",
)
def recovery(run: Run) -> Iterator[Evidence]:
    model = MODELS["fitted"]
    vols, terms = (
        np.array([[_normal_volatility(model, row, column) for column in _TERMS] for row in _TERMS]),
        np.array(_TERMS),
    )
    fit = calibrate("g2", CURVE, SwaptionQuotes(expiries=terms, tenors=terms, vols=vols, vol_type="normal"))
    yardstick = Yardstick("The parameters that made the quotes", "identity", tolerances.RECOVERED_SHARE)
    for name, value in asdict(model).items():
        yield yardstick.equal(name, name, fit.parameters[name], value)


def _mean(samples: Floats) -> Estimate:
    return Estimate(samples.reshape(REPLICATES, -1).mean(axis=1), len(samples))


@benchmark(
    "scenarios",
    title="Scenarios reprice the curve and the options",
    claim="Deflated bonds have today's prices, and a put on a bond has the textbook's.",
    method="Exact steps to 1, 4 and 10 years, under Brigo and Mercurio's euro parameters. A wrong covariance of the "
    "two factors would move the puts by a tenth or more.",
)
def scenarios(run: Run) -> Iterator[Evidence]:
    model, times, terms = MODELS["fitted"], np.array([1.0, 4.0, 10.0]), np.array([2.0, 10.0])
    deflators, *bonds = generator_for(model.ours, times, terms)(
        np.random.default_rng(run.seed), run.pick(2**21, 2**21, 2**22)
    )
    on_curve = Yardstick("Today's curve", "identity", tolerances.SAMPLED_BOND)
    on_formula = Yardstick(SOURCE.partition(",")[0], "closed form", tolerances.SAMPLED_OPTION, "bp")
    for k, time in enumerate(times.tolist()):
        yield on_curve.equal(f"{time:g}", f"Deflator at {time:g}", _mean(deflators[:, k]), float(CURVE.discount(time)))
        for term, bond in zip(terms.tolist(), bonds, strict=True):
            today, label = float(CURVE.discount(time + term)), f"{term:g}-year bond at {time:g}"
            yield on_curve.equal(f"{time:g}/{term:g}", label, _mean(deflators[:, k] * bond[:, k]), today)
            strike = today / float(CURVE.discount(time))
            put = _mean(deflators[:, k] * np.maximum(strike - bond[:, k], 0))
            yield on_formula.equal(
                f"{time:g}/{term:g}/put", f"Put on the {label}", put, model.bond_put(time, time + term, strike)
            )
