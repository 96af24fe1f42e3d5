import math
from dataclasses import replace

import numpy as np
import pytest

from validator.core.estimate import REPLICATES, Approximate, Estimate
from validator.evidence.cases import Case, run_cases
from validator.evidence.comparison import Tolerance, Yardstick
from validator.evidence.outcomes import NotTested, Review
from validator.evidence.record import Record, Section
from validator.evidence.runner import Runner

EXACT = Yardstick("a formula", "closed form", Tolerance("one", absolute=1))
PRINTED = replace(EXACT, kind="published figure")


def run(*cases):
    sections = [Section(id=f"s/{i}", chapter="c", title="t", claim="c", method="m") for i in range(len(cases))]
    return Runner().record(
        "title", Review(run_cases([Case(*pair) for pair in zip(sections, cases, strict=True)]), {"command": "run"})
    )


def verdicts(*evidence):
    return [check.verdict for check in run(lambda: evidence).checks]


def noisy(value, std_error):
    return Estimate(value + std_error * math.sqrt(REPLICATES - 1) * np.resize([1.0, -1.0], REPLICATES), 1024)


@pytest.mark.parametrize(
    ("value", "equal", "at_most", "at_least"),
    [
        (1.0, "pass", "pass", "pass"),
        (1.01, "fail", "fail", "pass"),
        (-5, "fail", "pass", "fail"),
        (Approximate(0.5, 0.5), "pass", "pass", "pass"),
        (Approximate(0.5, 0.6), "inconclusive", "inconclusive", "pass"),
        (Approximate(1.5, 0.6), "inconclusive", "inconclusive", "pass"),
        (Approximate(0, std_error=0.5), "inconclusive", "inconclusive", "inconclusive"),
        (noisy(0, 10), "inconclusive", "inconclusive", "inconclusive"),
        (noisy(3, 0.1), "fail", "fail", "pass"),
        (math.nan, "fail", "fail", "fail"),
        (-math.inf, "fail", "fail", "fail"),
        (Approximate(0, math.nan), "error", "error", "error"),
    ],
)
def test_the_rule(value, equal, at_most, at_least):
    found = verdicts(
        EXACT.equal("a", "", value, 0), EXACT.at_most("b", "", value, 0), EXACT.at_least("c", "", value, 0)
    )
    assert found == [equal, at_most, at_least]


def test_the_suggested_paths_settle_an_inconclusive_check():
    (check,) = run(lambda: [EXACT.equal("a", "", noisy(0.5, 1), 0)]).checks
    assert f"{check.paths_to_settle:,} paths" in check.note
    assert verdicts(EXACT.equal("a", "", noisy(0.5, math.sqrt(1024 / check.paths_to_settle)), 0)) == ["pass"]


def test_bands_widen_with_the_number_of_checks_and_common_noise_cancels():
    one, many = (run(lambda n=n: [EXACT.equal(str(i), "", noisy(0, 1), 0) for i in range(n)]) for n in (1, 500))
    assert many.checks[0].uncertainty > one.checks[0].uncertainty > 3.29
    assert verdicts(EXACT.equal("a", "", noisy(0.5, 9), noisy(0, 9))) == ["pass"]


@pytest.mark.parametrize(
    ("pin", "expected"), [(5, "known-discrepancy"), (9, "fail"), (Approximate(5, 2), "inconclusive")]
)
def test_a_known_discrepancy_stands_only_while_it_is_pinned(pin, expected):
    missed = PRINTED.equal("a", "", 5, 0).known_discrepancy("a misprint", ["pin"])
    assert verdicts(missed, EXACT.equal("pin", "", 5, pin))[0] == expected


def test_a_discrepancy_excuses_no_nan_and_no_missing_pin():
    assert verdicts(PRINTED.equal("a", "", 5, 0).known_discrepancy("why", ["a"])) == ["error"]
    lost = PRINTED.equal("a", "", math.nan, 0).known_discrepancy("why", ["pin"])
    assert verdicts(lost, EXACT.equal("pin", "", 0, 0))[0] == "fail"
    with pytest.raises(ValueError, match="published figure"):
        EXACT.equal("a", "", 5, 0).known_discrepancy("why", ["pin"])


def test_a_case_that_raises_leaves_the_others_running():
    def broken():
        yield EXACT.equal("a", "", 0, 0)
        raise ZeroDivisionError("oops")

    record = run(broken, lambda: [EXACT.equal("a", "", 0, 0)], list)
    assert [check.verdict for check in record.checks] == ["pass", "error", "pass", "error"]
    assert record.exit_status == 3
    assert run(broken, lambda: [EXACT.equal("a", "", 9, 0)]).exit_status == 1


def test_checking_nothing_is_no_pass():
    assert run(lambda: [NotTested("anything")]).exit_status == 3


def test_the_record_survives_json_with_a_nan_in_it():
    record = run(lambda: [EXACT.equal("a", "", math.nan, 0)])
    assert Record.model_validate_json(record.model_dump_json()) == record
