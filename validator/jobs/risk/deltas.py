"""Each trade's change in value for 1 bp on each par quote, with the curves built again.

Plain trades are differentiated through their periods and the bootstrap, at about the cost of one valuation. The rest
are valued again for each quote.
"""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from validator.claims.claim import Claim
from validator.claims.curve_slopes import OptionSlopes, day_slopes, in_pillars, is_plain
from validator.claims.dated import dated_claims
from validator.claims.forecast import Forecast
from validator.claims.refusals import Over
from validator.claims.underlyings import Underlyings
from validator.contracts.conventions import Conventions
from validator.core.arrays import Flags, Floats, joined_rows, only_rows
from validator.core.errors import InputError
from validator.core.executor import without_collecting
from validator.jobs.inputs import JobInputs
from validator.jobs.risk.bumps import Buckets, Bumper
from validator.market.par_quotes import ParQuotes
from validator.market.snapshot import Shift, Snapshot
from validator.models.smile.engine import SmileEngine
from validator.models.smile.smiles import RateKind

_BP = 1e-4
# Of a formula's derivatives. A quote's is one-sided, and can move a forward 50 times as far, so it is the smaller.
_RATE_STEP, _QUOTE_STEP = 1e-7, 1e-8
_Options = list[tuple[Underlyings, RateKind]]


def quotes_of(market: Snapshot, indices: Collection[Conventions]) -> ParQuotes:
    """Of the discount curve, and of those of these indices and of the market's own that are built from par quotes."""
    usable = []
    for index in {*indices, *filter(None, [market.conventions])}:
        with suppress(InputError):  # A trade that needs its curve will say why it cannot have it.
            market.par_quotes([index])
            usable.append(index)
    return market.par_quotes(usable)


class DeltaLadder:
    """Of a desk whose trades all have claims."""

    def __init__(self, job: JobInputs, quotes: ParQuotes) -> None:
        self._job, self._quotes = job, quotes
        self._jacobians = {curve: quotes.jacobians[name] for name, curve in quotes.curves.items()}
        engine = job.model.engine
        # A fit's search is too rough for such small steps.
        self._formula = engine if isinstance(engine, SmileEngine) and not job.model.fit else None

    @without_collecting()
    def buckets(self) -> Buckets:
        ids, book = list(self._job.book.contracts), self._job.book.dates
        found = Buckets.zeros(ids, [quote.name for quote in self._quotes.quotes])
        is_done = np.array([trade.is_dated for trade in book.trades], bool)
        for places, forecast in book.forecasts(self._job.market):
            owners, (plain, slopes) = np.array(book.owners)[places], self._differentiated(forecast)
            is_over = [isinstance(forecast.refusals.get(k), Over) for k in range(len(places))]
            is_done[owners[~(plain | is_over)]] = False
            notionals = np.array([contract.notional for contract in forecast.timetable.contracts])
            np.add.at(found.values, owners, _BP * notionals[:, None] * slopes)
        if (rest := np.flatnonzero(~is_done)).size:
            bumper, model = Bumper(self._job, [ids[k] for k in rest]), self._job.model
            bumper.require_claims(self._job.market.moved(Shift(par=_BP)))  # A curve of points has no quotes to move.
            for column, quote in enumerate(self._quotes.quotes):
                up, down = (model.moved(Shift(par=size, quote=quote)) for size in (_BP, -_BP))
                found.values[rest, column], found.errors[rest, column] = bumper.slopes(up, down, 1.0)
        return found

    def _differentiated(self, forecast: Forecast) -> tuple[Flags, Floats]:
        """The contracts that it can differentiate, and their derivatives in the quotes, for a notional of 1."""
        claims, plain, legs = dated_claims(forecast), is_plain(forecast), forecast.timetable.legs
        for number, projection in forecast.projections.items():
            if projection.curves and projection.curves[0] not in self._jacobians:
                plain[legs.contract[legs.use == number]] = False
        with_options = {k: one for k, one in enumerate(claims) if plain[k] and isinstance(one, Claim) and one.options}
        if self._formula is None:
            plain[list(with_options)], with_options = False, {}
        slopes, groups = np.zeros((len(claims), len(self._quotes.quotes))), list(self._options(with_options))
        options = _slopes_of(self._formula, groups) if self._formula and groups else None
        for found in day_slopes(forecast, plain, options):
            if found.slopes.any():
                slopes += in_pillars(found, forecast.today, len(claims)) @ self._jacobians[found.curve]
        for under, kind in groups:
            self._add_moves_of_volatility(slopes, under, kind)
        return plain, slopes

    def _options(self, claims: dict[int, Claim]) -> Iterator[tuple[Underlyings, RateKind]]:
        every, places = list(claims.values()), np.array(list(claims))
        for own, kind in self._formula.kinds_of(every) if self._formula else ():
            under = Underlyings.of_claims([every[k] for k in own], self._job.market.discount())
            yield replace(under, owners=places[own][under.owners]), kind

    def _formula_on(self, shift: Shift) -> SmileEngine[Any]:
        engine = self._job.model.moved(shift).engine
        assert isinstance(engine, SmileEngine)
        return engine

    @cached_property
    def _on_every_quote(self) -> SmileEngine[Any]:
        return self._formula_on(Shift(par=_BP))

    @cached_property
    def _on_each_quote(self) -> list[SmileEngine[Any]]:
        return [self._formula_on(Shift(par=_QUOTE_STEP, quote=quote)) for quote in self._quotes.quotes]

    def _add_moves_of_volatility(self, slopes: Floats, under: Underlyings, kind: RateKind) -> None:
        """Caplet volatilities that are stripped from caps, and smiles at absolute strikes, depend on the curves."""
        assert self._formula is not None
        values = self._formula.option_values(under, kind).values
        if not np.array_equal(values, self._on_every_quote.option_values(under, kind).values):
            for column, engine in enumerate(self._on_each_quote):
                changes = engine.option_values(under, kind).values - values
                slopes[:, column] += np.bincount(under.owners, changes, len(slopes)) / _QUOTE_STEP


def _slopes_of(engine: SmileEngine[Any], groups: _Options) -> OptionSlopes:
    def factors(rate: float = 0.0, strike: float = 0.0) -> Floats:
        moved = ((replace(one, rates=one.rates + rate, strikes=one.strikes + strike), kind) for one, kind in groups)
        return np.concatenate([engine.option_values(one, kind).values / one.annuities for one, kind in moved])[order]

    under = joined_rows([one for one, _ in groups])
    order = np.argsort(under.owners, kind="stable")
    in_rate = (factors(rate=_RATE_STEP) - factors(rate=-_RATE_STEP)) / (2 * _RATE_STEP)
    in_strike = (factors(strike=_RATE_STEP) - factors(strike=-_RATE_STEP)) / (2 * _RATE_STEP)
    return OptionSlopes(only_rows(under, order), factors(), in_rate, in_strike)


def deltas_of(job: JobInputs, desk: JobInputs, ids: Sequence[str] | None = None) -> tuple[Buckets, ParQuotes]:
    """Of these trades of one of the job's desks, or all of them. The quotes are those of all its currency's trades."""
    currency = desk.market.currency
    traded = [one for one in job.traded_indices() if currency in (None, one.currency)]
    projected = [use.projected for _, timetable in desk.book.dates._timetables for use in timetable.uses]
    quotes = quotes_of(desk.market, traded + projected)
    if ids is not None:
        desk = replace(desk, desk_book=desk.book.only(ids))
    return DeltaLadder(desk, quotes).buckets(), quotes
