import json
import os
import signal
import subprocess
import sys
from dataclasses import replace
from unittest.mock import patch

import pytest

from validator.core.estimate import Approximate
from validator.evidence.comparison import Tolerance, Yardstick
from validator.suites import lmm_drift

COMMAND = [sys.executable, "-m", "validator"]


def test_run_writes_its_files(cli, tmp_path):
    outcome = cli("run", "--suite", "lmm-drift", "--profile", "quick", "--seed", 5, "--out", "out")
    assert (outcome.status, "PASS" in outcome.out) == (0, True)
    written = {path.name for path in (tmp_path / "out").iterdir()}
    assert written >= {"results.json", "report.html", "report.pdf", "junit.xml", "manifest.json"}
    results = json.loads((tmp_path / "out" / "results.json").read_bytes())
    assert (results["format_version"], results["verdict"], results["settings"]["seed"]) == (1, "pass", 5)
    assert sum("Table 1" in check["source"] for check in results["checks"]) == 36
    assert cli("run", "--out", "out").status == 2


@pytest.mark.parametrize(("value", "status"), [(0, 0), (5, 1), (Approximate(0, 5), 3), (None, 3)])
def test_exit_status(cli, tmp_path, value, status):
    def gather(run):
        yield Yardstick("s", "identity", Tolerance("r", 1)).equal("a", "a", 1 / 0 if value is None else value, 0)

    suite = replace(lmm_drift.SUITE, benchmarks=[replace(lmm_drift.SUITE.benchmarks[0], gather=gather)])
    with patch.object(lmm_drift, "SUITE", suite):
        outcome = cli("run", "--suite", "lmm-drift", "--json")
    assert (outcome.status, len(outcome.json["checks"])) == (status, 1)
    assert len(list(tmp_path.glob("reports/*/report.pdf"))) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "--suite", "lmm-drfit"], "did you mean 'lmm-drift'?"),
        (["run", "--threads", "0"], "threads is 0"),
        (["run", "--seed", "-1"], "seed is -1"),
        (["run", "--profile", "fast"], "fast"),
        (["price", "missing.toml"], "missing.toml: cannot be read"),
    ],
)
def test_bad_usage(cli, arguments, message):
    outcome = cli(*arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_list(cli):
    assert "lmm-drift/moments" in [case["id"] for case in cli("list", "--json").json["cases"]]


def test_portable_back_end_gives_the_same_prices(cli, examples):
    job = examples / "price" / "job.toml"
    environment = os.environ | {"VALIDATOR_BACK_END": "portable"}
    portable = json.loads(subprocess.check_output([*COMMAND, "price", job, "--json"], env=environment))
    for theirs, ours in zip(portable["trades"], cli("price", job, "--json").json["trades"], strict=True):
        assert theirs["value"] == pytest.approx(ours["value"], rel=1e-11)


@pytest.mark.parametrize("threads", ["1", "2"])
def test_ctrl_c_ends_a_run_that_would_take_minutes(tmp_path, threads):
    arguments = [*COMMAND, "run", "--profile", "deep", "--threads", threads]
    with subprocess.Popen(
        arguments,
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        next(line for line in process.stderr if "gbp-fra" in line)
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 130
    assert not list(tmp_path.iterdir())


def test_help_imports_nothing_heavy():
    code = "import sys, validator.cli.app; print({'numpy', 'pydantic', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
