"""The days on which a deal may still be exercised. An American's are a sample of its days."""

import math
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from validator.claims.refusals import Over, Refusals
from validator.claims.timetable import ExerciseTable, PeriodTable, Timetable
from validator.contracts import days
from validator.contracts.contract import BrokenPeriod, Contract, ExerciseDate, ListedExercise, Payment, Periods
from validator.contracts.parts import listed_periods
from validator.core.arrays import Flags, joined_rows, only_rows

# Every other day of the sample gives a second value, and the two are extrapolated to exercise on every day.
_MOST_PAIRS, _DAYS_A_PAIR = 24, 14


def none_left(today: date) -> Over:
    return Over(f"no exercise is left after {today}; if it was exercised, enter it as a swap")


def is_bought(periods: Periods, start: date, broken_period: BrokenPeriod) -> Flags:
    """Wholly or in part. A payment has no length, and is bought only if it is due after the start."""
    day = np.datetime64(start)
    return (periods.end > day) & ((periods.start >= day) | (broken_period != "skipped"))


def _moved(first: ExerciseDate, day: date) -> ExerciseDate:
    later = day - first.day
    return replace(first, day=day, start=first.start + later, fee_day=first.fee_day and first.fee_day + later)


def _american_days(contract: Contract, exercise: ListedExercise, today: date) -> list[ExerciseDate]:
    first, last = exercise.dates
    opens = max(first.day, today)
    if (span := (last.day - opens).days) < 0:
        return []
    pairs = min(math.ceil(span / _DAYS_A_PAIR), _MOST_PAIRS)
    sample = {opens + timedelta(round(offset)) for offset in np.linspace(0, span, 2 * pairs + 1).tolist()}
    if exercise.broken_period == "skipped":  # Between two starts the same periods are bought, so it is best to wait.
        starts = {start for leg in contract.legs for start in listed_periods(leg).start.tolist()}
        waits = {start - (first.start - first.day) for start in starts}
        sample = {day for day in waits if opens <= day <= last.day} | {last.day}
    return [_moved(first, day) for day in sorted(sample)]


def _buys_something(contract: Contract, right: ExerciseDate, broken_period: BrokenPeriod) -> bool:
    coupons = (listed_periods(leg) for leg in contract.legs if not isinstance(leg.coupon, Payment))
    return any(periods.share[is_bought(periods, right.start, broken_period)].any() for periods in coupons)


def rights_left(timetable: Timetable, today: date, refusals: Refusals) -> dict[int, list[ExerciseDate]]:
    found = {}
    for place, contract in enumerate(timetable.contracts):
        exercise = contract.exercise
        if not isinstance(exercise, ListedExercise) or place in refusals:
            continue
        rights = _american_days(contract, exercise, today) if exercise.is_american else exercise.dates
        ahead = [one for one in rights if one.day >= today]
        if left := [one for one in ahead if _buys_something(contract, one, exercise.broken_period)]:
            found[place] = left
        else:
            refusals[place] = none_left(today)
    return found


def may_be_bought(timetable: Timetable, periods: PeriodTable, rights: dict[int, list[ExerciseDate]]) -> Flags:
    """False for the periods that lie before all of these rights. They need no fixing."""
    flags = np.ones(len(periods.leg), bool)
    owners = timetable.legs.contract[periods.leg] if rights else periods.leg
    for place, own in rights.items():
        exercise, rows = timetable.contracts[place].exercise, slice(*np.searchsorted(owners, [place, place + 1]))
        assert isinstance(exercise, ListedExercise)
        flags[rows] = is_bought(only_rows(periods, rows), min(one.start for one in own), exercise.broken_period)
    return flags


def with_listed(exercises: ExerciseTable, rights: dict[int, list[ExerciseDate]]) -> ExerciseTable:
    if not rights:
        return exercises
    places = np.repeat(list(rights), [len(own) for own in rights.values()])
    every = [one for own in rights.values() for one in own]
    listed = ExerciseTable(places, days.as_days(one.day for one in every), days.as_days(one.start for one in every))
    both = joined_rows([exercises, listed])
    return only_rows(both, np.argsort(both.contract, kind="stable"))
