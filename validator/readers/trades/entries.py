"""A trade from its keys and values, with what was submitted for it."""

from collections.abc import Iterable, Mapping
from dataclasses import MISSING, dataclass, field, fields, replace
from datetime import date
from functools import cache, cached_property
from typing import Annotated, Any, Self

from pydantic import AllowInfNan, NonNegativeFloat, model_validator

from validator.claims.dated import DatedMarket, reduce_trade
from validator.contracts import undated as trades
from validator.contracts.conventions import Conventions, named_conventions
from validator.core.errors import InputError, as_typed, require_choice
from validator.core.spec import Spec, require_known_keys
from validator.market.curve import Curve
from validator.readers.job_market import Market
from validator.readers.trades.dated_terms import DatedTerms, dated_keys

KINDS: dict[str, type[trades.Trade]] = {
    "zero-bond": trades.ZeroBond,
    "bond": trades.Bond,
    "fra": trades.Fra,
    "swap": trades.Swap,
    "cap": trades.Cap,
    "floor": trades.Floor,
    "swaption": trades.Swaption,
    "bermudan": trades.Bermudan,
    "american": trades.AmericanSwaption,
    "trigger-swap": trades.TriggerSwap,
    "two-stock-bermudan": trades.TwoStockBermudan,
}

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

    def given(self, prefix: str) -> dict[str, float]:
        every = {name: getattr(self, name) for name in Tolerances.model_fields if name.startswith(prefix)}
        return {name: amount for name, amount in every.items() if amount is not None}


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

    @property
    def kind(self) -> str:
        return str(self.terms.get("kind", ""))

    @property
    def is_undated_on_a_rate(self) -> bool:
        return "strike" in self.terms and not isinstance(self.terms.get("end"), date)

    @cached_property
    def submission(self) -> Submission:
        return Submission.parse({key: value for key, value in self.terms.items() if key in Submission.model_fields})

    def _parsed(self) -> trades.Trade | DatedTerms:
        if self.problem:
            raise InputError(self.problem)
        parsed = _parse(self.terms)
        if isinstance(parsed, DatedTerms) and parsed.conventions and self.currency:
            index = named_conventions(parsed.conventions)
            if index.currency != self.currency:
                raise InputError(f"the currency is {self.currency}, but {index.name} is in {index.currency}")
        return parsed

    def trade(self, market: Market) -> trades.Trade:
        parsed = self._parsed()
        return reduce_trade(parsed, market.dated()) if isinstance(parsed, DatedTerms) else parsed

    def require_understood(self, conventions: Conventions | None) -> None:
        """Raise InputError for whatever is wrong with the terms on any market."""
        parsed = self._parsed()
        if not isinstance(parsed, DatedTerms) or not (conventions or parsed.conventions):
            return
        rules = parsed.rules(conventions)
        if self.currency not in (None, rules.currency):
            raise InputError(f"the currency is {self.currency}, but {rules.name} is in {rules.currency}")
        # Long before its start a trade needs no fixing, so a flat curve stands for any market.
        today = (parsed.start or parsed.end).toordinal() - 2 * 365
        market = DatedMarket(
            date.fromordinal(max(today, 1)), Curve.flat(0.0, 1.0), conventions, lambda *_: 1.0, lambda _: {}
        )
        reduce_trade(parsed, market)


def _parse(terms: Mapping[str, Any]) -> trades.Trade | DatedTerms:
    if "kind" not in terms:
        raise InputError("kind is missing")
    require_choice("kind", terms["kind"], KINDS)
    if any(isinstance(terms.get(name), date) for name in ("start", "end")):
        require_known_keys(terms, ["id", *DatedTerms.model_fields, *Submission.model_fields])
        return DatedTerms.parse({key: value for key, value in terms.items() if key in DatedTerms.model_fields})
    own = fields(KINDS[terms["kind"]])
    require_known_keys(terms, ["id", "kind", *(one.name for one in own), *Submission.model_fields])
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


def in_one_currency(entries: list[Entry], market_currency: str | None) -> list[Entry]:
    """A row in a currency that the curve is not in, or may not be in, is refused."""
    named = sorted({entry.currency for entry in entries if entry.currency})

    def problem(currency: str | None) -> str:
        if currency and market_currency and currency != market_currency:
            return f"the trade is in {currency}, but the market is in {market_currency}: it has no {currency} curve"
        if currency and not market_currency and len(named) > 1:
            return (
                f"the trades are in {' and '.join(named)}, and the market does not say which its curve is in; "
                "set market.conventions"
            )
        return ""

    return [replace(entry, problem=problem(entry.currency)) if problem(entry.currency) else entry for entry in entries]
