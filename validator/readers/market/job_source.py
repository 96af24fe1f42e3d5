"""Reads the parts of a job's market, each when a snapshot first asks for it."""

from collections.abc import Callable, Collection, Mapping
from datetime import date
from functools import cached_property, partial
from typing import Any, TypeVar

from validator.contracts.conventions import Conventions, tenor_years
from validator.contracts.indices import SHIPPED, named_conventions
from validator.core.arrays import SAME_TIME
from validator.core.errors import InputError, located
from validator.core.spec import Spec
from validator.market.curve import Curve
from validator.market.quoted_swaps import QuotedSwaps
from validator.market.quotes import CapletQuotes, SwaptionQuotes
from validator.market.smile_quotes import CapSurface, SwaptionCube
from validator.market.snapshot import Fixings, Part, Projection, Snapshot
from validator.market.swaption_smiles import SwaptionSmiles
from validator.readers.market.job_fixings import fixings_of
from validator.readers.market.job_table import MarketSpec
from validator.readers.market.market_table import listed
from validator.readers.market.ore import Ore
from validator.readers.market.premia import Premia
from validator.readers.market.smiles.cube import has_money, load_cube, load_swaptions
from validator.readers.market.smiles.notes import SmileNotes
from validator.readers.market.smiles.surface import load_cap_surface, load_caplets
from validator.readers.market.swaption_layouts import SwaptionFile
from validator.readers.market.vol_reader import CapletFile
from validator.readers.tables.files import Files

QuotesFile = TypeVar("QuotesFile", CapletFile, SwaptionFile)
Settings = TypeVar("Settings", bound=Spec)


def agreed_currency(claims: Mapping[str, str]) -> str | None:
    """`claims` has the currency that each part of a market names, under that part's key."""
    if len(set(claims.values())) > 1:
        parts = ", ".join(f"{key} is in {currency}" for key, currency in claims.items())
        raise InputError(f"a market has one currency, but {parts}")
    return next(iter(claims.values()), None)


class JobMarket:
    """A `MarketSource`. A file of its own takes the place of PREMIA's or ORE's part.

    `traded` gives the names of the indices that the job's trades are on.
    """

    def __init__(
        self,
        spec: MarketSpec,
        files: Files,
        for_lognormal_model: bool = False,
        traded: Callable[[], Collection[str]] = tuple,
    ) -> None:
        self.spec, self._files, self._for_lognormal_model, self._traded = spec, files, for_lognormal_model, traded
        self.conventions = named_conventions(spec.conventions) if spec.conventions else None
        self._currencies = self._named_currencies()
        agreed_currency(self._currencies)
        self._swaption_notes, self._cap_notes = SmileNotes(files), SmileNotes(files)

    def holds(self, part: Part) -> bool:
        if part == ("discount", None):
            is_bundled = self.bundle.has_rates if isinstance(self.bundle, Ore) else self.bundle is not None
            return is_bundled or self.spec.curve is not None
        quotes: dict[Part, tuple[object, str]] = {
            ("caplets", None): (self.spec.caplet_vols, "CAPFLOOR"),
            ("swaptions", None): (self.spec.swaption_vols, "SWAPTION"),
        }
        if part not in quotes:  # A job has one currency.
            return False
        own_file, ore_kind = quotes[part]
        if own_file is not None:
            return True
        return self.bundle.has(ore_kind) if isinstance(self.bundle, Ore) else self.bundle is not None

    def read(self, part: Part) -> Any:
        match part:
            case "discount", None:
                return self.curve
            case "projection", Conventions() as index:
                return self._projection(index)
            case "fixings", Conventions() as index:
                return self._fixings(index)
            case "swaptions", None:
                return self._swaptions()
            case "caplets", None:
                return self._caplets
            case "cube", None:
                return self._cube
            case "cap surface", None:
                return self._cap_surface
            case "cap period", None:
                return self._cap_period()
        raise InputError(f"a job's market has no {part[0]}")

    def _named_currencies(self) -> dict[str, str]:
        currencies = {"conventions": self.conventions.currency} if self.conventions else {}
        for key in ("curve", "projection_curve", "ore"):
            if (table := getattr(self.spec, key)) and table.conventions:
                with located(key):
                    currencies[f"{key}.conventions"] = named_conventions(table.conventions).currency
        if self.spec.ore and self.spec.ore.currency:
            currencies["ore.currency"] = self.spec.ore.currency.upper()
        return currencies

    @cached_property
    def currency(self) -> str | None:
        """None if no part of the market names one."""
        if isinstance(self.bundle, Ore):
            return self.bundle.currency
        if self.spec.curve and self.spec.curve.file:
            self.curve  # noqa: B018  Its file may name the currency.
        in_files = {notes.source: notes.currency for notes in self._files.notes if notes.currency}
        return agreed_currency(self._currencies | in_files)

    def _inheriting(self, table: Settings, conventions: Conventions | None = None) -> Settings:
        shared = {"valuation_date": self.spec.valuation_date, "conventions": conventions and conventions.name}
        unset = {name: value for name, value in shared.items() if getattr(table, name, "") is None}
        return table.model_copy(update=unset)

    def _of_quotes(self, table: QuotesFile) -> QuotesFile:
        settings = self._inheriting(table, self.conventions)
        settings._for_lognormal_model = self._for_lognormal_model
        return settings

    @cached_property
    def bundle(self) -> Premia | Ore | None:
        if self.spec.ore:
            ore = Ore(self._inheriting(self.spec.ore, self.conventions), self._files)
            with located("market"):
                agreed_currency(self._currencies | {self.spec.ore.file: ore.currency})
            return ore
        return Premia(self.spec.premia, self._files) if self.spec.premia else None

    @cached_property
    def curve(self) -> Curve:
        if self.spec.curve is not None:
            overnight = self.conventions and SHIPPED.discounting(self.conventions)
            return self._inheriting(self.spec.curve, overnight).build(self._files, "market.curve")
        if self.bundle is None:
            raise InputError("market.curve is missing")
        return self.bundle.curve()

    @cached_property
    def _caplets(self) -> CapletQuotes | None:
        if self.spec.caplet_vols:
            return self._cap_notes.of(partial(load_caplets, self._of_quotes(self.spec.caplet_vols)), is_smile=False)
        return self.bundle.caplets() if self.bundle and self.holds(("caplets", None)) else None

    @cached_property
    def _cap_surface(self) -> CapSurface | None:
        surface = self._read_cap_surface()
        if surface and surface.flat and surface.period is None and self.conventions and self.conventions.overnight:
            self._files.new_notes("the cap quotes").assume(
                "Caps on an overnight index are taken as quarterly, unless model.cap_period is set."
            )
        return surface

    def _read_cap_surface(self) -> CapSurface | None:
        if self.spec.caplet_vols:
            return self._cap_notes.of(partial(load_cap_surface, self._of_quotes(self.spec.caplet_vols)), is_smile=True)
        return self.bundle.cap_surface() if isinstance(self.bundle, Ore) else None

    @cached_property
    def _cube(self) -> SwaptionCube | None:
        if self.spec.swaption_vols:
            return self._swaption_notes.of(partial(load_cube, self._of_quotes(self.spec.swaption_vols)), is_smile=True)
        return self.bundle.cube() if isinstance(self.bundle, Ore) else None

    def _swaptions(self) -> SwaptionQuotes:
        try:
            return self._quoted_swaptions()
        except InputError:
            if self._cube is None or has_money(self._cube):
                raise
        period = tenor_years(self.conventions.period) if self.conventions else None
        smiles = SwaptionSmiles(self._cube, self.curve, QuotedSwaps.on(Snapshot(self), period))
        notes = self._files.new_notes("the swaption quotes")
        notes.assume("None is at the money, so each smile is read at its forward, linear between its strikes.")
        if beyond := [smile.name for smile in smiles.smiles if not smile.spans_the_money]:
            notes.guess(f"The forward lies beyond the strikes of {listed(beyond)}, so the nearest is taken for it.")
        return smiles.at_the_money

    def _quoted_swaptions(self) -> SwaptionQuotes:
        if self.spec.swaption_vols:
            load = partial(load_swaptions, self._of_quotes(self.spec.swaption_vols))
            return self._swaption_notes.of(load, is_smile=False)
        if self.bundle is None:
            raise InputError("market.swaption_vols is missing, and the model has no volatility of its own")
        return self.bundle.swaptions()

    def _any_cap_quotes(self) -> CapletQuotes | CapSurface | None:
        """A surface that has been asked for, or else the quotes at one strike, or else any surface."""
        if vars(self).get("_cap_surface"):
            return self._cap_surface
        try:
            return self._caplets or self._cap_surface
        except InputError:
            if self._cap_surface is None:
                raise
            return self._cap_surface

    def _cap_period(self) -> float | None:
        """The quoted caps' own period. Only a quarterly cap, of the usual ones, has a caplet left by six months."""
        quotes = self._any_cap_quotes()
        if not quotes or quotes.period is not None or not quotes.flat or abs(quotes.expiries.min() - 0.5) > SAME_TIME:
            return quotes.period if quotes else None
        self._files.new_notes("the cap quotes").guess(
            "The shortest cap ends in six months, so they are taken as quarterly. Set model.cap_period to settle it."
        )
        return 0.25

    def _projection(self, index: Conventions) -> Projection:
        if self.spec.spread is not None or self.spec.projection_curve is not None:
            self._require_own_index(index, "spread or projection_curve")
        if self.spec.spread is not None:
            return Projection(self.spec.spread)
        if self.spec.projection_curve is not None:
            table = self._inheriting(self.spec.projection_curve, index)
            if (quoted := named_conventions(table.conventions or index.name).name) != index.name:
                raise InputError(f"the trade is on {index.name}, but market.projection_curve is for {quoted}")
            return Projection(curves=(table.build(self._files, "market.projection_curve", self.curve), self.curve))
        if isinstance(self.bundle, Ore):
            return Projection(curves=(self.bundle.projection_curve(index, self.curve), self.curve))
        raise InputError(f"{index.name} needs market.projection_curve or market.spread; for one curve, spread = 0")

    def _require_own_index(self, index: Conventions, what: str) -> None:
        if self.conventions is None or self.conventions.name != index.name:
            own = (
                f"is for {self.conventions.name}" if self.conventions else "needs market.conventions to name its index"
            )
            raise InputError(f"the trade is on {index.name}, but the market's {what} {own}")

    def _fixings(self, index: Conventions) -> Fixings:
        if self.spec.fixings is None or self.today is None:
            return {}
        main = {self.conventions.name} if self.conventions else set(self._traded())
        return fixings_of(index, self.spec.fixings, self._files, self.today, self.curve, is_main=main == {index.name})

    @property
    def today(self) -> date | None:
        return self.spec.valuation_date or (
            self.bundle.today if self.spec.ore and isinstance(self.bundle, Ore) else None
        )

    def require_one_day(self) -> None:
        for key, day in self.spec.days_of_tables().items():
            if day != self.today:
                raise InputError(f"the valuation date is {self.today}, but {key} is of {day}")

    @property
    def grid_period(self) -> float | None:
        return self.bundle.period if isinstance(self.bundle, Premia) else None
