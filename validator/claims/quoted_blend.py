"""The swap under each right, as the sum of quoted swaps that has the same risk to every forward rate.

The quoted swaps start as the right expires, and run for whole fixed periods. So the blend accounts for a notional that
steps or accretes, another fixed period or day count, a stub, and a long notice.
"""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from validator.claims.options import SwapOptions
from validator.claims.underlyings import Underlyings
from validator.contracts import days
from validator.contracts.conventions import Conventions, DayCount, tenor_years
from validator.core.arrays import Floats, Integers
from validator.core.errors import InputError
from validator.market.curve import Curve
from validator.market.snapshot import Projection, Snapshot

# In years: a quoted swap's own lag, and the most that holidays move its start or its end.
_SPOT_LAG, _HOLIDAYS = 2 / 365, 10 / 365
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
    def on(cls, market: Snapshot, index: Conventions | None) -> "QuotedTerms | None":
        """Those of the market's own index, or else of this one."""
        if (rules := market.conventions or index) is None:
            return None
        projection = Projection()
        with suppress(InputError):  # The trades are on another index. A basis moves a blend by little.
            projection = market.projection(rules).extended()
        fixed, floating = tenor_years(rules.period), tenor_years(rules.float_period)
        return cls(
            fixed, day_count=rules.fixed_day_count, today=market.today, float_period=floating, projection=projection
        )

    @classmethod
    def like(cls, options: SwapOptions) -> "QuotedTerms":
        """Those of the trade's own fixed leg."""
        paid = np.flatnonzero(options.annuity[0] > 0)
        spans = np.diff(options.dates[paid], prepend=options.dates[options.floating[0] != 0][0])
        shares = 1.0 if options.outstanding is None else options.outstanding[paid]
        months = max(round(12 * float(np.median(spans))), 1)
        return cls(months / 12, float(options.annuity[0, paid].sum() / np.sum(shares * spans)))


class Blend(NamedTuple):
    """Each has shape (rights, quoted swaps). A right's rate moves by the sum of the `weights` times theirs.

    The same moves of the curve give two swaps different skews. `skews`, of shape (rights, 1), is the share of the
    blend's volatility that the right has more of, for each unit of strike above the money.
    """

    tenors: Floats
    rates: Floats
    weights: Floats
    skews: Floats


def as_quoted(under: Underlyings) -> Blend:
    ones = np.ones((len(under.rates), 1))
    return Blend(under.lengths[:, None], under.rates[:, None], ones, 0 * ones)


class _QuotedSwaps:
    """Those of each right, by their ends: arrays have shape (rights, swaps). A right with fewer has empty ones
    first."""

    def __init__(self, starts: Floats, end: float, curve: Curve, terms: QuotedTerms) -> None:
        step = _DAYS_A_YEAR / 365 * terms.fixed_period
        counts = np.maximum(np.ceil((end - starts - _HOLIDAYS) / step), 1)[:, None]
        periods = np.maximum(counts + np.arange(-counts.max(), 1), 0)
        edges = starts[:, None] + np.rint(365 * step * periods) / 365
        edges[np.abs(edges[:, -1] - end) <= _HOLIDAYS, -1] = end
        self.edges, self.tenors, self.is_live = edges, terms.fixed_period * periods[:, 1:], periods[:, 1:] > 0
        self.bonds = bonds = curve._extended().discount(edges)
        growth = terms.projection.excess_growth(edges[:, :-1].ravel(), edges[:, 1:].ravel()).reshape(len(edges), -1)
        self.basis, self.accrued = (growth - 1) * bonds[:, :-1], terms.accruals(edges) * bonds[:, 1:]
        self.annuities = np.where(self.is_live, self.accrued.cumsum(axis=1), 1.0)
        self.rates = (bonds[:, :1] - bonds[:, 1:] + self.basis.cumsum(axis=1)) / self.annuities
        self._later_basis = max(1 - terms.float_period / terms.fixed_period, 0) / 2

    def risks(self) -> Floats:
        """Shape (rights, periods, swaps). A swap's risk to a period's forward is what it still has to pay then, which
        at the money is all that it has been paid."""
        received = self.bonds[:, :1] + self.basis.cumsum(axis=1) - self._later_basis * self.basis
        paid = (self.annuities - self.accrued)[:, :, None] * self.rates[:, None, :]
        return np.where(self.is_live[:, :, None], np.triu(received[:, :, None] - paid), np.eye(self.tenors.shape[1]))

    def slopes_and_bends(self, loadings: Floats) -> tuple[Floats, Floats]:
        """`loadings` are of the bonds for the edges."""
        early, late = loadings[:, :-1], loadings[:, 1:]
        first, second = (
            (self.basis * early**n).cumsum(axis=1)
            - self.bonds[:, 1:] * late**n
            - self.rates * (self.accrued * late**n).cumsum(axis=1)
            for n in (1, 2)
        )
        return _slopes_and_bends(first, second, (self.accrued * late).cumsum(axis=1), self.annuities)


def _slopes_and_bends(first: Floats, second: Floats, of_annuity: Floats, annuities: Floats) -> tuple[Floats, Floats]:
    """A swap rate's first two derivatives in Hull-White's state. `first` and `second` sum the flows at the money times
    their loadings and the squares of those, and `of_annuity` the annuity's times theirs."""
    slopes = -first / annuities
    return slopes, (second + 2 * slopes * of_annuity) / annuities


def blend_of(
    options: SwapOptions, rights: Integers, under: Underlyings, curve: Curve, terms: QuotedTerms, mean_reversion: float
) -> Blend:
    """`under` has a row for each of these rights. The mean reversion says only how the curve moves within a period, and
    so matters little."""
    dates, index, bonds = (
        options.dates,
        options.index_flows[rights],
        curve.discount(options.dates),
    )
    annuity = options.annuity[rights] * bonds
    flows, firsts = index * bonds - under.rates[:, None] * annuity, dates[(np.abs(index) > 1e-12).argmax(axis=1)]
    starts = np.where(firsts - under.resets <= _HOLIDAYS, firsts, under.resets + _SPOT_LAG)
    swaps = _QuotedSwaps(starts, dates[flows.any(axis=0)][-1], curve, terms)
    spans = np.maximum(dates - starts[:, None], 0), swaps.edges - starts[:, None]
    own, edges = (span * exprel(-mean_reversion * span) for span in spans)

    widths = np.diff(edges)
    passed = np.clip(own[:, None, :] - edges[:, :-1, None], 0, widths[:, :, None])
    risks = -np.einsum("rpd,rd->rp", passed, flows) / np.where(widths > 0, widths, 1.0)
    weights = np.linalg.solve(swaps.risks(), risks[..., None])[..., 0] * swaps.annuities / under.annuities[:, None]

    # A normal volatility's slope in the strike, as a share of itself, is half the rate's bend over its squared slope.
    first, second, of_annuity = ((one * own).sum(axis=1) for one in (flows, flows * own, annuity))
    slope, bend = _slopes_and_bends(first, second, of_annuity, under.annuities)
    slopes, bends = swaps.slopes_and_bends(edges)
    of_blend = (weights * bends / np.where(swaps.is_live, slopes, 1.0)).sum(axis=1) / (weights * slopes).sum(axis=1)
    skews = (weights.sum(axis=1) * bend / slope**2 - of_blend)[:, None] / 2
    return _faded_in(Blend(swaps.tenors, swaps.rates, weights, skews), as_quoted(under))


def _faded_in(blend: Blend, plain: Blend) -> Blend:
    sizes, only_the_longest = blend.weights.sum(axis=1, keepdims=True), np.eye(blend.weights.shape[1])[-1]
    shares = blend.weights / sizes
    moved = np.abs(shares - only_the_longest).sum(axis=1, keepdims=True)
    moved += np.abs(blend.tenors[:, -1:] - plain.tenors) > 4 * _HOLIDAYS  # A swap that is shorter than one period.
    of_shape, of_size = np.interp(moved, _SAME_TENOR, (0, 1)), np.interp(np.abs(sizes - 1), _SAME_SIZE, (0, 1))
    of_either = np.maximum(of_shape, of_size)
    return Blend(
        plain.tenors + of_shape * (blend.tenors - plain.tenors),
        plain.rates + of_either * (blend.rates - plain.rates),
        (only_the_longest + of_shape * (shares - only_the_longest)) * (1 + of_size * (sizes - 1)),
        of_either * blend.skews,
    )
