"""Holidays, margins and stubs, with the right value of each."""

from datetime import date
from pathlib import Path

import numpy as np
import pytest
import QuantLib as ql

import validator as rv
from tests.dated.quantlib_twin import CALENDARS
from validator.claims.options import SwapOptions
from validator.contracts.conventions import Conventions
from validator.contracts.indices import NAMED

CASES = Path(__file__).parent / "cases"
MARKET = {"valuation_date": date(2026, 12, 18), "conventions": "sonia", "curve": {"flat_forward": 0.04, "period": 1}}
SATURDAY = date(2027, 12, 18)
FACTOR = {"sigma_0": 0.2, "alpha_0": 0, "alpha_inf": 0, "sigma_inf": 0.2}
ONE_MODEL_OF_EACH = [
    {"kind": "hull-white", "mean_reversion": 0.03, "volatility": 0.01},
    {"kind": "black-karasinski", "mean_reversion": 0.03, "volatility": 0.25},
    {"kind": "ho-lee", "steps_per_year": 365, "factors": [FACTOR]},
    {"kind": "lmm", "volatility": 0.25},
    {"kind": "bachelier", "volatility": 0.01},
]


def values(path):
    return [one.value for one in rv.Job(path).price().values()]


def test_a_saturday_start_is_worth_about_its_twin(cli):
    path = CASES / "weekend-exercise" / "job.toml"
    assert values(path) == pytest.approx([163_000, 163_000], rel=0.003)
    assert cli("check", path, "--out", "out").status == 1


@pytest.mark.parametrize("model", ONE_MODEL_OF_EACH, ids=lambda model: model["kind"])
@pytest.mark.parametrize("terms", [{"kind": "swaption"}, {"kind": "floor", "fixing": "in-advance", "period": "12M"}])
def test_a_right_with_no_notice_is_not_late_on_a_holiday(job, model, terms):
    trade = {"start": SATURDAY, "end": date(2028, 12, 18), "strike": 0.04} | terms
    trades = [trade | {"business_day": rule} for rule in ("unadjusted", "preceding")]
    saturday, friday = values(job(market=MARKET, model=model, method={"paths": 4096}, trade=trades))
    assert saturday == pytest.approx(friday, rel=0.01)
    assert saturday > 0.002


def test_no_right_is_exercised_after_a_flow_that_it_buys():
    swap = {"dates": np.array([1.0, 2.0]), "floating": np.array([[1.0, -1.0]]), "annuity": np.array([[0.0, 1.0]])}
    with pytest.raises(rv.InputError, match=r"the exercise at 1\.00274 years comes after a flow that it buys, at 1 "):
        SwapOptions.from_matrices(style="european", times=np.array([366 / 365]), strike=0.04, sign=1, **swap)


def test_a_swaption_that_expires_today_uses_todays_fixing(job, write):
    write("fixings.csv", "date,rate (%)\n2026-12-18,4.5\n")
    market = MARKET | {"conventions": "euribor-6m", "spread": 0, "fixings": "fixings.csv"}
    terms = {"start": date(2026, 12, 22), "end": date(2027, 12, 22), "strike": 0.03}
    trades = [terms | {"kind": kind} for kind in ("swaption", "swap")]
    swaption, swap = values(job(market=market, model=ONE_MODEL_OF_EACH[-1], trade=trades))
    assert swaption == pytest.approx(swap, abs=1e-15)


def test_the_margin_moves_into_the_strike():
    assert values(CASES / "black-margin" / "job.toml") == pytest.approx(
        [673436.5649, 680439.3846, 675250.4564], abs=1e-3
    )


@pytest.mark.parametrize("kind", ["black", "bachelier"])
@pytest.mark.parametrize(
    "quotes", ["black vol (%),1Y,10Y\n1Y,25,22\n5Y,24,20", "normal vol (bp),1Y,10Y\n1Y,95,90\n5Y,92,85"]
)
@pytest.mark.parametrize("margin", [0.01, -0.045])
def test_quotes_of_either_type_see_no_margin(job, write, kind, quotes, margin):
    """Both legs have one schedule and one day count, so the two trades are one."""
    plain = {"kind": "swaption", "start": date(2028, 12, 18), "end": date(2033, 12, 18), "strike": 0.042}
    market = MARKET | {"swaption_vols": write("vols.csv", quotes).name}
    trades = [plain, plain | {"strike": 0.042 + margin, "margin": margin}]
    without, with_margin = values(job(market=market, model={"kind": kind}, trade=trades))
    assert with_margin == pytest.approx(without, rel=1e-12)


def test_new_yorks_banks_open_on_the_friday_before_a_saturday_holiday():
    assert values(CASES / "new-york" / "job.toml") == pytest.approx([95942162], abs=1)


def on(calendar):
    return Conventions(**vars(NAMED["sofr"]) | {"calendar": calendar, "business_day": "following"})


@pytest.mark.parametrize(
    ("calendar", "day", "is_open"),
    [
        ("new-york", date(2027, 6, 18), True),  # Juneteenth is a Saturday.
        ("new-york", date(2027, 7, 5), False),  # The Fourth is a Sunday.
        ("new-york", date(2026, 4, 3), True),  # Good Friday
        ("new-york", date(2026, 10, 12), False),  # Columbus Day
        ("sofr", date(2023, 4, 7), False),  # Good Friday, when the bond market opened for the jobs report.
        ("us-government-bond", date(2023, 4, 7), True),
        ("us-government-bond", date(2026, 7, 3), False),
        ("london", date(2023, 5, 8), False),  # The coronation
        ("london", date(2027, 12, 28), False),
        ("target", date(2026, 5, 1), False),
        ("target", date(2026, 12, 31), True),
        ("zurich", date(2026, 1, 2), False),
        ("tokyo", date(2026, 12, 31), False),
        ("london+target", date(2026, 5, 1), False),
        ("london-+-target", date(2026, 5, 4), False),  # As a table's "London + TARGET" arrives.
    ],
)
def test_known_holidays(calendar, day, is_open):
    assert (on(calendar).adjusted(day) == day) == is_open


@pytest.mark.parametrize("name", CALENDARS)
def test_each_calendar_is_that_of_its_overnight_index(name):
    days, rules = [ql.Date(1, 1, 2020) + count for count in range(4400)], on(name)
    assert [rules.adjusted(day.to_date()) for day in days] == [CALENDARS[name].adjust(day).to_date() for day in days]


@pytest.mark.parametrize("stub", ["long-front", "long-back"])
@pytest.mark.parametrize(
    ("start", "end"), [(date(2032, 2, 29), date(2034, 2, 28)), (date(2027, 12, 20), date(2029, 12, 18))]
)
def test_a_long_stub_does_not_join_two_whole_periods(start, end, stub):
    assert len(NAMED["sofr"].schedule(start, end, "12M", stub)) - 1 == end.year - start.year


def test_a_european_needs_only_its_own_start_on_both_legs(job):
    terms = {
        "start": date(2027, 12, 20),
        "end": date(2029, 12, 20),
        "strike": 0.04,
        "period": "3M",
        "float_period": "12M",
    }
    trades = [terms | {"kind": "swaption"}, terms | {"kind": "bermudan", "exercises": [terms["start"]]}]
    european, bermudan = values(job(market=MARKET, model=ONE_MODEL_OF_EACH[0], trade=trades))
    assert european == bermudan > 0


def test_the_simulation_refuses_two_exercises_on_one_day(job):
    trade = {"kind": "bermudan", "start": SATURDAY, "end": date(2027, 12, 22), "period": "1D", "strike": 0.04}
    with pytest.raises(rv.InputError, match="two of its options fall on one day"):
        values(job(market=MARKET, model=ONE_MODEL_OF_EACH[3], trade=[trade | {"business_day": "unadjusted"}]))


def test_a_stub_from_the_30th_to_the_31st_accrues_nothing_under_30_360(job):
    market, whole = MARKET | {"conventions": "euribor-6m", "spread": 0}, date(2030, 7, 30)
    terms = {"start": date(2029, 7, 30), "end": date(2030, 7, 31), "strike": 0.04, "stub": "short-back"}
    cap = terms | {"kind": "cap", "float_day_count": "30/360"}
    with_stub, without = values(job(market=market, model=ONE_MODEL_OF_EACH[-1], trade=[cap, cap | {"end": whole}]))
    assert with_stub == without
    for model, trade in ((3, {"kind": "bermudan"}), (4, {"kind": "swaption", "start": whole})):
        with pytest.raises(rv.InputError, match="accrues nothing on its fixed leg"):
            values(job(market=market, model=ONE_MODEL_OF_EACH[model], trade=[terms | trade]))
