"""What stands around a curve's or a fixing's numbers is honoured, refused, or harmless."""

import math
from datetime import date

import openpyxl
import pytest

import validator as rv
from validator.readers.market.curve_reader import CurveFile, load_curve
from validator.readers.market.fixings import FixingsFile, load_fixings
from validator.readers.tables.files import Files

TODAY, DAY = date(2026, 12, 18), date(2026, 12, 17)
LOW = "tenor,zero|1Y,0.041|10Y,0.065"
PLAIN = "time,zero|1,0.03|2,0.032|10,0.038"


@pytest.fixture
def curve(write):
    """The times, the continuous zero rates and the notes. In the text, | ends a line."""

    def run(text, files=None, **settings):
        files, path = files or Files(), write("c.csv", text.replace("|", "\n"))
        found = load_curve(CurveFile(file=str(path), **{"kind": "zero", "compounding": "continuous"} | settings), files)
        rates = [-math.log(factor) / time for time, factor in zip(found.times, found.discount_factors, strict=True)]
        return list(found.times), rates, files.notes[0]

    return run


@pytest.fixture
def fixings(write):
    """Yesterday's fixing, and the warnings. In the text, @ is yesterday."""

    def run(text, index="sofr", files=None, short_rate=0.035, **settings):
        files, path = files or Files(), write("f.csv", text.replace("|", "\n").replace("@", str(DAY)))
        files.contents.clear()
        found = load_fixings(FixingsFile(file=str(path), **settings), files, index, short_rate=short_rate, today=TODAY)
        return found[DAY], files.notes[-1].guesses

    return run


def test_fixings_settle_a_curve_whose_unit_was_guessed(curve, fixings):
    files = Files()
    assert "could be in percent" in curve(LOW, files)[2].guesses[0]
    with pytest.raises(rv.InputError, match=r"curve in .*c\.csv starts at 4\.1000%.*Set that curve's unit"):
        fixings("date,SONIA (%)|@,0.04", "sonia", files, 0.041)
    fixings("date,SONIA|@,0.04", "sonia", files, 0.041)
    assert files.notes[0].guesses
    fixings("date,SONIA (%)|@,4", "sonia", files, 0.041)
    assert not files.notes[0].guesses


@pytest.mark.parametrize(
    "text",
    [
        f"Rates are expressed as percentages|{LOW}",
        f"Interest Rate (December 2026),,(Unit : %)|{LOW}",
        f"Taux en pourcentage|{LOW}",
        f"Rates in percent, 2026|{LOW}",
        f"{LOW}|Note: 5 means 5%",
        f"{LOW}|# all figures are basis points",
        "tenor,zero,Notes|1Y,0.041,in percent|10Y,0.065,",
        "tenor,zero,(in %)|1Y,0.041|10Y,0.065",
        "tenor (rates in %),zero|1Y,0.041|10Y,0.065",
        "# percent|tenor,zero|1Y,0.001|10Y,0.002",
    ],
)
def test_a_mention_of_a_unit_is_not_overruled_by_size(curve, text):
    with pytest.raises(rv.InputError, match=r"a note speaks of .*--unit"):
        curve(text)
    assert curve(text, unit="percent")[1][0] < 0.0005


@pytest.mark.parametrize("heading", ["Zins in Prozent", "taux (pour cent)", "zero_perc", "tipo, por ciento"])
def test_percent_in_other_words(curve, heading):
    assert curve(LOW.replace("zero", f'"{heading}"'))[1] == pytest.approx([0.00041, 0.00065])


def test_units_that_a_workbook_only_shows(tmp_path):
    book = openpyxl.Workbook()
    for row in (("tenor", "zero"), (3, 0.041), (6, 0.065)):
        book.active.append(row)
    for term, rate in book.active["A2:B3"]:
        term.number_format, rate.number_format = '0"M"', '0.000"%"'
    book.save(tmp_path / "c.xlsx")
    found = rv.read_curve(tmp_path / "c.xlsx", compounding="continuous")
    assert list(found.discount_factors) == pytest.approx([math.exp(-0.00041 / 4), math.exp(-0.00065 / 2)], abs=1e-14)


@pytest.mark.parametrize(
    "remark",
    [
        "# 95% confidence",
        "# +25bp scenario",
        "# shock in bp: 25",
        "# exported 2026-12-18, 1 row",
        "# 1,2,5,10 years",
        "# 2026-12-18",
        "# decimals, not percent",
        "# month end, settles in 2 business days",
        "# spot days: 2",
    ],
)
def test_a_remark_with_a_number_changes_nothing(curve, remark):
    for text in (f"{remark}|{PLAIN}", f"{PLAIN}|{remark}"):
        times, rates, notes = curve(text)
        assert (times, rates) == ([1, 2, 10], pytest.approx([0.03, 0.032, 0.038]))
    assert "Rows set aside as remarks or totals: 5." in notes.assumptions


@pytest.mark.parametrize(
    "row", ["# 20,0.04", "#20Y,4%,stale", "# 20;0.04", "# 20 0.04", '"# 20,0.04"', "#,20,0.04", "# 2"]
)
def test_a_marked_row_of_the_tables_shape_is_refused(curve, row):
    with pytest.raises(rv.InputError, match="row 5 starts with #"):
        curve(f"{PLAIN}|{row}")


@pytest.mark.parametrize("times", ["12 24 36 48 60 120", "30 60 90 180", "10 45 73 164", "1 3 6 12", "1 7 14 30", "90"])
def test_whole_times_that_are_unlike_years(curve, times):
    text = "tenor,zero (%)|" + "|".join(f"{time},3" for time in times.split())
    with pytest.raises(rv.InputError, match="--time-unit"):
        curve(text)
    assert curve(text, time_unit="months")[0] == pytest.approx([int(time) / 12 for time in times.split()])


@pytest.mark.parametrize("times", ["1 2 5 10 30 60 90 120", "10 20 50 100", "15 30", "7 30", "1 100", "3 6"])
def test_whole_times_that_are_like_years(curve, times):
    found, _, notes = curve("tenor,zero (%)|" + "|".join(f"{time},3" for time in times.split()))
    assert (found, notes.guesses) == (list(map(int, times.split())), [])


@pytest.mark.parametrize(
    "title", ["Maturities in months", "Laufzeiten in Monaten", "Tenor unit: month", "# days to run"]
)
def test_a_title_that_speaks_of_another_unit_of_time(curve, title):
    with pytest.raises(rv.InputError, match=r"a note speaks of (months|days).*--time-unit"):
        curve(f"{title}|{PLAIN}")


@pytest.mark.parametrize(("heading", "in_a_year"), [("tenor_m", 12), ("Laufzeit (Monate)", 12), ("DTM", 365)])
def test_a_heading_that_gives_the_unit_of_time(curve, heading, in_a_year):
    assert curve(PLAIN.replace("time", heading))[0] == pytest.approx([count / in_a_year for count in (1, 2, 10)])


@pytest.mark.parametrize(
    "text",
    [
        "tenor,zero rate annually compounded (%)|10,3.8",
        "tenor,zero (annual)|10,3.8%",
        "Zero rates with annual compounding|tenor,zero (%)|10,3.8",
        "tenor,zero (%),Comp|10,3.8,Annual",
        "tenor,zero (%),Comp. Freq|10,3.8,Annual",
        "tenor,zero (%),CompoundingFrequency|10,3.8,1",
        "tenor,zero (%),Convention|10,3.8,annually compounded",
        "tenor,zero (%),compounding,scale|10,3.8,NACA,1",
    ],
)
def test_compounding_that_the_table_gives(curve, text):
    with pytest.raises(rv.InputError, match=r"compounding is 'continuous', but .* says annual"):
        curve(text)
    assert curve(text, compounding=None)[1] == pytest.approx([math.log(1.038)])


def test_a_frequency_beside_zero_rates(curve):
    text = "tenor,zero (%),Frequency|10,3.8,Annual"
    with pytest.raises(rv.InputError, match="--ignore"):
        curve(text)
    assert curve(text, compounding="annual")[1] == pytest.approx([math.log(1.038)])
    assert curve(text, ignore=["Frequency"])[1] == pytest.approx([0.038])


def test_terms_in_hundredths_of_a_year(curve):
    text = "Date,ZC025YR,ZC050YR,ZC100YR,ZC3000YR|2026-12-18,0.03,0.03,0.03,0.03"
    assert curve(text, valuation_date=TODAY)[0] == [0.25, 0.5, 1, 30]
    assert curve("Date,Z_001Y,Z_025Y|2026-12-18,3%,3%", valuation_date=TODAY)[0] == [1, 25]


@pytest.mark.parametrize("settings", [{}, {"valuation_date": TODAY}, {"valuation_date": TODAY, "column": "SVENY10"}])
def test_a_history_whose_headings_give_no_terms(curve, settings):
    with pytest.raises(rv.InputError, match="--columns"):
        curve("Date,SVENY01,SVENY10|2026-12-17,4,4|2026-12-18,3,3.8", **settings)


def test_two_tables_in_one_file(curve):
    for header in ("tenor,USD (%),maturity,EUR (%)", "maturity,USD (%),tenor,EUR (%)"):
        text = f"{header}|1Y,3,6M,2|5Y,3.5,3Y,2.2"
        assert (curve(text, column="USD")[0], curve(text, column="EUR")[0]) == ([1, 5], [0.5, 3])
    with pytest.raises(rv.InputError, match="different markets"):
        curve("USD SOFR curve|tenor,zero (%)|1Y,3|EUR ESTR curve|5Y,2.5")


@pytest.mark.parametrize(
    ("heading", "index"),
    [
        ("SOFRRATE Index", "sofr"),
        ("SONIO/N Index", "sonia"),
        ("ESTRON Index", "estr"),
        ("ECBESTRVOLWGTTRMDMNRT", "estr"),
        ("EUR006M Index", "euribor-6m"),
        ("TSFR3M Index", "term-sofr-3m"),
    ],
)
def test_a_ticker_fixes_its_own_index_alone(fixings, heading, index):
    other = "sonia" if index == "sofr" else "sofr"
    for text in (f"date,{heading}|@,3.6", f"date,Ticker,rate|@,{heading},3.6"):
        assert fixings(text, index) == (pytest.approx(0.036), [])
        with pytest.raises(rv.InputError, match=f"fixings of {other}"):
            fixings(text, other)


@pytest.mark.parametrize("heading", ["GBP rate", "Sterling rate", "Prime", "IORB", "US0003M Index", "SOFR Index"])
def test_another_rate_is_read_only_if_it_is_given_to_the_index(fixings, heading):
    text = f"date,{heading}|@,3.6"
    for settings in ({}, {"column": heading}):
        with pytest.raises(rv.InputError, match=f"--columns. sofr={heading}"):
            fixings(text, **settings)
    rate, (warning,) = fixings(text, columns={"sofr": heading})
    assert (rate, "another rate's" in warning) == (pytest.approx(0.036), True)


@pytest.mark.parametrize(
    "text", ["date,Description,rate|@,Sterling overnight index average,3.6", "GBP|date,rate|@,3.6"]
)
def test_another_rate_named_beside_a_plain_heading(fixings, text):
    with pytest.raises(rv.InputError, match="sofr"):
        fixings(text)


@pytest.mark.parametrize(
    ("text", "settings", "warns"),
    [
        ("date,XYZ1|@,3.6", {}, True),
        ("date,ticker,rate|@,XYZ1,3.6", {}, True),
        ("date,XYZ1|@,3.6", {"column": "XYZ1"}, False),
        ("SOFR|date,XYZ1|@,3.6", {}, False),
        ("date,USD overnight rate in %|@,3.6", {}, False),
        ("date,Last Price|@,3.6", {}, False),
        ("@,3.6", {}, False),
    ],
)
def test_an_unknown_heading_is_a_guess(fixings, text, settings, warns):
    rate, guesses = fixings(text, **settings)
    assert (rate, bool(guesses)) == (pytest.approx(0.036), warns)


def test_two_columns_of_dates(fixings):
    published = "Date,Effective date,SOFR (%)|@,2026-12-16,3.1|2026-12-18,@,3.6"
    rate, (warning,) = fixings(published)
    assert (rate, "“Effective date”" in warning) == (pytest.approx(0.036), True)
    assert fixings("Date,Effective date,SOFR (%)|46373,46372,3.1|46374,46373,3.6")[0] == pytest.approx(0.036)
    assert fixings(published, columns={"date": "Date"}) == (pytest.approx(0.031), [])
    assert fixings("Date,Effective date,rate (%)|@,2026-12-21,3.4", "euribor-6m")[0] == pytest.approx(0.034)
