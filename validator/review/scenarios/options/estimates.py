"""One option's price on the scenarios, and what its quote says of the noise in it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from validator.core.arrays import Floats
from validator.market import formulas
from validator.market.quotes import VolType

GRID = np.linspace(-12, 12, 961)
"""Of a standard normal variable."""
_MASSES = np.exp(-(GRID**2) / 2) / np.exp(-(GRID**2) / 2).sum()
_NEAR_THE_MONEY = 0.05
"""In deviations of the forward."""
_DEAREST = 10.0
NO_SUCH_DATE = "they do not expire at one of the scenarios' times"


@dataclass(frozen=True)
class Quote:
    """Of the option that is out of the money. `annuity` turns a price in units of the forward into a value today."""

    id: str
    label: str
    underlying: str
    """The heading under which it is drawn: a tenor, or an index."""
    expiry: float
    annuity: float
    forward: float
    strike: float
    vol: float
    vol_rounding: float
    vol_type: VolType
    shift: float = 0.0

    @property
    def deviation(self) -> float:
        """Of the forward at expiry, roughly."""
        level = (
            1.0 if self.vol_type == "normal" else math.sqrt((self.forward + self.shift) * (self.strike + self.shift))
        )
        return level * self.vol * math.sqrt(self.expiry)

    @property
    def side(self) -> int:
        """Of the strike, from the money."""
        is_near = abs(self.strike - self.forward) <= _NEAR_THE_MONEY * self.deviation
        return 0 if is_near else 1 if self.strike > self.forward else -1

    def price(self, vol: float) -> float:
        terms = (np.array([one]) for one in (self.forward, self.strike, vol, self.expiry))
        return self.annuity * float(formulas.time_values(self.vol_type, self.shift, *terms)[0])


def implied_vols(quotes: list[Quote], prices: Floats) -> Floats:
    """Of quotes of one kind. NaN for a price that no volatility gives."""
    forwards, strikes, expiries = np.array([(one.forward, one.strike, one.expiry) for one in quotes]).T
    values, shift = prices / np.array([one.annuity for one in quotes]), quotes[0].shift
    # A put has the price of the call with its forward and strike exchanged, under either formula.
    lows, highs, is_normal = (
        np.minimum(forwards, strikes),
        np.maximum(forwards, strikes),
        quotes[0].vol_type == "normal",
    )
    is_reached = (values > 0) & (values < (_DEAREST if is_normal else lows + shift))
    terms = (np.where(is_reached, values, 0), lows, highs, expiries)
    vols = (
        formulas.bachelier_implied_volatility(*terms)
        if is_normal
        else formulas.black_implied_volatility(*terms, shift=shift)
    )
    return np.where(is_reached, vols, np.nan)


class Plan(NamedTuple):
    """How to estimate a quote's price, and the deviation of one scenario's estimate if the quote is right."""

    hedge: float
    deviation: float
    doubt: float
    """What the doubt in the forward does to the estimate."""


def plan_for(quote: Quote, outcomes: Floats, spread: float, forward_error: float) -> Plan:
    """`outcomes` are the underlying on `GRID`, and `spread` is that of the deflated annuity's logarithm.

    The hedge is the regression of the call on its underlying. A scenario's weight is lognormal, and at worst moves
    with the underlying; the second moment is then found under a measure that is tilted by the weight.
    """
    flows = outcomes - quote.strike
    calls, gaps = np.maximum(flows, 0), outcomes - quote.forward
    hedge = float(_MASSES @ (calls * gaps) / (_MASSES @ gaps**2))
    hedged = calls - hedge * flows
    second = max(_MASSES @ (hedged**2 * np.exp(tilt * GRID - spread**2 / 2)) for tilt in (spread, -spread))
    variance = np.exp(spread**2) * second - (_MASSES @ hedged) ** 2
    moved = (np.maximum(flows + move, 0) - hedge * move for move in (forward_error, -forward_error))
    doubt = max(abs(float(_MASSES @ (one - calls))) for one in moved)
    return Plan(hedge, quote.annuity * float(np.sqrt(max(variance, 0))), quote.annuity * doubt)


def payoffs(quote: Quote, flows: Floats, hedge: float) -> Floats:
    """From the deflated values of the underlying less the strike, whose mean is known."""
    today = quote.annuity * (quote.forward - quote.strike)
    return np.maximum(flows, 0) - hedge * (flows - today) - max(today, 0)


class Priced(NamedTuple):
    quote: Quote
    draws: Floats
    least_error: float
    doubt: float
    """Of interpolation and of the set's rounding, in the price's units."""


class PricedOptions(NamedTuple):
    options: list[Priced]
    left_out: dict[str, list[str]]
    """The quotes' labels, by the reason."""


def date_of(times: Floats, expiry: float) -> int | None:
    """A dated set misses a year by a day or two. The option is then priced to the set's date, at the same
    volatility."""
    date = int(np.abs(times - expiry).argmin())
    return (
        date if times[date] > 0 and abs(times[date] - expiry) <= min(5 / 365 + 0.001 * expiry, 0.06 * expiry) else None
    )
