import subprocess
import sys
import time
import tracemalloc

import numpy as np
import pytest
from pyarrow import csv
from scipy.optimize import minimize

import validator as rv
from validator.models.lmm import fit_twin as twin
from validator.models.lmm.correlation import correlation_slack
from validator.models.lmm.swap_rates import Swaps
from validator.suites.eur_2001 import CAPLETS, CURVE, SWAPTIONS


def command(*arguments, status=0):
    return f"""from validator.cli.app import main
try:
    main({list(map(str, arguments))})
except SystemExit as stop:
    assert stop.code == {status}"""


def timed(work, *arguments):
    start = time.perf_counter()
    return work(*arguments), time.perf_counter() - start


def test_calibration(race, figure):
    def ours():
        return rv.calibrate("lmm", CURVE, SWAPTIONS, CAPLETS, starts=1)

    basket, model = ours()._basket, ours().model
    weights = Swaps.under(basket.swaps, model).weights[:, 1:]

    def objective(point):
        vols = twin.volatilities(point, weights, basket.expiries, model.times[1:-1], CAPLETS.vols)
        return 1e3 * np.mean((vols / basket.vols - 1) ** 2)

    def plain():
        slack = {"type": "ineq", "fun": lambda point: correlation_slack(*point[2:])}
        bounds = [(0.01, 10), (0, 1), (0, 2), (0, 1), (0.01, 1)]
        return minimize(
            objective, [5.01, 0.56, 1.22, 0.001, 0.29], method="SLSQP", bounds=bounds, constraints=[slack], tol=1e-11
        )

    fast, slow = race(ours, plain)
    assert ours().rms == pytest.approx(np.sqrt(plain().fun / 1e3), abs=1e-6)
    figure("The 80-quote fit: times a plain NumPy objective under SciPy", slow / fast, at_least=10)


def test_reading_is_linear(race, figure, write):
    def reader(days):
        path = write(
            f"{days}.csv", "time,df\n" + "".join(f"{day / 365:.6f},{0.9999**day:.10f}\n" for day in range(1, days + 1))
        )
        return lambda: rv.read_curve(path)

    large, small, peaks = reader(100_000), reader(10_000), []
    long, short = race(large, small, rounds=2)
    for read in (large, small):
        tracemalloc.start()
        assert read().times[0] > 0
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    figure("Reading a daily curve, 100,000 rows against 10,000: times the time", long / short, at_most=12)
    figure("Reading a daily curve, 100,000 rows against 10,000: times the memory", peaks[0] / peaks[1], at_most=12)


def test_large_books(figure, peak_megabytes, job, write):
    curve, runs = rv.Curve.flat(0.05, 0.5), []
    for count in (1000, 10_000):
        book = [rv.Swaption(start=1 + i % 8, end=10, period=0.5, strike=0.04 + i / count / 50) for i in range(count)]
        values = (
            one.value * (1.2 if i % 100 == 0 else 1) for i, one in enumerate(rv.price(rv.BlackModel(curve, 0.2), book))
        )
        rows = (
            f"t{i},swaption,{one.start},10,0.5,{one.strike},{value}\n"
            for i, (one, value) in enumerate(zip(book, values, strict=True))
        )
        write("trades.csv", "id,kind,start,end,period,strike,submitted\n" + "".join(rows))
        model = {"kind": "lmm", "period": 0.5, "horizon": 10, "volatility": 0.2}
        path = job(
            market={"curve": {"flat_forward": 0.05, "period": 0.5}},
            model=model,
            trades="trades.csv",
            check={"tolerance_bp": 3},
        )
        runs.append(timed(peak_megabytes, command("check", path, "--out", count, status=1)))
        figure(f"check, {count:,} swaptions, with reports: seconds", runs[-1][1])
        figure(f"check, {count:,} swaptions, with reports: peak MB", runs[-1][0])
    assert runs[0][0] > 0
    figure("check, 10,000 swaptions against 1,000: times the time", runs[1][1] / runs[0][1], at_most=11)


def test_a_large_scenario_set(figure, peak_megabytes, race, job, write, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    write("curve.csv", "time,df\n1,0.97\n60,0.15\n")
    path = job(market={"curve": "curve.csv"}, model={"kind": "hull-white", "mean_reversion": 0.1, "volatility": 0.008})
    peak_megabytes(command("generate", path, "set.csv", "--scenarios", 10_000, "--years", 50, "--step", "1M"))
    peak, seconds = timed(peak_megabytes, command("scenarios", "set.csv", "--curve", "curve.csv"))
    assert peak > 0
    figure("10,000 scenarios of 600 dates, with three bonds: peak MB", peak, at_most=1024)
    figure("10,000 scenarios of 600 dates, with three bonds: seconds", seconds)
    ours, theirs = race(lambda: rv.check_scenarios("set.csv", "curve.csv"), lambda: csv.read_csv("set.csv"), rounds=3)
    figure("The same with no reports: times what pyarrow takes to read the file", ours / theirs, at_most=3)
    figure("The same with reports, as a command: times what pyarrow takes", seconds / theirs)


@pytest.mark.parametrize(("arguments", "budget"), [("--help", 0.3), ("run --profile quick", 10), ("run", 60)])
def test_budgets(figure, tmp_path, arguments, budget):
    done, seconds = timed(
        lambda: subprocess.run(
            [sys.executable, "-m", "validator", *arguments.split()], cwd=tmp_path, capture_output=True
        )
    )
    assert done.returncode == 0
    figure(f"validator {arguments}: seconds", seconds, at_most=budget)
