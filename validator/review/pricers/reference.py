"""Our own value of a case."""

from functools import lru_cache
from typing import Any

from validator.claims.claim import Claim
from validator.core.errors import InputError
from validator.core.estimate import Approximate, Reference
from validator.jobs.inputs import open_job
from validator.models.engine import AnyEngine
from validator.models.pricing import require_claims
from validator.readers.tables.files import Files
from validator.review.pricers.cases import FORMULAS, Setting


def _has_closed_form(setting: Setting) -> bool:
    return setting.model in FORMULAS or (setting.model == "hull-white" and setting.kind != "bermudan")


def _job(setting: Setting, seed: int, threads: int | None) -> tuple[AnyEngine, list[Claim]]:
    message = setting.message()
    model = message["model"] | {"kind": setting.model.removeprefix("shifted-")}
    method: dict[str, Any] = {}
    if setting.model == "lmm":
        method = {
            "paths": 2**16 if setting.kind == "bermudan" else 2**19,
            "upper_bound": True,
            "training_paths": 2**15,
            "inner_paths": 128,
        }
    elif setting.model in ("hull-white", "black-karasinski"):
        method = {"engine": "closed-form" if _has_closed_form(setting) else "pde", "tolerance": 5e-7}
    data = {"market": {"curve": message["curve"]}, "model": model, "method": method, "trade": [message["trade"]]}
    job = open_job("the battery", Files(), data, seed, threads)
    return job.model.engine, require_claims(list(job.book.claims(job.market).values()), job.book.places)


@lru_cache(maxsize=16384)
def accepted(setting: Setting) -> bool:
    """Whether our own model takes the case. Nothing is simulated."""
    try:
        if setting.kind == "implied-volatility":
            setting.trade_table()
        elif _has_closed_form(setting) and setting.kind != "zero-bond":
            reference(setting, 0, 1)  # It costs no more than the check would, and is kept.
        else:
            engine, claims = _job(setting, 0, 1)
            return not engine.refusals(claims)
    except InputError:
        return False
    return True


def reference(setting: Setting, seed: int, threads: int | None) -> Reference:
    """Only a simulation depends on the seed."""
    return _reference(setting, seed, threads) if setting.model == "lmm" else _reference(setting, 0, 1)


@lru_cache(maxsize=16384)
def _reference(setting: Setting, seed: int, threads: int | None) -> Reference:
    if setting.kind == "implied-volatility":
        return Approximate(setting.parameter("volatility"))
    if setting.kind == "zero-bond":
        return Approximate(setting.notional * float(setting.discounting.discount(setting.start + setting.length)))
    engine, claims = _job(setting, seed, threads)
    return engine.references(claims)[0]
