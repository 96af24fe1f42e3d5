"""Each key is refused where it does not apply, and a plain trade keeps its fast path."""

from datetime import date
from typing import get_args

import pytest

from validator import InputError
from validator.contracts.contract import Contract
from validator.contracts.deal import Deal
from validator.contracts.indices import NAMED, SHIPPED, Indices
from validator.readers.trades.dated_keys import DatedKind, dated_keys
from validator.readers.trades.dated_terms import DatedTerms
from validator.readers.trades.entries import ContractReader, Entry, currency_of, in_one_currency, traded_indices

DATES = {"start": date(2027, 12, 22), "end": date(2030, 12, 22)}
SWAP = {"kind": "swap", "strike": 0.035} | DATES
EURO = SWAP | {"conventions": "euribor-6m"}
BASIS = {"kind": "basis-swap", "pay_index": "euribor-3m", "receive_index": "euribor-6m"} | DATES
BOND = {"kind": "bond", "coupon": 0.04, "period": "1Y", "fixed_day_count": "30/360"} | DATES
COLLAR = {"kind": "collar", "cap_strike": 0.05, "floor_strike": 0.02} | DATES
BERMUDAN, DAY = SWAP | {"kind": "bermudan"}, date(2028, 12, 22)
STUB = EURO | {"start": date(2028, 4, 20), "stub": "short-front"}


def entry(terms):
    return Entry("a", "a", terms)


def read(terms):
    return ContractReader(NAMED["sofr"]).read(entry(terms))


def without(terms, key):
    return {name: value for name, value in terms.items() if name != key}


def test_every_key_has_a_kind():
    assert set().union(*map(dated_keys, get_args(DatedKind))) == set(DatedTerms.model_fields)


@pytest.mark.parametrize(
    "terms",
    [
        SWAP,
        EURO | {"gearing": 1.0, "lookback_days": 0, "observation_shift": False, "fee": 0.0},
        SWAP | {"kind": "cap", "conventions": "term-sofr-3m"},
        BERMUDAN | {"exercises": [DAY]},
    ],
)
def test_a_plain_trade_is_a_contract(terms):
    assert type(read(terms)) is Contract


def test_a_pattern_is_not_lent_to_a_trade_that_breaks_a_period():
    reader, terms = ContractReader(NAMED["sofr"]), BERMUDAN | {"exercises": [DAY]}
    moved = terms | {"start": date(2027, 6, 22), "end": date(2030, 6, 22)}
    assert [type(reader.read(entry(one))) for one in (terms, moved, terms)] == [Contract, Deal, Contract]


def test_a_further_term_is_never_dropped_from_a_contract():
    with pytest.raises(InputError, match="is a deal"):
        DatedTerms.parse(SWAP | {"lookback_days": 2}).contract(NAMED["sofr"])


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        (EURO | {"lookback_days": 2}, "lookback_days does not apply to euribor-6m"),
        (EURO | {"averaging": "compounded"}, "averaging does not apply to euribor-6m"),
        (SWAP | {"kind": "cap", "fixing": "in-advance", "lockout_days": 2}, "does not apply to term-sofr-3m"),
        (SWAP | {"in_arrears": False}, "in_arrears does not apply to sofr"),
        (SWAP | {"fixing_days": 0}, "fixing_days does not apply to sofr"),
        (SWAP | {"observation_shift": True}, "lookback_days is missing"),
        (SWAP | {"observation_shift": True, "lookback_days": 0}, "lookback_days is 0"),
        (SWAP | {"premium": 1.0, "premium_date": DAY}, "premium does not apply to a swap"),
        (BERMUDAN | {"premium": 1.0}, "premium_date is missing"),
        (BERMUDAN | {"premium_date": DAY}, "premium is missing"),
        (BERMUDAN | {"premium": -1.0, "premium_date": DAY}, "has no sign"),
        (SWAP | {"fees": [1.0, 2.0], "fee_dates": [DAY]}, "fees has 2 entries, but fee_dates has 1"),
        (SWAP | {"strikes": [0.03] * 3}, "give strike or strikes"),
        (without(SWAP, "strike") | {"strikes": [0.03] * 2}, "strikes has 2 entries, but there are 3 periods"),
        (EURO | {"margins": [0.0] * 3}, "margins has 3 entries, but there are 6 periods"),
        (SWAP | {"gearings": []}, "gearings is empty"),
        (SWAP | {"dates": [DATES["start"], DAY]}, "must run from start to end"),
        (SWAP | {"dates": list(DATES.values()), "period": "1Y"}, "give dates or period"),
        (SWAP | {"roll": "imm"}, "not a whole number of periods"),
        (SWAP | {"zero_coupon": "both", "notionals": [1.0]}, "notionals does not apply to a swap with a zero-coupon"),
        (EURO | {"zero_coupon": "floating", "margin": 0.01}, "set compounding"),
        (EURO | {"compounding": "flat"}, "each fixing is paid by itself"),
        (EURO | {"compounding": "flat", "float_period": "9M"}, "euribor-6m fixes for 6M"),
        (EURO | {"compounding": "flat", "float_period": "2Y"}, "cannot be paid 4 at a time"),
        (EURO | {"stub_tenors": ["1M", "3M"]}, "stub is missing"),
        (EURO | {"stub": "short-front", "stub_rate": 0.03}, "has no stub"),
        (STUB | {"stub_tenors": ["3M", "6M"]}, "does not lie between"),
        (STUB | {"stub_tenors": ["1M", "7M"]}, "no known rate for 7M"),
        (SWAP | {"kind": "fra"}, "sofr is an overnight rate"),
        (EURO | {"kind": "fra", "end": date(2028, 3, 22)}, "euribor-6m fixes for 6M"),
        (BASIS | {"pay_index": "sofr"}, "cross-currency"),
        (BASIS | {"side": "payer"}, "side does not apply"),
        (BASIS | {"notional": -1.0}, "cannot be short"),
        (BASIS | {"pay_period": "6M"}, "set compounding"),
        (BASIS | {"pay_averaging": "arithmetic"}, "pay_averaging does not apply"),
        (without(COLLAR, "floor_strike"), "floor_strike is missing"),
        (COLLAR | {"floor_strike": 0.06}, "is above the cap's"),
        (SWAP | {"kind": "straddle", "side": "payer"}, "side does not apply"),
        (SWAP | {"kind": "callable-swap"}, "callable_by is missing"),
        (SWAP | {"kind": "swaption", "expiry": DAY}, "comes after 2027-12-22"),
        (SWAP | {"kind": "swaption", "expiry": DATES["start"], "notice_days": 2}, "give expiry or notice_days"),
        (SWAP | {"kind": "american"}, "expiry is missing"),
        (SWAP | {"kind": "american", "expiry": date(2027, 6, 22)}, "after the first day of exercise"),
        (BERMUDAN | {"exercises": [date(2028, 12, 20)]}, "list days of notice in expiries"),
        (BERMUDAN | {"exercises": [date(2031, 1, 2)]}, "not within the swap"),
        (BERMUDAN | {"expiries": [date(2030, 1, 2)]}, "no fixed period starts after"),
        (without(BOND, "period"), "period is missing"),
        (BOND | {"redemption": 1.02}, "calls or puts is missing"),
        (BOND | {"calls": [DAY], "puts": [DAY]}, "give calls or puts"),
        (BOND | {"calls": [DAY], "redemption": 102.0}, "par is 1"),
        ({"kind": "collar", "start": 1, "end": 2}, "needs dates"),
    ],
)
def test_what_does_not_apply_or_is_half_given_is_refused(terms, message):
    with pytest.raises(InputError, match=message):
        entry(terms).require_understood(NAMED["sofr"])


def test_a_premium_follows_the_position_and_a_fee_does_not():
    terms = COLLAR | {"premiums": [5.0, 6.0], "premium_dates": [DAY, date(2028, 12, 23)], "fee": 2.0, "fee_date": DAY}
    for sign in (1.0, -1.0):
        payments = [(one.day, one.amount) for one in read(terms | {"notional": sign}).payments]
        assert payments == [(DAY, -5 * sign), (date(2028, 12, 26), -6 * sign), (DAY, 2)]


def test_an_expiry_takes_the_next_period():
    option = read(BERMUDAN | {"expiries": [date(2027, 11, 1), DAY]}).option
    assert [(one.day, one.start) for one in option.dates] == [(date(2027, 11, 1), DATES["start"]), (DAY, DAY)]


def test_the_indices_and_currency_of_every_sort_of_entry():
    booked = Entry("b", "b", {"kind": "swap"}, deal=read(SWAP | {"conventions": "sonia", "lookback_days": 5}))
    entries = [entry(BASIS), entry(STUB | {"stub_tenors": ["1M", "3M"]}), booked, entry(SWAP)]
    assert {one.name for one in traded_indices(entries)} == {"euribor-1m", "euribor-3m", "euribor-6m", "sonia"}
    assert [currency_of(one, SHIPPED) for one in entries] == ["EUR", "EUR", "GBP", None]
    assert [bool(one.problem) for one in in_one_currency(entries, lambda: "EUR")] == [False, False, True, False]


def test_a_jobs_own_index():
    indices = Indices({"corra": {"like": "sofr", "currency": "CAD", "calendar": "toronto"}}, SHIPPED)
    assert ContractReader(None, indices).read(entry(SWAP | {"conventions": "corra"})).currency == "CAD"
