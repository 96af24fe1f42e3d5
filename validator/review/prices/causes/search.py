"""Values each failed trade again with each usual slip, and keeps those that would bring it within its tolerance."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from validator.claims.book import Book
from validator.claims.claim import Claim
from validator.claims.options import SwapOptions
from validator.contracts.deal import Deal
from validator.core.arrays import in_batches
from validator.core.errors import InputError
from validator.core.executor import map_batches, without_collecting
from validator.evidence.record import Check
from validator.market.snapshot import Snapshot
from validator.models.engine import AnyEngine
from validator.review.prices.causes import markets, terms
from validator.review.prices.desk import Desk

# How many of a desk's failed trades are tried, gravest first. A formula costs little; a mesh or a simulation does.
_MOST_BY_FORMULA, _MOST_BY_NUMERICS = 500, 10
_DEALS_AT_ONCE = 1000

Trial = tuple[str, str, Claim | InputError]
"""A trade's id, a cause, and the claim that it would give."""


class Cause(NamedTuple):
    """`change` is what the slip would do to our value, and `left` the difference that would remain."""

    words: str
    change: float
    left: float


class CauseSearch:
    """A slip's worth is a difference of two values by one engine, so most of that engine's error cancels."""

    def __init__(self, desk: Desk, book: Mapping[str, Claim], failed: Sequence[Check]) -> None:
        self._desk, self._market, self._book = desk, desk.job.market, book
        self._engine = desk.engine.for_slips()
        is_cheap = desk.engine.reference_kind == "closed form"
        cheap = [one for one in failed if is_cheap or not book[one.label].needs_model]
        dear = [one for one in failed if not is_cheap and book[one.label].needs_model]
        self.checks = {one.label: one for one in (*cheap[:_MOST_BY_FORMULA], *dear[:_MOST_BY_NUMERICS])}
        own = desk.job.book
        self._deals = {id: deal for id in self.checks if (deal := own.reader.deal(own.entries[id]))}

    def causes(self) -> dict[str, list[Cause]]:
        """For each trade that was tried. The best fit comes first."""
        changes: dict[str, dict[str, float]] = {id: {} for id in self.checks}
        for id, words, change in self._changes():
            changes[id].setdefault(words, change)
        found = {}
        for id, check in self.checks.items():
            difference = (check.value or 0.0) - (check.reference or 0.0)
            every = (Cause(words, change, difference - change) for words, change in changes[id].items())
            fitting = (one for one in every if abs(one.left) <= (check.tolerance or 0.0))
            found[id] = sorted(fitting, key=lambda one: abs(one.left))
        return found

    @without_collecting()
    def _claims_with_slips(self) -> list[Trial]:
        return [*self._of_terms(), *self._of_days(), *self._of_undated()]

    def _changes(self) -> Iterator[tuple[str, str, float]]:
        booked = self._on(self._market, "", list(self._deals))
        undated = [(id, "", self._book[id]) for id in self.checks if id not in self._deals]
        trials = self._claims_with_slips()
        tried = {id for id, _, _ in trials}
        before = {
            id: value for id, _, value in _values(self._engine, booked + [one for one in undated if one[0] in tried])
        }
        after = [*_values(self._engine, trials), *self._on_other_curves()]
        yield from ((id, words, value - before[id]) for id, words, value in after if id in before)
        yield from self._at_the_money()

    def _on(self, market: Snapshot, words: str, ids: Sequence[str]) -> list[Trial]:
        claims = Book([self._deals[id] for id in ids]).claims(market)
        return [(id, words, claim) for id, claim in zip(ids, claims, strict=True)]

    def _is_simulated(self, id: str) -> bool:
        return self._engine.simulation is not None and self._book[id].needs_model

    def _of_terms(self) -> list[Trial]:
        slipped: list[tuple[str, str, Deal]] = []
        for id, deal in self._deals.items():
            kinds: Sequence[Callable[[Deal], terms.Slips]] = terms.LARGE + (
                () if self._is_simulated(id) else terms.SMALL
            )
            kinds = (*kinds, partial(terms.first_caplets, today=self._market.valuation_date()))
            for kind in kinds:
                with suppress(InputError):  # The slip gives no trade at all.
                    slipped += [(id, words, other) for words, other in kind(deal) if other != deal]
        trials: list[Trial] = []
        for batch in in_batches(range(len(slipped)), _DEALS_AT_ONCE):
            claims = Book([slipped[k][2] for k in batch]).claims(self._market)
            trials += [(*slipped[k][:2], claim) for k, claim in zip(batch, claims, strict=True)]
        return trials

    def _of_days(self) -> list[Trial]:
        ids = [id for id in self._deals if not self._is_simulated(id)]
        return [
            one
            for words, market in (markets.other_days(self._market) if ids else ())
            for one in self._on(market, words, ids)
        ]

    def _of_undated(self) -> Iterator[Trial]:
        for id in self.checks:
            claim, options = self._book[id], self._book[id].options
            if id in self._deals or not isinstance(options, SwapOptions) or len(options.times) < 2:
                continue
            if options.strip:
                yield id, terms.FIRST_CAPLET, replace(claim, options=options.only(slice(1, None)), payoff=None)
            else:
                yield id, terms.EUROPEAN, replace(claim, options=options.alone(0))

    def _on_other_curves(self) -> Iterator[tuple[str, str, float]]:
        """The model is built or fitted again on each."""
        indices = {id: deal.indices for id, deal in self._deals.items()}
        for words, market, bearing in markets.other_curves(self._market, set().union(*indices.values())):
            with suppress(InputError):  # The slip gives no market, or no model, that a submitter could have valued on.
                trials = self._on(market, words, [id for id, own in indices.items() if own & bearing])
                needs_model = any(isinstance(claim, Claim) and claim.needs_model for _, _, claim in trials)
                engine = self._desk.job.model.on(market).engine if needs_model else self._engine
                yield from _values(engine.for_slips(), trials)

    def _at_the_money(self) -> Iterator[tuple[str, str, float]]:
        engine = self._desk.engine
        for id in self.checks:
            parts = self._book[id].each_part()
            with suppress(InputError):
                flat = [engine.at_the_money(part) for part in parts]
                if known := [value for value in flat if value is not None]:
                    on_smiles = [part for part, value in zip(parts, flat, strict=True) if value is not None]
                    yield (
                        id,
                        "the at-the-money volatility",
                        sum(known) - sum(one.value for one in engine.value(on_smiles)),
                    )


def _values(engine: AnyEngine, trials: Sequence[Trial]) -> Iterator[tuple[str, str, float]]:
    """Of those that the engine can value."""
    owned = [
        (place, part) for place, (_, _, one) in enumerate(trials) if isinstance(one, Claim) for part in one.each_part()
    ]
    refused = {owned[row][0] for row in engine.refusals([part for _, part in owned])}
    owned = [(place, part) for place, part in owned if place not in refused]
    parts, sums = [part for _, part in owned], dict[int, float]()
    for row, valuation in map_batches(engine.value, parts, engine.batches(parts)).items():
        sums[owned[row][0]] = sums.get(owned[row][0], 0.0) + valuation.value
    return ((*trials[place][:2], value) for place, value in sorted(sums.items()) if math.isfinite(value))
