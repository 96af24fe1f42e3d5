"""The part of a floating period that has already fixed."""

import math
from datetime import date

import numpy as np

from validator.claims.index_use import IndexUse
from validator.contracts import days
from validator.contracts.conventions import Conventions, year_fraction
from validator.core.errors import InputError
from validator.market.snapshot import Snapshot


def published(market: Snapshot, index: Conventions, fixing_days: list[date], today: date) -> list[float]:
    """The days run up to today at most. Today's fixing may or may not be out yet."""
    fixings, rates = market.fixings(index), []
    for day in fixing_days:
        if (rate := fixings.get(day)) is not None:
            rates.append(rate)
        elif day < today:
            name = index.name
            raise InputError(f"the {name} fixing of {day} is missing; add it to market.fixings, in a column {name}")
    return rates


def known_growth(
    market: Snapshot, use: IndexUse, today: date, fixing_day: date, start: date, end: date
) -> tuple[float, date]:
    """The index's growth that is already fixed, and the day from which the rest runs.

    `fixing_day` is not after today.
    """
    index = use.index
    if not use.is_compounded:
        rates = published(market, use.fixed_on, [fixing_day], today)
        for short_tenor in use.swap_tenors[1:]:
            short_rates = published(market, index.swap_rate(short_tenor), [fixing_day], today)
            rates = [rate - short_rate for rate, short_rate in zip(rates, short_rates, strict=False)]
        return (1 + rates[0] * year_fraction(index.float_day_count, start, end), end) if rates else (1.0, start)
    first, last = np.datetime64(start), np.datetime64(end)
    calendar, lag = index.fixes_on, index.overnight_lag
    last_known = days.shifted(days.as_days([today]), lag, calendar)[0] if lag else np.datetime64(today)
    later = days.open_days(np.arange(first + 1, min(last, last_known + 1)), calendar)
    # A start on a holiday takes the fixing of the business day before it.
    rates = published(
        market, index, [fixing_day, *(days.before(later, lag, calendar) if lag else later).tolist()], today
    )
    if not rates:
        return 1.0, start
    starts = np.append(first, later)[: len(rates)]
    ends = np.minimum(days.shifted(starts, 1, calendar), last)
    factors = 1 + np.array(rates) * days.year_fractions(index.float_day_count, starts, ends)
    return math.prod(factors.tolist()), ends[-1].item()
