"""An ORE trade with a term that is not understood is refused, by that term's name."""

import re

import pytest

from tests.portfolios.ore_xml import element, fixed, floating, leg, option, portfolio, rules, steps, swap, trade
from tests.portfolios.plain_market import entries_of
from validator.contracts.indices import SHIPPED, Indices
from validator.readers.portfolios import load_portfolio
from validator.readers.tables.files import Files


def swaption(*days, legs=None, **more):
    terms = option(*days or ["2017-03-13"], **more)
    return trade("Swaption", {"OptionData": terms, "LegData": legs or [fixed(), floating()]})


def overnight(**terms):
    return swap(floating("EUR-ESTER", terms))


def actions(owner, **more):
    return {"TradeAction": {"Type": "Break", "Owner": owner, "Schedule": rules()} | more}


def cash_paid_on(day):
    return swaption(Settlement="Cash", SettlementMethod="CollateralizedCashPrice", PaymentData={"Dates": {"Date": day}})


_PREMIUM = {"Amount": 1, "Currency": "USD", "PayDate": "2017-01-02"}
_INITIAL = {"Notional": 1e6, "Exchanges": {"NotionalInitialExchange": True}}
_CAPPED = floating(terms={"Caps": {"Cap": 0.02}})
REFUSALS = [
    (swap(fixed(), floating(Surprise=1)), "SwapData/LegData[2]/Surprise (line"),
    (swap(fixed({'Rate unit="percent"': 2})), "Rates/Rate/@unit (line"),
    (swap(fixed(Payer=[True, False])), "Payer[2] (line"),
    (swap(fixed(Payer="maybe")), "Payer (line 5) is 'maybe'"),
    (swap(fixed(Payer=None)), "has no Payer"),
    (swap(fixed(Payer=None, Payor=True)), "its Payor is not supported in its place"),
    (swap(fixed(FloatingLegData={"Index": "EUR-ESTER"})), "LegData/FloatingLegData (line"),
    (swap(fixed()).replace("<Rates>", "<Rates>0.03"), "the text '0.03' in"),
    (swap(fixed(), floating("USD-LIBOR-3M", Currency="USD")), "cross-currency"),
    (swap(floating("USD-LIBOR-3M")), "quanto"),
    (swap(floating("EUR-EURIBOR-7M")), "not a known index"),
    (swap(leg("CPI", {"Index": "EUHICP"})), "inflation legs"),
    (trade("CreditDefaultSwap", {"IssuerId": "x"}), "credit trades"),
    (swap(fixed(DayCounter="BUS/252")), "DayCounter (line"),
    (swap(fixed(ScheduleData=rules(Calendar="TARGET,BRL"))), "holidays of 'BRL'"),
    (swap(fixed(ScheduleData=rules(Rule="CDS"))), "'CDS', which is not supported"),
    (swap(fixed(ScheduleData=rules(RemoveFirstDate=True))), "RemoveFirstDate (line"),
    (swap(fixed(ScheduleData=rules(end="2016-01-01"))), "must come after start"),
    (swap(fixed(ScheduleData=rules(end="2022-02-30"))), "must be a date"),
    (swap(fixed(ScheduleData=rules(end="9999-12-31"))), "the calendars run from"),
    (swap(fixed(ScheduleData=rules(tenor="weekly"))), "must be a tenor"),
    (swap(fixed(ScheduleData={"Rules": [rules()["Rules"]] * 2})), "blocks that overlap"),
    *((swap(fixed(text)), "must be a number") for text in ("2%", "0,02", "nan", "inf", "1_0")),
    (swap(fixed("1e999")), "too large"),
    (swap(fixed({"Rate": [0.01, 0.02, 0.03, 0.04, 0.05, 0.06]})), "6 values for 5 dates"),
    (swap(fixed(steps("Rate", 0.01, {"2020-01-01": 0.02, "2019-01-01": 0.03}))), "not in order"),
    (swap(fixed(Notionals={"Notional": -1})), "must not be negative"),
    (swap(fixed(Notionals={"Notional": 1, "FXReset": {"FXIndex": "x"}})), "cross-currency term"),
    (swap(fixed(Amortizations={"AmortizationData": {"Type": "Annuity", "Value": 1}})), "'Annuity', which is not"),
    (swap(fixed(StrictNotionalDates=True)), "changes inside a period"),
    (swap(fixed(LastPeriodDayCounter="A360")), "LastPeriodDayCounter (line"),
    (swap(fixed(), Envelope={"AdditionalFields": {"discount_curve": "x"}}), "a discount curve of one trade's own"),
    (swap(fixed(), TradeActions=actions("Bought")), "only a mutual break"),
    (swap(fixed(), TradeActions=actions("Mutual", Schedule=rules(Penalty=1))), "Schedule/Rules/Penalty (line"),
    (swap(fixed(), Envelope={"Scale": 1000}), "Envelope/Scale (line"),
    (swap(fixed(), Envelope={"AdditionalFields": {"Trade": {"TradeType": "Swap"}}}), "AdditionalFields/Trade (line"),
    *(
        (swap(floating(terms={f"{tag}s": {tag: ""}})), f"{tag}s/{tag} (line")
        for tag in ("Cap", "Floor", "Gearing", "Spread")
    ),
    (swaption(ExerciseFees={"ExerciseFee": ""}), "ExerciseFees/ExerciseFee (line"),
    (cash_paid_on(""), "PaymentData/Dates/Date (line"),
    (cash_paid_on("2017-03-23"), "more than 5 business days after its start on 2017-03-15"),
    (swap(floating("EUR-CMS-10Y")), "which is a swap rate"),
    (swap(floating(terms={'Spreads xmlns="urn:v"': {"Spread": 0.01}})), "{urn:v}Spreads (line"),
    (swap(floating(terms={"Lookback": "2D"})), "not an overnight rate"),
    (swap(floating(terms={"NakedOption": True})), "no Caps and no Floors"),
    (swap(floating(terms={"HasSubPeriods": True, "IsInArrears": True})), "with fixing in arrears"),
    (overnight(IsInArrears=False), "from the period before"),
    (overnight(Lookback="2D", FixingDays=2), "both a Lookback"),
    (overnight(Lookback="1M"), "a count of business days"),
    (overnight(LocalCapFloor=True, Floors={"Floor": 0}), "each day's rate"),
    (trade("CapFloor", {"LongShort": "Long", "LegData": _CAPPED, "Caps": {"Cap": 0.03}}), "inside the leg"),
    (swaption(Premiums={"Premium": _PREMIUM}), "cross-currency"),
    (swaption(ExerciseData={"Date": "2017-03-13"}), "has been exercised"),
    (swaption("2017-03-13", "2018-03-13", Style="European"), "its style needs 1"),
    (swaption("2022-01-03"), "no exercise date before the last period"),
    (swaption(SettlementMethod="ParYieldCurve"), "SettlementMethod (line"),
    (swaption(legs=[fixed(Notionals=_INITIAL), floating()]), "exchange notional before their end"),
    ("<trade><TradeType>Swap</TradeType></trade>", "is not a Trade"),
]


@pytest.mark.parametrize(("text", "cause"), REFUSALS, ids=[cause for _, cause in REFUSALS])
def test_the_trade_is_refused_and_the_next_is_read(text, cause):
    refused, sound = entries_of(portfolio(text, swap(fixed(), id="b")))
    assert refused.deal is None
    assert cause in refused.problem
    assert sound.deal


def test_an_unknown_element_is_refused_wherever_it_is():
    text = swaption(Premiums={"Premium": _PREMIUM | {"Currency": "EUR"}}, ExerciseFees={"ExerciseFee": 1})
    unread = element("Envelope", {"CounterParty": "x"}) + element("TradeActions", actions("Mutual"))
    text = text.replace("<SwaptionData>", f"{unread}<SwaptionData>")
    ends = [found.start() for found in re.finditer("</", text)]
    changed = (f"{text[:end]}<Surprise>1</Surprise>{text[end:]}".replace('"a"', f'"{end}"') for end in ends)
    assert ["Surprise (line" in entry.problem for entry in entries_of(portfolio(*changed))] == [True] * len(ends)


def test_an_envelope_an_empty_element_and_a_mutual_break_change_nothing():
    envelope = {"CounterParty": "x", "AdditionalFields": {"desk": "rates"}}
    text = portfolio(
        swap(fixed(Indexings=""), Envelope=envelope, TradeActions=actions("Mutual")), swap(fixed(), id="b")
    )
    files = Files(contents={"a.xml": text.encode()})
    dressed, plain = load_portfolio("a.xml", files, SHIPPED, None)
    assert plain.deal
    assert dressed.deal == plain.deal
    assert "break" in files.notes[0].assumptions[0]


def test_cash_may_be_paid_five_business_days_after_the_start():
    (entry,) = entries_of(portfolio(cash_paid_on("2017-03-22")))
    assert str(entry.deal.option.dates[0].settled) == "2017-03-22"


def test_a_job_can_define_the_index():
    own = {"currency": "NOK", "tenor": "6M", "calendar": "oslo", "day_count": "act/360", "spot_lag": 2}
    files = Files(contents={"a.xml": portfolio(swap(floating("NOK-NIBOR-6M", Currency="NOK"))).encode()})
    (entry,) = load_portfolio("a.xml", files, Indices({"nibor-6m": own}, SHIPPED), None)
    assert [index.name for index in entry.deal.indices] == ["nibor-6m"]
