"""Between a model's values and volatilities in the quotes' own terms, quickly enough for a search.

Arrays broadcast together. Every strike is above the floor of both terms, and every expiry is above 0.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import erfinv

from validator.core.arrays import Floats
from validator.market.formulas import bachelier_vega, black_vega, time_value_curve
from validator.models.sabr.expansions import ratio_or_one

_UNDERFLOW = 1e-280
_NEWTON_STEPS = 40


@dataclass(frozen=True, eq=False)
class QuoteTerms:
    """How the volatilities of some options are quoted. A `shift` of None is Bachelier's model."""

    forwards: Floats
    expiries: Floats
    strikes: Floats
    shift: Floats | None

    def is_like(self, other: "QuoteTerms") -> bool:
        if self.shift is None or other.shift is None:
            return self.shift is other.shift
        return bool(np.all(self.shift == other.shift))

    @property
    def backbone(self) -> Floats | float:
        """The normal volatility over one in these terms, at a short expiry."""
        if self.shift is None:
            return 1.0
        moves = (self.strikes - self.forwards) / (self.forwards + self.shift)
        return (self.forwards + self.shift) * ratio_or_one(moves, np.log1p(moves))

    def values(self, vols: Floats) -> Floats:
        if self.shift is None:
            return time_value_curve(self.forwards, self.strikes, self.expiries, None)(vols)
        return time_value_curve(self.forwards + self.shift, self.strikes + self.shift, self.expiries, 0.0)(vols)

    def vegas(self, vols: Floats) -> Floats:
        if self.shift is None:
            return bachelier_vega(self.forwards, self.strikes, vols, self.expiries)
        return black_vega(self.forwards, self.strikes, vols, self.expiries, shift=self.shift)

    def implied_at_the_money(self, values: Floats) -> Floats:
        """NaN where no volatility gives the value."""
        if self.shift is None:
            return values * np.sqrt(2 * math.pi / self.expiries)
        shares = values / (self.forwards + self.shift)
        return erfinv(np.where(shares < 1, shares, np.nan)) * np.sqrt(8 / self.expiries)

    def implied(self, values: Floats, guesses: Floats) -> Floats:
        """By Newton's method in logarithms. NaN where no volatility gives the value, and the guess if it underflows."""
        ceilings = np.inf if self.shift is None else np.minimum(self.forwards, self.strikes) + self.shift
        exists = (values < ceilings) & (guesses > 0)
        is_open, vols = exists & (values > _UNDERFLOW), np.where(exists, guesses, 1.0)
        targets = np.log(np.where(is_open, values, 1.0))
        for _ in range(_NEWTON_STEPS):
            reached = np.maximum(self.values(vols), _UNDERFLOW**1.05)
            slopes = np.maximum(vols * self.vegas(vols) / reached, 1e-30)
            steps = is_open * np.clip((targets - np.log(reached)) / slopes, -1, 1)
            vols = vols * np.exp(steps)
            # The error that is left is about the square of the step.
            if not (is_open := np.abs(steps) > 1e-7).any():
                break
        return np.where(exists & ~is_open, vols, np.nan)

    def requoted(self, vols: Floats, given: "QuoteTerms") -> Floats:
        """The volatilities that give the same values as these, which are in the `given` terms. NaN unless positive."""
        vols = np.where(vols > 0, vols, np.nan)
        if self.is_like(given):
            return vols
        return self.implied(given.values(np.nan_to_num(vols)), vols * given.backbone / self.backbone)

    def requoted_at_the_money(self, vols: Floats, given: "QuoteTerms") -> Floats:
        return vols if self.is_like(given) else self.implied_at_the_money(given.values(vols))
