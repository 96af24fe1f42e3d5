"""The fast way from a plain dated trade to its contract."""

from dataclasses import dataclass, replace
from datetime import date

from validator.contracts.contract import (
    Contract,
    DatedSchedule,
    Exercise,
    FixedRate,
    FloatingRate,
    Leg,
    LegRules,
    RateOption,
    Settlement,
    SwapRate,
)
from validator.contracts.conventions import Conventions
from validator.readers.trades.dated_keys import is_strip


@dataclass(frozen=True, kw_only=True, eq=False)
class DatedPattern:
    """All of a trade's terms but its dates, its strike and its notional. A book has few, and each is checked once."""

    kind: str
    index: Conventions
    fixed_rules: LegRules
    float_rules: LegRules
    rate: FloatingRate | SwapRate
    other_rate: FloatingRate | None
    """If the strike is paid as a margin over this rate."""
    payout: float | None
    settlement: Settlement
    sign: int
    exercise: Exercise | None
    notionals: list[float] | None

    def contract(self, start: date, end: date, strike: float, notional: float | None) -> Contract:
        notional, shares, currency = 1.0 if notional is None else notional, None, self.index.currency
        if self.notionals is not None:
            notional = max(self.notionals, key=abs)
            shares = tuple(amount / notional for amount in self.notionals)
        if self.kind == "zero-bond":
            return Contract(self.kind, notional, currency, repayment=self.fixed_rules.adjusted(end))
        float_periods = DatedSchedule(start, end, self.float_rules)
        if is_strip(self.kind):
            caplets = Leg(float_periods, RateOption(self.rate, strike, self.sign, self.payout))
            return Contract(self.kind, notional, currency, (caplets,), shares=shares)
        paid = replace(self.other_rate, margin=strike) if self.other_rate else FixedRate(strike)
        other = Leg(DatedSchedule(start, end, self.fixed_rules), paid, -self.sign)
        legs = other, Leg(float_periods, self.rate, self.sign)
        return Contract(self.kind, notional, currency, legs, self.exercise, shares=shares, settlement=self.settlement)
