"""Writes FpML trades between the parties `us` and `them`."""

from tests.portfolios.ore_xml import element

PARTIES = {
    'party id="us"': {"partyId": "LEI-1", "partyName": "Our Bank"},
    'party id="them"': {"partyId": "LEI-2"},
    'party id="broker"': {"partyId": "LEI-3"},
}


def link(tag, target):
    return {f'{tag} href="{target}"': ""}


def sides(ours, theirs, is_ours=True):
    first, second = ("us", "them") if is_ours else ("them", "us")
    return link(f"{ours}PartyReference", first) | link(f"{theirs}PartyReference", second)


def adjustments(rule="MODFOLLOWING", centre="EUTA"):
    return {"businessDayConvention": rule, "businessCenters": None if rule == "NONE" else {"businessCenter": centre}}


def adjustable(day, rule="MODFOLLOWING", centre="EUTA"):
    return {"unadjustedDate": day, "dateAdjustments": adjustments(rule, centre)}


def period(tenor):
    return {"periodMultiplier": tenor[:-1], "period": tenor[-1]}


def business_days(count, anchor, centre="EUTA"):
    terms = {"dayType": "Business", "businessDayConvention": "NONE", "businessCenters": {"businessCenter": centre}}
    return period(f"{count}D") | terms | link("dateRelativeTo", anchor)


def schedule(first, **more):
    return {"initialValue": first} | more


def stream(
    rate,
    *,
    receives=True,
    tenor="6M",
    paid=None,
    start="2017-03-15",
    end="2022-03-15",
    currency="EUR",
    centre="EUTA",
    dates=None,
    payments=None,
    resets=None,
    calculation=None,
    **more,
):
    """`rate` is a fixed one, or the terms of a floating one."""
    is_floating, rules = isinstance(rate, dict), adjustments(centre=centre)
    name = "floating" if is_floating else "fixed"
    own_dates = {
        "effectiveDate": adjustable(start, centre=centre),
        "terminationDate": adjustable(end, centre=centre),
        "calculationPeriodDatesAdjustments": rules,
        "calculationPeriodFrequency": period(tenor) | {"rollConvention": int(end[-2:])},
    }
    own_payments = {"paymentFrequency": period(paid or tenor), "payRelativeTo": "CalculationPeriodEndDate"}
    is_term_rate = is_floating and "indexTenor" in rate
    own_resets = {
        "resetRelativeTo": "CalculationPeriodStartDate" if is_term_rate else "CalculationPeriodEndDate",
        "fixingDates": business_days(-2 if is_term_rate else 0, "resets", centre),
        "resetFrequency": period(tenor),
        "resetDatesAdjustments": rules,
    }
    amounts = {
        "notionalSchedule": {"notionalStepSchedule": schedule(1e6, currency=currency)},
        **({"floatingRateCalculation": rate} if is_floating else {"fixedRateSchedule": schedule(rate)}),
        "dayCountFraction": "ACT/360" if is_floating else "30/360",
    }
    return {
        **sides("receiver", "payer", receives),
        f'calculationPeriodDates id="{name}"': own_dates | (dates or {}),
        "paymentDates": own_payments | {"paymentDatesAdjustments": rules} | (payments or {}),
        'resetDates id="resets"': own_resets | (resets or {}) if is_floating else None,
        "calculationPeriodAmount": {"calculation": amounts | (calculation or {})},
        **more,
    }


def euribor(tenor="6M", **more):
    return {"floatingRateIndex": "EUR-EURIBOR-Reuters", "indexTenor": period(tenor)} | more


def payer_swap(**more):
    return {"swapStream": [stream(0.02, receives=False, tenor="1Y"), stream(euribor())]} | more


def payment(amount, day, *, receives=False, currency="EUR"):
    paid = {"paymentAmount": {"currency": currency, "amount": amount}, "paymentDate": adjustable(day, "FOLLOWING")}
    return sides("receiver", "payer", receives) | paid


def trade(product, terms, id="a", **more):
    identifiers = [
        link("partyReference", "them") | {"tradeId": f"their-{id}"},
        link("partyReference", "us") | {"tradeId": id},
    ]
    return element("trade", {"tradeHeader": {"partyTradeIdentifier": identifiers}, product: terms} | more)


def document(*trades):
    parties = "".join(element(tag, terms) for tag, terms in PARTIES.items())
    root = '<dataDocument xmlns="http://www.fpml.org/FpML-5/confirmation" fpmlVersion="5-12">'
    return f'<?xml version="1.0" encoding="utf-8"?>\n{root}\n{"".join(trades)}{parties}</dataDocument>\n'
