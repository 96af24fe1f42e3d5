"""Several reviews in one record share one chance of a false fail."""

import pytest

from validator.core.estimate import Approximate
from validator.evidence.comparison import Tolerance, Yardstick
from validator.evidence.outcomes import Outcome, Review
from validator.evidence.record import Section
from validator.evidence.runner import Runner
from validator.jobs.inputs import open_job
from validator.readers.tables.files import Files
from validator.review.prices.check import check_prices

NOISY = Yardstick("a formula", "closed form", Tolerance("one", absolute=1)).equal(
    "a", "A", Approximate(0, std_error=0.1), 0
)


def noisy_review(name, brief=None):
    outcome = Outcome(Section(id=name, chapter="c", title="t", claim="c", method="m"), [NOISY])
    return Review([outcome], bands=brief and brief.bands([NOISY]))


def test_a_check_of_prices_and_another_review_make_one_record(black_job, tmp_path):
    path, runner = black_job({"submitted": 0.012202, "submitted_std_error": 1e-6}), Runner(Files(tmp_path))
    prices = check_prices(runner.brief(share=0.5), open_job(path.name, runner.files))
    record = runner.record("Both", prices, noisy_review("other"))
    assert [check.id for check in record.checks] == ["check/prices/a", "other/a"]
    assert (record.bands.false_fail_rate, record.bands.noisy_checks) == (pytest.approx(0.001), 2)
    assert record.checks[1].uncertainty > Runner().record("Alone", noisy_review("other")).checks[0].uncertainty


@pytest.mark.parametrize("second_share", [0.5, None])
def test_the_error_rate_cannot_be_spent_twice(second_share):
    runner = Runner()
    second = noisy_review("second", second_share and runner.brief(second_share))
    with pytest.raises(ValueError, match="spend more than"):
        runner.record("Both", noisy_review("first", runner.brief()), second)
