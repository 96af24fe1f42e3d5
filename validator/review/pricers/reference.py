"""Our own value of a case."""

from functools import lru_cache

from validator.claims.claim import Claim
from validator.core.errors import InputError
from validator.core.estimate import Approximate, Reference
from validator.jobs.inputs import open_job
from validator.models.challenge.model import Technique
from validator.models.challenge.setting import Setting
from validator.models.engine import AnyEngine
from validator.models.pricing import require_claims
from validator.readers.tables.files import Files


def _job(setting: Setting, seed: int, threads: int | None) -> tuple[AnyEngine, list[Claim]]:
    message = setting.message()
    model, method = setting.model.job_model_table(setting), setting.model.job_method_table(setting)
    data = {"market": {"curve": message["curve"]}, "model": model, "method": method, "trade": [message["trade"]]}
    job = open_job("the battery", Files(), data, seed, threads)
    return job.model.engine, require_claims(list(job.book.claims(job.market).values()), job.book.places)


@lru_cache(maxsize=16384)
def accepted(setting: Setting) -> bool:
    """Whether our own model takes the case. Nothing is simulated."""
    try:
        if setting.kind == "implied-volatility":
            setting.trade_table()
        elif setting.model.has_closed_form(setting.kind) and setting.kind != "zero-bond":
            reference(setting, 0, 1)  # It costs no more than the check would, and is kept.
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
