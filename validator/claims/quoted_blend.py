"""The swap under each right, as the sum of quoted swaps that has the same risk to every forward rate.

The quoted swaps start as the right expires, and end a whole number of their fixed periods before the trade does. So the
blend accounts for a notional that steps or accretes, another fixed period or day count, and a long notice.
"""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from validator.claims.options import SwapOptions
from validator.claims.underlyings import Underlyings
from validator.contracts import days
from validator.contracts.conventions import DayCount, tenor_years
from validator.core.arrays import Floats, Integers
from validator.core.errors import InputError
from validator.market.curve import Curve
from validator.market.quoted_swaps import QuotedSwaps
from validator.market.snapshot import Projection, Snapshot

# In years: a quoted swap's own lag, the most that holidays make of it, and the shortest first period.
_SPOT_LAG, _LONGEST_LAG, _SHORTEST_STUB = 2 / 365, 10 / 365, 0.1
# Holidays alone move up to the first of each pair: of a blend's weight onto other swaps, and of its whole size. So much
# is not converted. From the second on, all is. In between it fades in, so that greeks meet no jump.
_SAME_TENOR, _SAME_SIZE = (0.005, 0.01), (2e-4, 4e-4)
_DAYS_A_YEAR = 365.25


@dataclass(frozen=True)
class QuotedTerms:
    """Periods are in years. The fixed leg counts days by its `day_count` from `today`, or else accrues `accrual_scale`
    a year."""

    fixed_period: float
    accrual_scale: float = 1.0
    day_count: DayCount | None = None
    today: date | None = None
    float_period: float = 1.0
    projection: Projection = Projection()  # noqa: RUF009  It is frozen.

    def accruals(self, edges: Floats) -> Floats:
        """From each time in a row to the next."""
        if self.day_count is None or self.today is None:
            return self.accrual_scale * np.diff(edges)
        dates = np.datetime64(self.today) + np.rint(365 * edges).astype(np.int64)
        return days.year_fractions(self.day_count, dates[:, :-1].ravel(), dates[:, 1:].ravel()).reshape(len(edges), -1)

    @classmethod
    def on(cls, market: Snapshot) -> "QuotedTerms | None":
        """None if the market does not tell the quotes' index."""
        if market.conventions is None:
            return None
        swaps, projection = QuotedSwaps.on(market, None), Projection()
        with suppress(InputError):  # The trades are on another index. A basis moves a blend by little.
            projection = swaps.projection().extended()
        rules = market.conventions
        floating = tenor_years(rules.float_period)
        return cls(swaps.fixed_period, swaps.accrual_scale, rules.fixed_day_count, market.today, floating, projection)

    @classmethod
    def like(cls, options: SwapOptions) -> "QuotedTerms":
        """Those of the trade's own fixed leg."""
        paid = np.flatnonzero(options.annuity[0] > 0)
        spans = np.diff(options.dates[paid], prepend=options.dates[options.floating[0] != 0][0])
        shares = 1.0 if options.outstanding is None else options.outstanding[paid]
        months = max(round(12 * float(np.median(spans))), 1)
        return cls(months / 12, float(options.annuity[0, paid].sum() / np.sum(shares * spans)))


class Blend(NamedTuple):
    """Each has shape (rights, quoted swaps). A right's rate moves by the sum of the `weights` times theirs."""

    tenors: Floats
    rates: Floats
    weights: Floats


def as_quoted(under: Underlyings) -> Blend:
    return Blend(under.lengths[:, None], under.rates[:, None], np.ones((len(under.rates), 1)))


def blend_of(options: SwapOptions, rights: Integers, under: Underlyings, curve: Curve, terms: QuotedTerms) -> Blend:
    """`under` has a row for each of these rights."""
    dates, index = options.dates, options.floating[rights] - options.margins[rights]
    flows = (index - under.rates[:, None] * options.annuity[rights]) * curve.discount(dates)
    edges = _edges(dates[(np.abs(index) > 1e-12).argmax(axis=1)], under.resets, dates[flows.any(axis=0)][-1], terms)
    widths, bonds = np.diff(edges), curve.discount(edges)
    is_live = widths > 0
    growth = terms.projection.excess_growth(edges[:, :-1].ravel(), edges[:, 1:].ravel()).reshape(widths.shape)
    basis, accrued = (growth - 1) * bonds[:, :-1], terms.accruals(edges) * bonds[:, 1:]
    annuities, bases = accrued.cumsum(axis=1), basis.cumsum(axis=1)
    rates = (bonds[:, :1] - bonds[:, 1:] + bases) / np.where(is_live, annuities, 1.0)

    # A swap's risk to a period's forward is what it still has to pay then: at the money, all that it has been paid.
    later_basis = np.maximum(1 - terms.float_period / terms.fixed_period, 0) / 2
    received = bonds[:, :1] + bases - later_basis * basis
    quoted = np.triu(received[:, :, None] - (annuities - accrued)[:, :, None] * rates[:, None, :])
    quoted = np.where(is_live[:, :, None], quoted, np.eye(widths.shape[1]))
    passed = np.clip(dates[None, None] - edges[:, :-1, None], 0, widths[:, :, None])
    own = -np.einsum("rpd,rd->rp", passed, flows) / np.where(is_live, widths, 1.0)
    weights = np.linalg.solve(quoted, own[..., None])[..., 0] * annuities / under.annuities[:, None]
    return _faded_in(Blend(edges[:, 1:] - edges[:, :1], rates, weights), as_quoted(under))


def _edges(firsts: Floats, expiries: Floats, end: float, terms: QuotedTerms) -> Floats:
    """Each right's start, and then the quoted swaps' ends. One that is too soon is put at the start."""
    starts = np.where(firsts - expiries <= _LONGEST_LAG, firsts, expiries + _SPOT_LAG)[:, None]
    periods_back = np.arange(int((end - starts.min()) / terms.fixed_period), -1, -1)
    ends = end - np.rint(_DAYS_A_YEAR * terms.fixed_period * periods_back) / 365
    is_live = (ends - starts > _SHORTEST_STUB * terms.fixed_period) | (ends == end)
    return np.hstack([starts, np.where(is_live, ends, starts)])


def _faded_in(blend: Blend, plain: Blend) -> Blend:
    sizes, only_the_longest = blend.weights.sum(axis=1, keepdims=True), np.eye(blend.weights.shape[1])[-1]
    shares = blend.weights / sizes
    of_shape = np.interp(np.abs(shares - only_the_longest).sum(axis=1, keepdims=True), _SAME_TENOR, (0, 1))
    of_size = np.interp(np.abs(sizes - 1), _SAME_SIZE, (0, 1))
    return Blend(
        plain.tenors + of_shape * (blend.tenors - plain.tenors),
        plain.rates + np.maximum(of_shape, of_size) * (blend.rates - plain.rates),
        (only_the_longest + of_shape * (shares - only_the_longest)) * (1 + of_size * (sizes - 1)),
    )
