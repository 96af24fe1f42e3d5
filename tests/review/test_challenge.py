import shutil
import sys

import pytest

import validator as rv
from validator.suites.faults.formulas import FormulaPricer

BONDS = """
import os, time

class Pricer:
    supports = {"black": ["zero-bond"]}

    def price(self, request):
        print("chatter")
        if request.trade["notional"] < 0:
            %s
        return request.trade["notional"] * request.curve.discount(request.trade["end"])
"""


@pytest.mark.parametrize(
    ("statement", "note"),
    [
        ("raise KeyError('short')", "raised KeyError: 'short'"),
        ("time.sleep(600)", "gave no answer within 1 seconds"),
        ("os.abort()", "ended with signal 6"),
        ("raise SystemExit(0)", "raised SystemExit"),
        ("return float('nan')", "returned 'nan'"),
        ("return None", "which is not a number"),
        ("return 1.0, -1.0", "standard error is -1.0"),
    ],
)
def test_a_misbehaving_pricer_is_a_finding(write, statement, note):
    record = rv.challenge(f"{write('mine.py', BONDS % statement)}:Pricer", timeout=1)
    failed, *searched = [one for one in record.checks if one.verdict == "fail"]
    assert {one.section for one in searched} <= {"challenge/edges", "challenge/random"}
    assert (failed.id, note in failed.note, "Smallest case" in failed.note) == (
        "challenge/inputs/black/zero-bond/notional",
        True,
        True,
    )


def test_a_replay_runs_the_pricer_only_when_asked(cli, write, tmp_path):
    write("mine.py", BONDS % "raise NotImplementedError('no shorts')" + "open('ran', 'w').close()")
    outcome = cli("challenge", "mine:Pricer", "--out", "out", "--json")
    declined = f"declined ({len(outcome.json['skipped'])}), in black, zero-bond: no shorts"
    assert (outcome.status, declined in outcome.json["not_tested"][0]) == (0, True)
    (tmp_path / "ran").unlink()
    assert (cli("verify", "out", "--replay").status, (tmp_path / "ran").exists()) == (0, False)
    write("mine.py", BONDS % "return 0.0" + "open('ran', 'w').close()")
    assert (cli("verify", "out", "--replay", "--run-pricer").status, (tmp_path / "ran").exists()) == (1, True)


def test_a_finding_is_cut_down():
    class Caps(FormulaPricer):
        supports = {"black": ["cap"]}

    checks = rv.challenge(Caps("caplet-lacks-accrual")).checks
    note = next(one.note for one in checks if one.id.endswith("black/cap/inverted"))
    assert "cap (start 1.0, end 1.25, period 0.25" in note
    assert "notional 1.0) under black (volatility 0.27) on the flat curve" in note


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent:Pricer"], "No module named 'absent'"),
        (["mine:Other"], "has no attribute 'Other'"),
        (["mine:Pricer"], "did you mean 'black'"),
        (["mine"], "MODULE:OBJECT"),
        (["--command", "./absent"], "cannot be started"),
        (["--command", f"{sys.executable} -c 'print(1)'"], "not one JSON object"),
    ],
)
def test_a_pricer_that_cannot_start_is_bad_input(cli, write, arguments, message):
    write("mine.py", BONDS.replace('"black"', '"blak"') % "pass")
    outcome = cli("challenge", *arguments)
    assert (outcome.status, message in outcome.err) == (2, True)


@pytest.mark.skipif(not shutil.which("node"), reason="needs Node.js")
def test_another_language(cli, examples):
    assert cli("challenge", "--command", f"node '{examples}/challenge/bonds.js'").status == 0


def test_the_quantlib_adapter(examples, monkeypatch):
    monkeypatch.syspath_prepend(examples / "challenge")
    import quantlib_pricer

    monkeypatch.setattr(quantlib_pricer, "PATHS", 2048)
    pricer = quantlib_pricer.QuantLibPricer()
    pricer.supports = {
        "black": ["cap"],
        "shifted-black": ["floor", "implied-volatility"],
        "bachelier": ["swaption", "implied-volatility"],
        "lmm": ["swaption"],
    }
    checks = rv.challenge(pricer).checks
    assert {one.verdict for one in checks if "/lmm/" not in one.id} == {"pass"}
    assert {one.verdict for one in checks if "/lmm/" in one.id} == {"pass", "inconclusive"}
