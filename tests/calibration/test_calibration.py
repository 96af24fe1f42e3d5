from dataclasses import replace

import numpy as np
import pytest

import validator as rv
from validator.market.quoted_swaps import QuotedSwaps
from validator.models.families import engine_for
from validator.models.fitting.basket import basket_of
from validator.suites.eur_2001 import CAPLETS, CURVE, SWAPTIONS

SMALL = replace(SWAPTIONS, expiries=SWAPTIONS.expiries[:3], tenors=SWAPTIONS.tenors[:4], vols=SWAPTIONS.vols[:3, :4])
MARKET = {
    "curve": {"times": CURVE.times.tolist(), "discount_factors": CURVE.discount_factors.tolist()},
    "swaption_vols": "vols.csv",
}
NEGATIVE = rv.Curve([2, 10], [1.012, 1.01])


def quotes_of(model, curve=CURVE, like=SMALL, method=None):
    basket = basket_of(like, curve, QuotedSwaps())
    prices = engine_for(model, method).value([basket.claim(k) for k in range(len(basket.vols))])
    return replace(like, vols=basket.implied(np.array([one.value for one in prices])).reshape(like.vols.shape))


@pytest.fixture
def vols(write):
    write("vols.csv", ",1,2,3,4\n" + "".join(f"{i},{','.join(map(str, row))}\n" for i, row in enumerate(SMALL.vols, 1)))


@pytest.mark.parametrize(
    ("kind", "make", "size"),
    [("black-karasinski", rv.BlackKarasinskiModel, 0.22), ("hull-white", rv.HullWhiteModel, 0.009)],
)
def test_short_rate_parameters_are_recovered(kind, make, size):
    fit = rv.calibrate(kind, CURVE, quotes_of(make(CURVE, mean_reversion=0.12, volatility=size)), starts=1)
    assert fit.parameters == pytest.approx({"mean_reversion": 0.12, "volatility": size}, rel=2e-3)


def test_coterminals_reprice_by_another_method():
    fit = rv.calibrate({"kind": "hull-white", "mean_reversion": -0.01}, CURVE, SWAPTIONS, coterminal_end=6)
    assert len(fit.model.volatility) == 5
    assert quotes_of(fit.model, like=SMALL).at(2, 4) == pytest.approx(SWAPTIONS.at(2, 4), abs=1e-6)


@pytest.mark.parametrize("model", [{"dynamics": "normal"}, {"displacement": 0.03}])
@pytest.mark.parametrize("terms", [{"vol_type": "normal", "vols": SMALL.vols / 30}, {"shift": 0.02}])
def test_negative_rates_from_quotes_to_simulated_prices(model, terms):
    quotes = replace(SMALL, **terms)
    fit = rv.calibrate({"kind": "lmm", **model}, NEGATIVE, quotes, starts=1)
    assert fit.rms < 0.02
    np.testing.assert_allclose(
        quotes_of(fit.model, NEGATIVE, quotes).vols.ravel(), [one["model"] for one in fit.quotes], rtol=0.005
    )


def test_fixed_parameters_and_the_constraints_hold():
    for optimiser in ("slsqp", "bfgs"):
        found = rv.calibrate(
            "lmm", CURVE, SWAPTIONS, CAPLETS, fixed={"b": 1, "eta2": 0.6}, max_expiry=5, optimiser=optimiser, starts=1
        ).parameters
        assert (found["b"], found["eta2"]) == (1, 0.6)
        assert 0.2 - 1e-12 <= found["eta1"] <= -np.log(found["rho_inf"]) - 0.6 + 1e-12


def test_one_quote_identifies_nothing():
    one = replace(SMALL, expiries=np.array([2.0]), tenors=np.array([3.0]), vols=np.array([[0.15]]))
    assert len(rv.calibrate("ho-lee", CURVE, one, starts=1).not_identified) == 4


def test_quotes_that_are_left_out_are_named():
    fit = rv.calibrate({"kind": "lmm", "horizon": 6}, CURVE, replace(SMALL, expiries=np.array([0.25, 2, 3])), starts=1)
    assert fit.warnings[:2] == [
        "Quotes left out because they are off the model's grid: 0.25×1, 0.25×2, 0.25×3, 0.25×4.",
        "Quotes left out because they end after the model's grid: 3×4.",
    ]


@pytest.mark.parametrize(
    ("model", "settings", "message"),
    [
        ("lmm", {"fixed": {"ginf": 1}}, "did you mean 'g_inf'"),
        ("lmm", {"fixed": {"eta1": 1.5, "rho_inf": 0.9}}, "no correlation has"),
        ("lmm", {"start": {"b": 11}}, "b starts at 11, outside its bounds"),
        ("lmm", {"max_expiry": 0.5}, "no swaption quote expires"),
        ("ho-lee", {"objective": "msf"}, "objective does not apply"),
        ({"kind": "lmm", "volatility": 0.2}, {}, "nothing to fit"),
        ("hull-white", {"coterminal_end": 5}, "mean_reversion"),
    ],
)
def test_errors(model, settings, message):
    with pytest.raises(rv.InputError, match=message):
        rv.calibrate(model, CURVE, SMALL, **settings)


@pytest.mark.parametrize(
    "model", [{"kind": "lmm", "factors": 2}, {"kind": "ho-lee", "variant": "normal"}, {"kind": "black-karasinski"}]
)
def test_a_saved_model_prices_as_the_fitted_one(cli, job, vols, model):
    shared = {
        "method": {"paths": 1024},
        "trade": [{"kind": "swaption", "start": 2, "end": 5, "period": 1, "strike": 0.05}],
    }
    path = job(market=MARKET, model=model, calibration={"starts": 1}, **shared)
    assert cli("calibrate", path, "--save", "fitted.toml", "--json").json["rms"] < 0.05
    assert cli("calibrate", path, "--save", "fitted.toml").status == 2
    fitted, saved = (
        cli("price", one, "--json").json["trades"][0]["value"]
        for one in (path, job("b.toml", model="fitted.toml", **shared))
    )
    assert saved == pytest.approx(fitted, rel=1e-10)


def test_the_report_replays_and_fails_a_poor_fit(cli, job, vols, tmp_path):
    assert cli("calibrate", job(market=MARKET, model={"kind": "lmm"}), "--out", "good").status == 0
    assert (tmp_path / "good" / "model.toml").exists()
    assert cli("verify", "good", "--replay").status == 0
    assert (
        cli(
            "calibrate",
            job(market=MARKET, model={"kind": "hull-white"}, calibration={"max_rms": 1e-4}),
            "--out",
            "poor",
        ).status
        == 1
    )


def test_premias_own_sample(cli, job, real_data):
    settings = {"swaption_expiries": [1, 2, 3, 4, 5, 7, 10, 15], "caplets": "atm", "starts": 1}
    found = cli(
        "calibrate",
        job(market={"premia": str(real_data / "premia_market_data.xml")}, model={"kind": "lmm"}, calibration=settings),
        "--json",
    ).json
    assert (len(found["quotes"]), found["rms"]) == (80, pytest.approx(0.04333, abs=1e-5))
