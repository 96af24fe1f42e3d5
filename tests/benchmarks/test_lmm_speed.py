import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import validator as rv

WORKLOAD = """
import numpy as np, validator as rv
model = rv.LiborMarketModel(rv.Curve.flat(0.05, 0.25), np.arange(42) / 4, 0.2, beta=0.1, factors=3)
cap = rv.Cap(start=0.25, end=10.25, period=0.25, strike=0.05)
"""


def cap_price(paths, rates=40, factors=3, threads=1, steps="resets"):
    model = rv.LiborMarketModel(rv.Curve.flat(0.05, 0.25), np.arange(rates + 2) / 4, 0.2, beta=0.1, factors=factors)
    cap = rv.Cap(start=0.25, end=model.times[-1], period=0.25, strike=0.05)
    return rv.price(model, [cap], rv.MonteCarlo(paths=paths, threads=threads, steps=steps))[0]


@pytest.fixture(scope="module")
def quantlib(tmp_path_factory):
    program, source = tmp_path_factory.mktemp("peer") / "evolver", Path(__file__).with_name("quantlib_evolver.cpp")
    command = ["g++", "-O3", "-std=c++17", source, "-o", program, "-lQuantLib"]
    if not shutil.which("g++") or subprocess.run(command, capture_output=True).returncode:
        pytest.skip("needs g++ and Debian's libquantlib0-dev")
    return lambda *arguments: [float(word) for word in subprocess.check_output([program, *map(str, arguments)]).split()]


def test_against_quantlib(race, figure, quantlib):
    runs = []
    ours, _ = race(lambda: cap_price(2**19), lambda: runs.append(quantlib(40, 3, 2**15)))
    assert runs[0][0] == pytest.approx(cap_price(2**19).value, rel=2e-3)
    figure("LMM, 40 forwards, 3 factors: microseconds a path", 1e6 * ours / 2**19)
    figure("LMM, 40 forwards, 3 factors: times QuantLib's C++", 16 * min(run[1] for run in runs) / ours, at_least=8)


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
