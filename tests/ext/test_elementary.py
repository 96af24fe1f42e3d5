import math

import mpmath
import numpy as np
import pytest

RANDOM = np.random.default_rng(0)
TAILS = 2.0 ** -RANDOM.uniform(1, 33, 1000)
CASES = {
    "exp": (0, mpmath.exp, [*RANDOM.uniform(-708, 709, 1000), *RANDOM.uniform(-1, 1, 2000)], 1.5),
    "small exp": (1, mpmath.exp, RANDOM.uniform(-0.03, 0.03, 2000), 1.5),
    "log": (2, mpmath.log, [*np.exp(RANDOM.uniform(-700, 700, 1000)), *RANDOM.uniform(0.5, 2, 2000)], 2),
    "normal": (
        3,
        lambda q: mpmath.sqrt(2) * mpmath.erfinv(2 * q),
        [*RANDOM.uniform(-0.5, 0.5, 1000), *(0.5 - TAILS), 2.0**-33 - 0.5],
        6,
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_within_a_few_units_in_the_last_place(kernel_of, name):
    slot, exact, points, units = CASES[name]
    elementary = kernel_of("sampling").elementary
    with mpmath.workdps(40):
        errors = [abs(elementary(x)[slot] - exact(mpmath.mpf(x))) / math.ulp(elementary(x)[slot]) for x in points]
    assert max(errors) <= units


def test_exp_overflows_and_keeps_nan(kernel_of):
    elementary = kernel_of("sampling").elementary
    assert [elementary(x)[0] for x in (0, -800, -math.inf, 800, math.inf)] == [1, 0, 0, math.inf, math.inf]
    assert all(math.isnan(value) for value in elementary(math.nan)[:2])
