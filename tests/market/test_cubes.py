"""One swaption cube in every layout, and what is refused."""

import io
import math
import tomllib

import numpy as np
import openpyxl
import pandas as pd
import pytest

import validator as rv
from validator.market.snapshot import Snapshot
from validator.readers.market.job_source import JobMarket
from validator.readers.market.job_table import MarketSpec
from validator.readers.market.smiles.rounding import rounding_of
from validator.readers.tables.files import Files

# Normal volatilities in bp, at 50 bp below the money, at it, and 50 above.
SMILES = {(1, 2): (88, 90, 95), (1, 5): (84, 85, 89), (5, 2): (79, 80, 83), (5, 5): (76, 75, 78)}
OFFSETS = (-50, 0, 50)
WANTED = [(*option, offset, vol) for option, vols in SMILES.items() for offset, vol in zip(OFFSETS, vols, strict=True)]
BP = {"vol_type": "normal", "unit": "bp"}


def value(option, i, spreads=False):
    return SMILES[option][i] - (SMILES[option][1] if spreads and i != 1 else 0)


def listed(header, labels, spreads=False, name="{}Y,{}Y"):
    rows = [f"{name.format(*one)},{label},{value(one, i, spreads)}" for one in SMILES for i, label in enumerate(labels)]
    return "\n".join([header, *rows]) + "\n"


def wide(header, spreads=False, name="{}Y,{}Y", own=(0, 1, 2)):
    rows = [",".join([name.format(*one), *(str(value(one, i, spreads)) for i in own)]) for one in SMILES]
    return "\n".join([header, *rows]) + "\n"


def matrix(i, header="Expiry,2Y,5Y\n", spreads=False, before=""):
    return header + "".join(f"{before}{e}Y,{value((e, 2), i, spreads)},{value((e, 5), i, spreads)}\n" for e in (1, 5))


def workbook(sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append([float(one) if one.lstrip("-").isdigit() else one for one in line.split(",")])
    book.save(content)
    return content.getvalue()


def quotes_of(cube):
    return [
        (expiry, tenor, round(1e4 * strike, 6), round(1e4 * vol, 6))
        for expiry, tenor, strike, vol in zip(cube.expiries, cube.tenors, cube.strikes, cube.vols, strict=True)
    ]


def market_of(path, **settings):
    files, curve = Files(), {"flat_forward": 0.04, "period": 1.0}
    spec = MarketSpec.parse({"curve": curve, "swaption_vols": {"file": str(path), **settings}})
    return Snapshot(JobMarket(spec, files)), files.notes


PLAIN = listed("expiry,tenor,offset (bp),normal vol (bp)", OFFSETS)
MONEY = matrix(1, "Normal vol (bp),2Y,5Y\n")
LAYOUTS = {
    "list": (PLAIN, {}),
    "list of strikes": (listed("Expiry,Tenor,Strike,Vol", ("ATM-50", "ATM", "ATM+50")), BP),
    "list in decimals": (listed("expiry,tenor,moneyness,vol", (-0.005, 0, 0.005)), BP),
    "list in percent": (listed("expiry,tenor,offset,vol", (-0.5, 0, 0.5)), BP | {"strike_unit": "percent"}),
    "list of pairs": (listed("Swaption,offset (bp),normal vol (bp)", OFFSETS, name="{}Y x {}Y"), {}),
    "list of spreads": (listed("expiry,tenor,offset (bp),spread (bp)", OFFSETS, True), {"vol_type": "normal"}),
    "list with the money in each row": (
        "expiry,tenor,offset (bp),ATM normal vol (bp),vol spread (bp)\n"
        + "".join(f"{e},{t},{at},{SMILES[e, t][1]},{vol - SMILES[e, t][1]}\n" for e, t, at, vol in WANTED if at),
        {},
    ),
    "list mapped": (listed("a,b,c,d", OFFSETS), BP | {"columns": {"expiry": "a", "tenor": "b", "offset": "c"}}),
    "columns": (wide("expiry,tenor,-50,0,50"), BP),
    "columns from ATM": (wide("expiry,tenor,ATM-50,ATM,ATM+50"), BP),
    "columns in percent": (wide("Normal vols in bp\nexpiry,tenor,-0.5 %,0 %,0.5 %"), {}),
    "columns worded": (wide("expiry,tenor,vol_-50bp (bp),ATM normal vol (bp),vol_+50bp (bp)"), {}),
    "columns under a title": (wide("Normal vols in bp\n,,Offsets in %\nexpiry,tenor,-0.5,0,0.5"), {}),
    "columns of spreads": (wide("expiry,tenor,-50bp,ATM,+50bp", True), BP),
    "columns reversed": (
        "\n".join(",".join(line.split(",")[::-1]) for line in wide("expiry,tenor,-50,0,50").splitlines()),
        BP,
    ),
    "stack with remarks": (
        "".join(f"{at}bp\n{matrix(i)}" for i, at in enumerate(OFFSETS)).replace("\n", ",checked\n"),
        BP,
    ),
    "pairs": (wide("Normal vol (bp),-50,0,50", name="{}Yx{}Y"), {}),
    "pairs run together": (wide(",-0.005,0,0.005", name="{}Y{}Y"), BP),
    "matrix and column": (
        "Offset,Expiry,2Y,5Y\n" + "".join(matrix(i, "", before=f"{at},") for i, at in enumerate(OFFSETS)),
        BP,
    ),
    "stack": ("Normal vols in bp\n" + "".join(f"\nOffset {at}bp\n{matrix(i)}" for i, at in enumerate(OFFSETS)), {}),
    "stack in cells": ("".join(f"offset (bp),{at}\n{matrix(i)}" for i, at in enumerate(OFFSETS)), BP),
    "stack by corner": ("".join(matrix(i, f"{at},2Y,5Y\n") for i, at in enumerate(("-50bp", "ATM", "+50bp"))), BP),
    "stack of bare terms": ("".join(f"{at}\n" + matrix(i, "expiry,2,5\n") for i, at in enumerate(OFFSETS)), BP),
    "stack with one header": (
        "Expiry,2Y,5Y\n" + "".join(f"{at}\n{matrix(i, '')}" for i, at in enumerate(("ATM-50", "ATM", "ATM+50"))),
        BP,
    ),
    "stack of spreads": (
        f"ATM normal vols (bp)\n{matrix(1)}ATM-50\n{matrix(0, spreads=True)}ATM+50\n{matrix(2, spreads=True)}",
        {},
    ),
    "sheets": ({"-50": matrix(0), "ATM": MONEY, "+50": matrix(2)}, {}),
    "a sheet of smiles": ({"ATM": MONEY, "Skew": wide("expiry,tenor,-50,50", True, own=(0, 2))}, {}),
}


@pytest.mark.parametrize(("content", "settings"), LAYOUTS.values(), ids=LAYOUTS)
def test_one_cube_in_many_layouts(write, content, settings):
    path = write("cube", workbook(content) if isinstance(content, dict) else content)
    cube = rv.read_swaption_cube(path, **settings)
    assert (quotes_of(cube), cube.by_offset, cube.vol_type) == (WANTED, True, "normal")
    assert 1e4 * rv.read_swaption_vols(path, **settings).vols == pytest.approx(np.array([[90, 85], [80, 75]]))


def test_a_frame_and_the_places_of_quotes(write):
    assert quotes_of(rv.read_swaption_cube(pd.read_csv(io.StringIO(PLAIN)))) == WANTED
    assert rv.read_swaption_cube(write("c.csv", PLAIN))._places[:2] == ("Row 2", "Row 3")
    cube = rv.read_swaption_cube(write("c.xlsx", workbook(LAYOUTS["sheets"][0])))
    assert cube._places[-1] == "Sheet +50, row 3"


@pytest.mark.parametrize(
    "smile",
    [
        wide("expiry,tenor,-50,50", own=(0, 2)),
        wide("expiry,tenor,-50,0,50"),
        wide("expiry,tenor,-50,50", True, own=(0, 2)),
        "Spreads to ATM in %\nexpiry,tenor,-50,0,50\n1,2,-.02,0,.05\n1,5,-.01,0,.04\n5,2,-.01,0,.03\n5,5,.01,0,.03",
    ],
)
def test_the_smile_in_a_second_file(write, smile):
    money, second = write("atm.csv", MONEY), str(write("smile.csv", smile))
    for smile_file in (second, {"file": second}):
        assert quotes_of(rv.read_swaption_cube(money, smile_file=smile_file)) == WANTED


def test_a_second_file_on_another_grid_or_in_conflict(write):
    def read(smile):
        return rv.read_swaption_cube(write("atm.csv", MONEY), smile_file=str(write("smile.csv", smile)))

    cube = read("expiry,tenor,-50,50\n3Y,2Y,-1.5,\n")
    assert [quote for quote in quotes_of(cube) if quote[0] == 3] == [(3, 2, -50, 83.5), (3, 2, 0, 85)]
    assert cube._rounding[cube.strikes < 0] == pytest.approx(0.55e-4)
    with pytest.raises(rv.InputError, match=r"smile.csv: row 2, column '-50'.*expiry 7 is outside"):
        read("expiry,tenor,-50,50\n7Y,2Y,-1,2\n")
    with pytest.raises(rv.InputError, match="beside a smile_file all must be at the money"):
        rv.read_swaption_cube(write("cube.csv", PLAIN), smile_file=str(write("k.csv", wide("expiry,tenor,2%,3%,4%"))))
    assert (1, 2, 0, 90) in quotes_of(read("expiry,tenor,-50,0,50\n1Y,2Y,88,90.3,95\n"))
    with pytest.warns(UserWarning, match=r"Row 2 quotes 0.009 at the money, but row 2 of .*smile.csv has 0.0093"):
        assert (1, 2, 0, 90) in quotes_of(read("expiry,tenor,-50,0,50\n1Y,2Y,88,93,95\n"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (wide("expiry,tenor,-1,0,1"), "--strike-unit"),
        (listed("expiry,tenor,moneyness,vol", (80, 100, 120)), "--strike-unit"),
        (listed("expiry,tenor,moneyness,vol", ("80%", "100%", "120%")), "not shares of the forward"),
        (listed("expiry,tenor,strike,vol", ("-1%", "0%", "1%")), "--strikes"),
        (listed("expiry,tenor,strike,vol", ("3%", "ATM", "ATM+50")), "--strikes"),
        (wide("expiry,tenor,-1%,0%,2%"), "--strikes"),
        ("expiry,tenor,-50,ATM,50\n1,2,3,90,5\n", "--spreads"),
        ("expiry,tenor,-50,0,50\n1,2,-3,0,5\n", "--smile-file"),
        (listed("expiry,tenor,offset (bp),vol spread", OFFSETS), "though they are called spreads"),
        ("expiry,tenor,-50,ATM,50\n1,2,-88,90,95\n", "row 2, column '-50': '-88' makes a volatility of -0.0088"),
        (PLAIN + "1Y,2Y,50,96\n", "row 14, .* as row 4 .* disagree"),
        (PLAIN + "1Y,2Y,5O,96\n", "row 14, .*'5O' is neither a strike"),
        (wide("expiry,tenor,-50,ATM,+5O"), "'\\+5O' is neither a strike"),
        (f"{matrix(1)}+50bp\n{matrix(2)}", "row 2: this matrix does not say which strike"),
        (f"ATM\n{matrix(1)}+50bp\n{matrix(2, 'Black vol,2Y,5Y' + chr(10))}", "says black"),
        (MONEY, "no smile"),
    ],
)
def test_what_is_not_guessed(write, text, message):
    with pytest.raises(rv.InputError, match=message):
        rv.read_swaption_cube(write("c.csv", text), **BP)


def test_options_settle_it_and_there_may_be_holes(write):
    path = write("c.csv", "expiry,tenor,-1,0,1\n1,2,3,90,0\n1,5,,85,4\n")
    cube = rv.read_swaption_cube(path, spreads=True, strike_unit="percent", **BP)
    assert quotes_of(cube) == [(1, 2, -100, 93), (1, 2, 0, 90), (1, 2, 100, 90), (1, 5, 0, 85), (1, 5, 100, 89)]
    path = write("c.csv", "Black vols shifted by 2%\nexpiry,tenor,-1%,0%,1%\n1,2,30%,0,20%\n")
    cube = rv.read_swaption_cube(path, strikes="absolute")
    assert (cube.strikes.tolist(), cube.vols.tolist(), cube.shift) == ([-0.01, 0.01], [0.3, 0.2], 0.02)


def test_a_unit_that_may_be_the_strikes_or_a_slip(write):
    with pytest.warns(UserWarning, match="is taken as the quotes', not the strike's"):
        rv.read_swaption_cube(write("c.csv", wide("expiry,tenor,-50 (bp),0 (bp),50 (bp)")))
    with pytest.warns(UserWarning, match="Row 2: 0.88 may be in another unit"):
        rv.read_swaption_cube(write("c.csv", PLAIN.replace("88", "88%")))


def test_a_cube_by_strike_has_its_money_from_the_curve(write):
    path = write("c.csv", "expiry,tenor,3%,5%\n1Y,2Y,80,100\n")
    market, notes = market_of(path, **BP)
    assert market.swaptions().present() == [(1, 2, pytest.approx(0.009))]
    assert not market.cube().by_offset
    assert "read at its forward" in notes[-1].assumptions[0]
    with pytest.raises(rv.InputError, match="read_swaption_cube"):
        rv.read_swaption_vols(path, **BP)


@pytest.mark.parametrize(
    "content",
    [
        PLAIN + "1Y,2Y,100,#REF!\n",
        wide("expiry,tenor,-1,ATM,oops"),
        f"ATM\n{matrix(1)}+50bp\nExpiry,2Y,5Y\n1YY,1,2\n",
        {"ATM": MONEY, "+50": "nothing here"},
    ],
)
def test_a_bad_smile_does_not_bar_the_money(write, content):
    market, _ = market_of(write("c", workbook(content) if isinstance(content, dict) else content), **BP)
    with pytest.raises(rv.InputError):
        market.cube()
    assert market.swaptions().at(1, 2) == pytest.approx(0.009)


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        (MONEY, {}),
        ("expiry,1,2,5\n1,80,85,90\n", BP),
        ("expiry,tenor,vol,2024,2025\n1,2,90,1,2\n", BP),
        ("expiry,tenor,strike,vol\n1,2,3.1%,90\n1,5,3.2%,85\n", BP),
        (PLAIN, {"where": {"offset (bp)": "0"}}),
        (wide("expiry,tenor,-50,ATM,50"), BP | {"column": "ATM"}),
    ],
)
def test_one_strike_is_no_cube(write, text, settings):
    market, notes = market_of(write("c.csv", text), **settings)
    assert (market.cube(), notes, market.cap_surface()) == (None, [], None)
    assert market.swaptions().vol_type == "normal"


def test_the_notes_are_true_in_either_order(write):
    path = write("c.csv", listed("expiry,tenor,offset (bp),normal vol", OFFSETS))
    said = []
    for parts in (["cube"], ["cube", "swaptions"], ["swaptions", "cube"], ["swaptions"]):
        market, notes = market_of(path)
        for part in parts:
            getattr(market, part)()
        said.append([(one.assumptions, one.guesses) for one in notes])
    assert said[0] == said[1] == said[2]
    assert ["4 of 12" in str(one) for one in said] == [False, False, False, True]
    assert len(said[0]) == len(said[0][0][1]) == 1


@pytest.mark.parametrize(
    ("texts", "steps"),
    [
        ("85.25 90.5 100", [0.01] * 3),
        ("85.00 90.00", [0.01] * 2),
        ("85,5 90", [0.1] * 2),
        ("8.5E-03 9.25E-03", [1e-5] * 2),
        ("0.0080300003 0.0103199997 0.008030000000000001", [1e-5] * 3),
        ("85.1 85.2 85.3 85.4 85.33333", [0.1] * 4 + [1e-5]),
        (" ".join(f"0.00{7000 + 7 * i}0000" for i in range(20)), [1e-6] * 20),
        (" ".join([*(f"{90 + i / 10:g}" for i in range(20)), *map(str, range(101, 121))]), [0.1] * 20 + [1] * 20),
    ],
)
def test_the_last_digit(texts, steps):
    numbers = np.array([float(text.replace(",", ".")) for text in texts.split()])
    assert 200 * rounding_of(texts.split(), numbers, numbers / 100) == pytest.approx(steps)


def test_a_stored_number_has_no_trailing_zero():
    cube = rv.read_swaption_cube(pd.DataFrame({"option": ["1Yx2Y"], "ATM": [85.125], "+50bp": [86.375]}), **BP)
    assert cube._rounding == pytest.approx(0.5e-7)


def test_inspect_shows_the_cube_and_the_table_that_reads_it(cli, write):
    write("atm.csv", MONEY)
    write("smile.csv", "expiry,tenor,-1,1\n1Y,2Y,2,5\n")
    arguments = ("inspect", "atm.csv", "--as", "swaption-vols", "--smile-file", "smile.csv")
    unsettled = cli(*arguments, "--json")
    assert (unsettled.status, unsettled.json["cube"], "--strike-unit" in unsettled.err) == (0, None, True)
    arguments += ("--strike-unit", "percent", "--strikes", "offsets", "--spreads")
    found = cli(*arguments, "--json").json
    assert (found["expiries"], found["vols"][0]) == ([1, 5], [0.009, 0.0085])
    assert found["cube"]["vols"][:3] == pytest.approx([0.0092, 0.009, 0.0095])
    market = Snapshot(JobMarket(MarketSpec.parse(tomllib.loads(found["job_table"])["market"]), Files()))
    assert market.cube().vols.tolist() == found["cube"]["vols"]
    assert ["1", "×", "2", "92.00", "90.00", "95.00"] in map(str.split, cli(*arguments).out.splitlines())
    by_strike = cli(
        "inspect", write("k.csv", "normal vol (bp),3%,5%\n1Yx2Y,80,100\n"), "--as", "swaption-vols", "--json"
    )
    assert (by_strike.json["vols"], by_strike.json["cube"]["strikes"]) == ([[None]], [0.03, 0.05])


def test_stratas_cube(real_data):
    path = real_data.parent / "smile" / "strata_eur_2016-02-29.csv"
    frame = pd.read_csv(path).melt(["tenor", "expiry"])
    years = {"M": 1 / 12, "Y": 1}
    wanted = sorted(
        (int(expiry[:-1]) * years[expiry[-1]], int(tenor[:-1]), int(offset), round(1e4 * vol, 6))
        for tenor, expiry, offset, vol in frame.to_numpy()
    )
    cube = rv.read_swaption_cube(path, vol_type="normal")
    assert quotes_of(cube) == wanted
    assert all(math.isclose(half, 5e-7) for half in cube._rounding)


@pytest.mark.parametrize(
    ("title", "heading", "labels", "cause"),
    [
        ("", "forward - strike (bp)", (50, 0, -50), "strike less the forward"),
        ("", "offset F-K (bp)", (50, 0, -50), "strike less the forward"),
        ("", "Forward less strike (bp)", (50, 0, -50), "strike less the forward"),
        ("Offsets are forward minus strike\n", "offset (bp)", (50, 0, -50), "strike less the forward"),
        ("", "strike / forward", (0.75, 1, 1.25), "must be rates"),
        ("Strikes as % of the forward\n", "strike", (7.5, 10, 12.5), "must be rates"),
        ("", "moneyness (%)", (-25, 0, 25), "not shares of the forward"),
        ("", "type,offset (bp)", ("receiver,50", "straddle,0", "payer,100"), "no offset has a sign"),
    ],
)
def test_strikes_on_another_axis_are_refused(write, title, heading, labels, cause):
    with pytest.raises(rv.InputError, match=cause):
        rv.read_swaption_cube(write("cube.csv", title + listed(f"expiry,tenor,{heading},normal vol (bp)", labels)))
