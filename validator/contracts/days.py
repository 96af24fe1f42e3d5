"""Arrays of dates, moved and counted against a calendar's table of business days."""

from collections.abc import Callable, Iterable
from datetime import date
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validator.contracts.conventions import DateRules, DayCount, has_weekends, holidays_of, year_fraction
from validator.core.arrays import Floats, Integers

Days = NDArray[np.datetime64]
_WORTH_A_TABLE = 200
_EPOCH = date(1970, 1, 1).toordinal()


def as_days(dates: Iterable[date]) -> Days:
    return (np.fromiter(map(date.toordinal, dates), np.int64) - _EPOCH).view("datetime64[D]")


def days_between(early: Days | np.datetime64, late: Days | np.datetime64) -> Integers:
    return np.asarray(late).view(np.int64) - np.asarray(early).view(np.int64)


def years_from(today: np.datetime64, days: Days) -> Floats:
    """Model time: actual days over 365."""
    return days_between(today, days) / 365


def by_table(function: Callable[[Days], NDArray[Any]], days: Days) -> NDArray[Any]:
    """`function` of each day. A book has far more dates than its years have days, so each day is worked out once."""
    if days.size < _WORTH_A_TABLE or days_between(first := days.min(), last := days.max()) > days.size:
        return function(days)
    return function(np.arange(first, last + 1))[days_between(first, days)]


@cache
def _business_days(calendar: str) -> np.busdaycalendar:
    return np.busdaycalendar("1111100" if has_weekends(calendar) else "1111111", as_days(holidays_of(calendar)))


def _offset(days: Days, business_days: int, roll: Any, calendar: str) -> Days:
    return by_table(lambda each: np.busday_offset(each, business_days, roll, busdaycal=_business_days(calendar)), days)


def adjusted(days: Days, rules: DateRules) -> Days:
    if rules.business_day == "unadjusted":
        return days
    return _offset(days, 0, rules.business_day.replace("-", ""), rules.calendar)


def shifted(days: Days, business_days: int, calendar: str) -> Days:
    """With 0, the day itself or else the next business day."""
    return _offset(days, business_days, "preceding" if business_days else "following", calendar)


def before(days: Days, business_days: int, calendar: str) -> Days:
    """With 0, the day itself or else the last business day before it: a fixing or a notice is never late."""
    return _offset(days, -business_days, "following" if business_days else "preceding", calendar)


def open_days(days: Days, calendar: str) -> Days:
    return days[np.is_busday(days, busdaycal=_business_days(calendar))]


def month_and_day(days: Days) -> tuple[Integers, Integers]:
    """Months since January 1970, and the day of the month from 1."""
    if not days.size:
        return days.astype(np.int64), days.astype(np.int64)
    # NumPy's own conversion to months is slow, so it is used only for the ends.
    earliest, latest = (one.astype("datetime64[M]") for one in (days.min(), days.max()))
    firsts = np.arange(earliest, latest + 1).astype("datetime64[D]")
    places = by_table(lambda each: np.searchsorted(firsts, each, side="right") - 1, days)
    return earliest.astype(np.int64) + places, days_between(firsts[places], days) + 1


def on_day_of_month(months: Integers, day: Integers) -> Days:
    """The inverse of `month_and_day`. A day past its month's end becomes that month's last."""
    earliest = months.min(initial=0)
    firsts = np.arange(earliest, months.max(initial=0) + 2).astype("datetime64[M]").astype("datetime64[D]")
    return np.minimum(firsts[months - earliest] + (day - 1), firsts[months - earliest + 1] - 1)


def _thirty_360(starts: Days, ends: Days, *, european: bool) -> Floats:
    (start_month, start_day), (end_month, end_day) = month_and_day(starts), month_and_day(ends)
    start_day = np.minimum(start_day, 30)
    end_day = np.where(european | (start_day == 30), np.minimum(end_day, 30), end_day)
    return (30 * (end_month - start_month) + end_day - start_day) / 360


def _actual_actual(starts: Days, ends: Days) -> Floats:
    """ISDA's: each calendar year's days over that year's length."""

    def edges(years: Days) -> tuple[Days, Days]:
        return years.astype("datetime64[D]"), (years + 1).astype("datetime64[D]")

    first_year, last_year = starts.astype("datetime64[Y]"), ends.astype("datetime64[Y]")
    (first_opens, first_closes), (last_opens, last_closes) = edges(first_year), edges(last_year)
    whole_years = (last_year - first_year).astype(np.int64) - 1
    in_first = days_between(starts, first_closes) / days_between(first_opens, first_closes)
    in_last = days_between(last_opens, ends) / days_between(last_opens, last_closes)
    return np.where(starts == ends, 0.0, whole_years + in_first + in_last)


_DAY_COUNTS: dict[DayCount, Callable[[Days, Days], Floats]] = {
    "act/360": lambda starts, ends: days_between(starts, ends) / 360,
    "act/365": lambda starts, ends: days_between(starts, ends) / 365,
    "30/360": lambda starts, ends: _thirty_360(starts, ends, european=False),
    "30e/360": lambda starts, ends: _thirty_360(starts, ends, european=True),
    "act/act": _actual_actual,
}


def year_fractions(day_count: DayCount, starts: Days, ends: Days) -> Floats:
    if day_count in _DAY_COUNTS:
        return _DAY_COUNTS[day_count](starts, ends)
    periods: Iterable[Any] = zip(starts.ravel().tolist(), ends.ravel().tolist(), strict=True)
    rare = [year_fraction(day_count, *period) for period in periods]
    return np.array(rare, float).reshape(starts.shape)
