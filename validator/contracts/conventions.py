"""Market conventions. QuantLib supplies calendars, schedules and year fractions, and nothing else."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from typing import Any, Literal, get_args

from validator.core.errors import InputError, require_choice

BusinessDay = Literal["modified-following", "following", "preceding", "modified-preceding", "unadjusted"]
Stub = Literal["short-front", "long-front", "short-back", "long-back"]
DayCount = Literal["act/360", "act/365", "30/360", "30e/360", "act/act", "30/360-us", "act/act-icma", "months", "1/1"]

_CALENDARS = {
    "target": ("TARGET", None),
    "sofr": ("UnitedStates", "SOFR"),
    "new-york": ("UnitedStates", "FederalReserve"),  # Banks open on the Friday before a Saturday holiday.
    "us-government-bond": ("UnitedStates", "GovernmentBond"),
    "london": ("UnitedKingdom", "Exchange"),
    "zurich": ("Switzerland", None),
    "tokyo": ("Japan", None),
    "us-settlement": ("UnitedStates", "Settlement"),
    "us-libor-impact": ("UnitedStates", "LiborImpact"),
    "nyse": ("UnitedStates", "NYSE"),
    "frankfurt": ("Germany", "Settlement"),
    "paris": ("France", "Settlement"),
    "milan": ("Italy", "Settlement"),
    "stockholm": ("Sweden", None),
    "oslo": ("Norway", None),
    "copenhagen": ("Denmark", None),
    "warsaw": ("Poland", None),
    "prague": ("CzechRepublic", None),
    "toronto": ("Canada", None),
    "mexico-city": ("Mexico", None),
    "sydney": ("Australia", None),
    "wellington": ("NewZealand", None),
    "johannesburg": ("SouthAfrica", None),
    "weekends": ("WeekendsOnly", None),
    "none": ("NullCalendar", None),
}
_DAY_COUNTS = {
    "act/360": ("Actual360", None),
    "act/365": ("Actual365Fixed", None),
    "30/360": ("Thirty360", "BondBasis"),
    "30e/360": ("Thirty360", "European"),
    "act/act": ("ActualActual", "ISDA"),
    "30/360-us": ("Thirty360", "USA"),
    "months": ("SimpleDayCounter", None),
    "1/1": ("OneDayCounter", None),
}
FIRST_YEAR, LAST_YEAR = 1902, 2190


def _quantlib() -> Any:
    import QuantLib

    return QuantLib


@cache
def _made(kind: str, variant: str | None) -> Any:
    maker = getattr(_quantlib(), kind)
    return maker(getattr(maker, variant)) if variant else maker()


@cache
def _paris() -> Any:
    """QuantLib 1.44 has Ascension Day and Whit Monday on 10 and 21 May in every year. They follow Easter."""
    ql = _quantlib()
    calendar = ql.BespokeCalendar("Paris")
    for weekday in (ql.Saturday, ql.Sunday):
        calendar.addWeekend(weekday)
    span = ql.Date(1, 1, FIRST_YEAR - 1), ql.Date(31, 12, LAST_YEAR + 1)
    for day in _made(*_CALENDARS["paris"]).holidayList(*span):
        is_easter_monday = day.month() in (ql.March, ql.April)
        if (day.month(), day.dayOfMonth()) not in ((ql.May, 10), (ql.May, 21)):
            for later in (0, 38, 49) if is_easter_monday else (0,):
                calendar.addHoliday(day + later)
    return calendar


@cache
def _calendar(names: str) -> Any:
    """`london+target` is closed when either is."""
    first, *others = (name.strip(" -") for name in names.lower().split("+"))
    require_choice("calendar", first, _CALENDARS)
    own = _paris() if first == "paris" else _made(*_CALENDARS[first])
    return _quantlib().JointCalendar(own, _calendar("+".join(others))) if others else own


@cache
def _day(day: date) -> Any:
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise InputError(f"{day} is outside the calendars, which run from {FIRST_YEAR} to {LAST_YEAR}")
    return _quantlib().Date(day.day, day.month, day.year)


def holidays_of(calendar: str) -> list[date]:
    """Those that are not at a weekend, from a year before the calendars' first to a year after their last."""
    ql = _quantlib()
    span = ql.Date(1, 1, FIRST_YEAR - 1), ql.Date(31, 12, LAST_YEAR + 1)
    epoch = date(1899, 12, 30).toordinal()
    return [date.fromordinal(epoch + day.serialNumber()) for day in _calendar(calendar).holidayList(*span)]


def has_weekends(calendar: str) -> bool:
    return bool(_calendar(calendar).isWeekend(_quantlib().Sunday))


def _date(day: Any) -> date:
    return date(day.year(), day.month(), day.dayOfMonth())


def require_calendar(names: str) -> None:
    _calendar(names)


def year_fraction(day_count: DayCount, start: date, end: date) -> float:
    if day_count not in _DAY_COUNTS:
        raise InputError(f"the day count {day_count} needs a schedule of regular periods, so it cannot be used here")
    return float(_made(*_DAY_COUNTS[day_count]).yearFraction(_day(start), _day(end)))


def bond_fraction(start: date, end: date, regular_start: date, regular_end: date) -> float:
    """By act/act-icma, which measures a period against the regular one that it starts or ends with."""
    return float(_made("ActualActual", "ISMA").yearFraction(*map(_day, (start, end, regular_start, regular_end))))


def years_between(today: date, day: date) -> float:
    """Model time: actual days over 365."""
    return (day - today).days / 365


def tenor_of(name: str, years: float) -> str:
    """QuantLib's spelling of a length that was read as years."""
    for unit, count in (("M", years * 12), ("W", years * 365 / 7), ("D", years * 365)):
        if 0 < round(count) <= (1800 if unit == "M" else 60) and abs(count - round(count)) < 1e-4:
            return f"{round(count)}{unit}"
    raise InputError(f"{name} is {years:g} years, which is not a whole number of months, weeks or days")


def tenor_years(tenor: str) -> float:
    """The inverse of `tenor_of`."""
    return int(tenor[:-1]) * {"M": 1 / 12, "W": 7 / 365, "D": 1 / 365}[tenor[-1]]


@dataclass(frozen=True, kw_only=True)
class DateRules:
    """One date at a time. `days` and `schedules` do the same for a whole book."""

    calendar: str
    business_day: BusinessDay = "modified-following"
    end_of_month: bool = False

    @property
    def _rule(self) -> Any:
        require_choice("business_day", self.business_day, get_args(BusinessDay))
        return getattr(_quantlib(), self.business_day.title().replace("-", ""))

    def shifted(self, day: date, business_days: int) -> date:
        """With 0, the day itself or else the next business day."""
        return _date(_calendar(self.calendar).advance(_day(day), business_days, _quantlib().Days))

    def before(self, day: date, business_days: int) -> date:
        """With 0, the day itself or else the last business day before it: a fixing or a notice is never late."""
        ql = _quantlib()
        return _date(_calendar(self.calendar).advance(_day(day), -business_days, ql.Days, ql.Preceding))

    def adjusted(self, day: date) -> date:
        return _date(_calendar(self.calendar).adjust(_day(day), self._rule))

    def is_month_end(self, day: date) -> bool:
        return bool(_calendar(self.calendar).isEndOfMonth(_day(day)))

    def after(self, day: date, tenor: str) -> date:
        """Not adjusted, unless it counts days or keeps to the month's end."""
        if tenor.endswith("D"):
            return self.shifted(day, int(tenor[:-1]))
        ql = _quantlib()
        if self.end_of_month and tenor.endswith("M"):
            return _date(_calendar(self.calendar).advance(_day(day), ql.Period(tenor), self._rule, True))
        return _date(_day(day) + ql.Period(tenor))

    def schedule(self, start: date, end: date, period: str, stub: Stub | None) -> list[date]:
        """Adjusted dates. An odd period is refused unless `stub` says where it goes."""
        ql = _quantlib()
        if end <= start:
            raise InputError(f"end is {end}, but must come after start, {start}")
        if self.adjusted(start) == self.adjusted(end):
            raise InputError(f"{start} and {end} fall on the same business day")
        rule = ql.DateGeneration.Forward if stub in ("short-back", "long-back") else ql.DateGeneration.Backward
        terms = (ql.Period(period), _calendar(self.calendar), self._rule, self._rule)
        try:
            made = ql.Schedule(_day(start), _day(end), *terms, rule, self.end_of_month)
            if stub is None and not made.isRegular(1):
                # From 29 February, or to an end that is already adjusted, only counting forward fits.
                made = ql.Schedule(_day(start), _day(end), *terms, ql.DateGeneration.Forward, self.end_of_month)
                if not made.isRegular(len(made) - 1) and not self._reaches(start, end, period, len(made) - 1):
                    raise InputError(
                        f"{start} to {end} is not a whole number of periods of {period}; "
                        f"set stub to {', '.join(get_args(Stub))}"
                    )
        except RuntimeError as error:
            raise InputError(f"no schedule runs from {start} to {end}: {error}") from None
        dates = [_date(day) for day in made]
        count = len(dates) - 1
        if count > 1 and stub in ("long-front", "long-back"):
            # QuantLib also calls a period odd if it only starts on 29 February, or on a day that is already adjusted.
            at_front = stub == "long-front"
            own_span = (start, dates[1], 1) if at_front else (end, dates[-2], -1)
            spans = (own_span, (start, end, count), (end, start, -count))
            is_whole = any(self._reaches(first, last, period, periods) for first, last, periods in spans)
            if not is_whole and not made.isRegular(1 if at_front else count):
                del dates[1 if at_front else -2]
        return dates

    def _reaches(self, first: date, last: date, period: str, count: int) -> bool:
        """Whether so many periods from one day lead to the other, once both are adjusted."""
        reached = _day(first) + _quantlib().Period(period) * count
        return _date(_calendar(self.calendar).adjust(reached, self._rule)) == self.adjusted(last)


@dataclass(frozen=True, kw_only=True)
class Conventions(DateRules):
    """Of a swap on one index. Lags count business days."""

    name: str
    currency: str
    overnight: bool
    fixed_day_count: DayCount
    float_day_count: DayCount
    spot_lag: int
    payment_lag: int
    period: str = "12M"
    float_period: str = "12M"
    fixing_calendar: str | None = None
    """If the index fixes on other days than its swaps pay."""
    overnight_lag: int = 0
    """Business days from an overnight rate's fixing to the day on which it applies."""
    term_of: str | None = None
    """The overnight index of which it is the forward-looking rate."""

    @property
    def fixes_on(self) -> str:
        return self.fixing_calendar or self.calendar

    @property
    def cap_period(self) -> str:
        return "3M" if self.overnight else self.float_period

    def term_rate(self, tenor: str) -> "Conventions":
        """The forward-looking rate on this overnight index. It has fixings of its own."""
        name = f"term-{self.name}-{tenor.lower()}"
        return replace(self, name=name, overnight=False, float_period=tenor, term_of=self.name)

    def swap_rate(self, tenor: str) -> "Conventions":
        """The par rate of a swap of this length on this index, such as "120M". It has fixings of its own."""
        months = int(tenor[:-1]) if tenor.endswith("M") else 0
        length = f"{months // 12}y" if months and months % 12 == 0 else tenor.lower()
        return replace(self, name=f"cms-{self.name}-{length}", overnight=False)
