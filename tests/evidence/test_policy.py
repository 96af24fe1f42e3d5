from datetime import UTC, datetime, timedelta

import pytest
from pypdf import PdfReader

import validator as rv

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
