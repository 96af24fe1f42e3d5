from unittest.mock import patch

import numpy as np
import pytest

from validator import run_suites
from validator.models.lmm import plan
from validator.suites import SUITE_NAMES


@pytest.mark.parametrize("name", SUITE_NAMES)
@pytest.mark.parametrize("profile", ["quick", "standard"])
def test_suite_passes(name, profile):
    record = run_suites(name, profile=profile)
    assert [check for check in record.checks if check.verdict not in ("pass", "known-discrepancy")] == []
    assert len({check.id for check in record.checks}) == len(record.checks) > 20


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
