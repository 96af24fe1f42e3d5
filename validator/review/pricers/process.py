"""A pricer in another process, which speaks JSON lines on its standard input and output."""

import json
import os
import selectors
import signal
import subprocess
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from validator.errors import InputError

_LONGEST_LINE, _LAST_WORDS = 1 << 20, 300
_STARTING_SECONDS = 60.0


class Process:
    """It is started when first asked, and again after it dies or is stopped."""

    def __init__(self, command: Sequence[str], timeout: float, folder: str | None = None) -> None:
        self._command, self._timeout, self._folder = command, timeout, folder
        self._child: subprocess.Popen[bytes] | None = None

    def __call__(self, message: Mapping[str, Any]) -> dict[str, Any]:
        """The pricer's reply, or else {"broke": what happened}."""
        if self._child is None:
            pipe = subprocess.PIPE
            try:
                self._child = subprocess.Popen(
                    self._command,
                    stdin=pipe,
                    stdout=pipe,
                    stderr=pipe,
                    bufsize=0,
                    cwd=self._folder,
                    start_new_session=True,
                )
            except (OSError, ValueError) as error:
                raise InputError(f"cannot be started: {getattr(error, 'strerror', error)}") from None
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
            return reply
        except ConnectionError as error:
            cause = str(error)
        except (ValueError, RecursionError):
            cause = f"answered {line.decode(errors='replace').strip()!r:.100}, which is not one JSON object"
        self.close()
        return {"broke": cause}

    def _converse(self, question: bytes, seconds: float) -> bytes:
        child, deadline, heard, said = self._child, time.monotonic() + seconds, b"", b""
        assert child is not None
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
                    raise ConnectionError(f"gave no answer within {seconds:g} seconds")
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
                if not ready and (status := child.poll()) is not None:
                    words = said.decode(errors="replace").strip().rpartition("\n")[2]
                    how = f"signal {-status}" if status < 0 else f"status {status}"
                    raise ConnectionError(f"ended with {how}" + f", saying {words!r}" * bool(words))
        return heard

    def close(self) -> None:
        if self._child is not None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._child.pid, signal.SIGKILL)
            with self._child:
                self._child = None
