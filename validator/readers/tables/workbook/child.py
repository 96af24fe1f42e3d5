"""The script of the process that `calamine.py` starts. It imports nothing of ours, so that it starts at once."""

import io
import pickle
import sys
from importlib import import_module

READY = b"ready\n"
CELLS, TEXT, MEMORY = "cells", "text", "memory"

Reply = list[list[object]] | str
"""The rows, or else the limit that was met or calamine's complaint."""


def read(content: bytes, index: int, most_cells: int, most_characters: int) -> Reply:
    from python_calamine import CalamineWorkbook

    try:
        sheet = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(index)
        if sheet.end and (sheet.end[0] + 1) * (sheet.end[1] + 1) > most_cells:
            return CELLS
        rows: list[list[object]] = [list(row) for row in sheet.to_python(skip_empty_area=False)]
    except (KeyboardInterrupt, SystemExit):
        raise
    except MemoryError:
        return MEMORY
    except BaseException as error:  # A panic in Rust is not an Exception.
        return str(error) or type(error).__name__
    characters = sum(len(value) for row in rows for value in row if isinstance(value, str))
    return TEXT if characters > most_characters else rows


def _limit_memory(most_bytes: int) -> None:
    """Where the system has no such limit, the parent is still safe from the end of this process."""
    try:
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        present = [one for one in resource.getrlimit(resource.RLIMIT_AS) if one != resource.RLIM_INFINITY]
        resource.setrlimit(resource.RLIMIT_AS, (min([most_bytes, *present]),) * 2)
    except (ImportError, ValueError, OSError):
        pass


def _main(library_folder: str, most_bytes: str) -> None:
    sys.path.append(library_folder)
    import_module("python_calamine")
    _limit_memory(int(most_bytes))
    sys.stdout.buffer.write(READY)
    sys.stdout.buffer.flush()
    pickle.dump(read(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)


if __name__ == "__main__":
    _main(*sys.argv[1:])
