"""Stores results for the tests to compare with.

python -m tests.released.record release FOLDER    from the built release, with this checkout on PYTHONPATH
python -m tests.released.record corrected         from this checkout
"""

import sys
from pathlib import Path

from tests.released import store
from tests.released.arithmetic import fingerprint
from tests.released.cases import CASES, run
from tests.released.corrections import correction_of
from tests.released.surface import surface


def _require_one_tree():
    """An editable installation would otherwise stand in, unseen, for the tree or for a module that it lacks."""
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] == "validator" and not Path(module.__file__).resolve().is_relative_to(Path.cwd()):
            sys.exit(f"{name} was loaded from {module.__file__}, not from the working folder")


def release(folder):
    if Path.cwd() == store.FOLDER.resolve().parents[1]:
        sys.exit("the working folder must be the release's, not this checkout")
    results, public = {case: run(case) for case in CASES}, surface()
    _require_one_tree()
    store.save(Path(folder, "results.json"), {"arithmetic": fingerprint(), "results": results}, depth=3)
    store.save(Path(folder, "surface.json"), public, depth=2)


def corrected():
    results = {}
    for case, released in store.load(store.FOLDER / "results.json")["results"].items():
        if rows := {name: row for name in released if (row := correction_of(case, name))}:
            today = run(case)
            results[case] = {name: row.part_of(today[name]) for name, row in rows.items()}
    _require_one_tree()
    store.save(store.FOLDER / "corrected.json", {"arithmetic": fingerprint(), "results": results}, depth=3)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["release", folder]:
            release(folder)
        case ["corrected"]:
            corrected()
        case _:
            sys.exit(__doc__)
