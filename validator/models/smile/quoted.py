"""A market's cube and cap surface, ready to give any option its smile."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from validator.claims.quoted_caplets import caplets_to, quoted_index
from validator.claims.underlyings import Underlyings
from validator.contracts.contract import MOST_PERIODS
from validator.contracts.conventions import tenor_years
from validator.core.arrays import SAME_TIME, Floats, Integers, regular_times
from validator.core.errors import InputError
from validator.market.caplet_smiles import CapletSmiles, PlacedCaplets, QuotedCaplets, Tilt
from validator.market.quoted_swaps import QuotedSwaps
from validator.market.quotes import require_inside, require_own_period
from validator.market.smile_quotes import CapSurface, StrikeQuotes, distinct
from validator.market.snapshot import Part, Projection, Snapshot
from validator.market.swaption_smiles import PlacedSmiles, SwaptionSmiles
from validator.models.smile.smiles import RateKind

_Read = TypeVar("_Read")


def swaption_smiles_of(market: Snapshot) -> SwaptionSmiles | None:
    cube = market.cube()
    return SwaptionSmiles(cube, market.discount(), QuotedSwaps.on(market, None)) if cube else None


def _cap_period(market: Snapshot, surface: CapSurface, cap_period: float | None) -> float | None:
    if cap_period is not None:
        require_own_period(surface.period, "model.cap_period", cap_period)
    if period := cap_period or surface.period:
        return period
    if market.conventions and market.conventions.overnight:
        return tenor_years(market.conventions.cap_period)
    with suppress(InputError):  # Only quotes at the money can tell it, and there may be none.
        return market.cap_period()
    return None


def _counts(surface: CapSurface, period: float) -> Integers:
    """Each quoted cap's caplets, which leave out its first period."""
    ends = distinct(surface.expiries)[0]
    counts = np.round(ends / period).astype(np.int64) - 1
    if (odd := ends[(counts < 1) | (np.abs((counts + 1) * period - ends) > (counts + 1) * SAME_TIME)]).size:
        raise InputError(f"the cap that ends at {odd[0]:.6g} is not two or more whole periods of {period:g} years")
    return counts


def _on_whole_periods(market: Snapshot, surface: CapSurface, period: float | None) -> QuotedCaplets:
    if period is None and (surface.flat or np.isnan(surface.strikes).any()):
        raise InputError("these cap volatilities need model.cap_period, the years between the quoted caps' resets")
    period, resets = period or 1.0, distinct(surface.expiries)[0]
    counts = np.arange(1, len(resets) + 1)
    if surface.flat:
        counts = _counts(surface, period)
        resets = regular_times(0, resets[-1], period, at_most=MOST_PERIODS)[1:-1]
    early, late = market.discount()._extended().discount(np.stack([resets, resets + period]))
    return QuotedCaplets(resets, resets, (early / late - 1) / period, period * late, counts)


def _on_real_dates(market: Snapshot, surface: CapSurface, period: float) -> QuotedCaplets | None:
    """None unless the market has a date, and tells the quotes' index and its forwards."""
    index = quoted_index(market.currency, market.conventions, period, is_term=surface.period is not None)
    if index is None or market.today is None:
        return None
    try:
        projection: Projection = market.projection(index).extended()
    except InputError:
        return None
    endless: dict[Part, object] = {("discount", None): market.discount()._extended(), ("projection", index): projection}
    bare = market.replacing({**endless, ("fixings", index): {}})
    under = caplets_to(float(surface.expiries.max()), period, index, bare)
    columns = (under.resets, under.variance_times, under.rates, under.annuities)
    resets, variance_times, forwards, annuities = (column[1:] for column in columns)
    return QuotedCaplets(resets, variance_times, forwards, annuities, _counts(surface, period))


def caplet_smiles_of(market: Snapshot, cap_period: float | None, *, is_dated: bool) -> CapletSmiles | None:
    """`cap_period` is the quoted caps' period in years, if the job gives it. For dated trades, flat quotes are
    stripped on their real dates if the market tells them."""
    surface = market.cap_surface()
    if surface is None:
        return None
    period = _cap_period(market, surface, cap_period)
    on_dates = _on_real_dates(market, surface, period) if is_dated and surface.flat and period else None
    # Caplets of every period on an overnight index are options on the same rate.
    serves_any = surface.period is None and market.conventions is not None and market.conventions.overnight
    return CapletSmiles(surface, on_dates or _on_whole_periods(market, surface, period), None if serves_any else period)


def _or_problem(read: Callable[[], _Read]) -> _Read | str:
    try:
        return read()
    except InputError as error:
        return str(error)


@dataclass(frozen=True, eq=False)
class MarketSmiles:
    """A part that cannot be read is kept as its problem, and refuses only the trades that need it."""

    swaptions: SwaptionSmiles | str | None = None
    caplets: CapletSmiles | str | None = None
    dated_caplets: CapletSmiles | str | None = None

    @classmethod
    def of(cls, market: Snapshot, cap_period: float | None = None) -> "MarketSmiles":
        return cls(
            _or_problem(lambda: swaption_smiles_of(market)),
            _or_problem(lambda: caplet_smiles_of(market, cap_period, is_dated=False)),
            _or_problem(lambda: caplet_smiles_of(market, cap_period, is_dated=True)),
        )

    def _part(self, is_caplet: bool, is_dated: bool) -> SwaptionSmiles | CapletSmiles | str | None:
        return (self.dated_caplets if is_dated else self.caplets) if is_caplet else self.swaptions

    def has(self, is_caplet: bool) -> bool:
        return self._part(is_caplet, False) is not None

    def placed(
        self, under: Underlyings, kind: RateKind, tilt: Tilt = "level"
    ) -> tuple[StrikeQuotes, PlacedSmiles | PlacedCaplets]:
        """It `has` this kind. A swaption with no time left needs no quote, so it is placed on the first."""
        source = self._part(kind.is_caplet, kind.is_dated)
        if isinstance(source, CapletSmiles):
            require_own_period(source.period, "its period", np.array(kind.periods))
            return source.surface, source.place(under.resets, tilt)
        if not isinstance(source, SwaptionSmiles):
            raise InputError(f"{source}. To use the at-the-money quotes alone, set smile = false in [model]")
        first, has_time = source.smiles[0], under.resets > 0
        expiries: Floats = np.where(has_time, under.resets, first.expiry)
        if not kind.is_coupon:
            require_inside("expiry", source.at_the_money.expiries, expiries)
        return source.cube, source.place(expiries, np.where(has_time, under.lengths, first.tenor), under.rates)
