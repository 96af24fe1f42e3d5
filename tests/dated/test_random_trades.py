"""Seeded random dated trades against QuantLib and against invariants. `DATED_TRADES=20000` makes a long run."""

import os
from collections import Counter

import pytest
import QuantLib as ql

from tests.dated.properties import examine
from tests.dated.random_trades import MODELS, random_case

COUNT = int(os.environ.get("DATED_TRADES", "200"))
ONCE_WRONG = (4330, 17390)  # Bermudans with a control variate that hardly moves on the pilot paths.
PROPERTIES = (
    "zero bond",
    "swap",
    "QuantLib's formula",
    "QuantLib's engine",
    "quadrature, hull-white/closed-form",
    "quadrature, hull-white/pde",
    "at least intrinsic",
    "parity",
    "at least its Europeans",
    "at most their sum",
    "a day later",
)


@pytest.fixture(autouse=True)
def quantlib_as_it_was():
    today = ql.Settings.instance().evaluationDate
    yield
    ql.Settings.instance().evaluationDate = today
    ql.IndexManager.instance().clearHistories()


def cases(models):
    """A short run may miss a rare model, so each that is not yet among `models` takes further draws."""
    yield from map(random_case, dict.fromkeys([*range(COUNT), *ONCE_WRONG]))
    for seed in range(COUNT, COUNT + 5000):
        if models == set(MODELS):
            return
        if (case := random_case(seed)).model not in models:
            yield case


def test_random_trades():
    counts, worst, faults, models = Counter(), {}, [], set()
    for case in cases(models):
        valued = counts["valued"]
        try:
            examine(case, counts, worst)
        except (Exception, pytest.fail.Exception) as fault:
            faults.append(f"{fault!r} in {case}")
        if counts["valued"] > valued:
            models.add(case.model)
    for name, count in sorted(counts.items()):
        print(f"{count:7,} {name}", f"(at worst {worst[name]:.2g})" if name in worst else "")
    assert not faults, "\n".join(faults[:20])
    # Each refusal is one that the twin foresaw. Even so, the test must not pass on refusals.
    refused = sum(count for name, count in counts.items() if name.startswith("refused"))
    assert counts["valued"] > 3 * refused
    assert counts["a day later"] > 0.75 * counts["valued"]
    assert all(counts[name] for name in PROPERTIES)
    assert models == set(MODELS)
