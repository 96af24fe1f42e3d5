"""Runs a pricer, and ends all that it started once the validator closes the line or dies, even by SIGKILL.

Run as a script: warden.py LINE_FD VALIDATOR_PID PROGRAM [ARGUMENT ...]. It imports nothing of ours, to start quickly.
On the line it writes why the pricer could not start, or an empty line; and later the pricer's exit status.
"""

import ctypes
import os
import select
import signal
import subprocess
import sys
from contextlib import suppress

_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36
_POLL_SECONDS = 0.1


def _prctl(option: int, value: int) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(option, *map(ctypes.c_ulong, (value, 0, 0, 0)))


def _children() -> list[int]:
    """On Linux these include every orphan below us, even one that has left the pricer's session."""
    found = []
    with suppress(OSError):
        for entry in os.scandir("/proc"):
            with suppress(OSError, ValueError, IndexError), open(f"{entry.path}/stat", "rb") as file:  # noqa: PTH123
                if int(file.read().rpartition(b")")[2].split()[1]) == os.getpid():
                    found.append(int(entry.name))
    return found


def _end_all(pricer: subprocess.Popen[bytes]) -> None:
    with suppress(OSError):
        os.killpg(pricer.pid, signal.SIGKILL)
    beyond_reach: set[int] = set()
    while children := set(_children()) - beyond_reach:
        for child in children:
            try:
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)
            except OSError:
                beyond_reach.add(child)


def _wake_on_signals() -> int:
    """A pipe that receives each signal's number."""
    signals, writer = os.pipe()
    os.set_blocking(writer, False)
    signal.set_wakeup_fd(writer)
    for number in (signal.SIGCHLD, signal.SIGTERM, signal.SIGHUP, signal.SIGINT):
        signal.signal(number, lambda *_: None)
    return signals


def _watch(pricer: subprocess.Popen[bytes], line: int, validator: int, signals: int) -> None:
    # A fork of the validator may hold the line open, so its death is looked for as well.
    while pricer.poll() is None and os.getppid() == validator:
        ready = select.select([line, signals], [], [], _POLL_SECONDS)[0]
        if line in ready or (signals in ready and set(os.read(signals, 256)) != {signal.SIGCHLD}):
            return


def main(line_fd: str, validator_pid: str, *command: str) -> None:
    # A low number, which select() needs.
    line, signals = os.dup(int(line_fd)), _wake_on_signals()
    _prctl(_PR_SET_CHILD_SUBREAPER, 1)
    try:
        pricer = subprocess.Popen(
            command, start_new_session=True, preexec_fn=lambda: _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        )
    except OSError as error:
        os.write(line, f"{error.strerror}\n".encode())
        return
    try:
        os.close(0)  # The pricer's pipes are its own.
        os.close(1)
        with suppress(OSError):
            os.write(line, b"\n")
            _watch(pricer, line, int(validator_pid), signals)
            if pricer.returncode is not None:
                os.write(line, f"{pricer.returncode}\n".encode())
    finally:
        _end_all(pricer)


if __name__ == "__main__":
    main(*sys.argv[1:])
