"""Ho-Lee, Black-Karasinski and Hull-White."""

from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql

import validator as rv
from validator.models.families import generator_for

CURVE = rv.Curve([1, 3, 10, 30], [0.97, 0.89, 0.62, 0.22])
NEGATIVE = rv.Curve([1, 2, 30], [0.99, 1.0, 0.7])
FACTOR = rv.HoLeeFactor(sigma_0=0.35, alpha_0=0.02, alpha_inf=0.2, sigma_inf=0.12)
MODELS = {
    "ho-lee": rv.HoLeeModel(CURVE, [FACTOR]),
    "ho-lee, two factors": rv.HoLeeModel(CURVE, [FACTOR, replace(FACTOR, sigma_0=0.1)], variant="normal"),
    "black-karasinski": rv.BlackKarasinskiModel(CURVE, mean_reversion=0.1, volatility=0.25),
    "hull-white": rv.HullWhiteModel(CURVE, mean_reversion=0.05, volatility=[0.012, 0.008], volatility_times=[1.3]),
}
TERMS = {"start": 2, "end": 5, "period": 0.5, "strike": 0.05}


def values(model, *trades, method=None):
    return [one.value for one in rv.price(model, trades, method)]


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_parity_bonds_and_orderings(model):
    (swap,) = values(rv.BlackModel(CURVE, 0), rv.Swap(**TERMS))
    cap, floor, payer, receiver, bermudan, once, always, bond, puttable, straight = values(
        model,
        *(rv.Cap(**TERMS), rv.Floor(**TERMS), rv.Swaption(**TERMS), rv.Swaption(side="receiver", **TERMS)),
        *(rv.Bermudan(**TERMS), rv.Bermudan(exercises=[2], **TERMS), rv.TriggerSwap(trigger=-0.9, **TERMS)),
        rv.ZeroBond(end=7, notional=-2),
        *(rv.Bond(end=5, period=0.5, coupon=0.05, puts=one) for one in (np.arange(2, 5, 0.5), None)),
    )
    assert [cap - floor, payer - receiver, always, once] == pytest.approx([swap, swap, swap, payer], abs=2e-7)
    assert [bond, puttable - straight] == pytest.approx([-2 * CURVE.discount(7), bermudan], abs=2e-7)
    assert payer < bermudan < cap


@pytest.mark.parametrize("name", [*MODELS, "lmm"])
def test_scenarios_are_martingales_and_reprice_a_caplet(name):
    model = MODELS.get(name) or rv.LiborMarketModel(CURVE, np.arange(7), 0.25, beta=0.2)
    times, paths = np.array([1.0, 2, 3]), 40_000
    deflators, short, long = generator_for(model, times, np.array([1.0, 3]))(np.random.default_rng(1), paths)
    caplet = deflators[:, 1:2] * np.maximum(1 - 1.045 * short[:, 1:2], 0)
    samples = np.hstack([deflators, deflators * long, caplet])
    wanted = [
        *CURVE.discount(times),
        *CURVE.discount(times + 3),
        *values(model, rv.Cap(start=2, end=3, period=1, strike=0.045)),
    ]
    assert (np.abs(samples.mean(axis=0) - wanted) <= 4 * samples.std(axis=0) / np.sqrt(paths) + 1e-12).all()


@pytest.mark.parametrize("kind", [rv.Swaption, rv.Bermudan])
def test_black_karasinski_within_the_convergence_of_quantlibs_tree(kind, examples, monkeypatch):
    monkeypatch.syspath_prepend(examples / "challenge")
    import quantlib_pricer

    request = rv.Request(
        CURVE,
        {"mean_reversion": 0.1, "volatility": 0.25},
        {"kind": kind.__name__.lower(), "side": "payer", "notional": 1, **TERMS},
    )
    trees = []
    for steps in (200, 300, 400, 800):
        monkeypatch.setattr(quantlib_pricer, "TREE_STEPS", steps)
        trees.append(quantlib_pricer.by_tree(request))
    assert abs(values(MODELS["black-karasinski"], kind(**TERMS))[0] - trees[-1]) < np.ptp(trees) < 0.01 * trees[-1]


@pytest.mark.parametrize("model", [MODELS["black-karasinski"], MODELS["hull-white"]])
@pytest.mark.parametrize(
    "trade", [rv.Bermudan(**TERMS), rv.Cap(**TERMS), rv.Swaption(start=0.1, end=10.1, period=1, strike=0.06)]
)
def test_the_pde_does_not_understate_its_error(model, trade):
    (coarse,), (fine,) = (rv.price(model, [trade], rv.ShortRateMethod(tolerance=one)) for one in (1e-4, 1e-10))
    assert abs(coarse.value - fine.value) <= coarse.numerical_error <= 1e-4


def test_a_price_is_continuous_as_a_date_moves_by_a_day():
    prices = values(
        MODELS["black-karasinski"],
        *(rv.Bermudan(**TERMS | {"start": 2 + day / 365, "end": 5 + day / 365}) for day in range(3)),
    )
    assert abs(np.diff(prices, 2)[0]) < 0.05 * abs(prices[1] - prices[0])


def test_hull_white_compounded_caplet_against_its_own_scenarios():
    model = MODELS["hull-white"]
    (deflators,) = generator_for(model, np.array([1.0, 2]), np.zeros(0))(np.random.default_rng(0), 400_000)
    payoffs = np.maximum(deflators[:, 0] - 1.045 * deflators[:, 1], 0)
    (ours,) = values(model, rv.Cap(start=1, end=2, period=1, strike=0.045, fixing="in-arrears-compounded"))
    assert ours == pytest.approx(payoffs.mean(), abs=4 * payoffs.std() / np.sqrt(len(payoffs)))


def test_hull_white_caplet_is_quantlibs():
    curve = ql.YieldTermStructureHandle(ql.FlatForward(0, ql.NullCalendar(), 0.04, ql.Actual365Fixed()))
    theirs = 1.05 * ql.HullWhite(curve, 0.07, 0.01).discountBondOption(ql.Option.Put, 1 / 1.05, 3, 4)
    model = rv.HullWhiteModel(rv.Curve.flat(np.expm1(0.04), 1), mean_reversion=0.07, volatility=0.01)
    assert values(
        model, rv.Cap(start=3, end=4, period=1, strike=0.05), method=rv.ShortRateMethod(engine="closed-form")
    ) == pytest.approx([theirs], abs=1e-13)


def test_the_curve_at_a_node_is_its_parents_expectation():
    model = MODELS["ho-lee"]
    parent, children = model.curve_at(1, [5], 3), [model.curve_at(13 / 12, [node], 2) for node in (5, 6)]
    assert parent.discount(25 / 12) == pytest.approx(
        parent.discount(1 / 12) * np.mean([one.discount(2) for one in children]), abs=1e-14
    )


@pytest.mark.parametrize(
    ("model", "trade", "message"),
    [
        (
            rv.BlackKarasinskiModel(NEGATIVE, mean_reversion=0, volatility=0.2),
            rv.Cap(**TERMS),
            "between 1 and 2 years is -1.0",
        ),
        (rv.HoLeeModel(NEGATIVE, [FACTOR]), rv.Cap(**TERMS), "forward rate from 1 to"),
        (
            rv.BlackModel(NEGATIVE, 0.2),
            rv.Cap(start=1, end=2, period=1, strike=0.01),
            "forward rate at 1 years is -1.0",
        ),
        (MODELS["ho-lee"], rv.ZeroBond(end=1.3), "between the lattice's 12 steps a year; steps_per_year = 20"),
        (replace(MODELS["ho-lee"], steps_per_year=10**5), rv.ZeroBond(end=20), "GB; the limit is 2 GB"),
        (rv.HoLeeModel(CURVE, [FACTOR] * 6), rv.Bermudan(**TERMS), "6 factors and 54 steps needs"),
        (MODELS["black-karasinski"], rv.Cap(fixing="in-arrears-compounded", **TERMS), "compounded rates"),
        (rv.HullWhiteModel(CURVE, mean_reversion=0.05, volatility=80), rv.Cap(**TERMS), "100 bp is 0.01"),
    ],
)
def test_refusals(model, trade, message):
    with pytest.raises(rv.InputError, match=message):
        rv.price(model, [trade])


@pytest.mark.parametrize("engine", ["pde", "kl", "kl-closed-form", "monte-carlo"])
def test_black_karasinski_needs_no_market(cli, job, engine):
    model = {"kind": "black-karasinski", "r0": 0.04, "r_avg": 0.05, "mean_reversion": 0.1, "volatility": 0.15}
    (bond,) = cli(
        "price", job(model=model, method={"engine": engine}, trade=[{"kind": "zero-bond", "end": 10}]), "--json"
    ).json["trades"]
    assert -np.log(bond["value"]) / 10 == pytest.approx(0.044495, abs=3e-5)
