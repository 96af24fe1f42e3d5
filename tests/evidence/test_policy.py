from datetime import UTC, datetime, timedelta

import pytest
from pypdf import PdfReader

import validator as rv
from validator.evidence.comparison import Tolerance, Yardstick
from validator.evidence.outcomes import Outcome, Review
from validator.evidence.policy import Policy, matches
from validator.evidence.record import Section
from validator.evidence.revisions import REVISIONS
from validator.evidence.runner import Runner

TODAY = datetime.now(UTC).date()
WAIVER = '[[waiver]]\nchecks = "check/prices/a"\nreason = "Known rounding."\nexpires = {}\n'
LOOSER = '[[tolerance]]\nchecks = "check/*"\nrelative = 0.5\nreason = "A coarse tree."\n'


@pytest.fixture
def failing(black_job):
    return black_job({"submitted": 0.013})


def test_exceptions_are_on_the_first_page(cli, write, failing, tmp_path):
    policy = write("policy.toml", '[model]\nname = "Desk model"\n' + LOOSER + WAIVER.format(TODAY + timedelta(1)))
    assert cli("check", failing, "--policy", policy, "--out", "out").status == 0
    first_page = " ".join(PdfReader(tmp_path / "out" / "report.pdf").pages[0].extract_text().split())
    for words in ("Desk model", "loosened to 0.5 relative", "A coarse tree.", "Known rounding."):
        assert words in first_page
    policy.unlink()
    assert cli("verify", "out", "--replay").status == 0


def test_a_waiver_holds_until_it_expires(write, failing):
    valid, expired = (
        rv.check(failing, policy=write("p.toml", WAIVER.format(TODAY + timedelta(days)))) for days in (1, -1)
    )
    assert (valid.exit_status, valid.checks[0].verdict, valid.checks[0].waived_verdict) == (0, "waived", "fail")
    assert (expired.exit_status, [one.verdict for one in expired.checks]) == (1, ["fail", "fail"])


def test_a_tighter_tolerance_is_no_exception(write, black_job):
    record = rv.check(black_job({"submitted": 0.0122}), policy=write("p.toml", LOOSER.replace("0.5", "1e-9")))
    assert (record.verdict, record.exceptions) == ("fail", [])


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        (LOOSER.replace("check/*", "check/price"), "matches no check"),
        (WAIVER.format(TODAY).replace("/a", "/b"), "matches no check"),
        (LOOSER.replace("A coarse tree.", " "), "reason"),
        (WAIVER.format('"soon"'), "expires"),
    ],
)
def test_errors(write, failing, policy, message):
    with pytest.raises(rv.InputError, match=message):
        rv.check(failing, policy=write("p.toml", policy))


def record_under(pattern, section="bermudan/swap-market"):
    rule = {"checks": pattern, "reason": "Agreed."}
    policy = Policy.parse(
        {"tolerance": [rule | {"absolute": 1e-9}], "waiver": [rule | {"expires": TODAY + timedelta(1)}]}
    )
    check = Yardstick("Another model", "identity", Tolerance("A tenth.", 0.1)).equal("0.05/price", "Price", 1.0, 1.01)
    outcome = Outcome(Section(id=section, chapter="", title="", claim="", method=""), [check])
    return Runner(policy=policy).record("", Review([outcome]))


@pytest.mark.parametrize(
    "pattern", ["bermudan/swap-market/claim", "bermudan/swap-market/claim/0.1/price", "*/claim/*/vega/10y", "*claim*"]
)
def test_a_policy_for_retired_checks_still_loads_and_is_said_to_be_idle(pattern):
    record = record_under(pattern)
    assert [check.verdict for check in record.checks] == ["pass"]
    idle, waiver = record.exceptions
    assert f"The tolerance for {pattern} has no effect, since its checks are retired." in idle
    assert "used by 0 of its checks" in waiver


def test_a_pattern_that_also_has_live_checks_applies_to_them():
    record = record_under("bermudan/*/price")
    assert (record.checks[0].waived_verdict, len(record.exceptions)) == ("fail", 1)


@pytest.mark.parametrize(
    ("pattern", "section"),
    [
        ("bermudan/swap-market/claim/0.11/price", "bermudan/swap-market"),
        ("bermudan/swap-market/claim", "rfr/bootstrap"),
    ],
)
def test_a_pattern_that_never_matched_in_such_a_run_is_an_error(pattern, section):
    with pytest.raises(rv.InputError, match="matches no check"):
        record_under(pattern, section)


def test_each_retirement_lists_its_ids():
    for revision in REVISIONS:
        assert bool(revision.ids) == revision.retired
        assert all(matches(id, revision.checks) for id in revision.ids)
