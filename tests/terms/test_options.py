"""Seeded options with each term, against QuantLib's engines or a reference written out here."""

from itertools import pairwise

import pytest
import QuantLib as ql

from tests.dated.quantlib_twin import DAY_COUNTS, YEARS
from tests.terms.hull_white import best_of
from tests.terms.world import (
    NORMAL,
    OVERNIGHT,
    REVERSION,
    TERM,
    dates_of,
    fixed_leg,
    hold,
    in_force,
    paying,
    rate_day_by_day,
    schedule,
)

# Each is a share of the notional. A formula is the same on both sides; the rest is the reference's own error.
FORMULA, CONVEXITY, CONVOLUTION, QUADRATURE, TREE = 1e-8, 2e-6, 5e-6, 2e-5, 2e-4
TARGET, BOND_BASIS, EURIBOR = ql.TARGET(), DAY_COUNTS["30/360"], "euribor-6m"
VOLATILITY = ql.QuoteHandle(ql.SimpleQuote(NORMAL))


def _with_normal_volatility(world, leg, *timing):
    flat = ql.ConstantOptionletVolatility(world.today, ql.NullCalendar(), ql.Following, NORMAL, YEARS, ql.Normal)
    ql.setCouponPricer(leg, ql.BlackIborCouponPricer(ql.OptionletVolatilityStructureHandle(flat), *timing))
    return leg


def _on_a_term_rate(world, kind):
    name = world.draw.choice(list(TERM))
    (start, end), index = world.span(12 * world.draw.randint(1, 4)), world.index(name)
    dates = schedule(start, end, str(index.tenor()), world.calendar(name))
    return (
        {"kind": kind, "conventions": name, "start": start, "end": end},
        index,
        dates,
        paying(name, world.calendar(name)),
    )


def _strikes(world, count):
    cap, caps = world.stepped("cap_strike", count, world.level, world.level + 0.02)
    floor, floors = world.stepped("floor_strike", count, world.level - 0.02, world.level)
    return (cap, caps), (floor, floors)


def _premium(world, sign):
    amount, paid = world.draw.uniform(0, 0.02), world.today + world.draw.randint(-20, 400)
    return {"premium": amount, "premium_date": paid}, lambda calendar: world.npv(
        [ql.SimpleCashFlow(-sign * amount, calendar.adjust(paid))]
    )


def capped_and_floored_legs(world):
    terms, index, dates, rules = _on_a_term_rate(world, "swap")
    keys, fixed, notionals = fixed_leg(world, terms["conventions"], dates)
    (cap, caps), (floor, floors) = _strikes(world, len(dates) - 1)
    bounds, theirs = world.draw.choice(
        [(cap, {"caps": caps}), (floor, {"floors": floors}), (cap | floor, {"caps": caps, "floors": floors})]
    )
    gearing, margin = world.draw.choice([(1.0, 0.0), (1.0, 0.003), (1.7, -0.01), (-1.0, 2 * world.level)])
    leg = ql.IborLeg(notionals, dates, index, gearings=[gearing], spreads=[margin], **theirs, **rules)
    terms |= keys | bounds | {"period": str(index.tenor()), "gearing": gearing, "margin": margin}
    return terms, world.ours(terms), world.npv(_with_normal_volatility(world, leg)) - world.npv(fixed)


def caps_floors_and_collars(world):
    kind, sign = world.draw.choice(["cap", "floor", "collar"]), world.draw.choice([1, -1])
    terms, index, dates, rules = _on_a_term_rate(world, kind)
    (cap, caps), (floor, floors) = _strikes(world, len(dates) - 1)
    leg = [one for one in ql.IborLeg([1.0], dates, index, **rules) if one.date() > world.today]
    left = slice(-len(leg), None)
    theirs = {
        "cap": lambda: ql.Cap(leg, caps[left]),
        "floor": lambda: ql.Floor(leg, floors[left]),
        "collar": lambda: ql.Collar(leg, caps[left], floors[left]),
    }[kind]()
    theirs.setPricingEngine(ql.BachelierCapFloorEngine(world.curve, VOLATILITY))
    premium, paid = _premium(world, sign)
    terms |= {"cap": {"strikes": caps}, "floor": {"strikes": floors}, "collar": cap | floor}[kind]
    terms |= premium | {"notional": float(sign)}
    return terms, world.ours(terms), sign * theirs.NPV() + paid(rules["paymentCalendar"])


def overnight_caps(world):
    """The variance dies away through the days that are observed (Lyashenko and Mercurio, 2019)."""
    name, (start, end), strike = world.draw.choice(list(OVERNIGHT)), world.span(12), world.rates(1)[0]
    index, calendar, lookback = world.index(name), world.calendar(name), world.draw.choice([2, 5])
    terms = {
        "kind": "cap",
        "conventions": name,
        "start": start,
        "end": end,
        "strike": strike,
        "lookback_days": lookback,
    }
    terms |= world.some(observation_shift=[True], averaging=["arithmetic"])
    total = 0.0
    for first, last in pairwise(schedule(start, end, "3M", calendar)):
        opens, closes = (world.time(calendar.advance(day, -lookback, ql.Days)) for day in (first, last))
        time = max(opens, 0) + max(closes - max(opens, 0), 0) ** 3 / (closes - opens) ** 2 / 3
        if index.hasHistoricalFixing(calendar.advance(last, -lookback - 1, ql.Days)):
            time = 0.0
        if (paid := calendar.advance(last, OVERNIGHT[name][1], ql.Days)) > world.today:
            rate, annuity = (
                rate_day_by_day(index, first, last, terms),
                index.dayCounter().yearFraction(first, last) * world.curve.discount(paid),
            )
            total += ql.bachelierBlackFormula(ql.Option.Call, strike, rate, NORMAL * time**0.5, annuity)
    return terms, world.ours(terms), total


def fixed_in_arrears(world):
    """QuantLib's adjustment takes the index's curve for the discount curve."""
    terms, index, dates, rules = _on_a_term_rate(world, "swap")
    keys, fixed, notionals = fixed_leg(world, terms["conventions"], dates)
    leg = ql.IborLeg(notionals, dates, index, isInArrears=True, **rules)
    terms |= keys | {"period": str(index.tenor()), "in_arrears": True}
    # Unlike its default, this adjustment allows for the days from the rate's value date to the payment.
    timing = ql.BlackIborCouponPricer.BivariateLognormal, ql.QuoteHandle(ql.SimpleQuote(1.0))
    return terms, world.ours(terms), world.npv(_with_normal_volatility(world, leg, *timing)) - world.npv(fixed)


def _euro_swap(world, kind, years, span=None):
    start, end = span or world.span(12 * years, is_seasoned=False)
    side = world.draw.choice(["payer", "receiver"])
    terms = {"kind": kind, "conventions": EURIBOR, "start": start, "end": end, "side": side}
    return terms, 1 if side == "payer" else -1, schedule(start, end, "12M", TARGET), schedule(start, end, "6M", TARGET)


def europeans_and_straddles(world):
    """With an expiry long before the start, or after the first fixing."""
    terms, sign, fixed, floating = _euro_swap(world, "swaption", world.draw.randint(1, 8))
    index, strike, notice = world.index(EURIBOR), world.rates(1)[0], world.draw.choice([0, 1, 7, 20])
    expiry, position = TARGET.advance(fixed[0], -notice, ql.Days), world.draw.choice([1, -1])
    premium, paid = _premium(world, position)
    terms |= world.draw.choice([{"expiry": expiry}, {"notice_days": notice}])
    terms |= premium | {"strike": strike, "notional": float(position)}
    signs = [sign]
    if world.draw.random() < 0.5:
        terms, signs = {key: one for key, one in terms.items() if key != "side"} | {"kind": "straddle"}, [1, -1]
    total = 0.0
    for sign in signs:
        swap = ql.VanillaSwap(sign, 1.0, fixed, strike, BOND_BASIS, floating, index, 0.0, index.dayCounter())
        option = ql.Swaption(swap, ql.EuropeanExercise(expiry))
        option.setPricingEngine(ql.BachelierSwaptionEngine(world.curve, VOLATILITY, YEARS))
        total += option.NPV()
    return terms, world.ours(terms), position * total + paid(TARGET)


def stepped_bermudans(world):
    """Or a swap that one side may cancel: the swap, and a right to its opposite."""
    kind = world.draw.choice(["bermudan", "callable-swap"])
    terms, sign, fixed, floating = _euro_swap(world, kind, 3, world.span_with_no_holiday(36))
    index, strikes, margins = world.index(EURIBOR), world.rates(3), world.rates(6, -world.level)
    notionals = sorted((world.draw.uniform(0.3, 1) for _ in strikes), reverse=True)
    terms |= {"strikes": strikes, "margins": margins, "notionals": notionals, "notice_days": 5}

    def swap(side):
        legs = (notionals, in_force(notionals, fixed, floating), fixed, strikes, BOND_BASIS, floating, index)
        return ql.NonstandardSwap(side, *legs, [1.0] * 6, margins, index.dayCounter())

    def right(side, starts):
        days = [day for start in starts if (day := TARGET.advance(start, -5, ql.Days)) > world.today]
        option = ql.NonstandardSwaption(swap(side), ql.BermudanExercise(days))
        model = ql.Gsr(world.curve, [], [VOLATILITY], [ql.QuoteHandle(ql.SimpleQuote(REVERSION))], 10.0)
        option.setPricingEngine(
            ql.Gaussian1dNonstandardSwaptionEngine(model, 96, 7.0, True, False, ql.QuoteHandle(), world.curve)
        )
        return option.NPV()

    if kind == "bermudan":
        return terms, world.ours(terms, "hull-white"), right(sign, list(fixed)[:-1])
    terms["callable_by"] = world.draw.choice(["us", "counterparty"])
    underlying, holder = swap(sign), 1 if terms["callable_by"] == "us" else -1
    underlying.setPricingEngine(ql.DiscountingSwapEngine(world.curve))
    return terms, world.ours(terms, "hull-white"), underlying.NPV() + holder * right(-holder * sign, list(fixed)[1:-1])


def _swap_from(world, start, legs, strike, sign, broken_period):
    """A payer's flows. The rest of a floating period that has begun earns its share of that period's rate."""
    fixed, floating = legs
    flows, bond = [], world.curve.discount
    for first, last in pairwise(fixed):
        gone = BOND_BASIS.yearFraction(first, max(first, start))
        if last > start and not (first < start and broken_period == "skipped"):
            whole = BOND_BASIS.yearFraction(first, last)
            flows.append((last, -strike * (whole if broken_period == "accrued" else whole - gone) * bond(last)))
            flows += [(start, strike * gone * bond(start))] * (broken_period == "accrued")
    for first, last, growth in floating:
        if last > start:
            flows += [(max(first, start), growth(max(first, start)) * bond(last)), (last, -bond(last))]
    return [(day, sign * value) for day, value in flows]


def _growths(index, dates):
    bond = index.forwardingTermStructure().discount
    return [(first, last, lambda day, last=last: bond(day) / bond(last)) for first, last in pairwise(dates)]


def exercise_inside_a_fixed_period(world):
    terms, sign, fixed, floating = _euro_swap(world, "bermudan", 3)
    starts, strike, fee = list(floating)[:-1], world.rates(1)[0], world.draw.choice([0.0, 0.002])
    terms |= {"strike": strike, "exercises": dates_of(starts)} | ({"exercise_fee": fee} if fee else {})
    terms |= world.some(broken_period=["accrued", "skipped"])
    days = [TARGET.advance(start, -2, ql.Days) for start in starts]
    if world.draw.random() < 0.5:
        days = [TARGET.adjust(start - world.draw.randint(5, 30)) for start in starts]
        terms["expiries"] = dates_of(days)
    legs, rights = (fixed, _growths(world.index(EURIBOR), floating)), []
    for day, start in zip(days, starts, strict=True):
        flows = _swap_from(world, start, legs, strike, sign, terms.get("broken_period", "stub"))
        rights.append((day, [*flows, (start, -fee * world.curve.discount(start))]))
    return terms, world.ours(terms, "hull-white"), best_of(world, rights)


def americans(world):
    """On an overnight rate, whose broken period has one meaning. The reference may exercise on every day."""
    terms, sign, fixed, _ = _euro_swap(world, "american", 3)
    strike, expiry = world.rates(1)[0], TARGET.adjust(fixed[0] + world.draw.randint(100, 450))
    terms |= {"conventions": "estr", "strike": strike, "expiry": expiry, "notice_days": 0, "payment_lag": 0}
    terms["fixed_day_count"] = "30/360"
    legs, days = (fixed, _growths(world.index("estr"), fixed)), [fixed[0] + k for k in range(expiry - fixed[0] + 1)]
    rights = [(day, _swap_from(world, day, legs, strike, sign, "stub")) for day in days]
    return terms, world.ours(terms, "hull-white"), best_of(world, rights)


def _redeemable(world):
    """Its dates are unadjusted business days, on coupon dates and between them."""
    start, end = world.span(48)
    dates, key = schedule(start, end, "12M", TARGET), world.draw.choice(["calls", "puts"])
    days = [dates[2], TARGET.adjust(dates[2] + world.draw.randint(40, 300)), dates[3]]
    prices, coupon = [world.draw.uniform(0.99, 1.02) for _ in days], world.rates(1)[0]
    terms = {"kind": "bond", "conventions": "estr", "start": start, "end": end, "period": "12M", "coupon": coupon}
    return terms | {"fixed_day_count": "30/360", key: dates_of(days), "redemptions": prices}, dates, days


def bonds_on_a_tree(world):
    terms, dates, days = _redeemable(world)
    right = ql.Callability.Call if "calls" in terms else ql.Callability.Put
    prices = (ql.BondPrice(100 * one, ql.BondPrice.Clean) for one in terms["redemptions"])
    rights = [ql.Callability(price, right, day) for price, day in zip(prices, days, strict=True)]
    bond = ql.CallableFixedRateBond(0, 1.0, dates, [terms["coupon"]], BOND_BASIS, ql.Following, 100.0, dates[0], rights)
    bond.setPricingEngine(ql.TreeCallableFixedRateBondEngine(ql.HullWhite(world.curve, REVERSION, NORMAL), 400))
    return terms, world.ours(terms, "hull-white"), bond.NPV()


def amortising_bonds_with_notice(world):
    terms, dates, days = _redeemable(world)
    notionals, position, holder = [1.0, 0.9, 0.7, 0.4], world.draw.choice([1, -1]), -1 if "calls" in terms else 1
    terms |= {"notionals": [position * one for one in notionals], "notice_days": 10}
    bond, discount = (
        ql.AmortizingFixedRateBond(0, notionals, dates, [terms["coupon"]], BOND_BASIS),
        world.curve.discount,
    )
    rights = []
    for day, price in zip(days, terms["redemptions"], strict=True):
        period = sum(one <= day for one in dates) - 1
        paid = notionals[period] * (price + terms["coupon"] * BOND_BASIS.yearFraction(dates[period], day))
        flows = [(day, paid), *((one.date(), -one.amount()) for one in bond.cashflows() if one.date() > day)]
        rights.append((TARGET.advance(day, -10, ql.Days), [(on, holder * one * discount(on)) for on, one in flows]))
    reference = world.npv(bond.cashflows()) + holder * best_of(world, rights)
    return terms, world.ours(terms, "hull-white"), position * reference


CASES = {
    capped_and_floored_legs: (12, FORMULA),
    caps_floors_and_collars: (12, FORMULA),
    europeans_and_straddles: (12, FORMULA),
    overnight_caps: (10, FORMULA),
    fixed_in_arrears: (8, CONVEXITY),
    stepped_bermudans: (5, QUADRATURE),
    exercise_inside_a_fixed_period: (8, CONVOLUTION),
    americans: (2, CONVOLUTION),
    bonds_on_a_tree: (3, TREE),
    amortising_bonds_with_notice: (4, CONVOLUTION),
}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.__name__)
def test_an_option_has_the_peers_value(case):
    hold(case, *CASES[case])
