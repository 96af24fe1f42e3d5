"""Our own value of a case."""

from functools import lru_cache

from validator.core.errors import InputError
from validator.evidence.comparison import Approximate
from validator.jobs.job import Job
from validator.models.challenge.model import Engine
from validator.models.challenge.setting import Setting
from validator.models.pricing import check_trade
from validator.readers.tables.files import Files
from validator.review.prices.reference import Reference, references


def _job(setting: Setting, seed: int, threads: int | None) -> Job:
    message = setting.message()
    model, method = setting.model.job_model_table(setting), setting.model.job_method_table(setting)
    data = {"market": {"curve": message["curve"]}, "model": model, "method": method, "trade": [message["trade"]]}
    return Job._of("the battery", Files(), data, seed, threads)


@lru_cache(maxsize=16384)
def accepted(setting: Setting) -> bool:
    """Whether our own model takes the case. Nothing is simulated."""
    try:
        if setting.kind == "implied-volatility":
            setting.trade_table()
        elif setting.model.has_closed_form(setting.kind) and setting.kind != "zero-bond":
            reference(setting, 0, 1)  # It costs no more than the check would, and is kept.
        else:
            job = _job(setting, 0, 1)
            for trade in job.trades.values():
                check_trade(job.model, trade, job.method)
    except InputError:
        return False
    return True


def reference(setting: Setting, seed: int, threads: int | None) -> Reference:
    """Only a simulation depends on the seed."""
    if setting.model.engine is Engine.SIMULATION:
        return _reference(setting, seed, threads)
    return _reference(setting, 0, 1)


@lru_cache(maxsize=16384)
def _reference(setting: Setting, seed: int, threads: int | None) -> Reference:
    if setting.kind == "implied-volatility":
        return Approximate(setting.parameter("volatility"))
    if setting.kind == "zero-bond":
        return Approximate(setting.notional * float(setting.discounting.discount(setting.start + setting.length)))
    job = _job(setting, seed, threads)
    return references(job.model, job.method, list(job.trades.values()))[0]
