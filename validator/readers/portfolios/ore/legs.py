"""ORE's LegData."""

from dataclasses import replace
from itertools import pairwise

from validator.contracts.conventions import DateRules
from validator.contracts.deal import DealLeg, DealPayment, FixedCoupon, FloatingCoupon, PaymentRule, RolledDates
from validator.readers.portfolios.booking import Booking, Tenor, spread_over
from validator.readers.portfolios.nodes import Node
from validator.readers.portfolios.ore import words
from validator.readers.portfolios.ore.coupons import floating_coupon, index_of, swap_rate_coupon
from validator.readers.portfolios.ore.notionals import exchanges_of, notionals_of
from validator.readers.portfolios.ore.schedules import Schedule, as_adjusted, schedule_of

_LEG_TYPES = ("Fixed", "Floating", "ZeroCouponFixed", "CMS", "CMSSpread", "DurationAdjustedCMS", "Cashflow")
_OTHER_LEGS = {"CPI": "inflation", "YY": "inflation", "Equity": "equity", "FormulaBased": "formula"}


def leg_type(node: Node) -> str:
    named = node.one("LegType")
    if named.value() not in _LEG_TYPES:
        raise named.wrong(f"but {_OTHER_LEGS.get(named.text, 'such')} legs are not supported")
    return named.text


def _sign(node: Node) -> int:
    return -1 if words.flag(node.one("Payer")) else 1


def cash_flows(node: Node) -> list[DealPayment]:
    """They are adjusted only if the leg has both a calendar and a convention."""
    node.skip("DayCounter")
    if node.optional("Notionals") and exchanges_of(node):
        raise node.one("Notionals").refusal("has exchanges, but a leg of cash flows has no notional")
    rules, sign = words.date_rules(node, "Payment", "unadjusted"), _sign(node)
    payments = []
    for amount in node.one("CashflowData").one("Cashflow").all("Amount"):
        if not (day := amount.attribute("date")):
            raise amount.refusal("has no date")
        payments.append(DealPayment(rules.adjusted(words.day(day)), sign * amount.number()))
    return payments


def _fixed_coupon(data: Node, schedule: Schedule) -> FixedCoupon:
    if not (rates := schedule.steps(data.one("Rates").all("Rate"))):
        raise data.one("Rates").refusal("has no Rate")
    if data.tag == "FixedLegData":
        return FixedCoupon(rates=rates)
    if len(schedule.starts) > 1:
        raise data.refusal(f"has {len(schedule.starts)} periods, but only one is supported")
    if not data.get("SubtractNotional", words.flag, True):
        raise data.one("SubtractNotional").wrong("which is not supported; book the notional as a final exchange")
    compounds = data.get("Compounding", lambda rule: rule.choice({"Compounded": True, "Simple": False}), True)
    return FixedCoupon(rates=rates, compounds=compounds)


def _payment_rule(node: Node, coupon: FixedCoupon | FloatingCoupon, schedule: Schedule) -> PaymentRule:
    """An overnight leg pays on its index's calendar, unless it names another."""
    is_overnight = isinstance(coupon, FloatingCoupon) and coupon.index.overnight and not coupon.swap_tenors
    usual = coupon.index.fixes_on if isinstance(coupon, FloatingCoupon) and is_overnight else schedule.rules.calendar
    calendar = node.get("PaymentCalendar", words.calendar, usual)
    return PaymentRule(
        lag=node.get("PaymentLag", words.business_days, 0),
        calendar=None if calendar == schedule.terms.calendar else calendar,
        business_day=node.get("PaymentConvention", words.business_day, "unadjusted"),
    )


def _in_sub_periods(leg: DealLeg, coupon: FloatingCoupon, data: Node, schedule: Schedule) -> list[DealLeg]:
    """A leg for each coupon, since ORE rolls each one's sub-periods back from its own adjusted end."""
    is_averaged, includes_spread = (data.get(tag, words.flag, False) for tag in ("IsAveraged", "IncludeSpread"))
    obstacles = {
        "caps or floors": bool(coupon.caps or coupon.floors),
        "fixing in arrears": coupon.in_arrears,
        "other FixingDays than the index's": coupon.fixing_days is not None,
        "a gearing": coupon.gearings != (1.0,),
        "exchanges of notional": bool(leg.exchanges),
    }
    if found := [name for name, is_there in obstacles.items() if is_there]:
        raise data.one("HasSubPeriods").wrong(f"which is not supported with {found[0]}")
    compounded = replace(coupon, compounding="straight" if includes_spread else "spread-exclusive")
    index, count = coupon.index, len(schedule.starts)
    rules = DateRules(calendar=index.fixes_on, business_day=index.business_day)
    payment = replace(leg.payment, calendar=leg.payment.calendar or leg.dates.calendar, periods_a_payment=None)
    legs = []
    sizes, margins = spread_over(leg.notionals, count), spread_over(coupon.margins, count)
    for (start, end), size, margin in zip(pairwise(schedule.dates), sizes, margins, strict=True):
        if (rules.adjusted(start), rules.adjusted(end)) != (start, end):
            raise data.one("HasSubPeriods").wrong(f"but {start} to {end} is not between business days of {index.name}")
        dates = RolledDates(**vars(rules), start=start, end=end, period=index.float_period, stub="short-front")
        own = replace(coupon if is_averaged else compounded, margins=(margin,), odd_periods="tenor")
        legs.append(replace(leg, dates=dates, coupon=own, notionals=(size,), payment=payment))
    return legs


def _with_exchanges(leg: DealLeg, node: Node, schedule: Schedule) -> list[DealLeg]:
    """ORE's exchanges have their own lag, and no calendar by default. Off the coupons' days, they become a leg."""
    lag = Tenor(node.get("NotionalPaymentLag", words.business_days, 0), "D")
    if not leg.exchanges:
        return [leg]
    rules = words.date_rules(node, "Payment", "unadjusted")
    days = tuple(lag.advanced(day, rules) for day in schedule.dates)
    coupons = DateRules(calendar=leg.payment.calendar or leg.dates.calendar, business_day=leg.payment.business_day)
    if not leg.payment.lag and days == schedule.dates == tuple(map(coupons.adjusted, days)):
        return [leg]
    if len(set(days)) < len(days):
        raise node.one("Notionals").refusal(
            "has exchanges for periods that are paid on one day, which is not supported"
        )
    principal = replace(
        leg,
        dates=as_adjusted(days, rules.calendar),
        coupon=FixedCoupon(rates=(0.0,)),
        day_count="act/365",
        payment=PaymentRule(business_day="unadjusted"),
    )
    return [replace(leg, exchanges=frozenset()), principal]


def legs_of(node: Node, currency: str, booking: Booking, strikes: Node | None = None) -> list[DealLeg]:
    """`strikes` is the CapFloorData that the leg is in. Its Payer then counts for nothing, and the leg is long."""
    node.refuse(
        {
            "Indexings": "a notional that follows an exchange rate or a price",
            "SettlementData": "settlement in another currency",
            "PaymentDates": "payment dates that are listed",
            "PaymentSchedule": "payment dates that are listed",
        }
    )
    if node.get("StrictNotionalDates", words.flag, False):
        raise node.one("StrictNotionalDates").wrong("but a notional that changes inside a period is not supported")
    kind = leg_type(node)
    if kind == "Cashflow":
        raise node.one("LegType").wrong("which is supported only in a Swap")
    data = node.one(f"{kind}LegData")
    index = index_of(data.one("Index"), currency, booking) if kind == "Floating" else None
    schedule = schedule_of(node.one("ScheduleData"))
    is_daily = isinstance(schedule.terms, RolledDates) and schedule.terms.period == "1D"
    if index and index.overnight and is_daily and schedule.rules.calendar != index.fixes_on:
        raise node.one("ScheduleData").refusal(f"is daily, but not on the days of {index.name}, which is not supported")
    coupon: FixedCoupon | FloatingCoupon
    if index:
        coupon = floating_coupon(data, index, schedule, strikes)
    elif "CMS" in kind:
        coupon = swap_rate_coupon(data, currency, schedule, strikes, booking)
    elif strikes:
        raise node.one("LegType").wrong("but a CapFloor needs a floating rate")
    else:
        coupon = _fixed_coupon(data, schedule)
    if strikes:
        node.skip("Payer")
    # A naked collar is long the floor, where a CapFloor's is long the cap.
    is_collar = isinstance(coupon, FloatingCoupon) and coupon.options_only and coupon.caps and coupon.floors
    leg = DealLeg(
        dates=schedule.terms,
        coupon=coupon,
        sign=1 if strikes else -_sign(node) if is_collar else _sign(node),
        notionals=notionals_of(node, schedule),
        day_count=words.day_count(node.one("DayCounter")),
        payment=_payment_rule(node, coupon, schedule),
        exchanges=exchanges_of(node),
    )
    if leg.exchanges and isinstance(coupon, FloatingCoupon) and coupon.options_only:
        raise node.one("Notionals").refusal("has exchanges, which a cap or a floor on its own cannot have")
    has_sub_periods = index and not index.overnight and data.get("HasSubPeriods", words.flag, False)
    if has_sub_periods and isinstance(coupon, FloatingCoupon):
        return _in_sub_periods(leg, coupon, data, schedule)
    return _with_exchanges(leg, node, schedule)
