"""Whatever the release made public is still there, and is called in the same way."""

import json
import os
from pathlib import Path

import pytest

from tests.released import store
from tests.released.running import command
from tests.released.surface import breaks, job_keys, signature_of, surface

RELEASED = store.load(Path(os.environ.get("RELEASED_RESULTS") or store.FOLDER, "surface.json"))


def test_today_serves_the_release_s_users():
    assert breaks(RELEASED, surface()) == []


def of_function(function):
    return {"facts": [], "signatures": {"f": signature_of(function)}}


@pytest.mark.parametrize(
    ("new", "complaint"),
    [
        (lambda a, b=1, *, c, d=2: 0, None),
        (lambda a=0, b=1, e=3, *, c=0, f=4, d=2, **more: 0, None),
        (lambda a, *, c, d=2: 0, "b is gone"),
        (lambda x, b=1, *, c, d=2: 0, "a is gone"),
        (lambda a, e=3, b=1, *, c, d=2: 0, "b has moved"),
        (lambda a, b=1, *, d=2, c: 0, "another order"),
        (lambda a, *, b=1, c, d=2: 0, "b was taken by either"),
        (lambda a, b=2, *, c, d=2: 0, "b had the default 1"),
        (lambda a, b=1, *, c, d: 0, "d had the default 2"),
        (lambda a, b=1, *, c, d=2, e: 0, "e is new and required"),
    ],
)
def test_a_signature_can_break(new, complaint):
    found = breaks(of_function(lambda a, b=1, *, c, d=2: 0), of_function(new))
    assert complaint in "\n".join(found) if complaint else not found


@pytest.mark.parametrize(
    "fact",
    [
        "price is a function",
        "Curve.times exists",
        "Swap.strike is a dataclass field",
        "CoterminalModel is a subclass of LiborMarketModel",
        "validator price --greeks takes no value",
        "validator run --profile takes 'quick'",
        "job.trade[](dated).stub takes 'long-back'",
    ],
)
def test_a_lost_fact_is_seen(fact):
    assert breaks(RELEASED, RELEASED | {"facts": set(RELEASED["facts"]) - {fact}}) == [f"no longer so: {fact}"]


def test_a_renamed_job_key_is_seen():
    def keys(text):
        facts, signatures = set(), {}
        job_keys(json.loads(text), facts, signatures)
        return {"facts": facts, "signatures": signatures}

    text = command("schema", "job")
    found = breaks(keys(text), keys(text.replace('"trigger"', '"barrier"')))
    assert "job.trade[](trigger-swap): trigger is gone" in found
    assert "job.trade[](trigger-swap): barrier is new and required" in found
