import os
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest

from validator import run_suites
from validator.evidence.policy import matches
from validator.evidence.record import Record
from validator.evidence.revisions import REVISIONS
from validator.models.lmm import plan
from validator.suites import SUITE_NAMES

MANUAL = Path(__file__).parents[2] / "docs" / "literature.md"


def too_loose(check):
    """A reference of 0 means that the value is itself an error. No rate, price or chance may be out by over 1%."""
    if check.relation != "equal" and check.tolerance == 0:
        return False
    return check.tolerance > (abs(check.reference) / 4 if check.reference else 0.01)


def require_checks_that_can_fail(record):
    assert [one.id for one in record.checks if too_loose(one) and "a pass says little" not in one.note] == []
    assert [one.id for one in record.checks if one.reference_kind == "target"] == []


@pytest.mark.parametrize("name", SUITE_NAMES)
def test_quick_suite_passes_on_another_seed(name):
    record = run_suites(name, profile="quick", seed=2)
    assert [check for check in record.checks if check.verdict not in ("pass", "known-discrepancy")] == []
    assert len({check.id for check in record.checks}) == len(record.checks) > 20
    require_checks_that_can_fail(record)


@pytest.mark.skipif(not os.environ.get("LONG_TESTS"), reason="the standard profile takes minutes: make test-long")
def test_the_default_run_passes(cli):
    outcome = cli("run", "--json")
    assert [one for one in outcome.json["checks"] if one["verdict"] not in ("pass", "known-discrepancy")] == []
    assert outcome.status == 0
    assert {one["id"].split("/")[0] for one in outcome.json["checks"]} == set(SUITE_NAMES)
    record = Record.model_validate(outcome.json)
    require_checks_that_can_fail(record)
    require_the_manuals_figures({check.id: check for check in record.checks})
    assert sum(map(too_loose, record.checks)) < 0.02 * len(record.checks)
    for revision in REVISIONS:
        if revision.checks.split("/")[0] in SUITE_NAMES:
            assert any(matches(check.id, revision.checks) for check in record.checks) != revision.retired


def require_the_manuals_figures(checks):
    for model in ("generalized-1", "normal-1", "generalized-2", "normal-2"):
        printed, refit = (checks[f"ho-lee/fits/{model}/{id}"] for id in ("printed-parameters", "figure-1"))
        assert f"| {printed.reference:.2%} | {printed.value:.2%} | {refit.value:.2%} |" in MANUAL.read_text()


def test_a_selection_that_matches_nothing_is_an_error(cli):
    outcome = cli("run", "--suite", "rfr", "--case", "rfr/hul-white")
    assert (outcome.status, "did you mean 'rfr/hull-white'" in outcome.err) == (2, True)


def test_lmm_drift_fails_when_the_drift_is_a_tenth_too_small():
    def weaker_drift(steps, stops, observed):
        stages, matrices = pack(steps, stops, observed)
        for step, stage in zip(steps, stages, strict=True):
            stage[3] = len(matrices)
            matrices = np.append(matrices, 0.9 * step.root @ step.root.T)
        return stages, matrices

    pack = plan._pack
    with patch.object(plan, "_pack", weaker_drift):
        record = run_suites("lmm-drift", profile="quick", seed=7)
    failed = {check.section.split("/")[1] for check in record.checks if check.verdict == "fail"}
    assert failed >= {"moments", "in-arrears-fra", "trigger-swap", "bonds"}
