"""Correlation matrices and their square roots."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from validator.core.arrays import Floats, checked_array
from validator.core.errors import InputError, require_number

_ROUNDING = 1e-10
# A principal component this much smaller than the first is rounding noise or close to it.
_NEGLIGIBLE_SHARE = 1e-13


def exponential_correlation(resets: Floats, beta: float) -> Floats:
    return np.exp(-require_number("beta", beta, at_least=0) * np.abs(resets[:, None] - resets))


def schoenmakers_coffey(size: int, eta1: ArrayLike, eta2: ArrayLike, rho_inf: ArrayLike) -> Floats:
    """For forwards 1 to m, with a matrix for each set of parameters: Schoenmakers and Coffey (2003)."""
    weights = np.stack(np.broadcast_arrays(-np.log(rho_inf), eta1, np.negative(eta2)), axis=-1)
    return np.exp(weights @ _decay_terms(size)).reshape(*weights.shape[:-1], size, size)


@lru_cache(maxsize=4)
def _decay_terms(m: int) -> Floats:
    if m < 4:
        raise InputError(f"Schoenmakers and Coffey's correlation needs 4 forwards or more, not {m}")
    i, j = np.indices((m, m)).reshape(2, -1) + 1.0
    square, scale = i**2 + j**2 + i * j, (m - 2) * (m - 3)
    first = (square - 3 * (m - 1) * (i + j) + 2 * m**2 - m - 4) / scale
    second = (square - (m + 3) * (i + j) + 3 * m + 2) / scale
    return -np.abs(i - j) / (m - 1) * np.array([np.ones_like(i), first, second])


def correlation_slack(eta1: float, eta2: float, rho_inf: float) -> Floats:
    """The parameters are admissible when none of these is negative."""
    return np.array([eta2, 3 * eta1 - eta2, -np.log(rho_inf) - eta1 - eta2])


def checked_correlation(values: ArrayLike, size: int) -> Floats:
    matrix = checked_array("correlation", values, dimensions=2)
    if matrix.shape != (size, size):
        raise InputError(
            f"correlation is {matrix.shape[0]} by {matrix.shape[1]}, but {size} forwards reset after today"
        )
    for wrong, cause in (
        (np.diag(np.abs(np.diag(matrix) - 1) > _ROUNDING), "the diagonal must be 1"),
        (np.abs(matrix) > 1 + _ROUNDING, "must lie between -1 and 1"),
        (np.abs(matrix - matrix.T) > _ROUNDING, "its mirror image is {mirror:.12g}"),
    ):
        if wrong.any():
            i, j = np.argwhere(wrong)[0]
            raise InputError(
                f"correlation (entry {i + 1}, {j + 1}) is {matrix[i, j]:.12g}, but {cause.format(mirror=matrix[j, i])}"
            )
    smallest = np.linalg.eigvalsh(matrix)[0]
    if smallest < -_ROUNDING * size:
        raise InputError(f"correlation has the eigenvalue {smallest:.6g}, so it is not positive semidefinite")
    return (matrix + matrix.T) / 2


def principal_root(covariance: Floats, most_factors: int | None = None) -> Floats:
    """A with A A' close to the covariance, largest component first, and each variance kept exactly."""
    eigenvalues, eigenvectors = np.linalg.eigh(covariance)
    rank = max(int(np.sum(eigenvalues > _NEGLIGIBLE_SHARE * eigenvalues[-1])), 1)
    rank = min(rank, most_factors or rank)
    root = eigenvectors[:, ::-1][:, :rank] * np.sqrt(np.maximum(eigenvalues[::-1][:rank], 0))
    kept = np.sum(root**2, axis=1)
    scales = np.sqrt(np.divide(np.diag(covariance), kept, out=np.zeros_like(kept), where=kept > 0))
    return root * scales[:, None]


def reduced_correlation(correlation: Floats, factors: int) -> Floats:
    if factors >= len(correlation):
        return correlation
    eigenvalues, eigenvectors = np.linalg.eigh(correlation)
    explained = eigenvectors[:, -factors:] ** 2 @ eigenvalues[-factors:]
    if explained.min() < _ROUNDING:
        raise InputError(
            f"factors is {factors}, which leaves forward {explained.argmin() + 1} with no variance to scale up"
        )
    root = principal_root(correlation, factors)
    return root @ root.T
