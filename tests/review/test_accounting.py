"""Every row and cell of a book ends as judged, refused or not tested, and a lenient tolerance is shown."""

from pathlib import Path
from xml.etree import ElementTree

import pytest

import validator as rv

CASES = Path(__file__).with_name("cases")
HEADER = "id,kind,start,end,period,strike,notional,submitted"
TERMS = "swaption,1,4,0.5,6%,1000000"


def verdicts(record):
    return {check.id.removeprefix("check/"): check.verdict for check in record.checks}


def counts(record):
    return {one.subject: (one.total, one.judged, one.refused, one.not_tested) for one in record.accounts}


@pytest.fixture
def book(black_job, write):
    def check(*lines, policy=None, **tolerances):
        write("t.csv", "\n".join(lines) + "\n")
        job = black_job(trades="t.csv", check=tolerances or {"tolerance": 5, "greek_tolerance": 20})
        return rv.check(job, policy=policy)

    return check


def test_a_price_that_is_no_number_never_passes():
    record = rv.check(CASES / "nan-price/job.toml")
    assert {id: one for id, one in verdicts(record).items() if one != "pass"} == {
        "prices/b": "fail",
        "prices/c": "error",
        "prices/d": "error",
        "vegas/e": "fail",
    }
    assert counts(record) == {"Trades": (5, 3, 2, 0), "Submitted values": (10, 8, 2, 0)}


@pytest.mark.parametrize("cell", ["nan", "-inf", "#N/A", "#N/A N/A", "#DIV/0!", "Err:502", "n/a", "-", "null", "", "x"])
def test_a_good_vega_does_not_excuse_a_missing_price(book, cell):
    record = book(f"{HEADER},vega", f"a,{TERMS},12202,608", f"b,{TERMS},{cell},608")
    assert (verdicts(record)["prices/b"] != "pass", verdicts(record)["vegas/b"]) == (True, "pass")


def test_a_column_of_prices_with_none_in_it_is_still_one(book):
    assert verdicts(book(f"{HEADER},vega", f"a,{TERMS},,608")) == {"prices/a": "error", "vegas/a": "pass"}


@pytest.mark.parametrize("key", ["vega", "delta", "tolerance", "submitted_std_error", "side", "fixing"])
@pytest.mark.parametrize("cell", ["NaN", "#N/A", "#REF!"])
def test_an_error_cell_is_never_a_default(book, key, cell):
    assert book(f"{HEADER},{key}", f"a,{TERMS},12202,{cell}").exit_status != 0


def test_a_blank_greek_is_counted_as_not_tested(book):
    record = book(f"{HEADER},vega", f"a,{TERMS},12202,608", f"b,{TERMS},12202,")
    assert (record.verdict, counts(record)["Submitted values"]) == ("pass", (4, 3, 0, 1))
    assert [one.id for one in record.skipped] == ["check/vegas/b"]


def test_a_greek_that_is_refused_does_not_hide_the_next(book):
    record = book(f"{HEADER},delta,vega", f"a,{TERMS},12202,#REF!,1")
    assert verdicts(record) == {"prices/a": "pass", "deltas/a": "error", "vegas/a": "fail"}


@pytest.mark.parametrize(
    ("case", "expected"),
    [("hash-id-row", {"prices/# 2": "fail"}), ("error-cells", {"prices/row-3": "error"})],
)
def test_no_row_vanishes(case, expected):
    assert verdicts(rv.check(CASES / case / "job.toml")) == {"prices/a": "pass"} | expected


@pytest.mark.parametrize("row", ["#REF!", "# 2", f'"# b,{TERMS},1"', "# b;swaption;1;4", "b"])
def test_a_row_that_could_be_a_trade_is_refused(book, row):
    assert counts(book(HEADER, f"a,{TERMS},12202", row))["Trades"] == (2, 1, 1, 0)


def test_remarks_totals_and_unused_columns_are_listed(book):
    record = book(f"{HEADER},desk", f"a,{TERMS},12202,x", "# the rest is in another book", "Total,,,,,,1000000,12202,")
    assert (record.verdict, counts(record)["Rows that are remarks or totals"]) == ("pass", (2, 0, 0, 2))
    assert "The columns of t.csv that were left out: desk." in record.not_tested


def test_every_view_shows_the_counts(cli, tmp_path):
    outcome = cli("check", CASES / "nan-price/job.toml", "--out", "out")
    views = [outcome.out, *((tmp_path / "out" / name).read_text() for name in ("report.html", "summary.md"))]
    views.append("".join(ElementTree.parse(tmp_path / "out/junit.xml").getroot().itertext()))
    assert ["5 in all; 3 judged, 2 refused, 0 not tested" in view for view in views] == [True] * 4


def test_a_tolerance_that_a_row_widens_is_shown():
    record = rv.check(CASES / "row-tolerance/job.toml")
    assert (record.verdict, "b (1,000,000 in place of 50)" in record.exceptions[0]) == ("pass", True)


def test_only_a_wider_tolerance_that_is_in_force_is_shown(book, write):
    lines = (f"{HEADER},tolerance_bp,vega,greek_tolerance", f"a,{TERMS},12202,0.01,608,", f"b,{TERMS},12202,1,608,30")
    assert book(*lines).exceptions == [
        "Tolerance of the value widened by the trade's own row (1): b (100 in place of 5).",
        "Tolerance of the vega widened by the trade's own row (1): b (30 in place of 20).",
    ]
    policy = write("policy.toml", '[[tolerance]]\nchecks = "check"\nabsolute = 1\nreason = "Ours."')
    assert book(*lines, policy=policy).exceptions == []
    assert "set by the table of trades alone" in book(*lines, greek_tolerance=50).exceptions[0]


def test_a_tolerance_above_the_value_is_shown():
    (sentence,) = rv.check(CASES / "tolerance-exceeds-value/job.toml").exceptions
    assert "could hardly fail (1): a (100 on a value of 0.03264)" in sentence


def test_a_tolerance_in_volatility_that_is_worth_nothing_cannot_apply(black_job):
    (check,) = rv.check(CASES / "zero-strike-vol-points/job.toml").checks
    assert (check.verdict, "tolerance_vol_points cannot apply" in check.note) == ("error", True)
    deep = {"strike": 0.001, "notional": 1e6}
    exact = rv.Job(black_job(deep)).price()["a"].value
    trades = [deep | {"id": id, "submitted": value} for id, value in (("rounded", round(exact)), ("wrong", 2 * exact))]
    record = rv.check(black_job(*trades, check={"tolerance_vol_points": 0.25}))
    assert verdicts(record) == {"prices/rounded": "error", "prices/wrong": "fail"}


def test_a_share_of_nothing_cannot_apply(black_job):
    trades = [{"id": id, "kind": "swap", "notional": 1e6, "submitted": value} for id, value in (("a", 0.004), ("b", 9))]
    record = rv.check(black_job(*trades, check={"tolerance_relative": 0.01}))
    assert verdicts(record) == {"prices/a": "error", "prices/b": "fail"}


@pytest.mark.parametrize("row", ["ERROR: T7 could not be priced", "Acme Corp payer swaption,,,", "Total,,1,4,,,1,9"])
def test_prose_or_a_total_that_may_be_a_lost_trade_is_refused(book, row):
    assert counts(book(HEADER, f"a,{TERMS},12202", row))["Trades"] == (2, 1, 1, 0)


def test_a_trade_above_the_header_is_refused(book):
    record = book("b,cap,1Y,4Y,6M,6%,1000000,9,", f"{HEADER},comment,desk", f"a,{TERMS},12202,x,y")
    assert verdicts(record) == {"prices/row-1": "error", "prices/a": "pass"}


def test_a_trade_that_gives_no_price_among_others_is_counted(black_job):
    trades = [{"submitted": 0.012202}, {"id": "b", "submitted_vega": 0.0006, "greek_tolerance": 1e-4}]
    record = rv.check(black_job(*trades))
    assert counts(record)["Submitted values"] == (3, 2, 0, 1)
    assert "The price of trades that submit none (1): b." in record.not_tested


def test_a_spread_that_a_trade_without_dates_cannot_use_is_remarked_on(black_job):
    market = {"curve": {"flat_forward": 0.06, "period": 0.5}, "conventions": "euribor-6m", "spread": 0.005}
    (remark,) = rv.check(black_job({"submitted": 0.012202}, market=market)).observations
    assert "without the spread: a." in remark
