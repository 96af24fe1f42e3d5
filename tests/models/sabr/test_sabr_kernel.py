"""Each kernel against its NumPy twin, on every back end."""

import importlib

import numpy as np
import pytest

from validator._ext import available_back_ends
from validator.models.sabr import smile_search
from validator.models.sabr.least_squares import minimise
from validator.models.sabr.parameters import SabrParameters, checked_options
from validator.models.sabr.pricing import expansion_volatilities


@pytest.fixture(params=available_back_ends())
def kernel(request):
    return importlib.import_module(f"validator._ext.{request.param}.sabr")


def twin_spread(reach, speeds, growths, steps, masses):
    moves = np.diag(reach, 1) + np.diag(reach, -1)
    moves -= np.diag(moves.sum(axis=0))
    part = (1 - 0.5**0.5) / steps

    def implicit(old, time):
        return np.linalg.solve(np.eye(len(old)) - part * moves * speeds * np.exp(growths * time), old)

    for step in range(steps):
        first = implicit(masses, step / steps + part)
        masses = (1 + 2**0.5) * implicit(first, step / steps + 2 * part) - 2**0.5 * first
    return masses


def twin_evolve(bands, w, weights, steps, values):
    lower, middle, upper = (bands[:, k] + 1j * w * bands[:, k + 1] for k in (0, 2, 4))
    operator = np.diag(lower[1:], -1) + np.diag(middle - w * w * bands[:, 6]) + np.diag(upper[:-1], 1)
    inverse = np.linalg.inv(np.eye(len(values)) - operator)
    step = sum(weight * np.linalg.matrix_power(inverse, k + 1) for k, weight in enumerate(weights))
    return np.linalg.matrix_power(step, steps) @ values


@pytest.mark.parametrize("nodes", [2, 3, 17, 40])
def test_spread(kernel, nodes):
    rng = np.random.default_rng(nodes)
    terms = rng.uniform(1, 30, nodes - 1), rng.uniform(0, 5, nodes), rng.normal(size=nodes), int(rng.integers(1, 7))
    masses = rng.dirichlet(np.ones(nodes))
    expected = twin_spread(*terms, masses)
    kernel.spread(*terms, masses, np.empty((6, nodes)))
    np.testing.assert_allclose(masses, expected, atol=1e-13)


@pytest.mark.parametrize("nodes", [1, 2, 9, 30])
def test_evolve(kernel, nodes):
    rng = np.random.default_rng(nodes)
    bands = rng.uniform(0, 1, (nodes, 7)) - [0, 0.5, 3, 0.5, 0, 0.5, 0]
    frequencies, weights, values = rng.uniform(0, 3, 16), rng.normal(size=4), rng.normal(size=(nodes, 32))
    starts = (values[:, :16] + 1j * values[:, 16:]).T
    expected = [twin_evolve(bands, w, weights, 3, start) for w, start in zip(frequencies, starts, strict=True)]
    kernel.evolve(bands, frequencies, weights, 3, values, np.empty((4, nodes, 32)))
    np.testing.assert_allclose((values[:, :16] + 1j * values[:, 16:]).T, expected, atol=1e-13)


@pytest.mark.parametrize(("engine", "beta"), [("hagan", 0), ("hagan", 0.4), ("obloj", 1), ("hagan-normal", 0.6)])
def test_fit_shapes(kernel, engine, beta):
    rng, count = np.random.default_rng(7), 20
    parameters = SabrParameters(0.008 / 0.05**beta, beta, rng.uniform(-0.7, 0.7, count), rng.uniform(0.2, 0.5, count))
    terms = parameters, 0.05, rng.uniform(0.5, 10, count), np.tile(np.linspace(0.03, 0.07, 9), (count, 1))
    vol_type, vols = expansion_volatilities(engine, *terms)
    noisy = vols * rng.normal(1, 0.005, vols.shape)
    quoted = smile_search.Quoted(vols[:, [4]], np.zeros((count, 1)), noisy, np.ones(vols.shape, bool))
    options = checked_options(*terms)
    search = smile_search.SmileSearch(engine, options, quoted, vol_type == "black", ["rho", "nu"])
    searches = np.zeros((count, 1, 3))
    kernel.fit_shapes(*search.shapes(), np.array([0.7]), searches, np.empty((4, 9)))
    starts, bounds = np.tile([0, 0.7], (count, 1)), np.array([[-0.999, 0], [0.999, 10]])
    points, costs = minimise(search.residuals, np.arange(count), starts, *bounds, 1e-7)
    np.testing.assert_allclose(searches[:, 0, :2], points, atol=1e-5)
    np.testing.assert_allclose(searches[:, 0, 2], costs, rtol=1e-8)


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("spread", [(4,), (5,), (5,), 2, (5,), (6, 5)]),
        ("evolve", [(3, 7), (16,), None, 2, (3, 32), (4, 3, 32)]),
        ("fit_shapes", [(2, 3, 4), (2, 8), None, (2, 1, 3), (4, 3)]),
    ],
)
def test_a_wrong_shape_is_refused(kernel, name, arguments):
    def call(shapes):
        getattr(kernel, name)(*(one if isinstance(one, int) else np.full(one or 2, 0.1) for one in shapes))

    call(arguments)
    for place, shape in enumerate(arguments):
        for axis in range(len(shape) if isinstance(shape, tuple) else 0):
            if shape[axis] > 1:
                shorter = (*shape[:axis], shape[axis] - 1, *shape[axis + 1 :])
                with pytest.raises(ValueError, match=r"must|grid"):
                    call([*arguments[:place], shorter, *arguments[place + 1 :]])
