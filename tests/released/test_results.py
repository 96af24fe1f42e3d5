"""Nothing released changes, apart from the results that corrections.py lists.

`make released` records the release on the present machine, and names that folder in RELEASED_RESULTS.
"""

import math
import os
from fnmatch import fnmatchcase
from pathlib import Path

import pytest

from tests.released import store
from tests.released.arithmetic import fingerprint
from tests.released.cases import CASES, run
from tests.released.comparison import OTHER_ARITHMETIC, SAME_ARITHMETIC, differences, limits_for
from tests.released.corrections import CORRECTIONS, correction_of

FRESH = os.environ.get("RELEASED_RESULTS")
RELEASED = store.load(Path(FRESH or store.FOLDER, "results.json"))
CORRECTED = store.load(store.FOLDER / "corrected.json")
HERE = fingerprint()


def changes(case, today):
    released, pinned = RELEASED["results"][case], CORRECTED["results"].get(case, {})
    limits, pin_limits = (limits_for(case, one["arithmetic"] == HERE) for one in (RELEASED, CORRECTED))
    lines = [f"{name} is missing or new" for name in released.keys() ^ today.keys()]
    for name in (name for name in released if name in today):
        old, new, row = released[name], today[name], correction_of(case, name)
        if row is None:
            found = differences(old, new, limits)
        elif row.fields is None:
            found = differences(pinned[name], new, pin_limits)
        else:
            found = differences(old | pinned[name], new, pin_limits, row.fields)
            found += differences(old, new, limits, row.rest_of(old | new))
        lines += [f"{name}: {line}" for line in found]
    return lines


@pytest.mark.parametrize("case", CASES)
def test_unchanged(case):
    if lines := changes(case, run(case)):
        pytest.fail("\n".join(lines), pytrace=False)


def test_bits_are_demanded():
    """A skip says that the other tests ran with the wider limits."""
    other = [name for name, value in HERE.items() if RELEASED["arithmetic"].get(name) != value]
    if other and not FRESH:
        pytest.skip(f"recorded with another {', '.join(other)}; `make released` compares the bits on this machine")
    assert not other


def test_every_stored_result_has_its_case():
    assert RELEASED["results"].keys() == CASES.keys()


def test_each_correction_covers_only_what_changed():
    covered = {
        (case, name): row
        for case, results in RELEASED["results"].items()
        for name in results
        if (row := correction_of(case, name))
    }
    assert covered.keys() == {(case, name) for case, results in CORRECTED["results"].items() for name in results}
    for row in CORRECTIONS:
        for pattern in row.patterns:
            assert any(fnmatchcase(" ".join(key), pattern) for key in covered), pattern
    for (case, name), row in covered.items():
        old, new = RELEASED["results"][case][name], CORRECTED["results"][case][name]
        assert differences(old, new, SAME_ARITHMETIC, row.fields), (case, name)


SIMULATED = {"value": 12000.0, "paths": 512, "deltas": [1.0, 2.0], "deltas_times": [0.5, 1.0], "notional": 1e6}
NOISY, OTHER_PATHS = SIMULATED | {"std_error": 10.0}, limits_for("lmm/normal", same_arithmetic=False)
EXACT = {"value": 12000.0, "notional": 1e6}


@pytest.mark.parametrize(
    ("old", "change", "limits", "fails"),
    [
        (SIMULATED, {}, SAME_ARITHMETIC, False),
        (SIMULATED, {"value": math.nextafter(12000, 0)}, SAME_ARITHMETIC, True),
        (SIMULATED, {"deltas": [1.0, math.nextafter(2, 0)]}, SAME_ARITHMETIC, True),
        (SIMULATED, {"value": math.nextafter(12000, 0)}, OTHER_ARITHMETIC, False),
        (SIMULATED, {"value": 12000.01}, OTHER_ARITHMETIC, True),
        (SIMULATED, {"deltas": [1.0]}, OTHER_ARITHMETIC, True),
        (SIMULATED, {"deltas_times": [0.5, 1.0 + 1e-7]}, OTHER_ARITHMETIC, True),
        (SIMULATED, {"warns": True}, OTHER_ARITHMETIC, True),
        (SIMULATED | {"digest": "a"}, {"digest": "b"}, SAME_ARITHMETIC, True),
        (NOISY, {"value": 12050.0, "std_error": 11.0}, OTHER_PATHS, False),
        (NOISY, {"value": 12150.0}, OTHER_PATHS, True),
        (EXACT, {"value": 12000.01}, OTHER_PATHS, True),
        (EXACT, {"value": 12000 + 0.9e-6}, SAME_ARITHMETIC, False),
        (EXACT, {"value": 12000 + 1.1e-6}, SAME_ARITHMETIC, True),
        (EXACT, {"value": math.nan}, OTHER_ARITHMETIC, True),
        (EXACT, {"value": None, "refused": True}, OTHER_ARITHMETIC, True),
        ({"refused": True}, {"value": 0.0, "refused": None}, OTHER_ARITHMETIC, True),
    ],
)
def test_the_comparison_can_fail(old, change, limits, fails):
    assert bool(differences(old, old | change, limits)) == fails


@pytest.mark.parametrize("field", ["reference", "uncertainty"])
def test_a_corrected_result_is_still_held(field):
    case, name = "fitted/hull-white/check", "prices/swaption"
    today = {id: one | CORRECTED["results"][case][id] for id, one in RELEASED["results"][case].items()}
    assert not changes(case, today)
    today[name][field] += 1e-3
    assert changes(case, today)
