"""`LONG_TESTS=1 pytest -s` prints the figures of docs/causes.md."""

import os
from datetime import date
from types import SimpleNamespace

import pytest

import validator as rv
from tests.review import planted_slips as planted
from validator.contracts.indices import SHIPPED
from validator.market.snapshot import Projection
from validator.review.prices.causes.markets import other_curves

IS_LONG = bool(os.environ.get("LONG_TESTS"))
BASIS_POINT = 1e-4 * planted.NOTIONAL


@pytest.fixture
def folder(tmp_path):
    planted.write_quotes(tmp_path)
    return tmp_path


@pytest.mark.parametrize(("tolerance_bp", "noise"), [(0.01, 0.0), (0.5, 0.1)][: 2 if IS_LONG else 1])
def test_a_planted_slip_is_offered_and_mostly_first(folder, tolerance_bp, noise):
    """`noise` is the share of the tolerance by which the submitter's pricer may differ from ours besides."""
    failed, offered, first, tolerance = 0, 0, 0, tolerance_bp * BASIS_POINT
    for seed in range(5 if IS_LONG else 1):
        book, truth = planted.planted_book(folder, seed, 12 if IS_LONG else 3, noise * tolerance)
        _, causes = planted.checked(folder, book, tolerance)
        failed += len(causes)
        offered += sum(truth[id] in dict(own) for id, own in causes.items())
        first += sum(bool(own) and own[0][0] == truth[id] for id, own in causes.items())
    print(f"{tolerance_bp} bp: {failed} failed; the true slip is offered for {offered}, and first for {first}")
    assert failed >= 20
    assert offered >= 0.95 * failed
    assert first >= 0.9 * failed


@pytest.mark.parametrize(("least", "most"), [(1.5, 5), (5, 100)])
def test_noise_is_seldom_given_a_close_cause(folder, least, most):
    tolerance = 0.5 * BASIS_POINT
    book = planted.noisy_book(folder, 1, 450 if IS_LONG else 20, tolerance, least, most)
    _, causes = planted.checked(folder, book, tolerance)
    some, close = sum(map(bool, causes.values())), sum(any(is_close for _, is_close in own) for own in causes.values())
    print(f"{least} to {most} tolerances: {len(causes)} failed; a slip is offered for {some}, and as close for {close}")
    assert len(causes) >= 10
    assert close <= 0.2 * len(causes)


def test_a_cause_changes_no_verdict_and_is_in_the_note(folder):
    trade = {
        "id": "a",
        "kind": "swap",
        "start": date(2028, 3, 15),
        "end": date(2033, 3, 15),
        "strike": 0.03,
        "notional": 1e7,
    }
    (slipped,) = planted.values(folder, [trade | {"fixed_day_count": "act/360"}])
    record, causes = planted.checked(folder, [trade | {"submitted": slipped}], 10.0)
    assert record.verdict == "fail"
    assert causes == {"a": [("the fixed leg counted act/360", True)]}
    assert record.checks[0].note == "Likely cause: the fixed leg counted act/360."


def test_trades_without_dates_have_their_slips_too(black_job):
    cap = {"id": "a", "kind": "cap", "start": 1, "end": 4, "period": 0.5, "strike": 0.06}
    later = rv.Job(black_job(cap | {"start": 1.5})).price()["a"].value
    (check,) = rv.check(black_job(cap | {"submitted": later})).checks
    assert check.note == "Likely cause: the first caplet left out."


SWAP = {
    "id": "a",
    "kind": "swap",
    "side": "receiver",
    "start": date(2028, 3, 15),
    "end": date(2030, 3, 15),
    "strike": 0.03,
    "notional": 1e7,
}
HEADINGS = "#TradeId,PayDate,Amount,Coupon,Accrual,AccrualStartDate,AccrualEndDate,Notional,DiscountFactor,Amount(Base)"


def first_gap(folder, job, write, market=None, **changes):
    """The submitter's flows are those of the trade with these changes."""
    lines = rv.Job(job(market=planted.MARKET | (market or {}), trade=[SWAP | changes])).explain()
    rows = [
        f"a,{one.payment},{one.amount:.2f},{one.rate},{one.accrual},{one.start},{one.end},{one.notional},{one.discount_factor},#N/A"
        for one in lines.itertuples()
        if one.item != "total"
    ]
    write("flows.csv", "\n".join([HEADINGS, "a,2026-01-05,5,#N/A,#N/A,#N/A,#N/A,#N/A,#N/A,#N/A", *rows]))
    check = {"tolerance": 5.0, "flows": "flows.csv"}
    submitted = lines.value.iloc[-1] + (0 if changes or market else 100)
    record = rv.check(job(market=planted.MARKET, trade=[SWAP | {"submitted": submitted}], check=check))
    (section,) = [one for one in record.sections if one.id == "check/causes"]
    return section.exhibits[-1].rows[0]


@pytest.mark.parametrize(
    ("changes", "day", "words"),
    [
        ({"fixed_day_count": "act/360"}, "2029-03-15", "its accrual is 1.013889 in size, and ours 1.000000"),
        ({"strike": 0.031}, "2029-03-15", "its rate is 3.10000% in size, and ours 3.00000%"),
        ({"notional": 2e7}, "2028-09-15", "its notional is 20,000,000.00 in size"),
        ({"side": "payer"}, "2028-09-15", "it has the opposite sign"),
        ({"payment_lag": 2}, "2028-09-15", "It has no flow on that day; its nearest is on 2028-09-19"),
        ({"market": {"curve": planted.EURIBOR}}, "2028-09-15", "Its discount factor is"),
        ({}, "", "The flows agree"),
    ],
)
def test_the_first_flow_that_differs(folder, job, write, changes, day, words):
    _, found_day, _, _, found_words = first_gap(folder, job, write, **changes)
    assert found_day == day
    assert words in found_words


def test_a_fra_is_explained_on_its_own_notional(folder, job):
    fra = SWAP | {"kind": "fra", "end": date(2028, 9, 15)}
    line, total = rv.Job(job(market=planted.MARKET, trade=[fra])).explain().itertuples()
    assert line.notional == pytest.approx(1e7, rel=1e-14)
    assert line.amount == pytest.approx(-1e7 * line.accrual * (line.rate - 0.03) / (1 + line.accrual * line.rate))
    assert line.value == pytest.approx(total.value)
    with pytest.raises(rv.InputError, match="it was paid on 2028-03-15"):
        rv.Job(job(market=planted.MARKET | {"valuation_date": date(2028, 4, 3)}, trade=[fra])).price()


def test_flows_that_cannot_be_read_are_bad_input(folder, job, write):
    write("flows.csv", "id,payment,amount\na,2029-03-15,many\n")
    path = job(market=planted.MARKET, trade=[SWAP | {"submitted": 1.0}], check={"tolerance": 1.0, "flows": "flows.csv"})
    with pytest.raises(rv.InputError, match=r"flows\.csv: row 2, .*many"):
        rv.check(path)


def test_an_index_with_no_curve_leaves_the_other_indices_their_slips():
    with_curve, without = SHIPPED.named("euribor-6m"), SHIPPED.named("euribor-3m")

    def projection(index):
        if index == without:
            raise rv.InputError("it has no curve")
        return Projection(spread=0.002)

    market = SimpleNamespace(projection=projection, today=None, discount=lambda: rv.Curve.flat(0.03, 1))
    assert [bearing for _, _, bearing in other_curves(market, {with_curve, without})] == [{with_curve}] * 2
