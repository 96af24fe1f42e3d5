"""The dates of a deal's periods."""

from dataclasses import replace
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple, get_args

import numpy as np

from validator.contracts import days
from validator.contracts.contract import MOST_PERIODS
from validator.contracts.conventions import DateRules, Stub
from validator.contracts.deal import GivenDates, RolledDates
from validator.core.errors import InputError

_WEDNESDAY = 2
# A start or an end that was booked as adjusted lies at most this far from its regular date.
_ADJUSTMENT = timedelta(7)


class PeriodDates(NamedTuple):
    """The start of the first period and the end of each: as they roll, and as they are adjusted."""

    unadjusted: tuple[date, ...]
    adjusted: tuple[date, ...]


def third_wednesday(year: int, month: int) -> date:
    fifteenth = date(year, month, 15)
    return fifteenth + timedelta((_WEDNESDAY - fifteenth.weekday()) % 7)


def months_after(day: date, months: int, day_of_month: int | None = None) -> date:
    """A day past its month's end becomes that month's last."""
    month = np.array([12 * (day.year - 1970) + day.month - 1 + months])
    return days.on_day_of_month(month, np.array([day_of_month or day.day]))[0].item()


def _rolls(origin: date, target: date, terms: RolledDates, keeps_month_end: bool) -> list[date]:
    """From the origin, in its own order, up to the first date that is beyond the target."""
    assert terms.period is not None
    length, unit, way = int(terms.period[:-1]), terms.period[-1], 1 if target > origin else -1
    least_days = length * {"M": 28, "W": 7, "D": 1}[unit]
    counts = way * length * np.arange(1, abs(target - origin).days // least_days + 3)
    if len(counts) > 1.1 * MOST_PERIODS:
        raise InputError(f"the legs have more than the limit of {MOST_PERIODS} periods")
    if unit != "M":
        if terms.roll is not None:
            raise InputError(f"a roll on a day of the month needs periods of whole months, not {terms.period}")
        found = (np.datetime64(origin) + counts * (7 if unit == "W" else 1)).tolist()
    else:
        day = terms.roll if isinstance(terms.roll, int) else 31 if keeps_month_end else origin.day
        months = 12 * (origin.year - 1970) + origin.month - 1 + counts
        found = days.on_day_of_month(months, np.full(len(counts), day)).tolist()
    if terms.roll == "imm":
        found = [third_wednesday(one.year, one.month) for one in found]
    inside = [one for one in found if (one - target).days * way <= 0]
    return [origin, *found[: len(inside) + 1]]


class _Rolled(NamedTuple):
    dates: list[date]
    fits: bool
    """Whole periods reach the far end, once both are adjusted."""
    is_exact: bool


def _regular(terms: RolledDates, first: date, last: date, *, forward: bool) -> _Rolled:
    origin, target = (first, last) if forward else (last, first)
    rolled = _rolls(origin, target, terms, terms.end_of_month and terms.is_month_end(origin))
    for count in (len(rolled) - 2, len(rolled) - 1):
        is_near, is_exact = count and abs(rolled[count] - target) <= _ADJUSTMENT, rolled[count] == target
        if is_near and (is_exact or terms.adjusted(rolled[count]) == terms.adjusted(target)):
            return _Rolled(sorted([*rolled[:count], target]), True, is_exact)
    return _Rolled(sorted([*rolled[:-1], target]), False, False)


def _unadjusted(terms: RolledDates) -> list[date]:
    if terms.period is None:
        return [terms.start, terms.end]
    first, last = terms.first_regular or terms.start, terms.last_regular or terms.end
    if not terms.start <= first <= last <= terms.end:
        raise InputError(f"the regular periods from {first} to {last} are not within {terms.start} to {terms.end}")
    if first == last:
        return sorted({terms.start, first, terms.end})
    is_at_the_back = terms.stub in ("short-back", "long-back")
    own = _regular(terms, first, last, forward=is_at_the_back)
    if not own.is_exact and terms.stub not in ("short-front", "short-back"):
        # From 29 February, or to an end that is already adjusted, only counting the other way fits.
        other = _regular(terms, first, last, forward=not is_at_the_back)
        if terms.stub is None:
            own = other if other.is_exact or not own.fits else own
        elif not (own.fits or other.fits) and len(own.dates) > 2:
            del own.dates[-2 if is_at_the_back else 1]
    if terms.stub is None and not own.fits:
        raise InputError(
            f"{first} to {last} is not a whole number of periods of {terms.period}; "
            f"set stub to {', '.join(get_args(Stub))}"
        )
    return sorted({terms.start, *own.dates, terms.end})


def _adjusted(terms: RolledDates, unadjusted: list[date]) -> list[date]:
    rules: DateRules = terms
    inner = days.adjusted(days.as_days(unadjusted[1:-1]), rules).tolist()
    first, last = (
        replace(terms, business_day=rule or terms.business_day).adjusted(day)
        for rule, day in ((terms.start_business_day, terms.start), (terms.end_business_day, terms.end))
    )
    return [first, *inner, last]


@lru_cache(maxsize=4096)
def period_dates(terms: RolledDates | GivenDates) -> PeriodDates:
    """Two dates that are adjusted onto one day count once."""
    if isinstance(terms, GivenDates):
        unadjusted = list(terms.dates)
        if len(unadjusted) < 2 or any(early >= late for early, late in pairwise(unadjusted)):
            raise InputError("the dates of a schedule must be two or more, each later than the one before")
        adjusted = [terms.adjusted(day) for day in unadjusted]
    else:
        if terms.end <= terms.start:
            raise InputError(f"end is {terms.end}, but must come after start, {terms.start}")
        terms.adjusted(terms.start), terms.adjusted(terms.end)  # Both must be within the calendars.
        unadjusted = _unadjusted(terms)
        adjusted = _adjusted(terms, unadjusted)
    if adjusted[0] >= adjusted[-1]:
        raise InputError(f"{unadjusted[0]} and {unadjusted[-1]} fall on the same business day")
    inner = [k for k in range(1, len(adjusted) - 1) if adjusted[k - 1] < adjusted[k] < adjusted[-1]]
    kept = [0, *inner, len(adjusted) - 1]
    return PeriodDates(tuple(unadjusted[k] for k in kept), tuple(adjusted[k] for k in kept))
