from dataclasses import replace

import numpy as np
import pytest

import validator as rv
from validator.claims.undated import claim_of
from validator.models.lmm.engine import LmmEngine
from validator.models.lmm.exercise import needs_of
from validator.models.lmm.greeks import bumped_slopes
from validator.models.lmm.plan import build_plan
from validator.models.lmm.strategy import ExerciseStrategy
from validator.models.lmm.swap_rates import Swaps
from validator.suites.bermudan import bracket
from validator.suites.estimates import CURVE as CURVE_OF_SUITES
from validator.suites.plain_gaussian import PlainGaussian

TIMES = np.arange(9) / 2
CURVE = rv.Curve([1, 2, 4], [0.965, 0.925, 0.835])
MODEL = rv.LiborMarketModel(CURVE, TIMES, np.linspace(0.3, 0.18, 7), beta=0.2, factors=3)
DEAL = rv.Bermudan(start=1, end=4, period=0.5, strike=0.05)
FEW = rv.MonteCarlo(paths=8192, training_paths=8192, outer_paths=1, inner_paths=32, upper_bound=True)


def test_the_bits_do_not_depend_on_the_threads():
    one, two = (rv.price(MODEL, [DEAL], replace(FEW, threads=count), greeks=True) for count in (1, 3))
    assert one == two


def test_a_poor_rule_widens_the_bracket_around_the_same_price():
    (good,), (poor,) = (rv.price(MODEL, [DEAL], replace(FEW, **more)) for more in ({}, {"training_paths": 32}))
    assert poor.value < good.value < poor.upper_bound + 3 * poor.upper_std_error
    assert 0 <= good.upper_bound - good.value < 0.01 * good.value
    assert 0.3 < sum(one.value for one in good.exercise_probabilities) < 1


def test_a_right_today_that_is_deep_in_the_money_is_used():
    terms = {"start": 0, "end": 4, "period": 0.5, "strike": -0.2}
    (ours,) = rv.price(MODEL, [rv.Bermudan(**terms)], FEW)
    assert ours.value == pytest.approx(rv.price(rv.BlackModel(CURVE, 0), [rv.Swap(**terms)])[0].value, abs=1e-14)


def test_no_path_in_the_money_is_worth_nothing_and_says_so():
    (ours,) = rv.price(MODEL, [replace(DEAL, strike=0.9)], FEW)
    assert (ours.value, "Few paths" in ours.warning) == (pytest.approx(0, abs=1e-12), True)


@pytest.mark.parametrize("more", [{"factors": 1}, {"factors": 3, "displacement": 0.02}, {}, {"dynamics": "normal"}])
@pytest.mark.parametrize(
    ("measure", "scheme"), [("spot", "predictor-corrector"), ("terminal", "euler"), (2.0, "predictor-corrector")]
)
def test_adjoint_deltas_are_the_bumped_ones(more, measure, scheme):
    def model(bump):
        forwards = CURVE.forwards(TIMES) + bump * (np.arange(8) == 3)
        size = 0.01 if "dynamics" in more else 0.25
        return rv.LiborMarketModel(rv.Curve(TIMES[1:], 1 / np.cumprod(1 + forwards / 2)), TIMES, size, beta=0.2, **more)

    method = replace(FEW, measure=measure, scheme=scheme, upper_bound=False)
    policy = ExerciseStrategy(model(0), claim_of(DEAL).options, method)
    plans = tuple(build_plan(model(bump), method, needs_of(policy.swaps)) for bump in (1e-6, -1e-6))
    (ours,) = rv.price(model(0), [DEAL], method, greeks=True)
    assert ours.deltas[3].value == pytest.approx(bumped_slopes(policy, [plans], 2e-6)[0].value, abs=1e-7)


@pytest.mark.parametrize("structure", ["THFRV", "THSRV", "CONST"])
def test_coterminal_fits_reprice_or_name_their_bucket(structure):
    vols = np.linspace(0.2, 0.22, 7)
    model = rv.CoterminalModel(CURVE, TIMES, vols, structure, beta=0.1, factors=2)
    np.testing.assert_allclose(Swaps.coterminal(model, 8).volatilities(model), vols, atol=1e-13)
    with pytest.raises(rv.InputError, match=f"{structure} has no solution in bucket"):
        rv.CoterminalModel(CURVE, TIMES, np.where(np.arange(7) == 3, 0.02, vols), structure)


def test_greeks_and_the_bracket_through_the_command(cli, black_job):
    model = {"kind": "lmm", "period": 0.5, "horizon": 4, "coterminal_vols": 0.2, "structure": "THSRV"}
    path = black_job(
        {"kind": "bermudan", "exercises": [1, 2, 3]}, model=model, method={"paths": 8192, "upper_bound": True}
    )
    (trade,) = cli("price", path, "--greeks", "--json").json["trades"]
    assert trade["value"] <= trade["upper_bound"] < 1.01 * trade["value"]
    assert [len(trade[name]) for name in ("deltas", "vegas", "recalibration_vegas")] == [8, 3, 7]
    assert "Upper bound" in cli("price", path, "--greeks").out


def test_the_bracket_allows_for_waiting_that_no_path_shows():
    """Every path of this run exercises at once, so both bounds are the swap, 0.0007 bp short of the exact value."""
    gaussian, deal = (
        PlainGaussian(CURVE_OF_SUITES, [0.2], [[1e-4]]),
        replace(bracket.DEAL, strike=0.07, side="receiver"),
    )
    method = rv.MonteCarlo(paths=2**16, training_paths=2**15, outer_paths=1024, inner_paths=128, upper_bound=True)
    (found,) = LmmEngine(bracket.as_libor_model(gaussian), method).references([claim_of(deal)])
    assert found.lower.value + 100 * found.lower.std_error < gaussian.bermudan(deal).value < found.upper.value
