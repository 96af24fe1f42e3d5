"""Gaps, spikes, steps and stale values in an index's fixings."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from validator.contracts import days
from validator.contracts.conventions import Conventions, tenor_years
from validator.contracts.days import Days
from validator.core.arrays import Floats, Integers
from validator.core.naming import listed
from validator.evidence.comparison import Tolerance, Yardstick
from validator.evidence.exhibits import Figure, Panel, series
from validator.evidence.outcomes import Evidence, Observation, Skip
from validator.market.curve import Curve
from validator.review.market.comparisons import noted
from validator.review.market.tolerances import LARGE_MOVE, LARGEST_STEP, OLDEST_LAST_FIXING
from validator.review.market.wording import in_bp

_MOST_NAMED = 5
# With fewer of its business days than this, a file is taken to hold only the days that its trades need.
_DAILY_SHARE = 0.5
# A run is spoken of if it is this long, and this unlikely at the rate at which the other days repeat.
_LONG_RUN, _UNLIKELY = 5, 1e-3
_LONGEST_SPIKE = 3
_NOTABLE_SPIKE = 15e-4
# In years. A curve that starts later says little of today's fixing.
_LATEST_FIRST_POINT = 0.6
_NOT_DAILY = "The file does not hold a daily history."

_DAYS = Yardstick("The index's calendar", "market data", Tolerance("Every business day has a fixing."))
_AGE = Yardstick("The valuation date", "market data", Tolerance("A rate may be published on the next business day."))
_SPIKE = Yardstick(
    "The days on either side", "market data", Tolerance("Just over a move of 75 bp, undone in a day.", LARGE_MOVE), "bp"
)
_STEP = Yardstick("The day before", "market data", Tolerance("Well over a move of 150 bp.", LARGEST_STEP), "bp")
_CURVE = Yardstick(
    "The curve", "market data", Tolerance("Just over a move of 75 bp since the fixing.", LARGE_MOVE), "%"
)


@dataclass(frozen=True, eq=False)
class FixingHistory:
    """Up to the valuation date, in order. It is not empty."""

    index: Conventions
    dates: Days
    rates: Floats

    def business_days(self, first: np.datetime64, stop: np.datetime64) -> Days:
        return days.open_days(np.arange(first, stop), self.index.fixes_on)

    @cached_property
    def expected(self) -> Days:
        return self.business_days(self.dates[0], self.dates[-1] + 1)

    @property
    def is_daily(self) -> bool:
        """An overnight rate is compounded, so it is needed on every day."""
        return self.index.overnight or len(self.dates) > max(_DAILY_SHARE * len(self.expected), 2)

    @property
    def moves(self) -> Floats:
        """Into each fixing but the first. One over more than a week says nothing, and is 0."""
        return np.where(days.days_between(self.dates[:-1], self.dates[1:]) <= 7, np.diff(self.rates), 0.0)

    def names(self, id: str, label: str) -> tuple[str, str]:
        return f"{self.index.name}/{id}", f"{self.index.name.upper()}, {label}"

    def in_words(self, first: int, stop: int) -> str:
        return ", ".join(f"{self.rates[place]:.4%} on {self.dates[place]}" for place in range(first, stop))


def _gaps(history: FixingHistory) -> Iterator[Evidence]:
    names, missing = history.names("gaps", "missing days"), np.setdiff1d(history.expected, history.dates)
    if not history.is_daily:
        yield Skip(*names, _NOT_DAILY)
        return
    comparison = _DAYS.at_most(*names, float(len(missing)), 0.0)
    yield noted(comparison, f"There is none for {_dates(missing)}.") if missing.size else comparison
    if (closed := np.setdiff1d(history.dates, history.expected)).size:
        yield Observation(
            f"{history.index.name.upper()} has fixings on days that its calendar closes: {_dates(closed)}."
        )


def _dates(dates: Days) -> str:
    return listed([str(day) for day in dates], _MOST_NAMED)


def _spikes(moves: Floats) -> tuple[Floats, Integers]:
    """For each move but the last, how much of it one of the next few undoes, and how many fixings later."""
    later = np.lib.stride_tricks.sliding_window_view(np.pad(moves[1:], (0, _LONGEST_SPIKE - 1)), _LONGEST_SPIKE)
    undone = np.where(moves[:-1, None] * later < 0, np.minimum(np.abs(moves[:-1, None]), np.abs(later)), 0.0)
    return undone.max(axis=1), undone.argmax(axis=1) + 1


def _jumps(history: FixingHistory) -> Iterator[Evidence]:
    moves, of_spike, of_step = (
        history.moves,
        history.names("spike", "largest spike"),
        history.names("step", "largest step"),
    )
    if len(moves) < 2:
        yield from (Skip(*names, "There are too few fixings.") for names in (of_spike, of_step))
        return
    spikes, lengths = _spikes(moves)
    day = int(spikes.argmax())
    around = history.in_words(day, day + int(lengths[day]) + 2)
    comparison = _SPIKE.at_most(*of_spike, float(spikes[day]), 0.0)
    yield noted(comparison, f"The fixings are {around}.") if spikes[day] > LARGE_MOVE else comparison
    if _NOTABLE_SPIKE < spikes[day] <= LARGE_MOVE:
        yield Observation(
            f"The largest spike in {history.index.name.upper()} is of {in_bp(spikes[day])}: {around}. The end of a "
            "quarter can bring such a one, and so can a slip."
        )
    day = int(np.abs(moves).argmax())
    comparison = _STEP.equal(*of_step, float(moves[day]), 0.0)
    is_large = abs(moves[day]) > LARGEST_STEP
    yield noted(comparison, f"The fixings are {history.in_words(day, day + 2)}.") if is_large else comparison


def _long_run(history: FixingHistory) -> Iterator[Evidence]:
    """For information: real rates sit still for weeks between a central bank's meetings."""
    count = len(history.rates)
    edges = np.concatenate([[0], np.flatnonzero(np.diff(history.rates)) + 1, [count]])
    longest = int(np.diff(edges).argmax())
    first, length = int(edges[longest]), int(np.diff(edges)[longest])
    other_repeats = count - (len(edges) - 1) - (length - 1)
    chance_of_a_repeat = (other_repeats + 1) / (count - length + 2)
    is_unlikely = length == count or count * chance_of_a_repeat ** (length - 1) < _UNLIKELY
    if length >= _LONG_RUN and is_unlikely:
        elsewhere = f"on {other_repeats:,} of its {count - length:,} other days it repeats the day before"
        yield Observation(
            f"{history.index.name.upper()} stands at {history.rates[first]:.4%} for {length:,} fixings from "
            f"{history.dates[first]}, which may be stale: {'it has no other value' if length == count else elsewhere}."
        )


def _last(history: FixingHistory, today: date | None, curve: Curve | None) -> Iterator[Evidence]:
    of_age, of_level = history.names("age", "business days since the last"), history.names("curve", "last fixing")
    if today is None:
        yield from (Skip(*names, "The job has no valuation date.") for names in (of_age, of_level))
        return
    age, index = len(history.business_days(history.dates[-1] + 1, np.datetime64(today) + 1)), history.index
    is_old, last = age > OLDEST_LAST_FIXING, f"The last fixing is of {history.dates[-1]}."
    if history.is_daily:
        comparison = _AGE.at_most(*of_age, float(age), float(OLDEST_LAST_FIXING))
        yield noted(comparison, last) if is_old else comparison
    else:
        yield Skip(*of_age, _NOT_DAILY)
    span = 1 / 365 if index.overnight else tenor_years(index.float_period)
    if is_old:
        yield Skip(*of_level, f"{last} That is too old to compare with the curve.")
    elif curve is None or curve.times[0] > span + _LATEST_FIRST_POINT:
        yield Skip(*of_level, "The index has no curve with a point near enough to today.")
    else:
        days_a_year = 360 if index.float_day_count == "act/360" else 365
        forward = float(1 / curve._extended().discount(span) - 1) / (span * 365 / days_a_year)
        yield _CURVE.equal(*of_level, float(history.rates[-1]), forward)


def _drawn(history: FixingHistory) -> Figure:
    before = days.days_between(history.dates[-1], history.dates)
    panel = Panel(
        x_label=f"Days from the last fixing, {history.dates[-1]}",
        y_label="Fixing (%)",
        series=[series("Fixings", before, 100 * history.rates, style="line" if history.is_daily else "points")],
    )
    return Figure(caption=f"The fixings of {history.index.name.upper()}.", panels=[panel])


def fixing_checks(
    index: Conventions, fixings: Mapping[date, float], today: date | None, curve: Curve | None
) -> Iterator[Evidence]:
    """`curve` is the index's own, if it has one."""
    past = sorted(day for day in fixings if today is None or day <= today)
    if len(past) < len(fixings):
        yield Observation(
            f"{index.name.upper()} has fixings after the valuation date, up to {max(fixings)} "
            f"({len(fixings) - len(past):,}). They are not used, and may mean that the curve is of an earlier day."
        )
    if not past:
        yield Skip(index.name, index.name.upper(), "It has no fixing up to the valuation date.")
        return
    history = FixingHistory(index, days.as_days(past), np.array([fixings[day] for day in past]))
    yield from (*_gaps(history), *_jumps(history), *_long_run(history), *_last(history, today, curve), _drawn(history))
