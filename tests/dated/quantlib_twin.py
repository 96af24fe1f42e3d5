"""A dated trade built from QuantLib's calendars, indices, coupons and engines, with no code of the product's.

The product takes its schedules from `ql.Schedule`, so here the dates are rolled by hand.
"""

import math
from functools import cache, cached_property, reduce
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
import QuantLib as ql
from scipy.integrate import quad

YEARS = ql.Actual365Fixed()
CALENDARS = {
    "target": ql.Estr().fixingCalendar(),
    "sofr": ql.Sofr().fixingCalendar(),
    "london": ql.Sonia().fixingCalendar(),
    "new-york": ql.FedFunds().fixingCalendar(),
    "zurich": ql.Saron().fixingCalendar(),
    "tokyo": ql.Tonar().fixingCalendar(),
    "us-government-bond": ql.UnitedStates(ql.UnitedStates.GovernmentBond),
    "weekends": ql.WeekendsOnly(),
    "none": ql.NullCalendar(),
}
RULES = {
    "modified-following": ql.ModifiedFollowing,
    "following": ql.Following,
    "preceding": ql.Preceding,
    "modified-preceding": ql.ModifiedPreceding,
    "unadjusted": ql.Unadjusted,
}
DAY_COUNTS = {
    "act/360": ql.Actual360(),
    "act/365": YEARS,
    "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
    "30e/360": ql.Thirty360(ql.Thirty360.European),
    "act/act": ql.ActualActual(ql.ActualActual.ISDA),
}


class Index(NamedTuple):
    make: type
    overnight: bool
    calendar: str
    fixed_day_count: str
    spot_lag: int
    payment_lag: int
    tenor: str | None = None


INDICES = {
    "sofr": Index(ql.Sofr, True, "sofr", "act/360", 2, 2),
    "sonia": Index(ql.Sonia, True, "london", "act/365", 0, 0),
    "estr": Index(ql.Estr, True, "target", "act/360", 2, 1),
    "euribor-3m": Index(ql.Euribor3M, False, "target", "30/360", 2, 0, "3M"),
    "euribor-6m": Index(ql.Euribor6M, False, "target", "30/360", 2, 0, "6M"),
}


class Refused(Exception):
    """The trade has no value, for a reason that the product's error must give in these words."""


@cache
def calendar_of(names):
    return reduce(ql.JointCalendar, (CALENDARS[name] for name in names.split("+")))


def fixing_of(index_name, day):
    """Made up, and different for each index and from day to day."""
    return 0.03 + 1e-4 * (day.toordinal() % 7) + 1e-3 * (sum(index_name.encode()) % 11)


def schedule_of(terms, index, period):
    calendar = calendar_of(terms.get("calendar", INDICES[index].calendar))
    rule, stub = RULES[terms.get("business_day", "modified-following")], terms.get("stub")
    start, end, period = ql.Date.from_date(terms["start"]), ql.Date.from_date(terms["end"]), ql.Period(period)

    first_day, last_day = calendar.adjust(start, rule), calendar.adjust(end, rule)
    if first_day == last_day:
        raise Refused("fall on the same business day")
    by_month_ends = terms.get("end_of_month") and period.units() == ql.Months

    def rolled(seed, goal, way):
        """The adjusted dates, and whether a roll lands on the goal."""
        rolls, count = [seed], 0
        while way * (goal - rolls[-1]) > 0:
            count += way
            roll = seed + period * count
            rolls.append(ql.Date.endOfMonth(roll) if by_month_ends and ql.Date.isEndOfMonth(seed) else roll)
        target = calendar.adjust(goal, rule)
        lands = rolls[-1] == goal or calendar.adjust(rolls[-2], rule) == target
        inner = [day for day in rolls[1:-1] if calendar.adjust(day, rule) != target]
        if by_month_ends and calendar.isEndOfMonth(seed):
            inner = [ql.Date.endOfMonth(day) for day in inner]
            lands = lands or target in (calendar.adjust(day, rule) for day in inner)
        inner = {day for day in (calendar.adjust(day, rule) for day in inner) if first_day < day < last_day}
        return [first_day, *sorted(inner), last_day], lands

    def whole(seed, goal, count):
        return calendar.adjust(seed + period * count, rule) == calendar.adjust(goal, rule)

    days, lands = rolled(start, end, 1) if stub in ("short-back", "long-back") else rolled(end, start, -1)
    if not lands and not stub:
        days, lands = rolled(start, end, 1)
        if not lands and not whole(start, end, len(days) - 1):
            raise Refused("not a whole number of periods")
    count = len(days) - 1
    is_odd = not (lands or whole(start, end, count) or whole(end, start, -count))
    if is_odd and count > 1 and stub == "long-front" and not whole(start, days[1], 1):
        del days[1]
    if is_odd and count > 1 and stub == "long-back" and not whole(end, days[-2], -1):
        del days[-2]
    return days


class Coupon(NamedTuple):
    """A floating one. Its index grows by `known` up to the day `since`, and by a forecast after that."""

    theirs: object
    known: float
    since: ql.Date
    rate: float
    on_business_days: bool


class Twin:
    def __init__(self, case):
        self.case, self.terms, self.usual = case, case.terms, INDICES[case.index]
        self.today = ql.Settings.instance().evaluationDate = ql.Date.from_date(case.today)
        ql.IndexManager.instance().clearHistories()
        self.curve = self._curve(0.0)
        self.projection = self.curve if self.usual.overnight else self._curve(case.spread)
        self.calendar = calendar_of(self.terms.get("calendar", self.usual.calendar))
        self.rule = RULES[self.terms.get("business_day", "modified-following")]
        self.kind, self.lag = self.terms["kind"], self.terms.get("payment_lag", self.usual.payment_lag)
        self.is_cap = self.kind in ("cap", "floor")
        self.sign = -1 if self.kind == "floor" or self.terms.get("side") == "receiver" else 1
        self.compounded = self.usual.overnight and self.terms.get("fixing") != "in-advance"
        self.strike, self.margin = self.terms.get("strike"), self.terms.get("margin", 0.0)
        if self.kind == "zero-bond":
            self.paid = self.calendar.adjust(ql.Date.from_date(self.terms["end"]), self.rule)
            if self.paid <= self.today:
                raise Refused("it was paid on")
            self.rights = []
            return
        if not self.compounded and self.terms.get("notice_days", self.usual.spot_lag) < self.usual.spot_lag:
            raise Refused("is a deal")  # tests/terms has those.
        self._build_legs()
        self.rights = self._rights() if self.kind in ("swaption", "bermudan") else []

    def _curve(self, spread):
        days = [0, *self.case.pillars]
        steps = (
            (rate + spread) * (b - a) / 365 for rate, (a, b) in zip(self.case.forwards, pairwise(days), strict=True)
        )
        factors = [math.exp(-total) for total in accumulate(steps, initial=0)]
        return ql.YieldTermStructureHandle(ql.DiscountCurve([self.today + day for day in days], factors, YEARS))

    def time(self, day):
        return YEARS.yearFraction(self.today, day)

    def _index(self):
        index, name = self.usual.make(self.projection), self.case.index
        if self.usual.overnight and not self.compounded:
            name, tenor = f"term-{name}-{self.terms['period'].lower()}", ql.Period(self.terms["period"])
            rules = (index.currency(), index.fixingCalendar(), ql.ModifiedFollowing, False, index.dayCounter())
            index = ql.IborIndex(name, tenor, self.usual.spot_lag, *rules, self.projection)
        first, last = self.dates[0] - 15, self.today - (not self.case.todays_fixing_is_out)
        days = index.fixingCalendar().businessDayList(first, last) if first < last else []
        index.addFixings(days, [fixing_of(name, day.to_date()) for day in days])
        return index

    def _build_legs(self):
        terms, period = self.terms, self.terms["period"]
        self.dates = schedule_of(terms, self.case.index, period)
        self.float_dates = schedule_of(terms, self.case.index, terms.get("float_period") or self.usual.tenor or period)
        self.index = index = self._index()
        amounts = terms.get("notionals", [1.0] * (len(self.dates) - 1))
        float_amounts = [amounts[max(sum(day <= one for day in self.dates) - 1, 0)] for one in self.float_dates[:-1]]
        self.fixed_count = DAY_COUNTS[terms.get("fixed_day_count", self.usual.fixed_day_count)]
        self.float_count = DAY_COUNTS.get(terms.get("float_day_count"), index.dayCounter())
        paying = {"paymentCalendar": self.calendar, "paymentLag": self.lag}
        fixed = ql.FixedRateLeg(self._listed(self.dates), self.fixed_count, amounts, [self.strike], **paying)
        floating = (ql.OvernightLeg if self.compounded else ql.IborLeg)(
            float_amounts, self._listed(self.float_dates), index, self.float_count, spreads=[self.margin], **paying
        )
        self.fixed = [ql.as_coupon(one) for one in fixed if one.date() > self.today]
        self.floating = [self._coupon(ql.as_floating_rate_coupon(one)) for one in floating if one.date() > self.today]
        if not self.floating:
            raise Refused("it ended on")

    def _listed(self, days):
        return ql.Schedule(days, self.calendar, self.rule)

    def _coupon(self, theirs):
        """QuantLib's rate is the reference on business days. Off them it forecasts for the index's own nearest
        dates, while the product forecasts for the coupon's, so the rate is rebuilt here and the gap is measured."""
        index, start, end = self.index, theirs.accrualStartDate(), theirs.accrualEndDate()
        calendar, years = index.fixingCalendar(), index.dayCounter().yearFraction
        known, since = 1.0, start
        while since < end:
            fixed_on = calendar.adjust(since, ql.Preceding) if self.compounded else theirs.fixingDate()
            if fixed_on > self.today or not index.hasHistoricalFixing(fixed_on):
                break
            until = min(calendar.advance(since, 1, ql.Days), end) if self.compounded else end
            known, since = known * (1 + index.fixing(fixed_on) * years(since, until)), until
        friendly = calendar.isBusinessDay(start) and calendar.isBusinessDay(end)
        if not theirs.accrualPeriod():  # QuantLib gives no rate to a coupon that pays nothing.
            return Coupon(theirs, known, since, 0.0, True)
        if friendly:
            return Coupon(theirs, known, since, theirs.rate() - self.margin, True)
        forecast = self.projection.discount(since) / self.projection.discount(end) if since < end else 1.0
        return Coupon(theirs, known, since, (known * forecast - 1) / years(start, end), False)

    def _rights(self):
        """Each exercise day, and the start of the swap that it buys."""
        starts = self.dates[:1] if self.kind == "swaption" else self.dates[:-1]
        if "exercises" in self.terms:
            starts = [ql.Date.from_date(day) for day in self.terms["exercises"]]
        if not set(starts) <= set(self.float_dates):
            raise Refused("not at the start of a period of both legs")
        notice = self.terms.get("notice_days", self.usual.spot_lag)
        rights = [(self.calendar.advance(start, -notice, ql.Days, ql.Preceding), start) for start in starts]
        last_start = max((one.accrualStartDate() for one in self.fixed if one.nominal()), default=ql.Date.minDate())
        rights = [(day, start) for day, start in rights if day >= self.today and start <= last_start]
        if not rights:
            raise Refused("no exercise is left")
        return rights

    def unit(self, coupon):
        """The value of a rate of 1 on this coupon."""
        return coupon.nominal() * coupon.accrualPeriod() * self.curve.discount(coupon.date())

    def annuity(self, start):
        return sum(self.unit(one) for one in self.fixed if one.accrualStartDate() >= start)

    def _floating_from(self, start):
        return [one for one in self.floating if one.theirs.accrualStartDate() >= start]

    def swap(self, start=None):
        """The payer's, from this start on. Under a cap, both legs have the floating day count."""
        start = start or self.dates[0]
        floating = self._floating_from(start)
        value = sum(self.unit(one.theirs) * (one.rate + self.margin) for one in floating)
        annuity = sum(self.unit(one.theirs) for one in floating) if self.is_cap else self.annuity(start)
        return value - self.strike * annuity

    def caplet_variance_time(self, coupon):
        start, end = self.time(coupon.theirs.accrualStartDate()), self.time(coupon.theirs.accrualEndDate())
        if coupon.since == coupon.theirs.accrualEndDate():
            return 0.0
        if not self.compounded:
            return self.time(coupon.theirs.fixingDate())
        return max(start, 0) + quad(lambda time: ((end - time) / (end - start)) ** 2, max(start, 0), end)[0]

    @cached_property
    def europeans(self):
        """The annuity, the rate, the strike and the time of each caplet, or of each right by itself."""
        if self.is_cap:
            caplets = (one for one in self.floating if self.unit(one.theirs))
            return [(self.unit(one.theirs), one.rate, self.strike, self.caplet_variance_time(one)) for one in caplets]
        found = []
        for day, start in (right for right in self.rights if self.annuity(right[1])):
            annuity, floating = self.annuity(start), self._floating_from(start)
            rate = sum(self.unit(one.theirs) * one.rate for one in floating) / annuity
            margin = self.margin * sum(self.unit(one.theirs) for one in floating) / annuity
            found.append((annuity, rate, self.strike - margin, self.time(day)))
        return found

    def by_formula(self, lognormal, volatility):
        side, total = ql.Option.Call if self.sign > 0 else ql.Option.Put, 0.0
        for annuity, rate, strike, time in self.europeans:
            if not time or (lognormal and strike <= 0):
                total += annuity * max(self.sign * (rate - strike), 0)
            else:
                formula = ql.blackFormula if lognormal else ql.bachelierBlackFormula
                total += formula(side, strike, rate, volatility * math.sqrt(time), annuity)
        return total

    def by_engine(self, lognormal, volatility):
        """None for terms that QuantLib's instruments and engines do not take."""
        strikes = [strike for _, _, strike, _ in self.europeans]
        if not all(one.on_business_days for one in self.floating) or (lognormal and min(strikes, default=0) <= 0):
            return None
        quote = ql.QuoteHandle(ql.SimpleQuote(volatility))
        if self.is_cap:
            if self.compounded or not strikes:
                return None
            leg = [one.theirs for one in self.floating if self.unit(one.theirs)]
            option = (ql.Cap if self.sign > 0 else ql.Floor)(leg, [self.strike])
            engine = (ql.BlackCapFloorEngine if lognormal else ql.BachelierCapFloorEngine)(self.curve, quote)
        else:
            if "notionals" in self.terms or self.rights[0][0] == self.today or (self.lag and not self.compounded):
                return None
            if any(self.calendar.isHoliday(day) for day in self.dates + self.float_dates):
                return None  # Its swaps would pay on the holiday.
            if not all(one.theirs.accrualPeriod() for one in self.floating):
                return None
            if self.dates[-1] - self.dates[0] < 20 or (self.compounded and "float_day_count" in self.terms):
                return None
            side, fixed = ql.Swap.Payer if self.sign > 0 else ql.Swap.Receiver, self._listed(self.dates)
            floating = (self._listed(self.float_dates), self.index, self.margin)
            if self.compounded:
                paying = (self.lag, ql.Following, self.calendar)
                swap = ql.OvernightIndexedSwap(
                    side, [1.0], fixed, self.strike, self.fixed_count, [1.0], *floating, *paying
                )
            else:
                swap = ql.VanillaSwap(side, 1.0, fixed, self.strike, self.fixed_count, *floating, self.float_count)
            option = ql.Swaption(swap, ql.EuropeanExercise(self.rights[0][0]))
            engine = (ql.BlackSwaptionEngine if lognormal else ql.BachelierSwaptionEngine)(self.curve, quote, YEARS)
        option.setPricingEngine(engine)
        return option.NPV()

    def _worth_by_day(self, floating, fixed):
        """Today's value of the holder's flows, by the day of the bond that each moves with."""
        flows = [(one.accrualEndDate(), -self.strike * self.unit(one)) for one in fixed]
        for one in floating:
            start, end = one.theirs.accrualStartDate(), one.theirs.accrualEndDate()
            unit, years = self.unit(one.theirs), self.index.dayCounter().yearFraction(start, end)
            flows += [(one.since, unit * (one.rate + 1 / years)), (end, unit * (self.margin - 1 / years))]
        return np.array([self.time(day) for day, _ in flows]), self.sign * np.array([value for _, value in flows])

    def by_hull_white(self, reversion, volatility):
        """By quadrature over the state, on the coupons above."""
        if not self.is_cap:
            claims = [
                (day, self._floating_from(start), [one for one in self.fixed if one.accrualStartDate() >= start])
                for day, start in self.rights
            ]
            return self._one_right_of(claims, reversion, volatility)
        total = 0.0
        for one in (one for one in self.floating if self.unit(one.theirs)):
            if one.since == one.theirs.accrualEndDate():
                total += self.unit(one.theirs) * max(self.sign * (one.rate - self.strike), 0)
            elif self.compounded:
                total += self._compounded_caplet(one, reversion, volatility)
            else:
                total += self._one_right_of([(one.theirs.fixingDate(), [one], [one.theirs])], reversion, volatility)
        return total

    def _one_right_of(self, claims, reversion, volatility):
        """Each deflated bond is today's times exp(-H z - H² var(z) / 2), for one driftless normal z (Hagan's form)."""
        held, later_states, later_variance = None, None, None
        scores = np.linspace(-8, 8, 4001 if len(claims) == 1 else 601)
        for day, floating, fixed in reversed(claims):
            variance = volatility**2 * math.expm1(2 * reversion * self.time(day)) / (2 * reversion)
            states, (times, values) = scores * math.sqrt(variance), self._worth_by_day(floating, fixed)
            slopes = -np.expm1(-reversion * times) / reversion
            claim = np.exp(-np.outer(states, slopes) - slopes**2 * variance / 2) @ values
            if held is not None and later_variance > variance:
                weights = np.exp(-((later_states - states[:, None]) ** 2) / (2 * (later_variance - variance)))
                held = weights @ held / weights.sum(axis=1)
            held, later_states, later_variance = np.maximum(claim, 0 if held is None else held), states, variance
        return float(np.average(held, weights=np.exp(-(scores**2) / 2)))

    def _compounded_caplet(self, coupon, reversion, volatility):
        first, last = coupon.theirs.accrualStartDate(), coupon.theirs.accrualEndDate()
        start, end, years = max(self.time(first), 0), self.time(last), self.index.dayCounter().yearFraction(first, last)

        def squared_effect(time):
            """Of a shock at this time on the integral of the short rate over the period."""
            return (
                (math.exp(-reversion * max(start - time, 0)) - math.exp(-reversion * (end - time))) / reversion
            ) ** 2

        deviation = volatility * math.sqrt(quad(squared_effect, 0, start)[0] + quad(squared_effect, start, end)[0])
        side, weight = ql.Option.Call if self.sign > 0 else ql.Option.Put, self.unit(coupon.theirs) / years
        return ql.blackFormula(side, 1 + years * self.strike, 1 + years * coupon.rate, deviation, weight)
