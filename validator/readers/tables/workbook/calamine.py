"""Has calamine read a sheet in a child process, since Rust ends the process in which it runs out of memory."""

import importlib.util
import pickle
import subprocess
import sys
from pathlib import Path
from typing import Any

from validator.core.errors import InputError
from validator.readers.tables.workbook import child
from validator.readers.tables.workbook.cell import MOST_CELLS, MOST_CHARACTERS, TOO_MANY_CELLS, TOO_MUCH_TEXT, damaged

_MOST_MEMORY, _MOST_SECONDS = 2 << 30, 120


def _in_child(content: bytes, index: int) -> child.Reply | None:
    """None where Python cannot start another, as when it is built into a program."""
    library = importlib.util.find_spec("python_calamine")
    if library is None or library.origin is None or getattr(sys, "frozen", False):
        return None
    if not Path(sys.executable or "").name.lower().startswith("python"):
        return None
    # Without the site packages, which take longer to load than most sheets.
    command = [sys.executable, "-P", "-S", child.__file__, str(Path(library.origin).parent.parent)]
    request = pickle.dumps((content, index, MOST_CELLS, MOST_CHARACTERS))
    try:
        done = subprocess.run([*command, str(_MOST_MEMORY)], input=request, capture_output=True, timeout=_MOST_SECONDS)
    except subprocess.TimeoutExpired:
        raise damaged(f"it takes more than the limit of {_MOST_SECONDS} seconds to read") from None
    except OSError:
        return None
    if not done.stdout.startswith(child.READY):
        return None
    return child.MEMORY if done.returncode else pickle.loads(done.stdout.removeprefix(child.READY))


def calamine_values(content: bytes, index: int) -> list[list[Any]]:
    reply = _in_child(content, index)
    if reply is None:
        reply = child.read(content, index, MOST_CELLS, MOST_CHARACTERS)
    if isinstance(reply, list):
        return reply
    limits = {
        child.CELLS: TOO_MANY_CELLS,
        child.TEXT: TOO_MUCH_TEXT,
        child.MEMORY: f"needs more memory than there is, or than the limit of {_MOST_MEMORY >> 30} GB",
    }
    raise InputError(limits[reply]) if reply in limits else damaged(f"it is damaged ({reply})")
