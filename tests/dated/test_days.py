"""Dates as arrays, against QuantLib's one at a time."""

import random
from datetime import date, timedelta
from typing import get_args

import numpy as np
import pytest

from tests.dated.quantlib_twin import CALENDARS
from validator import InputError
from validator.contracts import days
from validator.contracts.contract import LegRules
from validator.contracts.conventions import BusinessDay, DateRules, DayCount, Stub, year_fraction
from validator.contracts.schedules import schedules_of

EVERY_CALENDAR = [*CALENDARS, "london+target", "none", "weekends"]


def awkward_days(draw, count, first=2020, last=2033):
    """Half lie around a month's end."""
    firsts = (date(draw.randint(first, last), draw.randint(1, 12), 1) for _ in range(count))
    return [day + timedelta(draw.choice([draw.randint(0, 30), draw.randint(-4, 2)])) for day in firsts]


@pytest.mark.parametrize("calendar", sorted(set(EVERY_CALENDAR)))
def test_business_days(calendar):
    dates = awkward_days(random.Random(calendar), 300, 1903, 2188)
    many, rules = days.as_days(dates), DateRules(calendar=calendar)
    for count in (0, 1, 2, 250):
        assert days.shifted(many, count, calendar).tolist() == [rules.shifted(day, count) for day in dates]
        assert days.before(many, count, calendar).tolist() == [rules.before(day, count) for day in dates]
    for rule in get_args(BusinessDay):
        rules = DateRules(calendar=calendar, business_day=rule)
        assert days.adjusted(many, rules).tolist() == [rules.adjusted(day) for day in dates]


@pytest.mark.parametrize("day_count", [one for one in get_args(DayCount) if one != "act/act-icma"])
def test_year_fractions_have_the_same_bits(day_count):
    draw = random.Random(day_count)
    spans = [sorted(awkward_days(draw, 2, year, year + 2)) for year in range(1950, 2150) for _ in range(8)]
    spans.append([date(2024, 2, 29)] * 2)
    found = days.year_fractions(day_count, *(days.as_days(ends) for ends in zip(*spans, strict=True)))
    assert found.tolist() == [year_fraction(day_count, *span) for span in spans]


@pytest.mark.parametrize("stub", [None, *get_args(Stub)])
@pytest.mark.parametrize("business_day", get_args(BusinessDay))
def test_schedules(stub, business_day):
    draw, made = random.Random(f"{stub} {business_day}"), 0
    for months in (1, 3, 12):
        terms = {"calendar": draw.choice(EVERY_CALENDAR), "business_day": business_day, "stub": stub}
        rules = LegRules(period=f"{months}M", day_count="act/360", payment_lag=0, **terms)
        starts = awkward_days(draw, 80)
        month, day = days.month_and_day(days.as_days(starts))
        ends = days.on_day_of_month(month + [months * draw.randint(0, 5) for _ in starts], day)
        ends += [draw.choice([0, 0, draw.randint(-3, 3), draw.randint(-40, 40)]) for _ in starts]
        ends = np.where([draw.random() < 0.3 for _ in starts], days.adjusted(ends, rules), ends)
        found = schedules_of(days.as_days(starts), ends, rules)
        for leg, span in enumerate(zip(starts, ends.tolist(), strict=True)):
            try:
                expected, cause = rules.schedule(*span, rules.period, stub), None
            except InputError as error:
                expected, cause = [], str(error)
            assert (found.days[found.legs == leg].tolist(), found.refusals.get(leg)) == (expected, cause), span
            made += bool(expected)
    assert made > 80
