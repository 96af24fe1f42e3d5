"""Our own value of a case."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from validator.claims.claim import Claim
from validator.core.arrays import Floats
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


def _variants(engine: AnyEngine, claims: Sequence[Claim]) -> list[Variant]:
    """A case in which the usual lowest strike matters is not asked, so that choice is never open."""
    return [one for one in engine.variants() if one.bears_on(*claims) and one.key != "cms.lower_limit"]


def open_choices(model: ChallengeModel, kind: str) -> list[str]:
    """The keys that the pricer could declare, and does not."""
    if not model.replicates(kind):
        return []
    return [one.key for one in _variants(*_job(model.plain_setting(kind), 0, 1)) if one.key]


class _Moves(NamedTuple):
    """Of our value: by each mix of the choices that the pricer leaves open, and by each finer quadrature."""

    rivals: Floats
    finer: Floats


@lru_cache(maxsize=16384)
def _moves(setting: Setting) -> _Moves:
    if not setting.model.replicates(setting.kind):
        return _Moves(np.zeros(0), np.zeros(0))
    engine, claims = _job(setting, 0, 1)
    variants, mixes = _variants(engine, claims), [engine]
    for key in dict.fromkeys(one.key for one in variants if one.key):
        mixes += [one.engine for mix in mixes for one in _variants(mix, claims) if one.key == key]

    def by(engines: Sequence[AnyEngine]) -> Floats:
        return np.array([one.value(claims)[0].value for one in engines]) - reference(setting, 0, 1).value

    return _Moves(by(mixes[1:]), by([one.engine for one in variants if not one.key]))


class Leeway(NamedTuple):
    """Of a sum of our values: how far rival methods move it down and up, and the error of our quadrature."""

    low: float
    high: float
    error: float


def leeway(terms: Sequence[tuple[float, Setting]]) -> Leeway:
    """A pricer has one method for all the terms, so each variant moves them together."""
    rivals = np.sum([weight * _moves(setting).rivals for weight, setting in terms], axis=0)
    finer = np.sum([weight * _moves(setting).finer for weight, setting in terms], axis=0)
    return Leeway(float(rivals.min(initial=0)), float(rivals.max(initial=0)), float(np.abs(finer).sum()))
