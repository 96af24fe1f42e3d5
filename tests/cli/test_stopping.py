"""However a challenge ends, nothing that its pricer started is left running."""

import os
import select
import shlex
import signal
import subprocess
import sys

import pytest

from validator import InputError
from validator.review.pricers.process import Process

# Every process of it holds the named pipe open, so the pipe ends when the last of them has.
HANGS = """
import os, signal, subprocess, sys, time
for number in (signal.SIGTERM, signal.SIGHUP):
    signal.signal(number, signal.SIG_IGN)
pipe = open("alive", "w")
subprocess.Popen(["sleep", "100"], stdout=pipe)
if sys.platform == "linux":
    subprocess.run(["sh", "-c", "sleep 100 &"], stdout=pipe, start_new_session=True)
print("started", file=pipe, flush=True)
time.sleep(100)
"""
CALLERS = {
    "command": ["-m", "validator", "challenge", "--command", f"{shlex.quote(sys.executable)} hangs.py"],
    "python": ["-c", "import validator; validator.challenge('hangs.py:Pricer')"],
    "pytest": ["-m", "pytest", "-q", "validation.toml"],
}


@pytest.fixture
def alive(tmp_path, write):
    write("hangs.py", HANGS)
    write("validation.toml", '[[challenge]]\npricer = "hangs.py:Pricer"\n')
    os.mkfifo(tmp_path / "alive")
    pipe = os.open(tmp_path / "alive", os.O_RDONLY | os.O_NONBLOCK)
    yield lambda: os.read(pipe, 100) if select.select([pipe], [], [], 60)[0] else None
    os.close(pipe)


def default_signals():
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)


@pytest.mark.parametrize(
    ("caller", "number", "status"),
    [
        ("command", signal.SIGTERM, 143),
        ("command", signal.SIGHUP, 129),
        ("python", signal.SIGKILL, -9),
        ("pytest", signal.SIGTERM, -15),
    ],
)
def test_a_signal_leaves_nothing_running(alive, tmp_path, caller, number, status):
    with subprocess.Popen(
        [sys.executable, *CALLERS[caller]], cwd=tmp_path, stderr=subprocess.PIPE, preexec_fn=default_signals
    ) as process:
        assert alive() == b"started\n"
        process.send_signal(number)
        assert b"Traceback" not in process.stderr.read()
    assert (process.returncode, alive()) == (status, b"")


def test_closing_leaves_nothing_running(alive, tmp_path, write):
    write("hangs.py", HANGS.replace("time.sleep(100)", "print('{}', flush=True); time.sleep(100)"))
    process = Process([sys.executable, "hangs.py"], 0.01, str(tmp_path))
    assert process({"ask": "price"}) == {"broke": "gave no answer within 0.01 seconds"}
    assert (alive(), alive()) == (b"started\n", b"")


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("echo oh >&2; exit 7", "ended with status 7, saying 'oh'"),
        ("exit 0", "ended with status 0"),
        ("kill -TERM $$", "ended with signal 15"),
        ("echo '" + '{"a":' * 900 + "1" + "}" * 900 + "'", "which is not one JSON object"),
    ],
    ids=["status", "zero", "signal", "deep"],
)
def test_how_a_pricer_ended_is_reported(script, cause):
    assert Process(["sh", "-c", script], 1)({"ask": "describe"})["broke"].endswith(cause)


@pytest.mark.parametrize("program", ["./absent", ""])
def test_a_program_that_cannot_start(program):
    with pytest.raises(InputError, match=r"cannot be started: (No such file|Permission denied)"):
        Process([program], 1)({"ask": "describe"})
