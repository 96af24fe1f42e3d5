"""What each coupon on swap rates is expected to pay, for many trades at once."""

from collections.abc import Callable, Sequence

import numpy as np

from validator.claims.smile_payoffs import SwapRateCoupons
from validator.claims.underlyings import Underlyings
from validator.core.arrays import Floats, joined_rows
from validator.core.errors import InputError
from validator.market.curve import Curve
from validator.models.smile.copula import Marginal, marginals, spread_option
from validator.models.smile.maps import LinearWeight, StandardWeight, SwapRateWeight, ValuedSwaps
from validator.models.smile.replication import replicated
from validator.models.smile.settings import CmsReplication
from validator.models.smile.smiles import Priced, Smiles


class CouponPricer:
    """The coupons of `book` are on swaps with as many dates. Results have a row for each coupon in turn."""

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

    def _on(self, which: int) -> tuple[Smiles, SwapRateWeight]:
        """Of each coupon's first swap, or its second."""
        valued = ValuedSwaps.of(joined_rows([one.under[which] for one in self._book]), self.paid, self._curve)
        if self._settings.map == "standard":
            return self._smiles_of(valued.under), StandardWeight.of(valued)
        return self._smiles_of(valued.under), LinearWeight.of(valued, self._settings.mean_reversion)

    def expected_rates(self) -> Priced:
        if not self._book[0].is_spread:
            smiles, weight = self._on(0)
            return replicated(smiles, weight, self._strikes, self._signs, self._limits, self._nodes)
        if (correlation := self._settings.correlation) is None:
            raise InputError("an option on a spread needs the two rates' correlation: set cms.correlation in [model]")
        (longs, long_errors), (shorts, short_errors) = self._marginals(0), self._marginals(1)
        each = zip(longs, shorts, self._strikes.tolist(), self._signs.tolist(), strict=True)
        values = [
            spread_option(long, short, correlation, strike, sign, self._nodes) for long, short, strike, sign in each
        ]
        return Priced(np.array(values), long_errors + short_errors)

    def _marginals(self, which: int) -> tuple[list[Marginal], Floats]:
        """With what the smiles' own errors could add to an option."""
        (smiles, weight), zeros = self._on(which), np.zeros(len(self.paid))
        means = replicated(smiles, weight, zeros, zeros, self._limits, self._nodes)
        reweighting = None if self._settings.marginals == "shifted" else weight
        errors = means.errors + smiles.time_values(smiles.forwards[:, None]).errors[:, 0]
        return marginals(smiles, reweighting, means.values, self._limits, self._nodes), errors
