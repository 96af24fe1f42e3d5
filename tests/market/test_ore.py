import csv
from datetime import date
from pathlib import Path

import numpy as np
import pytest
import QuantLib as ql

import validator as rv
from validator.contracts.indices import NAMED
from validator.market.snapshot import Projection
from validator.readers.market.instrument_table import Supports
from validator.readers.market.ore import Ore, OreFile
from validator.readers.market.ore.indices import OVERNIGHT
from validator.readers.tables.files import Files

EURO = """MM/RATE/EUR/0D/1D 0.0200
IR_SWAP/RATE/EUR/2D/1D/1Y 0.0210
IR_SWAP/RATE/EUR/2D/1D/2Y 0.0220
"""
EURO_FACTORS = pytest.approx([0.9998333611, 0.9788760426, 0.9562426963], abs=1e-10)
DOLLAR = """MM/RATE/USD/0D/1D 0.0358
MM/RATE/USD/SOFR/0D/1D 0.0362
IR_SWAP/RATE/USD/2D/1D/1M 0.0357
IR_SWAP/RATE/USD/SOFR/0D/1D/2Y 0.0340
IR_SWAP/RATE/USD/SOFR/0D/1D/5Y 0.0350
"""
SOFR_FACTORS = pytest.approx([0.9996984243, 0.9342051915, 0.8394425295], abs=1e-10)


def opened(path, **settings):
    files = Files()
    return Ore(OreFile(file=str(path), **settings), files), files.notes[0]


@pytest.fixture
def market(write):
    def open_market(quotes, raw="", day="20261218", **settings):
        return opened(write("m.txt", "".join(f"{day} {line}\n" for line in quotes.splitlines()) + raw), **settings)

    return open_market


@pytest.fixture(scope="module")
def examples_of_ore():
    folder = Path(__file__).parents[3] / "shared" / "data" / "ore"
    if not folder.is_dir():
        pytest.skip("ORE's files are not distributed with the project")
    return folder


@pytest.mark.parametrize(
    "unneeded",
    [
        "20261218 CAPFLOOR/RATE_LNVOL/USD/1Y/3M/0/0/0.02 0.5\n20261218 CAPFLOOR/RATE_LNVOL/USD/1Y/3M/0/0/0.02 0.4",
        "20261218 SWAPTION/RATE_NVOL/EUR/1Y/1Y/ATM #N/A",
        "20261218 IR_SWAP/RATE/EUR/2D/6M/5X",
        "20261318 FX/RATE/EUR/USD 1.1 1.2",
        "yesterday IR_SWAP/RATE/GBP/0D/1D/1Y 0.04",
        "20261217 IR_SWAP/RATE/GBP/0D/1D/1Y 0.04",
        "20261218 IR_SWAP/RATE/EUR/2D/1D/12M 0.021 # the same again",
        "20261218 IR_SWAP/RATE",
    ],
)
def test_what_is_not_needed_neither_stops_nor_warns(market, unneeded):
    ore, notes = market(EURO, unneeded, currency="eur")
    assert (ore.curve().discount_factors, notes.flags, notes.guesses) == (EURO_FACTORS, [], [])


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ("20261218 IR_SWAP/RATE/EUR/2D/1D/1Y 0.03", "Lines 2 and 4 quote"),
        ("20261218 IR_SWAP/RATE/EUR/2D/1D/24M oops", "Lines 3 and 4 quote"),
        ("20261218 IR_SWAP/RATE/EUR/2D/1D 0.03", "Line 4 is left out"),
        ("20261218 IR_SW", "no key are left out: 4"),
    ],
)
def test_the_first_wins_and_what_is_passed_over_is_told(market, line, warning):
    ore, notes = market(EURO, line)
    assert ore.curve().discount_factors == EURO_FACTORS
    assert [warning in flag for flag in notes.flags] == [True]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("20261218 IR_SWAP/RATE/EUR/2D/1D/3Y nan", "'nan' is not a number"),
        ("20261218 IR_SWAP/RATE/EUR/2D/1D/3Y 0 023", "is not a number"),
        ("20261218 IR_SWAP/RATE/EUR/2D/1D/3X 0.02", "not a term"),
        ("20261318 IR_SWAP/RATE/EUR/2D/1D/3Y 0.02", "not a date"),
        ("IR_SWAP/RATE/EUR/2D/1D/3Y 0.02", "not a date"),
    ],
)
def test_a_fault_in_a_needed_quote_is_refused(market, line, message):
    with pytest.raises(rv.InputError, match=f"m.txt: line 4, .*{message}"):
        market(EURO, line)[0].curve()


def test_dates(market):
    forms = "20261105 2026-11-05 2026/11/05 2026.11.05 2026:11:05 05.11.2026 05/11/2026 05-11-26 05:11:26 46331"
    assert {market(EURO, day=form)[0].today for form in forms.split()} == {date(2026, 11, 5)}
    assert market(EURO, day="05-11-81")[0].today.year == 1981
    assert market(EURO, day="12/18/2026")[0].today == date(2026, 12, 18)
    assert market(EURO, "10/30/2026 FX/RATE/EUR/USD 1", day="11/05/2026")[0].today == date(2026, 11, 5)
    assert market(EURO, day="11/5/2026", date_order="month-first")[0].today == date(2026, 11, 5)
    with pytest.raises(rv.InputError, match="--date-order"):
        market(EURO, day="11/5/2026")


def test_a_file_is_known_however_it_was_saved(write):
    for start in ("18 Dec 2026,", ",2026-12-18;", '"46374"\t'):
        lines = "".join(f"{start}{line}\r\n" for line in EURO.splitlines())
        assert rv.read_curve(write("m.csv", "# a long preface\n" * 1000 + lines)).discount_factors == EURO_FACTORS


def test_premias_swap_rates_that_could_be_in_percent(write):
    def curve(rates):
        tags = f"<dismaturity>0</dismaturity><srmaturity>1 2</srmaturity><swaprate>{rates}</swaprate>"
        return rv.read_curve(write("p.xml", f'<data><delta delta="1"/>{tags}</data>'))

    assert curve("3 3").discount(2) == pytest.approx(1.03**-2)
    with pytest.warns(UserWarning, match="could be in percent"):
        curve("0.3 0.3")


def test_two_sets_of_overnight_rates(market):
    for settings in ({"index": "sofr", "currency": "USD"}, {"conventions": "sofr"}):
        ore, notes = market(DOLLAR + EURO, **settings)
        assert (ore.currency, ore.curve().discount_factors, notes.guesses) == ("USD", SOFR_FACTORS, [])
    for index in ("none", "", "FedFunds"):
        ore, notes = market(DOLLAR, index=index)
        assert ore.curve().discount_factors[0] == pytest.approx(1 / (1 + 0.0358 * 3 / 360), abs=1e-15)
        assert "other keys name sofr" in notes.guesses[-1]
    with pytest.raises(rv.InputError, match="for NONE, SOFR; set index"):
        market(DOLLAR)[0].curve()


def test_another_index_is_never_taken_silently(market):
    eonia = EURO.replace("EUR/", "EUR/EONIA/")
    with pytest.raises(rv.InputError, match="on EONIA, not estr"):
        market(eonia, conventions="estr")[0].curve()
    for settings in ({}, {"conventions": "estr", "index": "eonia"}, {"conventions": "euribor-6m"}):
        ore, notes = market(eonia, **settings)
        assert (ore.curve().discount_factors, "they are on EONIA" in notes.guesses[0]) == (EURO_FACTORS, True)
    both = eonia.replace("0.02", "0.03") + EURO.replace("EUR/", "EUR/ESTER/")
    assert market(both, conventions="euribor-3m")[0].curve().discount_factors == EURO_FACTORS
    ore, notes = market(EURO, day="20160205", conventions="estr")
    ore.curve()
    assert "not yet published" in notes.guesses[0]


def test_another_currencys_conventions_are_never_borrowed_silently(market):
    with pytest.raises(rv.InputError, match="in CHF, but estr is in EUR"):
        market(EURO.replace("EUR", "CHF"), conventions="estr")
    with pytest.raises(rv.InputError, match="in PLN are not known"):
        market(EURO.replace("EUR", "PLN"))[0].curve()
    ore, notes = market(EURO.replace("EUR", "PLN"), conventions="estr")
    assert (ore.curve().discount_factors, "conventions of estr" in notes.guesses[0]) == (EURO_FACTORS, True)


def test_day_counts_are_the_indices_own():
    indices = [ql.Saron(), ql.Tonar(), ql.Corra(), ql.Aonia(), ql.Nzocr(), ql.Swestr(), ql.Destr()]
    for index in indices:
        days = 360 if index.dayCounter() == ql.Actual360() else 365
        assert OVERNIGHT[index.currency().code()].float_day_count == f"act/{days}"


@pytest.mark.parametrize(("currency", "index"), [("CHF", ql.Saron), ("JPY", ql.Tonar)])
def test_francs_and_yen_against_quantlibs_helpers(market, currency, index):
    terms = ["1W", "3M", "1Y", "18M", "5Y", "30Y"]
    rates = np.random.default_rng(5).uniform(-0.005, 0.02, len(terms)).round(6)
    quotes = "\n".join(f"IR_SWAP/RATE/{currency}/2D/1D/{term} {rate}" for term, rate in zip(terms, rates, strict=True))
    curve = market(quotes, day="20260311")[0].curve()
    with ql.SavedSettings():
        today = ql.Settings.instance().evaluationDate = ql.Date(11, 3, 2026)
        helpers = [
            ql.OISRateHelper(2, ql.Period(term), rate, index(), paymentLag=2)
            for term, rate in zip(terms, rates, strict=True)
        ]
        theirs = ql.PiecewiseLogLinearDiscount(today, helpers, ql.Actual365Fixed())
        assert curve.discount_factors == pytest.approx([theirs.discount(time) for time in curve.times], abs=1e-10)


def test_futures_fill_the_time_before_the_first_swap(market):
    futures = "".join(f"OI_FUTURE/PRICE/USD/2027-{month}/XCME:SRA/3M 96.5\n" for month in ("03", "06"))
    curve = market(DOLLAR + futures, index="SOFR")[0].curve()
    start, end = curve.discount([(date(2027, *day) - date(2026, 12, 18)).days / 365 for day in ((3, 17), (6, 16))])
    assert (len(curve.times), (start / end - 1) * 360 / 91) == (4, pytest.approx(0.035, abs=1e-13))
    assert len(market(DOLLAR + futures + "IR_SWAP/RATE/USD/SOFR/0D/1D/3M 0.036", index="SOFR")[0].curve().times) == 4


@pytest.mark.parametrize(
    ("month", "period", "is_guessed"),
    [(None, ((3, 17), (6, 16)), True), ("end", ((3, 17), (6, 16)), False), ("start", ((6, 16), (9, 15)), False)],
)
def test_a_future_is_named_by_either_of_its_months(market, month, period, is_guessed):
    ore, notes = market(DOLLAR + "OI_FUTURE/PRICE/USD/2027-06/XCME:SRA/3M 95.5", index="SOFR", future_month=month)
    start, end = ore.curve().discount([(date(2027, *day) - date(2026, 12, 18)).days / 365 for day in period])
    assert (start / end - 1) * 360 / 91 == pytest.approx(0.045, abs=1e-13)
    assert any("future_month" in guess for guess in notes.guesses) == is_guessed


def test_a_discount_index_chooses_the_currency_and_is_no_guess(write, job):
    quotes = DOLLAR + EURO + "IR_SWAP/RATE/EUR/2D/6M/1Y 0.03\nIR_SWAP/RATE/EUR/2D/6M/2Y 0.03"
    write("m.txt", "".join(f"20261218 {line}\n" for line in quotes.splitlines()))
    bond = {"id": "a", "kind": "zero-bond", "end": 1, "submitted": 1 / 1.03, "tolerance": 1e-4}
    record = rv.check(job(market={"ore": "m.txt", "discount_index": "euribor-6m"}, trade=[bond]))
    assert record.verdict == "pass"
    assert not [note for note in record.observations if "discounted on" in str(note)]


@pytest.mark.parametrize("part", ["caplets", "cap_surface"])
@pytest.mark.parametrize("tenor", ["1D", "6M"])
def test_the_meaning_of_overnight_cap_quotes_is_a_guess(market, part, tenor):
    caps = f"CAPFLOOR/RATE_NVOL/EUR/2Y/{tenor}/1/1/0 0.007\nCAPFLOOR/RATE_NVOL/EUR/2Y/{tenor}/0/0/0.03 0.008"
    ore, notes = market(EURO + caps)
    assert getattr(ore, part)() is not None
    assert any("to each period's end" in guess for guess in notes.guesses) == (tenor == "1D")


def test_given_points(market):
    points = "DISCOUNT/RATE/EUR/A/0D 1\nDISCOUNT/RATE/EUR/A/90D 0.995\nDISCOUNT/RATE/EUR/A/18.12.2027 0.98\n"
    ore, notes = market(points + "DISCOUNT/RATE/EUR/A/1Y 0.9\nZERO/RATE/EUR/B/X/1Y x", curve_id="a")
    assert (ore.curve().discount([90 / 365, 1]), len(notes.flags)) == (pytest.approx([0.995, 0.98]), 1)
    with pytest.raises(rv.InputError, match="--compounding"):
        market("ZERO/RATE/EUR/B/A365/1Y 0.02")[0].curve()


def test_conventions_choose_the_caps_the_swaptions_and_the_projection(market):
    quotes = EURO + "\n".join(
        [
            *(f"CAPFLOOR/RATE_SLNVOL/EUR/2Y/{tenor}/1/1/0 0.{tenor[0]}" for tenor in ("1D", "3M", "6M")),
            *(f"CAPFLOOR/SHIFT/EUR/{tenor} 0.0{tenor[0]}" for tenor in ("1D", "3M", "6M")),
            "CAPFLOOR/RATE_SLNVOL/EUR/2Y/6M/1/1/0.01 0.9",
            "SWAPTION/RATE_NVOL/EUR/ESTER/1Y/1Y/ATM 0.007",
            "SWAPTION/RATE_LNVOL/EUR/EURIBOR/1Y/1Y/ATM 0.3",
            "IR_SWAP/RATE/EUR/ESTER/2D/6M/1Y 0.5",
            "IR_SWAP/RATE/EUR/EURIBOR/2D/6M/1Y 0.025",
        ]
    )
    for name, period, tenth, swaption in (
        ("estr", None, 1, 0.007),
        ("euribor-3m", 0.25, 3, 0.3),
        ("euribor", 0.5, 6, 0.3),
    ):
        ore, notes = market(quotes, conventions=name)
        caps = ore.caplets()
        assert (caps.period, caps.vols.tolist(), caps.shift) == (period, [tenth / 10], tenth / 100)
        assert (ore.swaptions().present(), notes.flags) == ([(1, 1, swaption)], [])
    projected = ore.projection_curve(NAMED["euribor-6m"], Supports(ore.curve(), lambda _: Projection()))
    assert projected.discount(1) == pytest.approx(1 / 1.025, abs=2e-4)
    with pytest.raises(rv.InputError, match="--cap-tenor"):
        market(quotes)[0].caplets()


def test_caps_off_the_money_do_not_stop_a_swaption(market, job):
    quotes = EURO + "SWAPTION/RATE_NVOL/EUR/1Y/1Y/ATM 0.007\n"
    tables = {"market": {"ore": "m.txt"}, "model": {"kind": "bachelier"}}
    option = {"start": 1, "end": 2, "period": 1, "strike": 0.02}

    def value(kind):
        return rv.Job(job(**tables, trade=[{"kind": kind, **option}])).price()["1"].value

    market(quotes)
    alone = value("swaption")
    market(quotes + "CAPFLOOR/RATE_NVOL/EUR/2Y/6M/0/0/0.03 0.006")
    assert value("swaption") == alone > 0
    with pytest.raises(rv.InputError, match="caplet"):
        value("cap")


def test_every_example_gives_each_overnight_curve_and_swaption_matrix(examples_of_ore):
    read = 0
    for path in examples_of_ore.rglob("market[_d]*"):
        keys = [
            line.replace(",", " ").split()[1].split("/") for line in path.read_text().splitlines() if line[:1] == "2"
        ]
        for currency, *index in {tuple(key[2:-3]) for key in keys if key[0] == "IR_SWAP" and key[-2] == "1D"}:
            assert opened(path, currency=currency, index="".join(index))[0].curve().times[-1] > 29
            read += 1
        for kind, currency in {tuple(key[1:3]) for key in keys if key[0] == "SWAPTION" and key[-1] == "ATM"}:
            vol_type = {"RATE_NVOL": "normal", "RATE_LNVOL": "black"}[kind]
            assert len(opened(path, currency=currency, vol_type=vol_type)[0].swaptions().present()) > 100
    assert read >= 12


# Zero rates to a hundredth of a basis point. Before two years, ORE's configuration leaves out some of the quotes.
@pytest.mark.parametrize(
    ("example", "market_file", "column", "settings"),
    [
        ("Example_3", "../../Input/market_20160205.txt", "GBP-SONIA", {"currency": "GBP"}),
        ("Example_59", "Input/marketdata.csv", "USD-FedFunds", {"index": "none"}),
        ("Example_59", "Input/marketdata.csv", "USD-SOFR", {"conventions": "sofr"}),
    ],
)
def test_against_ores_own_curves(examples_of_ore, example, market_file, column, settings):
    folder = examples_of_ore / "Legacy" / example
    ore, _ = opened(folder / market_file, **settings)
    rows = list(csv.DictReader((folder / "ExpectedOutput" / "curves.csv").read_text().splitlines()))
    times = np.array([(date.fromisoformat(row["Date"]) - ore.today).days / 365 for row in rows])
    gaps = np.log(ore.curve().discount(times) / [float(row[column]) for row in rows]) / times
    assert np.abs(gaps[times > 2.02]).max() < 1e-6
    assert np.abs(gaps).max() < 2e-4


SMILES = """SWAPTION/RATE_NVOL/EUR/1Y/2Y/Smile/0.01 0.0075
SWAPTION/RATE_NVOL/EUR/1Y/2Y/ATM 0.007
CAPFLOOR/RATE_NVOL/EUR/2Y/6M/0/0/0.03 0.006
CAPFLOOR/RATE_NVOL/EUR/2Y/6M/0/0/0 0.005
"""


def test_a_cube_and_a_surface(market):
    ore, notes = market(SMILES + "SWAPTION/RATE_NVOL/EUR/1Y/2Y/Smile/0 0.0071\nSWAPTION/RATE_NVOL/EUR/12M/2Y/ATM 1")
    assert not ore.has("CAPFLOOR")
    assert any("not used" in text for text in notes.assumptions)
    cube, surface = ore.cube(), ore.cap_surface()
    assert (cube.strikes.tolist(), cube.vols.tolist(), cube._places) == (
        [0, 0.01],
        [0.007, 0.0075],
        ("Line 2", "Line 1"),
    )
    assert (surface.strikes.tolist(), surface.flat, surface.period) == ([0, 0.03], True, 0.5)
    assert (ore.swaptions().present(), ore.has("CAPFLOOR")) == ([(1, 2, 0.007)], False)
    assert not any("not used" in text for text in notes.assumptions)
    assert [flag[:13] for flag in notes.flags] == ["Lines 2 and 6", "Lines 2 and 5"]
    assert market(SMILES, strike=0.03)[0].cap_surface() is None
    plain, _ = market(EURO + "SWAPTION/RATE_NVOL/EUR/1Y/2Y/ATM 0.007\nCAPFLOOR/RATE_NVOL/EUR/2Y/6M/0/0/0.03 0.006")
    assert (plain.cube(), plain.cap_surface()) == (None, None)


@pytest.mark.parametrize(
    ("line", "part", "message"),
    [
        ("CAPFLOOR/RATE_NVOL/EUR/2Y/3M/0/0/0.03 0.006", "cap_surface", "--cap-tenor"),
        ("CAPFLOOR/RATE_LNVOL/EUR/2Y/6M/0/0/0.03 0.3", "cap_surface", "--vol-type"),
        ("SWAPTION/RATE_NVOL/EUR/1Y/2Y/Smile/50 0.007", "cube", "line 5.*not a strike as a decimal"),
        ("SWAPTION/RATE_NVOL/EUR/1Y/2Y/Smile/0.02 -0.0001", "cube", "line 5.*whole volatilities"),
        ("SWAPTION/RATE_NVOL/EUR/1Y/2Y/Smile/0.02 #N/A", "cube", "line 5.*not a number"),
    ],
)
def test_a_bad_smile_bars_only_itself(market, line, part, message):
    ore, _ = market(SMILES + line)
    with pytest.raises(rv.InputError, match=message):
        getattr(ore, part)()
    assert ore.swaptions().present() == [(1, 2, 0.007)]


def test_the_smiles_of_example_59(examples_of_ore):
    path = examples_of_ore / "Legacy/Example_59/Input/marketdata.csv"
    ore, lines = opened(path, conventions="sofr")[0], path.read_text().split("\n")
    cube, surface = ore.cube(), ore.cap_surface()
    assert (len(cube.vols), len(surface.vols)) == (1568 + 266, 260)
    for quotes in (cube, surface):
        for place, strike, vol in zip(quotes._places, quotes.strikes, quotes.vols, strict=True):
            _, key, quoted = lines[int(place.split()[1]) - 1].split(",")
            assert (float(key.split("/")[-1].replace("ATM", "0")), float(quoted)) == (strike, vol)
    # The file prints 0.0080300003 for 0.00803, and 0.0078760000 for 0.007876.
    assert cube._rounding == pytest.approx([5e-7 if strike else 5e-6 for strike in cube.strikes])
    assert surface._rounding == pytest.approx(5e-6)
