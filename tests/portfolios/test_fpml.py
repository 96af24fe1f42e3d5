"""FpML that we wrote. Where ORE can book the same trade, the two must have one value."""

from dataclasses import replace
from datetime import date

import pytest

from tests.portfolios import ore_xml as ore
from tests.portfolios.fpml_xml import (
    adjustable,
    adjustments,
    business_days,
    document,
    euribor,
    link,
    payer_swap,
    payment,
    period,
    schedule,
    sides,
    stream,
    trade,
)
from tests.portfolios.plain_market import entries_of, our_values
from validator.contracts.contract import ExerciseDate, Observation
from validator.contracts.indices import SHIPPED
from validator.core.errors import InputError
from validator.models.short_rate.model import ShortRateMethod
from validator.readers.portfolios import load_portfolio
from validator.readers.tables.files import Files

COARSE = ShortRateMethod(tolerance=1e-5)
BOUGHT, SOLD = {"buyer": "Receiver", "seller": "Payer"}, {"buyer": "Payer", "seller": "Receiver"}
ORE_SWAP = [ore.fixed(), ore.floating()]
PREMIUM = {"Premiums": {"Premium": {"Amount": 900, "Currency": "EUR", "PayDate": "2016-02-08"}}}
NOTICES = ["2017-03-13", "2018-03-13"]


def one(product, terms, party="us", **more):
    (entry,) = entries_of(document(trade(product, terms, **more)), party)
    return entry


def value(entry):
    assert not entry.problem
    return our_values([entry], method=COARSE)[entry.id]


def leg(rate, **more):
    return "swap", {"swapStream": stream(rate, **more)}


def cap(rate, **more):
    return "capFloor", {"capFloorStream": stream(rate)} | more


def ore_cap(position="Long", **more):
    return ore.trade("CapFloor", {"LongShort": position, "LegData": ore.floating()} | more)


def estr(**more):
    return {"floatingRateIndex": "EUR-EuroSTR", "calculationParameters": {"calculationMethod": "Compounding"} | more}


def european(**more):
    underlying = {"relativeDates": business_days(2, "exercise")}
    dates = {"expirationDate": {"adjustableDate": adjustable(NOTICES[0])}, "relevantUnderlyingDate": underlying}
    return sides("buyer", "seller") | {'europeanExercise id="exercise"': dates | more}


def swaption(exercise=None, **more):
    return "swaption", (exercise or european()) | {"swap": payer_swap()} | more


def bermudan(is_ours=True):
    bounds = {"scheduleBounds": {"unadjustedFirstDate": "2017-03-15", "unadjustedLastDate": "2018-03-15"}}
    dates = {"bermudaExerciseDates": {"relativeDates": business_days(-2, "fixed") | bounds}}
    return sides("buyer", "seller", is_ours) | {"bermudaExercise": dates}


def ore_option(*days, kind="Swaption", **more):
    return ore.trade(kind, {"OptionData": ore.option(*days, **more), "LegData": ORE_SWAP})


def fra(**more):
    terms = {
        'adjustedEffectiveDate id="start"': "2017-03-15",
        "adjustedTerminationDate": "2017-09-15",
        "paymentDate": adjustable("2017-03-15"),
        "fixingDateOffset": business_days(-2, "start"),
        "dayCountFraction": "ACT/360",
        "calculationPeriodNumberOfDays": 184,
        "notional": {"currency": "EUR", "amount": 1e6},
        "fixedRate": 0.01,
    }
    return "fra", sides("buyer", "seller") | terms | euribor() | {"fraDiscounting": "ISDA"} | more


_ORE_FRA = {"StartDate": "2017-03-15", "EndDate": "2017-09-15", "Currency": "EUR", "Index": "EUR-EURIBOR-6M"}
_STEP = {"step": {"stepDate": "2019-03-15", "stepValue": 0.002}}
_FEE = sides("receiver", "payer", False) | {"feeAmount": 500, "feePaymentDate": business_days(2, "exercise")}
_PAR_YIELD = {"parYieldCurveUnadjustedMethod": {"quotationRateType": "Mid"}}
_EXCHANGES = dict.fromkeys(("initialExchange", "finalExchange", "intermediateExchange"), True)
_ORE_EXCHANGES = {f"Notional{when}Exchange": True for when in ("Initial", "Final", "Amortizing")}
SAME_TRADES = {
    "swap": (("swap", payer_swap()), ore.swap(*ORE_SWAP)),
    "steps": (
        leg(euribor(spreadSchedule=schedule(0.001, **_STEP), floatingRateMultiplierSchedule=schedule(2))),
        ore.swap(
            ore.floating(
                terms={"Spreads": ore.steps("Spread", 0.001, {"2019-03-15": 0.002}), "Gearings": {"Gearing": 2}}
            )
        ),
    ),
    "in arrears": (
        leg(euribor(), resets={"resetRelativeTo": "CalculationPeriodEndDate"}),
        ore.swap(ore.floating(terms={"IsInArrears": True})),
    ),
    "exchanges": (
        leg(euribor(), principalExchanges=_EXCHANGES),
        ore.swap(ore.floating(Notionals={"Notional": 1e6, "Exchanges": _ORE_EXCHANGES})),
    ),
    "imm": (
        leg(
            0.02,
            dates={"calculationPeriodFrequency": period("3M") | {"rollConvention": "IMM"}},
            end="2022-03-16",
            tenor="3M",
        ),
        ore.swap(ore.fixed(Payer=False, ScheduleData=ore.rules(end="2022-03-16", tenor="3M", Rule="ThirdWednesday"))),
    ),
    "zero coupon": (
        leg(0.02, tenor="1Y", paid="1T", end="2019-03-15", calculation={"compoundingMethod": "Straight"}),
        ore.swap(
            ore.leg(
                "ZeroCouponFixed",
                {"Rates": {"Rate": 0.02}},
                DayCounter="30/360",
                ScheduleData=ore.rules(end="2019-03-15", Rule="Zero"),
            )
        ),
    ),
    "a cap is on the rate without its spread": (
        leg(euribor(spreadSchedule=schedule(0.004), capRateSchedule=schedule(0.02, **SOLD))),
        ore.swap(ore.floating(terms={"Spreads": {"Spread": 0.004}, "Caps": {"Cap": 0.024}})),
    ),
    "no negative coupons": (
        leg(euribor(spreadSchedule=schedule(-0.01), negativeInterestRateTreatment="ZeroInterestRateMethod")),
        ore.swap(ore.floating(terms={"Spreads": {"Spread": -0.01}, "Floors": {"Floor": 0}})),
    ),
    "compounded, and paid late": (
        leg(
            {"floatingRateIndex": "EUR-EuroSTR-COMPOUND"},
            payments={"paymentDaysOffset": period("2D") | {"dayType": "Business"}},
        ),
        ore.swap(ore.floating("EUR-ESTER", PaymentLag=2)),
    ),
    "lookback": (leg(estr(lookback={"offsetDays": 5})), ore.swap(ore.floating("EUR-ESTER", {"FixingDays": 5}))),
    "shift": (leg(estr(observationShift={"offsetDays": 5})), ore.swap(ore.floating("EUR-ESTER", {"Lookback": "5D"}))),
    "average": (leg(estr(calculationMethod="Averaging")), ore.swap(ore.floating("EUR-ESTER", {"IsAveraged": True}))),
    "fra": (
        fra(),
        ore.trade("ForwardRateAgreement", _ORE_FRA | {"LongShort": "Long", "Strike": 0.01, "Notional": 1e6}),
    ),
    "cap": (
        cap(euribor(capRateSchedule=schedule(0.02, **BOUGHT)), premium=payment(900, "2016-02-06")),
        ore_cap(Caps={"Cap": 0.02}, **PREMIUM),
    ),
    "sold floor": (cap(euribor(floorRateSchedule=schedule(0.02, **SOLD))), ore_cap("Short", Floors={"Floor": 0.02})),
    "collar": (
        cap(euribor(capRateSchedule=schedule(0.03, **BOUGHT), floorRateSchedule=schedule(0.02, **SOLD))),
        ore_cap(Caps={"Cap": 0.03}, Floors={"Floor": 0.02}),
    ),
    "swaption": (swaption(premium=payment(900, "2016-02-08")), ore_option(NOTICES[0], **PREMIUM)),
    "par yield": (swaption(cashSettlement=_PAR_YIELD), ore_option(NOTICES[0], Settlement="Cash")),
    "cash price": (
        swaption(cashSettlement={"collateralizedCashPriceMethod": {"agreedDiscountRate": "EuroSTR"}}),
        ore_option(NOTICES[0]),
    ),
    "exercise fee": (
        swaption(european(exerciseFee=_FEE)),
        ore_option(NOTICES[0], ExerciseFees={"ExerciseFee": 500}, ExerciseFeeSettlementPeriod="2D"),
    ),
    "bermudan": (swaption(bermudan()), ore_option(*NOTICES)),
    "their right to cancel": (
        ("swap", payer_swap(cancelableProvision=bermudan(is_ours=False))),
        ore_option(*NOTICES, kind="CallableSwap", LongShort="Short"),
    ),
}


@pytest.mark.parametrize("name", SAME_TRADES)
def test_a_trade_is_worth_its_twin_in_ore_and_the_opposite_to_the_other_party(name):
    fpml, twin = SAME_TRADES[name]
    ours, (same,) = one(*fpml), entries_of(ore.portfolio(twin))
    assert ours.kind == same.kind
    assert value(ours) == pytest.approx(value(same), abs=1e-6)
    assert value(one(*fpml, party="them")) == pytest.approx(-value(ours), abs=1e-6)


def test_a_straddle_is_a_payer_and_a_receiver():
    receiver = {"swapStream": [stream(0.02, tenor="1Y"), stream(euribor(), receives=False)]}
    straddle = one(*swaption(swaptionStraddle=True))
    assert straddle.kind == "straddle"
    assert value(straddle) == pytest.approx(value(one(*swaption())) + value(one(*swaption(swap=receiver))))


def test_a_corridor_is_a_bought_cap_and_a_sold_one():
    low, high = schedule(0.02, **BOUGHT), schedule(0.03, **SOLD)
    both, *each = (value(one(*cap(euribor(capRateSchedule=strikes)))) for strikes in ([low, high], low, high))
    assert both == pytest.approx(sum(each))


def test_an_american_has_its_first_and_last_days():
    days = {"commencementDate": NOTICES[0], "expirationDate": NOTICES[1]}
    exercise = {tag: {"adjustableDate": adjustable(day)} for tag, day in days.items()}
    exercise["relevantUnderlyingDate"] = {"relativeDates": business_days(2, "exercise")}
    option = one(*swaption(sides("buyer", "seller") | {'americanExercise id="exercise"': exercise})).deal.option
    assert (option.style, option.broken_period) == ("american", "stub")
    assert option.dates == tuple(ExerciseDate(date(year, 3, 13), date(year, 3, 15)) for year in (2017, 2018))


@pytest.mark.parametrize(
    "terms",
    [
        leg(estr(lockout={"offsetDays": 3})),
        leg(estr(), resets={"rateCutOffDaysOffset": period("-3D") | {"dayType": "Business"}}),
    ],
)
def test_the_day_of_a_lockout_keeps_its_own_rate(terms):
    assert one(*terms).deal.legs[0].coupon.observation == Observation(lockout_days=2)


@pytest.mark.parametrize(
    ("method", "ours"), [("Flat", "flat"), ("SpreadExclusive", "spread-exclusive"), ("None", None)]
)
def test_periods_that_are_paid_together(method, ours):
    (own,) = one(*leg(euribor("3M"), tenor="3M", paid="1Y", calculation={"compoundingMethod": method})).deal.legs
    assert (own.payment.periods_a_payment, own.coupon.compounding) == (4, ours)


@pytest.mark.parametrize(
    ("name", "tenor", "ours"),
    [
        ("USD-SOFR-COMPOUND", None, "sofr"),
        ("USD-SOFR-OIS Compound", "1D", "sofr"),
        ("USD-SOFR-COMPOUND", "3M", "sofr"),
        ("USD-Federal Funds-H.15-OIS-COMPOUND", None, "fed-funds"),
        ("GBP-WMBA-SONIA-COMPOUND", None, "sonia"),
        ("CHF-SARON-OIS-COMPOUND", None, "saron"),
        ("JPY-TONA-OIS-COMPOUND", None, "tona"),
        ("USD-SOFR CME Term", "3M", "term-sofr-3m"),
        ("JPY-TORF QUICK", "6M", "term-tona-6m"),
        ("GBP-LIBOR-BBA", "1Y", "gbp-libor-12m"),
    ],
)
def test_the_names_of_indices(name, tenor, ours):
    rate = {"floatingRateIndex": name} | ({"indexTenor": period(tenor)} if tenor else {})
    resets = {"resetRelativeTo": "CalculationPeriodEndDate", "fixingDates": business_days(0, "resets")}
    assert one(*leg(rate, currency=name[:3], resets=resets)).deal.indices == {SHIPPED.named(ours)}


_ONE_SIDED = {"optionalEarlyTermination": {"singlePartyOption": sides("buyer", "seller"), "cashPriceMethod": "x"}}
_OFF_PERIOD = {"step": {"stepDate": "2019-04-15", "stepValue": 0.002}}
REFUSALS = [
    (leg(euribor(rateTreatment="BondEquivalentYield")), "floatingRateCalculation/rateTreatment (line"),
    (leg(euribor(fallbackRate="")), "floatingRateCalculation/fallbackRate (line"),
    (leg(euribor(spreadSchedule=[schedule(0.001)] * 2)), "spreadSchedule[2] (line"),
    (leg(euribor(spreadSchedule=schedule(0.001, **_OFF_PERIOD))), "not the start or the end of a calculation period"),
    (leg(euribor(floatingRateIndex="EUR-EURIBOR-Act/365")), "not a known index"),
    (leg(euribor(floatingRateIndex="USD-LIBOR-BBA")), "quanto"),
    (leg(euribor(capRateSchedule=schedule(0.02, **BOUGHT))), "the side that it does not protect"),
    (leg(euribor(finalRateRounding={"roundingDirection": "Nearest", "precision": 3})), "so coarse a rounding"),
    (leg(euribor(), centre="BRBD"), "businessCenter (line"),
    (leg(euribor(), calculation={"dayCountFraction": "BUS/252"}), "'BUS/252', which is not supported"),
    (leg(euribor(), calculation={"inflationRateCalculation": "x"}), "an inflation rate"),
    (leg(euribor(), calculation={"discounting": {"discountingType": "FRA"}}), "calculation/discounting (line"),
    (leg(euribor(), resets={"resetFrequency": period("1M")}), "a term rate that is averaged"),
    (leg(euribor(), resets={"resetDatesAdjustments": adjustments("PRECEDING")}), "gives a fixing on 2018-09-12"),
    (leg(euribor(), payments={"payRelativeTo": "CalculationPeriodStartDate"}), "payRelativeTo (line"),
    (leg(euribor(), payments={"firstPaymentDate": "2018-03-15"}), "joins a stub's payment to another"),
    (leg(euribor(), paid="9M"), "not a whole number of calculation periods"),
    (leg(euribor(), start="2017-04-03"), "not a whole number of periods"),
    (leg(euribor(), cashflows={"cashflowsMatchParameters": False}), "cash flows that override the terms"),
    (leg(euribor(), payments=link("calculationPeriodDatesReference", "nowhere")), "points to 'nowhere'"),
    (leg(0.02, paid="1T", calculation={"compoundingMethod": "Flat"}), "a fixed rate is compounded only"),
    (leg({"floatingRateIndex": "EUR-EuroSTR"}), "whether estr is compounded or averaged"),
    (leg(euribor(spreadSchedule="")), "floatingRateCalculation/spreadSchedule (line"),
    (leg(euribor(floatingRateIndex="EUR-EuroSTR")), "whether estr is compounded or averaged"),
    (swaption(cashSettlement={"collateralizedCashPriceMethod": {"agreedDiscountRate": "EONIA"}}), "usually discounts"),
    (leg(estr(observationCapRate=0.05)), "observationCapRate (line"),
    (leg(estr(lookback={"offsetDays": 2}, lockout={"offsetDays": 2})), "calculationParameters/lockout (line"),
    (leg(estr(observationShift={"offsetDays": 2, "observationPeriodDates": "SetInAdvance"})), "'SetInAdvance'"),
    (leg(estr(), resets={"fixingDates": business_days(-5, "resets")}), "give a lookback instead"),
    (("swap", payer_swap(additionalPayment=payment(1, "2017-03-15", currency="USD"))), "cross-currency"),
    (("swap", payer_swap(extendibleProvision=european())), "swap/extendibleProvision (line"),
    (("swap", payer_swap(earlyTerminationProvision=_ONE_SIDED)), "only a mutual break at market value"),
    (cap(euribor(capRateSchedule=schedule(0.03), floorRateSchedule=schedule(0.02))), "has no buyer"),
    (cap(euribor()), "has no capRateSchedule"),
    (fra(fraDiscounting="AFMA"), "'AFMA', which is not supported"),
    (fra(calculationPeriodNumberOfDays=180), "the period has 184 days"),
    (fra(paymentDate=adjustable("2017-03-17")), "only 2017-03-15 is supported"),
    (swaption(european(partialExercise={"minimumNotionalAmount": 1})), "partialExercise (line"),
    (swaption(european(expirationDate={"relativeDate": business_days(2, "exercise")})), "in terms of itself"),
    (swaption(cashSettlement={"parYieldCurveAdjustedMethod": "x"}), "none of the methods"),
    (swaption(cashSettlement={"cashPriceMethod": {"quotationRateType": "Bid"}}), "'Bid', which is not supported"),
    (("creditDefaultSwap", {"generalTerms": "x"}), "creditDefaultSwap (line"),
]


@pytest.mark.parametrize(("terms", "cause"), REFUSALS, ids=[cause for _, cause in REFUSALS])
def test_a_term_that_is_not_understood_is_refused_by_name(terms, cause):
    entry = one(*terms)
    assert entry.deal is None
    assert cause in entry.problem


def read(text, party):
    files = Files(contents={"a.xml": text.encode()})
    return load_portfolio("a.xml", files, SHIPPED, party), files.notes[0]


@pytest.mark.parametrize(("party", "id"), [("us", "a"), ("lei-1", "a"), ("Our Bank", "a"), ("LEI-2", "their-a")])
def test_a_party_is_known_by_its_id_or_name_and_gives_its_own_trade_id(party, id):
    (entry,), notes = read(document(trade("swap", payer_swap())), party)
    assert (entry.id, notes.guesses) == (id, [])


def test_with_no_party_the_first_is_taken_with_a_warning():
    text = document(trade("swap", payer_swap()))
    entries, notes = read(text, None)
    assert entries == read(text, "us")[0]
    assert "first party, us (LEI-1, Our Bank)" in notes.guesses[0]


def test_an_empty_lockout_is_one_of_five_days_and_needs_no_reset_dates():
    terms = {"swapStream": stream(estr(lockout="")) | {'resetDates id="resets"': None}}
    (entry,), notes = read(document(trade("swap", terms)), "us")
    assert entry.deal.legs[0].coupon.observation == Observation(lockout_days=4)
    assert "no offsetDays" in notes.guesses[0]


def test_an_unknown_party_stops_the_run():
    with pytest.raises(
        InputError, match=r"a\.xml: party is 'Bank', which is not one of .*: us \(LEI-1, Our Bank\); them"
    ):
        read(document(trade("swap", payer_swap())), "Bank")


def test_a_trade_between_others_and_an_event_are_refused():
    others = trade("swap", payer_swap(), "b").replace('Reference href="us"', 'Reference href="third"')
    entries, _ = read(document(trade("swap", payer_swap()), others, "<termination><x>1</x></termination>"), "us")
    assert [bool(entry.deal) for entry in entries] == [True, False, False]
    assert "is between them and third" in entries[1].problem
    assert "termination (line" in entries[2].problem


def test_a_mutual_break_and_the_paperwork_change_nothing():
    mutual = {"optionalEarlyTermination": {"cashSettlement": {"cashPriceMethod": {"quotationRateType": "Mid"}}}}
    terms = payer_swap(productType="InterestRate:IRSwap:FixedFloat", earlyTerminationProvision=mutual)
    (entry,), notes = read(document(trade("swap", terms, documentation={"masterAgreement": "ISDA"})), "us")
    assert replace(entry, place="") == replace(one("swap", payer_swap()), place="")
    assert "break" in notes.assumptions[0]
