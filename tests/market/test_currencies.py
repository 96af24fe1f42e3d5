"""A market for each currency, and a curve and fixings for each index."""

import csv
import pickle
from datetime import date
from pathlib import Path

import numpy as np
import pytest

import validator as rv
from tests.market.markets import FLAT, TODAY, markets_of, said
from validator.contracts.indices import NAMED, SHIPPED, Indices
from validator.market.snapshot import Projection
from validator.readers.market.fixing_choice import names_of
from validator.readers.market.fixings import FixingsFile

SOFR, FED_FUNDS, TERM_SOFR = (NAMED[name] for name in ("sofr", "fed-funds", "term-sofr-3m"))
YESTERDAY = date(2026, 3, 10)
ORE = """IR_SWAP/RATE/USD/SOFR/2D/1D/5Y 0.036
IR_SWAP/RATE/USD/2D/1D/2Y 0.037
IR_SWAP/RATE/EUR/2D/1D/5Y 0.02
IR_SWAP/RATE/EUR/2D/6M/2Y 0.023
IR_SWAP/RATE/EUR/2D/6M/4Y 0.024
IR_SWAP/RATE/EUR/2D/6M/9Y 0.025
FRA/RATE/EUR/3M/6M 0.022
MM_FUTURE/PRICE/EUR/2026-06/XICE:FEI/3M 97.9
BASIS_SWAP/BASIS_SPREAD/6M/3M/EUR/3Y 0.001
SWAPTION/RATE_NVOL/EUR/1Y/1Y/ATM 0.007
SWAPTION/RATE_LNVOL/EUR/1Y/1Y/ATM 0.3"""


@pytest.fixture
def ore(write):
    return write("m.txt", "\n".join(f"20260311 {line}" for line in ORE.splitlines())).name


def test_ores_file_gives_each_currency_and_index(ore, tmp_path):
    markets, files = markets_of(tmp_path, {"ore": ore})
    dollar, euro = markets.of("USD"), markets.of("EUR")
    assert (markets.has_several, markets.of("USD") is dollar, markets.main.today) == (True, True, TODAY)
    assert (dollar.conventions, euro.conventions.name, euro.swaptions().vol_type) == (SOFR, "euribor-6m", "normal")
    assert [(quote.name, quote.rate) for quote in dollar.par_quotes([FED_FUNDS, TERM_SOFR]).quotes] == [
        ("sofr/swap/5Y", 0.036),
        ("fed-funds/swap/2Y", 0.037),
    ]
    quotes = euro.par_quotes([NAMED["euribor-3m"]]).quotes
    assert [quote.name for quote in quotes] == [
        *("estr/swap/5Y", "euribor-6m/fra/3x9", "euribor-6m/swap/2Y", "euribor-6m/swap/4Y"),
        *("euribor-3m/future/2026-06", "euribor-3m/basis/3Y"),
    ]
    assert quotes[-1].key == "BASIS_SWAP/BASIS_SPREAD/6M/3M/EUR/3Y"
    for words in ("quoted as lognormal too", "9Y end after a curve", "no convexity", "projected on that of sofr"):
        assert words in said(files)
    for attempt, message in (
        (markets.main.discount, "several currencies"),
        (lambda: markets.of("GBP"), "has only EUR, USD"),
        (lambda: euro.projection(NAMED["eonia"]), "eonia has no curve"),
        (lambda: euro.projection(NAMED["eur-libor-6m"]), "no 6M swaps to project eur-libor-6m"),
    ):
        with pytest.raises(rv.InputError, match=message):
            attempt()


def test_which_quotes_make_euribors_curve(ore, write, tmp_path):
    def terms(**keys):
        table = {"ore": {"file": ore, **keys}, "conventions": "euribor-6m"}
        market = markets_of(tmp_path, table, is_usual=False)[0].main
        return [quote.term for quote in market.par_quotes([market.conventions]).quotes[1:]]

    listed = "<Quote>IR_SWAP/RATE/EUR/2D/6M/4Y</Quote><Quote>FRA/RATE/EUR/*</Quote>"
    config = write("c.xml", f"<All><YieldCurve><CurveId>A</CurveId>{listed}</YieldCurve></All>").name
    assert terms() == ["2Y", "4Y"]
    assert terms(fras_and_futures=True) == ["3x9", "2Y", "4Y"]
    assert terms(curve_config=config) == ["3x9", "4Y"]
    with pytest.raises(rv.InputError, match=r"c\.xml: defines entities"):
        terms(curve_config=write("c.xml", '<!DOCTYPE a [<!ENTITY b "c">]><a/>').name)


def test_no_overnight_index_takes_anothers_curve(tmp_path):
    def market(**keys):
        return markets_of(tmp_path, {"valuation_date": TODAY, "curve": FLAT, **keys})[0].main

    for keys, own, other in (
        ({}, SOFR, FED_FUNDS),
        ({"conventions": "usd-libor-3m"}, SOFR, FED_FUNDS),
        ({"conventions": "fed-funds"}, FED_FUNDS, SOFR),
        ({"discount_index": "fed-funds"}, FED_FUNDS, TERM_SOFR),
        ({"discount_index": "usd-libor-3m"}, NAMED["usd-libor-3m"], SOFR),
    ):
        assert vars(market(**keys).projection(own)) == vars(Projection())
        for snapshot in (market(**keys), pickle.loads(pickle.dumps(market(**keys)))):
            with pytest.raises(rv.InputError, match=r"has no (curve|projection)"):
                snapshot.projection(other)
    assert market(conventions="fed-funds", spread=0.001).projection(FED_FUNDS).spread == 0.001
    assert market(projection_curves={"USD-SOFR-3M": {"spread": 0.002}}).projection(TERM_SOFR).spread == 0.002


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"curve": FLAT, "currencies": {"USD": {}}}, "curve belongs in the table of its currency"),
        ({"currencies": {"dollar": {}}}, "not a currency's code"),
        ({"currencies": {"usd": {}, "USD": {}}}, "two tables"),
        ({"currencies": {"USD": {"conventions": "estr"}}}, "currencies.USD: .*conventions is in EUR"),
        ({"currencies": {"USD": {"projection_curves": {"euribor-3m": FLAT}}}}, "euribor-3m is in EUR"),
        ({"valuation_date": TODAY, "currencies": {"USD": {"valuation_date": YESTERDAY}}}, "one valuation_date"),
        ({"projection_curves": {"euribor3": FLAT}}, "did you mean"),
        ({"projection_curves": {"effr": FLAT, "fed-funds": FLAT}}, "two curves"),
        ({"projection_curves": {"effr": {"spread": 5.0}}}, "is a decimal"),
    ],
)
def test_a_bad_market_is_refused(tmp_path, table, message):
    with pytest.raises(rv.InputError, match=message):
        markets_of(tmp_path, table)


def ores_name(index):
    names = {"fed-funds": "FedFunds", "tona": "TONAR", "estr": "ESTER"}
    name = index.name.replace("term-tona", "torf").removeprefix("term-").removeprefix(f"{index.currency.lower()}-")
    return f"{index.currency}-{names.get(name, name.upper())}"


def test_each_shipped_index_has_its_own_fixings_in_ores_file():
    others = ["EUR-CMS-30Y", "USD-CMS-30Y", "USD-SIFMA", "EUR-EURIBOR-1D", "USD-LIBOR-ON", "NOK-NIBOR-6M"]
    names, settings = [*map(ores_name, NAMED.values()), *others], FixingsFile()
    for index in NAMED.values():
        assert names_of(index.name, names, settings) == {ores_name(index)}
        with pytest.raises(rv.InputError, match="has no fixings"):
            names_of(index.name, [name for name in names if name != ores_name(index)], settings)
    assert names_of(NAMED["euribor-12m"].swap_rate("360M").name, names, settings) == {"EUR-CMS-30Y"}


def test_a_shared_file_serves_only_the_currency_that_it_names(write, tmp_path):
    indices = Indices({"my-sofr": {"like": "sofr", "names": ["house rate"]}}, SHIPPED)
    dollar, pound, own = NAMED["usd-libor-3m"], NAMED["gbp-libor-3m"], indices.named("my-sofr")

    def fixing(heading, index):
        file = write("f.csv", f"date,{heading}\n{YESTERDAY},3.1%\n").name
        table = {
            "valuation_date": TODAY,
            "fixings": file,
            "currencies": {"USD": {"curve": FLAT}, "GBP": {"curve": FLAT}},
        }
        market = markets_of(tmp_path, table, indices=indices, traded=[dollar.name, pound.name])[0].of(index.currency)
        return market.fixings(index).get(YESTERDAY)

    served = {"USD LIBOR 3M": dollar, "House rate": own, "my-sofr": own, "USD CMS 10Y": dollar.swap_rate("120M")}
    assert [fixing(*case) for case in served.items()] == [0.031] * 4
    for heading, index in (
        *(("rate", dollar), ("LIBOR 3M", dollar), ("USD LIBOR 3M", pound), ("my-sofr", SOFR), ("SOFR", own)),
        *(("CMS 10Y", pound.swap_rate("120M")), ("GBP CMS 10Y", own.swap_rate("120M"))),
    ):
        with pytest.raises(rv.InputError, match="cannot be read"):
            fixing(heading, index)


def test_a_jobs_own_indices_take_their_quotes_from_ores_file(write, tmp_path):
    nowa = {"currency": "NOK", "tenor": "overnight", "calendar": "oslo", "day_count": "act/365", "spot_lag": 2}
    indices = Indices({"nowa": nowa, "nibor": {"like": "nowa", "tenors": ["6M"]}}, SHIPPED)
    file = write("m.txt", "20260311 IR_SWAP/RATE/NOK/2D/1D/5Y 0.04\n20260311 IR_SWAP/RATE/NOK/2D/6M/2Y 0.043").name
    fixings = write("f.txt", "20260310 NOK-NIBOR-6M 0.042\n20260310 NOK-NOWA 0.039").name
    market = markets_of(tmp_path, {"ore": file, "fixings": fixings}, indices=indices)[0].main
    nibor = indices.named("nibor-6m")
    assert [quote.name for quote in market.par_quotes([nibor]).quotes] == ["nowa/swap/5Y", "nibor-6m/swap/2Y"]
    assert (market.conventions, market.fixings(nibor)) == (nibor, {YESTERDAY: 0.042})


# Zero rates to a tenth of a basis point.
@pytest.mark.parametrize(
    ("example", "file", "config", "columns"),
    [
        ("Example_3", "Input/market_20160205.txt", "Input/curveconfig.xml", ["EUR-EURIBOR-6M", "GBP-LIBOR-3M"]),
        ("Example_59", "Legacy/Example_59/Input/marketdata.csv", None, ["USD-FedFunds"]),
    ],
)
def test_projections_against_ores_own(example, file, config, columns):
    folder = Path(__file__).parents[3] / "shared" / "data" / "ore"
    if not folder.is_dir():
        pytest.skip("ORE's files are not distributed with the project")
    markets, _ = markets_of(folder, {"ore": {"file": file, "curve_config": config}})
    rows = list(csv.DictReader((folder / "Legacy" / example / "ExpectedOutput/curves.csv").read_text().splitlines()))
    for column in columns:
        index = SHIPPED.named(column)
        market = markets.of(index.currency)
        times = np.array([(date.fromisoformat(row["Date"]) - market.today).days / 365 for row in rows])
        ratios = market.projection(index).curves[0].discount(times) / [float(row[column]) for row in rows]
        assert np.abs(np.log(ratios) / times).max() < 0.1e-4
