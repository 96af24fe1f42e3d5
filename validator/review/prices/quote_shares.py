"""Each swaption quote's share in the volatility of an option."""

import numpy as np

from validator.claims.options import SwapOptions
from validator.core.arrays import SAME_TIME, Flags, Floats
from validator.market.curve import Curve
from validator.models.fitting.basket import Basket
from validator.review.prices.optionality import Optionality


def _hats(knots: Floats, point: float) -> Floats:
    """Each knot's weight in a linear interpolation that holds the nearest beyond the ends."""
    places = np.arange(len(knots))
    return np.maximum(1 - np.abs(places - np.interp(point, knots, places)), 0).round(9)


def is_amortising(seen: Optionality) -> bool:
    return isinstance(seen.options, SwapOptions) and not seen.options.strip and seen.options.outstanding is not None


class QuoteShares:
    """A quote that is not `usable`, since the model cannot price it, has no share."""

    def __init__(self, basket: Basket, usable: Flags, curve: Curve) -> None:
        self._basket, self._usable, self._curve = basket, usable, curve
        self._expiries, self._rows = np.unique(basket.expiries, return_inverse=True)
        self._tenors, self._columns = np.unique(basket.tenors, return_inverse=True)

    def at(self, expiry: float, tenor: float) -> Floats:
        basket, usable = self._basket, self._usable
        shares = _hats(self._expiries, expiry)[self._rows] * _hats(self._tenors, tenor)[self._columns] * usable
        if shares.sum() > SAME_TIME:
            return shares / shares.sum()
        distances = np.where(usable, np.hypot(basket.expiries - expiry, basket.tenors - tenor), np.inf)
        return usable * (np.arange(len(usable)) == distances.argmin()) * 1.0

    def of_right(self, seen: Optionality, k: int) -> Floats:
        """An amortising swap is a sum of plain ones, one ending at each fall in its notional. Its rate is their mean,
        weighted by annuity."""
        options, expiry = seen.options, float(seen.under.resets[k])
        if not isinstance(options, SwapOptions) or options.strip or options.outstanding is None:
            return self.at(expiry, float(seen.under.lengths[k]))
        paid = np.flatnonzero(options.annuity[k])
        ends, start = options.dates[paid], options.dates[np.flatnonzero(options.floating[k])[0]]
        annuities = np.cumsum(np.diff(ends, prepend=start) * self._curve.discount(ends))
        weights = -np.diff(options.outstanding[paid], append=0.0) * annuities
        parts = (weight * self.at(expiry, end - start) for weight, end in zip(weights, ends, strict=True))
        return np.sum(list(parts), axis=0) / weights.sum()

    def name(self, shares: Floats) -> str:
        nearest = shares.argmax()
        label = f"{self._basket.expiries[nearest]:.3g}×{self._basket.tenors[nearest]:.3g}"
        return f"the {label} quote" if shares[nearest] > 0.95 else f"its blend of the quotes around {label}"
