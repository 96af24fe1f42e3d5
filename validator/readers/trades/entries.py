"""A trade from its keys and values, with what was submitted for it."""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import MISSING, dataclass, field, fields, replace
from datetime import date
from functools import cache, cached_property
from typing import Annotated, Any, Self

from pydantic import AllowInfNan, NonNegativeFloat, model_validator

from validator.claims.book import require_valuable
from validator.contracts.contract import Contract
from validator.contracts.conventions import Conventions
from validator.contracts.deal import Deal
from validator.contracts.indices import SHIPPED, Indices
from validator.contracts.kinds import EVERY_KIND, KINDS
from validator.contracts.undated import Trade
from validator.core.errors import InputError, as_typed, require_choice
from validator.core.spec import Spec, require_known_keys
from validator.readers.trades.dated_keys import dated_keys
from validator.readers.trades.dated_pattern import DatedPattern
from validator.readers.trades.dated_terms import DatedTerms
from validator.readers.trades.deals import breaks_a_period, deal_of, has_unequal_legs, may_break_a_period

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
    submitted_dv01: Submitted = None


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
    is_orphan: bool = False
    """It is no trade, but a submitted value whose id no trade has."""

    @property
    def kind(self) -> str:
        return str(self.terms.get("kind", ""))

    @property
    def is_undated_on_a_rate(self) -> bool:
        return "strike" in self.terms and not isinstance(self.terms.get("end"), date)

    @cached_property
    def submission(self) -> Submission:
        return Submission.parse({key: value for key, value in self.terms.items() if key in _SUBMITTED_KEYS})

    def trade(self) -> Trade | DatedTerms | Deal:
        if self.problem:
            raise InputError(self.problem)
        return self.deal or _parse(self.terms)

    def require_understood(self, conventions: Conventions | None, indices: Indices = SHIPPED) -> None:
        """Raise InputError for whatever is wrong with the terms on any market."""
        trade = self.trade()
        has_index = isinstance(trade, DatedTerms) and (conventions or trade.conventions or trade.receive_index)
        if has_index or isinstance(trade, Deal):
            require_valuable(ContractReader(conventions, indices).read(self))


_DATED_KEYS, _SUBMITTED_KEYS = dict.fromkeys(DatedTerms.model_fields), dict.fromkeys(Submission.model_fields)
_KNOWN_WITH_DATES = {"id": None} | _DATED_KEYS | _SUBMITTED_KEYS
_INDEX_KEYS = ("conventions", "receive_index", "pay_index")
_OWN_KEYS = {"id", "start", "end", "strike", "notional", *_SUBMITTED_KEYS}


class ContractReader:
    """Makes the contracts of a book's entries. `conventions` are the market's, if it has one currency."""

    def __init__(self, conventions: Conventions | None, indices: Indices = SHIPPED) -> None:
        self._conventions, self._indices = conventions, indices
        self._patterns: dict[tuple[Any, ...], DatedPattern] = {}

    def read(self, entry: Entry) -> Contract | Deal:
        """A plain trade is a contract, which is the faster to make and to value."""
        terms = entry.terms
        key = None if entry.problem else _pattern_key(terms)
        if key is not None and (known := self._patterns.get(key)):
            _require_currency(entry, known.index)
            return known.contract(terms["start"], terms["end"], terms["strike"], terms.get("notional"))
        trade = entry.trade()
        if not isinstance(trade, DatedTerms):
            return trade._contract() if isinstance(trade, Trade) else trade
        index = self._index(entry, trade)
        if not trade.fits_a_pattern(index):
            return deal_of(trade, index, self._indices)
        if breaks_a_period(trade, pattern := trade.pattern(index)) or has_unequal_legs(pattern):
            return deal_of(trade, index, self._indices)
        if key is not None and not may_break_a_period(pattern):
            self._patterns[key] = pattern
        return trade.contract_on(pattern)

    def deal(self, entry: Entry) -> Deal | None:
        """Of any dated trade, even a plain one. None for a trade without dates."""
        trade = entry.trade()
        if isinstance(trade, DatedTerms):
            return deal_of(trade, self._index(entry, trade), self._indices)
        return trade if isinstance(trade, Deal) else None

    def _index(self, entry: Entry, trade: DatedTerms) -> Conventions:
        index = trade.index(self._conventions, self._indices)
        _require_currency(entry, index)
        return index


def _require_currency(entry: Entry, index: Conventions) -> None:
    if entry.currency not in (None, index.currency):
        raise InputError(f"the currency is {entry.currency}, but {index.name} is in {index.currency}")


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
    require_choice("kind", terms["kind"], EVERY_KIND, only_typos=True)
    if isinstance(terms.get("end"), date) or isinstance(terms.get("start"), date):
        require_known_keys(terms, _KNOWN_WITH_DATES)
        return DatedTerms.parse({key: value for key, value in terms.items() if key in _DATED_KEYS})
    if terms["kind"] not in KINDS:
        raise InputError(f"a {terms['kind']} needs dates for its start and its end")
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


def _named_in(entry: Entry, indices: Indices) -> list[Conventions]:
    """An unknown name is its own trade's error."""
    found = []
    for key in _INDEX_KEYS:
        if isinstance(name := entry.terms.get(key), str):
            with suppress(InputError):
                found.append(indices.named(name))
    return found


def traded_indices(entries: Iterable[Entry], indices: Indices = SHIPPED) -> set[Conventions]:
    """Those that the trades name. One that follows the market's conventions names none."""
    found: set[Conventions] = set()
    by_names: dict[tuple[str, ...], Entry] = {}
    for entry in entries:
        if entry.deal:
            found |= entry.deal.indices
        elif "stub_tenors" in entry.terms:
            with suppress(InputError):
                found |= deal.indices if (deal := ContractReader(None, indices).deal(entry)) else set()
        if not entry.terms.keys().isdisjoint(_INDEX_KEYS):
            by_names[tuple(str(entry.terms.get(key)) for key in _INDEX_KEYS)] = entry
    return found.union(*(_named_in(entry, indices) for entry in by_names.values()))


def currency_of(entry: Entry, indices: Indices = SHIPPED) -> str | None:
    """None if only the market can say."""
    if stated := _stated_currency(entry):
        return stated
    return next((index.currency for index in _named_in(entry, indices)), None)


def _stated_currency(entry: Entry) -> str | None:
    return entry.deal.currency if entry.deal else entry.currency


def in_one_currency(
    entries: list[Entry], market_currency: Callable[[], str | None], indices: Indices = SHIPPED
) -> list[Entry]:
    """A trade in a currency that the curve is not in, or may not be in, is refused.

    The whole book is looked at first, so that a doubt falls on every trade and not only on the later ones.
    """
    stated = set(filter(None, map(_stated_currency, entries)))
    named = sorted(stated | {index.currency for index in traded_indices(entries, indices)})
    # An index's currency is compared with the market's when its claim is made.
    if not stated and len(named) < 2:
        return entries
    own = market_currency()

    def problem(entry: Entry) -> str:
        if own is None and len(named) > 1 and currency_of(entry, indices):
            return (
                f"the trades are in {' and '.join(named)}, and the market does not say which its curve is in; "
                "set market.conventions"
            )
        if own is not None and (currency := _stated_currency(entry)) not in (None, own):
            return f"the trade is in {currency}, but the market is in {own}: it has no {currency} curve"
        return ""

    return [
        replace(entry, problem=cause) if not entry.is_orphan and (cause := problem(entry)) else entry
        for entry in entries
    ]
