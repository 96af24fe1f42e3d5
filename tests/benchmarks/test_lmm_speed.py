import shutil
import signal
import subprocess
import sys
import time
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import validator as rv
from validator.models.lmm.evolver import simulate
from validator.models.lmm.plan import Needs, _pack, build_plan

WORKLOAD = """
import numpy as np, validator as rv
model = rv.LiborMarketModel(rv.Curve.flat(0.05, 0.25), np.arange(42) / 4, 0.2, beta=0.1, factors=3)
cap = rv.Cap(start=0.25, end=10.25, period=0.25, strike=0.05)
"""


def cap_price(paths, rates=40, factors=3, threads=1, steps="resets"):
    model = rv.LiborMarketModel(rv.Curve.flat(0.05, 0.25), np.arange(rates + 2) / 4, 0.2, beta=0.1, factors=factors)
    cap = rv.Cap(start=0.25, end=model.times[-1], period=0.25, strike=0.05)
    return rv.price(
        model,
        [cap],
        rv.MonteCarlo(paths=paths, threads=threads, steps=steps, measure="terminal" if steps == 1 else "spot"),
    )[0]


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    def program_from(source, *flags):
        program = tmp_path_factory.mktemp("peer") / "program"
        command = ["g++", "-O3", "-std=c++17", Path(__file__).with_name(source), "-o", program, *flags]
        if not shutil.which("g++") or subprocess.run(command, capture_output=True).returncode:
            pytest.skip("needs g++, Debian's libquantlib0-dev, and a processor with AVX2")
        return lambda *arguments: [
            float(word) for word in subprocess.check_output([program, *map(str, arguments)]).split()
        ]

    return cache(program_from)


@pytest.mark.parametrize(
    ("rates", "factors", "steps", "target"), [(40, 3, "resets", 12), (40, 40, "resets", 8), (79, 79, 1, 8)]
)
def test_against_quantlib(race, figure, compiled, rates, factors, steps, target):
    quantlib, runs, paths = compiled("quantlib_evolver.cpp", "-lQuantLib"), [], 2**19
    ours, _ = race(
        lambda: cap_price(paths, rates, factors, steps=steps),
        lambda: runs.append(quantlib(rates, factors, paths // 16, int(steps == 1))),
    )
    assert runs[0][0] == pytest.approx(
        cap_price(paths, rates, factors, steps=steps).value, rel=1e-2 if steps == 1 else 2e-3
    )
    name = f"LMM, {rates} forwards, {factors} factors{', one step' * (steps == 1)}"
    figure(f"{name}: microseconds a path", 1e6 * ours / paths)
    figure(f"{name}: times QuantLib's C++", 16 * min(run[1] for run in runs) / ours, at_least=target)
    if factors > 3:
        # A step on n forwards has n² products for its shock, and n² / 2 for each of its two drifts.
        products = sum(2 * n * n for n in ([rates] if steps == 1 else range(1, rates + 1)))
        (peak,) = compiled("peak_fma.cpp", "-mavx2", "-mfma")()
        figure(f"{name}: percent of the peak FMA rate", 100 * products * paths / ours / peak)


@pytest.mark.parametrize(
    ("name", "small", "large"),
    [
        ("paths", {"paths": 2**17}, {"paths": 10 * 2**17}),
        (
            "factors, on 200 forwards",
            {"rates": 200, "factors": 4, "steps": 8},
            {"rates": 200, "factors": 40, "steps": 8},
        ),
        ("forwards, at 40 steps", {"rates": 40, "steps": 40}, {"rates": 400, "steps": 40}),
    ],
)
def test_cost_is_linear(race, figure, name, small, large):
    def simulation(paths=2**16, rates=40, factors=3, steps="resets"):
        """The plan is built once: only the cost that grows with the paths is timed."""
        times = np.arange(rates + 2) * 10 / rates
        model = rv.LiborMarketModel(rv.Curve.flat(0.05, 0.25), times, 0.2, beta=0.1, factors=factors)
        plan = build_plan(model, method := rv.MonteCarlo(paths=paths, threads=1, steps=steps), Needs(rates, rates + 1))
        # A long step across resets has a covariance of higher rank than the correlation. It is cut back here.
        steps = tuple(step._replace(root=np.ascontiguousarray(step.root[:, :factors])) for step in plan.steps)
        stages, matrices = _pack(steps, model.times[:-1], np.zeros(0))
        plan = replace(plan, steps=steps, stages=stages, matrices=matrices)
        return lambda: simulate(plan, method, lambda evolved: evolved.deflators[-1:].sum(axis=1))

    assert simulation(**small)()[0].value > 0
    long, short = race(simulation(**large), simulation(**small), rounds=2)
    figure(f"LMM: ten times the {name}: times the cost", long / short, at_most=12)


def test_a_thousand_europeans(race, figure):
    model = rv.LiborMarketModel(rv.Curve.flat(0.05, 0.25), np.arange(42) / 4, 0.2, beta=0.1, factors=3)
    book = [rv.Swaption(start=(1 + i % 39) / 4, end=10.25, period=0.25, strike=0.04 + i / 50_000) for i in range(1000)]
    method = rv.MonteCarlo(threads=1)
    many, one = race(lambda: rv.price(model, book, method), lambda: rv.price(model, book[19:20], method))
    assert rv.price(model, book, method)[19].value == pytest.approx(
        rv.price(model, book[19:20], method)[0].value, rel=2e-3
    )
    figure("LMM: 1,000 European swaptions, times one of middling expiry", many / one, at_most=10)


def test_two_threads(race, figure):
    two, one = race(lambda: cap_price(2**20, threads=2), lambda: cap_price(2**20))
    assert cap_price(2**18, threads=2) == cap_price(2**18)
    figure("LMM: two threads, times one", one / two, at_least=1.8)


def test_memory(peak_megabytes, figure):
    few, many = (
        peak_megabytes(f"{WORKLOAD}rv.price(model, [cap], rv.MonteCarlo(paths={paths}))") for paths in (10**6, 10**7)
    )
    assert few > 0
    figure("LMM: peak MB at ten million paths", many, at_most=300)
    figure("LMM: peak memory at ten million paths, times one million", many / few)


def test_ctrl_c(figure):
    code = f"""{WORKLOAD}
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)
print(flush=True)
rv.price(model, [cap], rv.MonteCarlo(paths=10**9))"""
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        time.sleep(1)
        start = time.perf_counter()
        process.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in process.communicate()[1]
    figure("LMM: seconds from Ctrl-C to exit", time.perf_counter() - start, at_most=1)
