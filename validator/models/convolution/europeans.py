"""The right to take a sum of lognormal bonds.

`values` has shape (rights, dates), and holds what each flow is worth today. At a right's expiry a bond is worth that
times exp(-d z - d² / 2), with d its deviation and z a standard normal.
"""

from functools import cache

import numpy as np

from validator._ext import gaussian as kernel
from validator.core.arrays import Floats

_WORK_ROWS = 7


@cache
def normal_rule(count: int) -> tuple[Floats, Floats]:
    """Gauss and Hermite's nodes and weights, for a standard normal."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(count)
    return nodes, weights / weights.sum()


def _by_kernel(values: Floats, first: Floats, second: Floats, nodes: int) -> Floats:
    if not values.shape == first.shape == second.shape:
        raise ValueError("each flow needs its deviation")
    work, prices = np.empty((_WORK_ROWS, values.shape[1] + kernel.layout()[2])), np.empty(len(values))
    flows = np.ascontiguousarray(values), np.ascontiguousarray(first), np.ascontiguousarray(second)
    kernel.europeans(*flows, *normal_rule(nodes), work, prices)
    return prices


def on_one_factor(values: Floats, deviations: Floats) -> Floats:
    return _by_kernel(values, deviations, np.zeros(values.shape), 1)


def along_and_across(slopes: Floats, deviations: Floats) -> tuple[Floats, Floats]:
    """The `deviations`, of shape (rights, dates, 2), on two other normals. The first lies along the `slopes`."""
    angles = np.arctan2(slopes[:, 1:], slopes[:, :1])
    cosines, sines, first, second = np.cos(angles), np.sin(angles), deviations[..., 0], deviations[..., 1]
    return cosines * first + sines * second, cosines * second - sines * first


def on_two_factors(values: Floats, deviations: Floats, nodes: int) -> Floats:
    """Exact along the direction in which the swap moves, so that few `nodes` are needed across it."""
    slopes = np.einsum("rd,rdf->rf", values, deviations)
    return _by_kernel(values, *along_and_across(slopes, deviations), nodes)
