"""The correlations of a set's drivers, against their targets."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from validator.core.arrays import Floats, Integers
from validator.evidence.comparison import Tolerance, Yardstick
from validator.evidence.exhibits import Figure, HeatMap, Panel
from validator.readers.scenarios.scenario_set import Key
from validator.readers.scenarios.target_correlations import Target
from validator.review.scenarios.family import WORST_DATE, Budget, Family, tolerance_of
from validator.review.scenarios.means import Means
from validator.review.scenarios.paths import Paths, logs_of
from validator.review.scenarios.sections import CORRELATIONS

_MOST_BINS, _FEWEST_IN_A_BIN = 10, 200
# A step shows a driver's shock only with some of its drift. That takes a share off a correlation, and adds a little.
_LOST_SHARE, _ADDED = 0.03, 0.01
_BLINDEST = 0.25
_COLLINEAR = 1e-8


def _unpredicted(changes: Floats, states: Floats) -> Floats:
    """`changes` are by date and scenario, and `states` by date, state and scenario. At each date the scenarios are put
    in bins by the first state, and in each bin a straight line is taken out."""
    bins, left = min(max(changes.shape[1] // _FEWEST_IN_A_BIN, 1), _MOST_BINS), np.empty(changes.shape)
    for members in np.array_split(np.argsort(states[:, 0]), bins, axis=1):
        own, moves = np.take_along_axis(states, members[:, None], axis=2), np.take_along_axis(changes, members, axis=1)
        own -= own.mean(axis=2, keepdims=True)
        slopes = np.linalg.pinv(own @ own.mT, rcond=_COLLINEAR, hermitian=True) @ (own @ moves[:, :, None])
        residuals = moves - (slopes.mT @ own)[:, 0]
        np.put_along_axis(left, members, residuals - np.median(residuals, axis=1, keepdims=True), axis=1)
    return left


def _signs(paths: Paths, key: Key, starts: Integers) -> NDArray[np.int8]:
    """Of the shocks to the variable's price, by step and scenario."""

    def of_block(block: slice) -> NDArray[np.int8]:
        dates = starts[block]
        if isinstance(key, str):
            changes = logs_of(paths.deflated(key, dates + 1)) - logs_of(paths.deflated(key, dates))
            shocks = changes - np.median(changes, axis=1, keepdims=True)
        else:
            terms = dict.fromkeys((key, paths.scenarios.terms[0], paths.scenarios.terms[-1]))
            states = np.stack([logs_of(paths.prices(term, dates)) / term for term in terms], axis=1)
            changes = logs_of(paths.prices(key, dates + 1)) / key - states[:, 0]
            shocks = _unpredicted(changes, states)
        return np.sign(np.where(np.abs(shocks) > 1e-13, shocks, 0)).astype(np.int8)

    return np.vstack(list(paths.in_blocks(of_block, len(starts))))


def _correlations(paths: Paths, agreements: Floats) -> Means:
    """For each row of products of signs. Sheppard's formula is made linear, so that its error is that of a mean."""
    found = Means.of(paths.draws.of(agreements))
    angles = math.pi / 2 * found.means
    return replace(found.scaled(math.pi / 2 * np.cos(angles)), means=np.sin(angles))


def _own_errors(wanted: Floats) -> Floats:
    return _ADDED + _LOST_SHARE * np.abs(wanted)


def correlation_families(paths: Paths, targets: list[Target], tolerance: float | None) -> Iterator[Family]:
    """Over all dates, and then each pair's at its worst date."""
    starts = np.arange(len(paths.times) - 1)
    signs = {key: _signs(paths, key, starts) for key in {driver.key for one in targets for driver in one[:2]}}
    overall, by_date = [], []
    for first, second, _ in targets:
        products = first.sign * second.sign * signs[first.key] * signs[second.key]
        overall.append(_correlations(paths, products.mean(axis=0)[None]))
        by_date.append(_correlations(paths, products.astype(np.float32)))
    wanted = np.array([one.correlation for one in targets])
    allowed = tolerance_of(None) if tolerance is None else Tolerance(f"{tolerance:g}, as set.", tolerance)
    pooled = Family(
        CORRELATIONS,
        Budget.CORRELATIONS,
        [f"{first.name}/{second.name}" for first, second, _ in targets],
        [f"{first.name} and {second.name}" for first, second, _ in targets],
        Means.joined(overall),
        wanted,
        _own_errors(wanted),
        _BLINDEST,
        Yardstick("The target correlations", "target", allowed),
        by_rejection=tolerance is None,
        is_essential=True,
    )
    yield pooled
    for k in range(len(targets) if len(starts) > 1 else 0):
        yield replace(
            pooled,
            budget=Budget.SINGLE_STEPS,
            labels=[f"{pooled.labels[k]} at the worst date, {time:.4g}" for time in paths.times[starts]],
            found=by_date[k],
            references=np.full(len(starts), wanted[k]),
            own_errors=_own_errors(np.full(len(starts), wanted[k])),
            blindest=1.0,
            by_rejection=True,
            is_essential=False,
            only_worst=f"{pooled.ids[k]}/{WORST_DATE}",
        )


def correlation_figure(targets: list[Target], family: Family) -> Figure:
    names = list(dict.fromkeys(driver.name for one in targets for driver in one[:2]))
    panels = []
    for label, values in (("Target", family.references), ("Scenarios", family.found.means)):
        matrix = np.where(np.eye(len(names)), 1.0, np.nan)
        for (first, second, _), value in zip(targets, values, strict=True):
            i, j = names.index(first.name), names.index(second.name)
            matrix[i, j] = matrix[j, i] = value
        numbers = [str(number) for number in range(1, len(names) + 1)]
        heat_map = HeatMap(label=label, columns=numbers, rows=numbers, values=matrix.tolist(), decimals=2)
        panels.append(Panel(x_label="Driver", y_label="Driver", heat_map=heat_map))
    key = "; ".join(f"{number} is {name}" for number, name in enumerate(names, 1))
    return Figure(caption=f"The drivers' correlations. Driver {key}.", panels=panels)
