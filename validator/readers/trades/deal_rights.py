"""The option of a dated trade, from its keys."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

from validator.contracts.conventions import Conventions, DateRules
from validator.contracts.deal import DealLeg, DealOption, ExerciseDate
from validator.contracts.period_dates import period_dates
from validator.core.errors import InputError
from validator.readers.trades.dated_terms import DatedTerms

# An exercise so soon before a period's start is more likely that period's day of notice.
_LIKE_A_NOTICE = timedelta(7)


def option_of(terms: DatedTerms, index: Conventions, legs: Sequence[DealLeg]) -> DealOption | None:
    if terms.kind == "bond":
        return _redemption(terms, legs[0])
    if terms.kind not in ("swaption", "straddle", "american", "bermudan", "callable-swap"):
        return None
    notice = index.spot_lag if terms.notice_days is None else terms.notice_days
    option = DealOption(
        right="enter",
        style="bermudan",
        dates=(),
        is_long=not terms.is_short,
        settlement=terms.settlement,
        broken_period=terms.broken_period or "stub",
        is_straddle=terms.kind == "straddle",
    )
    if terms.kind == "callable-swap":
        option = replace(option, right="cancel", is_long=terms.callable_by == "us")
    if terms.kind == "american":
        option = replace(option, style="american", dates=_window(terms, legs[0], notice))
    elif terms.kind in ("swaption", "straddle"):
        option = replace(option, style="european", dates=(_one_date(terms, legs[0], notice),))
    else:
        option = replace(option, dates=_many_dates(terms, legs, notice))
    return replace(option, dates=tuple(replace(one, fee=terms.exercise_fee) for one in option.dates))


def _edges(leg: DealLeg) -> tuple[date, ...]:
    return period_dates(leg.dates).adjusted


def _one_date(terms: DatedTerms, leg: DealLeg, notice: int) -> ExerciseDate:
    start = _edges(leg)[0]
    if terms.expiry is None:
        return ExerciseDate(leg.dates.before(start, notice), start)
    return _agreed(terms.expiry, start, leg.dates)


def _agreed(expiry: date, start: date, rules: DateRules) -> ExerciseDate:
    if rules.adjusted(expiry) > start:
        raise InputError(f"the expiry on {expiry} comes after {start}, the start of the swap that it is for")
    return ExerciseDate(rules.adjusted(expiry), start)


def _window(terms: DatedTerms, leg: DealLeg, notice: int) -> tuple[ExerciseDate, ExerciseDate]:
    assert terms.expiry is not None
    edges, rules = _edges(leg), leg.dates
    first, last = rules.before(edges[0], notice), rules.adjusted(terms.expiry)
    if last <= first:
        raise InputError(f"expiry is {terms.expiry}, but must come after the first day of exercise, {first}")
    if last >= edges[-1]:
        raise InputError(f"expiry is {terms.expiry}, but must come before the swap's end")
    return ExerciseDate(first, edges[0]), ExerciseDate(last, min(rules.shifted(last, notice), edges[-1]))


def _many_dates(terms: DatedTerms, legs: Sequence[DealLeg], notice: int) -> tuple[ExerciseDate, ...]:
    rules, starts = legs[0].dates, _entered_starts(terms, legs)
    if terms.expiries is None:
        return tuple(ExerciseDate(rules.before(start, notice), start) for start in starts)
    _require_rising("expiries", terms.expiries)
    if terms.exercises is None:
        starts = [_next_start(rules.adjusted(day), legs[0]) for day in terms.expiries]
    elif len(starts) != len(terms.expiries):
        raise InputError(f"expiries has {len(terms.expiries)} entries, but exercises has {len(starts)}")
    return tuple(_agreed(day, start, rules) for day, start in zip(terms.expiries, starts, strict=True))


def _next_start(day: date, leg: DealLeg) -> date:
    for start in _edges(leg)[:-1]:
        if start >= day:
            return start
    raise InputError(f"no fixed period starts after the expiry on {day}; say in exercises what it is for")


def _entered_starts(terms: DatedTerms, legs: Sequence[DealLeg]) -> list[date]:
    edges = _edges(legs[0])
    if terms.exercises is None:
        starts = list(edges[1:-1] if terms.kind == "callable-swap" else edges[:-1])
        if not starts:
            raise InputError("the swap has one fixed period, so exercises must say when it may be cancelled")
        return starts
    starts = sorted({legs[0].dates.adjusted(day) for day in terms.exercises})
    if not starts:
        raise InputError("exercises is empty")
    for day in starts:
        if not edges[0] <= day < edges[-1]:
            raise InputError(f"the exercise for {day} is not within the swap, from {edges[0]} to {edges[-1]}")
        if terms.broken_period is None:
            _require_unlike_a_notice(day, legs)
    return starts


def _require_unlike_a_notice(day: date, legs: Sequence[DealLeg]) -> None:
    edges = {edge for leg in legs for edge in _edges(leg)}
    following = min(edge for edge in edges if edge >= day)
    if day < following <= day + _LIKE_A_NOTICE:
        raise InputError(
            f"the exercise for {day} is not at the start of a period, but just before {following}; list days of "
            "notice in expiries, or set broken_period if the swap does start then"
        )


def _require_rising(key: str, days: Sequence[date]) -> None:
    if any(early >= late for early, late in pairwise(days)):
        raise InputError(f"each of {key} must be later than the one before")


def _redemption(terms: DatedTerms, leg: DealLeg) -> DealOption | None:
    """The issuer pays the price to end the bond. Its holder is paid the price for doing so."""
    key, days = ("calls", terms.calls) if terms.calls else ("puts", terms.puts)
    if days is None:
        if terms.notice_days is not None:
            raise InputError("notice_days is given, but calls or puts is missing")
        return None
    _require_rising(key, days)
    prices = terms.redemptions or [terms.redemption] * len(days)
    if len(prices) != len(days):
        raise InputError(f"redemptions has {len(prices)} entries, but {key} has {len(days)}")
    rules, edges, by_issuer, dates = leg.dates, _edges(leg), key == "calls", []
    for day, price in zip(map(rules.adjusted, days), prices, strict=True):
        if not edges[0] < day < edges[-1]:
            raise InputError(f"{key} has {day}, which is not within the bond's life, from {edges[0]} to {edges[-1]}")
        if price >= 2:
            raise InputError(f"the redemption is {price:g}, but is a multiple of the notional: par is 1")
        outstanding = leg.notionals[min(bisect_right(edges, day), len(leg.notionals)) - 1]
        fee = price * outstanding * (1 if by_issuer else -1)
        notice_day, paid = rules.before(day, terms.notice_days or 0), rules.shifted(day, leg.payment.lag)
        dates.append(ExerciseDate(notice_day, day, fee, paid))
    is_ours = by_issuer == terms.is_short
    return DealOption(right="cancel", style="bermudan", dates=tuple(dates), is_long=is_ours, broken_period="accrued")
