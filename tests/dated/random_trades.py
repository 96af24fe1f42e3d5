"""Seeded random dated trades, whose dates are awkward on purpose. Nothing here comes from the product."""

import random
from calendar import monthrange
from dataclasses import dataclass
from datetime import date, timedelta

import QuantLib as ql

from tests.dated.quantlib_twin import CALENDARS, DAY_COUNTS, INDICES, RULES, Refused, calendar_of, schedule_of

# Each with its weight in the draw.
MODELS = {
    "black": 28,
    "bachelier": 28,
    "hull-white/closed-form": 16,
    "hull-white/pde": 9,
    "black-karasinski/pde": 3,
    "black-karasinski/kl": 1,
    "black-karasinski/kl-closed-form": 1,
    "black-karasinski/monte-carlo": 1,
    "ho-lee": 6,
    "lmm/own-grid": 3,
    "lmm/given-grid": 3,
    "lmm/swap-market": 1,
}
EARLY_EXERCISE = ("pde", "ho-lee", "grid", "swap-market")
STUBS = ("short-front", "long-front", "short-back", "long-back")
DAY = timedelta(days=1)


@dataclass(frozen=True)
class Case:
    seed: int
    today: date
    index: str
    terms: dict
    model: str
    pillars: tuple[int, ...]
    """In days from today."""
    forwards: tuple[float, ...]
    """Continuous, up to each pillar."""
    spread: float
    todays_fixing_is_out: bool


def awkward(draw, day, calendar):
    """The day itself, or one of a troublesome sort soon after it."""
    sort = draw.choice(["any", "any", "any", "weekend", "holiday", "month-end", "last-business-day", "near-month-end"])
    month_end = day.replace(day=monthrange(day.year, day.month)[1])
    if sort == "weekend":
        return day + (draw.choice([5, 6]) - day.weekday()) % 7 * DAY
    if sort == "holiday":
        holidays = calendar.holidayList(ql.Date.from_date(day), ql.Date.from_date(day) + 130)
        return draw.choice(holidays[:3]).to_date() + draw.choice([-1, 0, 0, 0, 1]) * DAY if holidays else day
    if sort == "last-business-day":
        return calendar.endOfMonth(ql.Date.from_date(day)).to_date()
    if sort == "near-month-end":
        return month_end + draw.randint(-3, 2) * DAY
    return month_end if sort == "month-end" else day


def _conventions(draw, kind, index):
    terms = {}
    if draw.random() < 0.5:
        terms["calendar"] = "+".join(draw.sample(sorted(CALENDARS), draw.choice([1, 1, 2, 3])))
    if draw.random() < 0.6:
        terms["business_day"] = draw.choice([*RULES, "unadjusted"])
    if kind == "zero-bond":
        return terms
    choices = {
        "end_of_month": [True, True, False],
        "float_day_count": list(DAY_COUNTS),
        "payment_lag": [0, 1, 2, 5],
        "stub": STUBS,
    }
    if kind in ("cap", "floor"):
        choices["fixing"] = ["in-advance"] * 4 + ["in-arrears-compounded"] * INDICES[index].overnight
    else:
        choices |= {"fixed_day_count": list(DAY_COUNTS), "margin": [-0.004, 0.0026161, 0.01, 0.05]}
    if kind in ("swaption", "bermudan"):
        choices["notice_days"] = [0, 0, 1, 2, 5, 30] if INDICES[index].overnight else [1, 2, 2, 2, 3, 5, 10, 30]
    return terms | {key: draw.choice(values) for key, values in choices.items() if draw.random() < 0.45}


def _periods(draw, kind, index):
    is_cap = kind in ("cap", "floor")
    if not INDICES[index].overnight:
        return {"period": INDICES[index].tenor if is_cap else draw.choice(["12M", "12M", "6M", "3M", "24M"])}
    terms = {"period": draw.choice(["12M", "12M", "6M", "3M", "3M", "1M", "1M", "4W", "1W", "10D", "1D"])}
    if not is_cap and terms["period"].endswith("M") and draw.random() < 0.3:
        terms["float_period"] = draw.choice(["1M", "3M", "6M", "12M"])
    return terms


def _dates(draw, today, kind, terms, index, years):
    calendar = calendar_of(terms.get("calendar", INDICES[index].calendar))
    spot = calendar.advance(ql.Date.from_date(today), INDICES[index].spot_lag, ql.Days).to_date()
    period = ql.Period(terms.get("period", "12M"))
    days = (ql.Date(1, 1, 2001) + period) - ql.Date(1, 1, 2001)
    count = draw.randint(1, min(max(365 * years // days, 1), 8))
    seasoned = today - draw.randint(1, min(count * days + 2, 500)) * DAY
    forward = awkward(draw, today + draw.randint(1, 180 * years) * DAY, calendar)
    starts = [today, spot, today + draw.randint(1, 6) * DAY, seasoned, forward, forward, forward]
    if kind == "swaption":
        starts += [forward] * 6
    else:
        starts += [seasoned, awkward(draw, seasoned, calendar)]
    start = draw.choice(starts)
    leap_day = date(today.year + -today.year % 4, 2, 29)
    if draw.random() < 0.08 and -500 < (leap_day - today).days < 180 * years:
        start = leap_day
    end = (ql.Date.from_date(start) + period * count).to_date()
    if draw.random() < (0.8 if "stub" in terms or kind == "zero-bond" else 0.03):
        end = awkward(draw, end + draw.choice([-1, 0, 1, draw.randint(0, days)]) * DAY, calendar)
        end = min(end, start + 40 * days * DAY)
    return {"end": end} if kind == "zero-bond" else {"start": start, "end": max(end, start + DAY)}


def _by_period(draw, kind, terms, index):
    """The terms that need the schedule."""
    try:
        starts = [day.to_date() for day in schedule_of(terms, index, terms["period"])][:-1]
    except Refused:
        return {}
    more = {}
    if draw.random() < 0.3:
        amounts = sorted((draw.uniform(0.1, 1) for _ in starts), reverse=draw.random() < 0.7)
        more["notionals"] = [amount / max(amounts) for amount in amounts]
        if len(starts) > 2 and draw.random() < 0.1:
            more["notionals"][draw.choice([0, 1, -1])] = 0.0
    if kind == "bermudan" and draw.random() < 0.3:
        more["exercises"] = sorted(draw.sample(starts, draw.randint(1, len(starts))))
    return more


def random_case(seed):
    draw = random.Random(seed)
    (model,) = draw.choices(list(MODELS), list(MODELS.values()))
    kinds = ["swaption"] * 4 + ["bermudan"] * 6 * model.endswith(EARLY_EXERCISE)
    if model != "lmm/swap-market":
        kinds += ["cap", "cap", "floor", "floor"]
    if model in ("black", "bachelier"):  # These two kinds need no model.
        kinds += ["swap"] * 5 + ["zero-bond"]
    kind, index = draw.choice(kinds), draw.choice(list(INDICES))
    today = date(2023, 1, 1) + draw.randint(0, 3650) * DAY
    today = awkward(draw, today, calendar_of(INDICES[index].calendar))
    if draw.random() < 0.04:
        today = date(draw.choice([2024, 2028, 2032]), 2, 29)
    terms = {"kind": kind} | _conventions(draw, kind, index)
    if kind != "zero-bond":
        terms |= _periods(draw, kind, index)
    needs_short_dates = model == "ho-lee"  # It has a step for each day.
    terms |= _dates(draw, today, kind, terms, index, years=2 if needs_short_dates else 8)
    may_be_negative = model in ("bachelier", "hull-white/closed-form", "hull-white/pde")
    level = draw.uniform(-0.01 if may_be_negative else 0.015, 0.06)
    if kind != "zero-bond":
        terms["strike"] = level + terms.get("margin", 0) + draw.choice([0, 0.003, 0.01, 0.05]) * draw.uniform(-1, 1)
        terms |= _by_period(draw, kind, terms, index)
    if kind in ("swap", "swaption", "bermudan"):
        terms["side"] = draw.choice(["payer", "receiver"])
    pillars = (draw.randint(20, 200), draw.randint(300, 900), draw.randint(1000, 2500), 9000)
    forwards = tuple(level + draw.uniform(-0.005, 0.005) for _ in pillars)
    return Case(seed, today, index, terms, model, pillars, forwards, draw.uniform(0, 0.003), draw.random() < 0.5)
