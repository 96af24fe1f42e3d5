"""Sets and quotes that other people made: QuantLib's paths and prices, and real curves and cubes."""

import os

import numpy as np
import pytest
import QuantLib as ql

import validator as rv
from tests.scenarios.generators import Simulated
from tests.scenarios.trials import by_id, judged, open_checks

TODAY, DAYS = ql.Date(15, 1, 2026), ql.SimpleDayCounter()
STEPS_A_YEAR, YEARS, TERMS, COUNT = 12, 10, (1, 3, 10), 1000


def quantlibs_set(curve, reversion, volatility, seed):
    model, process = ql.HullWhite(curve, reversion, volatility), ql.HullWhiteProcess(curve, reversion, volatility)
    steps = STEPS_A_YEAR * YEARS
    normals = ql.GaussianRandomSequenceGenerator(
        ql.UniformRandomSequenceGenerator(steps, ql.UniformRandomGenerator(seed))
    )
    paths = ql.GaussianPathGenerator(process, YEARS, steps, normals, False)
    rates = np.array([list(paths.next().value()) for _ in range(COUNT)]).T
    integrals = np.cumsum(rates[1:] + rates[:-1], axis=0) / (2 * STEPS_A_YEAR)
    annual = rates[STEPS_A_YEAR::STEPS_A_YEAR]
    bonds = {
        f"zcb_{term}": np.array(
            [[model.discountBond(t, t + term, rate) for rate in row] for t, row in enumerate(annual, 1)]
        )
        for term in TERMS
    }
    deflators = np.exp(-integrals[STEPS_A_YEAR - 1 :: STEPS_A_YEAR])
    return Simulated(np.arange(1.0, YEARS + 1), {"deflator": deflators, **bonds}, annual)


def quantlibs_quotes(curve, reversion, volatility):
    engine, rows = ql.JamshidianSwaptionEngine(ql.HullWhite(curve, reversion, volatility)), []
    calendar, year = ql.NullCalendar(), ql.Period("1Y")
    index = ql.IborIndex("annual", year, 0, ql.EURCurrency(), calendar, ql.Unadjusted, False, DAYS, curve)
    for expiry in (1, 2, 5, 10):
        for tenor in (1, 2, 5, 10):
            guess = ql.QuoteHandle(ql.SimpleQuote(0.01))
            terms = (expiry * year, tenor * year, guess, index, year, DAYS, DAYS, curve)
            helper = ql.SwaptionHelper(*terms, ql.BlackCalibrationHelper.PriceError, ql.nullDouble(), 1.0, ql.Normal)
            helper.setPricingEngine(engine)
            rows.append(f"{expiry}Y,{tenor}Y,{helper.impliedVolatility(helper.modelValue(), 1e-10, 100, 1e-4, 0.1)}\n")
    return "expiry,tenor,normal vol\n" + "".join(rows)


@pytest.mark.parametrize("seed", range(1, 31 if os.environ.get("LONG_TESTS") else 2))
def test_quantlibs_hull_white_passes_on_its_own_quotes_and_fails_on_others(seed):
    rate, reversion, volatility = np.random.default_rng(seed).uniform((-0.005, 0.01, 0.004), (0.06, 0.2, 0.013))
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = TODAY
        curve = ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, DAYS))
        simulated = quantlibs_set(curve, reversion, volatility, seed)
        own, other = (quantlibs_quotes(curve, reversion, share * volatility) for share in (1, 1.2))
    text = f"time,discount_factor\n30,{np.exp(-30 * rate):.12f}\n"
    assert open_checks(judged(simulated, text, swaption_vols=own)) == {}
    assert by_id(judged(simulated, text, swaption_vols=other))["swaptions/pooled"].verdict == "fail"


def test_a_set_on_eiopas_curve_against_a_real_cube(real_data, job, cli):
    curve = {
        "file": str(real_data / "eiopa_2022-12_curves_no_va.csv"),
        "column": "Euro",
        "kind": "zero",
        "compounding": "annual",
    }
    path = job(market={"curve": curve}, model={"kind": "hull-white", "mean_reversion": 0.03, "volatility": 0.012})
    cli("generate", path, "set.parquet", "--scenarios", 1000, "--years", 60, "--step", "1Y", "--terms", "1,2,5,10,30")
    assert rv.check_scenarios("set.parquet", curve).verdict == "pass"
    cube = {"file": real_data.parent / "smile" / "strata_eur_2016-02-29.csv", "vol_type": "normal"}
    record = rv.check_scenarios("set.parquet", curve, swaption_vols=cube)
    assert {id.partition("/")[0] for id in open_checks(record)} == {"swaptions"}
    assert by_id(record)["swaptions/pooled"].value > 1.3
