"""What `check` counts of the smile: the doubt in its quotes, the range of methods, and its absence."""

import pytest

import validator as rv
from tests.smile.test_quotes import rows_of
from tests.smile.test_sabr_jobs import MARKET, checks_of, swaption, values
from validator.core.estimate import Approximate
from validator.review.prices.revaluation import Revaluer

CMS = {"id": "a", "kind": "cms-swap", "start": 5, "end": 10, "period": 1, "swap_tenor": 10, "strike": 0.04}
BLACK = {"kind": "black", "volatility": 0.3}


@pytest.fixture
def market(write):
    rows = [f"{e},{t},{1e4 * k:g},{1e4 * vol:.4f}" for e, t, k, vol in rows_of()]
    write("cube.csv", "\n".join(["expiry,tenor,offset (bp),normal vol (bp)", *rows]))
    return MARKET | {"swaption_vols": "cube.csv"}


def submitting_our_own(job, trades, **tables):
    ours = values(job(trade=trades, **tables))
    return job(trade=[trade | {"submitted": value} for trade, value in zip(trades, ours, strict=True)], **tables)


def test_our_own_price_passes_only_where_the_quotes_settle_it(job, market):
    trades = [
        swaption(5, 5, 0.04 + offset, id=id) for id, offset in (("at", 0.02), ("between", 0.015), ("beyond", 0.04))
    ]
    for tolerance, verdicts in ((0.1, "pass inconclusive inconclusive"), (1, "pass pass inconclusive")):
        tables = {
            "market": market,
            "model": {"kind": "bachelier"},
            "check": {"tolerance_vol_bp": tolerance, "require_smile": True},
        }
        checks = checks_of(submitting_our_own(job, trades, **tables))
        assert [one.verdict for one in checks.values()] == verdicts.split()
        assert "going beyond them" in checks["beyond"].note


def test_greeks_on_a_cube_move_every_quote_and_carry_their_own_doubt(job, market):
    trade, vol = swaption(5, 5, 0.06, id="a"), round(rows_of([5], [5], [0.02])[0][3], 8)
    up, down = (
        values(job(market=MARKET, model={"kind": "bachelier", "volatility": vol + move}, trade=[trade]))[0]
        for move in (5e-5, -5e-5)
    )
    trades = [trade | {"submitted_vega": up - down}, swaption(5, 5, 0.09, id="far", submitted_vega=0.0)]
    record = rv.check(
        job(market=market, model={"kind": "bachelier"}, check={"greek_tolerance_relative": 1e-3}, trade=trades)
    )
    near, far = record.checks
    assert near.verdict == "pass"
    assert far.uncertainty > 0.5 * far.reference


def test_with_no_method_named_the_reference_is_the_range(job):
    def price(**cms):
        return values(job(market=MARKET, model=BLACK | {"cms": cms}, trade=[CMS]))[0]

    def check(submitted, tolerance, **cms):
        trade = CMS | {"submitted": submitted, "tolerance": tolerance}
        return checks_of(job(market=MARKET, model=BLACK | {"cms": cms}, trade=[trade]))["a"]

    linear, standard = price(map="linear", upper_limit=1.0), price(map="standard", upper_limit=1.0)
    gap = standard - linear
    open_check = check(linear, gap / 10, upper_limit=1.0)
    assert (open_check.verdict, open_check.reference) == ("inconclusive", pytest.approx(linear + gap / 2))
    assert "which cms.map would settle" in open_check.note
    assert [check(one, 1.01 * gap, upper_limit=1.0).verdict for one in (linear, standard, standard + 1.1 * gap)] == [
        "pass",
        "pass",
        "fail",
    ]
    assert [check(one, gap / 10, map="standard", upper_limit=1.0).verdict for one in (linear, standard)] == [
        "fail",
        "pass",
    ]
    assert "cms.upper_limit would settle" in check(price(), (price() - price(upper_limit=0.5)) / 2, map="linear").note


def test_a_cms_trade_with_no_smile_is_named_and_may_be_kept_from_passing(job, market):
    for require_smile, verdict in ((False, "pass"), (True, "inconclusive")):
        tables = {
            "market": market,
            "model": {"kind": "bachelier", "smile": False},
            "check": {"tolerance_bp": 1, "require_smile": require_smile},
        }
        record = rv.check(submitting_our_own(job, [CMS], **tables))
        assert record.verdict == verdict
        assert any("Digital, CMS or in arrears, and valued with no smile (1): a" in one for one in record.observations)


def test_a_tolerance_in_volatility_serves_a_cash_swaption(job):
    trade = swaption(5, 5, 0.02, id="a", settlement="cash-par-yield")
    market = {"curve": {"times": [5.0, 6.0, 10.0], "discount_factors": [0.82, 0.75, 0.68]}}
    trades = [
        trade
        | {
            "id": f"{vol}",
            "submitted": values(job(market=market, model={"kind": "bachelier", "volatility": vol}, trade=[trade]))[0],
        }
        for vol in (0.01009, 0.01011)
    ]
    path = job(
        market=market, model={"kind": "bachelier", "volatility": 0.01}, check={"tolerance_vol_bp": 1}, trade=trades
    )
    assert [one.verdict for one in checks_of(path).values()] == ["pass", "fail"]


def test_a_smile_that_cannot_be_read_stops_only_the_trades_that_need_it(cli, job, write):
    write("cube.csv", "expiry,tenor,offset (bp),normal vol (bp)\n5,5,0,100\n5,5,100,1o5\n5,5,-100,98\n")
    tables = {"market": MARKET | {"swaption_vols": "cube.csv"}, "trade": [swaption(5, 5, 0.05)]}
    outcome = cli("price", job(model={"kind": "bachelier"}, **tables))
    assert (outcome.status, "row 3" in outcome.err, "smile = false" in outcome.err) == (2, True, True)
    assert cli("price", job(model={"kind": "bachelier", "smile": False}, **tables)).status == 0
    tables["trade"] = [swaption(5, 5, 0.05, kind="swap")]
    assert cli("price", job(model={"kind": "bachelier"}, **tables)).status == 0


def test_a_blotter_names_the_new_terms(job, write):
    rows = [
        "id,type,direction,start,end,period,strike,swap tenor,short tenor,payout,settlement type,notional",
        "a,CMS Spread Cap,Buy,5Y,10Y,1Y,0.2%,10Y,2Y,,,1000",
        "b,Digital floor,Sell,1Y,3Y,6M,3%,,,1%,,1000",
        "c,Swaption,Receiver,5Y,10Y,1Y,3%,,,,Cash par yield,1000",
    ]
    write("book.csv", "\n".join(rows))
    trades = rv.Job(job(market=MARKET, model=BLACK, trades="book.csv")).trades
    assert list(trades.values()) == [
        rv.CmsSpreadCap(start=5, end=10, period=1, strike=0.002, swap_tenor=10, short_tenor=2, notional=1000),
        rv.DigitalFloor(start=1, end=3, period=0.5, strike=0.03, payout=0.01, notional=-1000),
        rv.Swaption(
            start=5, end=10, period=1, strike=0.03, side="receiver", settlement="cash-par-yield", notional=1000
        ),
    ]


@pytest.mark.parametrize(
    ("heading", "cell", "against", "side"),
    [
        ("Pay/Rec", "Pay", "floating", "payer"),
        ("Pay/Rec", "Pay CMS", "floating", "receiver"),
        ("CMS leg", "Pay", "floating", "receiver"),
        ("CMS leg", "Receive CMS", "fixed", "payer"),
        ("Pay/Rec", "Pay floating", "fixed", "receiver"),
        ("Pay/Rec", "Pay floating", "floating", None),
        ("Pay/Rec", "Receive fixed", "floating", None),
        ("Floating leg", "Pay", "floating", None),
    ],
)
def test_the_direction_of_a_cms_swap(job, write, heading, cell, against, side):
    write(
        "book.csv",
        f"id,kind,start,end,period,strike,swap_tenor,against,{heading}\na,cms-swap,5Y,6Y,1Y,0%,10Y,{against},{cell}\n",
    )
    opened = rv.Job(job(market=MARKET, model=BLACK, trades={"file": "book.csv", "columns": {"side": heading}}))
    if side:
        assert opened.trades["a"].side == side
    else:
        with pytest.raises(rv.InputError, match="unclear for a CMS swap"):
            opened.price()


def test_a_blank_settlement_beside_stated_ones_is_a_gap(job, write):
    write(
        "book.csv",
        "kind,start,end,period,strike,settlement\nswaption,1,2,1,4%,physical\nswap,1,2,1,4%,\nswaption,1,2,1,4%,\n",
    )
    with pytest.raises(rv.InputError, match=r"row 4.*gives no settlement"):
        rv.Job(job(market=MARKET, model=BLACK, trades="book.csv")).price()


def test_a_doubt_that_comes_out_as_nan_is_not_taken_for_none(job, market, monkeypatch):
    tables = {"market": market, "model": {"kind": "bachelier"}, "check": {"tolerance_vol_bp": 0.1}}
    own = submitting_our_own(job, [swaption(5, 5, 0.08, id="far")], **tables)
    sound = Revaluer.values

    def nan_in_variants(self, name, *others):
        found = sound(self, name, *others)
        return {id: Approximate(float("nan"), 0.0) for id in found} if "variant" in name else found

    monkeypatch.setattr(Revaluer, "values", nan_in_variants)
    assert checks_of(own)["far"].verdict != "pass"
