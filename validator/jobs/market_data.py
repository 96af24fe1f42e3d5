"""Every part of a job's market, read at once for a review of the data itself."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import TypeVar

from validator.contracts.conventions import Conventions
from validator.core.errors import InputError
from validator.jobs.inputs import JobInputs, open_job
from validator.market.curve import Curve
from validator.market.quotes import CapletQuotes, SwaptionQuotes
from validator.market.smile_quotes import CapSurface, SwaptionCube
from validator.market.snapshot import Projection, Snapshot
from validator.readers.market.fixings import load_fixings_alone
from validator.readers.market.job_source import JobMarket
from validator.readers.tables.files import Files

_Part = TypeVar("_Part")


@dataclass(frozen=True, kw_only=True, eq=False)
class MarketData:
    """A part is absent if the job lacks it, or if it is among the `problems`."""

    name: str
    market: Snapshot
    today: date | None = None
    curve: Curve | None = None
    projections: Mapping[Conventions, Projection] = field(default_factory=dict)
    """Of the indices that the job gives a curve, or uses."""
    swaptions: SwaptionCube | SwaptionQuotes | None = None
    caps: CapSurface | CapletQuotes | None = None
    cap_period: float | None = None
    fixings: Mapping[Conventions, Mapping[date, float]] = field(default_factory=dict)
    days: Mapping[str, date] = field(default_factory=dict)
    """Each day that the job or a file states, by what states it."""
    problems: Mapping[str, str] = field(default_factory=dict)
    """Why each part that could not be read could not, by the part's name."""
    by_currency: Mapping[str, "MarketData"] = field(default_factory=dict)
    """A job with several currencies has its parts here."""

    @property
    def discount_curves(self) -> Curve | dict[str, Curve] | None:
        return {currency: one.curve for currency, one in self.by_currency.items() if one.curve} or self.curve

    @property
    def is_empty(self) -> bool:
        has_own = self.curve or self.swaptions or self.caps or self.fixings
        return not has_own and all(one.is_empty for one in self.by_currency.values())


class _Reader:
    def __init__(self, job: JobInputs, market: Snapshot) -> None:
        assert isinstance(market.source, JobMarket)
        self._job, self._market, self._source, self._spec = job, market, market.source, market.source.spec
        self.problems: dict[str, str] = {}

    def part(self, name: str, read: Callable[[], _Part]) -> _Part | None:
        try:
            return read()
        except InputError as error:
            self.problems[name] = str(error)
            return None

    def curve(self) -> Curve | None:
        return self._market.discount() if self._market.source.holds(("discount", None)) else None

    def swaptions(self) -> SwaptionCube | SwaptionQuotes | None:
        return self._market.cube() or (self._market.swaptions() if self._market.has_swaptions else None)

    def caps(self) -> CapSurface | CapletQuotes | None:
        return self._market.cap_surface() or self._market.caplets()

    def projections(self, traded: list[Conventions]) -> dict[Conventions, Projection]:
        found = {}
        for index in self.part("projection curve", partial(self._source.curves.with_own_curves, traded)) or ():
            name = "projection curve" if index == self._market.conventions else f"{index.name} curve"
            if projection := self.part(name, partial(self._market.projection, index)):
                found[index] = projection
        return found

    def fixings(self, traded: list[Conventions], has_curve: bool) -> dict[Conventions, Mapping[date, float]]:
        """If the job names no index, those of the market's currency are looked for."""
        settings, market = self._spec.fixings, self._market
        if settings is None:
            return {}
        if not has_curve or market.today is None:
            if market.conventions is None:
                raise InputError("with no curve or no valuation date, the fixings need market.conventions")
            return {
                market.conventions: load_fixings_alone(
                    self._source.inheriting(settings), self._job.files, market.conventions.name
                )
            }
        is_open = self._spec.conventions is None and not traded
        own = [market.conventions] if market.conventions else []
        wanted = self._job.indices.in_currency(market.currency) if is_open else dict.fromkeys(own + traded)
        found = {index: one for index in wanted if isinstance(one := market.fixings(index), Mapping)}
        if not found and not self._source.shares_fixings:
            raise InputError(f"{settings.file}: set market.conventions to the index whose fixings it holds")
        return found

    def days(self, first_note: int) -> dict[str, date]:
        """The files that were read for this market have the notes from `first_note` on."""
        place = self._source.place
        stated = {f"{place}.valuation_date": self._spec.valuation_date, **self._spec.days_of_tables(place)}
        stated |= {notes.source: notes.day for notes in self._job.files.notes[first_note:] if notes.day}
        if self._spec.ore and not self.problems.get("valuation date"):
            stated[self._spec.ore.file] = self._market.today
        return {source: day for source, day in stated.items() if day}


def _of_one_currency(
    job: JobInputs, market: Snapshot, traded: list[Conventions], problems: Mapping[str, str], first_note: int
) -> MarketData:
    reader = _Reader(job, market)
    today = reader.part("valuation date", lambda: market.today)
    curve = reader.part("curve", reader.curve)
    reader.problems |= problems
    projections = reader.projections(traded) if curve else {}
    swaptions, caps = reader.part("swaption quotes", reader.swaptions), reader.part("cap quotes", reader.caps)
    fixings = reader.part("fixings", partial(reader.fixings, traded, curve is not None))
    return MarketData(
        name=job.name,
        market=market,
        today=today,
        curve=curve,
        projections=projections,
        swaptions=swaptions,
        caps=caps,
        cap_period=getattr(job.model.table, "cap_period", None),
        fixings=fixings or {},
        days=reader.days(first_note),
        problems=reader.problems,
    )


def market_data_of(job: JobInputs) -> MarketData:
    """Of several currencies: those with a table or a trade, or else all that ORE's file has."""
    traded, problems = list[Conventions](), dict[str, str]()
    try:
        traded = sorted(job.traded_indices(), key=lambda index: index.name)
    except InputError as error:
        problems["trades"] = str(error)
    markets = job.markets
    if not markets.has_several:
        return _of_one_currency(job, job.market, traded, problems, first_note=0)
    named = [*map(str.upper, job.spec.market.currencies), *(index.currency for index in traded)]
    by_currency = {}
    for currency in dict.fromkeys(named or markets.currencies):
        own = [index for index in traded if index.currency == currency]
        try:
            by_currency[currency] = _of_one_currency(job, markets.of(currency), own, {}, len(job.files.notes))
        except InputError as error:
            problems[f"{currency} market"] = str(error)
    return MarketData(
        name=job.name, market=job.market, today=job.market.today, problems=problems, by_currency=by_currency
    )


def open_market_data(name: str, files: Files) -> MarketData:
    """Of a job that needs no model and no trades. It is bad input if no part of its market can be read."""
    job = open_job(name, files)
    data = market_data_of(job)
    if data.is_empty:
        causes = (cause for one in (data, *data.by_currency.values()) for cause in one.problems.values())
        raise InputError(f"{job.place}: {next(causes, 'its [market] names no curve, quotes or fixings')}")
    return data
