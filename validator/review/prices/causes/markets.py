"""The usual slips in the use of a market. Each gives the market that a submitter would then have valued on."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any

from validator.contracts.conventions import Conventions, DateRules
from validator.core.errors import InputError
from validator.market.curve import Curve
from validator.market.snapshot import Fixings, MarketSource, Part, Projection, Snapshot

_WEEKDAYS = DateRules(calendar="weekends")


@dataclass(frozen=True)
class _CarriedOn:
    """On the next day, today's fixing is past. If it is not yet out, the last that is stands for it."""

    fixings: Fixings
    today: date

    def get(self, day: date) -> float | None:
        if day > self.today:
            return None
        rate = self.fixings.get(day)
        earlier = (_WEEKDAYS.before(day, count) for count in range(1, 4) if day == self.today)
        return (
            rate if rate is not None else next((one for one in map(self.fixings.get, earlier) if one is not None), None)
        )


@dataclass(frozen=True, eq=False)
class _Altered:
    """A `MarketSource` with the parts of another snapshot, but on another day or with another discount curve."""

    base: Snapshot
    today: date | None
    discount: Curve | None = None
    has_one_curve: bool = False

    def __getattr__(self, name: str) -> Any:
        return getattr(self.base.source, name)

    def require_one_day(self) -> None:
        """The base has been asked."""

    def read(self, part: Part) -> Any:
        kind, owner = part
        if kind == "discount" and self.discount is not None:
            return self.discount
        if kind == "projection" and self.has_one_curve:
            return Projection()
        if kind == "projection" and self.discount is not None and isinstance(owner, Conventions):
            return Projection(curves=(_own_curve(self.base, owner), self.discount))
        found = self.base._part(kind, owner)
        is_later = self.today is not None and self.today > self.base.valuation_date()
        return _CarriedOn(found, self.base.valuation_date()) if kind == "fixings" and is_later else found


def _snapshot(altered: Any) -> Snapshot:
    source: MarketSource = altered
    return Snapshot(source)


def _own_curve(market: Snapshot, index: Conventions) -> Curve:
    projection = market.projection(index)
    return projection.curves[0] if projection.curves else market.discount()._raised(projection.spread)


def other_days(market: Snapshot) -> Iterator[tuple[str, Snapshot]]:
    """With the same curves and quotes by term, so that the model stays as it is."""
    today = market.valuation_date()
    yield "a valuation date one day earlier", _snapshot(_Altered(market, _WEEKDAYS.before(today, 1)))
    yield "a valuation date one day later", _snapshot(_Altered(market, _WEEKDAYS.shifted(today, 1)))


def other_curves(
    market: Snapshot, indices: Collection[Conventions]
) -> Iterator[tuple[str, Snapshot, set[Conventions]]]:
    """Each with the indices of the trades that it can bear on."""
    projections = {}
    for index in sorted(indices, key=lambda one: one.name):
        with suppress(InputError):  # An index whose periods have all fixed may have no curve.
            projections[index] = market.projection(index)
    with_basis = [index for index, one in projections.items() if one.curves or one.spread]
    for index in with_basis:
        altered = _Altered(market, market.today, _own_curve(market, index))
        yield "discounting on the curve of the trade's own index", _snapshot(altered), {index}
    if with_basis:
        yield (
            "forwards from the discount curve",
            _snapshot(_Altered(market, market.today, has_one_curve=True)),
            set(with_basis),
        )
