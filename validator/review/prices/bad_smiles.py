"""Trades whose options rest on quotes that have an arbitrage among them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from validator.claims.claim import Claim
from validator.claims.smile_payoffs import SwapRateCoupons
from validator.claims.underlyings import Underlyings
from validator.core.arrays import Flags, Floats
from validator.core.errors import InputError
from validator.core.naming import listed
from validator.evidence.outcomes import Evidence, Observation
from validator.jobs.inputs import JobInputs
from validator.market.polylines import Stencil
from validator.market.snapshot import Snapshot
from validator.models.engine import AnyEngine
from validator.models.smile.engine import is_on_caplets
from validator.models.smile.quoted import caplet_smiles_of, swaption_smiles_of
from validator.review.market.ladders import Ladder, cap_ladders, stripped_ladders, swaption_ladders
from validator.review.market.portfolios import Portfolio, arbitrages

# A holiday moves an expiry a little toward the next smile. A quote with less than this share in a price is left out.
_LEAST_SHARE = 0.05
_MOST_NAMED = 20


@dataclass(frozen=True, eq=False)
class _Resting:
    """The options of some trades: each one's trade, and whether it needs every strike."""

    ids: list[str]
    under: Underlyings
    needs_every_strike: Flags

    @classmethod
    def of(cls, book: Mapping[str, Claim], market: Snapshot) -> "_Resting":
        each = [
            (id, options, isinstance(claim.payoff, SwapRateCoupons))
            for id, claim in book.items()
            for options in (
                claim.payoff.swaps if isinstance(claim.payoff, SwapRateCoupons) else [claim.options_on_rates]
            )
            if options
        ]
        ids, options, are_coupons = zip(*each, strict=True)
        under = Underlyings.of(options, market.discount(), allow_rateless=True)
        return cls([ids[owner] for owner in under.owners.tolist()], under, np.array(are_coupons)[under.owners])


Fault = tuple[str, Ladder, Portfolio]


def _faults(resting: _Resting, ladder: Ladder, shares: Floats, strikes: Floats) -> Iterator[Fault]:
    """`shares` has the smile's weight in each option, and `strikes` where each lies on that smile."""
    rows = np.flatnonzero((shares > _LEAST_SHARE) & (resting.under.variance_times > 0))
    for portfolio in arbitrages(ladder) if rows.size else ():
        rungs = np.arange(len(ladder.strikes))
        is_spanned = (portfolio.rungs[0] <= rungs) & (rungs <= portfolio.rungs[-1])
        is_near = np.interp(strikes[rows], ladder.strikes, is_spanned) > _LEAST_SHARE
        for row in rows[is_near | resting.needs_every_strike[rows]].tolist():
            yield resting.ids[row], ladder, portfolio


def _on_swaptions(book: Mapping[str, Claim], market: Snapshot) -> Iterator[Fault]:
    if (smiles := swaption_smiles_of(market)) is None:
        return
    resting, ladders = _Resting.of(book, market), swaption_ladders(smiles, smiles.smiles, has_curve=True)
    under, offsets = resting.under, resting.under.strikes - resting.under.rates
    by_tenor = Stencil(smiles.tenors, under.lengths)
    for column, places in enumerate(smiles.grid.T):
        # A hole is filled along its own tenor, so an option there rests on the smiles around the hole.
        by_expiry = Stencil(smiles.expiries[places >= 0], under.resets)
        for row, place in enumerate(places[places >= 0].tolist()):
            shares = _share(by_tenor, column) * _share(by_expiry, row)
            yield from _faults(resting, ladders[place], shares, ladders[place].option.forward + offsets)


def _share(stencil: Stencil, knot: int) -> Floats:
    return (stencil.weights * (stencil.places == knot)).sum(axis=0)


def _on_caplets(book: Mapping[str, Claim], market: Snapshot, period: float | None, is_dated: bool) -> Iterator[Fault]:
    if (smiles := caplet_smiles_of(market, period, is_dated=is_dated)) is None:
        return
    resting, caps = _Resting.of(book, market), cap_ladders(smiles)
    slices, weights = smiles.place(resting.under.resets).shares()
    for ladder in [*caps, *stripped_ladders(smiles, caps)]:
        yield from _faults(
            resting, ladder, (weights * np.isin(slices, ladder.slices)).sum(axis=0), resting.under.strikes
        )


class BadSmiles:
    """It changes no verdict: the price may well be the right one for those quotes."""

    def __init__(self, job: JobInputs, book: Mapping[str, Claim], engine: AnyEngine) -> None:
        self._worst: dict[str, tuple[Ladder, Portfolio]] = {}
        self._ids: Sequence[str] = [id for id, claim in book.items() if engine.has_smile(claim)]
        if self._ids and not job.model.rests_on_quotes:  # Parameters that the job gives owe nothing to the quotes.
            self._ids = [id for id in self._ids if engine.measures_own_miss(book[id])]
        groups: dict[tuple[bool, bool], dict[str, Claim]] = {}
        for id in self._ids:
            on_caplets = is_on_caplets(book[id])
            groups.setdefault((on_caplets, on_caplets and book[id].is_dated), {})[id] = book[id]
        period = getattr(job.model.table, "cap_period", None)
        for (on_caplets, is_dated), own in groups.items():
            # An engine that has valued these trades without those quotes does not rest on them.
            with suppress(InputError):
                self._keep(
                    _on_caplets(own, job.market, period, is_dated) if on_caplets else _on_swaptions(own, job.market)
                )

    def _keep(self, faults: Iterator[Fault]) -> None:
        for id, ladder, portfolio in faults:
            if id not in self._worst or portfolio.price < self._worst[id][1].price:
                self._worst[id] = ladder, portfolio

    def remarks(self, id: str) -> Iterator[str]:
        if id in self._worst:
            ladder, portfolio = self._worst[id]
            yield f"It rests on a smile with an arbitrage: {ladder.name}. {portfolio.in_words(ladder)}"

    def evidence(self) -> Iterator[Evidence]:
        if ids := [id for id in self._ids if id in self._worst]:
            yield Observation(
                f"Resting on a smile with an arbitrage at its quotes ({len(ids):,}): {listed(ids, _MOST_NAMED)}. A "
                "price that agrees with those quotes may still be wrong. The command validator market tests them all."
            )
