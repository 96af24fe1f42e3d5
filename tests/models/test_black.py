import math

import mpmath
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import validator as rv

FAMILIES = {
    "black": (rv.black_price, rv.black_vega, rv.black_implied_volatility, 1.0),
    "bachelier": (rv.bachelier_price, rv.bachelier_vega, rv.bachelier_implied_volatility, 0.04),
}
each_family = pytest.mark.parametrize(("price", "vega", "implied", "scale"), FAMILIES.values(), ids=FAMILIES)


@given(deviations=st.floats(-30, 30), log_volatility=st.floats(-18, 1.5), call=st.booleans())
def test_prices_keep_their_digits_far_from_the_money(deviations, log_volatility, call):
    s, sign = math.exp(log_volatility), 1 if call else -1
    with mpmath.workdps(60):
        f, k = mpmath.mpf(0.04), mpmath.mpf(0.04 * math.exp(deviations * s))
        d = mpmath.log(f / k) / s + s / mpmath.mpf(2)
        black = sign * (f * mpmath.ncdf(sign * d) - k * mpmath.ncdf(sign * (d - s)))
        normal_strike = 0.04 + deviations * s
        h = sign * (f - normal_strike) / s
        bachelier = s * (h * mpmath.ncdf(h) + mpmath.npdf(h))
    assert rv.black_price(0.04, float(k), s, 1, call=call) == pytest.approx(float(black), rel=2e-12, abs=0)
    assert rv.bachelier_price(0.04, normal_strike, s, 1, call=call) == pytest.approx(float(bachelier), rel=2e-12, abs=0)


@each_family
@given(strike=st.floats(0.001, 0.5), volatility=st.floats(0.01, 1.5), expiry=st.floats(0.01, 20))
def test_implied_volatility_inverts_the_price(price, vega, implied, scale, strike, volatility, expiry):
    call = strike >= 0.04
    value = price(0.04, strike, volatility * scale, expiry, call=call)
    assume(value > 1e-290)
    assert implied(value, 0.04, strike, expiry, call=call) == pytest.approx(volatility * scale, rel=1e-11)


@each_family
def test_parity_vega_and_limits(price, vega, implied, scale):
    strikes, volatility = np.array([0.02, 0.04, 0.07]), 0.3 * scale
    assert price(0.04, strikes, volatility, 3) - price(0.04, strikes, volatility, 3, call=False) == pytest.approx(
        0.04 - strikes
    )
    bumped = (price(0.04, strikes, volatility + 1e-7, 3) - price(0.04, strikes, volatility - 1e-7, 3)) / 2e-7
    assert vega(0.04, strikes, volatility, 3) == pytest.approx(bumped, rel=1e-6)
    for flat_volatility, expiry in ((0, 3), (volatility, 0)):
        assert price(0.04, strikes, flat_volatility, expiry).tolist() == [0.02, 0, 0]
        assert implied([0.02, 0, 0], 0.04, strikes, expiry).tolist() == [0, 0, 0]
    at_the_money = (0.04 if price is rv.black_price else 1) * 2 / math.sqrt(2 * math.pi)
    assert vega(0.04, strikes, 0, 4) == pytest.approx([0, at_the_money, 0])
    assert not vega(0.04, strikes, volatility, 0).any()


def test_bachelier_implied_volatility_at_the_money():
    assert rv.bachelier_implied_volatility(1, 0.03, 0.03, 1) == pytest.approx(2.5066282746, abs=1e-10)


def test_shift_and_strikes_that_cannot_be_reached():
    assert rv.black_price(-0.01, 0, 0.2, 2, shift=0.03) == pytest.approx(rv.black_price(0.02, 0.03, 0.2, 2))
    assert rv.black_price(0.04, [-0.01, 0], 0.2, 2).tolist() == [0.05, 0.04]
    assert not rv.black_vega(0.04, [-0.01, 0], 0.2, 2).any()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rv.black_price(-0.01, 0.02, 0.2, 1), "forward \\+ shift is -0.01"),
        (lambda: rv.black_price(0.01, 0.02, -0.2, 1), "volatility is -0.2"),
        (lambda: rv.bachelier_price(0.01, [0.02, math.nan], 0.2, 1), r"strike \(entry 2\) is nan"),
        (lambda: rv.black_implied_volatility(0.001, 0.05, 0.04, 1), "below the intrinsic value, 0.01"),
        (lambda: rv.black_implied_volatility(0.06, 0.05, 0.04, 1), "not below 0.05"),
        (lambda: rv.bachelier_implied_volatility(0.01, 0.05, 0.05, 0), "at expiry 0"),
    ],
)
def test_bad_input_shows_the_value(call, message):
    with pytest.raises(rv.InputError, match=message):
        call()
