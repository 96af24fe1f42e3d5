"""SABR through jobs: given parameters, a grid of them, the fit of a cube, and what `check` makes of each."""

import numpy as np
import pytest
import QuantLib as ql

import validator as rv
from validator.models.sabr.parameters import SabrParameters
from validator.models.sabr.pricing import time_values

MARKET = {"curve": {"flat_forward": 0.04, "period": 1}}
CURVE = rv.Curve.flat(0.04, 1)
OFFSETS = [-200, -100, -50, 0, 50, 100, 200]
SHAPES = {
    (2, 2): (0.05, -0.3, 0.5),
    (2, 10): (0.045, -0.1, 0.45),
    (10, 2): (0.04, 0.1, 0.3),
    (10, 10): (0.035, 0.2, 0.25),
}


def black_vol(expiry, tenor, strike):
    alpha, rho, nu = SHAPES[expiry, tenor]
    return ql.sabrVolatility(strike, 0.04, expiry, alpha, 0.5, nu, rho)


def swaption(expiry, tenor, strike, **more):
    return {"kind": "swaption", "start": expiry, "end": expiry + tenor, "period": 1, "strike": strike} | more


def by_black(expiry, tenor, strike, vol):
    return float(CURVE.discount(expiry + np.arange(1, tenor + 1)).sum() * rv.black_price(0.04, strike, vol, expiry))


@pytest.fixture
def market(write):
    """Hagan's own smiles, and one more expiry that is quoted only at the money."""
    rows = [f"{e},{t},{k},{100 * black_vol(e, t, 0.04 + 1e-4 * k):.10f}" for e, t in SHAPES for k in OFFSETS]
    write("cube.csv", "\n".join(["expiry,tenor,offset (bp),black vol (%)", *rows, "5,2,0,26", "5,10,0,21"]))
    return MARKET | {"swaption_vols": "cube.csv"}


def values(path):
    return [one.value for one in rv.Job(path).price().values()]


def test_a_grid_gives_each_swaption_its_own_parameters(job):
    smiles = [{"expiry": e, "tenor": t, "alpha": a, "rho": rho, "nu": nu} for (e, t), (a, rho, nu) in SHAPES.items()]
    path = job(
        market=MARKET,
        model={"kind": "sabr", "beta": 0.5, "smiles": smiles},
        trade=[swaption(*at, 0.055) for at in SHAPES],
    )
    assert values(path) == pytest.approx([by_black(*at, 0.055, black_vol(*at, 0.055)) for at in SHAPES], rel=1e-11)


def test_the_fit_finds_the_parameters_and_a_saved_one_prices_alike(cli, job, market):
    trades = [swaption(5, 10, 0.04), swaption(3, 4, 0.06), swaption(10, 2, 0.025)]
    path = job(market=market, model={"kind": "sabr", "beta": 0.5}, trade=trades)
    fit = cli("calibrate", path, "--save", "fitted.toml", "--json").json
    assert [(one["alpha"], one["rho"], one["nu"]) for one in fit["smiles"]] == [
        pytest.approx(one, abs=1e-6) for one in SHAPES.values()
    ]
    assert (fit["rms"], fit["parameters"]["nu_2Yx10Y"]) == pytest.approx((0, 0.45), abs=1e-6)
    assert values(path)[0] == pytest.approx(by_black(5, 10, 0.04, 0.21), rel=1e-10)
    assert values(job("saved.toml", model="fitted.toml", trade=trades)) == pytest.approx(values(path), rel=1e-13)


def test_a_saved_fit_keeps_its_engine(job, market, tmp_path):
    rv.Job(job(market=market, model={"kind": "sabr", "beta": 0.0}, method={"engine": "exact"})).calibrate().save(
        tmp_path / "fit.toml"
    )
    (value,) = values(job("saved.toml", model="fit.toml", trade=[swaption(10, 10, 0.04)]))
    assert value == pytest.approx(by_black(10, 10, 0.04, black_vol(10, 10, 0.04)), rel=1e-6)


def test_the_report_on_a_fit_shows_densities_and_the_gap_to_exact_sabr(cli, job, market):
    outcome = cli("calibrate", job(market=market, model={"kind": "sabr"}), "--out", "evidence")
    observations = " ".join(rv.read_record("evidence").observations)
    assert (outcome.status, cli("verify", "evidence", "--replay").status) == (0, 0)
    for words in ("No beta is given, so it is 0.5", "is negative in", "from exact SABR, at 10Y×2Y"):
        assert words in observations


def checks_of(path):
    return {one.label: one for one in rv.check(path).checks if one.section == "check/prices"}


def test_a_fit_that_misses_the_smile_decides_neither_its_own_price_nor_the_markets(job, market, tmp_path):
    model, far = {"kind": "sabr", "beta": 0.5, "rho": 0.5, "nu": 0.1}, swaption(2, 2, 0.06)
    (own,) = values(job(market=market, model=model, trade=[far]))
    prices = {"own": own, "market": by_black(2, 2, 0.06, black_vol(2, 2, 0.06)), "wild": 2 * own}
    trades = [far | {"id": id, "submitted": price} for id, price in prices.items()]
    checks = checks_of(job(market=market, model=model, check={"tolerance_relative": 0.01}, trade=trades))
    assert [one.verdict for one in checks.values()] == ["inconclusive", "inconclusive", "fail"]
    assert "the fit's miss" in checks["own"].note
    rv.Job(job(market=market, model=model)).calibrate().save(tmp_path / "fit.toml")
    saved = checks_of(job("saved.toml", model="fit.toml", check={"tolerance_relative": 0.01}, trade=trades))
    assert [one.uncertainty for one in saved.values()] == pytest.approx([one.uncertainty for one in checks.values()])


def test_a_price_is_judged_by_the_engine_that_the_job_names(job):
    model = {"kind": "sabr", "alpha": 0.01, "beta": 0.0, "rho": 0.0, "nu": 0.5}
    annuity = float(CURVE.discount(np.arange(31, 36)).sum())
    # Choi and Seo's exact price at the money, in basis points.
    trade = [swaption(30, 5, 0.04, id="a", submitted=annuity * 322.15533e-4)]
    for engine, verdict in (("exact", "pass"), ("hagan", "fail")):
        path = job(
            market=MARKET, model=model, method={"engine": engine}, check={"tolerance_relative": 1e-5}, trade=trade
        )
        assert checks_of(path)["a"].verdict == verdict


def test_the_low_wing_of_normal_sabr_is_in_doubt_until_the_job_limits_it(job):
    trade = {"id": "a", "kind": "cms-swap", "start": 15, "end": 16, "period": 1, "swap_tenor": 10, "strike": 0.04}
    verdicts = []
    for limit in ({}, {"lower_limit": -0.5}):
        model = {
            "kind": "sabr",
            "alpha": 0.01,
            "beta": 0.0,
            "rho": 0.0,
            "nu": 0.35,
            "cms": {"map": "linear", "upper_limit": 0.5} | limit,
        }
        (own,) = values(job(market=MARKET, model=model, trade=[trade]))
        verdicts.append(
            checks_of(job(market=MARKET, model=model, trade=[trade | {"submitted": own, "tolerance_bp": 1}]))[
                "a"
            ].verdict
        )
    assert verdicts == ["inconclusive", "pass"]


def test_a_compounded_caplet_takes_willemss_parameters():
    model = rv.SabrModel(rv.Curve.flat(0.05, 0.5), alpha=0.1, beta=1, rho=-0.5, nu=0.5)
    (ours,) = rv.price(model, [rv.Cap(start=0.5, end=1, period=0.5, strike=0.06, fixing="in-arrears-compounded")])
    expected, _ = time_values("hagan", SabrParameters(0.0817115909, 1, -0.5029780924, 0.4109039741), 0.05, 1, [[0.06]])
    assert ours.value == pytest.approx(0.5 / 1.025**2 * expected.item(), rel=1e-7)


@pytest.mark.parametrize("engine", ["hagan", "pde", "exact"])
def test_with_no_volatility_of_volatility_every_trade_is_bacheliers(engine):
    cms, terms = rv.CmsReplication(correlation=0.6), {"start": 4, "end": 6, "period": 1}
    trades = [
        rv.CmsCap(strike=0.045, swap_tenor=10, **terms),
        rv.DigitalFloor(strike=0.03, payout=0.01, **terms),
        rv.CmsSpreadCap(strike=0.002, swap_tenor=10, short_tenor=2, **terms),
    ]
    ours = rv.price(
        rv.SabrModel(CURVE, alpha=0.01, beta=0, rho=0.3, nu=0, cms=cms), trades, rv.SabrMethod(engine=engine)
    )
    for one, expected in zip(ours, rv.price(rv.BachelierModel(CURVE, 0.01, cms=cms), trades), strict=True):
        assert abs(one.value - expected.value) <= (one.numerical_error or 0) + 1e-9 < 1e-3 * expected.value


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        ({"alpha": 0.2, "beta": 1.0, "rho": -0.95, "nu": 1.5}, "negative volatility"),
        ({"alpha": 0.2, "rho": 0.0, "nu": 0.5}, "beta is missing"),
        ({"alpha": 0.2, "beta": 1.0, "rho": 1.0, "nu": 0.5}, "rho is 1"),
        ({"beta": 0.5}, "no swaption quotes away from the money"),
        (
            {"smiles": [{"expiry": 20, "tenor": 5, "alpha": 0.2, "rho": 0.0, "nu": 0.5}]},
            "smiles (entry 1): beta is missing",
        ),
    ],
)
def test_bad_models_are_refused(cli, job, model, cause):
    outcome = cli("price", job(market=MARKET, model={"kind": "sabr"} | model, trade=[swaption(20, 5, 0.04)]))
    assert (outcome.status, cause in outcome.err) == (2, True)
