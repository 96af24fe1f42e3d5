from unittest.mock import patch

import numpy as np
import pytest

from validator import run_suites
from validator.models.lmm import plan
from validator.suites import SUITE_NAMES


@pytest.mark.parametrize("name", SUITE_NAMES)
def test_quick_suite_passes_on_another_seed(name):
    record = run_suites(name, profile="quick", seed=2)
    assert [check for check in record.checks if check.verdict not in ("pass", "known-discrepancy")] == []
    assert len({check.id for check in record.checks}) == len(record.checks) > 20


def test_the_default_run_passes(cli):
    outcome = cli("run", "--json")
    assert [one for one in outcome.json["checks"] if one["verdict"] not in ("pass", "known-discrepancy")] == []
    assert outcome.status == 0
    assert {one["id"].split("/")[0] for one in outcome.json["checks"]} == set(SUITE_NAMES)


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
