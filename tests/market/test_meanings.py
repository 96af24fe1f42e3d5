"""Nothing that changes a number is guessed in silence."""

import math
import warnings
from datetime import date
from pathlib import Path

import pytest

import validator as rv

FILES = Path(__file__).parent / "files"
TODAY = date(2026, 12, 18)
ZERO = {"kind": "zero", "compounding": "continuous"}
ZERO_OPTIONS = ("--as", "curve", "--kind", "zero", "--compounding", "continuous")


def zero_rates(curve):
    return [-math.log(factor) / time for time, factor in zip(curve.times, curve.discount_factors, strict=True)]


@pytest.mark.parametrize(
    ("points", "outcome"),
    [
        ("1M,0.05 6M,0.04 1Y,0.05 2Y,0.11 3Y,0.19", "refused"),
        ("1M,0.05 1Y,0.04 5Y,0.11", "refused"),
        ("1M,0.2 1Y,0.21", "refused"),
        ("1M,-0.04 10Y,0.05", "warned"),
        ("1M,0.07 2Y,0.06 10Y,0.45", "refused"),
        ("1M,0.05 1Y,0.055", "warned"),
        ("1Y,0.3 10Y,0.15 30Y,0.08", "warned"),
        ("1Y,0.05 10Y,0.055", "warned"),
        ("1Y,0.02 2Y,0.05 3Y,0.08", "warned"),
        ("1Y,0.01 2Y,0.03 3Y,0.05 5Y,0.065", "warned"),
        ("1M,0.0005 1Y,-0.002", "silent"),
    ],
)
def test_bare_rates(cli, write, points, outcome):
    found = cli("inspect", write("c.csv", "tenor,rate\n" + points.replace(" ", "\n")), *ZERO_OPTIONS, "--json")
    assert (found.status, "--unit" in found.err) == (2 if outcome == "refused" else 0, outcome != "silent")
    if outcome != "refused":
        assert len(found.json["guesses"]) == (outcome == "warned")
        first = float(points.split()[0].split(",")[1])
        assert found.json["discount_factors"][0] == pytest.approx(math.exp(-first * found.json["times"][0]))


@pytest.mark.parametrize(
    "text",
    [
        "tenor,rate,unit\n1Y,0.05,%\n2Y,0.19,percent\n",
        "tenor,rate,quoted\n1Y,5,bp\n2Y,0.19,PCPA\n",
        "tenor,rate\nUnit:,Percent:_Per_Year\nMultiplier:,1\n1Y,0.05\n2Y,0.19\n",
        "tenor,rate\nUnit,per cent\n1Y,0.05\n2Y,0.19\n",
        "Unit:,Percent\ntenor,rate\n1Y,0.05\n2Y,0.19\n",
        "Zero rates in percent\ntenor,rate\n1Y,0.05\n2Y,0.19\n",
        "tenor,rate\n1Y,0.05\n2Y,0.19\nNote: rates are in per cent\n",
        "tenor,rate\n1Y,0.05,,Unit,%\n2Y,0.19\n",
        "tenor,rate\n1Y,0.05,%\n2Y,0.19,%\n",
    ],
)
def test_a_unit_wherever_it_stands(write, text):
    assert zero_rates(rv.read_curve(write("c.csv", text), **ZERO)) == pytest.approx([0.0005, 0.0019])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("tenor,rate,unit\n1Y,3,%\n", {"unit": "bp"}, "unit is 'bp', but the table gives the unit as percent"),
        ("tenor,rate (bp),unit\n1Y,3,%\n", {}, "says bp, but"),
        ("tenor,rate,unit\n1Y,3,ticks\n", {"unit": "percent"}, "'ticks', which is none of"),
        ("Rates in percent\ntenor,rate\n1Y,0.05\n10Y,0.06\n", {}, "a note speaks of percent"),
        ("tenor,rate,UNIT_MULT\n1Y,3%,3\n", {}, "scales the numbers"),
        ("tenor,rate,ccy\n1Y,3%,USD\n2Y,3%,EUR\n", {}, "--where"),
        ("tenor,rate,x\n1Y,3%,SOFR\n2Y,3%,SONIA\n", {}, "--where"),
        ("tenor,rate,curve\n1Y,3%,base\n2Y,3%,stressed\n", {}, "--where"),
        ("tenor,rate,x\n1Y,3%,bid\n2Y,3%,ask\n", {}, "--where"),
        ("tenor,rate,type\n1Y,3%,zero\n2Y,3%,forward\n", {}, "--where"),
        ("tenor,rate,type\n1Y,3%,par\n2Y,3%,par\n", {}, "kind is 'zero', but the column 'type' says par"),
        ("tenor,rate,compounding\n1Y,3%,annual\n", {}, "says annual"),
        ("tenor,rate,shift (bp)\n1Y,3%,25\n", {}, "final rates"),
        ("tenor,rate,currency\n1Y,3%,GBP\n", {"conventions": "sofr"}, "says GBP, but sofr is in USD"),
        ("tenor,SONIA\n1Y,3%\n", {"conventions": "sofr"}, "says GBP"),
        ("tenor,rate\n1,3%\n3,3%\n6,3%\n12,3%\n24,3%\n60,3%\n", {}, "--time-unit"),
        ("tenor,rate\n7,3%\n30,3%\n91,3%\n", {}, "--time-unit"),
        ("months,rate\n7,3%\n", {"time_unit": "days"}, "says months"),
        ("term,unit,rate\n6,MO,3%\n2,QQ,3%\n", {}, "row 3, column 'unit'"),
        ("tenor,rate\n1Y,3%\n2Y,#REF!\n", {}, "row 3, column 'rate': '#REF!' is not a number"),
        ("tenor,rate\n#N/A,3%\n2Y,3%\n", {}, "row 2"),
        ("tenor,rate\n1Y,3%\n2Y,3%\n#N/A,#N/A\n", {}, "row 4"),
        ("tenor,rate\nSpot,3%\n2Y,3%\n", {}, "row 2"),
        ("tenor,rate\n1Y,3%\n# 2Y,3%\n3Y,3%\n", {}, "row 3 starts with #"),
    ],
)
def test_what_could_change_a_curve_is_refused(write, text, options, message):
    with pytest.raises(rv.InputError) as error:
        rv.read_curve(write("c.csv", text), **ZERO | options)
    assert message in str(error.value)
    assert "ignore" not in str(error.value).partition("c.csv")[2]


def test_what_a_column_says_of_a_curve_is_honoured(write):
    def factor(text, **options):
        return rv.read_curve(write("c.csv", text), **options).discount(1)

    assert factor("tenor,rate,type,compounding\n1Y,4%,zero,Semi-annual\n") == pytest.approx(1.02**-2)
    assert factor("days,zero,day count\n365,4%,ACT/360\n", compounding="simple") == pytest.approx(
        1 / (1 + 0.04 * 365 / 360)
    )
    assert factor("tenor,par,frequency\n1Y,4%,Annual\n") == pytest.approx(1 / 1.04)
    assert factor("tenor,par,product\n1Y,4%,Deposit\n", period=0.25) == pytest.approx(1 / 1.04)
    assert factor("tenor,bid,ask\n1Y,3%,5%\n", column="mid", **ZERO) == pytest.approx(math.exp(-0.04))
    both = "ccy,tenor,rate\nUSD,1Y,4%\nEUR,1Y,2%\n"
    assert factor(both, where={"ccy": "eur"}, **ZERO) == pytest.approx(math.exp(-0.02))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("product,tenor,par\nswap,1Y,4%\nfuture,2Y,4%\n", "neither the month in which a future"),
        ("instrument,tenor,par\ndeposit,1M,4%\n,2Y,4%\n", "an empty cell"),
        ("instrument,tenor,par\nUSD swap 2Y,2Y,4%\nFRA 3x6,6M,4%\n", "deposit, ois or swap"),
        ("tenor,par,basis\n1Y,4%,30/360\n", "is on 30/360"),
        ("tenor,par,freq\n2Y,4%,6M\n", "pays every 0.5 years"),
        ("tenor,par,index\n2Y,4%,USD-LIBOR-3M\n", "LIBOR"),
    ],
)
def test_par_quotes_that_break_the_conventions(write, text, message):
    with pytest.raises(rv.InputError, match=message):
        rv.read_curve(write("c.csv", text), conventions="sofr", valuation_date=TODAY)


def test_columns_left_out_are_listed_and_an_ignored_meaning_warns(cli, write):
    path = write("c.csv", "tenor,rate,ticker,ccy\n1Y,4%,A,USD\n2Y,4%,B,EUR\n")
    found = cli("inspect", path, *ZERO_OPTIONS, "--ignore", "ccy", "--json")
    assert "Columns left out: ticker, ccy." in found.json["assumptions"]
    assert "warning: " in found.err
    with pytest.warns(UserWarning, match="“ccy” is ignored"):
        rv.read_curve(path, ignore=["ccy"], **ZERO)


@pytest.mark.parametrize(
    ("text", "options", "wanted"),
    [
        ("expiry,tenor,vol,vol_type\n1,5,0.85,normal\n", {}, (0.0085, "normal", 0)),
        ("expiry,tenor,vol,model\n1,5,85,N\n", {}, (0.0085, "normal", 0)),
        ("expiry,tenor,vol,x,y\n1,5,0.85,Lognormal,decimal\n", {}, (0.85, "black", 0)),
        ("expiry,tenor,vol,shift\n1,5,20%,2%\n", {}, (0.2, "black", 0.02)),
        ("expiry,tenor,vol,shift (bp)\n1,5,20%,200\n", {}, (0.2, "black", 0.02)),
        ("expiry,tenor,vol,shift\n1,5,20%,2\n", {"shift": 0.02}, (0.2, "black", 0.02)),
        ("expiry,tenor,offset (bp),normal vol (bp)\n1,5,-50,99\n1,5,0,85\n1,5,50,90\n", {}, (0.0085, "normal", 0)),
        ("expiry,tenor,strike,vol\n1,5,ATM+50,30%\n1,5,ATM,20%\n", {}, (0.2, "black", 0)),
        ("expiry,tenor,K,vol\n1,5,3%,20%\n", {"columns": {"atm_strike": "K"}}, (0.2, "black", 0)),
        ("tenor,expiry,-50,0,50\n5Y,1Y,0.3,0.2,0.25\n", {"column": "0"}, (0.2, "black", 0)),
        ("Expiry,5Y,6Y\nShift,3%,3%\n1Y,20%,\n", {}, (0.2, "black", 0.03)),
        ("Expiry,5Y,6Y\nType,normal,normal\n1Y,0.85%,\n", {}, (0.0085, "normal", 0)),
        ("Expiry,5Y,6Y\n,bp,bp\n1Y,85,\n", {}, (0.0085, "normal", 0)),
        ("Expiry,5Y (bp),6Y (bp)\n1Y,85,\n", {}, (0.0085, "normal", 0)),
        ("Expiry,5Y,6Y,Remarks\n1Y,20%,,stale since 3 May\nTotal,20%,0\n", {}, (0.2, "black", 0)),
        ("Ccy,Strike,Expiry,5Y,6Y\nEUR,ATM,1Y,20%,\nEUR,+50,1Y,30%,\n", {}, (0.2, "black", 0)),
        ("Expiry (months)\\Tenor (years),5,6\n12,20%,\n", {}, (0.2, "black", 0)),
        ("expiry,expiry unit,tenor,tenor unit,vol\n12,M,5,Y,20%\n", {}, (0.2, "black", 0)),
        ("expiry,tenor,type,vol\n1,5,payer,20%\n1,5,receiver,20%\n", {}, (0.2, "black", 0)),
        ("expiry,tenor,vol,quoted\n1,5,0.25,Normal (%)\n", {}, (0.0025, "normal", 0)),
        ("Expiry,5Y,6Y\n,normal %,normal %\n1,0.4,\n", {}, (0.004, "normal", 0)),
        ("Expiry,5Y (normal),6Y (normal)\n1,0.4,\n", {}, (0.004, "normal", 0)),
        ("Expiry,5Y,6Y,Remarks\n1,20%,,2026\n", {}, (0.2, "black", 0)),
        ("expiry,tenor,shifted vol,SLN shift\n1,5,0.25,0.02\n", {}, (0.25, "black", 0.02)),
        ("a,b,c\n1,5,20%\n", {"columns": {"expiry": "a", "tenor": "b", "vol": "c"}}, (0.2, "black", 0)),
    ],
)
def test_what_a_table_says_of_swaption_quotes_is_honoured(write, text, options, wanted):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*are taken to be in")
        quotes = rv.read_swaption_vols(write("v.csv", text), **options)
    assert quotes.present() == [(1, 5, pytest.approx(wanted[0]))]
    assert (quotes.vol_type, quotes.shift) == wanted[1:]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ((FILES / "04c_normal_percent_matrix.csv").read_text(), "--vol-type"),
        ((FILES / "14_smile_list.csv").read_text(), "--unit"),
        ("expiry,tenor,vol,type\n1,5,0.2,black\n2,5,0.008,normal\n", "--where"),
        ("expiry,tenor,vol,vol type\n1,5,0.2,sabr\n", "'sabr', which is none of"),
        ("expiry,tenor,vol,type\n1,5,0.2,shifted lognormal\n", "--shift"),
        ("expiry,tenor,vol,type\n1,5,0.2,premium\n", "volatilities are needed"),
        ("expiry,tenor,vol,shift\n1,5,0.2,1%\n2,5,0.2,2%\n", "holds 1%, 2%"),
        ("expiry,tenor,vol,shift\n1,5,0.2,2\n", "--shift"),
        ("expiry,tenor,strike,vol\n1,5,0.045,0.2\n2,5,0.045,0.2\n", "at the money"),
        ("expiry,tenor,offset,vol\n1,5,50,0.2\n", "at the money"),
        ("expiry,tenor,unit,vol\n1,5,M,0.2\n", "expiry, the tenor or both"),
        ("Expiry,1Y,2YY,3Y\n1Y,0.2,0.2,0.2\n", "'2YY'"),
        ("Expiry,1Y,2Y\n1Y,0.2,#DIV/0!\n", "row 2, column '2Y': '#DIV/0!'"),
        ("Expiry,1Y,2Y\n1Y,0.2,inf\n", "row 2, column '2Y'"),
        ("expiry,tenor,vol,product\n1,5,0.2,swaption\n2,5,0.2,cap\n", "--where"),
        ("expiry,tenor,vol,desk\n1,5,0.2,A\n1,5,0.3,B\n", "They differ under 'desk'"),
        ("expiry,tenor,vol,basis\n1,1,0.25,normal\n2,1,0.25,foo\n", "'foo', which is none of"),
        ("expiry,tenor,vol,Strike offset from ATM\n1,1,0.25,50\n", "at the money"),
        ("normal,1Y,2Y\n1Y,5,5\n", "--unit"),
    ],
)
def test_what_could_change_swaption_quotes_is_refused(write, text, message):
    with pytest.raises(rv.InputError) as error:
        rv.read_swaption_vols(write("v.csv", text))
    assert message in str(error.value)


@pytest.mark.parametrize("cell", ["NaN", "#N/A", "#N/A N/A"])
def test_a_nan_in_a_matrix_is_a_reported_hole(write, cell):
    with pytest.warns(UserWarning, match=f"Row 2, column “2Y”: {cell} is taken as no quote"):
        assert rv.read_swaption_vols(write("v.csv", f"Expiry,1Y,2Y\n1Y,0.2,{cell}\n")).present() == [(1, 1, 0.2)]


def test_a_volatility_by_size_warns(cli, write):
    def warning(vol):
        return cli("inspect", write("v.csv", f",1Y,2Y\n1Y,{vol},{vol}\n"), "--as", "swaption-vols").err

    assert all("could be normal" in warning(vol) for vol in (0.2, 0.4))
    with pytest.warns(UserWarning, match="taken to be in percent"):
        assert rv.read_swaption_vols(FILES / "04_vol_type_column.csv").at(1, 5) == pytest.approx(0.0085)


@pytest.mark.parametrize(
    ("text", "flat"),
    [
        ("tenor,flat vols\n1,20%\n", True),
        ("tenor,ATM Cap Vol (%)\n1,20\n", True),
        ("Flat cap volatilities\ntenor,vol\n1,20%\n", True),
        ("tenor,vol,type\n1,20%,flat\n", True),
        ("Stripped from flat cap vols\nreset,caplet vol\n1,20%\n", False),
        ("tenor,fwd vols\n1,20%\n", False),
    ],
)
def test_flat_quotes_are_told_from_caplets(write, text, flat):
    assert rv.read_caplet_vols(write("v.csv", text)).flat is flat


def test_caps_in_doubt_and_at_a_strike(cli, write):
    assert "--quotes" in cli("inspect", write("v.csv", "EUR caps\ntenor,vol\n1,20%\n"), "--as", "caplet-vols").err
    listed = write("v.csv", "tenor,strike,cap vol\n1,3%,20%\n1,4%,25%\n")
    with pytest.raises(rv.InputError, match="--strike"):
        rv.read_caplet_vols(listed)
    assert rv.read_caplet_vols(listed, strike=0.04).vols.tolist() == [0.25]
    surface = rv.read_caplet_vols(write("v.csv", "tenor,ATM,2%\n1Y,0.2,0.25\n"), column="2%", quotes="caps")
    assert (surface.vols.tolist(), surface.strike) == ([0.25], 0.02)


def test_flat_quotes_price_as_such(cli, write):
    write("02_flat_vols.csv", (FILES / "02_flat_vols.csv").read_text())
    job = write("job.toml", (FILES / "02_right.toml").read_text().replace(', quotes = "caps"', ""))
    assert cli("price", job, "--json").json["trades"][0]["value"] == pytest.approx(6804.34, abs=0.005)
