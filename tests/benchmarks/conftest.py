"""Each benchmark times our code and a peer in turn in the same run, and reports the ratio beside its target."""

import os
import time

import pytest

from validator.core.executor import serial_blas

FIGURES = []


@pytest.fixture
def figure():
    def report(name, value, *, at_least=None, at_most=None):
        missed = (at_least is not None and value < at_least) or (at_most is not None and value > at_most)
        target = f"at least {at_least}" if at_least is not None else f"at most {at_most}" if at_most is not None else ""
        FIGURES.append(f"{name:<82}{value:>10.3g}  {target}{'  MISSED' * bool(missed)}")

    return report


@pytest.fixture
def race(benchmark):
    """The best seconds of each side, run alternately so that both meet the same machine."""

    def run(ours, peer, rounds=5):
        peer_seconds = []

        def time_peer():
            start = time.perf_counter()
            peer()
            peer_seconds.append(time.perf_counter() - start)

        with serial_blas():
            benchmark.pedantic(ours, setup=time_peer, rounds=rounds)
        return benchmark.stats["min"], min(peer_seconds)

    return run


@pytest.fixture
def peak_megabytes(tmp_path):
    """Runs Python code in a new process. Linux resets VmHWM at exec, unlike the figure from getrusage."""
    import subprocess
    import sys

    if not os.access("/proc/self/status", os.R_OK):
        pytest.skip("peak memory is read from /proc")

    def run(code):
        ending = "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
        return int(subprocess.check_output([sys.executable, "-c", code + ending], cwd=tmp_path).split()[-1]) / 1024

    return run


def pytest_terminal_summary(terminalreporter):
    terminalreporter.section("figures and targets")
    for line in FIGURES:
        terminalreporter.write_line(line)
