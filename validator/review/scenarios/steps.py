"""Tests that no simple trading rule makes money along the paths."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from validator.core.arrays import Floats, Integers, joined_rows
from validator.evidence.comparison import Tolerance, Yardstick
from validator.evidence.exhibits import Table, table
from validator.readers.scenarios.scenario_set import DEFLATOR, FEW, Key, title_of
from validator.review.scenarios.family import WORST_DATE, Banded, Budget, Family
from validator.review.scenarios.holdings import Holdings
from validator.review.scenarios.martingales import BLINDEST_RETURN, BLINDEST_YIELD, LEAST_DRIFT, POOLED_TOLERANCE
from validator.review.scenarios.means import MOST_SEEN, Means, log_spreads, lognormal_errors
from validator.review.scenarios.paths import SINGLE_PRECISION, TINY, Paths, logs_of
from validator.review.scenarios.sections import STEPS

Sides = NDArray[np.int8]
"""1 for long, -1 for short and 0 for neither, by date and scenario."""

RULES = {
    "hold": "always long",
    "level": "by the level of rates",
    "slope": "by the slope of the curve",
    "cash": "by cash's last return",
    "last-move": "by its last move",
    "value": "by its deflated price",
}
# A rule stakes 1, or less where the deflated price is below this share of its mean. Such scenarios are worth little,
# and the file's rounding would swamp their returns.
_FULL_STAKE_FROM = 0.5
_LARGEST_GAIN = 1e9


def _sides(states: Floats) -> Sides:
    """Long above the median of a few scenarios. Anything known at the date would make a fair rule."""
    few = states[:, :: max(states.shape[1] // FEW, 1)]
    middle = np.partition(few, few.shape[1] // 2, axis=1)[:, few.shape[1] // 2, None]
    return (states > middle).view(np.int8) - (states < middle).view(np.int8)


def sides_by_curve(paths: Paths) -> dict[str, Sides]:
    """For the rules that look at the curve, whatever they trade."""
    terms, dates = paths.scenarios.terms, np.arange(len(paths.times))

    def of_block(block: slice) -> dict[str, Sides]:
        now, before = dates[block], np.maximum(dates[block] - 1, 0)
        shortest = logs_of(paths.prices(terms[0], now)) / -terms[0]
        growth = logs_of(paths.prices(DEFLATOR, before) / np.maximum(paths.prices(DEFLATOR, now), TINY))
        lengths = (paths.times[now] - paths.times[before])[:, None]
        # Set against the yield, cash shows whether the curve lags the rate that it really earns.
        found = {"level": _sides(shortest), "cash": _sides(growth - lengths * shortest)}
        if len(terms) > 1:
            found["slope"] = _sides(logs_of(paths.prices(terms[-1], now)) / -terms[-1] - shortest)
        return found

    parts = list(paths.in_blocks(of_block, len(dates))) if terms else [{}]
    return {rule: np.vstack([part[rule] for part in parts]) for rule in parts[0]}


@dataclass(frozen=True, eq=False)
class _Trades:
    """The arrays have an entry for each date of purchase."""

    starts: Integers
    years: Floats
    stakes: Floats
    own_errors: Floats


class _Gains(NamedTuple):
    """Of each rule over cash: the mean at each date, and each draw's sum over the dates."""

    trades: _Trades
    by_date: dict[str, Means]
    totals: dict[str, Floats]


def _gains(paths: Paths, held: Holdings, by_curve: dict[str, Sides], block: slice) -> _Gains:
    key, starts, draws = held.bought, held.starts[block], paths.draws
    prices, (proceeds, doubts) = paths.prices(key, starts), held.proceeds(paths, block)
    costs = prices * paths.prices(DEFLATOR, starts)
    per_unit = 1 / np.maximum(costs, np.maximum(_FULL_STAKE_FROM * costs.mean(axis=1, keepdims=True), TINY))
    stakes = np.einsum("ij,ij->i", costs, per_unit) / costs.shape[1]
    # A gain needs few digits, and in single precision the rules take half the time.
    gains: Any = np.minimum((proceeds - costs) * per_unit, _LARGEST_GAIN).astype(np.float32)
    before = np.maximum(paths.prices(key, np.maximum(starts - 1, 0)), TINY)
    sides = {rule: own[starts] for rule, own in by_curve.items()}
    sides |= {"last-move": _sides(prices / before), "value": _sides(costs)}
    spreads = log_spreads(proceeds[:, :MOST_SEEN] / np.maximum(costs[:, :MOST_SEEN], TINY))
    least_errors, by_date, totals = stakes * lognormal_errors(spreads, draws), {}, {}
    for rule in ("hold", *sides):
        own = draws.of(gains * sides[rule] if rule in sides else gains)
        by_date[rule] = Means.of(own).at_least(least_errors, may_be_short=rule in sides)
        totals[rule] = own.sum(axis=0).astype(float)
    rounding = paths.rounding(key, starts) + paths.rounding(held.sold_as, held.ends[block])
    own_errors = rounding.mean(axis=1) * per_unit.mean(axis=1) + 4 * SINGLE_PRECISION + doubts * stakes
    return _Gains(_Trades(starts, held.years[block], stakes, own_errors), by_date, totals)


def _all_gains(paths: Paths, holdings: list[Holdings], by_curve: dict[str, Sides]) -> _Gains:
    trades, by_date, totals = [], defaultdict(list), dict[str, Floats]()
    for held in holdings:
        for part in paths.in_blocks(partial(_gains, paths, held, by_curve), len(held.starts)):
            trades.append(part.trades)
            for rule, total in part.totals.items():
                by_date[rule].append(part.by_date[rule])
                totals[rule] = totals.get(rule, 0) + total
    return _Gains(joined_rows(trades), {rule: Means.joined(parts) for rule, parts in by_date.items()}, totals)


def _yardstick(tolerance: float | None, horizon: float) -> Yardstick:
    allowed = POOLED_TOLERANCE
    if tolerance is not None and tolerance / horizon > LEAST_DRIFT:
        reason = (
            f"The sampling band and our own errors, plus a gain of {100 * tolerance:g}% over the set's life, as set."
        )
        allowed = Tolerance(reason, tolerance / horizon)
    return Yardstick("No arbitrage", "identity", allowed, "bp")


def _families(
    paths: Paths, key: Key, is_interpolated: bool, gains: _Gains, tolerance: float | None, unseen: float
) -> list[Family]:
    trades, by_date, totals = gains
    starts, years, own_errors = trades.starts, trades.years, trades.own_errors
    # A rule that never takes a side cannot fail.
    rules = [rule for rule, one in by_date.items() if rule == "hold" or one.std_errors.any()]
    exposures, yardstick = np.maximum(years * trades.stakes, 1e-12), _yardstick(tolerance, float(paths.times[-1]))
    prefix, name = f"index/{key}" if isinstance(key, str) else f"{key:g}", title_of(key).capitalize()
    if is_interpolated:
        prefix, name = f"{prefix}/interpolated", f"{name} at interpolated prices"
    blindest = BLINDEST_RETURN if isinstance(key, str) else BLINDEST_YIELD * max(key, 1)
    weights = np.full(len(starts), 1 / exposures.sum())
    pooled = Family(
        STEPS,
        Budget.STEPS,
        [f"{prefix}/{rule}" for rule in rules],
        [f"{name}, {RULES[rule]}: gain a year" for rule in rules],
        Means.joined([by_date[rule].pooled(weights, totals[rule] * weights[0]) for rule in rules]),
        np.zeros(len(rules)),
        np.full(len(rules), weights @ own_errors + weights[0] * unseen),
        blindest,
        yardstick,
        is_essential=isinstance(key, str),
        subject=name.lower(),
    )
    each = replace(
        pooled,
        budget=Budget.SINGLE_STEPS,
        is_essential=False,
        labels=[
            f"{name}, {RULES[rule]}: gain a year at the worst date, {paths.times[i]:.4g}"
            for rule in rules
            for i in starts
        ],
        found=Means.joined([by_date[rule].scaled(1 / exposures) for rule in rules]),
        references=np.zeros(len(rules) * len(starts)),
        own_errors=np.tile((own_errors + unseen) / exposures, len(rules)),
        blindest=np.tile(10 * blindest / np.minimum(years, 1), len(rules)),
        only_worst=f"{prefix}/{WORST_DATE}",
        floors=np.tile(np.maximum(LEAST_DRIFT, (tolerance or 0) / years), len(rules)),
    )
    return [pooled, each] if len(starts) > 1 else [pooled]


def step_families(
    paths: Paths, holdings: list[Holdings], by_curve: dict[str, Sides], tolerance: float | None, unseen: float
) -> Iterator[Family]:
    """Of one asset. Its interpolated sales are kept apart, since their doubt would blunt the others. `unseen`
    is what rare losses could add to one date's mean."""
    for is_interpolated in (False, True):
        if own := [held for held in holdings if held.is_interpolated == is_interpolated]:
            yield from _families(
                paths, own[0].bought, is_interpolated, _all_gains(paths, own, by_curve), tolerance, unseen
            )


def table_of_gains(pooled: list[Banded]) -> Table:
    def cells(one: Banded) -> list[str]:
        limits = one.uncertainties + one.family.yardstick.tolerance.absolute
        found = zip(one.family.ids, 1e4 * one.gaps, 1e4 * limits, strict=True)
        by_rule = {id.rpartition("/")[2]: f"{gain:z,.1f} ({limit:,.1f})".replace("-", "−") for id, gain, limit in found}
        return [by_rule.get(rule, "") for rule in RULES]

    return table(
        "Each rule's gain over cash, in basis points a year. In brackets is the size at which it would fail. A star "
        "marks a bond that is sold at interpolated prices.",
        dict.fromkeys(["Asset", *(rule.replace("-", " ").capitalize() for rule in RULES)]),
        [(one.family.subject.capitalize().replace(" at interpolated prices", "*"), *cells(one)) for one in pooled],
    )
