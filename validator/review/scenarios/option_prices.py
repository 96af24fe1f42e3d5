"""Caplets and swaptions priced on the scenarios, beside their quotes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from validator.contracts.contract import MOST_PERIODS
from validator.core.arrays import Floats, regular_times
from validator.market.curve import Curve
from validator.market.quoted_swaps import QuotedSwaps
from validator.market.quotes import CapletQuotes, SwaptionQuotes
from validator.market.quoting import caplet_volatilities
from validator.models.fitting.basket import basket_of
from validator.readers.scenarios.reader import ScenarioSet

_SAME_DATE = 1e-4


class PricedOptions(NamedTuple):
    names: list[str]
    payoffs: Floats
    """Deflated, by scenario and option."""
    quoted: Floats
    left_out: list[str]


def _payoffs(scenarios: ScenarioSet, curve: Curve, expiries: Floats, dates: Floats, flows: Floats) -> Iterator[Floats]:
    """Between the terms in the file, a bond's ratio to its forward price is log-linear."""
    distinct, by_option = np.unique(expiries, return_inverse=True)
    columns, terms = np.abs(distinct[:, None] - scenarios.times).argmin(axis=1), np.array([0, *scenarios.bonds])
    deflators, bonds = scenarios.deflators()[:, columns], [load()[:, columns] for load in scenarios.bonds.values()]
    for expiry, at, row in zip(expiries, by_option, flows, strict=True):
        used, today = np.flatnonzero(row), curve.discount(expiry)
        weights = np.array([np.interp(dates[used] - expiry, terms, hat) for hat in np.eye(len(terms))])[1:]
        logs = np.zeros((len(deflators), len(used)))
        with np.errstate(all="ignore"):
            for k in np.flatnonzero(weights.max(axis=1) > 1e-9):
                logs += np.outer(np.log(bonds[k][:, at] * today / curve.discount(expiry + terms[k + 1])), weights[k])
            yield deflators[:, at] * np.maximum(np.exp(logs) @ (row[used] * curve.discount(dates[used]) / today), 0)


def swaptions(scenarios: ScenarioSet, curve: Curve, quotes: SwaptionQuotes, fixed_period: float) -> PricedOptions:
    terms = np.array(list(scenarios.bonds))

    def obstacle(schedule: Floats) -> str:
        if np.abs(scenarios.times - schedule[0]).min() > _SAME_DATE:
            return "they do not expire at one of the scenarios' times"
        needed = terms[terms >= schedule[-1] - schedule[0] - _SAME_DATE]
        if not needed.size:
            return "they are longer than the scenarios' longest bond"
        past = curve.extrapolation == "none" and schedule[0] + needed[0] > curve.times[-1] + 1e-6
        return "the bonds that they need end after the curve" if past else ""

    basket = basket_of(quotes, curve, QuotedSwaps(fixed_period), obstacle=obstacle)
    payoffs = np.column_stack(list(_payoffs(scenarios, curve, basket.expiries, basket.swaps.dates, basket.flows)))
    names = [f"{expiry:.4g}x{tenor:.4g}" for expiry, tenor in zip(basket.expiries, basket.tenors, strict=True)]
    return PricedOptions(names, payoffs, basket.prices(basket.vols), basket.left_out)


def caplets(scenarios: ScenarioSet, curve: Curve, quotes: CapletQuotes, period: float) -> PricedOptions:
    """A caplet is a swaption of one period. Their sum, the cap, is the sharper test and comes last."""
    expiries, vols = quotes.expiries, quotes.vols
    if quotes.flat:
        grid = regular_times(0, expiries[-1], period, at_most=MOST_PERIODS)
        expiries, vols = grid[1:-1], caplet_volatilities(quotes, curve, grid, quotes.vol_type, quotes.shift)
    matrix = SwaptionQuotes(
        expiries=expiries, tenors=np.array([period]), vols=vols[:, None], vol_type=quotes.vol_type, shift=quotes.shift
    )
    each = swaptions(scenarios, curve, matrix, period)
    payoffs = np.column_stack([each.payoffs, each.payoffs.sum(axis=1)])
    left_out = list(each.left_out)
    if quotes.strike is not None:
        left_out.append(f"The smile: the volatilities quoted at {quotes.strike:g} are used at the money.")
    return PricedOptions([*each.names, "cap"], payoffs, np.append(each.quoted, each.quoted.sum()), left_out)
