"""One contract on one market, as an engine sees it. Amounts are for a notional of 1, and times are in years."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from validator.claims.options import AnyOptions, SwapOptions, swap_options
from validator.claims.smile_payoffs import CashSwaption, SmilePayoff, SwapRateCoupons
from validator.contracts.contract import StockChoice
from validator.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Payments:
    """Both have shape (payments,)."""

    dates: Floats
    amounts: Floats


@dataclass(frozen=True, eq=False)
class RatePayoff:
    """A function of each period's rate. The amount is `sign` times the accrual times the rate less the `strike`.

    A "forward" pays it at the period's end, and "in-arrears" at its start. An "option" pays it if it is positive.
    "triggered" pays it from the first period whose rate is above the `trigger`.
    """

    shape: Literal["forward", "in-arrears", "option", "triggered"]
    schedule: Floats
    strike: float
    sign: int
    trigger: float = np.inf


@dataclass(frozen=True, eq=False)
class AmericanRight:
    """The right to enter the swap at any time. Its first period then accrues from that time."""

    schedule: Floats
    strike: float
    sign: int

    def at_period_starts(self) -> SwapOptions:
        periods = len(self.schedule) - 1
        return swap_options(self.schedule, range(periods), [periods] * periods, self.strike, self.sign)


@dataclass(frozen=True, slots=True, eq=False)
class Claim:
    """It is worth `notional` times: `curve_value`, plus the `payments`, plus `option_sign` times the `options`.

    `curve_value` is of the flows that the market's curves value without a model. A claim that is neither payments nor
    options has a `payoff` in their place. One that has both says the same thing twice, for an engine to choose from.
    """

    kind: str
    notional: float = 1.0
    curve_value: float = 0.0
    payments: Payments | None = None
    options: AnyOptions | None = None
    option_sign: int = 1
    payoff: RatePayoff | AmericanRight | StockChoice | SmilePayoff | None = None
    is_dated: bool = False
    start: float | None = None
    """Of an undated claim on rates. With `end`, an engine with a grid can name the term that is off it."""
    end: float = 0.0
    outstanding: float = 1.0
    """The largest share of the notional that is still to accrue."""
    others: tuple["Claim", ...] = ()
    """Of a deal with several parts that need a model, such as a collar: the rest, whose values add to this one's.
    An engine is given them one by one, by `each_part`."""

    def each_part(self) -> tuple["Claim", ...]:
        return (replace(self, others=()), *self.others) if self.others else (self,)

    @property
    def needs_model(self) -> bool:
        return not (self.payments is None and self.options is None and self.payoff is None)

    @property
    def dates(self) -> Floats:
        """Every time at which the part that needs a model fixes, may be exercised, or pays."""
        parts = [np.zeros(0)]
        if self.payments:
            parts.append(self.payments.dates)
        if self.options:
            parts += [self.options.times, self.options.dates]
        if isinstance(self.payoff, RatePayoff | AmericanRight):
            parts.append(self.payoff.schedule)
        if isinstance(self.payoff, SwapRateCoupons):
            parts.append(self.payoff.dates)
        elif isinstance(self.payoff, SmilePayoff):
            parts += [self.payoff.options.times, self.payoff.options.dates]
        return np.unique(np.concatenate(parts))

    @property
    def plain_options(self) -> AnyOptions | None:
        """Calls or puts as they are quoted, however they are settled."""
        return self.payoff.options if isinstance(self.payoff, CashSwaption) else self.options

    @property
    def options_on_rates(self) -> AnyOptions | None:
        """Whatever is paid on them, these are the rates whose volatility it needs."""
        return self.payoff.options if isinstance(self.payoff, SmilePayoff) else self.options

    def has_rate_payoff(self, *shapes: str) -> bool:
        return isinstance(self.payoff, RatePayoff) and self.payoff.shape in shapes
