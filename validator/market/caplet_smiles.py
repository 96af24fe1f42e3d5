"""A cap surface as a smile for each caplet, and the doubt in it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from validator.core.arrays import SAME_TIME, Floats, Integers
from validator.core.errors import InputError
from validator.market.formulas import time_values
from validator.market.polylines import MARGIN, Polylines, Stencil
from validator.market.quotes import NOMINAL, require_inside
from validator.market.smile_quotes import CapSurface, distinct

Tilt = Literal["level", "backward", "forward"]
"""How the volatility runs between two quoted caps: level, or at twice the slope from the last or to the next."""

_LONE_REACH = 1.0
_SAME_STRIKE = 1e-6
# With one quoted cap there is no slope to go by. These are shares of the volatility, a year.
_LONE_GROWTH: dict[Tilt, float] = {"level": 0.0, "backward": -0.1, "forward": 0.1}
# A caplet's volatility is sought between these multiples of its cap's flat one.
_LEAST, _MOST, _HALVINGS = 1e-6, 50.0, 56


@dataclass(frozen=True, eq=False)
class QuotedCaplets:
    """In order of their resets, in years. `counts` has how many of them each distinct expiry of the surface covers."""

    resets: Floats
    variance_times: Floats
    forwards: Floats
    annuities: Floats
    counts: Integers


@dataclass(frozen=True, eq=False)
class CapSlice:
    """The quotes of one expiry, in order of strike. `quotes` are their places in the surface."""

    expiry: float
    strikes: Floats
    vols: Floats
    quotes: Integers
    caplets: slice
    """Those that it adds to the slice before."""


@dataclass(frozen=True, eq=False)
class Stripping:
    """`lines` has a smile for each caplet. `misses` has, for each quote of the surface, its cap's price on those smiles
    less its quoted price, if no volatility closes that gap."""

    lines: Polylines
    misses: Floats


class CapletSmiles:
    """Flat quotes are stripped cap by cap: at each of a cap's strikes, the caplets that it adds share the volatility
    that reprices it. `period` is the one that trades must have, if any."""

    def __init__(self, surface: CapSurface, caplets: QuotedCaplets, period: float | None) -> None:
        self.surface, self.caplets, self.period = surface, caplets, period
        self.slices = self._slices()
        self._strippings: dict[Tilt, Stripping] = {}

    def _slices(self) -> list[CapSlice]:
        surface, caplets, found = self.surface, self.caplets, []
        expiries, owners = distinct(surface.expiries)
        for number, (first, stop) in enumerate(zip([0, *caplets.counts[:-1]], caplets.counts, strict=True)):
            held = slice(0 if surface.flat else first, stop)
            forward = np.average(caplets.forwards[held], weights=caplets.annuities[held])
            quotes = np.flatnonzero(owners == number)
            is_marked = np.isnan(surface.strikes[quotes])
            if is_marked.any():
                quotes = quotes[~(np.abs(surface.strikes[quotes] - forward) < _SAME_STRIKE)]
            strikes = np.nan_to_num(surface.strikes[quotes], nan=forward)
            order = np.argsort(strikes)
            quotes = quotes[order]
            found.append(
                CapSlice(float(expiries[number]), strikes[order], surface.vols[quotes], quotes, slice(first, stop))
            )
        return found

    def time_values(self, caplets: slice, strikes: Floats, vols: Floats) -> Floats:
        """Of these caplets together, discounted, at each strike. `vols` broadcast to (caplets, strikes)."""
        own, surface = self.caplets, self.surface
        forwards, times = own.forwards[caplets, None], own.variance_times[caplets, None]
        return own.annuities[caplets] @ time_values(surface.vol_type, surface.shift, forwards, strikes, vols, times)

    def stripping(self, tilt: Tilt = "level") -> Stripping:
        if tilt not in self._strippings:
            self._strippings[tilt] = self._strip(tilt) if self.surface.flat else self._as_quoted()
        return self._strippings[tilt]

    def _as_quoted(self) -> Stripping:
        lines = Polylines([one.strikes for one in self.slices], [one.vols for one in self.slices])
        return Stripping(lines, np.zeros(len(self.surface.vols)))

    def _strip(self, tilt: Tilt) -> Stripping:
        knots: list[Floats] = []
        vols: list[Floats] = []
        misses = np.zeros(len(self.surface.vols))
        for number, cap in enumerate(self.slices):
            whole, earlier = slice(cap.caplets.stop), slice(cap.caplets.start)
            earlier_vols = np.array([np.interp(cap.strikes, *line) for line in zip(knots, vols, strict=True)])
            quoted = self.time_values(whole, cap.strikes, cap.vols)
            left = quoted - self.time_values(earlier, cap.strikes, earlier_vols.reshape(-1, len(cap.strikes)))
            shape = self._shape(number, tilt)
            level = self._level(cap, shape, left) if number or tilt != "level" else cap.vols
            # Where nothing has any time value, every volatility reprices the cap.
            level = np.where(quoted > 0, level, cap.vols)
            miss = self.time_values(cap.caplets, cap.strikes, level * shape) - left
            misses[cap.quotes] = np.where(np.abs(miss) > 1e-9 * quoted, miss, 0.0)
            knots += [cap.strikes] * len(shape)
            vols += list(level * shape)
        return Stripping(Polylines(knots, vols), misses)

    def _level(self, cap: CapSlice, shape: Floats, targets: Floats) -> Floats:
        low, high = _LEAST * cap.vols, _MOST * cap.vols
        for _ in range(_HALVINGS):
            middle = np.sqrt(low * high)
            is_below = self.time_values(cap.caplets, cap.strikes, middle * shape) < targets
            low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
        return high

    @cached_property
    def _middles(self) -> Floats:
        return np.array([self.caplets.resets[one.caplets].mean() for one in self.slices])

    def _shape(self, number: int, tilt: Tilt) -> Floats:
        """Of a slice's own caplets, each volatility over their common level: shape (caplets, strikes)."""
        cap = self.slices[number]
        resets = self.caplets.resets[cap.caplets]
        if tilt == "level" or len(self.slices) == 1:
            growth = np.full(len(cap.strikes), _LONE_GROWTH[tilt])
            return np.exp(np.outer(resets - self._middles[number], growth))
        first = int(np.clip(number - (tilt == "backward"), 0, len(self.slices) - 2))
        lines = np.array([one.caplets.start for one in self.slices[first : first + 2]])
        early, late = self.stripping().lines.at(lines[:, None], cap.strikes)
        # Beside a cap that could not be repriced the ratio means nothing, so it is kept within reason.
        growth = np.log(np.clip(late / early, 0.25, 4)) / (self._middles[first + 1] - self._middles[first])
        return np.exp(np.outer(resets - self._middles[number], MARGIN * growth))

    @cached_property
    def _unrepriced(self) -> Polylines:
        """Above 0 wherever a smile leans on a quote that no volatility reprices."""
        flags = [1.0 * (self.stripping().misses[one.quotes] != 0) for one in self.slices]
        return Polylines([one.strikes for one in self.slices], flags)

    def place(self, resets: Floats, tilt: Tilt = "level") -> "PlacedCaplets":
        """For caplets that reset at these times in years. A period that has begun takes the first smile."""
        if not self.surface.extrapolate:
            quoted = np.append(0, self.caplets.resets) if self.surface.flat else self.caplets.resets
            require_inside("caplet expiry", quoted, resets[resets > 0], "; to hold the nearest, set extrapolate = true")
        return PlacedCaplets(self, resets, tilt)


class PlacedCaplets:
    """The smiles of some caplets, linear in time. Strikes, volatilities and doubts have shape (caplets, strikes)."""

    def __init__(self, source: CapletSmiles, resets: Floats, tilt: Tilt) -> None:
        self._source, self._resets, self._lines = source, resets, source.stripping(tilt).lines
        stencil = Stencil(source.caplets.resets, resets)
        self._sides, self._weights = stencil.places[1:3, :, None], stencil.weights[1:3, :, None]
        self._slices = np.searchsorted(source.caplets.counts, self._sides, side="right")

    def vols(self, strikes: Floats) -> Floats:
        self._require_repriced(strikes)
        return (self._weights * self._lines.at(self._sides, strikes)).sum(axis=0)

    def _require_repriced(self, strikes: Floats) -> None:
        source = self._source
        leaning = np.argwhere(self._weights * source._unrepriced.at(self._slices, strikes) > SAME_TIME)
        if leaning.size:
            side, caplet, column = leaning[0]
            cap = source.slices[self._slices[side, caplet, 0]]
            missed = np.flatnonzero(source.stripping().misses[cap.quotes])
            nearest = missed[np.abs(cap.strikes[missed] - strikes[caplet, column]).argmin()]
            raise InputError(
                f"no caplet volatility reprices the cap that ends at {cap.expiry:.6g}, struck at "
                f"{cap.strikes[nearest]:.4%}: its quote, {cap.vols[nearest]:.6g} "
                f"({source.surface._place(cap.quotes[nearest]).lower()}), is out of line with the shorter caps"
            )

    def doubts(self, strikes: Floats) -> Floats:
        """Between flat quotes, the doubt in time is left to the other tilts, since it cancels over a quoted cap."""
        source = self._source
        in_strike = (self._weights * self._lines.doubts(self._sides, strikes, self.vols(strikes))).sum(axis=0)
        in_time = Stencil(source._middles, self._resets)
        firsts = np.array([one.caplets.start for one in source.slices])
        by_slice = source.stripping().lines.at(firsts[in_time.places][:, :, None], strikes)
        counts = (self._resets > source.caplets.resets[-1] + NOMINAL) | (not source.surface.flat)
        return in_strike + counts[:, None] * in_time.doubts(by_slice, _LONE_REACH)

    def quoted_range(self) -> tuple[Floats, Floats]:
        lows, highs = ((self._weights * ends).sum(axis=0)[:, 0] for ends in self._lines.ends(self._sides))
        return lows, highs

    def shares(self) -> tuple[Integers, Floats]:
        """The places among the `slices` of the two around each caplet, and their weights."""
        return self._slices[..., 0], self._weights[..., 0]
