"""The same bits on threads and on a Dask cluster on loopback, and a run that resumes."""

import os
import signal
import subprocess
import sys
import time

import pytest

import validator as rv
from validator.core.executor import on_cluster
from validator.review.prices import checkpoints

LMM = {"kind": "lmm", "period": 0.5, "horizon": 4, "volatility": 0.2, "beta": 0.1}
METHOD = {"paths": 4096, "training_paths": 2048, "inner_paths": 32}


@pytest.fixture
def book(black_job):
    bermudans = [{"id": f"b{i}", "kind": "bermudan", "strike": 0.05 + i / 1000, "submitted": 0.02} for i in range(8)]
    return black_job(
        {"submitted": 0.0122}, *bermudans, model=LMM, method=METHOD, check={"tolerance": 0.002, "max_paths": 4096}
    )


@pytest.fixture
def cluster():
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=50,
    ) as running:
        yield running


@pytest.mark.filterwarnings("ignore")
def test_a_cluster_gives_the_same_bits_though_a_worker_dies(cli, book, black_job, cluster, monkeypatch):
    local, saves = rv.check(book), []
    keep, victim = checkpoints.Checkpoints.save, cluster.workers[0].pid

    def save_then_kill(self, *arguments):
        saves.append(keep(self, *arguments))
        if len(saves) == 2:
            os.kill(victim, signal.SIGKILL)

    monkeypatch.setattr(checkpoints.Checkpoints, "save", save_then_kill)
    remote = cli("check", book, "--scheduler", cluster.scheduler_address, "--json").json
    assert (remote["checks"], len(saves)) == (local.model_dump(mode="json")["checks"], 9)
    one_trade = rv.Job(
        black_job({"kind": "bermudan"}, name="one.toml", model=LMM, method=METHOD | {"upper_bound": True})
    )
    cases = {"cases": ["rfr/hull-white", "rfr/negative-rates"], "profile": "quick"}
    done_before = cluster.scheduler.n_tasks
    with on_cluster(cluster.scheduler_address):
        by_blocks, by_cases = one_trade.price(), rv.run_suites("rfr", **cases)
    assert cluster.scheduler.n_tasks > done_before + 6
    assert (by_blocks, by_cases.checks) == (one_trade.price(), rv.run_suites("rfr", **cases).checks)


def test_a_killed_run_resumes(cli, book, tmp_path):
    with subprocess.Popen(
        [sys.executable, "-m", "validator", "check", book, "--out", "out"], stderr=subprocess.DEVNULL
    ) as process:
        while len(list(tmp_path.glob(".unfinished-*/*.json"))) < 3 and process.poll() is None:
            time.sleep(0.01)
        process.kill()
    finished = len(list(tmp_path.glob(".unfinished-*/*.json")))
    resumed = cli("check", book, "--out", "out", "--resume", "--json").json
    assert resumed["settings"]["batches resumed"] == finished >= 3
    assert resumed["checks"] == rv.check(book).model_dump(mode="json")["checks"]
    assert not list(tmp_path.glob(".unfinished-*"))


def test_checkpoints_of_other_inputs_are_not_used(cli, black_job, write, monkeypatch):
    monkeypatch.setattr(checkpoints.Checkpoints, "discard", lambda self: None)
    path = black_job({"submitted": 0.0122}, market={"curve": "curve.csv"})
    for factor, resumed in ((0.79, False), (0.79, True), (0.78, False)):
        write("curve.csv", f"t,df\n1,0.94\n4,{factor}\n")
        assert ("batches resumed" in cli("check", path, "--resume", "--json").json["settings"]) == resumed
