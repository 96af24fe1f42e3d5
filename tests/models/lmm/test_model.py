import math

import numpy as np
import pytest
from scipy.integrate import quad

import validator as rv

CURVE = rv.Curve([1, 10], [0.97, 0.62])
TIMES = np.array([0, 0.5, 1.25, 2, 4, 7, 8])
RESETS = TIMES[1:-1]


@pytest.mark.parametrize("c", [0, 1e-9, 0.6, 40])
def test_abcd_covariance_is_exact(c):
    model = rv.LiborMarketModel(CURVE, TIMES, rv.AbcdVolatility(-0.05, 0.12, c, 0.15), beta=0.1)

    def sigma(left):
        return (-0.05 + 0.12 * left) * math.exp(-c * left) + 0.15

    exact = quad(lambda t: sigma(4 - t) * sigma(7 - t), 0.3, 4, epsabs=1e-14, points=[3.9])[0] * math.exp(-0.3)
    assert model.covariance(0.3, 6)[3, 4] == pytest.approx(exact, rel=1e-13)


def test_piecewise_volatility_changes_between_resets():
    model = rv.LiborMarketModel(CURVE, [0, 2, 3, 4], rv.PiecewiseVolatility([0.7, 3], [[0.1, 0.2], [0.3, 0.4]]))
    shared = 0.7 * 0.03 + 1.3 * 0.08
    np.testing.assert_allclose(
        model.covariance(0, 9), [[0.7 * 0.01 + 1.3 * 0.04, shared], [shared, 0.7 * 0.09 + 2.3 * 0.16]]
    )


@pytest.mark.parametrize("shape", [None, rv.AbcdVolatility(0.05, 0.1, 1, 0.1)])
@pytest.mark.parametrize("displacement", [0, 0.02])
def test_caplets_are_fitted_exactly(shape, displacement):
    quotes = [0.3, 0.25, 0.27, 0.2, 0.15]
    model = rv.LiborMarketModel(CURVE, TIMES, shape, caplet_vols=quotes, beta=0.3, factors=2, displacement=displacement)
    forwards, own = model.forwards[1:], np.sqrt(np.diag(model.covariance(0, 8)) / RESETS)
    prices = rv.black_price(forwards, forwards, own, RESETS, shift=displacement)
    np.testing.assert_allclose(prices, rv.black_price(forwards, forwards, quotes, RESETS), rtol=1e-13)


def test_fewer_factors_keep_the_variances():
    model = rv.LiborMarketModel(CURVE, TIMES, 0.2, beta=0.3, factors=2)
    assert np.linalg.matrix_rank(model.correlation, tol=1e-12) == 2
    np.testing.assert_allclose(np.diag(model.covariance(0, 8)), 0.04 * RESETS)


def test_a_given_correlation_is_used():
    model = rv.LiborMarketModel(CURVE, [1, 2, 3], [0.1, 0.2], correlation=[[1, -0.5], [-0.5, 1]])
    assert model.covariance(0, 1)[0, 1] == pytest.approx(-0.01)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"correlation": [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]}, "eigenvalue -0.8"),
        ({"correlation": [[1, 0.5, 0], [0.4, 1, 0], [0, 0, 1]]}, r"\(entry 1, 2\) is 0.5, but its mirror image is 0.4"),
        ({"correlation": np.diag([1, 0.9, 1])}, "0.9, but the diagonal must be 1"),
        ({"correlation": np.eye(2)}, "2 by 2, but 3 forwards"),
        ({"correlation": np.eye(3), "factors": 1}, "no variance"),
        ({"correlation": np.eye(3), "beta": 0.1}, "not both"),
        ({"factors": 2}, "needs beta or correlation"),
        ({"volatility": [0.2, math.nan, 0.2]}, r"volatility \(entry 2\) is nan"),
        ({"volatility": -0.2}, "volatility is -0.2"),
        ({"volatility": [0.2, 0.2]}, "2 entries, but 3 forwards"),
        ({"volatility": rv.AbcdVolatility(0.1, -0.5, 1, 0.05)}, "abcd volatility is -0.1"),
        ({"times": [0, 2, 1, 3]}, r"1 \(entry 3\) follows 2"),
        ({"times": [0, 5, 11]}, "time 11 is past the end of the curve"),
        (
            {"curve": rv.Curve.flat(-0.01, 1), "displacement": 0.01},
            "is -0.01, at or below minus its displacement of 0.01",
        ),
        ({"displacement": 1.5}, "below 1 / accrual"),
    ],
)
def test_bad_input_shows_the_value(change, message):
    with pytest.raises(rv.InputError, match=message):
        rv.LiborMarketModel(**{"curve": CURVE, "times": [0, 1, 2, 3, 4], "volatility": 0.2} | change)
