from dataclasses import replace
from typing import get_args

import numpy as np
import pytest

import validator as rv
from validator.models.montecarlo.method import Scheme

TIMES = np.arange(11) / 2
CURVE = rv.Curve(TIMES, np.exp(-TIMES * (0.03 + 0.004 * TIMES)))
P = CURVE.discount
VOLS = np.linspace(0.3, 0.18, 9)
MODEL = rv.LiborMarketModel(CURVE, TIMES, VOLS, beta=0.2, factors=2)
TERMS = {"start": 2, "end": 5, "period": 0.5, "strike": 0.055}
SWAP = P(2) - P(5) - 0.055 * 0.5 * P(TIMES[5:]).sum()


def value(trade, model=MODEL, **method):
    return rv.price(model, [trade], rv.MonteCarlo(**{"paths": 2**16} | method))[0]


def near(valuation, exact):
    return abs(valuation.value - exact) <= 5 * valuation.std_error + 1e-14 and valuation.std_error < 1e-4


@pytest.mark.parametrize("generator", ["sobol", "pseudo-random"])
@pytest.mark.parametrize("steps", ["resets", 2, 13])
def test_cap_is_blacks(generator, steps):
    exact = 0.5 * P(TIMES[5:]) @ rv.black_price(MODEL.forwards[4:], 0.055, VOLS[3:], TIMES[4:-1])
    assert near(value(rv.Cap(**TERMS), generator=generator, steps=steps, paths=2**18), exact)


def test_fras_have_their_closed_forms():
    forward = MODEL.forwards[8]
    plain = rv.Fra(start=4, end=4.5, strike=0.05, side="receiver", notional=3)
    assert near(value(plain), -3 * 0.5 * (forward - 0.05) * P(4.5))
    second_moment = forward**2 * np.exp(VOLS[7] ** 2 * 4)
    in_arrears = 0.5 * P(4.5) * (forward - 0.05 + 0.5 * (second_moment - 0.05 * forward))
    assert near(value(rv.Fra(start=4, end=4.5, strike=0.05, in_arrears=True)), in_arrears)
    assert near(value(rv.Fra(start=1, end=3, strike=0.05)), P(1) - 1.1 * P(3))


@pytest.mark.parametrize("measure", ["spot", "terminal", 2.5])
def test_glasserman_zhao_has_no_bias_even_in_one_long_step(measure):
    wild = rv.LiborMarketModel(rv.Curve.flat(0.1, 0.5), TIMES, 2 * VOLS, beta=0.1, displacement=0.01)
    settings = {"model": wild, "steps": 1, "measure": measure, "paths": 2**20}
    bond = rv.ZeroBond(end=3.5)
    assert near(value(bond, scheme="glasserman-zhao", **settings), 1.05**-7)
    assert not near(value(bond, scheme="euler", **settings), 1.05**-7)


def test_parities():
    trades = [rv.Swaption(**TERMS), rv.Swaption(**TERMS, side="receiver"), rv.Cap(**TERMS), rv.Floor(**TERMS)]
    payer, receiver, cap, floor = (one._estimate for one in rv.price(MODEL, trades))
    assert near(payer - receiver, SWAP)
    assert near(cap - floor, SWAP)


def test_trigger_swap_limits():
    assert near(value(rv.TriggerSwap(**TERMS, trigger=0)), SWAP)
    never = value(rv.TriggerSwap(**TERMS, trigger=50))
    assert never.value == 0
    assert "Few paths" in never.warning


@pytest.mark.parametrize("scheme", get_args(Scheme))
def test_zero_volatility_gives_intrinsic_values(scheme):
    still = rv.LiborMarketModel(CURVE, TIMES, 0)
    flows = 0.5 * P(TIMES[5:]) * (still.forwards[4:] - 0.055)
    expected = {
        rv.ZeroBond(end=0): 1,
        rv.ZeroBond(end=0.5): P(0.5),
        rv.Swaption(**TERMS): SWAP,
        rv.Swaption(**TERMS | {"start": 0, "period": 1, "strike": 0.01}): 1 - P(5) - 0.01 * P([1, 2, 3, 4, 5]).sum(),
        rv.Floor(**TERMS): -flows[flows < 0].sum(),
        rv.TriggerSwap(**TERMS, trigger=still.forwards[7] - 1e-6): flows[3:].sum(),
    }
    for trade, exact in expected.items():
        found = value(trade, still, scheme=scheme, measure=3, paths=100)
        assert (found.value, found.std_error, found.warning) == (pytest.approx(exact, abs=1e-14), 0, None)


def test_a_swaption_gets_a_step_at_its_expiry():
    fine, coarse = value(rv.Swaption(**TERMS)), value(rv.Swaption(**TERMS), steps=1)
    assert coarse.value == pytest.approx(fine.value, abs=5 * (fine.std_error + coarse.std_error))


@pytest.mark.parametrize("generator", ["sobol", "pseudo-random"])
def test_bits_depend_on_the_seed_and_not_on_threads(generator):
    one, three = (value(rv.Cap(**TERMS), paths=700_001, generator=generator, threads=n) for n in (1, 3))
    assert one == three
    assert value(rv.Cap(**TERMS), paths=700_001, generator=generator, seed=2).value != one.value


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"start": 2.25, "end": 4.25}, "start 2.25 is off the model's grid, whose nearest times are 2 and 2.5"),
        ({"end": 6}, "end 6 is past the end of the model's grid, 5"),
        ({"period": 0.25}, "the payment at 2.25 is off"),
        ({"period": 0.7}, "not a whole number of periods of 0.7"),
        ({"strike": float("nan")}, "strike is nan"),
        ({"end": 1}, "must come after start"),
    ],
)
def test_bad_trades_show_the_value(change, message):
    with pytest.raises(rv.InputError, match=message):
        value(replace(rv.Cap(**TERMS), **change))


def test_an_overflow_is_not_a_price():
    with pytest.raises(rv.InputError, match="overflow"):
        value(rv.Cap(**TERMS), rv.LiborMarketModel(rv.Curve.flat(0.5, 0.5), TIMES, 60), paths=64)
