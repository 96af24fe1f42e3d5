"""The bands, the draws that they count, and our own errors."""

import numpy as np
import pytest
from scipy.special import ndtri

import validator as rv
from tests.scenarios.generators import MODELS, Gaussian, Normals, curve_text, discount
from tests.scenarios.trials import by_id, judged, open_checks
from validator.core.digits import Digits, rounding_of_quotes
from validator.review.scenarios.draws import Draws
from validator.review.scenarios.means import Means, log_spreads, lognormal_errors, miss_rate_of_each

HULL_WHITE = MODELS["Hull-White"]


def test_linked_bands_are_narrower_than_bonferronis_and_still_hold():
    correlation, count, random = 0.98, 100, np.random.default_rng(1)
    scores, largest = random.standard_normal(100_000), 0
    for _ in range(count):
        scores = correlation * scores + np.sqrt(1 - correlation**2) * random.standard_normal(len(scores))
        largest = np.maximum(largest, np.abs(scores))
    rate = miss_rate_of_each(np.append(0, np.full(count - 1, correlation)), 0.01)
    assert rate > 3 * 0.01 / count
    assert 0.003 < np.mean(largest > -ndtri(rate / 2)) <= 0.01
    assert miss_rate_of_each(np.zeros(count), 0.01) == pytest.approx(0.01 / count, rel=1e-3)


@pytest.mark.parametrize("spread", [0.7, 2.0, 3.0])
def test_the_band_holds_for_a_heavy_tail_where_students_t_does_not(spread):
    values = np.exp(spread * np.random.default_rng(1).standard_normal((10_000, 400)) - spread**2 / 2)
    draws = Draws(np.arange(400)[:, None], [], "")
    found = Means.of(values).at_least(lognormal_errors(log_spreads(values), draws))
    below, above = found.bands(400, 0.001)
    assert np.mean((1 - found.means > below) | (found.means - 1 > above)) <= 0.001
    assert np.mean(np.abs(found.means - 1) > 3.32 * found.std_errors) > 0.001


def test_late_means_that_show_nothing_are_no_passes_unless_a_policy_holds_them(write):
    wild = Gaussian((0.01,), (0.012,)).simulate(Normals(1, 1000), terms=(1, 20))
    record = judged(wild)
    assert (record.verdict, "scenarios/bonds/20/60" in [one.id for one in record.skipped]) == ("pass", True)
    assert "Whether the set fits today's curve beyond" in " ".join(record.observations)
    policy = write(
        "policy.toml", '[[tolerance]]\nchecks = "scenarios/bonds/20/60"\nrelative = 0.05\nreason = "Ours."\n'
    )
    assert open_checks(judged(wild, policy=policy)) == {"bonds/20/60": "inconclusive"}


@pytest.mark.parametrize("name", ["Hull-White", "CIR++"])
@pytest.mark.parametrize("order", ["batches", "any"])
def test_pairs_are_found_in_any_order(name, order):
    paired = MODELS[name].simulate(Normals(1, 600, "antithetic"), years=10, terms=(1,))
    places = np.arange(600).reshape(3, 100, 2).transpose(0, 2, 1).ravel()
    places = places if order == "batches" else np.random.default_rng(1).permutation(600)
    record = judged(paired.changed(**{key: one[:, places] for key, one in paired.columns.items()}))
    assert (record.verdict, record.bands.replicates) == ("pass", 300)
    as_if_independent = paired.columns["deflator"][4].std() / np.sqrt(600)
    assert by_id(record)["deflators/5"].tolerance < 2 * as_if_independent


def test_matched_moments_pass_and_rescaled_values_do_not():
    matched = HULL_WHITE.simulate(Normals(1, 1000, "moment-matched"), years=10, terms=(1,))
    assert judged(matched).verdict == "pass"
    deflators = matched.columns["deflator"]
    rescaled = matched.changed(deflator=deflators * (discount(matched.times) / deflators.mean(axis=1))[:, None])
    assert open_checks(judged(rescaled)) == {"sampling/sampled": "inconclusive"}


def zero_rates(digits):
    times = np.arange(1, 31)
    return "time,zero rate (annual)\n" + "".join(f"{t},{discount(t) ** (-1 / t) - 1:.{digits}f}\n" for t in times)


@pytest.mark.parametrize("curve", [curve_text(1, ".6f"), curve_text(1, ".4f"), zero_rates(5)], ids=["6", "4", "rates"])
def test_the_curves_digits_are_counted_and_no_more(curve):
    rolled = MODELS["LIBOR"].simulate(Normals(1, 200), years=3, terms=(1,))
    assert judged(rolled, curve).verdict == "pass"
    assert (
        by_id(judged(rolled.changed(deflator=rolled.columns["deflator"] * 1.0002), curve))["deflators/1"].verdict
        == "fail"
    )


def test_the_curve_between_its_points_is_in_doubt_until_the_user_says_how_it_runs(write):
    monthly = HULL_WHITE.simulate(Normals(1, 1000, "antithetic"), years=2, per_year=12, terms=(1,))
    assert judged(monthly, curve_text(1)).verdict == "pass"
    stated = {"file": write("annual.csv", curve_text(1)), "interpolation": "log-linear"}
    assert open_checks(judged(monthly, stated))["deflators/0.5"] == "fail"


@pytest.mark.parametrize(
    ("form", "wanted"), [(".6f", [5e-7, 5e-7, 5e-7]), (".6g", [5e-9, 5e-7, 5e-6]), (".17g", [0, 0, 0])]
)
def test_digits(form, wanted):
    values = np.array([float(format(one, form)) for one in np.geomspace(0.00123, 1.23, 50)])
    assert Digits.of(values).rounding(np.array([0.002, 0.2, 1.2])) == pytest.approx(wanted, abs=1e-12)


def test_round_quotes_are_exact():
    assert rounding_of_quotes(np.array([0.03, 0.035]), 1e-4).tolist() == [0, 0]
    assert rounding_of_quotes(np.array([0.03, 0.0351]), 1e-4) == pytest.approx([5e-5, 5e-5])


@pytest.mark.parametrize("name", ["tolerance", "option_tolerance", "correlation_tolerance"])
def test_a_tolerance_of_everything_is_refused(name):
    with pytest.raises(rv.InputError, match=f"{name} .* is 5, which is 500%.* 5% is 0.05"):
        rv.check_scenarios("set.csv", "curve.csv", **{name: 5})


@pytest.mark.parametrize("amount", ["relative = 0.2", "absolute = 0.02"])
def test_a_policy_for_every_check_does_not_tighten_those_whose_reference_is_zero(write, amount):
    policy = write("policy.toml", f'[[tolerance]]\nchecks = "scenarios"\n{amount}\nreason = "Ours."\n')
    assert open_checks(judged(MODELS["LIBOR"].simulate(Normals(1, 400), years=3, terms=(1,)), policy=policy)) == {}


@pytest.mark.parametrize(
    ("name", "factor"), [("deflator", 2), ("deflator", 0.25), ("zcb_1", 100), ("index_equity", 0.01)]
)
def test_a_slip_in_a_few_cells_does_not_hide_behind_its_own_noise(name, factor):
    normals = Normals(1, 400, "antithetic")
    simulated = HULL_WHITE.simulate(normals, years=5, terms=(1,)).with_index("equity", 0.2, 0, normals)
    simulated.columns[name][2:, 17:22] *= factor
    leaps = by_id(judged(simulated))["sampling/leaps"]
    assert (
        leaps.verdict,
        any(f"scenario {k} is" in leaps.note for k in range(18, 23)),
        "at time 3 as" in leaps.note,
    ) == (
        "inconclusive",
        True,
        True,
    )


@pytest.mark.parametrize("seed", range(4))
def test_an_index_with_rare_defaults_passes_at_dates_that_have_none(seed):
    normals, chance = Normals(seed, 1000), 0.0005
    simulated = HULL_WHITE.simulate(normals, years=30, terms=(1,)).with_index("credit", 0.001, 0, normals)
    kept = np.where(normals.random.random((30, 1000)) < chance, 0.4, 1) / (1 - 0.6 * chance)
    assert (
        open_checks(judged(simulated.changed(index_credit=simulated.columns["index_credit"] * kept.cumprod(axis=0))))
        == {}
    )


def test_long_holdings_with_heavy_tails_do_not_fail_a_rule_that_goes_short():
    wild = Gaussian((0.001,), (0.012,))
    assert [open_checks(judged(wild.simulate(Normals(seed, 1000), terms=(1, 30, 50)))) for seed in range(5)] == [{}] * 5


def test_random_numbers_that_are_used_twice_for_part_of_a_set():
    normals = Normals(1, 400)
    sound = HULL_WHITE.simulate(normals, years=10, terms=(1,)).with_index("equity", 0.2, 0, normals)
    deflated = np.tile((sound.columns["index_equity"] * sound.columns["deflator"])[:, :200], 2)
    assert "sampling/independent" in open_checks(
        judged(sound.changed(index_equity=deflated / sound.columns["deflator"]))
    )
    late = {name: np.vstack([np.tile(one[:-1, :200], 2), one[-1]]) for name, one in sound.columns.items()}
    assert "sampling/independent" in open_checks(judged(sound.changed(**late)))


def test_rescaling_at_later_dates_only():
    sound = HULL_WHITE.simulate(Normals(1, 400), years=30, terms=(1,))
    deflators = sound.columns["deflator"].copy()
    deflators[15:] *= (discount(sound.times) / deflators.mean(axis=1))[15:, None]
    assert open_checks(judged(sound.changed(deflator=deflators)))["sampling/sampled"] == "inconclusive"


def test_ties_by_chance_are_no_copies_and_a_long_column_of_factors_is_rounded():
    sound = HULL_WHITE.simulate(Normals(1, 5000), years=1, terms=(1,))
    rounded = sound.changed(**{name: one.round(5) for name, one in sound.columns.items()})
    assert open_checks(judged(rounded, curve_text(1, ".3f"))) == {}
