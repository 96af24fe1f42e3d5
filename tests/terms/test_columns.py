"""The further terms as columns of a blotter, and portfolios in XML in its place."""

from datetime import date

import pytest

from validator import InputError
from validator.readers.tables.files import Files
from validator.readers.trades.settings import TradesFile
from validator.readers.trades.table import load_trades

HEADER, SWAP = "kind,start,end,strike", "swap,2027-12-22,2030-12-22,3.5%"
CAP, DAY = SWAP.replace("swap", "cap"), date(2027, 1, 5)


@pytest.fixture
def load(write, tmp_path):
    def load_rows(*lines, **settings):
        write("t.csv", "\n".join(lines) + "\n")
        files = Files(tmp_path)
        entries = load_trades(TradesFile.parse({"file": "t.csv", **settings}), files, lambda: None).entries
        return entries, files.notes[0].guesses

    return load_rows


@pytest.fixture
def row(load):
    def load_row(headings, cells, **settings):
        (entry,), _ = load(f"{HEADER},{headings}", f"{SWAP},{cells}", **settings)
        if entry.problem:
            raise InputError(entry.problem)
        return {key: value for key, value in entry.terms.items() if key not in HEADER.split(",")}

    return load_row


@pytest.mark.parametrize(
    ("headings", "cells", "terms"),
    [
        (
            "Lookback (days),Obs shift,Rate cut-off",
            "5,Yes,2BD",
            {"lookback_days": 5, "observation_shift": True, "lockout_days": 2},
        ),
        ("Lookback,Gearing,Fee", "-,,n/a", {}),
        ("Averaging method", "Simple", {"averaging": "arithmetic"}),
        ("Leverage", "150%", {"gearing": 1.5}),
        ("Gearing (%)", "150", {"gearing": 1.5}),
        ("Margins (bp),Cap rate", "10;20;30,6%", {"margins": [0.001, 0.002, 0.003], "cap_strike": 0.06}),
        ("Strikes", "3%;4%", {"strikes": [0.03, 0.04]}),
        ("Roll convention", "IMM", {"roll": "imm"}),
        ("Roll day", "15", {"roll": 15}),
        ("Fee (USD 000s),Fee date", "(25),5 Jan 2027", {"fee": -25000, "fee_date": DAY}),
        ("Premium,Expiry date", "$1.5mm,20270105", {"premium": 1.5e6, "expiry": DAY}),
        ("Stub tenors", "1M;3M", {"stub_tenors": [1 / 12, 0.25]}),
        ("DV01", '"-1,250.50"', {"submitted_dv01": -1250.5}),
    ],
)
def test_usual_headings_and_cells(row, headings, cells, terms):
    assert row(headings, cells) == terms


def test_the_unit_is_of_rates_and_the_scale_of_amounts(row):
    terms = row("Gearing,Floor strike,Strikes,Fee", "2,1.5,3;4,7", unit="percent", scales={"fee": 1e3})
    assert terms == {"gearing": 2, "floor_strike": 0.015, "strikes": [0.03, 0.04], "fee": 7000}


@pytest.mark.parametrize(
    ("headings", "cells", "message"),
    [
        ("Gearing", "150", "may be 150 times or 150%"),
        ("Gearing", "#N/A", "mark of an error"),
        ("Strikes", "3;4", "100% or more"),
        ("Observation shift", "2", "neither true nor false"),
        ("Fixing days", "none", "may be a blank, or mean 0"),
        ("Fee date", "1Y", "is not a date"),
        ("Premium (bp)", "25", "has a unit"),
        ("Fee,Ccy", "EUR 100,USD", "both EUR and USD"),
        ("PV01", "450", "may be the annuity"),
        ("Index", "EUR-EURIBOR-Reuters", "has no tenor"),
        ("Index,Index tenor", "USD-SOFR-COMPOUND,3M", "sofr is an overnight rate"),
        ("Index,Index tenor", "EURIBOR 6M,3M", "fixes for 6M"),
        ("Index", "SOFR 3M Compound", "says that it is compounded"),
        ("Index tenor", "3M", "no column names its index"),
    ],
)
def test_what_is_unclear_is_refused(row, headings, cells, message):
    with pytest.raises(InputError, match=message):
        row(headings, cells)


@pytest.mark.parametrize(
    ("cells", "name"),
    [
        ("USD-SOFR-COMPOUND,", "sofr"),
        ("USD-SOFR-OIS Compound,1D", "sofr"),
        ("USD-SOFR CME Term 3M,", "term-sofr-3m"),
        ("USD-SOFR CME Term,1M", "term-sofr-1m"),
        ("USD-Federal Funds-H.15-OIS-COMPOUND,", "fed-funds"),
        ("CHF-SARON,", "saron"),
        ("JPY-TONA-OIS-COMPOUND,", "tona"),
        ("EUR-EuroSTR-COMPOUND,", "estr"),
        ("USD-LIBOR-BBA,3M", "usd-libor-3m"),
        ("GBP-LIBOR-BBA 6M,", "gbp-libor-6m"),
        ("EUR-EURIBOR-Reuters,1Y", "euribor-12m"),
        ("3M Euribor,", "euribor-3m"),
    ],
)
def test_spellings_of_an_index(row, cells, name):
    assert row("Index,Index tenor", cells) == {"conventions": name}


def test_an_overnight_rate_with_a_tenor_is_a_doubt(load):
    (entry,), guesses = load(f"{HEADER},Index", f"{SWAP},SOFR 3M")
    assert entry.terms["conventions"] == "term-sofr-3m"
    assert "fixes in advance" in guesses[0]


def test_an_ignored_column_stays_out(load):
    ignored = ["Premium", "Gearing", "Lookback", "DV01"]
    (entry,), guesses = load(",".join([HEADER, *ignored]), f"{CAP},100,2,5,x", ignore=ignored)
    assert (set(entry.terms), entry.columns) == (set(HEADER.split(",")), ())
    assert [guess.split("“")[1].split("”")[0] for guess in guesses] == ignored[:3]


def test_a_default_reaches_only_the_rows_that_take_it(load):
    defaults = {"lookback_days": 2, "fixing_days": 1, "premium_date": "2027-01-05", "strike": "3%"}
    lines = (
        "kind,start,end,Index,Premium,Strikes",
        "cap,2027-12-22,2028-06-22,SOFR,5,",
        "cap,2027-12-22,2028-06-22,Euribor 3M,,3%;4%",
    )
    entries, _ = load(*lines, defaults=defaults)
    assert [defaults.keys() & one.terms.keys() for one in entries] == [
        {"lookback_days", "premium_date", "strike"},
        {"fixing_days"},
    ]


def test_low_strikes_are_no_doubt_without_a_curve(load):
    entries, guesses = load(
        f"{HEADER},Ccy", *(f"swap,2027-12-22,2030-12-22,{cells}" for cells in ("0.0005,JPY", "-0.004,CHF", "0.055,USD"))
    )
    assert ([one.problem for one in entries], guesses) == ([""] * 3, [])


def test_inspect_names_a_term_that_is_half_given(cli, write):
    write(
        "t.csv",
        f"{HEADER},Index,Premium,Premium date\n{CAP},SOFR,5,2027-01-05\n{CAP},SOFR,5,\n{CAP},SOFR,,2027-01-05\n",
    )
    trades = cli("inspect", "t.csv", "--as", "trades", "--json").json["trades"]
    assert [one["reason"].rpartition(", but ")[2] for one in trades] == [
        "",
        "premium_date is missing",
        "premium is missing",
    ]


PORTFOLIO = """<Portfolio>
<Trade id="fra"><TradeType>ForwardRateAgreement</TradeType><Envelope/><ForwardRateAgreementData>
<StartDate>2027-06-22</StartDate><EndDate>2027-12-22</EndDate><Currency>EUR</Currency><Index>EUR-EURIBOR-6M</Index>
<LongShort>Long</LongShort><Strike>0.03</Strike><Notional>1000000</Notional></ForwardRateAgreementData></Trade>
<Trade id="fx"><TradeType>FxForward</TradeType><Envelope/><FxForwardData/></Trade>
</Portfolio>"""


def test_inspect_takes_a_portfolio(cli, write):
    write("p.xml", PORTFOLIO)
    fra, fx = cli("inspect", "p.xml", "--as", "trades", "--json").json["trades"]
    assert (fra["id"], fra["supported"], fra["terms"]["indices"]) == ("fra", True, ["euribor-6m"])
    assert (fx["id"], fx["supported"], "FxForward" in fx["reason"]) == ("fx", False, True)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [("p.xml", ("--unit", "percent"), "unit does not apply"), ("t.csv", ("--party", "us"), "party does not apply")],
)
def test_a_key_of_the_other_sort_of_file_is_refused(cli, write, name, options, message):
    write("p.xml", PORTFOLIO)
    write("t.csv", f"{HEADER}\n{SWAP}\n")
    outcome = cli("inspect", name, "--as", "trades", *options)
    assert outcome.status == 2
    assert name in outcome.err
    assert message in outcome.err
