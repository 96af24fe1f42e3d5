"""The discount curve of one currency of a job, and each index's projection."""

from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING

from validator.contracts.conventions import Conventions
from validator.contracts.indices import Indices
from validator.core.errors import InputError, suggestion
from validator.market.curve import Curve
from validator.market.snapshot import Projection
from validator.readers.market.instrument_table import Supports
from validator.readers.market.job_table import CurrencySpec, CurveSpec, ProjectionSpec
from validator.readers.market.ore import Ore
from validator.readers.market.ore.indices import STOOD_IN_FOR, USUAL_TERM_RATES
from validator.readers.tables.files import Files

if TYPE_CHECKING:
    from validator.readers.market.job_source import JobMarket


class JobCurves:
    """`place` is the table's, and `stated` are its conventions."""

    def __init__(
        self,
        spec: CurrencySpec,
        files: Files,
        indices: Indices,
        place: str,
        stated: Conventions | None,
        market: "JobMarket",
    ) -> None:
        self._spec, self._files, self._indices, self._place = spec, files, indices, place
        self._stated, self._market = stated, market
        self._named_discounting = self.named("discount_index", spec.discount_index) if spec.discount_index else None
        self.tables: dict[str, ProjectionSpec] = {}
        for name, table in spec.projection_curves.items():
            index = self.named("projection_curves", name)
            if index.name in self.tables or (index == stated and (spec.projection_curve or spec.spread is not None)):
                raise InputError(f"projection_curves: {index.name} has two curves")
            self.tables[index.name] = table
        self._projections: dict[str, Projection] = {}
        self._under_way: list[str] = []

    def named(self, key: str, name: str) -> Conventions:
        if (index := self._indices.find(name)) is None:
            raise InputError(f"{key}: no index is called {name!r}; {suggestion(name, self._indices.by_name)}")
        return index

    def named_indices(self) -> dict[str, Conventions]:
        """By the key that names each."""
        named = {f"projection_curves.{name}": self._indices.named(name) for name in self.tables}
        return named | ({"discount_index": self._named_discounting} if self._named_discounting else {})

    def _first_overnight(self, currency: str | None) -> Conventions | None:
        return next((index for index in self._indices.in_currency(currency) if index.overnight), None)

    def usual_index(self, currency: str) -> Conventions | None:
        """The one that options are quoted on, as far as the curves tell."""
        usual = "-".join(USUAL_TERM_RATES.get(currency, ())).lower()
        return self._indices.named(usual) if usual in self.tables else self._told or self._first_overnight(currency)

    @cached_property
    def _told(self) -> Conventions | None:
        """The index that the job says its discount curve is on."""
        if self._named_discounting:
            return self._named_discounting
        if self._spec.curve and self._spec.curve.conventions:
            own = self._indices.named(self._spec.curve.conventions)
            return own if own.overnight else None
        stated = self._stated
        if stated and (stated.term_of or (stated.overnight and not self._has_own_curve(stated))):
            overnight = self._indices.discounting(stated)
            return None if overnight.name in self.tables else overnight
        return None

    def _has_own_curve(self, index: Conventions) -> bool:
        is_given = self._spec.spread is not None or self._spec.projection_curve is not None
        return index.name in self.tables or (is_given and index == self._stated and index.name not in STOOD_IN_FOR)

    @property
    def _ore(self) -> Ore | None:
        return self._market.bundle if self._spec.ore and isinstance(self._market.bundle, Ore) else None

    @cached_property
    def discount(self) -> Curve:
        if self._spec.curve is not None:
            currency = self._stated.currency if self._stated else self._market.table_currency
            index = self._told or self._first_overnight(currency) or self._stated
            table = self._market.inheriting(self._spec.curve, index)
            table._discounts_itself = self._named_discounting is not None
            if self._named_discounting and self._indices.named(table.conventions or "") != self._named_discounting:
                raise InputError(f"{self._place}.curve is for {table.conventions}, which is not the discount_index")
            return self._built(table, "curve", None)
        if self._market.bundle is None:
            raise InputError(f"{self._place}.curve is missing")
        return self._market.bundle.curve()

    def _built(self, table: CurveSpec, key: str, supports: Supports | None) -> Curve:
        return table.build(self._files, f"{self._place}.{key}", supports)

    def _is_on_discount_curve(self, index: Conventions) -> bool:
        """A curve that names no index is taken for its currency's first overnight index, and for no other."""
        from_ore = self._ore if self._spec.curve is None else None
        if known := (from_ore and from_ore.settled_index) or self._told:
            return index.name == known.name
        if not index.overnight:
            return False
        first = self._first_overnight(index.currency)
        if from_ore and index.name not in STOOD_IN_FOR:
            return from_ore.curve_is_on(index)
        return first is not None and index.name == first.name

    def discount_indices(self) -> list[str]:
        names = []
        for index in self._indices.by_name.values():
            with suppress(InputError):
                if index.overnight and not self._has_own_curve(index) and self._is_on_discount_curve(index):
                    names.append(index.name)
        return names

    def with_own_curves(self, traded: list[Conventions]) -> list[Conventions]:
        """Those that the job gives a curve, and those of ORE's file that it uses: with no trades, all of them."""
        spec, own = self._spec, self._market.conventions
        indices = [self._indices.named(name) for name in self.tables]
        if spec.projection_curve is not None:
            if self._stated is None or not self._has_own_curve(self._stated):
                raise InputError(
                    f"{self._place}.projection_curve needs {self._place}.conventions to name its term rate"
                )
            return [self._stated, *indices]
        if self._ore is None or spec.spread is not None:
            return indices
        used = [index for index in (self._ore.conventions, own, *traded) if index]
        if not traded and self._stated is None and self._ore.settled_index:
            used += self._ore.quoted_indices()
        return list(dict.fromkeys(indices + [index for index in used if index.currency == self._market.currency]))

    def projection(self, index: Conventions) -> Projection:
        if index.name in self._under_way:
            raise InputError(f"the curves of {' and '.join(self._under_way)} rest on each other")
        if index.name not in self._projections:
            self._under_way.append(index.name)
            try:
                # A trade may carry its own variant of the conventions, but the quotes follow the market's.
                self._projections[index.name] = self._projection(self._indices.by_name.get(index.name, index))
            finally:
                self._under_way.pop()
        return self._projections[index.name]

    def _projection(self, index: Conventions) -> Projection:
        spec = self._spec
        if (table := self.tables.get(index.name)) is not None:
            key = f"projection_curves.{index.name}"
            return Projection(table.spread) if table.spread is not None else self._from_table(index, table, key)
        if not self._has_own_curve(index) and self._is_on_discount_curve(index):
            return Projection()
        is_own = self._stated is not None and self._stated.name == index.name
        if is_own and spec.spread is not None:
            return Projection(spec.spread)
        if is_own and spec.projection_curve is not None:
            return self._from_table(index, spec.projection_curve, "projection_curve")
        if index.term_of and not (self._ore and self._ore.quotes(index)):
            projection = self.projection(self._indices.named(index.term_of))
            notes = self._files.new_notes(self._place)
            notes.assume(f"{index.name} has no curve of its own, so it is projected on that of {index.term_of}.")
            return projection
        if not index.overnight and (spec.spread is not None or spec.projection_curve is not None):
            own = (
                f"is for {self._stated.name}" if self._stated else f"needs {self._place}.conventions to name its index"
            )
            raise InputError(f"the trade is on {index.name}, but the market's spread or projection_curve {own}")
        if self._ore and (self._ore.quotes(index) or not index.overnight):
            return Projection(curves=(self._ore.projection_curve(index, self._supports()), self.discount))
        raise self._lacking(index)

    def _lacking(self, index: Conventions) -> InputError:
        table = f"{self._place}.projection_curves"
        if index.overnight:
            return InputError(
                f"{index.name} has no curve: give it in {table}, or if the discount curve is on it, set "
                f'{self._place}.discount_index = "{index.name}"'
            )
        return InputError(
            f"{index.name} needs {self._place}.projection_curve or {self._place}.spread, or a place in {table}; "
            "for one curve, spread = 0"
        )

    def _supports(self) -> Supports:
        return Supports(self.discount, self.projection)

    def _from_table(self, index: Conventions, given: CurveSpec, key: str) -> Projection:
        table = self._market.inheriting(given, index)
        if (quoted := self._indices.named(table.conventions or index.name).name) != index.name:
            raise InputError(f"the trade is on {index.name}, but {self._place}.{key} is for {quoted}")
        return Projection(curves=(self._built(table, key, self._supports()), self.discount))
