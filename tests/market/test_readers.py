import contextlib
import io
import warnings
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

import validator as rv

CURVE = "time,discount_factor\n0.5,0.98\n1,0.96\n2,0.92\n"
MATRIX = "expiry,1,2\n0.5,0.21,0.2\n1,0.19,\n"


def workbook(*sheets):
    book, buffer = Workbook(), io.BytesIO()
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet(f"S{number}")
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        CURVE.encode("utf-8-sig"),
        CURVE.encode("utf-16"),
        CURVE.replace("\n", "\r\n\r\n"),
        CURVE.replace(",", ";").replace(".", ","),
        CURVE.replace(",", "\t").upper(),
        "Café's curve\n\n#Tenor, DF\n6m, 98%\n1Yr, 96%\n24 months, 92%\n".encode("cp1252"),
        'Maturity,Discount Factor\n"0,5","0,98"\n1,"0,96"\n2,"0,92"\n2,"0,92"\n',
        "time,discount_factor\n2,0.92\n1,0.96\n0.5,0.98\n0,1\n",
        workbook([["A title"], [], ["Tenor", "DF"], ["6M", 0.98], ["1Y", 0.96], ["2Y", 0.92]]),
    ],
)
def test_a_curve_however_it_was_saved(cli, write, content):
    found = cli("inspect", write("curve.csv", content), "--as", "curve", "--json").json
    assert (found["times"], found["discount_factors"]) == ([0.5, 1, 2], pytest.approx([0.98, 0.96, 0.92], abs=1e-15))


@pytest.mark.parametrize(
    ("text", "options", "factor"),
    [
        ("t,zero rate (%)\n1,4\n2,5\n", {"compounding": "annual"}, 1.05**-2),
        ("t,rate\n1,400\n2,500\n", {"compounding": "continuous", "kind": "zero", "unit": "bp"}, np.exp(-0.1)),
        ("t,forward\n0,0.04\n1,0.06\n", {}, 1 / 1.04 / 1.06),
        ("t,par rate\n1,0.04\n2,0.05\n", {"period": 1}, (1 - 0.05 / 1.04) / 1.05),
        (
            "date,a,b\n01/02/2027,0.9,0.95\n01/02/2028,0.8,0.9\n",
            {"kind": "discount", "column": "b", "date_order": "day-first", "valuation_date": date(2026, 2, 1)},
            0.9,
        ),
    ],
)
def test_each_kind_of_curve(write, text, options, factor):
    assert rv.read_curve(write("curve.csv", text), **options).discount(2) == pytest.approx(factor, abs=1e-14)


def test_pandas_objects():
    assert rv.read_curve(pd.Series([0.96, 0.92], ["1Y", "2Y"], name="df")).discount(2) == 0.92
    quotes = rv.read_swaption_vols(pd.DataFrame([[0.21, 0.2], [0.19, None]], ["6M", "1Y"], ["1Y", "2Y"]))
    assert quotes.present() == [(0.5, 1, 0.21), (0.5, 2, 0.2), (1, 1, 0.19)]


@pytest.mark.parametrize(
    "text",
    [
        MATRIX,
        ";1Yr;2y\n6Mo;21%;20,0 %\n1y;19%;n/a\n",
        "Expiry,Tenor,Vol (%)\n1Y,1Y,19\n6M,2Y,20\n6M,1Y,21\n",
        "tenor\\expiry,6M,1Y\n1Y,0.21,0.19\n2Y,0.2,\n",
    ],
)
def test_a_matrix_wide_or_long(cli, write, text):
    found = cli("inspect", write("vols.csv", text), "--as", "swaption-vols", "--json").json
    assert [found[key] for key in ("expiries", "tenors", "vols")] == [[0.5, 1], [1, 2], [[0.21, 0.2], [0.19, None]]]


@pytest.mark.parametrize(
    ("what", "content", "message"),
    [
        ("curve", "term,yield\n1,0.02\n2,0.03\n", "--kind"),
        ("curve", "t,zero\n1,2.1\n2,2.3\n", "--unit"),
        ("curve", "t,zero\n1,0.021\n2,0.023\n", "--compounding"),
        ("curve", "t,a,b\n1,0.9,0.9\n2,0.8,0.8\n", "--column"),
        ("curve", "date,df\n2027-01-01,0.9\n2028-01-01,0.8\n", "--valuation-date"),
        ("curve", CURVE + "1,0.95\n", "rows 3 and 5 are for the same point but disagree"),
        ("curve", CURVE.replace("0.96", "0.9x"), "row 3, column 'discount_factor': '0.9x' is not a number"),
        ("curve", CURVE.replace("0.96", "-0.96"), "row 3"),
        ("curve", "", "is empty"),
        ("curve", workbook([["t", "df"], [1, 0.9]], [["t", "df"], [1, 0.8]]), "--sheet"),
        ("curve", "1,2\n" * 2_600_000, "limit of 5,000,000 cells"),
        ("curve", '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entity"),
        ("swaption-vols", ",1,2\n1,65,70\n2,66,71\n", "--unit"),
        ("swaption-vols", ",1,2\n1,0.0065,0.007\n2,0.0066,0.0071\n", "--vol-type"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_a_file_cannot_say_is_asked_for(cli, write, what, content, message):
    outcome = cli("inspect", write("file.csv", content), "--as", what)
    assert (outcome.status, "file.csv" in outcome.err) == (2, True)
    assert message in outcome.err


def test_suspicious_data_is_flagged_with_its_row(cli, write):
    assert (
        "suspicious: Row 4: the discount factor at 3 years"
        in cli("inspect", write("c.csv", "t,df\n1,.96\n2,.92\n3,.78\n4,.85\n5,.81\n"), "--as", "curve").out
    )
    with pytest.warns(UserWarning, match="Row 3: .* forward variance is negative"):
        rv.read_caplet_vols(write("v.csv", "expiry,vol\n1,0.3\n2,0.2\n"))


def test_stripped_caplets_reprice_their_caps(write):
    curve, quotes = (
        rv.Curve([1, 5], [0.97, 0.8]),
        rv.read_caplet_vols(write("v.csv", "maturity,cap vol\n1,0.25\n2,0.24\n4,0.21\n"), strike=0.04),
    )
    model = rv.LiborMarketModel(curve, np.arange(9) / 2, caplet_vols=quotes)
    stripped = rv.CapletQuotes(expiries=model.times[1:-1], vols=np.sqrt(model.variances(0) / model.times[1:-1]))
    cap = [rv.Cap(start=0.5, end=4, period=0.5, strike=0.04)]
    assert rv.price(rv.BlackModel(curve, caplets=stripped), cap)[0].value == pytest.approx(
        rv.price(rv.BlackModel(curve, 0.21), cap)[0].value, abs=1e-14
    )


PREMIA = """<?xml version="1.0" encoding="ISO-8859-1"?>
<!DOCTYPE data [<!ELEMENT data ANY>]>
<data><delta delta="0.5"/>
<dismaturity>0</dismaturity><srmaturity>1 2</srmaturity><swaprate>4 5</swaprate>
<atmcapmaturity>0</atmcapmaturity><atmcapvolatility>20 21</atmcapvolatility>
<itmotmcapmaturity>1 2</itmotmcapmaturity><itmotmcapvolatility>22 24.2</itmotmcapvolatility>
<itmotmcapshiftmaturity>1 2</itmotmcapshiftmaturity><itmotmcapshift>50 50</itmotmcapshift>
<capshiftmaturity>1</capshiftmaturity><capshift>-50 50</capshift><capsmile>5 10</capsmile>
<atmswapmaturity>2 4 6</atmswapmaturity><atmswapexpiry>2 4</atmswapexpiry>
<atmswapvolatility>20 19 18 0</atmswapvolatility>
</data>"""


def test_premia(write):
    path = write("premia.xml", PREMIA)
    assert rv.read_curve(path).discount(1) == pytest.approx((1 - 0.025 / 1.02) / 1.025)
    assert rv.read_caplet_vols(path, caplets="atm", vol_type="black").vols == pytest.approx([0.2, 0.21])
    assert rv.read_caplet_vols(path, caplets="shifted").vols == pytest.approx([0.2, 0.22])
    assert rv.read_caplet_vols(path, caplets="shifted", smile="additive").vols == pytest.approx([0.12, 0.142])
    with pytest.raises(rv.InputError, match=r"3 labels, but the matrix has 2 rows.*--swaption-expiries"):
        rv.read_swaption_vols(path)
    assert rv.read_swaption_vols(path, swaption_expiries=[1, 3]).present() == [(1, 1, 0.2), (1, 2, 0.19), (3, 1, 0.18)]


ORE = """# quotes
20260311 MM/RATE/EUR/0D/1D 0.02
20260311 IR_SWAP/RATE/EUR/2D/1D/1Y 0.021
20260311 IR_SWAP/RATE/EUR/2D/1D/5Y 0.025
20260311 MM/RATE/EUR/2D/6M 0.022
20260311 IR_SWAP/RATE/EUR/2D/6M/4Y 0.027
20260311 ZERO/RATE/EUR/BANK/A365/2Y 0.03
20260311 SWAPTION/RATE_NVOL/EUR/1Y/2Y/ATM 0.007
20260311 SWAPTION/RATE_SLNVOL/EUR/1Y/2Y/ATM 0.2
20260311 SWAPTION/SHIFT/EUR/2Y 0.01
20260311 SWAPTION/RATE_NVOL/EUR/1Y/2Y/Smile/0.01 0.0001
20260311 CAPFLOOR/RATE_NVOL/EUR/2Y/6M/0/0/0.03 0.006
20260311 FX/RATE/EUR/USD 1.1
"""


def test_ore(write, job):
    path = write("market.txt", ORE)
    table = write("par.csv", "tenor,par\nON,0.02\n1Y,0.021\n5Y,0.025\n")
    assert rv.read_curve(path).discount(3) == rv.read_curve(
        table, conventions="estr", valuation_date=date(2026, 3, 11)
    ).discount(3)
    assert rv.read_curve(path, curve_id="bank", compounding="continuous").discount(1) == pytest.approx(np.exp(-0.03))
    shifted = rv.read_swaption_vols(path, vol_type="shifted")
    assert (shifted.present(), shifted.shift) == ([(1, 2, 0.2)], 0.01)
    assert rv.read_caplet_vols(path, strike=0.03).vols.tolist() == [0.006]
    for content, message in (
        (ORE, "--vol-type"),
        (ORE + "20260311 MM/RATE/USD/0D/1D 0.04", "--currency"),
    ):
        with pytest.raises(rv.InputError, match=message):
            rv.read_swaption_vols(write("other.txt", content))
    swap = {"kind": "swap", "start": date(2026, 3, 13), "end": date(2030, 3, 13), "strike": 0.027}
    par = job(
        market={"ore": "market.txt", "conventions": "euribor-6m"},
        model={"kind": "bachelier", "volatility": 0},
        trade=[swap],
    )
    assert rv.Job(par).price()["1"].value == pytest.approx(0, abs=1e-13)


def test_ores_short_end(write):
    keys = (
        "MM/RATE/{}/0D/1D",
        "MM/RATE/{}/2D/1D",
        *(f"IR_SWAP/RATE/{{}}/{end}" for end in ("0D/1D/1D", "0D/1D/2D", "2D/1D/3D", "2D/1D/1W", "2D/1D/1Y3M")),
    )
    for currency in ("EUR", "GBP", "USD"):
        curve = rv.read_curve(write("market.txt", "".join(f"2026-03-11,{key.format(currency)},0.02\n" for key in keys)))
        assert curve.discount(1) == pytest.approx(1 / 1.02, abs=4e-4)


def test_other_peoples_files(real_data):
    assert (
        rv.read_curve(real_data / "ore_curves.csv", column="EUR-EONIA", kind="discount").discount_factors[0]
        == 0.998280442170193
    )
    eiopa = rv.read_curve(
        real_data / "eiopa_2022-12_curves_no_va.csv", column="Euro", kind="zero", compounding="annual"
    )
    assert eiopa.discount(2) == pytest.approx(1.03295**-2)
    assert rv.read_swaption_vols(real_data / "eur_swaption_normal_decimal.csv", vol_type="normal").at(1, 2) == 0.00325
    assert len(rv.read_swaption_vols(real_data / "usd_2017_swaption_black.csv").present()) == 108
    assert rv.read_curve(real_data / "usd_2017_swap_rates.csv", kind="par", period=0.5).times[-1] == 50
    with pytest.raises(rv.InputError, match="11 labels, but the matrix has 8 rows"):
        rv.read_swaption_vols(real_data / "premia_market_data.xml")


PIECES = st.sampled_from(
    [*',;\t\n"#%-.0e( /<>\0', "", "nan", "inf", "1e999", "6M", "0", "time", "vol", "2026-01-31", "é", "99999999"]
)


@st.composite
def damaged(draw, *texts):
    text = draw(st.sampled_from(texts))
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(text)))
        text = text[:at] + draw(PIECES) + text[at + draw(st.integers(0, 5)) :]
    return text


def test_any_file_gives_a_result_or_a_clear_error(tmp_path):
    files = damaged(CURVE, MATRIX, PREMIA, ORE, "expiry,vol\n1,0.2\n2,0.2\n").map(str.encode)
    readers, path, succeeded = (rv.read_curve, rv.read_caplet_vols, rv.read_swaption_vols), tmp_path / "damaged", set()

    @settings(max_examples=400)
    @given(st.one_of(files, st.binary(max_size=40)))
    def read_or_refuse(content):
        path.write_bytes(content)
        for read in readers:
            with contextlib.suppress(rv.InputError), warnings.catch_warnings(action="ignore", category=UserWarning):
                found = read(path)
                assert not np.isinf(found.discount_factors if read is rv.read_curve else found.vols).any()
                succeeded.add(read)

    read_or_refuse()
    assert succeeded == set(readers)  # Refusing every file is no pass.
