"""SIGTERM and SIGHUP end a command as Ctrl-C does: its processes are stopped and its drafts removed."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class _Stopped(BaseException):
    """Not an Exception, which a case would record as its own error."""


@contextmanager
def stopping_in_order() -> Iterator[None]:
    """The exit status is 128 plus the signal's number. A second signal ends the process at once."""
    received: list[int] = []
    # A signal that the caller ignores, as nohup does, stays ignored.
    watched = [number for number in (signal.SIGTERM, signal.SIGHUP) if signal.getsignal(number) == signal.SIG_DFL]
    if threading.current_thread() is not threading.main_thread():
        watched = []

    def restore() -> None:
        for number in watched:
            signal.signal(number, signal.SIG_DFL)

    def stop(number: int, _: object) -> None:
        received.append(number)
        restore()
        raise _Stopped

    for number in watched:
        signal.signal(number, stop)
    try:
        yield
    finally:
        restore()
        if received:
            sys.exit(128 + received[0])
