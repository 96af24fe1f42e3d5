from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr, ndtri
from scipy.stats import qmc

from validator.models.montecarlo import normals, sobol
from validator.models.montecarlo.bridge import build_bridge
from validator.models.montecarlo.normals import TILE, Block, SobolNormals


def reverse(words):
    return sum(((words >> bit) & 1) << (31 - bit) for bit in range(32))


def twin_of_scramble(points, keys):
    shift, factor, last = keys.T[:, :, None]
    x = points ^ points * np.uint32(0x3D20ADEA)
    x = (x + shift) * (factor | 1)
    x = (x ^ x * np.uint32(0x05526C56)) + last
    return ndtri((reverse(x ^ x * np.uint32(0x53A22864)) + 0.5) / 2**32)


def by_row(tiles):
    return tiles.transpose(1, 0, 2).reshape(tiles.shape[1], -1)


def test_points_are_scipys():
    count = 512
    theirs = qmc.Sobol(sobol.MOST_DIMENSIONS, scramble=False, bits=32).random(count).T * 2**32
    gray = np.arange(count) ^ (np.arange(count) >> 1)
    assert np.array_equal(reverse(sobol.first_points(sobol.MOST_DIMENSIONS, count))[:, gray], theirs)


def test_late_direction_numbers_are_scipys():
    engine = qmc.Sobol(300, scramble=False, bits=32).fast_forward(2**20 - 1)
    assert np.array_equal(engine.random(1)[0] * 2**32, reverse(sobol.directions(300)[:, 19]))


@given(seed=st.integers(0, 99), first_tile=st.integers(0, 30))
def test_kernel_agrees_with_its_twin(kernel_of, seed, first_tile):
    keys = np.random.default_rng(seed).integers(2**32, size=(5, 3), dtype=np.uint32)
    out = np.empty((2, 5, TILE))
    kernel_of("sampling").sobol_normals(
        sobol.directions(5), sobol.first_points(5, TILE), keys, np.arange(5), first_tile, out
    )
    points = sobol.first_points(5, 1024)[:, first_tile * TILE : (first_tile + 2) * TILE]
    np.testing.assert_allclose(by_row(out), twin_of_scramble(points, keys), rtol=1e-14)


@pytest.mark.parametrize("shift", [0, 2**32 - 1])
def test_no_uniform_is_0_or_1(kernel_of, shift):
    out = np.empty((1, 1, TILE))
    keys = np.array([[shift, 0, 0]], np.uint32)
    kernel_of("sampling").sobol_normals(sobol.directions(1), sobol.first_points(1, TILE), keys, np.arange(1), 0, out)
    assert np.abs(out).max() <= -ndtri(2.0**-33) + 1e-12
    assert shift or out[0, 0, 0] == pytest.approx(ndtri(2.0**-33))


def test_scrambling_keeps_one_point_in_each_cell(kernel_of):
    out = np.empty((32, 2, TILE))
    with patch.object(normals, "sampling", kernel_of("sampling")):
        SobolNormals(3, build_bridge(np.ones(1), [np.array([2.0, 1.0])])).fill(Block(5, 0, 1024), out)
    x, y = (ndtr(by_row(out)) * 32).astype(int)
    assert len(set(32 * x + y)) == 1024


def test_bridge_is_orthogonal_and_its_first_normal_sets_the_end_point(kernel_of):
    lengths = np.array([0.1, 1, 0.3, 2, 0.5])
    bridge = build_bridge(lengths, [np.array([1, 0.1])] * 3 + [np.array([1.0])] * 2)
    matrix = np.eye(8, TILE)[None].copy()
    kernel_of("sampling").reflect(bridge.pairs, bridge.weights, matrix)
    np.testing.assert_allclose(matrix[0] @ matrix[0].T, np.eye(8), atol=1e-15)
    end_point = np.sqrt(lengths) @ matrix[0, [0, 2, 4, 6, 7]]
    np.testing.assert_allclose(end_point, np.sqrt(lengths.sum()) * np.eye(TILE)[bridge.rows[0]], atol=1e-15)


def test_rows_past_the_table_are_pseudo_random():
    rows = sobol.MOST_DIMENSIONS + 500
    out = np.zeros((1, rows, TILE))
    SobolNormals(1, build_bridge(np.ones(1), [np.ones(rows)])).fill(Block(0, 0, TILE), out)
    assert out[0, -500:].std() == pytest.approx(1, abs=0.03)
