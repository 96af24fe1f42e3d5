import tomllib
from datetime import date
from pathlib import Path

import pytest

import validator as rv
from validator.readers.market.fixings import FixingsFile, load_fixings
from validator.readers.tables.files import Files

FILES = Path(__file__).parent / "files"
TODAY, DAY = date(2026, 12, 18), date(2026, 12, 17)


@pytest.fixture
def read(write):
    """The fixings and the notes on them. In the text, @ is yesterday."""

    def run(text, index="sofr", short_rate=0.035, **settings):
        files, path = Files(), write("f.csv", text.replace("@", str(DAY)))
        found = load_fixings(FixingsFile(file=str(path), **settings), files, index, short_rate=short_rate, today=TODAY)
        return found, files.notes[0]

    return run


@pytest.mark.parametrize(
    ("name", "value", "warns"),
    [
        ("01_low_percent_fixings", -6.47, True),
        ("09_ore_fixings", -45248.15, False),
        ("10_dot_missing", -45248.15, False),
    ],
)
def test_a_swap_on_published_fixings(cli, name, value, warns):
    found = cli("price", FILES / f"{name}.toml", "--json")
    assert (found.json["trades"][0]["value"], "warning" in found.err) == (pytest.approx(value, abs=0.005), warns)


def test_another_index_does_not_fix_a_swap(cli):
    found = cli("price", FILES / "05_other_index.toml")
    assert (found.status, "'SONIA (%)' does not hold the fixings of sofr" in found.err) == (2, True)


@pytest.mark.parametrize(
    ("number", "short_rate", "rate", "guessed"),
    [
        (0.05, 0.0005, 0.0005, True),
        (0.05, 0.05, 0.05, False),
        (0.0005, 0.0005, 0.0005, False),
        (3.6, 0.035, 0.036, False),
        (-0.55, -0.005, -0.0055, False),
        (0.01, 0.0003, 0.0001, True),
        (0.02, 0.05, 0.02, True),
        (0.2, 0.035, None, False),
        (0.004, 0.0001, None, False),
        (360, 0.035, None, False),
    ],
)
def test_the_curve_settles_a_bare_fixing(read, number, short_rate, rate, guessed):
    text = f"date,rate\n@,{number}\n"
    if rate is None:
        with pytest.raises(rv.InputError, match="--unit"):
            read(text, short_rate=short_rate)
    else:
        found, notes = read(text, short_rate=short_rate)
        assert (found, bool(notes.guesses)) == ({DAY: pytest.approx(rate)}, guessed)


def test_a_named_unit_must_agree_with_the_curve_too(read):
    with pytest.raises(rv.InputError, match="fit decimals, not percent"):
        read("date,rate (%)\n@,0.036\n")
    assert "but the curve starts at" in read("date,rate (%)\n@,0.036\n", unit="percent")[1].flags[0]
    with pytest.raises(rv.InputError, match="--unit"):
        read("date,rate\n2021-06-17,0.0481\n", short_rate=0.0005)


WIDE = "date,SOFR (%),30-Day Avg SOFR,SOFR Index,Term SOFR 1M,Term SOFR 3M (%),EURIBOR 6M (%)\n@,3.6,1,1,2,3.5,3.4\n"
LONG = "Effective Date,Rate Type,Rate (%),SOFR Index\n@,SOFRAI,,1.2\n@,EFFR,oops\n@,SOFR,3.6\n@,Term SOFR 3M,3.5\n"
ORE = (
    "# a remark\n@ USD-SOFR 0.036\n@,USD-SOFR-3M,0.035\n17/12/2026;EUR-EURIBOR-6M\t0.034\n@ EUR-EURIBOR-3M oops 1\nx\n"
)


@pytest.mark.parametrize(
    ("text", "index", "rate"),
    [
        *((text, "sofr", 0.036) for text in (WIDE, LONG, ORE)),
        *((text, "term-sofr-3m", 0.035) for text in (WIDE, LONG, ORE)),
        *((text, "euribor-6m", 0.034) for text in (WIDE, ORE)),
        ("date,3M,6M\n@,3.3%,3.4%\n", "euribor-6m", 0.034),
        ("date,index,tenor,rate\n@,EURIBOR,3M,3.3%\n@,EURIBOR,6M,3.4%\n", "euribor-6m", 0.034),
        ("date,ccy,rate\n@,GBP,3.3%\n@,USD,3.6%\n", "sofr", 0.036),
        ("Date,Daily Sterling overnight index average (SONIA) rate IUDSOIA\n17 Dec 26,3.6\n", "sonia", 0.036),
        ("DATE,TIME PERIOD,Euro short-term rate - Volume-weighted mean (X.WT)\n@,17 Dec 2026,3.6\n", "estr", 0.036),
        ("KEY,FREQ,TIME_PERIOD,OBS_VALUE,UNIT_MEASURE,UNIT_MULT\nEST.B,B,@,3.6,PC,0\n", "estr", 0.036),
        ("20261217 EQ-X n/a\n20261217 EUR-ESTER 0.036\n", "estr", 0.036),
        ("SOFR for the last 3 months\ndate,rate\n@,3.6\n", "sofr", 0.036),
        ("date,maturity,rate\n@,2027-06-21,3.4\n", "euribor-6m", 0.034),
        ("@,SOFR,3.6\n@,SONIA,4\n", "sofr", 0.036),
        ("DATE,SOFR\n2026-12-15,.\n2026-12-16,ND\n@,3.6\nTotal,3.6\n", "sofr", 0.036),
    ],
)
def test_each_index_takes_its_own(read, text, index, rate):
    assert read(text, index)[0] == {DAY: pytest.approx(rate)}


@pytest.mark.parametrize(
    ("text", "index", "settings", "message"),
    [
        ("date,rate (%)\n@,3.6\n", "term-sofr-3m", {}, "add a column headed 'Term SOFR 3M (%)'"),
        ("date,SOFR (%)\n@,3.6\n", "term-sofr-3m", {"column": "SOFR"}, "add a column headed"),
        ("date,SOFR 3M average (%)\n@,3.6\n", "term-sofr-3m", {}, "add a column headed"),
        ("date,Term SOFR 6M (%)\n@,3.6\n", "term-sofr-3m", {}, "add a column headed"),
        ("date,Term SOFR 3M (%)\n@,3.6\n", "sofr", {}, "does not hold"),
        ("date,SOFR30DAYAVG\n@,3.6\n", "sofr", {}, "does not hold"),
        ("date,SOFR (30-day average)\n@,3.6\n", "sofr", {}, "does not hold"),
        ("date,SOFR99\n@,3.6\n", "sofr", {}, "does not hold"),
        ("date,SONIA,SOFR\n@,3.6,3.6\n", "sofr", {"column": "SONIA"}, "does not hold"),
        ("date,EURIBOR3M\n@,3.6\n", "euribor-6m", {}, "does not hold"),
        ("date,EONIA\n@,3.6\n", "estr", {}, "does not hold"),
        ("date,rate\n@,3.6\n", "estr", {"column": "estr"}, "has no fixings of estr"),
        ("SONIA fixings\ndate,rate\n@,3.6\n", "sofr", {}, "another rate than sofr: SONIA"),
        ("30-day average SOFR\ndate,rate\n@,3.6\n", "sofr", {}, "another rate than sofr"),
        ("date,index,rate\n@,SONIA,3.6\n", "sofr", {}, "only of SONIA"),
        ("date,ccy,rate\n@,GBP,3.6\n", "sofr", {}, "only in GBP"),
        ("date,series,rate\n@,A,3.6\n2026-12-16,B,3.6\n", "sofr", {}, "--where"),
        ("date,index,rate\n2026-12-16,SOFR,3.6\n@,,3.6\n", "sofr", {}, "row 3, column 'index'"),
        ("@ USD-FedFunds 0.036\n", "sofr", {}, "only of USD-FedFunds"),
        ("date,rate\n2026-12-16,3.6\n@,#VALUE!\n", "sofr", {}, "row 3, column 'rate'"),
        ("date,rate\n@,3.6\n@,3.7\n", "sofr", {}, "disagree"),
        ("date,rate\n12/17/26,3.6\n", "sofr", {}, "--date-order"),
    ],
)
def test_fixings_that_are_refused(read, text, index, settings, message):
    with pytest.raises(rv.InputError) as error:
        read(text, index, **settings)
    assert message in str(error.value)


def test_a_heading_can_be_given_to_an_index(read):
    found, _ = read("date,rate,X\n@,3.6,3.5\n", "term-sofr-3m", columns={"term-sofr-3m": "X"})
    assert found == {DAY: pytest.approx(0.035)}


def test_what_is_left_out_is_reported(read):
    found, notes = read("@ USD-SOFR 0.036\n@ USD-SOFR 0.04\n# 2026-12-16 USD-SOFR 0.03\n@ EQ-A 1\n@ EQ-A 2\n")
    assert (found, [flag[-2:] for flag in notes.flags]) == ({DAY: 0.036}, ["3.", "2."])
    found, notes = read("date,rate\n2026-12-16,#N/A\n@,3.6%\n")
    assert (list(found), notes.flags) == ([DAY], ["Row 2, column “rate”: #N/A is taken as no quote."])


def test_inspect(cli):
    low, ore = FILES / "01_low_percent_fixings.csv", FILES / "09_ore_fixings.txt"
    assert "--unit" in cli("inspect", low, "--as", "fixings").err
    found = cli("inspect", low, "--as", "fixings", "--unit", "percent", "--json").json
    assert (found["dates"][-1], found["rates"]) == ("2021-06-17", pytest.approx([0.000502, 0.000493, 0.000481]))
    pasted = FixingsFile.parse(tomllib.loads(found["job_table"])["market"]["fixings"])
    assert sorted(load_fixings(pasted, Files(), "sonia").values()) == sorted(found["rates"])
    assert "USD-SOFR, EUR-ESTER; choose one with --index" in cli("inspect", ore, "--as", "fixings").err
    assert cli("inspect", ore, "--as", "fixings", "--index", "estr", "--json").json["rates"] == [0.019] * 3


def test_ores_own_files(cli, real_data):
    for name, index, separator in (
        ("Input/fixings_20160205.txt", "EUR-EURIBOR-6M", None),
        ("Input/fixings_20160205.txt", "GBP-LIBOR-3M", None),
        ("Legacy/Example_59/Input/fixings.csv", "USD-SOFR", ","),
    ):
        path = real_data.parent / "ore" / name
        lines = [line.split(separator) for line in reversed(path.read_text().splitlines()) if f"{index}" in line]
        found = cli("inspect", path, "--as", "fixings", "--index", index, "--json").json
        assert dict(zip(found["dates"], found["rates"], strict=True)) == {day: float(rate) for day, _, rate in lines}


NEAR_NAMES = [
    ("euribor-6m", "EUR-EURIBOR-6M", "EUR-EURIBOR-365-6M"),
    ("euribor-6m", "EUR-EURIBOR-6M", "EUR-EURIBOR-FALLBACK-6M"),
    ("tibor-6m", "JPY-TIBOR-6M", "JPY-Z-TIBOR-6M"),
    ("tibor-6m", "JPY-TIBOR-6M", "JPY-TIBOR-EUROYEN-6M"),
    ("fed-funds", "USD-FedFunds", "USD-FedFunds-Target"),
    ("cms-euribor-6m-10y", "EUR-CMS-10Y", "EUR-CMS-A-10Y"),
    ("cms-sofr-10y", "USD-CMS-SOFR-10Y", "USD-CMS-10Y"),
]


@pytest.mark.parametrize("header", ["", "date,index,value\n"], ids=["ore", "table"])
@pytest.mark.parametrize(("index", "exact", "near"), NEAR_NAMES)
def test_a_near_name_is_neither_merged_with_the_exact_one_nor_taken_for_it(read, header, index, exact, near):
    others = f"{header}2026-12-16,{near},0.031\n@,{near},0.032\n"
    found, notes = read(f"{others}@,{exact},0.035\n", index, unit="decimal")
    assert found == {DAY: 0.035}
    assert not notes.flags + notes.guesses
    with pytest.raises(rv.InputError, match=f"has no fixings of {index}, only of {near}"):
        read(others, index, unit="decimal")


def test_two_names_of_one_index_are_not_merged(read):
    with pytest.raises(rv.InputError, match="USD-EFFR, USD-FedFunds could each be fed-funds"):
        read("2026-12-16 USD-EFFR 0.035\n@ USD-FedFunds 0.036\n", "fed-funds")


@pytest.mark.parametrize("near", ["Euribor 6M fallback", "Euribor 6M (fallback)"])
def test_an_unknown_word_in_a_row_or_a_heading_draws_a_warning(read, near):
    for text in (f"date,{near}\n@,3.1%\n", f"date,index,rate\n@,{near},3.1%\n"):
        found, notes = read(text, "euribor-6m")
        assert found == {DAY: pytest.approx(0.031)}
        assert notes.guesses == [f"“{near}” is taken for euribor-6m, though “fallback” may make it another rate."]
    found, notes = read(f"date,index,rate\n@,{near},3.1%\n@,Euribor 6M,3.5%\n", "euribor-6m")
    assert (found, notes.guesses) == ({DAY: pytest.approx(0.035)}, [])


def test_the_exact_heading_wins(read):
    found, _ = read("date,EUR-EURIBOR-365-6M,EUR-EURIBOR-6M\n@,3.1%,3.5%\n", "euribor-6m")
    assert found == {DAY: pytest.approx(0.035)}
