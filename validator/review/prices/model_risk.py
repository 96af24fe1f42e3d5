"""The range of each trade's value across models fitted to the same market."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from validator.claims.claim import Claim
from validator.core.errors import InputError, located
from validator.evidence.exhibits import table
from validator.evidence.outcomes import Evidence, NotTested, Outcome
from validator.evidence.record import Section
from validator.jobs.inputs import JobInputs
from validator.market.snapshot import Snapshot
from validator.models.families import FAMILIES, parse_model
from validator.models.fitting.settings import CalibrationSettings
from validator.readers.market.index_quotes import own_indices
from validator.review.prices.desk import Desk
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


def model_risk(job: JobInputs, desks: Sequence[Desk]) -> Outcome:
    """For each currency and set of quotes. Where the job has several models, the trades that need none are left out."""
    if job.methods.has_one_model:
        return Outcome(_SECTION, _compared(job, desks[0].parts, desks[0].revaluer, ""))
    books: dict[Snapshot, dict[str, Claim]] = defaultdict(dict)
    revaluers: dict[Snapshot, Revaluer] = {}
    evidence: list[Evidence] = []
    for desk in desks:
        for id, names in desk.part_ids.items():
            if not (parts := {name: desk.parts[name] for name in names if desk.parts[name].needs_model}):
                continue
            try:
                market = job.methods.market_for(job.book.contracts[id], job.currency_of(id), to_fit=True)
            except InputError as error:
                evidence.append(NotTested(f"The model risk of {id}: {error}."))
            else:
                books[market] |= parts
                revaluers.setdefault(market, desk.revaluer)
    for market, book in books.items():
        currency, on_indices = market.currency or "", _on_indices(market)
        on_market = replace(job, market=market, model=replace(job.model, market=market, own_family=None))
        try:
            evidence += _compared(
                on_market, book, revaluers[market], (f" in {currency}" if currency else "") + on_indices
            )
        except InputError as error:
            evidence.append(NotTested(f"The model risk of the {currency} trades{on_indices}: {error}."))
    return Outcome(_SECTION, evidence)


def _on_indices(market: Snapshot) -> str:
    """An index may have its own caps and no swaptions, and it is those that the models are fitted to."""
    if not (indices := own_indices(market)):
        return ""
    fitted = market.conventions.name if market.conventions else indices
    return f" on {indices}" if fitted == indices else f" on {indices}, with the swaptions of {fitted}"


def _compared(job: JobInputs, book: Mapping[str, Claim], revaluer: Revaluer, where: str) -> list[Evidence]:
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
