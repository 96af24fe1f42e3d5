"""The lattice is free of arbitrage, is the paper's, and prices options as it should."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtr

from validator.contracts.undated import AmericanSwaption, Bermudan, Bond, Swap, Swaption, Trade
from validator.evidence.comparison import Yardstick
from validator.evidence.exhibits import Figure, Panel, series
from validator.evidence.outcomes import Evidence
from validator.models.ho_lee.model import HoLeeFactor, HoLeeModel
from validator.models.ho_lee.pyramid import Pyramid, expected, joint_bond
from validator.models.pricing import price
from validator.suites import tolerances
from validator.suites.ho_lee.market import (
    CURVE,
    PRINTED,
    at_the_money,
    label_of,
    on_pyramids,
    pyramids_of,
    receiver_on_pyramids,
)
from validator.suites.suite import Run, benchmark

_THIRD = HoLeeFactor(sigma_0=0.1, alpha_0=0.05, alpha_inf=0.6, sigma_inf=0.02)
_PAPER = "The paper's pyramid and closed-form bonds (13, 16, 28, 34, 38)"


@benchmark(
    "no-arbitrage",
    title="No arbitrage at any node",
    claim="The lattice reprices the curve, and every bond is its discounted expectation at every node. It is the "
    "lattice that the paper builds.",
    method="The working lattice is built by forward induction. The paper's pyramid is built beside it, and its "
    "closed-form bonds are put into condition 39. Its one-period bonds are then compared with the working lattice's. "
    "Each value is the largest error.",
    formulas=[r"P^n_i(T) = \frac{1}{2}\, P^n_i(1) \left[ P^{n+1}_i(T-1) + P^{n+1}_{i+1}(T-1) \right]"],
)
def no_arbitrage(run: Run) -> Iterator[Evidence]:
    identity, paper = (
        Yardstick("No arbitrage", "identity", tolerances.ROUNDING),
        Yardstick(_PAPER, "closed form", tolerances.PYRAMID),
    )
    three = replace(PRINTED["generalized-2"], factors=[*PRINTED["generalized-2"].factors, _THIRD])
    for name, model in (PRINTED | {"generalized-3": three}).items():
        long, label = model._lattice(240), label_of(name)
        years = range(1, 21 if len(model.factors) < 3 else 6)
        misses = [
            long.today(np.ones((12 * year + 1,) * len(model.factors)), year) - long.curve[12 * year] for year in years
        ]
        yield identity.equal(f"{name}/curve", f"{label}: the curve", np.abs(misses).max(), 0)
        steps = run.pick((48, 30, 14), (240, 48, 20), (240, 96, 36))[len(model.factors) - 1]
        pyramids, condition, gap = pyramids_of(model, steps), 0.0, 0.0
        later: dict[int, np.ndarray] = {}
        for n in reversed(range(steps)):
            own = np.exp(-long.short_rates(n, np.ix_(*[np.arange(n + 1)] * len(pyramids))) / model.steps_per_year)
            bonds = {term: joint_bond(pyramids, n, term) for term in range(1, steps - n + 1)}
            gap = max(gap, np.abs(own - bonds[1]).max())
            condition = max(
                [condition, *(np.abs(bonds[1] * expected(later[term]) / bonds[term + 1] - 1).max() for term in later)]
            )
            later = bonds
        yield identity.equal(f"{name}/condition-39", f"{label}: condition 39, {steps} steps", condition, 0)
        yield paper.equal(f"{name}/pyramid", f"{label}: one-period bonds", gap, 0)
    normal = PRINTED["normal-1"]
    (pyramid,) = pyramids_of(normal, 36)
    constant = Pyramid(np.exp(-0.05 * np.arange(37) / 12), np.full(37, 0.2), 12, None)
    limits = Yardstick("Ho and Lee (2004), equations 14 and 15", "closed form", tolerances.ROUNDING)
    up, down = (normal.curve_at(1, [node], 2).discount(2) for node in (7, 6))
    product = np.prod([pyramid.deltas[n][1][0] for n in range(11, 35)])
    yield limits.equal("equation-14", "Volatility by time alone: δ(T) is a product", float(up / down), product)
    yield limits.equal(
        "equation-15",
        "Constant volatility: δ(T) is a power",
        constant.deltas[5][24][3],
        np.exp(-2 * 0.2 * 0.05 / 12**1.5) ** 24,
    )


def _continuous_limit(model: HoLeeModel, swaption: Swaption) -> float:
    """The normal variant tends to r = φ(t) + σ(t) F(t) W, in which bonds are lognormal and Jamshidian's trick holds."""
    from scipy.optimize import brentq

    dates = swaption.schedule()
    fine = np.linspace(dates[0], dates[-1], 400 * (len(dates) - 1) + 1)
    loadings = np.cumsum(
        model.factors[0].volatility((fine[1:] + fine[:-1]) / 2) * -np.diff(np.log(CURVE.discount(fine)))
    )
    deviations = np.sqrt(dates[0]) * np.append(0, loadings[399::400])
    flows = np.append(1, np.full(len(dates) - 1, -swaption.strike * swaption.period)) - (dates == dates[-1])
    values = flows * CURVE.discount(dates)
    boundary = brentq(lambda z: float(values @ np.exp(-deviations * z - deviations**2 / 2)), -10, 10, xtol=1e-14)
    return float(values @ ndtr(-boundary - deviations))


@benchmark(
    "options",
    title="Options on the lattice",
    claim="Options obey parity and their orderings, agree with a rollback on the paper's pyramid, and converge as the "
    "step shrinks.",
    method="The parameters are the printed ones. The normal variant has a closed form in continuous time. The "
    "generalized one has none, so its reference is a much finer lattice.",
)
def options(run: Run) -> Iterator[Evidence]:
    identity, ordering = (
        Yardstick("No arbitrage", "identity", one, "bp") for one in (tolerances.ROUNDING, tolerances.ORDERING)
    )
    paper = Yardstick(_PAPER, "independent numerical method", tolerances.PYRAMID, "bp")
    terms: dict[str, Any] = {"start": 2, "end": 5, "period": 0.5, "strike": 0.05}
    for name, model in PRINTED.items():
        label, calls = label_of(name), np.arange(2, 5, 0.5).tolist()
        trades: list[Trade] = [Swaption(**terms), Swaption(side="receiver", **terms), Swap(**terms)]
        trades += [Bermudan(side="receiver", **terms), AmericanSwaption(side="receiver", **terms)]
        bonds = [Bond(end=5, period=0.5, coupon=0.05, calls=one) for one in (None, calls)]
        payer, receiver, swap, bermudan, american, straight, callable_bond = (
            one.value for one in price(model, [*trades, *bonds])
        )
        yield identity.equal(f"{name}/parity", f"{label}: payer less receiver", payer - receiver, swap)
        yield identity.equal(
            f"{name}/callable", f"{label}: a bond's call is a Bermudan", straight - callable_bond, bermudan
        )
        yield ordering.at_least(f"{name}/bermudan", f"{label}: Bermudan over European", bermudan, receiver)
        yield ordering.at_least(f"{name}/american", f"{label}: American over Bermudan", american, bermudan)
        # The orderings would hold, as equalities, if early exercise were ignored.
        for kind, value, every_step in (("Bermudan", bermudan, False), ("American", american, True)):
            yield paper.equal(
                f"{name}/pyramid-{kind.lower()}",
                f"{label}: the {kind} on the pyramid",
                value,
                receiver_on_pyramids(model, Swap(**terms), every_step),
            )
        swaption = at_the_money(*run.pick((2, 4), (5, 10), (5, 10)))
        yield paper.equal(
            f"{name}/pyramid",
            f"{label}: a payer on the pyramid",
            price(model, [swaption])[0].value,
            on_pyramids(model, swaption),
        )
    swaption, counts, lines = at_the_money(5, 10), (12, 24, 48, 96), []
    for name in ("normal-1", "generalized-1"):
        model = PRINTED[name]
        if model.variant == "normal":
            limit, source = _continuous_limit(model, swaption), "The continuous-time limit"
        else:
            limit, source = (
                price(replace(model, steps_per_year=384), [swaption])[0].value,
                "The lattice at 384 steps a year",
            )
        values = np.array([price(replace(model, steps_per_year=count), [swaption])[0].value for count in counts])
        for count, value in zip(counts, values, strict=True):
            yardstick = Yardstick(
                source,
                "closed form" if model.variant == "normal" else "identity",
                tolerances.first_order(5 * count),
                "bp",
            )
            yield yardstick.equal(
                f"{name}/steps/{count}", f"{label_of(name)}: 5 × 5 at {count} steps a year", value, limit
            )
        lines.append(series(label_of(name), counts, 100 * (values / limit - 1), style="line-points"))
    yield Figure(
        caption="The 5 × 5 payer against its limit.",
        panels=[Panel(x_label="Steps a year", y_label="Difference (%)", series=lines, log_x=True)],
    )
