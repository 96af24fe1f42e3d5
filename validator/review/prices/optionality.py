"""The options in a trade, seen as a desk quotes them: a rate, a strike and one flat volatility."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from validator.claims.claim import AmericanRight, Claim
from validator.claims.options import AnyOptions
from validator.claims.underlyings import Underlyings, flat_volatility
from validator.core.arrays import SAME_TIME, Floats
from validator.market.curve import Curve


def vega_weights(under: Underlyings) -> Floats:
    """Each option's vega at the money, up to a constant. One that has no time left has none."""
    times = under.variance_times
    return under.annuities * np.sqrt(np.where(times > SAME_TIME, times, 0.0))


@dataclass(frozen=True, eq=False)
class Optionality:
    """The trade is worth `notional` times (`rest` plus `sign` times its options)."""

    options: AnyOptions
    under: Underlyings
    notional: float
    rest: float
    sign: int

    @property
    def weights(self) -> Floats:
        return vega_weights(self.under)

    def on(self, curve: Curve) -> "Optionality":
        return replace(self, under=Underlyings.of([self.options], curve))

    def part_of(self, value: float) -> float:
        """What the options are worth, for a notional of 1, if the trade is worth this."""
        return self.sign * (value / self.notional - self.rest)

    def price(self, volatility: float) -> float:
        """Of several rights to one swap, the dearest counts."""
        return float(self.alternatives(volatility).max())

    def alternatives(self, volatility: float) -> Floats:
        """The value of each right that excludes the others, by Bachelier's formula and for a notional of 1."""
        under = self.under
        gains = under.signs * (under.rates - under.strikes)
        deviations = np.maximum(volatility * np.sqrt(under.variance_times), 1e-30)
        scores = np.clip(gains / deviations, -40, 40)
        values = under.annuities * (gains * ndtr(scores) + deviations * np.exp(-(scores**2) / 2) / math.sqrt(math.tau))
        return values.sum(keepdims=True) if self.options.strip else values

    def implied(self, value: float) -> float | None:
        """The normal volatility at which the trade has this value, if there is one."""
        return flat_volatility(self.price, self.part_of(value), "normal", precision=1e-10)


def _as_quoted(claim: Claim) -> Claim:
    """An American swaption is seen as the Bermudan on its periods."""
    payoff = claim.payoff
    return replace(claim, options=payoff.at_period_starts()) if isinstance(payoff, AmericanRight) else claim


def optionalities(book: Mapping[str, Claim], curve: Curve) -> dict[str, Optionality]:
    """Of the trades that have a call or a put with time left."""
    claims = {id: _as_quoted(claim) for id, claim in book.items() if claim.notional}
    held = {id: options for id, claim in claims.items() if (options := claim.plain_options)}
    if not held:
        return {}
    under, found = Underlyings.of_claims([claims[id] for id in held], curve), {}
    has_time = np.bincount(under.owners, vega_weights(under) != 0) > 0
    for (id, options), own, is_kept in zip(held.items(), under.by_owner(), has_time.tolist(), strict=True):
        claim, payments = book[id], book[id].payments
        rest = claim.curve_value + (float(payments.amounts @ curve.discount(payments.dates)) if payments else 0.0)
        if is_kept:
            found[id] = Optionality(options, own, claim.notional, rest, claim.option_sign)
    return found
