"""What is said of volatilities anywhere in a file is honoured, or refused."""

import math
import warnings
from datetime import date
from statistics import NormalDist

import pytest

import validator as rv

MATRIX = "expiry,1Y,2Y\n1Y,0.25,0.25\n2Y,0.25,0.25\n"
PERIODS = "\n0.5,1,15%\n1,1.5,20%\n1.5,2,28%\n"


def everywhere(words):
    """The words as a title, as a footer, and beside each quote."""
    cell = f'"{words}"'
    lists = [f"expiry,tenor,vol,{heading}\n1,1,0.25,{cell}\n2,1,0.25,{cell}\n" for heading in ("Model", "X", "Comment")]
    return [f"{cell}\n{MATRIX}", f"{MATRIX}\n{cell}\n", *lists]


def beside(heading, cell, other=None):
    return f"expiry,tenor,vol,{heading}\n1,1,0.25,{cell}\n2,1,0.25,{other or cell}\n"


@pytest.fixture
def meaning(write):
    def read(text, **options):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*are taken to be in")
            quotes = rv.read_swaption_vols(write("v.csv", text), **options)
        return quotes.vol_type, pytest.approx(quotes.at(1, 1)), pytest.approx(quotes.shift)

    return read


@pytest.mark.parametrize(
    ("words", "wanted"),
    [
        ("Shifted lognormal 2%", ("black", 0.25, 0.02)),
        ("Black (shift 2%)", ("black", 0.25, 0.02)),
        ("displacement = 0.02", ("black", 0.25, 0.02)),
        ("EUR SLN vols, shift=200bp", ("black", 0.25, 0.02)),
        ("2% shifted Black vols", ("black", 0.25, 0.02)),
        ("Shift (bp): 150", ("black", 0.25, 0.015)),
        ("Shift: 1,5 %", ("black", 0.25, 0.015)),
        ("Bachelier", ("normal", 0.0025, 0)),
        ("EUR normal vol", ("normal", 0.0025, 0)),
        ("JPY_NORMAL_ATM", ("normal", 0.0025, 0)),
        ("Yesterday's closing Gaussian swaption volatilities", ("normal", 0.0025, 0)),
        ("Black vols, not normal", ("black", 0.25, 0)),
        ("converted from normal vols", ("black", 0.25, 0)),
        ("non-shifted LogNormal", ("black", 0.25, 0)),
        ("updated daily by BlackRock for display", ("black", 0.25, 0)),
    ],
)
def test_words_are_honoured_wherever_they_stand(meaning, words, wanted):
    for text in everywhere(words):
        assert meaning(text) == wanted, text


@pytest.mark.parametrize(
    "words",
    [
        "Shifted Black",
        "Shifted Black 76 vols of 18 May",
        "Shifted Black vols at 3%",
        "the curve was shifted by 10bp",
        "Black, shift 3% to 5Y and 1% beyond",
    ],
)
def test_a_shift_of_no_clear_size_needs_the_option(meaning, words):
    for text in everywhere(words):
        with pytest.raises(rv.InputError, match="--shift"):
            meaning(text)
        assert meaning(text, shift=0.01) == ("black", 0.25, 0.01)


def test_a_word_that_may_be_about_something_else_needs_the_option(meaning):
    for text in everywhere("normal ICAP close"):
        with pytest.raises(rv.InputError, match="--vol-type"):
            meaning(text)
        assert meaning(text, vol_type="black") == ("black", 0.25, 0)
        assert meaning(text.replace("0.25", "0.008")) == ("normal", 0.008, 0)


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        (beside("SLN", 0.02), ("black", 0.25, 0.02)),
        (beside("Displ.", "2%"), ("black", 0.25, 0.02)),
        (MATRIX + "shift,0.02\n", ("black", 0.25, 0.02)),
        (beside("Basis", "absolute"), ("normal", 0.0025, 0)),
        (beside("is_normal", "TRUE"), ("normal", 0.0025, 0)),
        (beside("Lognormal", "N"), ("normal", 0.0025, 0)),
        (beside("is_normal", "FALSE"), ("black", 0.25, 0)),
        (beside("Unit", "absolute"), ("black", 0.25, 0)),
        (beside("normal vol", 0.008), ("black", 0.25, 0)),
        (beside("black vol", 0), ("black", 0.25, 0)),
        (beside("premium", 70), ("black", 0.25, 0)),
        ("From PREMIA, for option prices\n" + MATRIX, ("black", 0.25, 0)),
        ("252 days a year\nnormal vol (bp/day),1,2\n1,5.5,5.5\n", ("normal", 5.5e-4 * math.sqrt(252), 0)),
        ("Divide by sqrt(252) for bp/day\nnormal vol (bp),1Y,2Y\n1Y,87,87\n", ("normal", 0.0087, 0)),
    ],
)
def test_other_columns_and_rows(meaning, text, wanted):
    assert meaning(text) == wanted


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (beside("is_normal", "TRUE", "FALSE"), {}, "--where"),
        (beside("X", "SLN 2%", "SLN 3%"), {"shift": 0.02}, "--where"),
        (beside("X", "SLN 2%"), {"shift": 0.03}, "shift is 0.03, but the column 'X' says 2%"),
        (beside("X", "EUR normal"), {"vol_type": "black"}, "the file says normal"),
        (beside("X", "EUR normal").replace("vol", "Black vol"), {}, "disagree"),
        (beside("Lower bound", -0.02), {}, "--shift"),
        ("expiry,tenor,normal vol (bp/day)\n1,1,5.5\n", {}, "per day"),
        ("Daily bp vol,1Y,2Y\n1Y,5.5,5.6\n", {}, "per day"),
        ("expiry,1Y,2Y\n1Y,5.5,5.6\nQuoted per business day\n", {"unit": "bp"}, "per day"),
        ("Forward premium (bp),1Y,2Y\n1Y,70,140\n", {"vol_type": "normal"}, "premiums"),
        ("Straddle prices in bp\nexpiry,1Y,2Y\n1Y,70,140\n", {}, "premiums"),
    ],
)
def test_what_cannot_be_honoured_is_refused(meaning, text, options, message):
    with pytest.raises(rv.InputError, match=message):
        meaning(text, **options)


@pytest.mark.parametrize(("vol", "status"), [(0.05, 0), (0.2, 0), (0.49, 0), (0.55, 2), (1.1, 2), (1.7, 0)])
def test_bare_untyped_quotes_are_never_read_in_silence(cli, write, vol, status):
    path = write("v.csv", MATRIX.replace("0.25", str(vol)))
    found = cli("inspect", path, "--as", "swaption-vols")
    assert (found.status, "--vol-type" in found.err) == (status, True)
    settled = cli("inspect", path, "--as", "swaption-vols", "--vol-type", "black", "--json")
    assert (settled.err, settled.json["vols"][0][0]) == ("", vol)


@pytest.mark.parametrize("time_is", [None, "start", "end"])
@pytest.mark.parametrize(
    "header", ["start,end", "start,maturity", "reset time,end", "from,to", "T_start,T_end", "fixing,payment"]
)
def test_a_caplet_with_a_start_and_an_end_resets_at_its_start(write, header, time_is):
    quotes = rv.read_caplet_vols(write("v.csv", f"{header},vol{PERIODS}"), time_is=time_is)
    assert (quotes.expiries.tolist(), quotes.vols.tolist(), quotes.period) == ([0.5, 1, 1.5], [0.15, 0.2, 0.28], 0.5)


def test_starts_and_ends_as_dates_or_at_odds(write):
    dated = write("v.csv", "end date,start date,vol\n2028-03-20,2027-12-18,15%\n2029-03-19,2028-12-17,20%\n")
    quotes = rv.read_caplet_vols(dated, valuation_date=date(2026, 12, 18))
    assert (quotes.expiries.tolist(), quotes.period) == ([1, 2], 0.25)
    assert rv.read_caplet_vols(write("v.csv", "start,end,vol\n1,1.25,20%\n2,2.5,20%\n")).period is None
    by_years = write(
        "v.csv", "time,start date,end date,vol\n1,2027-12-18,2028-03-20,15%\n2,2028-12-17,2029-03-19,20%\n"
    )
    assert rv.read_caplet_vols(by_years).expiries.tolist() == [1, 2]
    with pytest.raises(rv.InputError, match=r"period is 0\.25, but from 'start' to 'end' is 0\.5"):
        rv.read_caplet_vols(write("v.csv", f"start,end,vol{PERIODS}"), period=0.25)
    with pytest.raises(rv.InputError, match="is not after"):
        rv.read_caplet_vols(write("v.csv", f"end,start,vol{PERIODS}"))
    with pytest.warns(UserWarning, match="run from today"):
        assert rv.read_caplet_vols(write("v.csv", "start,end,cap vol\n0,1,20%\n1,2,22%\n")).expiries.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("text", "model"),
    [
        (f"start,end,vol{PERIODS}", "black"),
        # At the quotes' own strike, every model must give Black's price.
        ("reset,vol,strike\n1,20%,5%\n1.5,28%,5%\n", "bachelier"),
    ],
)
def test_a_cap_has_the_price_of_blacks_formula(cli, write, job, text, model):
    def caplet(reset, vol):
        spread, normal = vol * math.sqrt(reset), NormalDist().cdf
        upper = math.log(0.04 / 0.05) / spread + spread / 2
        return 0.5e6 * 1.02 ** (-2 * reset - 1) * (0.04 * normal(upper) - 0.05 * normal(upper - spread))

    write("v.csv", text)
    cap = {"id": "c", "kind": "cap", "start": 1, "end": 2, "period": 0.5, "strike": 0.05, "notional": 1e6}
    market = {"curve": {"flat_forward": 0.04, "period": 0.5}, "caplet_vols": "v.csv"}
    found = cli("price", job(market=market, model={"kind": model}, trade=[cap]), "--json")
    assert found.json["trades"][0]["value"] == pytest.approx(caplet(1, 0.2) + caplet(1.5, 0.28))


def test_a_column_of_strikes(write):
    with pytest.warns(UserWarning, match="under “strike” differ"):
        quotes = rv.read_caplet_vols(write("v.csv", "expiry,vol,strike\n1,15%,0.03\n2,20%,0.032\n"))
    assert (quotes.vols.tolist(), quotes.strike) == ([0.15, 0.2], None)
    with pytest.warns(UserWarning, match="under “K” differ"):
        assert rv.read_swaption_vols(write("v.csv", beside("K", 0.03, 0.032))).at(2, 1) == 0.25
    assert rv.read_caplet_vols(write("v.csv", "expiry,vol,strike\n1,15%,0.03\n2,20%,0.03\n")).strike == 0.03
    smile = write("v.csv", "expiry,vol,strike\n1,15%,0.03\n1,20%,0.04\n")
    with pytest.raises(rv.InputError, match="--strike"):
        rv.read_caplet_vols(smile)
    assert rv.read_caplet_vols(smile, strike=0.04).vols.tolist() == [0.2]


@pytest.mark.parametrize("time", ["reset", "expiry", "tenor"])
@pytest.mark.parametrize(
    "note", ["flat extrapolation beyond 3y", "vols for the 3y cap example", "stripped from flat cap vols"]
)
def test_a_comment_does_not_make_caplets_caps(write, note, time):
    for text in (f"# {note}\n{time},vol\n1,20%\n", f"{time},vol\n1,20%\n# {note}\n"):
        assert not rv.read_caplet_vols(write("v.csv", text)).flat


def test_a_footer_can_call_them_caps(write):
    assert rv.read_caplet_vols(write("v.csv", "tenor,vol\n1,20%\nQuotes are flat cap vols\n")).flat


def test_headings_that_only_look_like_a_start(cli, write):
    quotes = rv.read_caplet_vols(
        write("v.csv", "maturity,vol,number of resets,start level\n1,20%,3,0.03\n2,22%,7,0.04\n")
    )
    assert (quotes.expiries.tolist(), quotes.period) == ([1, 2], None)
    assert "--quotes" in cli("inspect", write("v.csv", "reset,cap vol\n1,20%\n"), "--as", "caplet-vols").err
