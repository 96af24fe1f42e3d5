"""Seeded ORE trades. Each family tries a few terms, on schedules, sides and conventions that vary."""

import random
from datetime import date, timedelta

from tests.portfolios.ore_xml import fixed, floating, leg, option, rules, steps, trade
from tests.portfolios.plain_market import TODAY
from validator.contracts.conventions import DateRules
from validator.contracts.period_dates import months_after

TERM_RATES = [
    ("EUR-EURIBOR-6M", "TARGET"),
    ("EUR-EURIBOR-3M", "EUR"),
    ("USD-LIBOR-3M", "US,UK"),
    ("GBP-LIBOR-6M", "UK"),
]
OVERNIGHT = [("EUR-ESTER", "TARGET"), ("USD-SOFR", "US-SOFR"), ("GBP-SONIA", "GBP"), ("USD-FedFunds", "US-FED")]
LARGEST_NOTIONAL = 1e6
DAY_COUNTS = ["A360", "A365", "30/360", "30/360 (Bond Basis)", "30E/360", "ACT/ACT"]
CALENDARS = ["TARGET", "US", "UK,TARGET", "JP", "CHF", "US-NYSE", "WeekendsOnly", None]


class Draw(random.Random):
    def day(self, earliest=-300, latest=700):
        day = TODAY + timedelta(self.randint(earliest, latest))
        return months_after(day, 0, 31) if self.random() < 0.2 else day

    def rate(self, low=0.005, high=0.035):
        return round(self.uniform(low, high), 5)

    def maybe(self, *choices):
        return self.choice([None, *choices])

    def flag(self):
        return self.random() < 0.5

    def stepping(self, tag, start, make):
        if self.flag():
            return {tag: [make() for _ in range(self.randint(1, 2))]}
        return steps(tag, make(), {months_after(start, months): make() for months in (self.randint(3, 12), 18)})

    def notionals(self, start):
        return self.stepping("Notional", start, lambda: self.randint(4, 10) * 1e5)

    def span(self, earliest=-300):
        start = self.day(earliest)
        return start, months_after(start, 12 * self.randint(2, 6))

    def floating(self, indices, terms=None, span=None, **more):
        """On whole periods of its index."""
        (index, calendar), (start, end) = self.choice(indices), span or self.span()
        tenor = index[-2:] if index[-1] == "M" else self.choice(["3M", "6M", "1Y"])
        schedule = rules(start, end, tenor, Calendar=calendar, Rule=self.choice(["Forward", "Backward"]))
        terms = {"Spreads": self.stepping("Spread", start, lambda: self.rate(-0.003, 0.005))} | (terms or {})
        usual = {
            "Currency": index[:3],
            "Payer": self.flag(),
            "Notionals": self.notionals(start),
            "ScheduleData": schedule,
        }
        usual |= {"DayCounter": "A365" if index.startswith("GBP") else "A360", "PaymentLag": self.maybe(0, 2, "1D")}
        return floating(index, terms, **usual | more)

    def fixed(self, schedule, **more):
        usual = {"Payer": self.flag(), "DayCounter": self.choice(DAY_COUNTS), "ScheduleData": schedule}
        usual |= {"PaymentConvention": self.maybe("F", "MF", "P", "U"), "PaymentLag": self.maybe(1, 3)}
        return fixed(self.rate(), **usual | {"PaymentCalendar": self.maybe("UK", "US-FED")} | more)

    def odd_rules(self, **more):
        start = self.day()
        end = self.choice([months_after(start, 36), self.day(1100, 2000)])
        usual = {"Calendar": self.choice(CALENDARS), "Convention": self.maybe("F", "MF", "P", "U")}
        usual |= {"TermConvention": self.maybe("F", "U"), "Rule": self.maybe("Forward", "Backward")}
        return rules(start, end, self.choice(["1M", "3M", "6M", "1Y"]), **usual | more)

    def premiums(self, currency):
        premium = {"Amount": self.randint(1, 9) * 1e3, "Currency": currency, "PayDate": self.day(5, 90)}
        return self.maybe({"Premium": premium})


def _swap(*legs):
    return "Swap", {"LegData": list(legs)}


def schedules(draw):
    return _swap(draw.fixed(draw.odd_rules()))


def month_ends(draw):
    return _swap(draw.fixed(draw.odd_rules(EndOfMonth=True)))


def stubs(draw):
    schedule = draw.odd_rules()
    start, end = (schedule["Rules"][name] for name in ("StartDate", "EndDate"))
    schedule["Rules"] |= {"FirstDate": draw.maybe(start + timedelta(50)), "LastDate": draw.maybe(end - timedelta(70))}
    return _swap(draw.fixed(schedule))


def bond_day_count(draw):
    return _swap(draw.fixed(draw.odd_rules(Convention="U", TermConvention=None), DayCounter="ACT/ACT.ICMA"))


def imm_rolls(draw):
    return _swap(draw.fixed(draw.odd_rules(Tenor="3M", Rule="ThirdWednesday")))


def given_dates(draw):
    days = [TODAY + timedelta(100 * count + draw.randint(0, 60)) for count in range(-1, 7)]
    listed = {"Calendar": draw.choice(CALENDARS), "Convention": draw.maybe("F", "P", "U"), "Dates": {"Date": days}}
    return _swap(draw.fixed({"Dates": listed}))


def joined_schedules(draw):
    start, middle = draw.span()
    blocks = [rules(start, middle, "1Y")["Rules"], rules(middle, months_after(middle, 14), "3M")["Rules"]]
    return _swap(draw.fixed({"Rules": blocks}))


def stepped_rates(draw):
    schedule = draw.odd_rules()
    start = schedule["Rules"]["StartDate"]
    rates = {"Rates": draw.stepping("Rate", start, draw.rate)}
    return _swap(draw.fixed(schedule, FixedLegData=rates, Notionals=draw.notionals(start)))


def amortisations(draw):
    schedule = draw.odd_rules()
    kind, value = draw.choice(
        [("FixedAmount", 9e4), ("RelativeToInitialNotional", 0.07), ("RelativeToPreviousNotional", 0.1)]
    )
    block = {"Type": kind, "Value": value, "StartDate": draw.maybe(draw.day()), "Frequency": draw.maybe("6M", "1Y")}
    block |= {"EndDate": draw.maybe(draw.day(800, 1400)), "Underflow": draw.maybe(False)}
    return _swap(draw.fixed(schedule, Amortizations={"AmortizationData": block}))


def exchanges(draw):
    schedule = draw.odd_rules()
    flags = {f"Notional{when}Exchange": draw.flag() for when in ("Initial", "Amortizing", "Final")}
    sizes = {"Notional": [1e6, 7e5]} | {"Exchanges": flags}
    terms = {
        "Notionals": sizes,
        "PaymentConvention": draw.choice(["F", "MF", "P"]),
        "NotionalPaymentLag": draw.maybe(0, 2),
    }
    return _swap(
        draw.fixed(schedule, **terms) if draw.flag() else draw.floating([TERM_RATES[0], OVERNIGHT[0]], **terms)
    )


def zero_coupons(draw):
    data = {"Rates": {"Rate": draw.rate()}, "Compounding": draw.maybe("Simple", "Compounded")}
    flows = {"Cashflow": {f'Amount date="{draw.day(5)}"': draw.randint(-9, 9) * 1e3}}
    paid = {"PaymentCalendar": draw.maybe("UK"), "PaymentConvention": draw.maybe("F")}
    fee = {"LegType": "Cashflow", "Payer": draw.flag(), "Currency": "EUR", **paid, "CashflowData": flows}
    return _swap(leg("ZeroCouponFixed", data, ScheduleData=draw.odd_rules(Rule="Zero"), PaymentLag=draw.maybe(2)), fee)


def term_rates(draw):
    terms = {"Gearings": draw.maybe({"Gearing": [1.5, -0.5]}), "FixingDays": draw.maybe(0, 1, 2, 5)}
    return _swap(draw.floating([*TERM_RATES, ("USD-SOFR-3M", "US-SOFR")], terms))


def basis_swaps(draw):
    span = draw.span()
    return _swap(draw.floating(TERM_RATES[:1], span=span), draw.floating([TERM_RATES[1], OVERNIGHT[0]], span=span))


def sub_periods(draw):
    terms = {"HasSubPeriods": True, "IsAveraged": draw.flag(), "IncludeSpread": draw.flag()}
    schedule = rules(*draw.span(), draw.choice(["6M", "1Y"]))
    return _swap(draw.floating(TERM_RATES[1:2], terms, ScheduleData=schedule))


def fras(draw):
    index, calendar = draw.choice([*TERM_RATES, *OVERNIGHT])
    start = DateRules(calendar="london+target+sofr").adjusted(draw.day(10))
    end = months_after(start, int(index[-2]) if index[-1] == "M" else 3)
    if (index, calendar) in OVERNIGHT:
        end = DateRules(calendar="london+target+sofr").adjusted(end)
    terms = {"StartDate": start, "EndDate": end, "Currency": index[:3], "Index": index, "Strike": draw.rate()}
    return "ForwardRateAgreement", terms | {"LongShort": draw.choice(["Long", "Short"]), "Notional": 1e6}


def overnight_rates(draw):
    indices = [*OVERNIGHT, ("CHF-TOIS", "CHF"), ("JPY-TONAR", "JP")]
    return _swap(draw.floating(indices, {"Gearings": draw.maybe({"Gearing": 2})}, PaymentCalendar=draw.maybe("US")))


def observation_shifts(draw):
    return _swap(draw.floating(OVERNIGHT, {"Lookback": f"{draw.randint(1, 5)}D", "ObservationShift": draw.maybe(True)}))


def overnight_fixing_days(draw):
    more = draw.choice([{}, {"ObservationShift": True}, {"ObservationShift": False, "Lookback": "2D"}])
    return _swap(draw.floating(OVERNIGHT, {"FixingDays": draw.randint(1, 5)} | more))


def lockouts(draw):
    return _swap(draw.floating(OVERNIGHT, {"RateCutoff": draw.randint(1, 4)}))


def averages(draw):
    return _swap(draw.floating(OVERNIGHT, {"IsAveraged": True, "RateCutoff": draw.maybe(2)}))


def compounded_margins(draw):
    return _swap(draw.floating(OVERNIGHT, {"IncludeSpread": True, "Spreads": {"Spread": draw.rate(0, 0.01)}}))


def in_arrears(draw):
    return _swap(draw.floating(TERM_RATES, {"IsInArrears": True}))


def _strikes(draw):
    caps, floors = {"Caps": {"Cap": [draw.rate(0.02), 0.03]}}, {"Floors": {"Floor": draw.rate(0.005, 0.02)}}
    return draw.choice([caps, floors, caps | floors])


def capped_legs(draw):
    terms = _strikes(draw) | {"NakedOption": draw.flag(), "Gearings": draw.maybe({"Gearing": 1.5})}
    return _swap(draw.floating(TERM_RATES, terms))


def _cap_floor(draw, own):
    position = draw.choice(["Long", "Short"])
    return "CapFloor", {
        "LongShort": position,
        "LegData": own,
        **_strikes(draw),
        "Premiums": draw.premiums(own["Currency"]),
    }


def caps_and_collars(draw):
    return _cap_floor(draw, draw.floating(TERM_RATES))


def overnight_caps(draw):
    if draw.flag():
        return _cap_floor(draw, draw.floating(OVERNIGHT))
    return _swap(draw.floating(OVERNIGHT, _strikes(draw) | {"NakedOption": draw.flag()}))


def swap_rates(draw):
    data = {"Index": draw.choice(["EUR-CMS-2Y", "EUR-CMS-10Y"]), "Spreads": {"Spread": draw.rate(0, 0.005)}}
    data |= {"Gearings": draw.maybe({"Gearing": 0.8}), "IsInArrears": draw.maybe(True), "FixingDays": draw.maybe(1)}
    own = leg("CMS", data, Payer=draw.flag(), ScheduleData=rules(*draw.span(20)), PaymentLag=draw.maybe(2))
    return _cap_floor(draw, own) if draw.flag() else _swap(own)


def _underlying(draw, *, is_plain=False):
    start = date(2017, draw.randint(1, 12), draw.randint(4, 27))
    end, is_payer = months_after(start, 12 * draw.randint(3, 4)), draw.flag()
    sizes = {"Notional": 1e6} if is_plain or draw.flag() else steps("Notional", 1e6, {months_after(start, 24): 6e5})
    spread = {"Spreads": {"Spread": draw.rate(0, 0.002)}}
    return start, [
        fixed(draw.rate(0.017, 0.027), Payer=is_payer, Notionals=sizes, ScheduleData=rules(start, end, "1Y")),
        floating(terms=spread, Payer=not is_payer, Notionals=sizes, ScheduleData=rules(start, end)),
    ]


def _rights(draw, days, **more):
    notice = {"NoticePeriod": draw.choice(["5D", "20D"]), "NoticeCalendar": "TARGET", "NoticeConvention": "P"}
    usual = {"LongShort": draw.choice(["Long", "Short"]), "Premiums": draw.premiums("EUR")} | notice
    return option(*days, **usual | more)


def _fees(draw, later):
    fees = {'ExerciseFee type="Percentage"': 0.002, f'ExerciseFee type="Absolute" startDate="{later}"': -1500}
    settled = {"ExerciseFeeSettlementPeriod": draw.maybe("3M"), "ExerciseFeeSettlementCalendar": "TARGET"}
    return draw.choice([{}, {"ExerciseFees": fees, **settled}])


def europeans(draw):
    start, legs = _underlying(draw, is_plain=True)
    cash = draw.choice([{}, {"Settlement": "Cash", "SettlementMethod": "CollateralizedCashPrice"}])
    days = [months_after(start, draw.choice([0, 0, 12]))]
    return "Swaption", {"OptionData": _rights(draw, days, **cash), "LegData": legs}


def par_yields(draw):
    """On whole years, where every convention for the annuity agrees."""
    start, legs = _underlying(draw, is_plain=True)
    for own in legs:
        own["ScheduleData"]["Rules"] |= {"Calendar": None}
    return "Swaption", {"OptionData": _rights(draw, [start], Settlement="Cash"), "LegData": legs}


def europeans_inside_periods(draw):
    start, legs = _underlying(draw, is_plain=True)
    legs[0]["DayCounter"] = "A365"
    # Where whole periods are skipped and the legs are left unequal, ORE's formula is no peer: see the manual.
    terms = option(months_after(start, draw.choice([3, 8, 16])), MidCouponExercise=True)
    return "Swaption", {"OptionData": terms, "LegData": legs}


def cash_paid_later(draw):
    start, legs = _underlying(draw, is_plain=True)
    rule = {"Rules": {"Lag": 3, "Calendar": "TARGET", "Convention": "F"}}
    paid = draw.choice([rule, {"Dates": {"Date": start + timedelta(5)}}])
    cash = {"Settlement": "Cash", "SettlementMethod": "CollateralizedCashPrice", "PaymentData": paid}
    return "Swaption", {"OptionData": _rights(draw, [start], **cash), "LegData": legs}


def _bermudan_terms(draw):
    start, legs = _underlying(draw)
    days = [months_after(start, 12 * years) for years in range(3)]
    return {"OptionData": _rights(draw, days, **_fees(draw, days[1])), "LegData": legs}


def bermudans(draw):
    return "Swaption", _bermudan_terms(draw)


def callable_swaps(draw):
    return "CallableSwap", _bermudan_terms(draw)


def bermudans_inside_periods(draw):
    start, legs = _underlying(draw)
    days = [months_after(start, months) for months in (3, 9, 18)]
    return "Swaption", {"OptionData": _rights(draw, days), "LegData": legs}


def _american(draw, last_month):
    start, legs = _underlying(draw)
    days = [months_after(start, -4), months_after(start, last_month)]
    return "Swaption", {"OptionData": option(*days, Style="American", PayOffAtExpiry=False), "LegData": legs}


def americans(draw):
    return _american(draw, -1)


def americans_inside_periods(draw):
    return _american(draw, 8)


def drawn(family, count):
    """Each trade has a seed of its own, so more cases only add to the first."""
    ids = [f"{family.__name__}-{number}" for number in range(count)]
    return [trade(*family(Draw(id)), id) for id in ids]
