"""Values from a second file. Whatever does not match is a finding, so that the run cannot pass."""

from datetime import date
from pathlib import Path

import pytest

from validator import InputError, check
from validator.readers.tables.files import Files
from validator.readers.trades.entries import Entry
from validator.readers.trades.settings import TradesFile
from validator.readers.trades.submitted import with_submitted

ORE = "#TradeId,TradeType,Maturity,NPV,NpvCurrency,NPV(Base),BaseCurrency,Notional,NotionalCurrency"
SWAP = {"kind": "swap", "start": date(2026, 12, 22), "end": date(2031, 12, 22), "strike": 0.035, "notional": 1e6}
VALUE = -2192.59


@pytest.fixture
def matched(write, tmp_path):
    def match(*lines, terms=None, **settings):
        write("v.csv", "\n".join(lines) + "\n")
        trades = TradesFile.parse({"submitted": {"file": "v.csv", **settings}})
        entries = [Entry("a", "a", SWAP | (terms or {}))]
        return with_submitted(entries, trades, Files(tmp_path), market_currency=lambda: "USD")

    return match


def values_of(entry):
    return {key: value for key, value in entry.terms.items() if key.startswith("submitted")}


@pytest.mark.parametrize(
    ("lines", "settings", "values"),
    [
        ((ORE, "a,Swap,2031-12-22,12.5,USD,11.5,EUR,100,USD"), {}, {"submitted": 12.5}),
        (("Trade ID;PV (USD 000s)", "a;1,5"), {}, {"submitted": 1500}),
        (
            ("Deal,MTM", "a,3"),
            {"columns": {"id": "Deal", "submitted": "MTM"}, "scales": {"submitted": 10}},
            {"submitted": 30},
        ),
        (("id,run,price", "a,old,1", "a,EOD,2"), {"where": {"run": "eod"}}, {"submitted": 2}),
        (("id,price,delta,PV01", "a,1,,7"), {}, {"submitted": 1}),
        (
            ("id,price,delta,vega,DV01,std error", "a,1,2,3,4,5"),
            {},
            {"submitted": 1, "submitted_delta": 2, "submitted_vega": 3, "submitted_dv01": 4, "submitted_std_error": 5},
        ),
    ],
)
def test_values_are_matched_by_id(matched, lines, settings, values):
    (entry,) = matched(*lines, **settings)
    assert (values_of(entry), entry.unread) == (values, {})


@pytest.mark.parametrize(
    ("lines", "more", "cause"),
    [
        ((ORE, "a,Swap,2031-12-22,12.5,EUR,13.5,USD,100,USD"), {}, "the value is in EUR, but the trade is in USD"),
        ((ORE, "a,Swap,2031-12-22,12.5,USD,11.5,EUR,100,USD"), {"columns": {"submitted": "NPV(Base)"}}, "is in EUR"),
        (("id,PV (GBP)", "a,1"), {}, "is in GBP"),
        (("id,price,ccy", "a,1,"), {}, "is not a currency's code"),
        (("id,price", "a,1", "a,1"), {}, "more than one row for 'a': 2, 3"),
        (("id,price", "a,#N/A"), {}, "mark of an error"),
        (("id,price,delta", "a,,1"), {}, "gives no price"),
        (("id,price,std error", "a,1,-1"), {}, "is negative"),
        (("id,price", "a,1"), {"terms": {"submitted": 1.0}}, "both with the trade and in v.csv, row 2"),
        (("id,price", "A,1"), {}, "has no row for 'a'"),
    ],
)
def test_a_value_that_cannot_be_taken(matched, lines, more, cause):
    assert cause in matched(*lines, **more)[0].unread["submitted"]


def test_no_row_is_lost(matched):
    entries = matched("z,9", "id,price", "a,1", "b,2", ",3", "#c,4")[1:]
    assert [(one.id, one.is_orphan, bool(one.problem)) for one in entries] == [
        (id, True, True) for id in ("row-1", "b", "row-5", "#c")
    ]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (("id,PV,NPV", "a,1,2"), "'PV' and 'NPV' could each give submitted"),
        (("id,NPV(Base)", "a,1"), "no column of prices"),
        (("Deal,price", "a,1"), "no column of ids"),
        (("id,price,Quoted in", "a,1,EUR"), "'Quoted in' holds currencies"),
        (("Values in millions", "id,price", "a,1"), r"trades\.submitted\.scales"),
    ],
)
def test_an_unclear_file_is_refused(matched, lines, message):
    with pytest.raises(InputError, match=rf"v\.csv: .*{message}"):
        matched(*lines)


def test_ores_own_files():
    found = sorted((Path(__file__).parents[3] / "shared/data/ore").rglob("npv*.csv"))
    if not found:
        pytest.skip("other people's files are not distributed with the project")
    for path in found:
        rows = [line.split(",") for line in path.read_text().splitlines()[1:]]
        entries = [Entry(row[0], "", {"kind": "swap"}, currency=row[5]) for row in rows]
        entries = with_submitted(entries, TradesFile.parse({"submitted": path.name}), Files(path.parent))
        assert [one.terms["submitted"] for one in entries] == [float(row[4]) for row in rows]


@pytest.fixture
def book(job, write):
    def write_job(*lines):
        write("v.csv", "\n".join(lines) + "\n")
        market = {
            "valuation_date": date(2026, 12, 18),
            "conventions": "sofr",
            "curve": {"flat_forward": 0.035, "period": 1},
        }
        trades = [SWAP | {"id": id} for id in "abc"]
        return job(market=market, trade=trades, trades={"submitted": "v.csv"}, check={"tolerance": 0.01})

    return write_job


def test_each_mismatch_is_an_error_and_stops_no_price(cli, book):
    path = book("id,price,ccy", f"a,{VALUE},USD", f"b,{VALUE},EUR", f"d,{VALUE},USD")
    record = check(path)
    verdicts = {one.id.rpartition("/")[2]: one.verdict for one in record.checks}
    assert record.verdict != "pass"
    assert [verdicts[id] for id in "abcd"] == ["pass", "error", "error", "error"]
    assert [round(one["value"], 2) for one in cli("price", path, "--json").json["trades"]] == [VALUE] * 3
