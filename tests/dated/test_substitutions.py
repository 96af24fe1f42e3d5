"""A currency, an index or a day that the market does not have is an error. Its neighbour never stands in."""

from datetime import date
from pathlib import Path

import pytest

import validator as rv

CASES = Path(__file__).parent / "cases"
TODAY = date(2026, 12, 18)
BARE = {"valuation_date": TODAY, "curve": {"flat_forward": 0.037, "period": 1}}
BOND = {"kind": "zero-bond", "end": date(2030, 1, 15)}
SWAP = {"kind": "swap", "start": date(2027, 1, 15), "end": date(2030, 1, 15), "strike": 0.04}
TERM_CAP = {
    "kind": "cap",
    "fixing": "in-advance",
    "start": date(2026, 12, 17),
    "end": date(2027, 3, 17),
    "strike": 0.03,
}
SEASONED = {"kind": "swap", "start": date(2026, 12, 17), "end": date(2027, 12, 17), "strike": 0.03}


@pytest.fixture
def values(job):
    def price(market, *trades):
        path = job(market=market, model={"kind": "bachelier", "volatility": 0.01}, trade=list(trades))
        return [one.value for one in rv.Job(path).price().values()]

    return price


@pytest.fixture
def markets(write):
    """Each way in which a market can be in dollars."""
    par = write("par.csv", "tenor,par rate\n1Y,0.035\n5Y,0.036\n").name
    ore = write("ore.txt", "".join(f"{TODAY} IR_SWAP/RATE/USD/2D/1D/{term} 0.035\n" for term in ("1Y", "5Y"))).name
    return {
        "conventions": BARE | {"conventions": "sofr"},
        "curve": BARE | {"curve": {"file": par, "conventions": "sofr"}},
        "ore": {"ore": ore},
        "ore beside a curve": BARE | {"ore": ore},
    }


@pytest.fixture
def fixings(write):
    def market(columns, conventions="sofr", **settings):
        rows = (f"2026-12-{day},{','.join(map(str, columns.values()))}\n" for day in (14, 15, 16, 17))
        path = write("fixings.csv", f"date,{','.join(columns)}\n{''.join(rows)}")
        return BARE | {"conventions": conventions, "fixings": {"file": path.name, **settings}}

    return market


def test_a_euro_trade_on_the_dollar_market_does_not_pass(cli):
    outcome = cli("check", CASES / "wrong-currency" / "job.toml", "--out", "out")
    assert outcome.status == 3
    assert "it has no EUR curve" in Path("out/results.json").read_text()


@pytest.mark.parametrize("source", ["conventions", "curve", "ore", "ore beside a curve"])
@pytest.mark.parametrize("trade", [BOND, SWAP, SWAP | {"kind": "cap"}], ids=lambda trade: trade["kind"])
def test_a_trade_must_be_in_the_markets_currency(values, markets, source, trade):
    assert values(markets[source], trade | {"conventions": "sofr"})[0] != 0
    with pytest.raises(rv.InputError, match="in GBP, but the market is in USD"):
        values(markets[source], trade | {"conventions": "sonia"})


@pytest.mark.parametrize("source", ["curve", "ore", "ore beside a curve"])
def test_the_parts_of_a_market_must_agree(values, markets, source):
    with pytest.raises(rv.InputError, match=r"is in EUR, .* is in USD|are in USD, but estr is in EUR"):
        values(markets[source] | {"conventions": "estr"}, BOND)


def test_a_curve_that_names_no_currency_serves_only_one(values):
    assert values(BARE, BOND | {"conventions": "estr"}, BOND | {"conventions": "euribor"})[0] > 0
    with pytest.raises(rv.InputError, match="trade '1': the trades are in EUR and USD"):
        values(BARE, BOND | {"conventions": "estr"}, BOND | {"conventions": "sofr"})


def test_a_curve_of_another_day_is_refused(values, markets):
    market = markets["curve"] | {"conventions": "sofr"}
    market["curve"] |= {"valuation_date": date(2026, 12, 17)}
    with pytest.raises(rv.InputError, match=r"the valuation date is 2026-12-18, but market\.curve is of 2026-12-17"):
        values(market, BOND)


def test_euribor_is_not_projected_on_the_overnight_curve(values):
    with pytest.raises(rv.InputError, match=r"euribor-6m needs market\.projection_curve or market\.spread"):
        values(BARE | {"conventions": "estr"}, SWAP | {"conventions": "euribor"})


def test_a_projection_curve_of_another_tenor_is_refused(values, markets):
    market = BARE | {"conventions": "euribor-6m", "projection_curve": {"file": "par.csv", "conventions": "euribor-3m"}}
    with pytest.raises(rv.InputError, match=r"on euribor-6m, but market\.projection_curve is for euribor-3m"):
        values(market, SWAP)


def test_a_forward_looking_cap_takes_the_term_rates_fixing():
    (valuation,) = rv.Job(CASES / "term-sofr-fixing" / "job.toml").price().values()
    assert valuation.value == pytest.approx(15_273.6, abs=0.05)


def test_each_tenor_takes_its_own_column(values, fixings):
    market = fixings({"Daily (%)": 3.7, "Term SOFR 1M (%)": 3.2, "Term SOFR 3M (%)": 3.5}, column="Daily (%)")
    quarter, month, _ = values(market, TERM_CAP, TERM_CAP | {"period": "1M", "end": date(2027, 1, 17)}, SEASONED)
    # They run to 17 March and 19 January, and are paid two business days later.
    assert quarter == pytest.approx(0.005 * 90 / 360 / 1.037 ** (91 / 365), rel=1e-12)
    assert month == pytest.approx(0.002 * 33 / 360 / 1.037 ** (34 / 365), rel=1e-12)


@pytest.mark.parametrize("heading", ["rate (%)", "SOFR (%)", "Term SOFR 6M (%)", "Term SONIA 3M (%)"])
@pytest.mark.parametrize("is_chosen", [False, True])
def test_no_other_column_fixes_a_term_rate(values, fixings, heading, is_chosen):
    market = fixings({heading: 3.7}, **({"column": heading} if is_chosen else {}))
    with pytest.raises(rv.InputError, match="add a column headed 'Term SOFR 3M"):
        values(market, TERM_CAP)


def test_a_term_rate_that_fixes_today_needs_no_column(values, fixings):
    cap = TERM_CAP | {"start": date(2026, 12, 22), "end": date(2027, 3, 22)}
    assert values(fixings({"rate (%)": 3.7}), cap) == values(BARE | {"conventions": "sofr"}, cap)


def test_an_unnamed_column_is_only_the_markets_own_index(values, fixings):
    market = fixings({"rate (%)": 3.7}, "euribor-6m") | {"spread": 0}
    assert values(market, SEASONED)[0] > 0
    with pytest.raises(rv.InputError, match="has no fixings of estr"):
        values(market, SEASONED | {"conventions": "estr"})


def test_with_no_such_index_it_serves_a_book_on_one(values, fixings, write):
    terms = (f"{tenor}/{term}" for tenor in ("1D", "6M") for term in ("1Y", "5Y"))
    ore = write("ore.txt", "".join(f"{TODAY} IR_SWAP/RATE/EUR/2D/{term} 0.036\n" for term in terms))
    market = {"ore": ore.name, "fixings": fixings({"rate (%)": 3.7})["fixings"]}
    book = [SEASONED | {"conventions": name} for name in ("estr", "euribor-6m")]
    assert all(values(market, trade)[0] > 0 for trade in book)
    with pytest.raises(rv.InputError, match=r"trade '1': .*has no fixings of estr"):
        values(market, *book)


def test_the_curve_settles_the_unit_of_bare_fixings(values, fixings):
    low = {"curve": {"flat_forward": 0.0005, "period": 1}}
    assert values(fixings({"rate": 0.05}) | low, SEASONED) == values(fixings({"rate (%)": 0.05}) | low, SEASONED)
