"""The edges and the random cases, declared limits, and the account of every case."""

import hashlib
import json
import math
import sys
from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest

import validator as rv
from validator.core.estimate import Bracket, Estimate
from validator.evidence.outcomes import Brief
from validator.evidence.runner import Runner
from validator.models.challenge.trades import SMILE_TRADES
from validator.review.pricers import examiner
from validator.review.pricers.battery import named_probes
from validator.review.pricers.challenge import ANSWERS, Interview, challenge_pricer
from validator.review.pricers.draws import random_probes
from validator.review.pricers.edges import edge_probes
from validator.review.pricers.models import MODELS
from validator.review.pricers.protocol import reply
from validator.suites.faults.corners import CORNERS, CornerPricer

SOUND = CornerPricer().price


@dataclass
class Pricer:
    supports: dict
    price: object = SOUND
    limits: object = None


def challenged(*arguments, **options):
    return Runner().record("", challenge_pricer(Brief(), *arguments, **options))


def unshrunk(pricer, seed=1):
    return challenged(Interview(partial(reply, pricer)), seed, 1, shrink=False)


def failures(record):
    return [one for one in record.checks if one.verdict == "fail"]


def digest(texts):
    return hashlib.sha256("\n".join(texts).encode()).hexdigest()[:16]


def test_the_named_cases_keep_their_ids_and_questions():
    """Stored evidence holds its answers under these keys. The digest is that of version 1's battery."""
    released = ("black", "shifted-black", "bachelier", "lmm", "hull-white", "black-karasinski", "ho-lee")
    kinds = {name: [kind for kind in MODELS[name].trades if kind not in SMILE_TRADES] for name in released}
    named = [probe for name in released for probe in named_probes(MODELS[name], kinds[name])]
    lines = [f"{one.family}/{one.name} {term.key()}" for one in named for _, term in one.claim(one.setting).terms]
    assert digest(lines) == "0200de9bc782086e"


def test_a_seed_draws_the_same_cases_on_every_machine():
    def keys(seed):
        return [one.setting.key() for one in random_probes(MODELS["hull-white"], "swaption", seed, ())]

    assert digest(keys(1)) == "fd2effeefcd568d2"
    assert not set(keys(1)) & set(keys(2))


@pytest.mark.parametrize(
    ("fault", "edge"),
    [
        ("time-floored", "start-month/payer"),
        ("first-caplet-dropped", "start-today"),
        ("receiver-strike-floored", "strike-negative/receiver"),
        ("nothing-without-volatility", "volatility-zero"),
        ("reversion-made-positive", "mean-reversion=-0.15/payer"),
        ("divides-by-reversion", "mean-reversion=0"),
        ("bond-lost-at-tiny-reversion", "mean-reversion=1e-12"),
        ("bond-capped-at-par", "curve-negative"),
    ],
)
def test_a_corner_is_caught_by_an_edge_whatever_the_seed(fault, edge):
    model, kind = CORNERS[fault].model, CORNERS[fault].kind
    record = unshrunk(Pricer({model: [kind]}, CornerPricer(fault).price))
    assert f"challenge/edges/{model}/{kind}/{edge}" in {one.id for one in failures(record)}


def test_a_fault_of_two_inputs_is_found_and_cut_down_to_them():
    record = rv.challenge(Pricer({"hull-white": ["swaption"]}, CornerPricer("short-receiver-is-a-payer").price))
    notes = [one.note for one in failures(record) if one.section == "challenge/random"]
    assert len(notes) >= 3
    for note in notes:
        assert "side receiver" in note
        assert "notional -1.0) under hull-white (volatility 0.011, mean_reversion 0.07) on the flat curve" in note


@pytest.mark.parametrize("seed", range(2, 5))
def test_bands_meet_at_any_seed(seed):
    drawn = [one.setting for one in random_probes(MODELS["bachelier"], "implied-volatility", seed, ())]
    assert any(one.start < 1 and one.struck() < 0 for one in drawn)
    assert any(one.start > 12 and one.struck() > one.forward() + 0.025 for one in drawn)


def test_our_own_model_takes_every_edge():
    assert not [
        one for one in edge_probes(MODELS["black-karasinski"], "cap") if one.setting.parameter("mean_reversion") < 0
    ]
    assert not [one for one in edge_probes(MODELS["black"], "cap") if one.setting.forward() <= 0]


def at_zero_volatility(act):
    return Pricer({"black": ["cap"]}, lambda request: SOUND(request) if request.model["volatility"] else act())


def test_a_refusal_of_a_degenerate_input_is_named_and_does_not_fail():
    record = unshrunk(at_zero_volatility(lambda: 1 / 0))
    (account,), (observation,) = record.accounts, record.observations
    assert (record.verdict, account.judged, account.refused) == ("pass", len(record.checks), len(record.skipped))
    assert "refuses no volatility: cap under black" in observation
    assert "challenge/edges/black/cap/volatility-zero" in {one.id for one in record.skipped}


def test_a_negative_strike_that_black_refuses_is_named():
    record = unshrunk(Pricer({"black": ["cap"]}, CornerPricer("black-refuses-negative-strike").price))
    assert (record.verdict, "a strike at or below the model's floor" in record.observations[0]) == ("pass", True)


@pytest.mark.parametrize("act", [lambda: math.nan, lambda: None, lambda: (-1) ** 0.5, sys.exit])
def test_anything_else_at_a_degenerate_input_fails(act):
    assert unshrunk(at_zero_volatility(act)).verdict == "fail"


def test_death_at_a_degenerate_input_fails():
    assert challenged(Interview(dying_without_volatility), 1, 1).verdict == "fail"


def dying_without_volatility(message):
    if message["ask"] == "price" and not message["model"]["volatility"]:
        return {"broke": "ended with signal 8"}
    return reply(Pricer({"black": ["zero-bond"]}), message)


def test_limits_are_kept_counted_and_shown():
    def price(request):
        assert request.model["mean_reversion"] >= 0.001
        assert request.trade["end"] <= 10
        return SOUND(request)

    limits = {"hull-white": {"mean_reversion": (0.001, math.inf), "end": [None, 10]}}
    record = unshrunk(Pricer({"hull-white": ["cap"]}, price, limits))
    outside = [one for one in record.skipped if "Outside" in one.reason]
    assert (record.verdict, record.accounts[0].not_tested) == ("pass", len(record.skipped))
    assert "mean_reversion at least 0.001, end at most 10" in record.exceptions[0]
    assert f"{len(outside)} of {record.accounts[0].total} cases" in record.exceptions[0]
    assert sum(one.section == "challenge/random" for one in record.checks) == 80


def test_limits_that_leave_no_reference_case_buy_no_pass():
    record = unshrunk(Pricer({"black": ["zero-bond"]}, limits={"black": {"end": (100, None)}}))
    assert [(one.id, one.verdict) for one in record.checks] == [
        ("challenge/reference/black/zero-bond/answered", "inconclusive")
    ]
    assert record.accounts[0].not_tested == record.accounts[0].total == len(record.skipped)


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"blak": {}}, "did you mean 'black'"),
        ({"black": {"volatilty": (0, 1)}}, "did you mean 'volatility'"),
        ({"black": {"mean_reversion": (0, 1)}}, "limits of black is 'mean_reversion'"),
        ({"black": (0, 1)}, "must name each input"),
        *[
            ({"black": {"strike": ends}}, "the lowest value and then the highest")
            for ends in [(1, 0), 1, (0,), (0, "1"), (math.nan, 1), (True, 2), (math.inf, None), {0, 1}]
        ],
    ],
)
def test_bad_limits_are_bad_input(limits, message):
    with pytest.raises(rv.InputError, match=message):
        rv.challenge(Pricer({"black": ["zero-bond"]}, limits=limits))


def answering_only(wanted):
    def price(request):
        if not wanted(request.trade):
            raise NotImplementedError
        return SOUND(request)

    return price


def test_a_declared_trade_with_no_answer_is_inconclusive():
    bonds = answering_only(lambda trade: trade["kind"] == "zero-bond")
    record = unshrunk(Pricer({"black": ["zero-bond", "cap"]}, bonds))
    assert [one.id for one in record.checks if one.verdict != "pass"] == ["challenge/reference/black/cap/answered"]
    assert (record.exit_status, record.accounts[0].not_tested) == (3, len(record.skipped))


def test_one_easy_answer_is_plain_beside_the_verdict():
    record = unshrunk(Pricer({"black": ["cap"]}, answering_only(lambda trade: trade["notional"] == 250)))
    (account,) = record.accounts
    assert account.judged == 1
    assert f"declined {account.total - 1} of {account.total} cases" in record.exceptions[0]


def test_our_own_noise_leaves_a_drawn_case_untested_but_hides_no_gross_error(monkeypatch):
    def noisy(setting, seed, threads):
        value = exact(setting, seed, threads).value
        if abs(setting.notional) not in (1e12, 1e6):
            return exact(setting, seed, threads)
        estimate = Estimate(value * (1 + 1e-3 * np.resize([-1, 1], 64)), 64)
        return Bracket(estimate, estimate)

    exact = examiner.reference
    monkeypatch.setattr(examiner, "reference", noisy)
    record = unshrunk(Pricer({"black": ["zero-bond"]}, lambda request: abs(SOUND(request))))
    assert "challenge/edges/black/zero-bond/notional-huge" in {one.id for one in record.skipped}
    assert "challenge/edges/black/zero-bond/notional-negative" in {one.id for one in failures(record)}


def replayed(answers):
    return challenged(Interview(None, answers), 1, 1)


def test_a_replay_gives_up_where_its_original_did():
    def dying(message):
        short = message["ask"] == "price" and message["trade"]["notional"] < 0
        return {"broke": "ended with signal 6"} if short else reply(Pricer({"black": ["zero-bond"]}), message)

    record = challenged(Interview(dying), 1, 1)
    assert record.counts()["error"] == record.accounts[0].not_tested > 0
    assert replayed(json.loads(record._sources[ANSWERS])).checks == record.checks


def test_a_replay_leaves_out_what_was_not_stored():
    record = unshrunk(Pricer({"black": ["zero-bond"]}))
    answers = json.loads(record._sources[ANSWERS])
    answers.popitem()
    again = replayed(answers)
    assert (again.verdict, len(again.skipped), len(again.checks)) == ("pass", 1, len(record.checks) - 1)
    del answers["search"]
    assert replayed(answers).checks == [one for one in record.checks if "/edges/" not in one.id][:5]


@pytest.mark.parametrize("limits", [[0, 1], {"max_paths": 10}, print])
def test_a_member_named_limits_that_means_something_else_spares_no_case(limits):
    record = rv.challenge(Pricer({"black": ["zero-bond"]}, limits=limits))
    assert (record.verdict, record.skipped, "spare it no case" in " ".join(record.observations)) == ("pass", [], True)


def at_the_money(request):
    trade = request.trade
    times = [
        trade["start"] + k * trade["period"]
        for k in range(1 + round((trade["end"] - trade["start"]) / trade["period"]))
    ]
    bonds = request.curve.discount(times)
    return abs((bonds[0] - bonds[-1]) / (trade["period"] * bonds[1:].sum()) - trade["strike"]) < 1e-12


@pytest.mark.parametrize(
    ("is_wrong", "edge"),
    [
        (at_the_money, "strike-is-forward"),
        (lambda one: 0.11 < one.trade["period"] < 0.24, "period-2-months"),
        (lambda one: one.trade["end"] - one.trade["start"] > 30.1, "40-year-tenor"),
        (lambda one: one.trade["notional"] < -1e10, "notional-huge-short"),
        (lambda one: one.model["volatility"] > 3, "volatility-800%"),
    ],
)
def test_ordinary_terms_off_the_usual_grid_are_asked_at_any_seed(is_wrong, edge):
    pricer = Pricer({"black": ["swaption"]}, lambda request: 0.0 if is_wrong(request) else SOUND(request))
    assert f"challenge/edges/black/swaption/{edge}/payer" in {one.id for one in failures(unshrunk(pricer))}
