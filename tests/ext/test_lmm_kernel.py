from typing import get_args
from unittest.mock import patch

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st

from validator import Curve, LiborMarketModel, MonteCarlo
from validator.models.lmm import evolver, twin
from validator.models.lmm.plan import Needs, build_plan
from validator.models.montecarlo.method import Scheme


def uneven_model(rates, factors, random, **more):
    times = np.cumsum([0, *random.uniform(0.2, 1, rates)])
    curve = Curve(times[1:], 1 / np.cumprod(1 + np.diff(times) * random.uniform(0.01, 0.08, rates)))
    settings = {"beta": 0.2, "factors": factors, "displacement": random.uniform(0, 0.02, rates - 1)} | more
    volatilities = random.uniform(0.05, 0.4, rates - 1) / (30 if "dynamics" in more else 1)
    return LiborMarketModel(curve, times, volatilities, **settings)


@pytest.mark.parametrize("scheme", get_args(Scheme))
@given(
    rates=st.integers(2, 14), factors=st.integers(1, 14), steps=st.sampled_from(["resets", 1, 3, 20]), data=st.data()
)
def test_kernel_agrees_with_its_twin(kernel_of, scheme, rates, factors, steps, data):
    random = np.random.default_rng(data.draw(st.integers(0, 1000)))
    normal = scheme != "glasserman-zhao" and data.draw(st.booleans())
    model = uneven_model(rates, factors, random, **({"dynamics": "normal", "displacement": 0} if normal else {}))
    last = data.draw(st.integers(1, rates - 1))
    needs = Needs(last, data.draw(st.integers(last + 1, rates)), data.draw(st.frozensets(st.integers(1, last))))
    if data.draw(st.booleans()):
        needs = Needs(needs.last_payment, needs.last_payment, compounded=True)
    method = MonteCarlo(scheme=scheme, steps=steps, measure=model.times[data.draw(st.integers(0, rates))])
    plan = build_plan(model, method, needs)
    normals = random.standard_normal((plan.dimensions, 37))
    with patch.object(evolver, "kernel", kernel_of("lmm")):
        fast = evolver.evolve(plan, normals)
    slow = twin.evolve(plan, normals)
    np.testing.assert_allclose(fast.rates, slow.rates, rtol=1e-11, atol=1e-15)
    np.testing.assert_allclose(fast.deflators, slow.deflators, rtol=1e-11)
    for reset in needs.curves:
        np.testing.assert_allclose(fast.bonds[reset][reset:], slow.bonds[reset][reset:], rtol=1e-11)


def kernel_drifts(model, numeraire):
    """With no shock, a log-Euler step moves each log-rate by its drift less half its variance."""
    method = MonteCarlo(scheme="euler", measure=model.times[numeraire])
    plan = build_plan(model, method, Needs(1, len(model.forwards)))
    root, shifts = plan.steps[0].root, model.displacement
    moved = evolver.evolve(plan, np.zeros((plan.dimensions, 1))).rates[1:, 0]
    return np.log((moved + shifts) / (model.forwards[1:] + shifts)) + np.sum(root**2, axis=1) / 2, root


@pytest.mark.parametrize("factors", [1, 3, 19])
@pytest.mark.parametrize("numeraire", [1, 2, 9, 19, 20])
def test_drifts_agree_with_quantlib(kernel_of, factors, numeraire):
    model = uneven_model(20, factors, np.random.default_rng(factors))
    with patch.object(evolver, "kernel", kernel_of("lmm")):
        ours, root = kernel_drifts(model, numeraire)
    accruals = np.diff(model.times)[1:].tolist()
    calculator = ql.LMMDriftCalculator(
        ql.Matrix(root.tolist()), model.displacement.tolist(), accruals, numeraire - 1, 0
    )
    theirs = ql.DoubleVector(19)
    calculator.compute(model.forwards[1:].tolist(), theirs)
    assert np.abs(ours).max() > 1e-5
    np.testing.assert_allclose(ours, list(theirs), rtol=0, atol=1e-13)


def test_terminal_drifts_with_unequal_volatilities():
    model = LiborMarketModel(Curve.flat(0.05, 1), [0, 1, 2, 3, 4], [0.3, 0.2, 0.1])
    assert kernel_drifts(model, 4)[0] == pytest.approx([-0.004286, -0.000952, 0], abs=5e-7)


def test_normals_of_the_wrong_shape_never_reach_the_kernel():
    plan = build_plan(uneven_model(4, 2, np.random.default_rng(0)), MonteCarlo(), Needs(3, 4))
    with pytest.raises(ValueError, match="dimensions"):
        evolver.evolve(plan, np.zeros((plan.dimensions - 1, 8)))
