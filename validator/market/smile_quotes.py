"""Volatility quotes at several strikes, as decimals. Each set is a plain list, so that it may have any holes."""

from dataclasses import dataclass, field
from typing import get_args

import numpy as np

from validator.core.arrays import Floats, Integers, checked_array
from validator.core.errors import InputError, require_choice, require_number
from validator.market.quotes import VolType

_SAME_STRIKE_DIGITS, _SAME_TIME_DIGITS = 9, 5


def distinct(times: Floats) -> tuple[Floats, Integers]:
    """The distinct times in order, and the place of each given time among them."""
    _, first, places = np.unique(np.round(times, _SAME_TIME_DIGITS), return_index=True, return_inverse=True)
    return times[first], places


@dataclass(frozen=True, kw_only=True, eq=False)
class StrikeQuotes:
    """Every array has shape (quotes,). A strike of NaN is the money."""

    expiries: Floats
    strikes: Floats
    vols: Floats
    vol_type: VolType = "black"
    shift: float = 0.0
    _places: tuple[str, ...] = field(default=(), repr=False)
    """Where each quote stands in its file, such as "Line 12"."""
    _rounding: Floats | float = field(default=0.0, repr=False)
    """How far printing may have moved each volatility: half of its last digit."""
    _shared_rounding: Floats | float = field(default=0.0, repr=False)
    """The part of that which moves a whole smile as one: that of the money, if the quotes were spreads to it."""

    def __post_init__(self) -> None:
        require_choice("vol_type", self.vol_type, get_args(VolType))
        if require_number("shift", self.shift) and self.vol_type == "normal":
            raise InputError(f"shift is {self.shift:g}, but normal volatilities have no shift")
        object.__setattr__(self, "vols", checked_array("vols", self.vols, dimensions=1, above=0))
        object.__setattr__(self, "expiries", self._one_each("expiries", self.expiries, above=0))
        try:
            strikes = np.array(self.strikes, dtype=np.float64)
        except (TypeError, ValueError):
            raise InputError(f"strikes must be numbers: got {self.strikes!r:.80}") from None
        self._one_each("strikes", np.where(np.isnan(strikes), 0, strikes))
        if (np.abs(strikes) >= 1).any():
            raise InputError(f"a strike is {strikes[np.abs(strikes) >= 1][0]:g}, but is a decimal: 1% is 0.01")
        object.__setattr__(self, "strikes", strikes)
        for name in ("_rounding", "_shared_rounding"):
            object.__setattr__(self, name, np.broadcast_to(getattr(self, name), self.vols.shape))

    def _one_each(self, name: str, values: Floats, **limits: float) -> Floats:
        array = checked_array(name, values, dimensions=1, **limits)
        if len(array) != len(self.vols):
            raise InputError(f"there are {len(self.vols)} volatilities but {len(array)} {name}")
        return array

    def _place(self, quote: int) -> str:
        return self._places[quote] if self._places else f"Quote {quote + 1}"

    def _require_a_smile(self, *times: Floats) -> None:
        """`times` tell one option from another."""
        strikes = np.nan_to_num(self.strikes, nan=-1).round(_SAME_STRIKE_DIGITS)
        keys = np.column_stack([*(distinct(one)[1] for one in times), strikes])
        if len(np.unique(keys[:, :-1], axis=0)) == len(keys):
            raise InputError("no option is quoted at two strikes, so there is no smile")
        _, firsts, owners = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        if (repeats := np.flatnonzero(firsts[owners] != np.arange(len(keys)))).size:
            first = firsts[owners[repeats[0]]]
            raise InputError(f"{self._place(repeats[0])} repeats the option and strike of {self._place(first).lower()}")


@dataclass(frozen=True, kw_only=True, eq=False)
class SwaptionCube(StrikeQuotes):
    """Swaption volatilities by expiry, tenor and strike. Each array has one entry for each quote.

    Args:
        expiries: In years.
        tenors: The swaps' lengths in years.
        strikes: As decimals: the strike less the forward if `by_offset`, or else the strike. NaN is the money.
        vols: Whole volatilities, and not spreads.
        by_offset: False if the strikes are absolute.
        vol_type: "black", where 0.2 is 20%, or "normal", where 0.01 is 100 bp.
        shift: Of shifted Black quotes, as a decimal.

    Example:
        >>> import validator as rv
        >>> smile = {"strikes": [-0.01, 0, 0.01], "vols": [0.011, 0.01, 0.012], "vol_type": "normal"}
        >>> cube = rv.SwaptionCube(expiries=[1, 1, 1], tenors=[3, 3, 3], **smile)
        >>> model = rv.BachelierModel(rv.Curve.flat(0.06, period=1), swaptions=cube)
        >>> round(rv.price(model, [rv.Swaption(start=1, end=4, period=1, strike=0.07)])[0].value, 6)
        0.003429
    """

    tenors: Floats
    by_offset: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "tenors", self._one_each("tenors", self.tenors, above=0))
        if self.by_offset:
            object.__setattr__(self, "strikes", np.nan_to_num(self.strikes))
        self._require_a_smile(self.expiries, self.tenors)


@dataclass(frozen=True, kw_only=True, eq=False)
class CapSurface(StrikeQuotes):
    """Volatilities of caplets or of whole caps, by time and strike. Each array has one entry for each quote.

    Args:
        expiries: Each caplet's reset, or each cap's end if `flat`, in years.
        strikes: As decimals. NaN is the money.
        vols: Whole volatilities, and not spreads.
        vol_type: "black", where 0.2 is 20%, or "normal", where 0.01 is 100 bp.
        shift: Of shifted Black quotes, as a decimal.
        flat: True if each is one volatility for a whole cap, which leaves out its first caplet.
        extrapolate: True to hold the nearest smile outside the expiries.
        period: The quoted caplets' length in years. Flat quotes and quotes at the money need it.

    Example:
        >>> import validator as rv
        >>> quotes = {"expiries": [2, 2, 5, 5], "strikes": [0.05, 0.07] * 2, "vols": [0.22, 0.2, 0.21, 0.18]}
        >>> model = rv.BlackModel(rv.Curve.flat(0.06, period=1), caplets=rv.CapSurface(flat=True, period=1, **quotes))
        >>> round(rv.price(model, [rv.Cap(start=1, end=5, period=1, strike=0.07)])[0].value, 6)
        0.010425
    """

    flat: bool = False
    extrapolate: bool = False
    period: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.period is not None:
            require_number("period", self.period, above=0)
        self._require_a_smile(self.expiries)
