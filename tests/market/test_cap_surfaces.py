"""One cap surface in every layout, and what is refused."""

from datetime import date

import numpy as np
import pytest

import validator as rv
from validator.market.snapshot import Snapshot
from validator.readers.market.job_source import JobMarket
from validator.readers.market.job_table import MarketSpec
from validator.readers.tables.files import Files

BY_STRIKE = [(2, 0.03, 0.25), (2, 0.04, 0.22), (5, 0.03, 0.24), (5, 0.04, 0.2)]
MONEY = [(2, None, 0.23), (5, None, 0.21)]
WITH_MONEY = "Black cap vol (%),ATM strike,ATM,3%,4%\n2Y,3.6,23,25,22\n5Y,3.7,21,24,20\n"
CAPS = {"quotes": "caps"}


def quotes_of(surface):
    each = zip(surface.expiries.round(9), surface.strikes, surface.vols.round(9), strict=True)
    return {(time, None if np.isnan(strike) else strike, vol) for time, strike, vol in each}


@pytest.mark.parametrize(
    ("text", "settings", "money"),
    [
        ("maturity,strike,cap vol\n2,3%,25%\n2,4%,22%\n5,3%,24%\n5,4%,20%\n", {}, []),
        ("tenor,strike (%),flat vol (%)\n2,3,25\n5,3,24\n2,4,22\n5,4,20\n2,ATM,23\n5,ATM,21\n", {}, MONEY),
        ("tenor,3%,4%\n2Y,25%,22%\n5Y,24%,20%\n", CAPS, []),
        ("Flat cap vols in percent\n,0.03,0.04,0.05\n2,25,22,\n5,24,20,n/a\n", {}, []),
        ("Tenor\\Strike (%),3,4\n2Y,25,22\n5Y,24,20\n", CAPS | {"unit": "percent"}, []),
        ("Strikes in bp\ntenor,300,400\n2Y,25%,22%\n5Y,24%,20%\n", CAPS, []),
        ("Term,Strike,ATM,3,4\n2Y,3.6%,23%,25%,22%\n5Y,3.7%,21%,24%,20%\n", CAPS | {"strike_unit": "percent"}, MONEY),
        ("end date,3%,4%\n2028-01-01,25%,22%\n2030-12-31,24%,20%\n", CAPS | {"valuation_date": date(2026, 1, 1)}, []),
        ("Strike,2Y,5Y\n3%,25%,24%\n4%,22%,20%\nATM,23%,21%\n", CAPS, MONEY),
        ("4%,3%,cap vol (%)\n22,25,2Y\n20,24,5Y\n", {}, []),
        (WITH_MONEY, {}, MONEY),
    ],
)
def test_one_surface_in_many_layouts(write, text, settings, money):
    path = write("caps.csv", text)
    surface = rv.read_cap_surface(path, **settings)
    assert (quotes_of(surface), surface.flat, surface.vol_type) == ({*BY_STRIKE, *money}, True, "black")
    assert rv.read_caplet_vols(path, strike=0.04, **settings).vols == pytest.approx([0.22, 0.2])
    if money:
        assert rv.read_caplet_vols(path, **settings).vols == pytest.approx([0.23, 0.21])
    else:
        with pytest.raises(rv.InputError, match="read_cap_surface"):
            rv.read_caplet_vols(path, **settings)


@pytest.mark.parametrize(
    ("text", "settings", "period"),
    [
        ("reset,3%,4%\n0,1%,1%\n2,25%,22%\n5,24%,20%\n", {}, None),
        ("start,end,3%,4%\n2,2.5,25%,22%\n5,5.5,24%,20%\n", {}, 0.5),
        ("start,end,strike,vol\n2,2.5,3%,25%\n2,2.5,4%,22%\n5,5.5,3%,24%\n5,5.5,4%,20%\n", {}, 0.5),
        ("Caplet vols\nend,3%,4%\n2.25,25%,22%\n5.25,24%,20%\n", {"time_is": "end", "period": 0.25}, 0.25),
    ],
)
def test_caplets_by_strike(write, text, settings, period):
    surface = rv.read_cap_surface(write("caplets.csv", text), **settings)
    assert (quotes_of(surface), surface.flat, surface.period) == (set(BY_STRIKE), False, period)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tenor,3%,4%\n2Y,25%,22%\n", "--quotes"),
        ("cap vol,ATM,+50bp\n2Y,25%,22%\n", "needs absolute"),
        ("cap vol,-1%,0%,1%\n2Y,25%,22%,21%\n", "--strikes"),
        ("cap vol,3%,4%,5o%\n2Y,25%,22%,21%\n", "'5o%' is neither"),
        ("cap vol,#REF!,3%,4%\n2Y,25%,22%,21%\n", "'#REF!' is neither"),
        ("reset,strike,vol\n,3%,25%\n2,4%,22%\n2,3%,24%\n", "row 2, column 'reset'"),
        ("cap vol,ATM,3%,4%\n2Y,3.5%,22%,21%\n", "6 times those at it"),
        ("cap vol,3%,4%\n2Y,25%,22%\n24M,25%,21%\n", "disagree"),
        ("tenor,strike,cap vol\n2,3%,25%\n5,3.1%,24%\n", "no smile"),
    ],
)
def test_what_is_not_guessed(write, text, message):
    with pytest.raises(rv.InputError, match=message):
        rv.read_cap_surface(write("caps.csv", text))


def test_a_job_and_inspect(write, cli):
    def market_of(text, **settings):
        files, table = Files(), {"file": str(write("caps.csv", text)), **settings}
        return Snapshot(JobMarket(MarketSpec.parse({"caplet_vols": table}), files)), files.notes

    market, notes = market_of(WITH_MONEY)
    assert (len(market.caplets().vols), len(market.cap_surface().vols), len(notes)) == (2, 6, 1)
    assert [text for text in notes[0].assumptions if "Only" in text or "struck at the money" in text] == []
    found = cli("inspect", "caps.csv", "--as", "caplet-vols", "--json").json
    assert (found["vols"], found["surface"]["strikes"][:3]) == ([0.23, 0.21], [None, 0.03, 0.04])
    assert market_of(WITH_MONEY, strike=0.03)[0].cap_surface() is None
    assert market_of("cap vol,3%,4%\n6M,25%,22%\n")[0].cap_period() == 0.25
    market, _ = market_of(WITH_MONEY.replace("24,", "#REF!,"))
    with pytest.raises(rv.InputError, match="row 3, column '3%'"):
        market.cap_surface()
    assert market.caplets().vols.tolist() == [0.23, 0.21]


@pytest.mark.parametrize(("conventions", "is_said"), [("sofr", True), ("euribor-6m", False)])
def test_the_period_taken_for_overnight_caps_is_said(write, conventions, is_said):
    spec = {
        "valuation_date": date(2026, 1, 5),
        "conventions": conventions,
        "caplet_vols": str(write("caps.csv", WITH_MONEY)),
    }
    files = Files()
    assert Snapshot(JobMarket(MarketSpec.parse(spec), files)).cap_surface().flat
    assert any("taken as quarterly" in text for notes in files.notes for text in notes.assumptions) == is_said
