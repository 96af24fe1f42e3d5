"""Black's and Bachelier's models: each European option is valued alone, from a quoted volatility."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from validator.claims.options import CompoundedOptions, SwapOptions, compounded_of, options_of, payments_of
from validator.contracts.undated import Trade
from validator.core.arrays import SAME_TIME, Floats
from validator.core.errors import InputError, require_number
from validator.market.curve import Curve
from validator.market.quotes import CapletQuotes, SwaptionQuotes, VolType
from validator.models.quoting import quoted_price, requoted


@dataclass(frozen=True, eq=False)
class FormulaModel:
    """One `volatility` for everything, or else quotes with no smile, used at every strike."""

    curve: Curve
    volatility: float | None = None
    swaptions: SwaptionQuotes | None = field(default=None, kw_only=True)
    caplets: CapletQuotes | None = field(default=None, kw_only=True)
    _dated_caplets: CapletQuotes | None = field(default=None, kw_only=True, repr=False)
    """For dated trades: the same flat quotes, stripped on real dates."""

    _vol_type: ClassVar[VolType]

    def __post_init__(self) -> None:
        if self.volatility is not None:
            require_number("volatility", self.volatility, at_least=0)

    @property
    def _shift(self) -> float:
        return 0.0


@dataclass(frozen=True, eq=False)
class BlackModel(FormulaModel):
    """Each option's rate plus the displacement is lognormal, with its annuity as numeraire."""

    displacement: float = field(default=0.0, kw_only=True)

    _vol_type = "black"

    @property
    def _shift(self) -> float:
        return require_number("displacement", self.displacement)


class BachelierModel(FormulaModel):
    """Each option's rate is normal, with its annuity as numeraire."""

    _vol_type = "normal"


@dataclass(frozen=True, eq=False)
class Underlyings:
    """The rate under each of a trade's options. Quotes are for the index alone, so a margin moves into the strike."""

    annuities: Floats
    rates: Floats
    resets: Floats
    lengths: Floats
    variance_times: Floats
    strike: Floats
    sign: int

    @classmethod
    def of(cls, options: SwapOptions | CompoundedOptions, curve: Curve) -> "Underlyings":
        strikes = np.full(len(options.times), float(options.strike))
        if isinstance(options, CompoundedOptions):
            resets, lengths = np.maximum(options.starts, 0), options.ends - options.starts
            early, late = curve.discount(resets), curve.discount(options.ends)
            annuities = options.amounts * options.accruals * late
            rates = (options.grown * early / late - 1) / options.accruals
            # Lyashenko and Mercurio (2019): the volatility falls linearly to 0 through the period.
            times = resets + (options.ends - resets) ** 3 / (3 * lengths**2)
        else:
            options.require_rates()
            bonds = curve.discount(options.dates)
            annuities, resets, times = options.annuity @ bonds, options.times, options.times
            rates = options.floating @ bonds / annuities
            if options.margin_flows is not None:
                margins = options.margin_flows @ bonds / annuities
                rates, strikes = rates - margins, strikes - margins
            used = options.floating != 0
            lengths = np.where(used, options.dates, 0).max(axis=1) - np.where(used, options.dates, np.inf).min(axis=1)
        return cls(annuities, rates, resets, lengths, times, strikes, options.sign)

    def values(self, vol_type: VolType, shift: float, vols: Floats | float) -> Floats:
        if vol_type == "black" and self.rates.min() + shift <= 0:
            raise InputError(
                f"the forward rate at {self.resets[self.rates.argmin()]:.6g} years is {self.rates.min():.4%}, but a "
                f"lognormal rate must be above minus its displacement of {shift:g}; use a normal model, or displace it"
            )
        intrinsic = np.maximum(self.sign * (self.rates - self.strike), 0)
        # A lognormal rate never falls to a strike at or below its floor, so such an option has no time value.
        reachable = (self.strike + shift > 0) | (vol_type == "normal")
        strikes = np.where(reachable, self.strike, self.rates)
        low, high = np.minimum(self.rates, strikes), np.maximum(self.rates, strikes)
        time_values = quoted_price(vol_type, shift, low, high, vols, self.variance_times)
        return self.annuities * (intrinsic + np.where(reachable, time_values, 0.0))


def _volatilities(model: FormulaModel, under: Underlyings, options: SwapOptions | CompoundedOptions) -> Floats | float:
    if model.volatility is not None:
        return model.volatility
    quotes, name = (model.caplets, "caplet_vols") if options.strip else (model.swaptions, "swaption_vols")
    if quotes is None:
        raise InputError(f"the model has no volatility, and the market no {name}")
    quoted_strikes, times = under.rates, np.maximum(under.variance_times, SAME_TIME)
    if isinstance(quotes, SwaptionQuotes):
        vols = np.array([quotes.at(*point) for point in zip(under.resets, under.lengths, strict=True)])
    else:
        if options.period is not None:
            quotes.require_period("its period", options.period)
        if quotes.strike is not None:
            # Off the money, a caplet that is about to fix has no time value to match.
            quoted_strikes, times = np.full_like(times, quotes.strike), np.maximum(times, quotes.expiries[0])
        vols = quotes.at(under.resets)
    return requoted(quotes, vols, under.rates, quoted_strikes, times, model._vol_type, model._shift)


def value_trade(model: FormulaModel, trade: Trade) -> float:
    """For a notional of 1."""
    payments, options = payments_of(trade), options_of(trade) or compounded_of(trade)
    if payments and not options:
        return float(payments.amounts @ model.curve.discount(payments.dates))
    if payments or not options or (not options.strip and len(options.times) > 1):
        raise InputError(
            "Black's and Bachelier's models price only fixed payments, caps, floors and European swaptions"
        )
    under = Underlyings.of(options, model.curve)
    return float(under.values(model._vol_type, model._shift, _volatilities(model, under, options)).sum())
