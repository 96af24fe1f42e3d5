"""A whole book at once: no trade's value or refusal depends on the others, and a move lays no date out again."""

import pickle
from dataclasses import replace
from datetime import date, timedelta
from fractions import Fraction

import pytest

import validator as rv
from tests.benchmarks import dated_book
from validator.claims import timetable
from validator.claims.book import Book, claim_on
from validator.contracts.contract import Exercise, FixedRate, Trigger
from validator.contracts.indices import NAMED
from validator.market.snapshot import Shift, Snapshot
from validator.models.lmm import simulation
from validator.readers.market import job_source
from validator.readers.trades import entries
from validator.readers.trades.dated_terms import DatedTerms

TODAY = date(2026, 12, 18)
SWAP = {"kind": "swap", "start": date(2027, 3, 22), "end": date(2032, 3, 22), "strike": 0.04}
MARKET = {"valuation_date": TODAY, "conventions": "sofr", "curve": {"times": [1, 12], "discount_factors": [0.96, 0.6]}}
UNDATED_SWAP = rv.Swap(start=1, end=3, period=1, strike=0.04)._contract()
SIDES = ("payer", "receiver")
SNAPSHOT = Snapshot.of(rv.Curve([1, 12], [0.96, 0.6]), today=TODAY, currency="USD")


def contract(**changes):
    return DatedTerms.parse(SWAP | changes).contract(NAMED["sofr"])


@pytest.mark.parametrize("index", ["sofr", "euribor-6m"])
def test_a_random_book_has_quantlibs_values(index, job, tmp_path):
    rows = list(dated_book.rows_of_book(400, seed=7))
    dated_book.write_table(tmp_path / "book.csv", rows)
    ours = rv.Job(job(**dated_book.job_tables(index, "book.csv"))).price()
    theirs = dated_book.quantlib_values(tmp_path / "book.csv", index)
    assert max(abs(ours[id].value - theirs[id]) / notional for id, *_, notional in rows) < 1e-13


def test_each_refusal_falls_on_its_own_trade():
    faults = {
        "is past the end of the curve": contract(end=date(2045, 3, 22)),
        "fixing of 2026-11-02 is missing": contract(start=date(2026, 11, 2), end=date(2028, 11, 2)),
        "it ended on 2026-03-23": contract(start=date(2025, 3, 24), end=date(2026, 3, 23), stub="short-front"),
        "not a whole number of periods": contract(end=date(2032, 5, 3)),
        "calendar is 'mars'": contract(calendar="mars"),
        "notionals has 2 entries": contract(notionals=[2.0, 1.0]),
        "no exercise is left": contract(kind="swaption", start=date(2026, 12, 21), end=date(2028, 12, 21)),
        "not at the start of a period": contract(kind="bermudan", exercises=[date(2027, 6, 1)]),
        "it has no GBP curve": contract(conventions="sonia"),
    }
    sound = [contract(kind=kind, strike=0.03) for kind in ("swap", "cap", "swaption", "bermudan")]
    found = Book([one for fault in faults.values() for one in (fault, *sound)]).claims(SNAPSHOT)
    alone = [claim_on(one, SNAPSHOT) for one in sound]
    for k, cause in enumerate(faults):
        refusal, *claims = found[5 * k : 5 * k + 5]
        assert cause in str(refusal)
        assert [(one.curve_value, one.dates.tolist()) for one in claims] == [
            (one.curve_value, one.dates.tolist()) for one in alone
        ]


@pytest.mark.parametrize(
    "unknown",
    [
        replace(contract(), exercise=Trigger(0.05)),
        replace(contract(), exercise=Exercise("american")),
        replace(contract(kind="swaption"), settlement="cash"),
        replace(contract(), legs=contract().legs[::-1]),
        replace(contract(kind="cap"), legs=(replace(contract(kind="cap").legs[0], coupon=FixedRate(0.04)),)),
        replace(rv.Swaption(start=1, end=2, period=1, strike=0.04)._contract(), settlement="cash"),
        replace(rv.Swap(start=1, end=3, period=1, strike=0.04)._contract(), shares=(1.0, 0.5)),
        replace(UNDATED_SWAP, legs=(replace(UNDATED_SWAP.legs[0], sign=1), UNDATED_SWAP.legs[1])),
        replace(
            UNDATED_SWAP,
            legs=(rv.Swap(start=1, end=3, period=2, strike=0.04)._contract().legs[0], UNDATED_SWAP.legs[1]),
        ),
    ],
)
def test_an_unknown_kind_of_contract_is_refused(unknown):
    with pytest.raises(rv.InputError, match="with these terms cannot be valued"):
        claim_on(unknown, SNAPSHOT)


def test_an_unknown_kind_of_market_data_is_refused():
    with pytest.raises(rv.InputError, match="not a kind of market data"):
        SNAPSHOT.moved(Shift(points=1))._part("smile")


def test_a_missing_projection_is_not_taken_as_no_spread():
    with pytest.raises(rv.InputError, match="no projection for euribor-6m"):
        claim_on(contract(conventions="euribor-6m"), Snapshot.of(SNAPSHOT.discount(), today=TODAY))


def test_a_zero_bond_may_end_at_any_real_number():
    (bond,) = rv.price(rv.BlackModel(SNAPSHOT.discount(), 0.2), [rv.ZeroBond(end=Fraction(1))])
    assert bond.value == pytest.approx(0.96)


def test_a_move_leaves_the_snapshot_as_it_was():
    quotes = rv.SwaptionQuotes(expiries=[1], tenors=[1], vols=[[0.01]], vol_type="normal")
    market = SNAPSHOT.replacing({("swaptions", None): quotes})
    moved = market.moved(Shift(rates=0.01, points=2))
    assert moved.discount("USD").discount(1) == pytest.approx(0.96 * 0.99004983)
    assert moved.swaptions("USD").at(1, 1) == pytest.approx(0.0102)
    assert (market.discount().discount(1), market.swaptions().at(1, 1)) == pytest.approx((0.96, 0.01))


def test_each_contract_takes_the_curve_of_its_own_currency():
    pounds = rv.Curve([1, 12], [0.95, 0.5])
    market = Snapshot.of(SNAPSHOT.discount(), {("discount", "GBP"): pounds}, today=TODAY, currency="USD")
    bond = {"kind": "zero-bond", "end": TODAY + timedelta(365), "business_day": "unadjusted"}
    book = Book([DatedTerms.parse(bond).contract(NAMED[index]) for index in ("sonia", "sofr", "estr")])
    in_pounds, in_dollars, in_euros = book.claims(market.moved(Shift(rates=0.01)))
    assert (in_pounds.curve_value, in_dollars.curve_value) == pytest.approx((0.95 * 0.99004983, 0.96 * 0.99004983))
    assert "it has no EUR curve" in str(in_euros)


def test_a_row_that_is_like_an_earlier_one_is_still_checked():
    reader = entries.ContractReader(NAMED["sofr"])
    reader.read(entries.Entry("a", "a", SWAP | {"payment_lag": 1}))
    for change in ({"payment_lag": True}, {"strike": float("nan")}, {"notional": "1"}, {"end": "2032-03-22"}):
        with pytest.raises(rv.InputError, match=next(iter(change))):
            reader.read(entries.Entry("b", "b", SWAP | {"payment_lag": 1} | change))


def counting(monkeypatch, module, name):
    calls, original = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments: calls.append(name) or original(*arguments))
    return calls


def test_greeks_read_and_schedule_nothing_again(job, write, monkeypatch):
    write("vols.csv", "normal vol (bp),1Y,10Y\n1M,95,90\n5Y,92,85")
    parsed, scheduled = counting(monkeypatch, entries, "_parse"), counting(monkeypatch, timetable, "schedules_of")
    read = counting(monkeypatch, job_source, "load_swaptions")
    trade = SWAP | {"kind": "swaption", "submitted_delta": 0.0, "submitted_vega": 0.0}
    tables = {"market": MARKET | {"swaption_vols": "vols.csv"}, "model": {"kind": "bachelier"}}
    record = rv.check(job(**tables, trade=[trade], check={"greek_tolerance": 1.0}))
    assert [check.reference > 0 for check in record.checks] == [True, True]
    assert (len(parsed), len(scheduled), len(read)) == (1, 2, 1)


@pytest.mark.parametrize("grid", [{}, {"period": 1, "horizon": 6}])
def test_dated_europeans_on_the_same_dates_share_paths_and_keep_their_values(grid, job, monkeypatch):
    swaptions = [
        SWAP | {"kind": "swaption", "strike": 0.03 + k / 500, "side": side} for k in range(6) for side in SIDES
    ]
    later = SWAP | {"kind": "swaption", "start": SWAP["start"] + timedelta(366)}
    tables = {"market": MARKET, "model": {"kind": "lmm", "volatility": 0.2, **grid}, "method": {"paths": 2048}}
    alone = [rv.Job(job(**tables, trade=[trade])).price()["1"] for trade in [*swaptions, later]]
    simulations = counting(monkeypatch, simulation, "simulate")
    assert list(rv.Job(job(**tables, trade=[*swaptions, later])).price().values()) == alone
    assert len(simulations) == 2


def test_a_job_and_its_trades_can_be_sent_to_another_process(examples):
    job = rv.Job(examples / "sofr" / "job.toml")
    model = rv.BachelierModel(job.model.curve, 0.01)
    trades = [job.trades[id] for id in ("seasoned-swap", "seasoned-cap", "payer-2y8y")]
    assert rv.price(model, pickle.loads(pickle.dumps(trades))) == rv.price(model, trades)
    unopened = pickle.loads(pickle.dumps(rv.Job(examples / "sofr" / "job.toml")))
    assert rv.price(model, [unopened.trades["seasoned-cap"]]) == rv.price(model, trades[1:2])
