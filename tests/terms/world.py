"""A seeded market that QuantLib and the product both value on, and the pieces of a random trade."""

import math
import os
import random
from datetime import date, timedelta
from functools import cache
from itertools import pairwise

import numpy as np
import QuantLib as ql

from tests.dated.quantlib_twin import DAY_COUNTS, YEARS, fixing_of
from validator import BachelierModel, Curve, HullWhiteModel, ShortRateMethod, price
from validator.claims.book import BookedTrade
from validator.contracts.indices import NAMED
from validator.market.snapshot import Projection, Snapshot
from validator.readers.trades.entries import ContractReader, Entry

NORMAL, REVERSION = 0.009, 0.04
PILLARS = (0, 45, 200, 500, 1100, 2000, 3500, 9000)


def _term_sofr(tenor):
    rules = (ql.USDCurrency(), ql.Sofr().fixingCalendar(), ql.ModifiedFollowing, True, ql.Actual360())
    return lambda curve: ql.IborIndex("TermSofr", ql.Period(tenor), 2, *rules, curve)


def _libor(make, tenor):
    return lambda curve: make(ql.Period(tenor), curve)


# Each with its payment lag.
OVERNIGHT = {"sofr": (ql.Sofr, 2), "sonia": (ql.Sonia, 0), "estr": (ql.Estr, 1), "saron": (ql.Saron, 2)} | {
    "tona": (ql.Tonar, 2)
}
TERM = {
    "euribor-3m": (ql.Euribor3M, 0),
    "euribor-6m": (ql.Euribor6M, 0),
    "term-sofr-3m": (_term_sofr("3M"), 2),
    "usd-libor-3m": (_libor(ql.USDLibor, "3M"), 0),
    "gbp-libor-6m": (_libor(ql.GBPLibor, "6M"), 0),
}
INDICES = OVERNIGHT | TERM | {"euribor-1m": (ql.Euribor1M, 0), "euribor-12m": (ql.Euribor1Y, 0)}
INDICES |= {"term-sofr-1m": (_term_sofr("1M"), 2), "fed-funds": (ql.FedFunds, 2)}
_DOLLAR_LIBOR = ql.JointCalendar(
    ql.UnitedKingdom(ql.UnitedKingdom.Exchange), ql.UnitedStates(ql.UnitedStates.Settlement)
)


def seeds(count):
    return range(count * (25 if os.environ.get("LONG_TESTS") else 1))


def dates_of(days):
    return [day.to_date() for day in days]


@cache
def _history(name):
    days = (
        INDICES[name][0](ql.YieldTermStructureHandle())
        .fixingCalendar()
        .businessDayList(ql.Date(1, 1, 2022), ql.Date(1, 1, 2030))
    )
    return {day.to_date(): (day, fixing_of(name, day.to_date())) for day in days}


class World:
    """Each index but the first overnight one of its currency has a sloped basis of its own."""

    def __init__(self, seed):
        self.draw = draw = random.Random(seed)
        self.today = ql.Date.from_date(date(2024, 1, 1) + timedelta(draw.randint(0, 2000)))
        ql.Settings.instance().evaluationDate = self.today
        ql.IndexManager.instance().clearHistories()
        self.level = draw.uniform(0.005, 0.05)
        self._forwards = np.array([self.level + draw.uniform(-0.008, 0.008) for _ in PILLARS[1:]])
        self._our_curve, self.curve = self._curves(self._forwards)
        self._last_fixing = self.today.to_date() - timedelta(draw.random() < 0.5)
        self._parts = {}

    def _curves(self, forwards):
        times = np.array(PILLARS) / 365
        factors = np.exp(-np.cumsum(np.diff(times) * forwards))
        theirs = ql.DiscountCurve([self.today + days for days in PILLARS], [1.0, *factors], YEARS)
        return Curve(times[1:], factors), ql.YieldTermStructureHandle(theirs)

    def index(self, name):
        projection = self.curve
        if name not in OVERNIGHT:
            ours, projection = self._curves(self._forwards + [self.draw.uniform(0, 0.004) for _ in self._forwards])
            self._parts["projection", NAMED[name]] = Projection(curves=(ours, self._our_curve))
        index, first = INDICES[name][0](projection), self._last_fixing - timedelta(460)
        known = {day: one for day, one in _history(name).items() if first <= day <= self._last_fixing}
        index.addFixings(*zip(*known.values(), strict=True))
        self._parts["fixings", NAMED[name]] = {day: rate for day, (_, rate) in known.items()}
        return index

    def calendar(self, name):
        return _DOLLAR_LIBOR if name == "usd-libor-3m" else INDICES[name][0](self.curve).fixingCalendar()

    def span(self, months, *, is_seasoned=None):
        """A start and an end. Half of the trades have begun, and none has ended."""
        is_seasoned = self.draw.random() < 0.5 if is_seasoned is None else is_seasoned
        offset = -self.draw.randint(0, min(28 * months - 10, 400)) if is_seasoned else self.draw.randint(40, 900)
        start = (self.today + offset).to_date()
        start = ql.Date.from_date(start.replace(day=min(start.day, 28)))
        return start, start + ql.Period(months, ql.Months)

    def span_with_no_holiday(self, months, *, is_seasoned=None):
        """Each half-year is then Euribor's own, to which some of QuantLib's products forecast."""
        start, is_holiday = self.span(months, is_seasoned=is_seasoned)[0], ql.TARGET().isHoliday
        while start.dayOfMonth() > 25 or any(
            is_holiday(start + ql.Period(k, ql.Months)) for k in range(0, months + 1, 6)
        ):
            start += 1
        return start, start + ql.Period(months, ql.Months)

    def rates(self, count, around=0.0):
        return [self.level + around + self.draw.uniform(-0.005, 0.005) for _ in range(count)]

    def some(self, **choices):
        """Each key, half of the time."""
        return {key: self.draw.choice(values) for key, values in choices.items() if self.draw.random() < 0.5}

    def stepped(self, key, count, low, high):
        """The key with one value or with a list, and its value in each period."""
        values = [self.draw.uniform(low, high) for _ in range(count)]
        return ({f"{key}s": values}, values) if self.draw.random() < 0.5 else ({key: values[0]}, values[:1] * count)

    def npv(self, leg):
        return ql.CashFlows.npv(leg, self.curve, False, self.today, self.today)

    def time(self, day):
        return YEARS.yearFraction(self.today, day)

    sampling_error = 0.0
    """That which we state for an American, whose days we only sample."""

    def ours(self, terms, model="bachelier"):
        terms = {key: value.to_date() if isinstance(value, ql.Date) else value for key, value in terms.items()}
        booked = ContractReader(None).read(Entry("a", "a", terms))
        market = Snapshot.of(self._our_curve, self._parts, today=self.today.to_date())
        trade = BookedTrade(notional=booked.notional, _terms=booked, _market=market)
        if model == "bachelier":
            return price(BachelierModel(self._our_curve, NORMAL), [trade])[0].value
        hull_white = HullWhiteModel(self._our_curve, mean_reversion=REVERSION, volatility=NORMAL)
        (valuation,) = price(hull_white, [trade], ShortRateMethod(engine="pde", tolerance=1e-6, threads=1))
        self.sampling_error = valuation.numerical_error if terms["kind"] == "american" else 0.0
        return valuation.value


def schedule(start, end, period, calendar, rule=ql.DateGeneration.Backward):
    return ql.Schedule(start, end, ql.Period(period), calendar, ql.ModifiedFollowing, ql.ModifiedFollowing, rule, False)


def in_force(amounts, fixed_dates, float_dates):
    return [amounts[sum(day <= start for day in fixed_dates) - 1] for start, _ in pairwise(float_dates)]


def paying(name, calendar):
    return {"paymentCalendar": calendar, "paymentLag": INDICES[name][1]}


def fixed_leg(world, name, dates):
    """Its keys, QuantLib's leg, and its notionals."""
    count, day_count = len(dates) - 1, world.draw.choice(list(DAY_COUNTS))
    strike, strikes = world.stepped("strike", count, world.level - 0.005, world.level + 0.005)
    notional, notionals = world.stepped("notional", count, 0.3, 1.0)
    leg = ql.FixedRateLeg(dates, DAY_COUNTS[day_count], notionals, strikes, **paying(name, world.calendar(name)))
    return strike | notional | {"fixed_day_count": day_count}, leg, notionals


def rate_day_by_day(index, start, end, terms):
    calendar, years = index.fixingCalendar(), index.dayCounter().yearFraction
    days = list(calendar.businessDayList(start, end))
    seen = [calendar.advance(day, -terms.get("lookback_days", 0), ql.Days) for day in days]
    weights = [years(*pair) for pair in pairwise(seen if terms.get("observation_shift") else days)]
    rates = [index.fixing(day) for day in seen[: len(weights) - terms.get("lockout_days", 0)]]
    rates += rates[-1:] * terms.get("lockout_days", 0)
    daily = [rate * weight for rate, weight in zip(rates, weights, strict=True)]
    interest = sum(daily) if terms.get("averaging") == "arithmetic" else math.prod(1 + one for one in daily) - 1
    return interest / sum(weights)


def hold(case, count, tolerance):
    """`case` draws a trade in a world. It gives its terms, our value and the reference. Notionals are at most 1."""
    gaps = []
    for seed in seeds(count):
        terms, ours, reference = case(world := World(seed))
        gaps.append((abs(ours - reference), world.sampling_error, seed, ours, reference, terms))
    misses = [gap for gap in gaps if not gap[0] <= max(tolerance, gap[1])]
    print(f"{case.__name__}: {len(gaps)} trades, at worst {max(gap[0] for gap in gaps):.1e}")
    assert not misses, f"{len(misses)} of {len(gaps)} miss:\n" + "\n".join(map(str, misses[:4]))
