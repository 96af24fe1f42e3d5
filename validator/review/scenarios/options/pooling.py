"""The tests of one kind of option: each quote alone, and the quotes pooled."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from validator.core.arrays import Floats, only_rows
from validator.evidence.comparison import Yardstick
from validator.evidence.record import Section
from validator.review.scenarios.family import Budget, Family, tolerance_of
from validator.review.scenarios.means import Means
from validator.review.scenarios.options.estimates import Priced

# A test that could not reveal the loss of this share of the volatility shows nothing.
BLINDEST = 0.5
_POOLS = {0: ("pooled", "at the money"), -1: ("pooled/low", "at low strikes"), 1: ("pooled/high", "at high strikes")}
# Doubts below this share of the price do not lower a quote's weight.
_SMALL_DOUBT = 0.005


def _weights_of_expiries(expiries: Floats) -> Floats:
    """Generalised least squares, if the payoffs at times s and t had the correlation s / t of two squared Brownian
    motions. The weights do not depend on the sample, so they cannot be fitted to its noise."""
    correlations = expiries[:-1] / expiries[1:]
    half_gaps = np.concatenate([[1], (1 - correlations) / (1 + correlations), [1]]) / 2
    return half_gaps[:-1] + half_gaps[1:]


@dataclass(frozen=True, eq=False)
class OptionTests:
    section: Section
    name: str
    """A plural, such as "swaptions"."""
    options: list[Priced]
    tolerance: float | None
    id_prefix: str = ""

    @cached_property
    def quoted(self) -> Floats:
        return np.array([one.quote.price(one.quote.vol) for one in self.options])

    def _loss_at(self, share: float) -> Floats:
        """Of price, if each volatility were lower by this share."""
        return self.quoted - np.array([one.quote.price(max(1 - share, 0) * one.quote.vol) for one in self.options])

    @cached_property
    def each(self) -> Family:
        found = Means.joined([Means.of(one.draws[None]) for one in self.options])
        rounded = np.array([one.quote.price(one.quote.vol + one.quote.vol_rounding) for one in self.options])
        is_away, allowed = np.array([one.quote.side != 0 for one in self.options]), tolerance_of(self.tolerance)
        if self.tolerance and is_away.any():
            allowed = replace(
                allowed, reason=f"{allowed.reason} Away from the money it is that share of the volatility."
            )
        return Family(
            self.section,
            Budget.OPTIONS,
            [one.quote.id for one in self.options],
            [one.quote.label for one in self.options],
            found.at_least(np.array([one.least_error for one in self.options])),
            self.quoted,
            np.array([one.doubt for one in self.options]) + rounded - self.quoted,
            self._loss_at(BLINDEST),
            Yardstick("The quoted volatilities", "market data", allowed),
            by_rejection=self.tolerance is None,
            floors=self._loss_at(self.tolerance or 0) * is_away,
            dispensable=is_away,
        )

    def _sum(self, id: str, label: str, weights: Floats, is_essential: bool) -> Family:
        draws = sum(weight * one.draws for weight, one in zip(weights, self.options, strict=True) if weight)
        quoted = np.array([weights @ self.quoted])
        return replace(
            self.each,
            budget=Budget.POOLED_OPTIONS if id.startswith("pooled") else Budget.OPTIONS,
            ids=[self.id_prefix + id],
            labels=[label],
            found=self.each.found.pooled(weights, np.asarray(draws)),
            references=quoted,
            own_errors=np.array([weights @ self.each.own_errors]),
            blindest=np.array([np.sum(weights * self.each.blindest)]),
            floors=np.array([np.sum(weights * self.each.floors)]) if self.each.floors is not None else None,
            dispensable=None,
            is_essential=is_essential,
            subject=self.name,
        )

    def cap(self) -> Family:
        return self._sum("cap", "The sum of the caplets", np.ones(len(self.options)), is_essential=False)

    def _weights(self, side: int) -> Floats:
        """They add up to 1. A quote counts for less if it is in doubt, or if its quote makes it noisy."""
        members = np.flatnonzero([one.quote.side == side for one in self.options])
        weights = np.zeros(len(self.options))
        if members.size:
            expiries, rows = np.unique([self.options[k].quote.expiry for k in members], return_inverse=True)
            noises = only_rows(self.each.found, members).least_errors / self.quoted[members]
            doubts = np.array([self.options[k].doubt for k in members]) / self.quoted[members]
            within = 1 / (noises**2 * (doubts**2 + _SMALL_DOUBT**2))
            within /= np.bincount(rows, within)[rows]
            variances = np.bincount(rows, within * noises) ** 2 + np.bincount(rows, within * doubts) ** 2
            weights[members] = within * (_weights_of_expiries(expiries) / variances)[rows]
            weights /= weights.sum()
        return weights

    def pooled(self) -> Iterator[Family]:
        """The mean ratio of the scenarios' price to the quoted one. The first is essential."""
        is_first = True
        for side, (id, where) in _POOLS.items():
            if (weights := self._weights(side)).any():
                label = f"All {self.name} {where}, as a share of their quoted prices"
                yield self._sum(id, label, weights / self.quoted, is_first)
                is_first = False
