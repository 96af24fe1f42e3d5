"""Every part of a job's market, read at once for a review of the data itself."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import TypeVar

from validator.contracts.conventions import Conventions
from validator.contracts.indices import NAMED, named_conventions
from validator.core.errors import InputError, located
from validator.jobs.inputs import JobInputs, open_job
from validator.market.curve import Curve
from validator.market.quotes import CapletQuotes, SwaptionQuotes
from validator.market.smile_quotes import CapSurface, SwaptionCube
from validator.market.snapshot import Projection, Snapshot
from validator.readers.market.fixings import load_fixings_alone
from validator.readers.tables.files import Files
from validator.readers.tables.toml import read_toml

_Part = TypeVar("_Part")
# A job with no model is read as for one that leans to neither type of quote. The model is never built.
_NO_MODEL = {"model": {"kind": "bachelier"}}


@dataclass(frozen=True, kw_only=True, eq=False)
class MarketData:
    """A part is absent if the job lacks it, or if it is among the `problems`."""

    name: str
    market: Snapshot
    today: date | None = None
    curve: Curve | None = None
    projections: Mapping[Conventions, Projection] = field(default_factory=dict)
    """Of the term rates that have a curve of their own."""
    swaptions: SwaptionCube | SwaptionQuotes | None = None
    caps: CapSurface | CapletQuotes | None = None
    cap_period: float | None = None
    fixings: Mapping[Conventions, Mapping[date, float]] = field(default_factory=dict)
    days: Mapping[str, date] = field(default_factory=dict)
    """Each day that the job or a file states, by what states it."""
    problems: Mapping[str, str] = field(default_factory=dict)
    """Why each part that could not be read could not, by the part's name."""

    @property
    def is_empty(self) -> bool:
        return not (self.curve or self.swaptions or self.caps or self.fixings)


class _Reader:
    def __init__(self, job: JobInputs) -> None:
        self._job, self._market, self._spec = job, job.market, job.spec.market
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

    def indices(self) -> list[Conventions]:
        """The market's own first, and then those of the trades."""
        own = [self._market.conventions] if self._market.conventions else []
        traded = self.part("trades", self._job.traded_indices) or set()
        return list(dict.fromkeys([*own, *sorted(traded, key=lambda index: index.name)]))

    def projections(self, indices: list[Conventions]) -> dict[Conventions, Projection]:
        table, own = self._spec.projection_curve, self._market.conventions
        if table is not None:
            if own is None or own.overnight:
                raise InputError("market.projection_curve needs market.conventions to name its term rate")
            return {own: self._market.projection(own)}
        if self._spec.ore is None or self._spec.spread is not None:
            return {}
        if self._spec.ore.conventions:
            indices = [named_conventions(self._spec.ore.conventions), *indices]
        terms = (one for one in indices if not one.overnight and one.currency == self._market.currency)
        return {index: self._market.projection(index) for index in terms}

    def fixings(self, indices: list[Conventions], has_curve: bool) -> dict[Conventions, Mapping[date, float]]:
        """If the job names no index, those of the market's currency are looked for."""
        settings, market = self._spec.fixings, self._market
        if settings is None:
            return {}
        if not has_curve or market.today is None:
            if market.conventions is None:
                raise InputError("with no curve or no valuation date, the fixings need market.conventions")
            return {market.conventions: load_fixings_alone(settings, self._job.files, market.conventions.name)}
        wanted = indices or [one for one in NAMED.values() if one.currency == market.currency]
        found = {index: one for index in wanted if isinstance(one := market.fixings(index), Mapping)}
        if not found:
            raise InputError(f"{settings.file}: set market.conventions to the index whose fixings it holds")
        return found

    def days(self) -> dict[str, date]:
        stated = {"market.valuation_date": self._spec.valuation_date, **self._spec.days_of_tables()}
        stated |= {notes.source: notes.day for notes in self._job.files.notes if notes.day}
        if self._spec.ore and not self.problems.get("valuation date"):
            stated[self._spec.ore.file] = self._market.today
        return {source: day for source, day in stated.items() if day}


def market_data_of(job: JobInputs) -> MarketData:
    reader = _Reader(job)
    today = reader.part("valuation date", lambda: job.market.today)
    curve, indices = reader.part("curve", reader.curve), reader.indices()
    projections = reader.part("projection curve", partial(reader.projections, indices)) if curve else None
    swaptions, caps = reader.part("swaption quotes", reader.swaptions), reader.part("cap quotes", reader.caps)
    fixings = reader.part("fixings", partial(reader.fixings, indices, curve is not None))
    return MarketData(
        name=job.name,
        market=job.market,
        today=today,
        curve=curve,
        projections=projections or {},
        swaptions=swaptions,
        caps=caps,
        cap_period=getattr(job.model.table, "cap_period", None),
        fixings=fixings or {},
        days=reader.days(),
        problems=reader.problems,
    )


def open_market_data(name: str, files: Files) -> MarketData:
    """Of a job that needs no model and no trades. It is bad input if no part of its market can be read."""
    with located(str(files.base / name)):
        tables = _NO_MODEL | read_toml(files.read(name))
    job = open_job(name, files, tables)
    data = market_data_of(job)
    if data.is_empty:
        cause = next(iter(data.problems.values()), "its [market] names no curve, quotes or fixings")
        raise InputError(f"{job.place}: {cause}")
    return data
