"""A trade from its keys and values, with what was submitted for it."""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import MISSING, dataclass, field, fields, replace
from datetime import date
from functools import cache, cached_property
from typing import Annotated, Any, Self

from pydantic import AllowInfNan, NonNegativeFloat, model_validator

from validator.claims.book import claim_on
from validator.contracts.contract import Contract
from validator.contracts.conventions import Conventions
from validator.contracts.deal import Deal
from validator.contracts.indices import NAMED, named_conventions
from validator.contracts.kinds import KINDS
from validator.contracts.undated import Trade
from validator.core.errors import InputError, as_typed, require_choice
from validator.core.spec import Spec, require_known_keys
from validator.market.curve import Curve
from validator.market.snapshot import Part, Projection, Snapshot
from validator.readers.trades.dated_terms import DatedPattern, DatedTerms, dated_keys

Submitted = Annotated[float, AllowInfNan()] | None


class Tolerances(Spec):
    """For a price, the largest of those given applies. So it does for a greek."""

    tolerance: NonNegativeFloat | None = None
    tolerance_relative: NonNegativeFloat | None = None
    tolerance_bp: NonNegativeFloat | None = None
    tolerance_vol_points: NonNegativeFloat | None = None
    tolerance_vol_bp: NonNegativeFloat | None = None
    greek_tolerance: NonNegativeFloat | None = None
    greek_tolerance_relative: NonNegativeFloat | None = None

    @model_validator(mode="after")
    def _shares_are_decimals(self) -> Self:
        for name in ("tolerance_relative", "greek_tolerance_relative"):
            if (share := getattr(self, name) or 0) >= 1:
                raise InputError(f"{name} is {as_typed(share)}, but is a decimal: 1% is 0.01")
        return self

    def given(self, *, greek: bool) -> dict[str, float]:
        """Those for a greek have the names of a price's."""
        names = _FOR_GREEKS if greek else _FOR_PRICES
        if self.model_fields_set.isdisjoint(names):
            return {}
        return {name.removeprefix("greek_"): amount for name in names if (amount := getattr(self, name)) is not None}


_FOR_PRICES, _FOR_GREEKS = (
    [name for name in Tolerances.model_fields if name.startswith(start)] for start in ("tolerance", "greek")
)


class Submission(Tolerances):
    submitted: Submitted = None
    submitted_std_error: NonNegativeFloat | None = None
    submitted_delta: Submitted = None
    submitted_vega: Submitted = None


@dataclass(frozen=True)
class Entry:
    """A [[trade]], or a row of a table. A row that cannot be read is kept, with its `problem`."""

    id: str
    place: str
    terms: Mapping[str, Any] = field(default_factory=dict)
    problem: str = ""
    is_row: bool = False
    columns: tuple[str, ...] = ()
    """The submitted values that its table has a column for."""
    unread: Mapping[str, str] = field(default_factory=dict)
    """Those of them that cannot be judged, each with the cause."""
    currency: str | None = None
    deal: Deal | None = None
    """Of a trade from a portfolio file. Its `terms` then hold only its kind, and what was submitted for it."""

    @property
    def kind(self) -> str:
        return str(self.terms.get("kind", ""))

    @property
    def is_undated_on_a_rate(self) -> bool:
        return "strike" in self.terms and not isinstance(self.terms.get("end"), date)

    @cached_property
    def submission(self) -> Submission:
        return Submission.parse({key: value for key, value in self.terms.items() if key in _SUBMITTED_KEYS})

    def trade(self) -> Trade | DatedTerms:
        if self.problem:
            raise InputError(self.problem)
        return _parse(self.terms)

    def require_understood(self, conventions: Conventions | None) -> None:
        """Raise InputError for whatever is wrong with the terms on any market."""
        trade = self.trade()
        if isinstance(trade, DatedTerms) and (conventions or trade.conventions):
            # Long before its start a trade needs no fixing, so a flat curve stands for any market.
            today = date.fromordinal(max((trade.start or trade.end).toordinal() - 2 * 365, 1))
            no_spreads: dict[Part, Any] = {("projection", index): Projection() for index in NAMED.values()}
            claim_on(ContractReader(conventions).read(self), Snapshot.of(Curve.flat(0.0, 1.0), no_spreads, today=today))


_DATED_KEYS, _SUBMITTED_KEYS = dict.fromkeys(DatedTerms.model_fields), dict.fromkeys(Submission.model_fields)
_KNOWN_WITH_DATES = {"id": None} | _DATED_KEYS | _SUBMITTED_KEYS


_OWN_KEYS = {"id", "start", "end", "strike", "notional", *_SUBMITTED_KEYS}


class ContractReader:
    """Makes the contracts of a book's entries. `conventions` are the market's."""

    def __init__(self, conventions: Conventions | None) -> None:
        self._conventions = conventions
        self._patterns: dict[tuple[Any, ...], DatedPattern] = {}

    def read(self, entry: Entry) -> Contract:
        terms = entry.terms
        key = None if entry.problem else _pattern_key(terms)
        if key is not None and (pattern := self._patterns.get(key)):
            contract = pattern.contract(terms["start"], terms["end"], terms["strike"], terms.get("notional"))
        elif isinstance(trade := entry.trade(), Trade):
            return trade._contract()
        else:
            pattern = trade.pattern(self._conventions)
            contract = trade.contract_on(pattern)
            if key is not None:
                self._patterns[key] = pattern
        if entry.currency not in (None, contract.currency):
            raise InputError(f"the currency is {entry.currency}, but {pattern.index.name} is in {contract.currency}")
        return contract


def _pattern_key(terms: Mapping[str, Any]) -> tuple[Any, ...] | None:
    """All but a dated trade's own dates and numbers. None unless those are so plainly sound as to need no checking."""
    strike, notional = terms.get("strike"), terms.get("notional", 1.0)
    has_dates = type(terms.get("start")) is date and type(terms.get("end")) is date
    if not (has_dates and type(strike) is float and type(notional) is float and math.isfinite(strike * notional)):
        return None
    # The repr tells true from 1, and serves for a list.
    shared = [
        (key, value if type(value) is str else (repr(value),)) for key, value in terms.items() if key not in _OWN_KEYS
    ]
    return "notional" in terms, *shared


def _parse(terms: Mapping[str, Any]) -> Trade | DatedTerms:
    if "kind" not in terms:
        raise InputError("kind is missing")
    require_choice("kind", terms["kind"], KINDS)
    if isinstance(terms.get("end"), date) or isinstance(terms.get("start"), date):
        require_known_keys(terms, _KNOWN_WITH_DATES)
        return DatedTerms.parse({key: value for key, value in terms.items() if key in _DATED_KEYS})
    own = fields(KINDS[terms["kind"]])
    require_known_keys(terms, ["id", "kind", *(one.name for one in own), *_SUBMITTED_KEYS])
    for one in own:
        if one.default is MISSING and one.name not in terms:
            raise InputError(f"{one.name} is missing")
    return KINDS[terms["kind"]](**{one.name: terms[one.name] for one in own if one.name in terms})


@cache
def keys_of(kind: str, is_dated: bool) -> set[str]:
    """The terms that this kind of trade takes: none, if there is no such kind."""
    if is_dated:
        return dated_keys(kind)
    return {one.name for one in fields(KINDS[kind])} if kind in KINDS else set()


def with_distinct_ids(entries: Iterable[Entry]) -> list[Entry]:
    """A trade that repeats an id gets another, and is refused."""
    distinct: dict[str, Entry] = {}
    for entry in entries:
        if entry.id in distinct:
            problem = f"another trade has {f'the id {entry.id!r}' if entry.is_row else 'this id'}"
            id = f"{entry.id} ({entry.place})"
            while id in distinct:
                id += "'"
            entry = Entry(id, entry.place, problem=problem, is_row=entry.is_row, columns=entry.columns)
        distinct[entry.id] = entry
    return list(distinct.values())


def _index_of(entry: Entry) -> Conventions | None:
    """An unknown name is its own trade's error."""
    with suppress(InputError):
        if isinstance(name := entry.terms.get("conventions"), str):
            return named_conventions(name)
    return None


def traded_indices(entries: Iterable[Entry]) -> set[Conventions]:
    return {index for entry in entries if "conventions" in entry.terms and (index := _index_of(entry))}


def in_one_currency(entries: list[Entry], market_currency: Callable[[], str | None]) -> list[Entry]:
    """A trade in a currency that the curve is not in, or may not be in, is refused.

    The whole book is looked at first, so that a doubt falls on every trade and not only on the later ones.
    """
    stated = {entry.currency for entry in entries if entry.currency}
    named = sorted(stated | {index.currency for index in traded_indices(entries)})
    # An index's currency is compared with the market's when its claim is made.
    if not stated and len(named) < 2:
        return entries
    own = market_currency()

    def problem(entry: Entry) -> str:
        if own is None and len(named) > 1 and (entry.currency or _index_of(entry)):
            return (
                f"the trades are in {' and '.join(named)}, and the market does not say which its curve is in; "
                "set market.conventions"
            )
        if own is not None and entry.currency not in (None, own):
            return f"the trade is in {entry.currency}, but the market is in {own}: it has no {entry.currency} curve"
        return ""

    return [replace(entry, problem=cause) if (cause := problem(entry)) else entry for entry in entries]
