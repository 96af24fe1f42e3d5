"""Each option takes its own index's quotes. The reference is the same trade in a job that has no others."""

from datetime import date

import pytest

import validator as rv

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TODAY = date(2016, 2, 5)
CURVES = [
    f"IR_SWAP/RATE/EUR/2D/{tenor}/{years}Y {rate}"
    for tenor, rate in (("1D", 0.01), ("3M", 0.015), ("6M", 0.02))
    for years in (1, 5, 12)
]
THREE, SIX = "euribor-3m", "euribor-6m"


def cube(name, vol):
    return [f"SWAPTION/RATE_NVOL/EUR/{name}{expiry}Y/{tenor}Y/ATM {vol}" for expiry in (1, 5) for tenor in (1, 5)]


def surface(name, tenor, vol):
    keys = (f"{name}{years}Y/{tenor}/0/0/{strike}" for years in (2, 8) for strike in (0.01, 0.03))
    return [f"CAPFLOOR/RATE_NVOL/EUR/{key} {vol}" for key in keys]


def option(index, kind="swaption", **terms):
    dates = {"start": date(2018, 2, 9), "end": date(2022, 2, 9)}
    return {"id": index, "kind": kind, "conventions": index, "strike": 0.015, "notional": 1e7} | dates | terms


@pytest.fixture
def on_ore(job, write):
    def write_job(quotes, trades, market=None, ore=None, **tables):
        write("m.txt", "".join(f"{TODAY} {line}\n" for line in CURVES + quotes))
        return job(market={"ore": {"file": "m.txt"} | (ore or {})} | (market or {}), trade=trades, **tables)

    return write_job


@pytest.fixture
def alone(on_ore):
    return lambda quotes, trade, **tables: values(
        on_ore(quotes, [trade], {"conventions": trade["conventions"], "discount_index": "eonia"}, **tables)
    )[trade["id"]]


def values(path):
    return {id: one.value for id, one in rv.Job(path).price().items()}


def borrowed(record):
    return [text for text in record.observations if "quotes" in text and "ptions on" in text]


@pytest.mark.parametrize(
    ("names", "indices"),
    [
        (("", "EONIA/"), (SIX, "eonia")),
        (("EURIBOR/", "EONIA/"), (SIX, "eonia")),
        (("EUR-EURIBOR-6M/", "EUR-EURIBOR-3M/"), (SIX, THREE)),
        (("", "EURIBOR-3M/"), (SIX, THREE)),
    ],
)
def test_a_swaption_takes_its_own_cube(on_ore, alone, names, indices):
    vols = 0.005, 0.01
    found = values(on_ore(cube(names[0], vols[0]) + cube(names[1], vols[1]), list(map(option, indices))))
    assert found == {index: alone(cube("", vol), option(index)) for index, vol in zip(indices, vols, strict=True)}


@pytest.mark.parametrize(
    ("terms", "model"),
    [
        ({"kind": "bermudan"}, {}),
        ({"kind": "cms-cap", "swap_tenor": "5Y", "period": "12M"}, {}),
        ({}, {"kinds": {"swaption": {"kind": "hull-white", "calibration": {"starts": 1}}}}),
    ],
)
def test_so_does_whatever_rests_on_swaptions(on_ore, alone, terms, model):
    trade = option(THREE, **terms)
    found = values(on_ore(cube("", 0.005) + cube("EURIBOR-3M/", 0.01), [trade], model=model))
    assert found[THREE] == alone(cube("", 0.01), trade, model=model)


def test_caps_on_three_indices_are_judged_in_one_job(on_ore, alone):
    own = {SIX: surface("", "6M", 0.005), THREE: surface("", "3M", 0.01), "eonia": surface("EONIA/", "1D", 0.02)}
    trades = [option(index, "cap", submitted=alone(quotes, option(index, "cap"))) for index, quotes in own.items()]
    record = rv.check(on_ore([line for one in own.values() for line in one], trades, check={"tolerance_bp": 5}))
    assert [(one.verdict, one.reference) for one in record.checks] == [("pass", one["submitted"]) for one in trades]
    assert not borrowed(record)


@pytest.mark.parametrize(
    ("quotes", "settings"),
    [
        (cube("", 0.005), {}),
        (cube("", 0.005) + cube("EONIA/", 0.01), {"ore": {"conventions": SIX}}),
        (cube("EURIBOR/", 0.005) + cube("EONIA/", 0.01), {"market": {"conventions": SIX}}),
        (cube("", 0.005), {"market": {"conventions": SIX, "discount_index": "eonia"}, "model": {"kind": "bachelier"}}),
    ],
    ids=["no other", "chosen for the file", "chosen for the market", "one model"],
)
def test_borrowed_quotes_are_named_with_both_indices(on_ore, cli, quotes, settings):
    trades = [option(SIX, submitted=1), option("eonia", id="a", submitted=1)]
    path = on_ore(quotes, trades, check={"tolerance": 1e9}, **settings)
    words = (
        "Options on eonia are valued on swaption quotes that are taken to be on euribor-6m, "
        "whose volatility may differ (1): a."
    )
    assert borrowed(rv.check(path)) == [words]
    assert words in " ".join(cli("price", path).err.split())


def test_a_chosen_cap_tenor_stands(on_ore, cli):
    quotes = surface("", "6M", 0.005) + surface("EONIA/", "1D", 0.02)
    path = on_ore(quotes, [option("eonia", "cap", period="6M")], ore={"cap_tenor": "6M"})
    assert "Options on eonia are valued on cap quotes that are taken to be on euribor-6m" in cli("price", path).err


def test_two_cubes_for_one_index_are_refused(on_ore):
    with pytest.raises(rv.InputError, match="has SWAPTION quotes on eonia as EONIA and EUR-EONIA; set index"):
        values(on_ore(cube("EONIA/", 0.005) + cube("EUR-EONIA/", 0.01), [option("eonia")]))


def test_greeks_by_quote_and_model_risk_are_on_the_trades_own_cube(on_ore, alone, write, cli):
    trade = option("eonia", start=date(2017, 2, 9), submitted=1)
    vega = (alone(cube("", 0.0101), trade) - alone(cube("", 0.0099), trade)) / 2
    own, other = "SWAPTION/RATE_NVOL/EUR/EONIA/1Y/5Y/ATM", "SWAPTION/RATE_NVOL/EUR/1Y/5Y/ATM"
    write("g.csv", f"id,quote,vega\neonia,{own},{vega}\nb,{other},{vega}\n")
    check = {"tolerance": 1e9, "greek_tolerance_relative": 0.02, "greeks": "g.csv", "model_risk": True}
    quotes = cube("", 0.005) + cube("EONIA/", 0.01)
    path = on_ore(quotes, [trade, trade | {"id": "b"}], check=check)
    record = rv.check(path)
    vegas = {one.label: one for one in record.checks if "vegas-by-quote" in one.id}
    assert (vegas["eonia"].verdict, vegas["b"].verdict) == ("pass", "error")
    assert "is not a quote that the trade is valued on" in vegas["b"].note
    tables = {one.caption: one for section in record.sections for one in section.exhibits}
    rivals = tables["The values in EUR on eonia, and their range."]
    by_model = dict(zip((column.heading for column in rivals.columns), rivals.rows[0], strict=True))
    assert by_model["Hull-White"] == pytest.approx(record.checks[0].reference, rel=0.01)
    ladder = cli("price", on_ore(quotes, [trade]), "--dv01", "--json").json["trades"][0]["dv01_by_quote"]
    market = {"conventions": "eonia", "discount_index": "eonia"}
    expected = cli("price", on_ore(cube("", 0.01), [trade], market), "--dv01", "--json").json
    assert ladder == pytest.approx(expected["trades"][0]["dv01_by_quote"])


def test_plain_tables_by_index(book, job, cli):
    dates = {"start": date(2027, 12, 22), "end": date(2031, 12, 22)}
    trades = [option("estr", **dates), option("estr", "cap", id="cap", **dates), option(SIX, **dates)]
    euro = book["market"]["currencies"]["EUR"]
    others = {"swaption_vols": "usd_swaptions.csv", "caplet_vols": "usd_caplets.csv"}

    def on(table, own=trades, **tables):
        return job(market=book["market"] | {"currencies": {"EUR": table}}, trade=own, **tables)

    by_index = euro | {f"{key}_by_index": {"ESTR": name} for key, name in others.items()}
    expected = values(on(euro | others | {"conventions": "estr"}, trades[:2])) | values(on(euro, trades[2:]))
    assert values(on(by_index)) == expected
    assert "Options on" not in cli("price", on(by_index)).err
    with pytest.raises(rv.InputError, match="one model for the whole job takes one set of quotes"):
        values(on(by_index, model={"kind": "bachelier"}))
    with pytest.raises(rv.InputError, match="is taken to be on euribor-6m, which is in swaption_vols_by_index too"):
        values(on(euro | {"swaption_vols_by_index": {SIX: "usd_swaptions.csv"}}))


def test_quotes_of_no_index_that_serve_two_are_remarked_on(book, job, cli):
    dates = {"start": date(2027, 12, 22), "end": date(2031, 12, 22)}
    market = book["market"]["currencies"]["EUR"] | {"valuation_date": book["market"]["valuation_date"]}
    path = job(market=market | {"discount_index": "estr"}, trade=[option("estr", **dates), option(SIX, **dates)])
    assert "On estr (1): estr. On euribor-6m (1): euribor-6m." in cli("price", path).err


def test_a_term_rate_on_its_overnight_quotes_is_told_briefly(examples, cli):
    told = [line for line in cli("price", examples / "book" / "job.toml").err.splitlines() if "ptions on" in line]
    assert told == ["warning: Options on term-sofr-3m take the cap quotes of sofr (1): usd-term-cap."]


def test_a_callable_bond_takes_the_quotes_of_its_conventions(on_ore):
    bond = option(THREE, "bond", coupon=0.015, period="12M", fixed_day_count="30/360", calls=[date(2020, 2, 10)])
    del bond["strike"]
    own, other = cube("EUR-EURIBOR-3M/", 0.012), cube("EUR-EURIBOR-6M/", 0.005)
    both, alone, borrowed = (
        rv.Job(on_ore(quotes, [bond])).price()[THREE].value for quotes in (other + own, own, other)
    )
    assert both == alone < borrowed - 1e4
