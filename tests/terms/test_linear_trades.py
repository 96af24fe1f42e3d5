"""Seeded linear trades with each term, against QuantLib's coupons or a reference written out here."""

from itertools import pairwise

import pytest
import QuantLib as ql

from tests.dated.quantlib_twin import DAY_COUNTS
from tests.terms.world import OVERNIGHT, TERM, dates_of, fixed_leg, hold, in_force, paying, rate_day_by_day, schedule

LINEAR = 1e-8


def _swap(world, name, start, end, fixed_dates):
    """The keys of a swap but for its floating leg, its notionals, and its value from that of the floating leg."""
    keys, fixed, notionals = fixed_leg(world, name, fixed_dates)
    side = world.draw.choice(["payer", "receiver"])
    keys |= {"kind": "swap", "conventions": name, "start": start, "end": end, "side": side}
    return keys, notionals, lambda floating: (floating - world.npv(fixed)) * (1 if side == "payer" else -1)


def _shape(world, count):
    gearing, gearings = world.stepped("gearing", count, -1.0, 2.0)
    margin, margins = world.stepped("margin", count, -0.003, 0.01)
    return gearing | margin, gearings, margins


def _overnight(world):
    name, period = world.draw.choice(list(OVERNIGHT)), world.draw.choice([1, 3, 6, 12])
    start, end = world.span(period * world.draw.randint(1, 5))
    dates = schedule(start, end, f"{period}M", world.calendar(name))
    terms, notionals, value = _swap(world, name, start, end, dates)
    shape, gearings, margins = _shape(world, len(dates) - 1)
    terms |= shape | {"period": f"{period}M"} | world.some(lookback_days=[1, 2, 5], lockout_days=[1, 2, 4])
    if "lookback_days" in terms:
        terms |= world.some(observation_shift=[True])
    return terms, world.index(name), dates, (notionals, gearings, margins), value


def _observed(terms):
    names = {
        "lookback_days": "lookbackDays",
        "lockout_days": "lockoutDays",
        "observation_shift": "applyObservationShift",
    }
    return {theirs: terms[ours] for ours, theirs in names.items() if ours in terms}


def compounded(world):
    terms, index, dates, (notionals, gearings, margins), value = _overnight(world)
    rules = paying(terms["conventions"], index.fixingCalendar()) | _observed(terms)
    leg = ql.OvernightLeg(notionals, dates, index, gearings=gearings, spreads=margins, **rules)
    return terms, world.ours(terms), value(world.npv(leg))


def averaged(world):
    terms, index, dates, (notionals, gearings, margins), value = _overnight(world)
    terms = {key: one for key, one in terms.items() if not _observed({key: one})} | {"averaging": "arithmetic"}
    rules = paying(terms["conventions"], index.fixingCalendar()) | {"averagingMethod": ql.RateAveraging.Simple}
    leg = ql.OvernightLeg(notionals, dates, index, gearings=gearings, spreads=margins, **rules)
    return terms, world.ours(terms), value(world.npv(leg))


def day_by_day(world):
    """As the ISDA definitions have it, with averages too."""
    terms, index, dates, amounts, value = _overnight(world)
    terms |= world.some(averaging=["arithmetic"])
    total, lag = 0.0, OVERNIGHT[terms["conventions"]][1]
    for (start, end), notional, gearing, margin in zip(pairwise(dates), *amounts, strict=True):
        if (paid := index.fixingCalendar().advance(end, lag, ql.Days)) > world.today:
            rate = gearing * rate_day_by_day(index, start, end, terms) + margin
            total += notional * rate * index.dayCounter().yearFraction(start, end) * world.curve.discount(paid)
    return terms, world.ours(terms), value(total)


def _on_a_term_rate(world, name, start, end, fixed_dates, float_dates, more):
    index = world.index(name)
    terms, notionals, value = _swap(world, name, start, end, fixed_dates)
    shape, gearings, margins = _shape(world, len(float_dates) - 1)
    terms |= shape | more | world.some(fixing_days=[0, 1, 5])
    rules = paying(name, world.calendar(name)) | {"fixingDays": [terms.get("fixing_days", index.fixingDays())]}
    amounts = in_force(notionals, fixed_dates, float_dates)
    leg = ql.IborLeg(amounts, float_dates, index, gearings=gearings, spreads=margins, **rules)
    return terms, world.ours(terms), value(world.npv(leg))


def _tenor(name):
    return name[-2:].upper()


def term_rates(world):
    name = world.draw.choice(list(TERM))
    start, end = world.span(12 * world.draw.randint(1, 6))
    dates = (schedule(start, end, period, world.calendar(name)) for period in ("12M", _tenor(name)))
    return _on_a_term_rate(world, name, start, end, *dates, {"period": "12M"})


def plain_swaps(world):
    """They take the fast path, on indices that fix on other days than their swaps pay."""
    name = world.draw.choice(list(TERM))
    (start, end), calendar = world.span(36), world.calendar(name)
    floating = ql.IborLeg(
        [1.0], schedule(start, end, _tenor(name), calendar), world.index(name), **paying(name, calendar)
    )
    terms = {"kind": "swap", "conventions": name, "start": start, "end": end, "strike": 0.0}
    return terms, world.ours(terms), world.npv(floating)


def imm_rolls(world):
    name = world.draw.choice(list(TERM))
    start, end = (ql.Date.nthWeekday(3, ql.Wednesday, day.month(), day.year()) for day in world.span(36))
    rule = ql.DateGeneration.ThirdWednesday
    dates = (schedule(start, end, period, world.calendar(name), rule) for period in ("12M", _tenor(name)))
    return _on_a_term_rate(world, name, start, end, *dates, {"period": "12M", "roll": "imm"})


def given_dates(world):
    name = world.draw.choice(list(TERM))
    (start, end), calendar = world.span(36), world.calendar(name)
    regular = list(schedule(start, end, _tenor(name), ql.NullCalendar()))
    floating = [start, *(day + world.draw.randint(-2, 2) for day in regular[1:-1]), end]
    fixed = [start, *sorted(world.draw.sample(floating[1:-1], 3)), end]
    adjusted = ([calendar.adjust(day, ql.ModifiedFollowing) for day in days] for days in (fixed, floating))
    dates = (ql.Schedule(days, calendar, ql.ModifiedFollowing) for days in adjusted)
    return _on_a_term_rate(
        world, name, start, end, *dates, {"dates": dates_of(fixed), "float_dates": dates_of(floating)}
    )


def _interpolated_rate(short, long, start, end):
    fixing = short.fixingDate(start)
    weight = (end - short.maturityDate(start)) / (long.maturityDate(start) - short.maturityDate(start))
    return (1 - weight) * short.fixing(fixing) + weight * long.fixing(fixing)


def stubs(world):
    """Interpolated, on one other tenor, or at an agreed rate."""
    name, calendar, is_at_the_back = "euribor-6m", ql.TARGET(), world.draw.random() < 0.5
    (start, end), extra = world.span(24), world.draw.randint(38, 85)
    start, end = (start, end + extra) if is_at_the_back else (start, end - 183 + extra)
    rule = ql.DateGeneration.Forward if is_at_the_back else ql.DateGeneration.Backward
    dates, index = schedule(start, end, "6M", calendar, rule), world.index(name)
    terms, notionals, value = _swap(world, name, start, end, dates)
    shape, gearings, margins = _shape(world, len(dates) - 1)
    leg = list(ql.IborLeg(notionals, dates, index, gearings=gearings, spreads=margins))
    stub = ql.as_floating_rate_coupon(leg.pop(-1 if is_at_the_back else 0))
    first, last, short, long = (
        stub.accrualStartDate(),
        stub.accrualEndDate(),
        *map(world.index, ("euribor-1m", "euribor-3m")),
    )
    own, rate = world.draw.choice(
        [
            ({"stub_tenors": ["1M", "3M"]}, _interpolated_rate(short, long, first, last)),
            ({"stub_tenors": ["3M"]}, long.fixing(stub.fixingDate())),
            ({"stub_rate": 0.0123}, 0.0123),
        ]
    )
    amount = stub.nominal() * stub.accrualPeriod() * (stub.gearing() * rate + stub.spread())
    terms |= shape | own | {"period": "6M", "stub": "short-back" if is_at_the_back else "short-front"}
    return terms, world.ours(terms), value(world.npv([*leg, ql.SimpleCashFlow(amount, stub.date())]))


def fras(world):
    name = world.draw.choice(list(TERM))
    index, strike = world.index(name), world.rates(1)[0]
    start = world.calendar(name).adjust(world.today + world.draw.choice([1, 1, 2, 30, 200, 700]))
    end = world.calendar(name).advance(start, index.tenor(), ql.ModifiedFollowing)
    side, position = world.draw.choice([("payer", ql.Position.Long), ("receiver", ql.Position.Short)])
    terms = {"kind": "fra", "conventions": name, "start": start, "end": end, "strike": strike, "side": side}
    fixing = index.fixingDate(start)
    if fixing < world.today or index.hasHistoricalFixing(fixing):  # Given an end, QuantLib reads no fixing.
        rate, years = index.fixing(fixing), index.dayCounter().yearFraction(start, end)
        amount = (rate - strike) * years / (1 + rate * years) * (1 if side == "payer" else -1)
        return terms, world.ours(terms), amount * world.curve.discount(start)
    theirs = ql.ForwardRateAgreement(index, start, end, position, strike, 1.0, world.curve)
    return terms, world.ours(terms), theirs.NPV()


def zero_coupon_swaps(world):
    name, day_count = "euribor-6m", world.draw.choice(list(DAY_COUNTS))
    index, strike, (start, end) = world.index(name), world.rates(1)[0], world.span_with_no_holiday(36)
    theirs = ql.ZeroCouponSwap(ql.Swap.Payer, 1.0, start, end, strike, DAY_COUNTS[day_count], index, ql.TARGET())
    theirs.setPricingEngine(ql.DiscountingSwapEngine(world.curve))
    terms = {"kind": "swap", "conventions": name, "start": start, "end": end, "strike": strike}
    terms |= {"zero_coupon": "both", "fixed_day_count": day_count}
    return terms, world.ours(terms), theirs.NPV()


def zero_coupon_overnight(world):
    name = world.draw.choice(list(OVERNIGHT))
    (start, end), calendar = world.span(36), world.calendar(name)
    terms, _, value = _swap(world, name, start, end, schedule(start, end, "36M", calendar))
    terms = {
        key.removesuffix("s") if isinstance(one, list) else key: one[0] if isinstance(one, list) else one
        for key, one in terms.items()
    }
    terms |= {"zero_coupon": "floating", "period": "36M", "margin": 0.002}
    dates, rules = schedule(start, end, "36M", calendar), paying(name, calendar)
    leg = ql.OvernightLeg([terms["notional"]], dates, world.index(name), spreads=[0.002], **rules)
    return terms, world.ours(terms), value(world.npv(leg))


def _paid_together(coupons, margin, method):
    """By the ISDA's three methods, or with none."""
    interest = on_margin = 0.0
    for coupon in coupons:
        rate, years = coupon.indexFixing(), coupon.accrualPeriod()
        on_interest = {"straight": rate + margin, "flat": rate, "spread-exclusive": rate, "simple": 0.0}[method]
        own = 0.0 if method == "spread-exclusive" else margin
        interest += interest * on_interest * years + (rate + own) * years
        on_margin += (margin - own) * years
    return ql.SimpleCashFlow(interest + on_margin, coupons[-1].date())


def compounding_swaps(world):
    (start, end), count = world.span(36), world.draw.choice([2, 4])
    method = world.draw.choice(["straight", "flat", "spread-exclusive", "simple"])
    leg = ql.IborLeg([1.0], schedule(start, end, "3M", ql.TARGET()), world.index("euribor-3m"))
    coupons = list(map(ql.as_floating_rate_coupon, leg))
    flows = [_paid_together(coupons[k : k + count], 0.006, method) for k in range(0, len(coupons), count)]
    fixed = ql.FixedRateLeg(schedule(start, end, "12M", ql.TARGET()), DAY_COUNTS["30/360"], [1.0], [0.03])
    terms = {"kind": "swap", "conventions": "euribor-3m", "start": start, "end": end, "strike": 0.03, "margin": 0.006}
    terms |= {"float_period": f"{3 * count}M", "compounding": method}
    return terms, world.ours(terms), world.npv(flows) - world.npv(fixed)


def basis_swaps(world):
    pairs = [("euribor-3m", "euribor-6m"), ("estr", "euribor-3m"), ("sofr", "term-sofr-3m"), ("sofr", "fed-funds")]
    names = world.draw.sample(world.draw.choice(pairs), 2)
    start, end = world.span(12 * world.draw.randint(1, 4))
    terms, total = {"kind": "basis-swap", "start": start, "end": end}, 0.0
    for leg, sign, name in zip(("pay", "receive"), (-1, 1), names, strict=True):
        index, margin, calendar = world.index(name), world.draw.uniform(-0.002, 0.002), world.calendar(name)
        terms |= {f"{leg}_index": name, f"{leg}_margin": margin}
        rules = paying(name, calendar) | {"spreads": [margin]}
        if name == "fed-funds":
            terms |= {f"{leg}_averaging": "arithmetic", "pay_period": "3M", "receive_period": "3M"}
            rules["averagingMethod"] = ql.RateAveraging.Simple
        make, period = (ql.IborLeg, _tenor(name)) if name in TERM else (ql.OvernightLeg, "3M")
        total += sign * world.npv(make([1.0], schedule(start, end, period, calendar), index, **rules))
    return terms, world.ours(terms), total


def bonds(world):
    (start, end), day_count = world.span(48), world.draw.choice(list(DAY_COUNTS))
    dates, sign = schedule(start, end, "6M", ql.TARGET()), world.draw.choice([1, -1])
    coupon, coupons = world.stepped("coupon", 8, 0.01, 0.06)
    notionals = sorted((world.draw.uniform(0.2, 1) for _ in coupons), reverse=True)
    theirs = ql.AmortizingFixedRateBond(0, notionals, dates, coupons, DAY_COUNTS[day_count])
    fee, paid = world.draw.uniform(-0.1, 0.1), world.today + world.draw.randint(-30, 300)
    terms = {"kind": "bond", "conventions": "estr", "start": start, "end": end, "period": "6M"} | coupon
    terms |= {
        "fixed_day_count": day_count,
        "notionals": [sign * one for one in notionals],
        "fee": fee,
        "fee_date": paid,
    }
    fees = [ql.SimpleCashFlow(fee, ql.TARGET().adjust(paid))]
    return terms, world.ours(terms), sign * world.npv(theirs.cashflows()) + world.npv(fees)


CASES = {
    **dict.fromkeys((compounded, day_by_day, term_rates), 16),
    **dict.fromkeys((plain_swaps, averaged, imm_rolls, given_dates, stubs, fras, compounding_swaps, basis_swaps), 8),
    **dict.fromkeys((zero_coupon_swaps, zero_coupon_overnight, bonds), 6),
}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.__name__)
def test_a_linear_trade_has_the_peers_value(case):
    hold(case, CASES[case], LINEAR)
