"""Faults that the means at each date cannot show."""

import numpy as np
import pytest

from tests.scenarios.generators import MODELS, Normals, Simulated
from tests.scenarios.trials import by_id, drifting, judged, open_checks

HULL_WHITE, LIBOR = MODELS["Hull-White"], MODELS["LIBOR"]
SOUND = HULL_WHITE.simulate(Normals(1, 1000), years=20, terms=(1, 5, 10))
ROLLED = LIBOR.simulate(Normals(1, 400), years=12, terms=(1, 2))


def shuffled(simulated, names, dates=slice(None)):
    random, columns = np.random.default_rng(2), {name: simulated.columns[name].copy() for name in names}
    for date in range(len(simulated.times))[dates]:
        order = random.permutation(simulated.shocks.shape[1])
        for one in columns.values():
            one[date] = one[date, order]
    return simulated.changed(**columns)


def printed(simulated, form):
    as_printed = np.vectorize(lambda value: float(format(value, form)))
    return simulated.changed(**{name: as_printed(one) for name, one in simulated.columns.items()})


def sections(record):
    return {id.partition("/")[0] for id in open_checks(record)}


def test_a_shuffled_set_has_the_same_means_and_fails_its_steps():
    sound, faulty = judged(SOUND), judged(shuffled(SOUND, SOUND.columns))
    assert (sound.verdict, faulty.verdict, sections(faulty)) == ("pass", "fail", {"steps"})
    assert by_id(faulty)["bonds/5/20"].value == pytest.approx(by_id(sound)["bonds/5/20"].value)
    assert judged(shuffled(SOUND, SOUND.columns), tolerance=0.3).verdict == "fail"


def test_one_bond_at_one_date_is_found_and_named():
    found = by_id(judged(shuffled(SOUND, ["zcb_1"], slice(11, 12))))["steps/1/worst-date"]
    assert (found.verdict, found.label[-2:]) == ("fail", "12")


def test_a_curve_that_lags_its_numeraire_is_found_by_what_cash_earned():
    def lagged(bonds):
        return np.vstack([bonds[:1], bonds[:-1] * (bonds[1:].mean(axis=1) / bonds[:-1].mean(axis=1))[:, None]])

    late = SOUND.changed(**{name: lagged(one) for name, one in SOUND.columns.items() if name != "deflator"})
    assert open_checks(judged(late))["steps/1/cash"] == "fail"


@pytest.mark.parametrize(("kind", "check", "size"), [("cash", "steps/1/hold", -5e-4), ("curve", "pooled/curve", 5e-4)])
def test_a_drift_of_five_basis_points_is_measured(kind, check, size):
    found = by_id(judged(drifting(SOUND, kind, 5e-4)))[check]
    assert (found.verdict, found.value) == ("fail", pytest.approx(size, abs=1e-4))


def test_a_bond_that_is_never_priced_again_is_tested_at_interpolated_prices():
    alone = HULL_WHITE.simulate(Normals(1, 1000), years=8, terms=(30,))
    assert judged(alone).verdict == "pass"
    assert open_checks(judged(shuffled(alone, alone.columns)))["steps/30/interpolated/level"] == "fail"


def test_a_late_price_that_no_exact_holding_uses_is_tested_too():
    short = SOUND.at(slice(6))
    assert open_checks(judged(shuffled(short, ["zcb_5"], slice(3, 4))))["steps/5/interpolated/worst-date"] == "fail"


def test_dates_too_far_apart_are_said_to_be_untested():
    record = judged(SOUND.at(slice(4, None, 5)))
    assert [limit[:48] for limit in record.not_tested if "steps" in limit] == [
        "The steps of the 1-year bond from time 5, 10, 15"
    ]
    assert {"steps/5/hold", "steps/10/hold"} <= by_id(record).keys()
    sparse = judged(HULL_WHITE.simulate(Normals(1, 200), years=12, terms=(1, 2)).at(slice(5, None, 6)))
    assert "The paths of the set's rates are not tested" in " ".join(sparse.observations)


def test_dates_that_miss_the_terms_by_leap_days():
    daily = HULL_WHITE.simulate(Normals(1, 300, "antithetic"), years=5, per_year=365, terms=(1, 2))
    record = judged(daily.at([364, 729, 1095, 1460, 1823]))
    assert (record.verdict, [one for one in record.not_tested if "steps" in one]) == ("pass", [])


@pytest.mark.parametrize("form", [".6f", ".6g", ".12f"])
def test_a_rolled_numeraire_is_held_to_the_files_digits(form):
    clean = printed(ROLLED, form)
    assert (judged(clean).verdict, by_id(judged(clean))["rolling/1"].verdict) == ("pass", "pass")
    bonds = clean.columns["zcb_1"].copy()
    bonds[6, 310] += 2e-5
    found = judged(clean.changed(zcb_1=bonds))
    assert open_checks(found) == {"rolling/1": "fail"}
    assert "scenario 311, from time 7." in by_id(found)["rolling/1"].note


def test_a_date_that_breaks_the_roll_in_every_scenario_is_no_exception():
    noise = np.where(np.arange(400) % 4 < 2, 1.05, 0.95) ** (ROLLED.times[:, None] >= 6)
    assert open_checks(judged(ROLLED.changed(deflator=ROLLED.columns["deflator"] * noise)))["rolling/1"] == "fail"


def test_a_steady_leak_from_a_rolled_numeraire_fails_however_small():
    assert open_checks(judged(drifting(ROLLED, "cash", 0.2e-4)))["rolling/1"] == "fail"


@pytest.mark.parametrize("form", [".4f", ".5f", ".6f"])
def test_cash_that_accrues_daily_is_not_taken_for_a_rolled_bond(form):
    monthly = HULL_WHITE.simulate(Normals(1, 200), years=3, per_year=12, terms=(1 / 12, 1))
    record = judged(printed(Simulated(monthly.times.round(4), monthly.columns, monthly.shocks), form))
    assert (record.verdict, [id for id in by_id(record) if "rolling" in id]) == ("pass", [])
    assert "steps/0.0833333/hold" in by_id(record)
