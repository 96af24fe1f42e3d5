"""Tables in the shapes that publishers give them."""

import json
import tomllib
from datetime import date
from pathlib import Path

import pytest

import validator as rv
from validator.market.snapshot import Snapshot
from validator.readers.market.job_source import JobMarket
from validator.readers.market.job_table import MarketSpec
from validator.readers.tables import cells
from validator.readers.tables.files import Files
from validator.readers.tables.table import TableFile, open_table

FILES = Path(__file__).parent / "files"
TODAY = date(2026, 12, 18)
TREASURY = [0.9823182711, 0.9659060740, 0.9338998569]


@pytest.mark.parametrize(
    ("name", "options", "factors"),
    [
        ("11_parameter_rows.xlsx", "--column Euro --kind zero --compounding annual", [0.980392, 0.959287, 0.936801]),
        ("12_tenors_across.csv", "--valuation-date 2026-12-18 --kind par --period 0.5 --unit percent", TREASURY),
        ("15_side_notes.xlsx", "--column Rate --kind par --period 1", [0.970874, 0.938888, 0.907045]),
        ("15b_blank_in_unused_column.csv", "--column discounts", [0.990099, 0.980296]),
        (
            "06_days_no_header.csv",
            "--kind zero --compounding continuous --time-unit days",
            [0.999901, 0.997062, 0.991188, 0.982699, 0.966572, 0.936131],
        ),
    ],
)
def test_a_curve_and_the_table_that_reads_it_in_a_job(cli, name, options, factors):
    arguments = ("inspect", FILES / name, "--as", "curve", *options.split())
    found = cli(*arguments, "--json").json
    assert found["discount_factors"] == pytest.approx(factors, abs=1e-6)
    assert cli(*arguments).out.endswith(found["job_table"])
    market = Snapshot(JobMarket(MarketSpec.parse(tomllib.loads(found["job_table"])["market"]), Files()))
    assert market.discount().discount_factors.tolist() == found["discount_factors"]


def test_the_pasted_table_of_quotes_and_of_a_bundle(cli, write):
    def market_of(*arguments):
        found = cli("inspect", *arguments, "--json").json
        return found, Snapshot(JobMarket(MarketSpec.parse(tomllib.loads(found["job_table"])["market"]), Files()))

    path = write('a "b".csv', 'Opt. "exp",len,x,ccy\n1,5,85,EUR\n1,5,95,USD\n')
    options = ("--columns", 'expiry=Opt. "exp"', "--columns", "tenor=len", "--where", "ccy=USD", "--unit", "bp")
    found, market = market_of(path, "--as", "swaption-vols", *options)
    assert found["vols"] == market.swaptions().vols.tolist() == [[0.0095]]
    found, market = market_of(FILES / "06b_caplets_by_end.csv", "--as", "caplet-vols", "--time-is", "end")
    assert found["expiries"] == market.caplets().expiries.tolist() == [0.25, 0.5, 0.75]
    ore = write("ore.txt", "20260311 MM/RATE/EUR/0D/1D 0.02\n20260311 IR_SWAP/RATE/EUR/2D/1D/1Y 0.021\n")
    found, market = market_of(ore, "--as", "curve", "--unit", "decimal")
    assert found["discount_factors"] == market.discount().discount_factors.tolist()


def test_the_pasted_table_of_trades(cli, write):
    path = write("b.csv", "ID,notional,from,to,strike,way,who\n1,1000000,22/12/2026,22/12/2031,3.5%,RF,x\n")
    maps = "--columns start=from --columns end=to --columns side=way --word side:RF=receiver --default kind=swap"
    found = cli("inspect", path, "--as", "trades", *maps.split(), "--ignore", "who", "--conventions", "sofr", "--json")
    assert [(trade["id"], trade["supported"]) for trade in found.json["trades"]] == [("1", True)]
    rest = "[market]\nvaluation_date = 2026-12-18\ncurve = { flat_forward = 0.035, period = 1 }\n"
    job = '[model]\nkind = "bachelier"\nvolatility = 0.01\n' + found.json["job_table"].replace("[market]\n", rest)
    assert cli("price", write("job.toml", job), "--json").json["trades"][0]["value"] == pytest.approx(
        2192.59, abs=0.005
    )
    assert "must be KEY:WORD=MEANING" in cli("inspect", path, "--as", "trades", "--word", "RF=receiver").err


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Date,6 Mo,9 Mo,1 Yr,2 Yr\n12/17/2026,1,1,1,1\n12/18/2026,3.60,N/A,3.50,3.45\n", {}),
        (",A curve\n\nMaturity\nyears:,0.5,1,2\n#VALUE!\n17 Dec 26,,,\n18 Dec 26,3.6,3.5,3.45\n", {}),
        ("months:,6,12,24\n17 Dec 26,1,1,1\n18 Dec 26,3.6,3.5,3.45\n", {}),
        (",CMT_6M,CMT_1Y,CMT_2Y\n12/17/2026,ND,ND,ND\n12/18/2026,3.6,3.5,3.45\n", {}),
        ("Date,6M,1Y,2Y\n12/17/26,1,1,1\n12/18/26,3.6,3.5,3.45\n", {"date_order": "month-first"}),
        ("DATE,S6MO,S1,S2,S3\n2026-12-18,3.6,3.5,3.45,9\n", {"columns": {"6M": "S6MO", "1Y": "S1", "2Y": "S2"}}),
        ("2Y,1Y,6M,Date\n3.45,3.5,3.6,2026-12-18\n1,1,1,2026-12-17\n", {}),
        ("Tenor,6M,1Y,2Y\nRate,3.6,3.5,3.45\n", {}),
        ("Tenor,6M,1Y,2Y\nBase,3.6,3.5,3.45\nUp,4,4,4\n", {"column": "Base"}),
        ("Date,Ccy,6M,1Y,2Y\n2026-12-18,USD,3.6,3.5,3.45\n2026-12-18,EUR,2,2,2\n", {"where": {"Ccy": "USD"}}),
        ("Tenor,17/12/2026,18/12/2026\n6M,1,3.6\n1Y,1,3.5\n2Y,1,3.45\n", {}),
        (
            "date,tenor,rate\n2026-12-17,6M,1\n2026-12-17,1Y,1\n2026-12-18,6M,3.6\n2026-12-18,1Y,3.5\n2026-12-18,2Y,3.45",
            {},
        ),
        ("Term,Unit,Bid,Mid,Ask\n6,MO,1,3.6,9\n1,YR,1,3.5,9\n24,MO,1,3.45,9\n", {}),
        ("KEY,TERM,TIME_PERIOD,OBS_VALUE\na,PY_6M,2026-12-18,3.6\nb,PY_1Y,2026-12-18,3.5\nc,PY_2Y,2026-12-18,3.45", {}),
        ("Term (M),Rate\n6,3.6\n12,3.5\n24,3.45\n", {}),
        ("As of,2026-12-18,Version,2\nTenor,Rate\n6M,3.6\n1Y,3.5\n2Y,3.45\n", {}),
        ("Tenor,Rate,,As of,2026-12-18\n6M,3.6,,By,me\n1Y,3.5\n2Y,3.45\n,,,Checked,3\n", {}),
        ("Tenor,Rate\n6M,3.6\n# the long end\n1Y,3.5\n2Y,3.45\nAverage,3.52\nSource: a desk, 2026-12-18\nEND\n", {}),
        ("id,x,y\n1,6M,3.6\n2,1Y,3.5\n3,2Y,3.45\n", {"columns": {"tenor": "x", "rate": "y"}}),
    ],
)
def test_one_curve_in_many_shapes(write, text, options):
    curve = rv.read_curve(write("c.csv", text), kind="par", period=0.5, unit="percent", valuation_date=TODAY, **options)
    assert curve.discount_factors == pytest.approx(TREASURY, abs=1e-10)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Date,6M,1Y\n2026-12-16,3,3\n2026-12-17,3,3\n", {}, "--valuation-date"),
        ("Date,6M,1Y\n2026-12-16,3,3\n2026-12-17,3,3\n", {"valuation_date": TODAY}, "no row for the valuation date"),
        ("Date,6M,1Y\n2026-12-18,.,.\n2026-12-17,3,3\n", {"valuation_date": TODAY}, "row 2 holds no quote"),
        ("Date,6M,1Y\n2026-12-18,3,#REF!\n", {}, "row 2, column '1Y'"),
        ("Date,6M,1Y\n2026-12-18,3,3\n2026-12-18,3,4\n", {}, "rows 2, 3 each hold quotes"),
        ("DATE,S3MO,S6MO,S1\n2026-12-18,3,3,3\n", {}, "the headings S1 are not terms"),
        ("x,y\n1,3\n", {"columns": {"tenr": "x"}}, "did you mean 'tenor'"),
        ("tenor,yield\n1,3\n", {"columns": {"rate": "yeild"}}, "did you mean 'yield'"),
        ("tenor,rate\n1,3,5\n", {}, "decimal comma"),
    ],
)
def test_shapes_that_are_refused(write, text, options, message):
    with pytest.raises(rv.InputError, match=message):
        rv.read_curve(write("c.csv", text), kind="par", period=0.5, unit="percent", **options)


def test_a_blank_in_the_chosen_column_names_the_option(cli):
    assert "--column" in cli("inspect", FILES / "15b_blank_in_unused_column.csv", "--as", "curve").err


def test_dated_quotes_with_a_column_of_units_or_across(write):
    def factors(path, **options):
        curve = rv.read_curve(path, kind="par", unit="percent", conventions="sofr", valuation_date=TODAY, **options)
        return curve.times.tolist(), curve.discount_factors.tolist()

    across = write("c.csv", "Date,6M,1Y,18M,2Y,5Y,10Y\n2026-12-18,3.55,3.50,3.48,3.45,3.60,3.80\n")
    assert factors(FILES / "03_term_unit.csv") == factors(FILES / "03_right.csv") == factors(across)
    export = (
        "Term,Unit,Bid,Ask,Final Bid,Rate Type,Daycount\n1,DY,3,4,3,Cash Rates,ACT/360\n2,YR,3,4,3,Swap Rates,ACT/360"
    )
    plain = factors(write("c.csv", "term,instrument,par\n1D,deposit,3.5\n2Y,swap,3.5\n"))
    assert factors(write("c.csv", export), column="mid") == plain
    labelled = write("c.csv", "Term,Mid\n1W,3.62\n1M,3.60\n1Y,3.50\n2Y,3.45\n")
    assert factors(FILES / "03b_term_unit_full.csv") == factors(labelled)


def test_caplets_by_their_ends(cli, write):
    uneven = write("v.csv", "end,vol\n0.25,0.1\n0.5,0.15\n2,0.2\n")
    with pytest.raises(rv.InputError, match="--period"):
        rv.read_caplet_vols(uneven, time_is="end")
    quotes = rv.read_caplet_vols(uneven, time_is="end", period=0.25)
    assert (quotes.expiries.tolist(), quotes.vols.tolist()) == ([0.25, 1.75], [0.15, 0.2])
    assert "--time-is" in cli("inspect", FILES / "06b_caplets_by_end.csv", "--as", "caplet-vols").err


def test_the_money_column_of_a_smile():
    quotes = rv.read_swaption_vols(FILES / "14_smile_list.csv", column="ATM", unit="percent", vol_type="black")
    assert quotes.present() == [(1, 1, 0.25), (1, 2, 0.28)]


@pytest.mark.parametrize(
    "text",
    ["NaN", "-nan(ind)", "inf", "-Infinity", "#N/A", "#N/A N/A", "#REF!", "#DIV/0!", "#NAME?", "Err:502", "####"],
)
def test_an_error_cell_is_never_absent(text):
    assert (cells.is_error(text), cells.is_absent(text), cells.numeral(text)) == (True, False, None)


def test_cells_that_are_no_errors_and_a_trailing_minus():
    assert not any(map(cells.is_error, ["", "n/a", "#2", "# note", "#Tenor", "info", "nancy"]))
    assert [cells.numeral(text).with_point for text in ("230900-", "1,234.5 -")] == [-230900, -1234.5]
    assert [cells.numeral(text) for text in ("-", "-5-", "5--")] == [None] * 3


@pytest.mark.parametrize(
    ("line", "stays"),
    [
        ("# 2,swap,1,5", True),
        ("#2,swap,1,5", True),
        ("# b,swap,,", True),
        ("#REF!", True),
        ("b", True),
        ("b;swap;1;5", True),
        ("# b swap 1 5", True),
        ("Total,swap,1,5", True),
        ("Note,swap,1,5", True),
        ("Average,,,5", True),
        ("Total,,,5", False),
        (",Grand total:,,5", False),
        ("# the second desk", False),
        ("Source: the front office, 2026-12-18", False),
        ("Values are as of the close", False),
    ],
)
def test_whatever_could_be_a_record_stays(write, line, stays):
    path = write("t.csv", f"id,kind,start,end\na,swap,1,5\n{line}\nc,swap,1,5\n")
    files = Files()
    with open_table(TableFile(file=str(path)), files, {"id", "kind"}, keep_all=True) as table:
        assert [row.number for row in table.rows] == ([2, 3, 4] if stays else [2, 4])
        assert [row.number for row in table.set_aside] == ([] if stays else [3])
    assert ("totals: 3." in json.dumps(files.notes[0].assumptions)) is not stays
