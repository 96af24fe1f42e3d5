"""What FpML passes over cannot change the value: payments to others, breaks, labels and procedure."""

import re
from datetime import date, timedelta

import pytest

from tests.portfolios.fpml_xml import (
    adjustable,
    business_days,
    document,
    euribor,
    link,
    payer_swap,
    payment,
    schedule,
    stream,
    trade,
)
from tests.portfolios.plain_market import TODAY, entries_of, snapshot
from tests.portfolios.test_fpml import european, leg, one, read, swaption, value
from validator.claims.book import claim_on
from validator.contracts.deal import DealPayment
from validator.core.errors import InputError

MID = {"cashPriceMethod": {"cashSettlementCurrency": "EUR", "quotationRateType": "Mid"}}
FEE = payment(500, "2016-06-06")


def paid_to(party, terms=FEE):
    return terms | {'receiverPartyReference href="them"': None} | link("receiverPartyReference", party)


def paid_on(day):
    return MID | {"cashSettlementPaymentDate": {"adjustableDates": adjustable(day)}}


def valued(days, anchor):
    return MID | {"cashSettlementValuationDate": business_days(days, anchor)}


def quoted(side):
    return {"cashPriceMethod": {"quotationRateType": side}}


def mandatory(day="2018-03-15", cash=MID, **more):
    terms = {'mandatoryEarlyTerminationDate id="end"': adjustable(day), "cashSettlement": cash} | more
    return "swap", payer_swap(earlyTerminationProvision={"mandatoryEarlyTermination": terms})


def optional(cash=MID, **more):
    exercise = {"expirationDate": {"adjustableDate": adjustable("2018-03-13")}} | more
    terms = {'europeanExercise id="break"': exercise, "cashSettlement": cash}
    return "swap", payer_swap(earlyTerminationProvision={"optionalEarlyTermination": terms})


def automatic(threshold):
    return {"automaticExercise": {"thresholdRate": threshold}, "followUpConfirmation": False}


def with_fee(tag, fee):
    if tag == "otherPartyPayment":
        return read(document(trade("swap", payer_swap(), otherPartyPayment=fee)), "us")
    return read(document(trade("swap", payer_swap(additionalPayment=fee))), "us")


@pytest.mark.parametrize("tag", ["otherPartyPayment", "additionalPayment"])
def test_a_fee_counts_only_between_the_principals(tag):
    (entry,), notes = with_fee(tag, FEE)
    assert (entry.deal.payments, notes.assumptions) == ((DealPayment(date(2016, 6, 6), -500.0),), [])
    (entry,), notes = with_fee(tag, paid_to("broker"))
    assert entry.deal.payments == ()
    assert "third parties" in notes.assumptions[0]
    (entry,), _ = with_fee(tag, paid_to("tehm"))
    assert "names tehm, which is not one of the document's parties" in entry.problem


def test_a_mandatory_break_changes_nothing_until_it_ends_the_trade():
    assert value(one(*mandatory(TODAY + timedelta(3)))) == value(one("swap", payer_swap()))
    for terms in (mandatory("2016-01-20"), mandatory(TODAY), mandatory("2016-02-08", valued(-2, "end"))):
        with pytest.raises(InputError, match="closed out by its mandatory early termination, on 2016-0"):
            claim_on(one(*terms).deal, snapshot(TODAY))


_MID_MARKET = {"midMarketValuation": {"indicativeQuotations": {"cashSettlementCurrency": "EUR"}}}
_BREAK = optional(paid_on("2018-03-15") | valued(0, "break"))


@pytest.mark.parametrize(
    ("dressed", "plain"),
    [
        (_BREAK, ("swap", payer_swap())),
        (optional(_MID_MARKET), ("swap", payer_swap())),
        (("swap", _BREAK[1] | {"embeddedOptionType": "OptionalEarlyTermination"}), ("swap", payer_swap())),
        (swaption(exerciseProcedure=automatic(0), optionType="Payer"), swaption()),
        (swaption(swaptionStraddle=True, optionType="Straddle"), swaption(swaptionStraddle=True)),
    ],
)
def test_what_is_passed_over_leaves_the_same_deal(dressed, plain):
    assert one(*dressed).deal == one(*plain).deal is not None


_THIRD_PARTY = {"swapStream": [paid_to("broker", stream(0.02, receives=False)), stream(euribor())]}
REFUSALS = [
    (("swap", _THIRD_PARTY), "faces them, but another part faces broker"),
    (swaption(premium=paid_to("broker")), "faces broker, but another part faces them"),
    (optional(quoted("Bid")), "'Bid', which is not supported"),
    (mandatory(cash=quoted("ExercisingPartyPays")), "'ExercisingPartyPays', which is not supported"),
    (optional({"cashPriceMethod": {"cashSettlementCurrency": "EUR"}}), "has no quotationRateType"),
    (optional(None), "has no cashSettlement"),
    (optional(exerciseFee={"feeAmount": 1}), "europeanExercise/exerciseFee (line"),
    (optional(paid_on("2030-03-15")), "5 business days after each valuation"),
    (optional(valued(-20, "break")), "none before it"),
    (mandatory(cash=valued(-20, "end")), "5 business days before the termination"),
    (mandatory(penaltyAmount=1e6), "mandatoryEarlyTermination/penaltyAmount (line"),
    (swaption(swap=mandatory()[1]), "together with an option"),
    (swaption(cashSettlement=paid_on("2017-03-23")), "more than 5 business days after its start on 2017-03-15"),
    (swaption(exerciseProcedure=automatic(0.02)), "only beyond a threshold"),
    (swaption(optionType="Straddle"), "'Straddle', but the streams"),
    (swaption(optionType="Receiver"), "'Receiver', but the streams"),
    (("swap", payer_swap(embeddedOptionType="Cancelable")), "has no cancelableProvision"),
    (leg(euribor(**{'spreadSchedule xmlns="urn:v"': schedule(0.01)})), "{urn:v}spreadSchedule (line"),
    (leg(euribor("10Y", floatingRateIndex="EUR-ISDA-EURIBOR Swap Rate-11:00")), "which is a swap rate"),
    (leg({"floatingRateIndex": "EUR-EURIBOR-Reuters"}), "has no indexTenor, which EUR-EURIBOR-Reuters needs"),
]


@pytest.mark.parametrize(("terms", "cause"), REFUSALS, ids=[cause for _, cause in REFUSALS])
def test_a_term_that_could_change_the_value_is_refused_by_name(terms, cause):
    entry = one(*terms)
    assert entry.deal is None
    assert cause in entry.problem


def test_an_unknown_element_is_refused_in_all_that_is_passed_over():
    paperwork = {
        "exerciseProcedure": {"manualExercise": {"exerciseNotice": {"businessCenter": "EUTA"}}},
        "physicalSettlement": {"clearedPhysicalSettlement": True},
        "swaptionAdjustedDates": {"exerciseEvent": {"adjustedExerciseDate": "2017-03-13"}},
        "productType": "InterestRate:Option:Swaption",
    }
    flows = {"cashflowsMatchParameters": True, "paymentCalculationPeriod": {"fixedPaymentAmount": 1}}
    swap = _BREAK[1] | {"swapStream": stream(0.02, cashflows=flows)}
    terms = swaption(european(expirationTime={"hourMinuteTime": "11:00:00"}), swap=swap, **paperwork)
    text = trade(*terms, otherPartyPayment=paid_to("broker"), documentation={"contractualDefinitions": "ISDA2006"})
    ends = [found.start() for found in re.finditer("</", text) if found.start() >= text.index("</tradeHeader")]
    sound, *changed = entries_of(
        document(text, *(f"{text[:end]}<surprise/>{text[end:]}".replace(">a<", f">{end}<") for end in ends)), "us"
    )
    assert sound.deal
    assert ["surprise (line" in entry.problem for entry in changed] == [True] * len(ends)
