"""A second implementation of the paper's method on its sterling market, to serve as a reference.

It shares no code with the models: the covariance is in closed form, the drift is a plain matrix product,
and the random numbers are SciPy's.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri
from scipy.stats import qmc

from validator.core.arrays import Floats
from validator.core.estimate import REPLICATES, Estimate
from validator.core.executor import Threads, usable_cores
from validator.suites.lmm_drift.market import ABCD, ACCRUAL, BETA, CAPLET_VOLS, DISCOUNT_FACTORS, TIMES
from validator.suites.suite import Run

RESETS = TIMES[1:-1]
FORWARDS = (DISCOUNT_FACTORS[1:-1] / DISCOUNT_FACTORS[2:] - 1) / ACCRUAL
NUMERAIRE_TODAY = DISCOUNT_FACTORS[-2]


def _abcd_products(start: float, end: float) -> Floats:
    a, b, c, d = ABCD
    stop = np.minimum(np.minimum.outer(RESETS, RESETS), end)

    def primitive(time: Floats) -> Floats:
        s, t = RESETS[:, None] - time, RESETS[None, :] - time
        p, q = a + b * s, a + b * t
        both = np.exp(-c * (s + t)) * (p * q / (2 * c) + b * (p + q) / (4 * c**2) + b**2 / (4 * c**3))
        single = np.exp(-c * s) * (p / c + b / c**2) + np.exp(-c * t) * (q / c + b / c**2)
        return both + d * single + d**2 * time

    return primitive(stop) - primitive(np.minimum(stop, start))


def covariance(start: float, end: float) -> Floats:
    scales = CAPLET_VOLS[1:-1] * np.sqrt(RESETS / np.diag(_abcd_products(0, RESETS[-1])))
    correlation = np.exp(-BETA * np.abs(np.subtract.outer(RESETS, RESETS)))
    return np.outer(scales, scales) * correlation * _abcd_products(start, end)


def step(rates: Floats, shocks: Floats, covariances: Floats, corrected: bool) -> Floats:
    """Equations 5 to 7, a row for each path. The numeraire matures at the last rate's reset."""
    coefficients = -np.triu(covariances, 1)
    coefficients[:, -1] = 0
    coefficients[-1, -1] = covariances[-1, -1]

    def drift(f: Floats) -> Floats:
        return (ACCRUAL * f / (1 + ACCRUAL * f)) @ coefficients.T

    driftless = rates * np.exp(shocks - np.diag(covariances) / 2)
    start = drift(rates)
    euler = driftless * np.exp(start)
    return driftless * np.exp((start + drift(euler)) / 2) if corrected else euler


def states(shocks: list[Floats], corrected: bool) -> list[Floats]:
    """The rates after each of equal steps to the last reset, one step for each array of correlated shocks."""
    rates = [FORWARDS]
    for shock, (start, end) in zip(shocks, pairwise(np.linspace(0, RESETS[-1], len(shocks) + 1)), strict=True):
        rates.append(step(rates[-1], shock, covariance(start, end), corrected))
    return rates[1:]


def carried_to_numeraire(rates: Floats) -> Floats:
    """What 1 paid at the end of each period is worth at the last reset."""
    growth = np.cumprod(1 + ACCRUAL * rates, axis=1)
    at_last_reset = growth[:, -1:] / (1 + ACCRUAL * rates[:, -1:])
    return at_last_reset / growth


def trigger_swap_payoffs(by_step: list[Floats], strike: float, trigger: float) -> Floats:
    """By path, in units of the numeraire. Each amount is deflated at the end of the step in which its rate fixes."""
    fixings = by_step[-1]
    amounts = ACCRUAL * (fixings - strike) * (np.maximum.accumulate(fixings, axis=1) > trigger)
    fixing_steps = np.searchsorted(np.linspace(0, RESETS[-1], len(by_step) + 1)[1:], RESETS)
    carried = np.empty_like(amounts)
    for number, rates in enumerate(by_step):
        carried[:, fixing_steps == number] = carried_to_numeraire(rates)[:, fixing_steps == number]
    return np.asarray(np.sum(amounts * carried, axis=1))


def _one_step_mean(
    first: int, end: float, corrected: bool, payoff: Callable[[Floats], Floats], paths: int, run: Run
) -> Estimate:
    covariances = covariance(0, end)[first:, first:]
    eigenvalues, eigenvectors = np.linalg.eigh(covariances)
    root = (eigenvectors * np.sqrt(eigenvalues))[:, ::-1]
    # Importance sampling: move the mean shock toward where the carried payoff is large.
    tilt = root[0] + root[1:].sum(axis=0) * 1.3 * ACCRUAL * FORWARDS[first]
    points = (qmc.Sobol(len(root), rng=run.seed).random(paths // REPLICATES) * 2**30).astype(np.uint32)

    def replicate(digital_shift: NDArray[np.uint32]) -> float:
        z = ndtri(((points ^ digital_shift) + 0.5) / 2**30) + tilt
        rates = step(FORWARDS[first:], z @ root.T, covariances, corrected)
        return float(np.mean(payoff(rates) * np.exp(tilt @ tilt / 2 - z @ tilt)))

    shifts = np.random.default_rng(run.seed).integers(2**30, size=(REPLICATES, len(root)), dtype=np.uint32)
    means = list(Threads().map(replicate, shifts, run.threads or usable_cores()))
    return Estimate(NUMERAIRE_TODAY * np.array(means), paths)


def fra_payoffs(expiry: float, shocks: Floats, corrected: bool) -> Floats:
    """Deflated, from shocks to every live rate but the last, which plays no part."""
    i = int(np.searchsorted(RESETS, expiry))
    rates = step(FORWARDS[i:], np.pad(shocks, ((0, 0), (0, 1))), covariance(0, expiry)[i:, i:], corrected)
    return NUMERAIRE_TODAY * rates[:, 0] * carried_to_numeraire(rates)[:, 0]


def fra_error(expiry: float, corrected: bool, paths: int, run: Run) -> Estimate:
    i = int(np.searchsorted(RESETS, expiry))
    value = _one_step_mean(i, expiry, corrected, lambda f: f[:, 0] * carried_to_numeraire(f)[:, 0], paths, run)
    return value * (1 / DISCOUNT_FACTORS[i + 2]) - float(FORWARDS[i])


def one_step_trigger_swap(strike: float, trigger: float, corrected: bool, paths: int, run: Run) -> Estimate:
    def payoff(rates: Floats) -> Floats:
        return trigger_swap_payoffs([rates], strike, trigger)

    return _one_step_mean(0, RESETS[-1], corrected, payoff, paths, run)
