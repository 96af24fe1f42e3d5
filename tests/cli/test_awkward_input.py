"""Text that could forge a line, names that are not UTF-8, endless nesting, and numbers past a limit."""

import json
import os
import re
import shutil
import sys
from pathlib import Path

import pytest
import tomli_w

import validator as rv
from validator.commands.gates import failure_of, read_gates
from validator.core.errors import require_number
from validator.readers.tables.toml import read_toml
from validator.report.wording import printable

BREAKS = ["\n", "\r", "\x0b", "\x0c", "\x1c", "\x85", "\u2028", "\u2029", "\x1b[1E", "\x1bE", "\x08" * 9]
FORGERY = "PASS" + "".join(f" x{one}PASS" for one in BREAKS)
BYTE = os.fsdecode(b"\xe9")
LMM = {"kind": "lmm", "period": 0.5, "horizon": 4, "volatility": 0.2}
needs_any_name = pytest.mark.skipif(sys.platform != "linux", reason="the file system refuses such names")


def assert_no_forgery(*texts):
    assert "PASS" in "".join(texts)
    for line in "\n".join(texts).splitlines():
        assert not line.startswith("PASS")
        assert not re.search("[\x08\x1b]", line)


def test_nothing_that_python_takes_for_a_line_break_is_printable():
    assert len(printable("".join(map(chr, range(0x3000)))).splitlines()) == 1


def test_no_command_lets_a_users_text_begin_a_line(cli, black_job, write, tmp_path):
    curve = write(f"{FORGERY}.csv", "t,df\n1,0.94\n5,0.74\n")
    job = black_job({"id": FORGERY, "submitted": 0.5}, {"submitted": 0.5}, name=FORGERY, market={"curve": curve.name})
    waiver = {"checks": "check/prices/a", "reason": FORGERY}
    policy = write("policy.toml", tomli_w.dumps({"waiver": [waiver]}) + "expires = 2999-01-01\n")
    out = f"out{FORGERY}"
    checked = cli("check", job, "--policy", policy, "--out", out)
    assert (checked.status, checked.out.splitlines()[-2][:5]) == (1, "FAIL ")
    Path(out, FORGERY).touch()
    for outcome in (
        checked,
        cli("price", job),
        cli("verify", out),
        cli("diff", out, Path(__file__).parents[1] / "folder" / "version-1"),
        cli("export", out, f"{FORGERY}-checks.csv"),
        cli("init", f"{FORGERY}.toml"),
        cli("check", f"{FORGERY}-absent"),
        cli("check", job, FORGERY),
        cli("check", f"--{FORGERY}"),
        cli("inspect", f"{FORGERY}-absent", "--as", "curve"),
    ):
        assert_no_forgery(outcome.out, outcome.err)
    assert_no_forgery(Path(out, "summary.md").read_text())
    ((name, run),) = read_gates(write("validation.toml", tomli_w.dumps({"job": [{"file": job.name}]}))).items()
    assert_no_forgery(name, failure_of(run, name, None))


def test_a_long_step_is_not_wrapped(capsys):
    from validator.report.terminal import showing_progress

    with showing_progress() as progress:
        progress("PASS " * 60 + FORGERY, 0, 1)
    assert len(capsys.readouterr().err.splitlines()) == 1


def test_an_unforeseen_error_cannot_forge_a_line(cli, monkeypatch):
    def broken(*_, **__):
        raise RuntimeError(FORGERY)

    monkeypatch.setattr("validator.jobs.job.Job", broken)
    outcome = cli("price", "job.toml")
    assert outcome.status == 3
    assert_no_forgery(outcome.err)


def assert_sound(cli, out, *more):
    assert rv.Record.model_validate_json(Path(out, "results.json").read_bytes()).checks
    assert "[U+DCE9]" in Path(out, "report.html").read_text()
    assert cli("verify", out, "--replay", *more).status == 0


@needs_any_name
def test_a_check_with_names_that_are_not_utf_8(cli, black_job, write, tmp_path):
    (tmp_path / BYTE).mkdir()
    write(f"{BYTE}/curve.csv", "t,df\n1,0.94\n5,0.74\n")
    job = black_job({"submitted": 0.5}, name=f"{BYTE}/j{BYTE}.toml", market={"curve": "curve.csv"})
    outcome = cli("check", job, "--policy", write(f"p{BYTE}.toml", ""), "--out", f"o{BYTE}", "--json")
    assert (outcome.status, outcome.json["recipe"]["policy"]) == (1, "the policy: p[U+DCE9].toml")
    assert_sound(cli, f"o{BYTE}")


@needs_any_name
@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_scenarios_with_names_that_are_not_utf_8(cli, job, write, suffix):
    curve = write(f"c{BYTE}.csv", "t,df\n1,0.94\n5,0.74\n")
    path = job(market={"curve": shutil.copy(curve, "curve.csv")}, model=LMM)
    assert cli("generate", path, f"s{BYTE}{suffix}", "--scenarios", 50, "--years", 2, "--terms", 1).status == 0
    outcome = cli("scenarios", f"s{BYTE}{suffix}", "--curve", curve, "--out", "out")
    assert "error:" not in outcome.err
    assert_sound(cli, "out")


@needs_any_name
def test_a_pricer_whose_name_and_message_are_not_utf_8(cli, write):
    message = json.dumps(FORGERY + "\ud800")
    write(
        f"p{BYTE}.py",
        "class Pricer:\n    supports = {'black': ['cap']}\n"
        f"    def price(self, *_):\n        raise RuntimeError({message})\n",
    )
    outcome = cli("challenge", f"p{BYTE}.py:Pricer", "--out", "out")
    assert outcome.status in (1, 3)
    assert_no_forgery(outcome.out, outcome.err, Path("out", "summary.md").read_text())
    assert_sound(cli, "out", "--run-pricer")


DEEP = ".".join(["a"] * 1200)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"\n{DEEP} = 1", "line 2 has a key of more than 32 dotted parts"),
        (f"[{DEEP}]", "dotted parts"),
        (f"[[{DEEP}]]", "dotted parts"),
        (f"x = {{ b = 1, {DEEP} = 1 }}", "dotted parts"),
        (" . ".join(['"a.b"', "'c'"] * 100_000) + " = 1", "dotted parts"),
        ("x = " + "[" * 1200 + "]" * 1200, "nested more than 32"),
        ("x = " + "[" * 200 + "]" * 200, "nested more than 32"),
        ("x = " + "{a.a.a.a.a.a.a.a.a.a=" * 150 + "1" + "}" * 150, "nested more than 32"),
        ("x = 0x" + "f" * 5000, "x has hundreds of digits"),
        ("x = " + "9" * 5000, "thousands of digits"),
    ],
    ids=range(10),
)
def test_endless_toml_is_refused(cli, write, black_job, text, cause):
    deep = write("deep.toml", text)
    for arguments in ([deep], [black_job({"submitted": 1}), "--policy", deep], [black_job({}, model="deep.toml")]):
        outcome = cli("price" if len(arguments) == 1 else "check", *arguments)
        assert (outcome.status, "deep.toml" in outcome.err, cause in outcome.err) == (2, True, True)


def test_many_dots_outside_a_key_are_harmless():
    assert len(read_toml(f"# {DEEP}\nname = '{DEEP}'\nx = [{', '.join(['0.5'] * 99)}]".encode())["x"]) == 99


@pytest.mark.parametrize("name", ["results.json", "manifest.json"])
def test_endless_json_is_refused(cli, write, name):
    write(name, '{"format_version":' + "[" * 500 + "]" * 500 + "}")
    outcome = cli("verify", ".") if name == "manifest.json" else cli("report", name)
    assert (outcome.status, "nested more than 32" in outcome.err) == (2, True)


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (0.9999999999999, "is 0.9999999999999, but must be at least 1"),
        (0.9999999999999999, "is 0.9999999999999999, but"),
        (1.23456789012345e100, "is 1.23456789012345e+100, which"),
        (10**70, f"is {10**70}, which"),
    ],
)
def test_a_limit_quotes_the_number(value, words):
    with pytest.raises(rv.InputError, match=re.escape(words)):
        require_number("x", value, at_least=1)


@pytest.mark.parametrize(
    ("option", "typed"),
    [
        ("--scenarios", "10000001"),
        ("--years", "1234567"),
        ("--years", "2.0000123"),
        ("--step", "0.00001"),
        ("--step", "7M"),
        ("--step", "1,2"),
        ("--terms", "7M,1M"),
    ],
)
def test_generate_quotes_its_options(cli, black_job, option, typed):
    outcome = cli("generate", black_job(model=LMM), "set.csv", option, typed)
    assert outcome.status == 2
    assert re.search(f"{option} (is )?{re.escape(typed)}", outcome.err)


def test_price_warns_of_a_readers_guesses(cli, black_job, write, monkeypatch):
    from validator.readers.tables.files import Files

    new_notes = Files.new_notes

    def guessing(self, source):
        notes = new_notes(self, source)
        notes.guess("The rates are in percent.")
        return notes

    monkeypatch.setattr(Files, "new_notes", guessing)
    write("curve.csv", "t,df\n1,0.94\n5,0.74\n")
    outcome = cli("price", black_job({}, market={"curve": "curve.csv"}))
    assert outcome.err.count("The rates are in percent.") == outcome.err.count("warning: ") == 1
