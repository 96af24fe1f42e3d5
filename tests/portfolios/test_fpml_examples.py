"""The standard's own examples, against the cash flows that they carry and against QuantLib."""

from datetime import date

import pytest
import QuantLib as ql
from defusedxml.ElementTree import parse

from tests.portfolios.plain_market import entries_of
from validator.claims.book import require_valuable
from validator.contracts.contract import ExerciseDate
from validator.contracts.deal import DealPayment, FloatingCoupon
from validator.contracts.leg_periods import observed, periods_of

TARGET, LONDON = ql.TARGET(), ql.UnitedKingdom()
LONDON_AND_NEW_YORK = ql.JointCalendar(LONDON, ql.UnitedStates(ql.UnitedStates.FederalReserve))
ACTUAL, BOND, EUROBOND = ql.Actual360(), ql.Thirty360(ql.Thirty360.BondBasis), ql.Thirty360(ql.Thirty360.European)
MODIFIED = ql.ModifiedFollowing


@pytest.fixture
def example(shared_data):
    def read(name):
        (entry,) = entries_of((shared_data / "fpml" / f"ird-{name}.xml").read_bytes(), "party1")
        if entry.deal:
            require_valuable(entry.deal)
        return entry

    return read


def rows(leg):
    periods = periods_of(leg, 1.0)
    return observed(periods, leg.coupon) if isinstance(leg.coupon, FloatingCoupon) else periods


def assert_as_quantlib(leg, span, tenor, calendar, day_count, *, rule=MODIFIED, lag=0, fixes_on=None):
    start, end = (ql.DateParser.parseISO(day) for day in span)
    dates = list(ql.Schedule(start, end, ql.Period(tenor), calendar, rule, MODIFIED, ql.DateGeneration.Forward, False))
    ours = rows(leg)
    assert ours.start.tolist() == [day.to_date() for day in dates[:-1]]
    assert ours.end.tolist() == [day.to_date() for day in dates[1:]]
    assert ours.paid.tolist() == [calendar.advance(day, lag, ql.Days, MODIFIED).to_date() for day in dates[1:]]
    assert ours.accrual.tolist() == pytest.approx(list(map(day_count.yearFraction, dates, dates[1:])), abs=1e-15)
    if fixes_on:
        resets = dates[1:] if leg.coupon.in_arrears else dates[:-1]
        assert ours.fixing_day.tolist() == [fixes_on.advance(day, -2, ql.Days).to_date() for day in resets]


@pytest.mark.parametrize("name", ["ex01-vanilla-swap", "ex10-euro-swaption-relative"])
def test_the_vanilla_swap(example, name):
    floating, fixed = example(name).deal.legs
    assert_as_quantlib(floating, ("1994-12-14", "1999-12-14"), "6M", TARGET, ACTUAL, fixes_on=LONDON)
    assert_as_quantlib(fixed, ("1994-12-14", "1999-12-14"), "1Y", TARGET, EUROBOND)
    assert (floating.sign, floating.coupon.index.name, floating.notionals) == (-1, "eur-libor-6m", (5e7,))
    assert (fixed.sign, fixed.coupon.rates) == (1, (0.06,))


def test_the_amortising_swap_has_the_cash_flows_that_it_carries(example, shared_data):
    legs = example("ex02-stub-amort-swap").deal.legs
    streams = parse(shared_data / "fpml" / "ird-ex02-stub-amort-swap.xml").findall(".//{*}cashflows")
    for leg, flows in zip(legs, streams, strict=True):
        ours = rows(leg)
        dated = {"adjustedStartDate": ours.start, "adjustedEndDate": ours.end, "adjustedPaymentDate": ours.paid}
        for tag, days in (dated | ({"adjustedFixingDate": ours.fixing_day} if leg is legs[0] else {})).items():
            assert [one.text for one in flows.findall(f".//{{*}}{tag}")] == list(map(str, days))
        assert [float(one.text) for one in flows.findall(".//{*}notionalAmount")] == ours.share.tolist()
    assert [index.name for index in legs[0].coupon.first_rate.indices] == ["eur-libor-3m", "eur-libor-6m"]


def test_the_swap_in_arrears_with_a_step_and_a_fee(example):
    deal, span = example("ex04-arrears-stepup-fee-swap").deal, ("2000-04-27", "2002-04-27")
    floating, fixed = deal.legs
    assert floating.coupon.in_arrears
    assert_as_quantlib(floating, span, "3M", LONDON_AND_NEW_YORK, ACTUAL, fixes_on=LONDON)
    assert_as_quantlib(fixed, span, "6M", LONDON_AND_NEW_YORK, BOND, rule=ql.Unadjusted)
    assert (fixed.sign, fixed.coupon.rates) == (-1, (0.06, 0.06, 0.065))
    assert deal.payments == (DealPayment(date(2000, 4, 27), 15000.0),)


def test_the_cross_currency_swap_is_refused(example):
    assert "'JPY', and another part is in USD: cross-currency" in example("ex06-xccy-swap").problem


def test_the_overnight_swap(example):
    floating, fixed = example("ex07-ois-swap").deal.legs
    assert_as_quantlib(floating, ("2001-01-29", "2001-04-29"), "3M", TARGET, ACTUAL, lag=1)
    assert_as_quantlib(fixed, ("2001-01-29", "2001-04-29"), "3M", TARGET, ACTUAL)
    assert (floating.coupon.index.name, fixed.coupon.rates) == ("eonia", (0.051,))


@pytest.mark.parametrize("name", ["ex08-fra", "ex08-fra-namespace"])
def test_the_fra(example, name):
    (leg,) = example(name).deal.legs
    assert_as_quantlib(leg, ("1991-07-17", "1992-01-17"), "6M", ql.Switzerland(), ACTUAL, fixes_on=LONDON)
    assert (leg.sign, leg.notionals, leg.coupon.margins, leg.coupon.compounding) == (
        1,
        (2.5e7,),
        (-0.04,),
        "discounted",
    )


def test_the_european_is_exercised_after_the_bank_holiday(example):
    deal = example("ex10-euro-swaption-relative").deal
    assert deal.option.dates == (ExerciseDate(date(1993, 8, 31), date(1994, 12, 14)),)
    assert deal.payments == (DealPayment(date(1992, 8, 31), -1e5, "premium"),)


def test_the_bermudan(example):
    deal = example("ex14-berm-swaption").deal
    assert [str(one.day) for one in deal.option.dates] == ["2000-12-28", "2001-04-30", "2001-08-28"]
    assert (deal.kind, deal.option.is_long, deal.legs[0].sign) == ("bermudan", True, -1)
    assert_as_quantlib(deal.legs[0], ("2001-08-30", "2006-08-30"), "1Y", TARGET, BOND)
    assert_as_quantlib(deal.legs[1], ("2001-08-30", "2006-08-30"), "6M", TARGET, ACTUAL, fixes_on=TARGET)
