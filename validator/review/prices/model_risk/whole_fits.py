"""Trades with no early exercise, under models that are each fitted to the whole swaption matrix."""

from collections.abc import Mapping
from dataclasses import replace

from validator.claims.claim import Claim
from validator.core.errors import InputError, located
from validator.evidence.exhibits import table
from validator.evidence.outcomes import Evidence, NotTested
from validator.evidence.record import Section
from validator.jobs.inputs import JobInputs
from validator.models.families import FAMILIES, parse_model
from validator.models.fitting.settings import CalibrationSettings
from validator.review.prices.revaluation import Revaluer

_MOST_TRADES = 40

SECTION = Section(
    id="check/model-risk",
    chapter="Model risk",
    title="Trades with no early exercise, under other models",
    claim="For information. One fit to the whole matrix misses each quote by its own amount. For a plain option, which "
    "its quote prices, the range shows only those misses and the models' different smiles.",
    method="Each model is fitted afresh to the job's curve and swaption quotes. The LIBOR market model has three "
    "factors. For dated trades, Ho-Lee is fitted on monthly steps and values on daily ones.",
)


def under_whole_fits(job: JobInputs, book: Mapping[str, Claim], revaluer: Revaluer, where: str) -> list[Evidence]:
    with located(job.place):
        job.market.swaptions()
        tables = {family.name: {"kind": family.kind, **family.rival(job.market)} for family in FAMILIES if family.rival}
    given = job.model.settings
    settings = CalibrationSettings(fixed_period=given.fixed_period, max_expiry=given.max_expiry, starts=2)
    shown = dict(sorted(book.items(), key=lambda item: -abs(item[1].notional))[:_MOST_TRADES])
    ids, values = list(shown), {id: dict[str, float]() for id in shown}
    fits: list[tuple[str, float | None, str]] = []
    for name, model_table in tables.items():
        rival = replace(job.model, table=parse_model(model_table), settings=settings, method_keys=job.overrides)
        try:
            fit = rival.calibrate()
            engine = rival.family.engine(fit.model, rival.method)
            if any(claim.is_dated for claim in shown.values()):
                engine = engine.for_any_dates()
            refused = {ids[place]: cause for place, cause in engine.refusals(list(shown.values())).items()}
            taken = {id: claim for id, claim in shown.items() if id not in refused}
            for id, reference in revaluer.values(f"model risk{where}: {name}", engine, taken).items():
                values[id][name] = reference.value
            remarks = (f"It does not price every trade. For {id}: {cause}." for id, cause in refused.items())
            fits.append((name, 100 * fit.rms, next(remarks, "")))
        except InputError as error:
            fits.append((name, None, f"Not fitted: {str(error).partition(': ')[2] or error}."))
    decimals = 0 if max((abs(one.notional) for one in shown.values()), default=0) >= 1e5 else 6
    rows = [
        (id, *map(own.get, tables), max(own.values()) - min(own.values()) if len(own) > 1 else None)
        for id, own in values.items()
    ]
    evidence: list[Evidence] = [
        table(f"The fits{where}.", {"Model": None, "RMS error (%)": 2, "Remark": None}, fits),
        table(
            f"The values{where}, and their range.", {"Trade": None, **dict.fromkeys([*tables, "Range"], decimals)}, rows
        ),
    ]
    if len(shown) < len(book):
        evidence.append(NotTested(f"The model risk of all but the {_MOST_TRADES} largest trades{where}."))
    return evidence
