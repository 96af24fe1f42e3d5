"""Our own value of a case."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from validator.claims.claim import Claim
from validator.core.errors import InputError
from validator.core.estimate import Approximate, Reference
from validator.jobs.inputs import open_job
from validator.models.challenge.model import ChallengeModel, Technique
from validator.models.challenge.setting import Setting
from validator.models.engine import AnyEngine, Variant
from validator.models.pricing import require_claims
from validator.readers.tables.files import Files


def job_tables(setting: Setting) -> dict[str, Any]:
    message = setting.message()
    model, method = setting.model.job_model_table(setting), setting.model.job_method_table(setting)
    return {"market": {"curve": message["curve"]}, "model": model, "method": method, "trade": [message["trade"]]}


@lru_cache(maxsize=1)  # A case's variants are valued just after the case itself.
def _job(setting: Setting, seed: int, threads: int | None) -> tuple[AnyEngine, list[Claim]]:
    job = open_job("the battery", Files(), job_tables(setting), seed, threads)
    return job.model.engine, require_claims(list(job.book.claims(job.market).values()), job.book.places)


@lru_cache(maxsize=16384)
def accepted(setting: Setting) -> bool:
    """Whether our own model takes the case. Nothing is simulated."""
    try:
        if setting.kind == "implied-volatility":
            setting.trade_table()
        elif setting.model.has_closed_form(setting.kind) and setting.kind != "zero-bond":
            reference(setting, 0, 1)  # It costs no more than the check would, and is kept.
            _moves(setting)
        else:
            engine, claims = _job(setting, 0, 1)
            return not engine.refusals(claims)
    except InputError:
        return False
    return True


def reference(setting: Setting, seed: int, threads: int | None) -> Reference:
    """Only a simulation depends on the seed."""
    if setting.model.technique is Technique.SIMULATION:
        return _reference(setting, seed, threads)
    return _reference(setting, 0, 1)


@lru_cache(maxsize=16384)
def _reference(setting: Setting, seed: int, threads: int | None) -> Reference:
    if setting.kind == "implied-volatility":
        return Approximate(setting.parameter("volatility"))
    if setting.kind == "zero-bond":
        return Approximate(setting.notional * float(setting.discounting.discount(setting.start + setting.length)))
    engine, claims = _job(setting, seed, threads)
    return engine.references(claims)[0]


def _variants(setting: Setting) -> tuple[list[Variant], list[Claim]]:
    if not setting.model.replicates(setting.kind):
        return [], []
    engine, claims = _job(setting, 0, 1)
    return [one for one in engine.variants() if one.bears_on(*claims)], claims


def open_choices(model: ChallengeModel, kind: str) -> list[str]:
    """The keys that the pricer could declare, and does not."""
    variants, _ = _variants(model.plain_setting(kind))
    return [one.key for one in variants if one.key]


@lru_cache(maxsize=16384)
def _moves(setting: Setting) -> dict[tuple[int, bool], float]:
    """How far each of the engine's variants moves our value, by its place and whether it is a rival method."""
    variants, claims = _variants(setting)
    moves = {}
    for place, one in enumerate(variants):
        moves[place, bool(one.key)] = one.engine.value(claims)[0].value - reference(setting, 0, 1).value
    return moves


class Leeway(NamedTuple):
    """Of a sum of our values: how far rival methods move it down and up, and a bound on our quadrature's error."""

    low: float
    high: float
    error: float


def leeway(terms: Sequence[tuple[float, Setting]]) -> Leeway:
    """A pricer has one method for all the terms, so each variant moves them together."""
    totals: defaultdict[tuple[int, bool], float] = defaultdict(float)
    for weight, setting in terms:
        for variant, move in _moves(setting).items():
            totals[variant] += weight * move
    rivals = [move for (_, is_rival), move in totals.items() if is_rival]
    error = sum(abs(move) for (_, is_rival), move in totals.items() if not is_rival)
    return Leeway(sum(min(move, 0) for move in rivals), sum(max(move, 0) for move in rivals), error)
