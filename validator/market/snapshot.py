"""A market on one day, by currency and index. It never changes: a move makes another."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, Literal, Protocol

import numpy as np

from validator.contracts.conventions import Conventions
from validator.core.arrays import Floats
from validator.core.errors import InputError
from validator.market.curve import Curve
from validator.market.par_quotes import ParMove, ParQuotes, QuotedRate
from validator.market.quotes import VOLATILITY_POINT, CapletQuotes, Quotes, SwaptionQuotes
from validator.market.smile_quotes import CapSurface, StrikeQuotes, SwaptionCube

PartKind = Literal["discount", "projection", "fixings", "swaptions", "caplets", "cap period", "cube", "cap surface"]
Part = tuple[PartKind, Conventions | str | None]
"""A kind of data, and the index or the currency that it belongs to. None is the market's own currency."""


class Fixings(Protocol):
    def get(self, day: date, /) -> float | None: ...


@dataclass(frozen=True, eq=False)
class Projection:
    """How an index's curve lies against the discount curve: a continuous `spread` over it, or else two `curves`."""

    spread: float = 0.0
    curves: tuple[Curve, Curve] | None = None
    """The index's own, and the discount curve that it was built on."""

    def excess_growth(self, starts: Floats, ends: Floats) -> Floats:
        """The index's growth over each period, divided by the discount curve's."""
        if self.curves is not None:
            own, discount = self.curves
            return own.discount(starts) / discount.discount(starts) / (own.discount(ends) / discount.discount(ends))
        if not self.spread:
            return np.ones(len(starts))
        # NumPy's exp rounds differently on some processors, which would move a stored simulation's last bits.
        spans = ends - starts
        distinct = np.unique(spans)
        return np.fromiter(map(math.exp, (self.spread * distinct).tolist()), float)[np.searchsorted(distinct, spans)]

    def extended(self) -> "Projection":
        return replace(self, curves=(self.curves[0]._extended(), self.curves[1]._extended())) if self.curves else self


@dataclass(frozen=True)
class Shift:
    """`rates` is added to every continuous zero rate, as a decimal. `points` is added to every quote: 1 is 1% of a
    Black volatility, or 1 bp of a normal one.

    `par` is added to one `quote` from `Snapshot.par_quotes`, or else to every par quote but the basis spreads. It is a
    decimal, and the curves are built again.
    """

    rates: float = 0.0
    points: float = 0.0
    par: float = 0.0
    quote: QuotedRate | None = None

    @cached_property
    def _par_move(self) -> ParMove:
        return ParMove(self.par, self.quote)


def _moved_curve(curve: Curve, part: Part, shift: Shift) -> Curve:
    rebuilt = shift._par_move.of(curve, "discount")
    return rebuilt._raised(shift.rates) if shift.rates else rebuilt


def _moved_projection(projection: Projection, part: Part, shift: Shift) -> Projection:
    """It is relative to the discount curve, so it follows a move of the zero rates as it is."""
    if projection.curves is None or not shift.par:
        return projection
    (own, discount), (_, index) = projection.curves, part
    assert isinstance(index, Conventions)
    rebuilt_discount = shift._par_move.of(discount, "discount")
    return Projection(curves=(shift._par_move.of(own, index.name), rebuilt_discount))


def _moved_quotes(quotes: Quotes | StrikeQuotes | None, part: Part, shift: Shift) -> Quotes | StrikeQuotes | None:
    return quotes and replace(quotes, vols=quotes.vols + shift.points * VOLATILITY_POINT[quotes.vol_type])


def _unmoved(found: Any, part: Part, shift: Shift) -> Any:
    return found


_MOVES: dict[PartKind, Callable[[Any, Part, Shift], Any]] = {
    "discount": _moved_curve,
    "projection": _moved_projection,
    "fixings": _unmoved,
    "swaptions": _moved_quotes,
    "caplets": _moved_quotes,
    "cap period": _unmoved,
    "cube": _moved_quotes,
    "cap surface": _moved_quotes,
}


class MarketSource(Protocol):
    """Where a snapshot's parts come from. It is asked for each only once, and only if that part is needed."""

    @property
    def today(self) -> date | None: ...

    @property
    def currency(self) -> str | None:
        """None if nothing names it."""

    @property
    def conventions(self) -> Conventions | None:
        """Of the market's own index."""

    @property
    def grid_period(self) -> float | None:
        """The years between the times that its quotes are laid out on, if it says."""

    @property
    def discount_indices(self) -> Collection[str] | None:
        """The names of those that the discount curve projects. None is every overnight index."""

    def require_one_day(self) -> None:
        """Raise InputError if its parts are of different days."""

    def holds(self, part: Part) -> bool:
        """Asked of quotes and of discount curves."""

    def read(self, part: Part) -> Any: ...


@dataclass(frozen=True, eq=False)
class GivenParts:
    """A source that needs no reading. Fixings, cap quotes and smiles may be absent, and so may the projection of an
    overnight index or of its term rate. Any other part raises if it is."""

    parts: Mapping[Part, Any]
    today: date | None = None
    conventions: Conventions | None = None
    currency: str | None = None
    grid_period: float | None = None
    discount_indices: Collection[str] | None = None

    def require_one_day(self) -> None:
        """It has only one."""

    def holds(self, part: Part) -> bool:
        return self.parts.get(part) is not None

    def read(self, part: Part) -> Any:
        kind, owner = part
        absent: dict[PartKind, Any] = {
            "fixings": {},
            "caplets": None,
            "cap period": None,
            "cube": None,
            "cap surface": None,
        }
        if self.holds(part):
            return self.parts[part]
        if kind in absent:
            return absent[kind]
        if isinstance(owner, Conventions):
            if kind == "projection" and (projection := self._overnight_projection(owner)):
                return projection
            raise InputError(f"the market has no {kind} for {owner.name}")
        raise InputError(f"the market has no {'curve' if kind == 'discount' else 'swaption quotes'}")

    def _overnight_projection(self, index: Conventions) -> Any:
        name = index.name if index.overnight else index.term_of
        if name is None:
            return None
        for (kind, owner), given in self.parts.items():
            if kind == "projection" and isinstance(owner, Conventions) and owner.name == name:
                return given
        return Projection() if self.discount_indices is None or name in self.discount_indices else None


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A `currency` of None is the market's own. A part that cannot be read raises only when it is asked for."""

    source: MarketSource
    _before_move: "tuple[Snapshot, Shift] | None" = None
    _parts: dict[Part, Any] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, curve: Curve, parts: Mapping[Part, Any] | None = None, **facts: Any) -> "Snapshot":
        """`facts` are the further fields of `GivenParts`."""
        return cls(GivenParts({("discount", None): curve, **(parts or {})}, **facts))

    def moved(self, shift: Shift) -> "Snapshot":
        return Snapshot(self.source, (self, shift))

    def replacing(self, parts: Mapping[Part, Any]) -> "Snapshot":
        return Snapshot(self.source, (self, Shift()), dict(parts))

    def _part(self, kind: PartKind, owner: Conventions | str | None = None) -> Any:
        part = kind, owner
        if part not in self._parts:
            if kind not in _MOVES:
                raise InputError(f"{kind!r} is not a kind of market data")
            try:
                if self._before_move is None:
                    self._parts[part] = self.source.read(part)
                else:
                    earlier, shift = self._before_move
                    self._parts[part] = _MOVES[kind](earlier._part(kind, owner), part, shift)
            except InputError as error:
                self._parts[part] = error
        if isinstance(found := self._parts[part], InputError):
            raise InputError(str(found))
        return found

    def _in_currency(self, kind: PartKind, currency: str | None) -> Any:
        """A market that names no currency of its own stands for any."""
        if currency is not None and self.source.holds(("discount", currency)):
            return self._part(kind, currency)
        if currency is not None and self.currency not in (None, currency):
            raise InputError(
                f"the trade is in {currency}, but the market is in {self.currency}: it has no {currency} curve"
            )
        return self._part(kind)

    def discount(self, currency: str | None = None) -> Curve:
        return self._in_currency("discount", currency)

    def projection(self, index: Conventions) -> Projection:
        return self._part("projection", index)

    def par_quotes(self, indices: Iterable[Conventions] = ()) -> ParQuotes:
        """Those of the discount curve, of these indices' curves, and of any that they rest on."""
        projections = {index.name: self.projection(index) for index in sorted(indices, key=lambda one: one.name)}
        return ParQuotes.of(self.discount(), {name: one.curves[0] for name, one in projections.items() if one.curves})

    def fixings(self, index: Conventions) -> Fixings:
        return self._part("fixings", index)

    def swaptions(self, currency: str | None = None) -> SwaptionQuotes:
        return self._in_currency("swaptions", currency)

    def caplets(self, currency: str | None = None) -> CapletQuotes | None:
        return self._in_currency("caplets", currency)

    def cube(self, currency: str | None = None) -> SwaptionCube | None:
        """Every swaption quote, if some are away from the money."""
        return self._in_currency("cube", currency)

    def cap_surface(self, currency: str | None = None) -> CapSurface | None:
        """Every cap quote, if they are at several strikes."""
        return self._in_currency("cap surface", currency)

    def cap_period(self) -> float | None:
        """The quoted caps' own period in years, if it is known."""
        return self._part("cap period")

    @property
    def has_swaptions(self) -> bool:
        return self.source.holds(("swaptions", None))

    @property
    def has_caplets(self) -> bool:
        return self.source.holds(("caplets", None))

    @property
    def currency(self) -> str | None:
        return self.source.currency

    @property
    def conventions(self) -> Conventions | None:
        return self.source.conventions

    @property
    def today(self) -> date | None:
        return self.source.today

    def valuation_date(self) -> date:
        """For a dated trade, which cannot do without it."""
        if self.today is None:
            raise InputError("a dated trade needs market.valuation_date")
        self.source.require_one_day()
        return self.today

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process gets the parts that have been used, and no files."""
        facts = self.today, self.conventions, self.currency
        return Snapshot, (GivenParts(dict(self._parts), *facts, discount_indices=self.source.discount_indices),)
