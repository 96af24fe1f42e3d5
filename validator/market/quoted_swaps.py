"""The swaps under swaption quotes, in model time."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from validator.contracts.contract import MOST_PERIODS
from validator.contracts.conventions import tenor_years
from validator.core.arrays import SAME_TIME, Floats
from validator.core.errors import InputError, as_typed
from validator.market.curve import Curve
from validator.market.snapshot import Projection, Snapshot


@dataclass(frozen=True)
class QuotedSwaps:
    """How the swaps under the quotes pay. They run over whole periods of model time, with no holidays."""

    fixed_period: float = 1.0
    accrual_scale: float = 1.0
    """365 / 360 for a fixed leg that counts actual days over 360."""
    projection: Callable[[], Projection] = Projection
    """Of a term rate. It is asked for only if there is a swap to price."""

    @classmethod
    def on(cls, market: Snapshot, fixed_period: float | None) -> "QuotedSwaps":
        if (rules := market.conventions) is None:
            return cls(fixed_period or 1.0)
        accrual_scale = 365 / 360 if rules.fixed_day_count == "act/360" else 1.0
        return cls(fixed_period or tenor_years(rules.period), accrual_scale, partial(market.projection, rules))

    def schedule(self, expiry: float, tenor: float) -> Floats:
        count = max(int(np.ceil((tenor - SAME_TIME) / self.fixed_period)), 1)
        if count > MOST_PERIODS:
            raise InputError(
                f"fixed_period {as_typed(self.fixed_period)} makes {count} periods; the limit is {MOST_PERIODS}"
            )
        return np.append(expiry, expiry + tenor - self.fixed_period * np.arange(count)[::-1])

    def rates_and_annuities(self, curve: Curve, expiries: Floats, tenors: Floats) -> tuple[Floats, Floats]:
        """A swap that ends after the curve has them from the curve's last forward rate, held flat."""
        schedules = [self.schedule(expiry, tenor) for expiry, tenor in zip(expiries, tenors, strict=True)]
        starts, ends = (np.concatenate([one[side] for one in schedules]) for side in (slice(-1), slice(1, None)))
        owners = np.repeat(np.arange(len(schedules)), [len(one) - 1 for one in schedules])
        early, late = curve._extended().discount(np.stack([starts, ends]))
        floating = np.bincount(owners, self.projection().extended().excess_growth(starts, ends) * early - late)
        annuities = self.accrual_scale * np.bincount(owners, (ends - starts) * late).astype(float)
        return floating / annuities, annuities
