"""The options in a trade, seen as a desk quotes them: a rate, a strike and one flat volatility."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from validator.claims.options import CompoundedOptions, Dated, SwapOptions, compounded_of, options_of, payments_of
from validator.contracts.undated import AmericanSwaption, Bermudan, Trade
from validator.core.arrays import SAME_TIME, Floats
from validator.market.curve import Curve
from validator.models.backward import option_sign
from validator.models.black.model import Underlyings

HIGHEST_NORMAL_VOLATILITY = 0.5


@dataclass(frozen=True, eq=False)
class Optionality:
    """The trade is worth `notional` times (`rest` plus `sign` times its options)."""

    options: SwapOptions | CompoundedOptions
    under: Underlyings
    notional: float
    rest: float
    sign: int

    @property
    def weights(self) -> Floats:
        """Each option's vega at the money, up to a constant. One that has no time left has none."""
        times = self.under.variance_times
        return self.under.annuities * np.sqrt(np.where(times > SAME_TIME, times, 0.0))

    def on(self, curve: Curve) -> "Optionality":
        return replace(self, under=Underlyings.of(self.options, curve))

    def part_of(self, value: float) -> float:
        """What the options are worth, for a notional of 1, if the trade is worth this."""
        return self.sign * (value / self.notional - self.rest)

    def price(self, volatility: float) -> float:
        """Of several rights to one swap, the dearest counts."""
        return float(self.alternatives(volatility).max())

    def alternatives(self, volatility: float) -> Floats:
        """The value of each right that excludes the others, by Bachelier's formula and for a notional of 1."""
        under = self.under
        gains = under.sign * (under.rates - under.strike)
        deviations = np.maximum(volatility * np.sqrt(under.variance_times), 1e-30)
        scores = np.clip(gains / deviations, -40, 40)
        values = under.annuities * (gains * ndtr(scores) + deviations * np.exp(-(scores**2) / 2) / math.sqrt(math.tau))
        return values.sum(keepdims=True) if self.options.strip else values

    def implied(self, value: float) -> float | None:
        """The normal volatility at which the trade has this value, if there is one."""
        from scipy.optimize import brentq

        target = self.part_of(value)
        if not self.price(0.0) < target < self.price(HIGHEST_NORMAL_VOLATILITY):
            return None
        return brentq(lambda volatility: self.price(volatility) - target, 0.0, HIGHEST_NORMAL_VOLATILITY, xtol=1e-10)


def optionality_of(trade: Trade, curve: Curve) -> Optionality | None:
    """None if no option of the trade has time left. An American swaption is seen as the Bermudan on its periods."""
    if isinstance(trade, AmericanSwaption):
        terms = {name: getattr(trade, name) for name in ("start", "end", "period", "strike", "side", "notional")}
        trade = Bermudan(**terms)
    if isinstance(trade, Dated):
        options, rest = trade.options, trade.settled
    else:
        options, payments = options_of(trade) or compounded_of(trade), payments_of(trade)
        rest = float(payments.amounts @ curve.discount(payments.dates)) if payments and options else 0.0
    if options is None or not trade.notional:
        return None
    found = Optionality(options, Underlyings.of(options, curve), trade.notional, rest, option_sign(trade))
    return found if found.weights.any() else None
