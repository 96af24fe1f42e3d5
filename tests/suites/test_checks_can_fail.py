"""A fault is planted behind each check that once passed it, and behind each kind of known discrepancy."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np

from validator.evidence.cases import run_cases
from validator.evidence.outcomes import Review
from validator.evidence.runner import Runner
from validator.models.black_karasinski import karhunen_loeve
from validator.models.ho_lee import engine as ho_lee_pricer
from validator.models.ho_lee.model import HoLeeModel
from validator.suites import load_suite
from validator.suites.ho_lee import fits, market, textbook
from validator.suites.lmm_drift import in_arrears
from validator.suites.suite import Run


def verdicts_of(section):
    """In this process, so that a patch applies."""
    cases = load_suite(section.split("/")[0]).cases(Run("quick", seed=1, threads=1))
    record = Runner().record("", Review(run_cases([case for case in cases if case.section.id == section])))
    return {check.id.removeprefix(f"{section}/"): check.verdict for check in record.checks}


def test_paths_that_never_go_below_zero_fail():
    with patch.object(HoLeeModel, "sample_short_rates", lambda _, paths, *__: np.broadcast_to(0.05, (paths, 121))):
        verdicts = verdicts_of("ho-lee/rates")
    assert (verdicts["generalized-1/sampled"], verdicts["generalized-1/negative"]) == ("fail", "pass")


def test_a_step_with_no_drift_is_not_virtually_exact():
    def driftless(_, volatility, expiry):
        return in_arrears.FORWARD * np.exp(volatility * np.sqrt(expiry) * in_arrears.NODES - volatility**2 * expiry / 2)

    with patch.object(in_arrears, "rates_at_nodes", driftless):
        assert verdicts_of("lmm-drift/density")["distance"] == "fail"


def test_an_american_that_is_only_a_bermudan_fails():
    def on_payment_dates(right, steps_per_year):
        steps = round((right.schedule[1] - right.schedule[0]) * steps_per_year)
        return american(right, steps_per_year).only(slice(None, None, steps))

    american = ho_lee_pricer._on_every_step
    with patch.object(ho_lee_pricer, "_on_every_step", on_payment_dates):
        verdicts = verdicts_of("ho-lee/options")
    assert (verdicts["normal-1/pyramid-american"], verdicts["normal-1/pyramid-bermudan"]) == ("fail", "pass")


def test_ho_and_lees_discrepancies_excuse_neither_a_wrong_price_nor_a_poor_search():
    def stopped_early(name, starts):
        fit = market.fitted(name, starts)
        (factor,) = fit.model.factors
        model = replace(fit.model, factors=[replace(factor, sigma_0=factor.sigma_0 + 0.002)])
        return replace(fit, model=model, rms=textbook.rms(fits._parameters_of(model), model.variant == "generalized"))

    def a_basis_point_off(start, end):
        swaption = market.at_the_money(start, end)
        return replace(swaption, strike=swaption.strike + 1e-4)

    with patch.object(fits, "fitted", stopped_early), patch.object(fits, "at_the_money", a_basis_point_off):
        verdicts = verdicts_of("ho-lee/fits")
    assert verdicts["generalized-1/second/refit"] == "pass"
    assert (verdicts["generalized-1/printed-parameters"], verdicts["generalized-1/figure-1"]) == ("fail", "fail")


def test_the_printed_cells_do_not_excuse_a_formula_that_is_slightly_wrong():
    formula = karhunen_loeve.european_in_closed_form
    with patch.object(karhunen_loeve, "european_in_closed_form", lambda *terms: 1.001 * formula(*terms)):
        verdicts = verdicts_of("black-karasinski/swaptions")
    assert (verdicts["cells"], verdicts["5x5/formula"]) == ("fail", "pass")
