from unittest.mock import patch

import numpy as np
import pytest

import validator as rv
from tests.models.sabr.real_cubes import fit_arguments, smiles_of
from tests.models.sabr.scipy_fit import least_rms
from validator.models.sabr import smile_search
from validator.models.sabr.at_the_money import alpha_for
from validator.models.sabr.fit import fit_smiles
from validator.models.sabr.parameters import SabrParameters
from validator.models.sabr.pricing import ENGINES, time_values

FORWARDS, EXPIRIES = np.array([0.03, 0.035]), np.array([1.0, 10.0])
STRIKES = FORWARDS[:, None] + [0, -0.02, -0.01, 0.005, 0.01, 0.03]
SHAPE = {"beta": [0, 0.6], "rho": [0.3, -0.4], "nu": [0.6, 0.3], "displacement": 0.02}
PLANTED = SabrParameters([0.009, 0.05], **SHAPE)


def quotes_of(engine, parameters, vol_type="normal", shift=0.0):
    values = time_values(engine, parameters, FORWARDS, EXPIRIES, STRIKES)[0]
    terms = np.minimum(FORWARDS[:, None], STRIKES), np.maximum(FORWARDS[:, None], STRIKES), EXPIRIES[:, None]
    if vol_type == "normal":
        return rv.bachelier_implied_volatility(values, *terms)
    return rv.black_implied_volatility(values, *terms, shift=shift)


def fitted(engine, vols, vol_type="normal", **settings):
    settings = {"beta": SHAPE["beta"], "displacement": 0.02} | settings
    return fit_smiles(engine, FORWARDS, EXPIRIES, vols[:, 0], STRIKES, vols, vol_type=vol_type, **settings)


@pytest.mark.parametrize("engine", ENGINES)
def test_alpha_from_each_kind_of_quote(engine):
    prices = time_values(engine, PLANTED, FORWARDS, EXPIRIES, FORWARDS[:, None])[0][:, 0]
    black = rv.black_implied_volatility(prices, FORWARDS, FORWARDS, EXPIRIES, shift=0.01)
    normal = rv.bachelier_implied_volatility(prices, FORWARDS, FORWARDS, EXPIRIES)
    for quotes, kind, shift in [(prices, "price", 0), (black, "black", 0.01), (normal, "normal", 0)][
        : 1 if engine == "exact" else 3
    ]:
        alpha = alpha_for(engine, quotes, FORWARDS, EXPIRIES, quoted_as=kind, shift=shift, **SHAPE)
        np.testing.assert_allclose(alpha, PLANTED.alpha, rtol=1e-8)


def test_alpha_is_the_smallest_positive_root():
    rng, refused = np.random.default_rng(5), 0
    for _ in range(100):
        beta, (rho, nu, expiry, vol) = rng.choice([0.3, 0.8, 1]), rng.uniform([-0.99, 0, 1, 0.1], [0.9, 1.5, 30, 0.5])
        cubic = expiry * np.array([(1 - beta) ** 2 / 24, rho * beta * nu / 4, (2 - 3 * rho**2) * nu**2 / 24])
        roots = [one.real for one in np.roots([*cubic[:2], 1 + cubic[2], -vol]) if one.imag == 0 and one.real > 0]
        terms = {"quoted_as": "black", "beta": beta, "rho": rho, "nu": nu}
        if roots:
            assert alpha_for("hagan", vol, 1, expiry, **terms).item() == pytest.approx(min(roots), rel=1e-8)
        else:
            refused += 1
            with pytest.raises(rv.InputError, match="no alpha gives the at-the-money quote"):
                alpha_for("hagan", vol, 1, expiry, **terms)
    assert 0 < refused < 50


@pytest.mark.parametrize("engine", ENGINES)
def test_a_price_of_nothing_and_one_above_the_forward(engine):
    terms = {"quoted_as": "price", "beta": 0.5, "rho": 0, "nu": 0.3}
    assert alpha_for(engine, 0, 0.03, 1, **terms).item() == 0
    with pytest.raises(rv.InputError, match="no alpha gives"):
        alpha_for(engine, 0.1, 0.03, 1, **terms)


@pytest.mark.parametrize(
    ("engine", "vol_type", "shift"),
    [("hagan", "black", 0.02), ("obloj", "black", 0.0), ("hagan-normal", "black", 0.03), ("pde", "normal", 0.0)],
)
def test_planted_parameters_come_back(engine, vol_type, shift):
    vols = quotes_of(engine, PLANTED, vol_type, shift)
    fits = fitted(engine, vols, vol_type, shift=shift)
    for name, values in vars(PLANTED).items():
        np.testing.assert_allclose(getattr(fits.parameters, name), values, rtol=2e-5)
    np.testing.assert_allclose(fits.vols, vols, rtol=1e-5)
    assert (fits.refused, fits.on_bounds, fits.settled.all()) == ({}, [(), ()], True)


@pytest.mark.parametrize("held", [{"rho": [0.3, -0.4]}, {"nu": [0.6, 0.3]}, {"rho": [0.3, -0.4], "nu": [0.6, 0.3]}])
def test_any_parameters_may_be_held(held):
    planted = SabrParameters([0.02, 0.05], **SHAPE | {"beta": [0.25, 0.6]})
    fits = fitted("hagan", quotes_of("hagan", planted), **{"beta": planted.beta} | held)
    for name, values in vars(planted).items():
        np.testing.assert_allclose(getattr(fits.parameters, name), values, rtol=1e-4)


@pytest.mark.parametrize("engine", ["hagan", "pde", "exact"])
def test_with_noise_the_money_is_exact_and_the_reported_volatilities_are_the_engines(engine):
    vols = quotes_of("hagan", PLANTED) * np.random.default_rng(1).normal(1, 0.01, STRIKES.shape)
    fits = fitted(engine, vols, beta=0 if engine == "exact" else SHAPE["beta"])
    repriced = quotes_of(engine, fits.parameters)
    np.testing.assert_allclose(repriced[:, 0], vols[:, 0], rtol=1e-9)
    np.testing.assert_allclose(fits.vols, repriced, rtol=1e-9)
    np.testing.assert_allclose(fits.rms, np.sqrt(np.mean((repriced - vols) ** 2, axis=1)), rtol=1e-6)


def test_a_nu_that_the_time_factor_stops_is_on_its_bound():
    vols = quotes_of("hagan", SabrParameters(0.2, 1, -0.95, [0.5, 0.1], 0.02))
    assert fitted("hagan", vols, beta=1, rho=-0.95).on_bounds[0] == ()
    with patch.object(smile_search, "LEAST_TIME_FACTOR", 0.99):
        assert fitted("hagan", vols, beta=1, rho=-0.95).on_bounds[0] == ("nu",)


def test_a_correction_that_is_cut_short_says_so():
    with patch.object(smile_search, "_CORRECTIONS", 1):
        assert not fitted("pde", quotes_of("pde", PLANTED)).settled.any()


def test_every_smile_and_quote_is_accounted_for():
    strikes = [[0.02, 0.03, 0.02], [-0.01, 0.0, 0.02, 0.04], [], [0.02, 0.03, 0.04], [0.02, 0.04]]
    vols = [[0.011, 0.01, 0.011], [0.02, 0.02, 0.0105, 0.0102], [], [0.007, 0.01, 0.012], [0.2, 0.2]]
    fits = fit_smiles("hagan", 0.03, 1, [0.01] * 4 + [0.2], strikes, vols, vol_type="normal", beta=0.5)
    assert (fits.places.tolist(), list(fits.refused)) == ([1, 3], [0, 2, 4])
    assert fits.refused[0] == "fitting rho and nu needs 2 usable strikes away from the money, not 1"
    assert fits.left_out[0].tolist() == np.isnan(fits.vols[0]).tolist() == [True, True, False, False]
    assert (fits.rms[0] < 1e-8, fits.on_bounds) == (True, [(), ("rho",)])
    assert not len(fit_smiles("pde", 0.03, 1, 0.01, [], [], vol_type="normal", beta=0.5).parameters)


@pytest.mark.parametrize("engine", ["obloj", "pde", "exact"])
def test_a_quote_that_no_alpha_reaches_is_refused(engine):
    fits = fit_smiles(engine, 0.03, 1, 0.2, [[0.02, 0.04]], [[0.2, 0.2]], vol_type="normal", beta=0.5)
    assert "no parameters were found" in fits.refused[0]


def test_a_quote_beyond_the_engines_accuracy_is_marked():
    strikes, vols = [[0.029, 0.031, 0.07]], [[0.0101, 0.0101, 0.012]]
    fits = fit_smiles("pde", 0.03, 1 / 52, 0.01, strikes, vols, vol_type="normal", beta=0)
    assert fits.unresolved[0].tolist() == [False, False, True]
    assert fits.rms[0] < 1e-4


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"vols": [[0.01, 0.01], [0.01, -0.01]]}, r"smile 2: vols \(entry 2\) is -0.01"),
        ({"vols": [[0.01], [0.01, 0.01, 0.01]]}, "smile 1: there are 2 strikes, but 1 volatilities"),
        ({"strikes": [0.02, 0.04]}, "smile 1: strikes must be a list"),
        ({"strikes": [[0.02, "x"], [0.02, 0.04]]}, "smile 1: strikes must be numbers"),
        ({"shift": 0.01}, "only Black volatilities have a shift"),
        ({"vol_type": "black", "forwards": -0.01, "beta": 0}, r"forward \+ shift"),
        ({"expiries": 0}, "expiries is 0"),
    ],
)
def test_bad_input(changes, message):
    terms = {"forwards": 0.03, "expiries": 1, "at_the_money": 0.01, "vol_type": "normal", "beta": 0.5}
    with pytest.raises(rv.InputError, match=message):
        fit_smiles("hagan", **terms | {"strikes": [[0.02, 0.04]] * 2, "vols": [[0.01, 0.01]] * 2} | changes)


@pytest.mark.parametrize(("name", "forward"), [("sofr", 0.038), ("eur", 0.023), ("strata", 0.005)])
@pytest.mark.parametrize("beta", [0, 0.5])
def test_no_start_of_scipys_does_better_on_a_real_cube(name, forward, beta):
    """All are fitted. SciPy is slow, so it takes the worst fit and one other."""
    _, expiries, money, strikes, vols = terms = fit_arguments(smiles_of(name), forward)
    fits = fit_smiles("hagan", *terms, vol_type="normal", beta=beta, displacement=0.03)
    assert fits.refused == {}
    starts = [(-0.7, 0.3), (0.0, 1.5), (0.7, 0.8)]
    for place in (fits.rms.argmax(), len(money) // 2):
        kept = ~fits.left_out[place]
        own = expiries[place], money[place], strikes[place][kept] + 0.03, vols[place][kept]
        assert fits.rms[place] == pytest.approx(least_rms(forward + 0.03, *own, beta, starts), rel=1e-5)
