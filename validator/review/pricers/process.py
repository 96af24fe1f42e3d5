"""A pricer in another process, which speaks JSON lines on its standard input and output."""

import json
import os
import selectors
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from validator.core.errors import InputError, as_typed
from validator.core.spec import require_shallow

_LONGEST_LINE, _LAST_WORDS = 1 << 20, 300
_STARTING_SECONDS, _STOPPING_SECONDS = 60.0, 5.0
_WARDEN = Path(__file__).with_name("warden.py")


class _Warded:
    """A command under its warden, whose standard streams are the command's own."""

    def __init__(self, command: Sequence[str], folder: str | None) -> None:
        self._line, theirs = socket.socketpair()
        self._line.settimeout(_STARTING_SECONDS)
        try:
            with theirs:
                self.warden = subprocess.Popen(
                    [sys.executable, "-I", "-S", _WARDEN, str(theirs.fileno()), str(os.getpid()), *command],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.PIPE,
                    bufsize=0,
                    cwd=folder,
                    pass_fds=[theirs.fileno()],
                    start_new_session=True,
                )
        except (OSError, ValueError) as error:
            self._line.close()
            raise InputError(f"cannot be started: {getattr(error, 'strerror', error)}") from None

    def _report(self) -> str:
        with suppress(OSError), self._line.makefile("rb", buffering=0) as reports:
            return reports.readline().decode().strip()
        return ""

    def require_started(self) -> None:
        if cause := self._report():
            self.close()
            raise InputError(f"cannot be started: {cause}")

    def status(self) -> int | None:
        """As Popen.poll() would give it for the command. If the warden was stopped, so was the command."""
        if self.warden.poll() is None:
            return None
        return int(self._report() or -signal.SIGKILL)

    def close(self) -> None:
        with suppress(OSError):
            self._line.shutdown(socket.SHUT_RDWR)
        self._line.close()
        with self.warden:
            try:
                self.warden.wait(_STOPPING_SECONDS)
            except subprocess.TimeoutExpired:
                self.warden.kill()


class Process:
    """It is started when first asked, and again after it dies or is stopped."""

    def __init__(self, command: Sequence[str], timeout: float, folder: str | None = None) -> None:
        self._command, self._timeout, self._folder = command, timeout, folder
        self._child: _Warded | None = None

    def __call__(self, message: Mapping[str, Any]) -> dict[str, Any]:
        """The pricer's reply, or else {"broke": what happened}."""
        if self._child is None:
            self._child = _Warded(self._command, self._folder)
            self._child.require_started()
            described = self._exchange({"ask": "describe"}, max(self._timeout, _STARTING_SECONDS))
            if message["ask"] == "describe" or "broke" in described:
                return described
        return self._exchange(message, self._timeout)

    def _exchange(self, message: Mapping[str, Any], seconds: float) -> dict[str, Any]:
        try:
            line = self._converse(json.dumps(message).encode() + b"\n", seconds)
            reply = json.loads(line)
            if not isinstance(reply, dict):
                raise ValueError
            require_shallow(reply)
            return reply
        except ConnectionError as error:
            cause = str(error)
        except (ValueError, RecursionError):
            cause = f"answered {line.decode(errors='replace').strip()!r:.100}, which is not one JSON object"
        self.close()
        return {"broke": cause}

    def _converse(self, question: bytes, seconds: float) -> bytes:
        assert self._child is not None
        child, deadline, heard, said = self._child.warden, time.monotonic() + seconds, b"", b""
        with selectors.DefaultSelector() as selector:
            for pipe, event in (
                (child.stdin, selectors.EVENT_WRITE),
                (child.stdout, selectors.EVENT_READ),
                (child.stderr, selectors.EVENT_READ),
            ):
                assert pipe is not None
                os.set_blocking(pipe.fileno(), False)
                selector.register(pipe, event)
            while not (b"\n" in heard.lstrip() or len(heard) > _LONGEST_LINE):
                if time.monotonic() > deadline:
                    raise ConnectionError(f"gave no answer within {as_typed(seconds)} seconds")
                ready = selector.select(0.1)
                for key, _ in ready:
                    chunk = b""
                    if key.fileobj is child.stdin:
                        with suppress(BrokenPipeError):
                            chunk = question = question[os.write(key.fd, question) :]
                    elif key.fileobj is child.stdout:
                        heard += (chunk := os.read(key.fd, 1 << 16))
                    else:
                        said = (said + (chunk := os.read(key.fd, 1 << 16)))[-_LAST_WORDS:]
                    if not chunk:
                        selector.unregister(key.fileobj)
                if not ready and (status := self._child.status()) is not None:
                    words = said.decode(errors="replace").strip().rpartition("\n")[2]
                    how = f"signal {-status}" if status < 0 else f"status {status}"
                    raise ConnectionError(f"ended with {how}, saying {words!r}" if words else f"ended with {how}")
        return heard

    def close(self) -> None:
        if self._child is not None:
            child, self._child = self._child, None
            child.close()
