"""The dates of many legs at once.

Legs that roll in whole months are laid out as arrays. The rest go one by one through `DateRules.schedule`, which
defines the right answer and words every refusal.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np

from validator.contracts.contract import LegRules
from validator.contracts.conventions import FIRST_YEAR, LAST_YEAR
from validator.contracts.days import Days, adjusted, as_days, month_and_day, on_day_of_month
from validator.core.arrays import Flags, Integers, runs
from validator.core.errors import InputError

_FIRST_DAY, _LAST_DAY = np.datetime64(date(FIRST_YEAR, 1, 1)), np.datetime64(date(LAST_YEAR, 12, 31))
_SHORTEST_MONTH = 28


@dataclass(frozen=True, eq=False)
class Schedules:
    """A row for each adjusted date of each leg. A leg's rows are together and in order; the legs are in any order."""

    legs: Integers
    days: Days
    refusals: dict[int, str]


@dataclass(frozen=True, eq=False)
class _Roll:
    """Each leg, rolled from one of its ends toward the other."""

    month: Integers
    day: Integers
    step: int
    periods: Integers
    """The whole periods that fit."""
    fits: Flags
    """They reach the other end, once both are adjusted."""

    @classmethod
    def of(cls, origins: Days, targets: Days, step: int, rules: LegRules) -> "_Roll":
        month, day = month_and_day(origins)
        periods = (month_and_day(targets)[0] - month) // step
        reached = on_day_of_month(month + step * periods, day)
        periods -= reached > targets if step > 0 else reached < targets
        reached = on_day_of_month(month + step * periods, day)
        return cls(month, day, step, periods, adjusted(reached, rules) == adjusted(targets, rules))

    def dates(self, legs: Integers, targets: Days) -> tuple[Integers, Days]:
        """Of these legs, unadjusted and in order. A leg that does not fit gains its target as a further date."""
        periods = self.periods[legs] + ~self.fits[legs]
        owners, counts = runs(np.zeros_like(periods), periods + 1)
        if self.step < 0:
            counts = periods[owners] - counts
        rows = legs[owners]
        days = on_day_of_month(self.month[rows] + self.step * counts, self.day[rows])
        return rows, np.where(counts > self.periods[rows], targets[rows], days)


def _rolled(starts: Days, ends: Days, rules: LegRules) -> tuple[Integers, Days]:
    """The legs whose dates are plain from their terms, and those dates."""
    months = int(rules.period.removesuffix("M"))
    backward, forward = _Roll.of(ends, starts, -months, rules), _Roll.of(starts, ends, months, rules)
    is_valid = adjusted(starts, rules) < adjusted(ends, rules)
    from_end, from_start = np.zeros((2, len(starts)), bool)
    if rules.stub in ("short-back", "long-back"):
        from_start = forward.fits | (rules.stub == "short-back")
    else:
        from_end = backward.fits | (rules.stub == "short-front")
    if rules.stub is None:
        # An end that was booked as adjusted is met only by counting forward, perhaps just past it.
        beyond = on_day_of_month(forward.month + months * (forward.periods + 1), forward.day)
        meets = forward.fits | (adjusted(beyond, rules) == adjusted(ends, rules))
        from_start = ~from_end & meets & (np.maximum(forward.day, backward.day) < _SHORTEST_MONTH)
    legs, days = zip(
        backward.dates(np.flatnonzero(from_end & is_valid), starts),
        forward.dates(np.flatnonzero(from_start & is_valid), ends),
        strict=True,
    )
    return np.concatenate(legs), adjusted(np.concatenate(days), rules)


def schedules_of(starts: Days, ends: Days, rules: LegRules) -> Schedules:
    """`starts` and `ends` have shape (legs,), and are as they were booked."""
    legs, days = [np.zeros(0, np.int64)], [starts[:0]]
    if rules.period.endswith("M") and not rules.end_of_month:
        in_range = np.flatnonzero((starts >= _FIRST_DAY) & (starts < ends) & (ends <= _LAST_DAY))
        rolled, rolled_days = _rolled(starts[in_range], ends[in_range], rules)
        legs, days = [in_range[rolled]], [rolled_days]
    is_left = np.ones(len(starts), bool)
    is_left[legs[0]] = False
    refusals, made = {}, dict[tuple[date, date], Days]()
    for leg in np.flatnonzero(is_left).tolist():
        span = starts[leg].item(), ends[leg].item()
        try:
            if span not in made:
                made[span] = as_days(rules.schedule(*span, rules.period, rules.stub))
        except InputError as error:
            refusals[leg] = str(error)
            continue
        legs.append(np.full(len(made[span]), leg))
        days.append(made[span])
    return Schedules(np.concatenate(legs), np.concatenate(days), refusals)
