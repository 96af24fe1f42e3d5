"""What each coupon on swap rates is expected to pay, for many trades at once."""

from collections.abc import Callable, Sequence

import numpy as np

from validator.claims.options import SwapOptions
from validator.claims.smile_payoffs import SwapRateCoupons
from validator.claims.underlyings import Underlyings
from validator.core.arrays import Floats
from validator.core.errors import InputError
from validator.market.curve import Curve
from validator.models.smile.copula import Marginal, marginals, spread_option
from validator.models.smile.maps import CouponSwaps, LinearWeight, StandardWeight, SwapRateWeight
from validator.models.smile.replication import replicated
from validator.models.smile.settings import CmsReplication
from validator.models.smile.smiles import Priced, Smiles


class CouponPricer:
    """The coupons of `book` are all on one rate, or all on spreads. Results have a row for each coupon in turn."""

    def __init__(
        self,
        book: Sequence[SwapRateCoupons],
        curve: Curve,
        smiles_of: Callable[[Underlyings], Smiles],
        settings: CmsReplication,
        nodes: int,
    ) -> None:
        self._book, self._curve, self._smiles_of, self._settings, self._nodes = book, curve, smiles_of, settings, nodes
        self._limits = settings._limits
        self.paid = np.concatenate([one.paid for one in book])
        terms = np.array([(one.strike, one.sign) for one in book], float)
        self._strikes, self._signs = np.repeat(terms, [len(one.paid) for one in book], axis=0).T

    def _on(self, book: Sequence[SwapOptions]) -> tuple[Smiles, SwapRateWeight]:
        joined = CouponSwaps.joined(book)
        try:
            under = Underlyings.of([joined], self._curve)
        except InputError as error:
            raise InputError(f"the swap under a coupon: {error}") from None
        swaps = CouponSwaps(joined.entries, joined.times, self.paid, under.rates)
        if self._settings.map == "standard":
            return self._smiles_of(under), StandardWeight.of(swaps)
        return self._smiles_of(under), LinearWeight.of(swaps, self._curve, self._settings.mean_reversion)

    def expected_rates(self) -> Priced:
        if self._book[0].short_swaps is None:
            smiles, weight = self._on([one.options for one in self._book])
            return replicated(smiles, weight, self._strikes, self._signs, self._limits, self._nodes)
        if (correlation := self._settings.correlation) is None:
            raise InputError("an option on a spread needs the two rates' correlation: set cms.correlation in [model]")
        (longs, long_errors), (shorts, short_errors) = (
            self._marginals([one.swaps[side] for one in self._book]) for side in (0, 1)
        )
        each = zip(longs, shorts, self._strikes.tolist(), self._signs.tolist(), strict=True)
        values = [
            spread_option(long, short, correlation, strike, sign, self._nodes) for long, short, strike, sign in each
        ]
        return Priced(np.array(values), long_errors + short_errors)

    def _marginals(self, book: Sequence[SwapOptions]) -> tuple[list[Marginal], Floats]:
        """With what the smiles' own errors could add to an option."""
        (smiles, weight), zeros = self._on(book), np.zeros(len(self.paid))
        means = replicated(smiles, weight, zeros, zeros, self._limits, self._nodes)
        reweighting = None if self._settings.marginals == "shifted" else weight
        errors = means.errors + smiles.time_values(smiles.forwards[:, None]).errors[:, 0]
        return marginals(smiles, reweighting, means.values, self._limits, self._nodes), errors
