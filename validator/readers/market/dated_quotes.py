"""Deposits and par swaps with real dates, as instruments to bootstrap."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from validator.contracts.conventions import Conventions, year_fraction, years_between
from validator.core.arrays import Floats
from validator.core.errors import InputError
from validator.market.bootstrap import ParFlows, ParInstrument, bootstrap
from validator.market.curve import Curve, Interpolation
from validator.market.curve_quotes import DatedSwapQuote, SimpleRateQuote
from validator.readers.tables.files import Notes


class ParQuote(NamedTuple):
    name: str
    deposit: bool
    term: str | date
    rate: float
    lag: int | None = None
    """Business days to its start, if not the conventions' own."""


@dataclass(frozen=True, eq=False)
class ParSwap(ParInstrument):
    """The curve being built gives the floating rates. It discounts too, unless another is given."""

    fixed_payments: Floats
    fixed_amounts: Floats
    float_dates: Floats
    float_payments: Floats
    discounting: Curve | None

    def value(self, curve: Curve) -> float:
        bonds, discount = curve.discount(self.float_dates), (self.discounting or curve).discount
        floating = (bonds[:-1] / bonds[1:] - 1) @ discount(self.float_payments)
        return float(self.fixed_amounts @ discount(self.fixed_payments) - floating)


def instrument(quote: ParQuote, today: date, conventions: Conventions, discounting: Curve | None) -> ParInstrument:
    # From a Saturday, spot is Tuesday. But overnight and tomorrow-next follow on from the first business day.
    traded = conventions.shifted(today, 0) if quote.deposit and quote.term == "1D" else today
    start = conventions.shifted(traded, conventions.spot_lag if quote.lag is None else quote.lag)
    rules = replace(conventions, end_of_month=conventions.is_month_end(start) and not isinstance(quote.term, date))
    end = quote.term if isinstance(quote.term, date) else rules.after(start, quote.term)
    if isinstance(quote.term, str) and not quote.term.endswith("M"):
        rules = replace(rules, end_of_month=False)

    def times(days: Sequence[date]) -> Floats:
        return np.array([years_between(today, day) for day in days])

    # A swap of a few days is a deposit but for its late payment, which does not change its par rate. With its
    # pillar on that payment, the one before it would already have set its growth.
    if quote.deposit or (rules.overnight and str(quote.term).endswith("D")):
        if (end := rules.adjusted(end)) <= start:
            raise InputError(f"{quote.name} ends on {end}, no later than its start")
        amounts = np.array([-1, 1 + quote.rate * year_fraction(rules.float_day_count, start, end)])
        agreed = SimpleRateQuote(quote.rate, today, start, end, rules.float_day_count)
        return ParFlows(quote.name, years_between(today, end), agreed, times([start, end]), amounts)
    fixed, floating = (rules.schedule(start, end, one, "short-front") for one in (rules.period, rules.float_period))
    fixed_payments, float_payments = (
        times([rules.shifted(day, rules.payment_lag) for day in leg[1:]]) for leg in (fixed, floating)
    )
    accruals = np.array([year_fraction(rules.fixed_day_count, *period) for period in pairwise(fixed)])
    return ParSwap(
        quote.name,
        float_payments[-1],
        DatedSwapQuote(quote.rate, today, start, end, rules),
        fixed_payments,
        quote.rate * accruals,
        times(floating),
        float_payments,
        discounting,
    )


def dated_curve(
    quotes: Sequence[ParQuote],
    today: date,
    conventions: Conventions,
    interpolation: Interpolation,
    notes: Notes,
    discounting: Curve | None = None,
) -> Curve:
    if not conventions.overnight and discounting is None:
        raise InputError(f"{conventions.name} swaps give a projection_curve; the curve itself must be an overnight one")
    notes.assume(
        f"The instruments follow the {conventions.name} conventions from {today}: spot lag {conventions.spot_lag}, "
        f"payment lag {conventions.payment_lag}, fixed leg {conventions.fixed_day_count} every {conventions.period}. "
        "Each pillar is a last payment date, and times are days over 365."
    )
    return bootstrap([instrument(quote, today, conventions, discounting) for quote in quotes], interpolation)
