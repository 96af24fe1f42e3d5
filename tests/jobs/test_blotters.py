"""A blotter needs no editing, and no column that could change a value is dropped."""

from datetime import date

import pytest

import validator as rv
from validator.readers.tables.files import Files
from validator.readers.trades.describing import describe_trades

MARKET = {"valuation_date": date(2026, 12, 18), "conventions": "sofr", "curve": {"flat_forward": 0.035, "period": 1}}
SWAP, OPTION = "2026-12-22,2031-12-22,3.5%,1000000", "2027-12-22,2032-12-22,3.5%,1000000"
TERMS = "start,end,strike,notional"
RECEIVER_SWAP, PAYER_SWAPTION = 2192.59, 16659.17
BLOTTER = (
    "ID,currency,notional,start.date,maturity.date,strike,type",
    "1,USD,1000000,22/12/2026,22/12/2031,0.035,receiver",
)


@pytest.fixture
def opened(job, write):
    def open_job(*lines, market=MARKET, **settings):
        write("t.csv", "\n".join(lines) + "\n")
        model = {"kind": "bachelier", "volatility": 0.01}
        return rv.Job(job(market=market, model=model, trades={"file": "t.csv", **settings}))

    return open_job


@pytest.fixture
def values(opened):
    return lambda *lines, **settings: [round(one.value, 2) for one in opened(*lines, **settings).price().values()]


def test_headings_are_mapped_and_gaps_filled(values):
    columns = {"start": "start.date", "end": "maturity.date", "side": "type"}
    for settings in ({}, {"columns": columns}, {"ignore": ["currency"]}):
        assert values(*BLOTTER, defaults={"kind": "swap"}, **settings) == [RECEIVER_SWAP]
    with pytest.raises(rv.InputError, match=r"no column kind; .*trades\.defaults"):
        values(*BLOTTER)


def test_words_and_defaults(values):
    lines = ("Deal,Prod,Way,Von,Bis,K", "a,SWX,E,2026-12-22,2031-12-22,3.5%", "b,OPT,,2027-12-22,2032-12-22,3.5%")
    settings = {
        "columns": {"id": "Deal", "kind": "Prod", "side": "Way", "start": "Von", "end": "Bis", "strike": "K"},
        "words": {"kind": {"SWX": "swap", "opt": "swaption"}, "side": {"E": "receiver"}},
        "defaults": {"notional": 1e6, "side": "pay", "period": "1Y", "notice_days": 2},
    }
    assert values(*lines, **settings) == [RECEIVER_SWAP, PAYER_SWAPTION]


@pytest.mark.parametrize(
    ("headings", "cells", "sign"),
    [
        ("kind,side,Position", "swaption,payer,Short", -1),
        ("kind,side,Position", "swaption,payer,long", 1),
        ("kind,Pay/Rec,Buy/Sell", "swaption,P,S", -1),
        ("kind,Side,Direction", "swaption,SELL,Pay fixed", -1),
        ("kind,side", "Payer Swaption,Buy", 1),
        ("kind,side", "swaption,short payer", -1),
        ("product,type,B/S", "European swaption,Payer,Sold", -1),
    ],
)
def test_directions_are_understood_as_they_stand(values, headings, cells, sign):
    assert values(f"{headings},{TERMS}", f"{cells},{OPTION}") == [sign * PAYER_SWAPTION]


def test_the_buyer_of_a_swap_pays_fixed(values):
    assert values(f"kind,side,{TERMS}", f"IRS,Buy,{SWAP}", f"swap,Sell,{SWAP}") == [-RECEIVER_SWAP, RECEIVER_SWAP]


def test_a_short_position_may_have_either_sign_and_is_never_ignored(values):
    rows = [f"swaption,payer,{terms},Short" for terms in (OPTION, OPTION.replace(",1000000", ",-1000000"))]
    assert values(f"kind,side,{TERMS},Position", *rows, ignore=["Position"]) == [-PAYER_SWAPTION] * 2


@pytest.mark.parametrize(
    ("heading", "row", "message"),
    [
        ("side", f"swaption,{OPTION},Buy", "gives no side"),
        ("position", f"swap,{SWAP},Long", "gives no side"),
        ("position", f"cap,{OPTION},flat", "is not payer, receiver, buy, sell, long or short"),
        ("position", f"cap,{OPTION.replace(',1000000', ',-1')},Long", "long, but the notional is negative"),
        ("side,direction", f"swap,{SWAP},pay,receive", "both payer and receiver"),
        ("position", f"cap,{OPTION},Long\ncap,{OPTION},", "gives no position"),
        ("Ccy", f"swap,{SWAP},EUR", "in EUR, but the market is in USD"),
        ("Ccy", f"swap,{SWAP},USD\nswap,{SWAP},", "gives no currency"),
        ("Index", f"swap,{SWAP},GBP-SONIA-COMPOUND", "in GBP, but the market is in USD"),
        ("Index", f"swap,{SWAP},USD-LIBOR-3M", "usd-libor-3m needs market.projection_curve"),
    ],
)
@pytest.mark.parametrize("ignored", [False, True])
def test_what_cannot_be_honoured_is_refused(values, heading, row, message, ignored):
    ignore = heading.split(",") if ignored and "flat" not in row else []
    with pytest.raises(rv.InputError, match=message):
        values(f"kind,{TERMS},{heading}", row, ignore=ignore)


def test_trades_in_two_currencies_cannot_share_an_unnamed_curve(values):
    rows = (f"zero-bond,1,1,{code}" for code in ("USD", "EUR"))
    with pytest.raises(rv.InputError, match="EUR and USD, and the market does not say"):
        values("kind,end,notional,currency", *rows, market={"curve": MARKET["curve"]})


@pytest.mark.parametrize("heading", ["Premium Type", "Notional Unit", "Shift", "Bid", "Ask", "Long or Short?"])
def test_no_message_advises_ignoring_a_term(values, opened, heading):
    lines = (f"kind,side,{TERMS},{heading}", f"swap,receiver,{SWAP},x")
    with pytest.raises(rv.InputError, match="is unknown") as refusal:
        values(*lines)
    assert "ignore" not in str(refusal.value)
    job = opened(*lines, ignore=[heading])
    job.price()
    assert [heading in guess for notes in job._inputs.files.notes for guess in notes.guesses] == [True]


def test_a_counter_named_index_is_left_out(values):
    assert values(f"index,kind,side,{TERMS}", f"0,swap,receiver,{SWAP}") == [RECEIVER_SWAP]


def test_bare_strikes_are_compared_with_the_curve(cli, opened, values):
    low = MARKET | {"curve": {"flat_forward": 0.0005, "period": 1}}
    lines = (f"kind,{TERMS}", f"swap,{SWAP.replace('3.5%', '0.06')}")
    opened(*lines, market=low)
    assert "so 0.06 is 6.00%. Percent would lie nearer" in cli("price", "job.toml").err
    opened(*lines)
    assert cli("price", "job.toml").err == ""
    with pytest.raises(rv.InputError, match=r"may be 50.0000% or 0.5%; write it with %, or set trades.unit"):
        values(lines[0], lines[1].replace("0.06", "0.5"))


def test_each_trade_is_described_without_a_market(write):
    rows = [f"a,swap,{SWAP}", f"b,cms,{SWAP}", f"c,swap,{SWAP.replace('2031-12', '2031-05')}", f"a,cap,{SWAP}"]
    path = write("t.csv", "\n".join([f"id,kind,{TERMS}", *rows]))
    trades = describe_trades({"file": str(path), "conventions": "sofr"}, Files())
    assert [one["supported"] for one in trades] == [True, False, False, False]
    assert ["kind is 'cms'" in trades[1]["reason"], "set stub" in trades[2]["reason"]] == [True, True]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("Cap/Floor", "Floor"), ("Underlying", "GBP SONIA"), ("Option", "Put"), ("Way", "Rec"), ("Leg 1", "EUR")],
)
def test_a_term_is_known_by_its_words_under_any_heading(values, heading, cell):
    with pytest.raises(rv.InputError, match="seems to give the") as refusal:
        values(f"kind,{TERMS},{heading}", f"swap,{SWAP},{cell}")
    assert "ignore" not in str(refusal.value)


@pytest.mark.parametrize(("heading", "cell"), [("Way", "Rec"), ("Fixed leg", "Receive"), ("Floating leg", "Pay")])
def test_a_side_is_used_under_any_heading(values, heading, cell):
    for settings in ({"ignore": [heading]}, {"columns": {"side": heading}}):
        assert values(f"kind,{TERMS},{heading}", f"swap,{SWAP},{cell}", **settings) == [RECEIVER_SWAP]


def test_a_cap_takes_its_position_and_not_a_side(values):
    long = values(f"kind,{TERMS}", f"cap,{OPTION}")[0]
    assert values(f"kind,{TERMS},Pay/Rec,B/S", f"cap,{OPTION},Pay,Sell") == [-long]
    with pytest.raises(rv.InputError, match="a cap has no side, but a position"):
        values(f"kind,{TERMS},Pay/Rec", f"cap,{OPTION},Pay")


@pytest.mark.parametrize(
    ("heading", "cell", "settings"),
    [
        ("Notional ($MM)", "1", {}),
        ("Notional (USD 000s)", "1000", {}),
        ("Notional (millions)", "1", {}),
        ("Notional (M)", "1", {"scales": {"notional": 1e6}}),
        ("Notional", '"$1,000,000"', {}),
        ("Notional", "1000k USD", {}),
        ("Notional", "1mm", {}),
    ],
)
def test_an_amount_has_its_scale(values, heading, cell, settings):
    row = f"swap,receiver,{SWAP.replace('1000000', cell)}"
    assert values(f"kind,side,start,end,strike,{heading}", row, **settings) == [RECEIVER_SWAP]


@pytest.mark.parametrize(
    ("title", "heading", "cell", "message"),
    [
        ("Notionals in millions", "Notional", "1", "trades.scales"),
        ("", "Notional (M)", "1", "trades.scales.notional"),
        ("", "Notional (EUR)", "1", "in EUR, but the market is in USD"),
        ("", "Notional", "£1000", "in GBP, but the market is in USD"),
        ("", "Notional (mm)", "1mm", "a scale of its own"),
    ],
)
def test_a_scale_or_a_currency_is_never_dropped(values, title, heading, cell, message):
    with pytest.raises(rv.InputError, match=message):
        values(title, f"kind,start,end,strike,{heading}", f"swap,{SWAP.replace('1000000', cell)}")


HOLIDAY_SWAP = "swap,2027-07-04,2028-07-04,2%,100000000"


def test_none_is_the_name_of_a_calendar(values, job):
    terms = {"kind": "swap", "start": date(2027, 7, 4), "end": date(2028, 7, 4), "strike": 0.02, "notional": 1e8}
    listed = job(
        "listed.toml",
        market=MARKET,
        model={"kind": "bachelier", "volatility": 0.01},
        trade=[terms | {"calendar": "none"}],
    )
    named, blank = values(f"kind,{TERMS},calendar", f"{HOLIDAY_SWAP},none", f"{HOLIDAY_SWAP},n/a")
    assert named == round(rv.Job(listed).price()["1"].value, 2) != blank


@pytest.mark.parametrize(
    ("key", "text", "meaning"),
    [("calendar", "None", "none"), ("payment_lag", "none", "0"), ("business_day", "NONE", "unadjusted")],
)
def test_a_none_that_may_not_be_a_blank_is_never_guessed(values, key, text, meaning):
    header, row = f"kind,{TERMS},{key}", f"{HOLIDAY_SWAP},{text}"
    with pytest.raises(rv.InputError, match=f"may be a blank, or mean {meaning}"):
        values(header, row)
    blank, meant = values(header, f"{HOLIDAY_SWAP},", f"{HOLIDAY_SWAP},{meaning}")
    assert [*values(header, row, words={key: {"none": ""}}), *values(header, row, words={key: {"none": meaning}})] == [
        blank,
        meant,
    ]
    assert blank != meant


def test_none_is_a_blank_where_the_kind_has_no_such_term(values):
    assert values(f"kind,side,{TERMS},notice_days", f"swap,receiver,{SWAP},None") == [RECEIVER_SWAP]


def test_a_default_for_undated_fras_does_not_reach_a_dated_swap(job, write):
    write("t.csv", "id,kind,start,end,strike\nf,fra,1,1.5,0.03\ns,swap,2027-03-15,2030-03-15,0.03\n")
    market = {"valuation_date": date(2026, 12, 18), "conventions": "euribor-6m", "spread": 0.0}
    tables = {"market": market | {"curve": {"flat_forward": 0.04, "period": 1}}}
    tables["model"] = {"kind": "hull-white", "mean_reversion": 0.03, "volatility": 0.01}
    plain, in_arrears = (
        rv.Job(job(trades={"file": "t.csv", "defaults": {"in_arrears": flag}}, **tables)).price()
        for flag in (False, True)
    )
    assert in_arrears["s"] == plain["s"]
    assert in_arrears["f"].value > 1.01 * plain["f"].value
