"""The mean of each deflated price at each date, against today's price; and those means pooled."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from validator.core.arrays import Floats, Integers, spread_out
from validator.evidence.comparison import Tolerance, Yardstick
from validator.readers.scenarios.scenario_set import DEFLATOR, Key, title_of
from validator.review.scenarios.family import Budget, Family, tolerance_of
from validator.review.scenarios.jumps import Jumps, jumps_in, largest
from validator.review.scenarios.means import Means, log_spreads, lognormal_errors
from validator.review.scenarios.paths import SINGLE_PRECISION, Paths
from validator.review.scenarios.sections import BONDS, DEFLATORS, INDICES, POOLED

# A test that could not reveal this much a year, in a yield or in an index's return, shows nothing.
BLINDEST_YIELD, BLINDEST_RETURN = 0.01, 0.1
LEAST_DRIFT = 1e-4
"""A year. The pooled tests can be sharp enough to see the error of a sound generator's own time steps."""
POOLED_TOLERANCE = Tolerance(
    "The sampling band at the run's error rate, the errors of rounding and interpolation, and 1 bp a year for the "
    "generator's own time steps.",
    LEAST_DRIFT,
)
# Beyond this spread of the logarithm, a date would bring more noise to a pooled test than evidence.
_WIDEST_POOLED = 1.0
_MOST_BONDS_FOR_THE_SHIFT, _ERROR_OF_A_YIELD = 4, 0.05e-4


@dataclass(frozen=True, eq=False)
class Martingale:
    """One variable's means, each as a share of today's price. The arrays are by date."""

    key: Key
    dates: Integers
    times: Floats
    maturities: Floats
    todays: Floats
    found: Means
    own_errors: Floats
    weights: Floats
    weighted_draws: Floats
    jumps: Jumps

    @property
    def name(self) -> str:
        """In a check's id."""
        if isinstance(self.key, str):
            return f"index/{self.key}"
        return f"{self.key:g}" if self.key else "deflator"

    @property
    def blindest_drift(self) -> float:
        return BLINDEST_RETURN if isinstance(self.key, str) else BLINDEST_YIELD


def martingale_of(paths: Paths, key: Key, start: float = 1.0) -> Martingale:
    """`start` is an index's level today."""
    dates, is_index = paths.dates_of(key), isinstance(key, str)
    maturities = paths.times[dates] + paths.years_left(key)
    todays = np.full(len(dates), start) if is_index else paths.curve.discount(maturities)
    # Each date stands for the time since the one before it, so that a finer grid does not count for more.
    spans = np.diff(paths.times[dates], prepend=0)

    def of_block(block: slice) -> tuple[Means, Floats, Floats, Jumps]:
        with_last = slice(max(block.start - 1, 0), block.stop)
        shares = paths.deflated(key, dates[with_last])
        shares /= todays[with_last, None]
        if not block.start:
            shares = np.vstack([np.ones(shares.shape[1]), shares])
        shares, before = shares[1:], shares[:-1]
        spreads, draws = log_spreads(shares), paths.draws.of(shares)
        is_pooled = (spreads > 10 * SINGLE_PRECISION) & (spreads <= _WIDEST_POOLED)
        weights = np.where(is_pooled, spans[block] / spreads, 0)
        found = Means.of(draws).at_least(lognormal_errors(spreads, paths.draws))
        return found, weights, np.einsum("i,ij->j", weights, draws), jumps_in(shares, before, dates[block], key)

    parts, weights, jumps, total = [], [], [], np.zeros(paths.draws.count)
    for found, own_weights, weighted_draws, own_jumps in paths.in_blocks(of_block, len(dates)):
        parts.append(found)
        weights.append(own_weights)
        jumps.append(own_jumps)
        total += weighted_draws
    rounding = paths.rounding(key, dates).mean(axis=1)
    own_errors = np.nan_to_num(rounding / todays) + SINGLE_PRECISION * np.maximum(1 / todays, 1)
    if is_index:
        own_errors += largest(jumps).unseen_losses(paths.draws.count) * (maturities > 0)
    else:
        own_errors += paths.curve_error(maturities)
    return Martingale(
        key,
        dates,
        paths.times[dates],
        maturities,
        todays,
        Means.joined(parts),
        own_errors,
        np.concatenate(weights),
        total,
        largest(jumps),
    )


def means_by_date(paths: Paths, one: Martingale, tolerance: float | None) -> Family:
    printed, is_index = paths.scenarios.times[one.dates], isinstance(one.key, str)
    prefix = "" if one.key == DEFLATOR else f"{one.key}/" if is_index else f"{one.key:g}/"
    units = np.ones(len(printed)) if is_index else one.todays
    source = "The index's level today" if is_index else "The discount curve"
    blindest = np.where(
        one.maturities > 0, np.expm1(np.minimum(one.blindest_drift * one.maturities, np.log(2))), np.inf
    )
    return Family(
        INDICES if is_index else BONDS if one.key else DEFLATORS,
        Budget.MEANS,
        [f"{prefix}{time:.7g}" for time in printed],
        [f"{title_of(one.key).capitalize()} at time {time:.4g}" for time in printed],
        one.found.scaled(units),
        units,
        one.own_errors * units,
        blindest * units,
        Yardstick(source, "market data", tolerance_of(tolerance), "" if is_index else "bp"),
        by_rejection=tolerance is None,
    )


def _pooled(id: str, label: str, found: Means, own_error: float, blindest: float) -> Family:
    yardstick = Yardstick("No arbitrage", "identity", POOLED_TOLERANCE, "bp")
    own_errors = np.array([own_error])
    return Family(
        POOLED,
        Budget.POOLED_MEANS,
        [id],
        [label],
        found,
        np.zeros(1),
        own_errors,
        blindest,
        yardstick,
        is_essential=True,
    )


def pooled_over_dates(one: Martingale) -> Iterator[Family]:
    if years := float(one.weights @ one.maturities):
        found = one.found.pooled(one.weights / years, (one.weighted_draws - one.weights.sum()) / years)
        label = f"{title_of(one.key).capitalize()}: value gained, a year"
        family = _pooled(one.name, label, found, float(one.weights @ one.own_errors) / years, one.blindest_drift)
        # An index's steps are the sharper test, if it has any.
        yield replace(family, is_essential=not isinstance(one.key, str) or len(one.dates) == 1)


def shift_of_curve(paths: Paths, martingales: list[Martingale]) -> Iterator[Family]:
    """Generalised least squares. A few factors drive all the bonds, so their noise nearly cancels."""
    later = np.flatnonzero(paths.times > 0)
    date = int(later[np.abs(paths.times[later] - 1).argmin()])
    rates = [one for one in martingales if not isinstance(one.key, str) and date < len(one.dates)]
    if len(rates) < 2:
        return
    chosen = [rates[i] for i in spread_out(len(rates), _MOST_BONDS_FOR_THE_SHIFT + 1)]
    maturities = np.array([one.maturities[date] for one in chosen])
    misses = np.vstack([paths.deflated(one.key, np.array([date])) / one.todays[date] - 1 for one in chosen])
    draws = paths.draws.of(misses)
    # The weights magnify each price's own error, and that of the generator's steps; so they are told of both.
    errors = np.array([one.own_errors[date] for one in chosen]) + _ERROR_OF_A_YIELD * maturities
    weights = np.linalg.solve(np.cov(draws) / paths.draws.count + np.diag(errors**2), maturities)
    weights /= weights @ maturities
    label = f"Shift of today's curve, seen at time {paths.times[date]:.4g}"
    family = _pooled(
        "curve", label, Means.of(-(weights @ draws)[None]), float(np.abs(weights) @ errors), BLINDEST_YIELD
    )
    yield replace(family, subject="today's curve")
