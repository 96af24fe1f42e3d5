"""A sound Hull-White scenario generator in NumPy, with a switch for each fault."""

import math
from pathlib import Path

import numpy as np

from validator.core.arrays import Floats

REVERSION, VOLATILITY, YEARS, TERMS = 0.05, 0.009, 10, (1, 5)
EQUITY_VOLATILITY, EQUITY_CORRELATION = 0.2, -0.2
_STEPS_A_YEAR = 12


def _log_bond(times: Floats | float) -> Floats:
    """The curve starts below 0 and is steep."""
    return -0.025 * np.asarray(times) + 0.09 * -np.expm1(-np.asarray(times) / 3)


def _loading(length: Floats | float) -> Floats:
    return -np.expm1(-REVERSION * np.asarray(length)) / REVERSION


def _integral_variance(length: Floats | float) -> Floats:
    return (VOLATILITY / REVERSION) ** 2 * (length - _loading(length) - REVERSION * _loading(length) ** 2 / 2)


def _deflated_equity(fault: str, shocks: Floats, random: np.random.Generator, antithetic: bool) -> Floats:
    """Its logarithm, by scenario and year. `shocks` are the rate's."""
    correlation = 0.0 if fault == "correlation-ignored" else EQUITY_CORRELATION
    own = random.standard_normal((YEARS, shocks.shape[1]))
    if antithetic:
        own[:, 1::2] = -own[:, ::2]
    annual = shocks.reshape(YEARS, _STEPS_A_YEAR, -1).sum(axis=1) / math.sqrt(_STEPS_A_YEAR)
    moves = EQUITY_VOLATILITY * (correlation * annual + math.sqrt(1 - correlation**2) * own)
    return np.cumsum(moves - EQUITY_VOLATILITY**2 / 2, axis=0).T


def scenarios(fault: str, count: int, seed: int, antithetic: bool, with_equity: bool = False) -> Floats:
    """The logarithms of the deflator, of each bond and of any equity index, by scenario and year."""
    length, random = 1 / _STEPS_A_YEAR, np.random.default_rng(seed)
    times = np.linspace(0, YEARS, YEARS * _STEPS_A_YEAR + 1)
    shocks = random.standard_normal((len(times) - 1, count))
    if antithetic:
        shocks[:, 1::2] = -shocks[:, ::2]
    if fault == "sobol-point-of-zero":
        shocks[17, 5] = -np.inf
    if fault == "seed-reused":
        shocks[:, count // 2 :] = shocks[:, : count // 2]
    drifts = -np.diff(_log_bond(times) - _integral_variance(times) / 2 * (fault != "no-convexity"))
    if fault == "drift-ignores-the-curve":
        drifts = np.full(len(drifts), drifts[0])
    if fault == "drift-one-step-late":
        drifts = np.append(drifts[0], drifts[:-1])
    spread = VOLATILITY * (1 if fault == "shock-without-root-dt" else math.sqrt(_loading(2 * length) / 2))
    x, total, rows = np.zeros(count), np.zeros(count), []
    with np.errstate(invalid="ignore"):
        for k, shock in enumerate(shocks):
            before, x = x, x * math.exp(-REVERSION * length) + spread * shock
            growth = drifts[k] + (before + x) * length / 2
            total = total + (np.maximum(growth, 0) if fault == "clamped-at-zero" else growth)
            if (k + 1) % _STEPS_A_YEAR == 0:
                t, terms = times[k + 1], np.array(TERMS, float)[:, None]
                convexity = (_integral_variance(terms) - _integral_variance(t + terms) + _integral_variance(t)) / 2
                bonds = _log_bond(t + terms) - _log_bond(t) + convexity - _loading(terms) * x
                rows.append(np.vstack([-total, _log_bond(terms) + 0 * x if fault == "curve-never-moves" else bonds]))
        logs = np.stack(rows, axis=2)
        if with_equity:
            logs = np.vstack([logs, [_deflated_equity(fault, shocks, random, antithetic) - logs[0]]])
    if fault == "shuffled":
        logs = np.stack([random.permutation(year, axis=1) for year in logs.transpose(2, 0, 1)], axis=2)
    if fault == "curve-out-of-step":
        astray = slice(1, 1 + len(TERMS)), slice(count // 10)
        logs[astray] = np.roll(logs[astray], 2, axis=1)
    if fault == "rescaled-to-the-mean":
        logs[0] += _log_bond(np.arange(1.0, YEARS + 1)) - np.log(np.exp(logs[0]).mean(axis=0))
    return logs


def write_market(folder: Path) -> None:
    """The curve, the model's own normal volatilities of one-year caplets, and its correlation."""
    from scipy.special import ndtr

    (folder / "correlations.csv").write_text(f",equity\nrate_1,{EQUITY_CORRELATION}\n")
    times, resets = np.arange(1.0, YEARS + max(TERMS) + 1), np.arange(1.0, YEARS + 1)
    np.savetxt(
        folder / "curve.csv",
        np.column_stack([times, np.exp(_log_bond(times))]),
        "%.12g",
        ",",
        header="time,discount_factor",
        comments="",
    )
    deviations = VOLATILITY * np.sqrt(_loading(2 * resets) / 2) * _loading(1.0)
    vols = (
        np.exp(_log_bond(resets) - _log_bond(resets + 1)) * (2 * ndtr(deviations / 2) - 1) * np.sqrt(2 * np.pi / resets)
    )
    np.savetxt(
        folder / "caplets.csv", np.column_stack([resets, vols]), "%.12g", ",", header="expiry,normal_vol", comments=""
    )


def write_set(path: Path, logs: Floats) -> None:
    import pyarrow
    from pyarrow import parquet

    count = logs.shape[1]
    columns = [
        np.repeat(np.arange(count) + 1, YEARS),
        np.tile(np.arange(1.0, YEARS + 1), count),
        *np.exp(logs).reshape(len(logs), -1),
    ]
    names = ["scenario", "time", "deflator", *(f"zcb_{term}" for term in TERMS), "index_equity"]
    parquet.write_table(pyarrow.table(columns, names[: len(columns)]), path)
