"""The range of each trade's value across models fitted to the same market."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from validator.claims.options import Dated
from validator.contracts.undated import Trade
from validator.core.errors import InputError
from validator.evidence.exhibits import table
from validator.evidence.outcomes import Evidence, NotTested, Outcome
from validator.evidence.record import Section
from validator.jobs.job import Job
from validator.jobs.models import parse_model
from validator.models.fitting.settings import CalibrationSettings
from validator.models.ho_lee.model import HoLeeModel
from validator.models.lmm.method import MonteCarlo
from validator.models.pricing import check_trade
from validator.review.prices.revaluation import Revaluer

_MOST_TRADES = 40

_SECTION = Section(
    id="check/model-risk",
    chapter="Model risk",
    title="Each trade under other models",
    claim="For information. Models that fit the same quotes can still disagree about a trade.",
    method="Each model is fitted afresh to the job's curve and swaption quotes. The LIBOR market model has three "
    "factors, and gives a Bermudan's lower bound. For dated trades, Ho-Lee is fitted on monthly steps and values on "
    "daily ones.",
)


def model_risk(job: Job, book: Mapping[str, Trade], revaluer: Revaluer) -> Outcome:
    with job._located():
        dynamics = "normal" if job._market.swaptions.vol_type == "normal" else "lognormal"
    tables: dict[str, dict[str, Any]] = {
        "LIBOR market": {
            "kind": "lmm",
            "factors": 3,
            "dynamics": dynamics,
            "displacement": job._market.swaptions.shift,
        },
        "Ho-Lee": {"kind": "ho-lee"},
        "Black-Karasinski": {"kind": "black-karasinski"},
        "Hull-White": {"kind": "hull-white"},
    }
    settings = CalibrationSettings(
        fixed_period=job._settings.fixed_period, max_expiry=job._settings.max_expiry, starts=2
    )
    shown = dict(sorted(book.items(), key=lambda item: -abs(item[1].notional))[:_MOST_TRADES])
    values: dict[str, dict[str, float]] = {id: {} for id in shown}
    fits: list[tuple[str, float | None, str]] = []
    for name, model_table in tables.items():
        other = job._varied(parse_model(model_table), job._market, settings)
        method = MonteCarlo(**job._overrides) if model_table["kind"] == "lmm" else None
        try:
            fit, taken, refusal = other.calibrate(), {}, ""
            model = fit.model
            if isinstance(model, HoLeeModel) and any(isinstance(trade, Dated) for trade in shown.values()):
                model = replace(model, steps_per_year=365)
            for id, trade in shown.items():
                try:
                    check_trade(model, trade, method)
                    taken[id] = trade
                except InputError as error:
                    refusal = refusal or f"It does not price every trade. For {id}: {error}."
            for id, reference in revaluer.values(f"model risk: {name}", model, taken, method).items():
                values[id][name] = reference.value
            fits.append((name, 100 * fit.rms, refusal))
        except InputError as error:
            fits.append((name, None, f"Not fitted: {str(error).partition(': ')[2] or error}."))
    decimals = 0 if max((abs(one.notional) for one in shown.values()), default=0) >= 1e5 else 6
    rows = [
        (id, *map(own.get, tables), max(own.values()) - min(own.values()) if len(own) > 1 else None)
        for id, own in values.items()
    ]
    evidence: list[Evidence] = [
        table("The fits.", {"Model": None, "RMS error (%)": 2, "Remark": None}, fits),
        table("The values, and their range.", {"Trade": None, **dict.fromkeys([*tables, "Range"], decimals)}, rows),
    ]
    if len(shown) < len(book):
        evidence.append(NotTested(f"The model risk of all but the {_MOST_TRADES} largest trades."))
    return Outcome(_SECTION, evidence)
