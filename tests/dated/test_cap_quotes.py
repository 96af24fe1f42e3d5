"""A cap quote is for one period and leaves out the first caplet."""

from datetime import date

import numpy as np
import pytest

import validator as rv

TODAY = date(2026, 3, 11)
CURVE = {"times": [1, 3, 6, 15], "discount_factors": [0.972, 0.9, 0.79, 0.52]}
FLAT = {"black": {1: 0.34, 2: 0.3, 3: 0.27, 5: 0.24}, "normal": {1: 0.007, 2: 0.0085, 3: 0.0095, 5: 0.009}}
MODEL_OF = {"black": "black", "normal": "bachelier"}
STRIKE = 0.04


@pytest.fixture
def value(job):
    return lambda market, model, trade: rv.Job(job(market=market, model=model, trade=[trade])).price()["1"].value


@pytest.fixture
def caps_file(write):
    def market(vol_type):
        path = write("caps.csv", "maturity,cap vol\n" + "".join(f"{k},{v}\n" for k, v in FLAT[vol_type].items()))
        return {"curve": CURVE, "caplet_vols": {"file": path.name, "vol_type": vol_type, "strike": STRIKE}}

    return market


@pytest.fixture
def ore(write):
    """Six-month Euribor caps."""
    lines = (
        f"{TODAY} CAPFLOOR/RATE_NVOL/EUR/{years}Y/6M/0/0/{STRIKE} {vol}\n" for years, vol in FLAT["normal"].items()
    )
    return {"curve": CURVE, "ore": {"file": write("ore.txt", "".join(lines)).name, "strike": STRIKE}}


def quoted_cap(years, period=0.5):
    return {"kind": "cap", "start": period, "end": years, "period": period, "strike": STRIKE}


def at_its_quote(vol_type, years):
    return {"kind": MODEL_OF[vol_type], "volatility": FLAT[vol_type][years]}


@pytest.mark.parametrize("vol_type", FLAT)
@pytest.mark.parametrize("kind", MODEL_OF.values())
@pytest.mark.parametrize("years", [1, 3, 5])
def test_a_quoted_cap_reprices_under_either_model(value, caps_file, vol_type, kind, years):
    market, cap = caps_file(vol_type), quoted_cap(years)
    stripped = value(market, {"kind": kind, "cap_period": 0.5}, cap)
    assert stripped == pytest.approx(value(market, at_its_quote(vol_type, years), cap), rel=1e-10)


@pytest.mark.parametrize("vol_type", FLAT)
@pytest.mark.parametrize(
    ("conventions", "spread", "start", "period"),
    [
        ("euribor-6m", 0.0, date(2026, 9, 13), 0.5),
        ("euribor-6m", 0.003, date(2026, 9, 13), 0.5),
        ("sofr", 0.0, date(2026, 6, 13), 0.25),
    ],
)
def test_a_quoted_cap_with_dates_starts_a_period_after_spot(
    value, caps_file, vol_type, conventions, spread, start, period
):
    market = caps_file(vol_type) | {"valuation_date": TODAY, "conventions": conventions, "spread": spread}
    for years in FLAT[vol_type]:
        cap = {"kind": "cap", "start": start, "end": date(2026 + years, 3, 13), "strike": STRIKE}
        quoted = value(market, at_its_quote(vol_type, years), cap)
        for kind in MODEL_OF.values():
            assert value(market, {"kind": kind, "cap_period": period}, cap) == pytest.approx(quoted, rel=1e-9)


def test_dated_and_undated_quoted_caps_reprice_in_one_book(job, caps_file):
    """The curve ends with the last quote, two days too soon for that cap's real dates."""
    market = caps_file("normal") | {"valuation_date": TODAY, "conventions": "euribor-6m", "spread": 0.003}
    market["curve"] = {"times": [1, 5], "discount_factors": [0.972, 0.83]}
    dated = {"kind": "cap", "start": date(2026, 9, 13), "end": date(2029, 3, 13), "strike": STRIKE}
    book = [quoted_cap(3), dated, dated | {"end": date(2030, 9, 13)}]
    stripped, quoted = (
        [one.value for one in rv.Job(job(market=market, model=model, trade=book)).price().values()]
        for model in ({"kind": "bachelier", "cap_period": 0.5}, at_its_quote("normal", 3))
    )
    assert stripped[:2] == pytest.approx(quoted[:2], rel=1e-10)
    assert 0.9 * quoted[2] < stripped[2] < quoted[2]


def test_a_dated_cap_includes_its_first_caplet(value):
    market = {"curve": CURVE, "valuation_date": TODAY, "conventions": "euribor-6m", "spread": 0}
    model, spot, next_start = {"kind": "bachelier", "volatility": 0.009}, date(2026, 3, 13), date(2026, 9, 13)
    cap = {"kind": "cap", "end": date(2028, 3, 13), "strike": 0.01}
    whole, as_quoted = (value(market, model, cap | {"start": start}) for start in (spot, next_start))
    early, late = rv.Curve(**CURVE).discount(np.array([2, 187]) / 365)
    assert whole - as_quoted == pytest.approx(early - late * (1 + 0.01 * 185 / 360), abs=1e-14)


def test_the_quotes_own_period_is_the_default(value, ore):
    expected = value(ore, at_its_quote("normal", 5), quoted_cap(5))
    assert value(ore, {"kind": "bachelier"}, quoted_cap(5)) == pytest.approx(expected, rel=1e-10)
    simulated = value(ore, {"kind": "lmm", "dynamics": "normal", "period": 0.5, "horizon": 5}, quoted_cap(5))
    assert simulated == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("model", "cap", "subject"),
    [
        ({"kind": "bachelier", "cap_period": 0.25}, quoted_cap(5), "model.cap_period is 0.25"),
        ({"kind": "bachelier"}, quoted_cap(5, 1), "its period is 1"),
        ({"kind": "black"}, quoted_cap(5, 1) | {"fixing": "in-arrears-compounded"}, "its period is 1"),
        ({"kind": "lmm", "period": 0.25, "horizon": 5}, quoted_cap(5), "a period of the grid is 0.25"),
        ({"kind": "lmm", "times": [0, 0.5, 1, 2, 3]}, quoted_cap(1), "a period of the grid is 1"),
    ],
)
def test_another_period_is_refused(value, ore, model, cap, subject):
    with pytest.raises(rv.InputError, match=f"{subject} years, but the cap quotes are for periods of 0.5 years"):
        value(ore, model, cap)


@pytest.mark.parametrize(
    "tables",
    [
        {"model": {"kind": "bachelier"}},
        {"model": {"kind": "lmm", "period": 0.5, "horizon": 5}},
        {"model": {"kind": "lmm"}, "calibration": {"starts": 1}},
    ],
)
def test_a_dated_cap_on_three_month_euribor_takes_no_six_month_quote(job, ore, tables):
    market = ore | {"conventions": "euribor-3m", "spread": 0}
    cap = {"kind": "cap", "start": date(2026, 9, 14), "end": date(2028, 9, 14), "strike": STRIKE}
    with pytest.raises(rv.InputError, match=r"its period is 0\.25 years, but the cap quotes are for periods of 0\.5"):
        rv.Job(job(market=market, trade=[cap], **tables)).price()


def test_a_fit_takes_its_grid_from_the_quotes(job, ore):
    fitted = rv.Job(job(market=ore, model={"kind": "lmm"}, calibration={"fixed_period": 0.25, "starts": 1})).calibrate()
    np.testing.assert_allclose(np.diff(fitted.model.times), 0.5)


def test_cap_period_states_the_period_of_a_table(value, caps_file):
    market, model = caps_file("normal"), {"kind": "bachelier", "cap_period": 0.5}
    with pytest.raises(rv.InputError, match="its period is 1 years"):
        value(market, model, quoted_cap(5, 1))
    assert value(market | {"conventions": "sofr"}, model, quoted_cap(5, 1)) > 0
