"""Cubes and cap surfaces: what they give between and beyond their quotes, and how far that may be off."""

import numpy as np
import pytest

import validator as rv
from validator.claims.undated import claim_of
from validator.market.polylines import Polylines
from validator.market.quoted_swaps import QuotedSwaps
from validator.market.swaption_smiles import SwaptionSmiles
from validator.models.families import engine_for

TIMES = np.arange(1, 41.0)
CURVE = rv.Curve(TIMES, np.exp(-TIMES * (0.045 - 0.02 * np.exp(-TIMES / 4))))
OFFSETS = np.array([-0.02, -0.01, -0.005, 0, 0.005, 0.01, 0.02])


def truth(expiry, tenor, offset):
    return 0.01 * expiry**-0.1 * tenor**-0.05 + 0.03 * offset + 2.5 * offset**2 / np.sqrt(expiry)


def forward(expiry, tenor):
    return float(QuotedSwaps().rates_and_annuities(CURVE, [expiry], [tenor])[0][0])


def rows_of(expiries=(1, 2, 5, 10), tenors=(1, 2, 5, 10), offsets=OFFSETS):
    return [(e, t, k, truth(e, t, k)) for e in expiries for t in tenors for k in offsets]


def cube_of(rows, **terms):
    columns = dict(zip(("expiries", "tenors", "strikes", "vols"), np.array(rows).T, strict=True))
    return rv.SwaptionCube(**columns, **{"vol_type": "normal"} | terms)


def value(model, trade):
    return rv.price(model, [trade])[0].value


def swaption(expiry, tenor, offset, **terms):
    return rv.Swaption(start=expiry, end=expiry + tenor, period=1, strike=forward(expiry, tenor) + offset, **terms)


def doubt(model, trade):
    engine, claim = engine_for(model), claim_of(trade)
    others = [one.engine.value([claim])[0].value for one in engine.variants() if one.bears_on(claim)]
    return np.abs(np.subtract(others, value(model, trade))).max()


@pytest.mark.parametrize("by_offset", [True, False])
@pytest.mark.parametrize("model", [rv.BachelierModel, rv.BlackModel])
def test_a_quoted_option_gets_its_own_quote_and_no_doubt(model, by_offset):
    rows = rows_of(offsets=OFFSETS if by_offset else OFFSETS[OFFSETS != 0])
    quoted = [(e, t, k if by_offset else k + forward(e, t), vol) for e, t, k, vol in rows]
    ours = model(CURVE, swaptions=cube_of(quoted, by_offset=by_offset))
    for expiry, tenor, offset, vol in rows[::5]:
        trade = swaption(expiry, tenor, offset)
        assert value(ours, trade) == pytest.approx(value(rv.BachelierModel(CURVE, vol), trade), rel=1e-11)
        assert doubt(ours, trade) < 1e-13


def test_shifted_black_quotes_keep_their_own_terms():
    cube = cube_of([(5, 5, k, 0.2 - 2 * k) for k in OFFSETS], vol_type="black", shift=0.02)
    trade = swaption(5, 5, 0.01, side="receiver")
    expected = value(rv.BlackModel(CURVE, 0.18, displacement=0.02), trade)
    assert value(rv.BachelierModel(CURVE, swaptions=cube), trade) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    "point", [(5, 5, 0.015), (3, 5, 0.01), (5, 7, -0.01), (7, 3, -0.0075), (5, 5, 0.03), (2, 2, -0.03)]
)
def test_the_doubt_covers_the_true_smile_without_swamping_it(point):
    model, trade = rv.BachelierModel(CURVE, swaptions=cube_of(rows_of())), swaption(*point)
    error = abs(value(model, trade) - value(rv.BachelierModel(CURVE, truth(*point)), trade))
    assert error < doubt(model, trade) < 30 * error


def test_the_doubt_is_larger_beyond_the_quotes():
    lines = Polylines([OFFSETS], [truth(5, 5, OFFSETS)])
    between, beyond, further = lines.doubts(np.zeros(3, int), np.array([0.015, 0.025, 0.04]))
    assert 0 < 5 * between < beyond < further


def test_a_sparse_smile_sits_on_the_denser_quotes_at_the_money():
    rows = rows_of(offsets=[0]) + rows_of((1, 10), (1, 10), OFFSETS[OFFSETS != 0])
    rows = [row for row in rows if row[:2] != (10, 1) or row[2] == 0]
    smiles = SwaptionSmiles(cube_of(rows), CURVE, QuotedSwaps())
    placed = smiles.place(np.array([5.0, 10.0]), np.array([10.0, 1.0]), np.zeros(2))
    strikes = np.array([[0, 0.01]] * 2)
    spread = {expiry: truth(expiry, 1, 0.01) - truth(expiry, 1, 0) for expiry in (1, 10)}
    expected = [[0, (5 * spread[1] + 4 * spread[10]) / 9], [0, spread[1]]]
    assert placed.vols(strikes) - [[truth(5, 10, 0)], [truth(10, 1, 0)]] == pytest.approx(np.array(expected), abs=1e-15)
    assert placed.doubts(strikes)[1] == pytest.approx([0, spread[1]], abs=1e-15)


def test_a_smile_off_the_grid_of_the_money_makes_no_holes_in_it():
    rows = rows_of(offsets=[0]) + rows_of([3], [7], OFFSETS[OFFSETS != 0])
    money = SwaptionSmiles(cube_of(rows), CURVE, QuotedSwaps()).at_the_money
    assert money.at(4, 2) == pytest.approx((truth(2, 2, 0) + 2 * truth(5, 2, 0)) / 3)


def test_a_cube_does_not_reach_past_its_last_expiry():
    with pytest.raises(rv.InputError, match="expiry 12 is outside the quotes"):
        value(rv.BachelierModel(CURVE, swaptions=cube_of(rows_of())), swaption(12, 5, 0))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([(1, 1, 0, 0.01), (2, 1, 0, 0.01)], "no smile"),
        ([(1, 1, 0, 0.01), (1, 1, 0.01, 0.01), (1, 1, 0.01, 0.02)], "Quote 3 repeats the option and strike of quote 2"),
        ([(1, 1, 0, 0.01), (1, 1, 50, 0.01)], "is a decimal"),
        ([(1, 1, 0, 0.01), (1, 1, 0.01, -0.01)], "vols"),
    ],
)
def test_a_bad_cube_is_refused(rows, cause):
    with pytest.raises(rv.InputError, match=cause):
        cube_of(rows)


def surface_of(rows, **terms):
    expiries, strikes, vols = np.array(rows).T
    return rv.CapSurface(expiries=expiries, strikes=strikes, vols=vols, **{"flat": True, "period": 0.5} | terms)


def cap(end, strike, start=0.5):
    if np.isnan(strike):
        bonds = CURVE.discount(np.arange(start, end + 0.25, 0.5))
        strike = (bonds[0] - bonds[-1]) / (0.5 * bonds[1:].sum())
    return rv.Cap(start=start, end=end, period=0.5, strike=strike)


@pytest.mark.parametrize(
    ("vol_type", "scale", "flat"), [("normal", 1, rv.BachelierModel), ("black", 25, rv.BlackModel)]
)
def test_every_quoted_cap_reprices_whatever_the_holes(vol_type, scale, flat):
    strikes = (0.01, 0.02, np.nan, 0.05, 0.07)
    rows = [(end, k, scale * truth(end, 1, np.nan_to_num(k - 0.035) / 2)) for end in (1, 2, 3, 5, 10) for k in strikes]
    rows = [row for place, row in enumerate(rows) if place % 7 != 3]
    model = rv.BachelierModel(CURVE, caplets=surface_of(rows, vol_type=vol_type))
    for end, strike, vol in rows:
        assert value(model, cap(end, strike)) == pytest.approx(value(flat(CURVE, vol), cap(end, strike)), rel=1e-10)


def test_stripping_leaves_doubt_in_a_caplet_but_none_in_a_quoted_cap():
    rows = [(end, k, truth(end, 1, k - 0.04)) for end in (1, 2, 5, 10) for k in (0.03, 0.04, 0.05)]
    model = rv.BachelierModel(CURVE, caplets=surface_of(rows, vol_type="normal"))
    assert doubt(model, cap(5, 0.04)) < 1e-13
    assert doubt(model, cap(5, 0.04, start=4.5)) > 0.01 * value(model, cap(5, 0.04, start=4.5))


def test_a_cap_that_no_volatility_reprices_refuses_only_the_trades_that_lean_on_it():
    rows = [(end, k, 0.002 if (end, k) == (3, 0.05) else 0.01) for end in (2, 3) for k in (0.03, 0.04, 0.05)]
    model = rv.BachelierModel(CURVE, caplets=surface_of(rows, vol_type="normal"))
    for trade in (cap(3, 0.04), cap(2, 0.05)):
        assert value(model, trade) == pytest.approx(value(rv.BachelierModel(CURVE, 0.01), trade))
    with pytest.raises(rv.InputError, match=r"ends at 3, struck at 5.0000%: its quote, 0.002 \(quote 6\)"):
        value(model, cap(3, 0.045))


def test_caplet_quotes_are_linear_in_time_and_strike_and_keep_their_period():
    rows = [(1, 0.03, 0.01), (1, 0.05, 0.012), (3, 0.03, 0.008), (3, 0.05, 0.009)]
    model = rv.BachelierModel(CURVE, caplets=surface_of(rows, flat=False, vol_type="normal"))
    caplet = cap(2.5, 0.04, start=2)
    assert value(model, caplet) == pytest.approx(value(rv.BachelierModel(CURVE, 0.00975), caplet))
    with pytest.raises(rv.InputError, match=r"quotes are for periods of 0\.5"):
        value(model, rv.Cap(start=1, end=3, period=1, strike=0.04))
    with pytest.raises(rv.InputError, match="set extrapolate = true"):
        value(model, cap(5, 0.04, start=1))


def test_a_digital_takes_the_smiles_slope():
    rows = [(reset, k, 0.01 + 0.1 * (k - 0.04)) for reset in (1, 3) for k in (0.02, 0.06)]
    model = rv.BachelierModel(CURVE, caplets=surface_of(rows, flat=False, vol_type="normal"))
    terms = {"start": 1, "end": 3.5, "period": 0.5}
    low, high = (value(model, rv.Cap(strike=0.04 + move, **terms)) for move in (-1e-5, 1e-5))
    digital = rv.DigitalCap(strike=0.04, payout=1, **terms)
    assert value(model, digital) == pytest.approx((low - high) / 2e-5, rel=1e-6)
    assert value(model, digital) < 0.95 * value(rv.BachelierModel(CURVE, 0.01), digital)
