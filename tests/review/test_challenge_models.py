"""A model joins the battery by describing itself."""

import math
from dataclasses import replace
from types import SimpleNamespace

import pytest

import validator as rv
from validator.models.challenge.bands import at, between
from validator.models.challenge.model import ChallengeModel, Technique
from validator.models.challenge.parameter import ChallengeParameter, EdgeValue, volatility
from validator.review.pricers.models import MODELS
from validator.suites.faults.corners import CornerPricer


class Geared(ChallengeModel):
    """Bachelier's model, with its volatility multiplied by a gearing."""

    name = "geared"
    technique = Technique.FORMULA
    trades = ("cap", "floor")
    parameters = (
        volatility(0.004, cuts=(0.001, 0.005, 0.02)),
        ChallengeParameter("gearing", usual=2.0, bands=[*at(1.0), *between(0.5, 4.0)], edges=[EdgeValue(5.0)]),
    )
    huge_volatility = 0.05
    untested = "A gearing that changes with time."

    def rate_floor(self, setting):
        return -math.inf

    def deviation(self, setting, expiry):
        return setting.parameter("gearing") * super().deviation(setting, expiry)

    def job_model_table(self, setting):
        return {"kind": "bachelier", "volatility": setting.parameter("gearing") * setting.parameter("volatility")}


GEARED = Geared()


@pytest.fixture
def challenge_geared(monkeypatch):
    monkeypatch.setitem(MODELS, GEARED.name, GEARED)

    def challenge(most_gearing=math.inf, limits=None):
        def price(request):
            geared = min(request.model["gearing"], most_gearing) * request.model["volatility"]
            return CornerPricer().price(replace(request, model={"kind": "bachelier", "volatility": geared}))

        return rv.challenge(SimpleNamespace(supports={"geared": ["cap"]}, price=price, limits=limits))

    return challenge


def test_a_new_model_gets_named_edge_and_random_cases(challenge_geared):
    record = challenge_geared()
    assert record.verdict == "pass"
    assert {
        "challenge/reference/geared/cap/rising",
        "challenge/stress/geared/cap/negative",
        "challenge/inputs/geared/cap/gearing",
        "challenge/edges/geared/cap/gearing=5",
        "challenge/edges/geared/cap/volatility-huge",
        "challenge/random/geared/cap/120",
    } <= {one.id for one in record.checks}
    assert GEARED.untested in record.not_tested


def test_a_fault_in_a_new_models_parameter_is_found_and_cut_down(challenge_geared):
    failed = {one.id: one for one in challenge_geared(most_gearing=4.0).checks if one.verdict == "fail"}
    note = failed["challenge/edges/geared/cap/gearing=5"].note
    assert "under geared (volatility 0.004, gearing 5.0) on the flat curve" in note


def test_a_new_models_parameter_can_be_limited(challenge_geared):
    record = challenge_geared(most_gearing=3.0, limits={"geared": {"gearing": (None, 3.0)}})
    assert record.verdict == "pass"
    assert "challenge/edges/geared/cap/gearing=5" in {one.id for one in record.skipped}


def test_a_model_that_is_not_listed_is_bad_input():
    with pytest.raises(rv.InputError, match="a model in supports is 'geared'"):
        rv.challenge(SimpleNamespace(supports={"geared": ["cap"]}, price=CornerPricer().price))
