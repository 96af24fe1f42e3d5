"""Sorts a book's trades by their quotes, and by whether they have a basket."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from validator.claims.claim import Claim
from validator.core.errors import InputError
from validator.evidence.outcomes import NotTested, Outcome
from validator.jobs.inputs import JobInputs
from validator.market.snapshot import Snapshot
from validator.readers.market.index_quotes import own_indices
from validator.review.prices.baskets import has_choice
from validator.review.prices.desk import Desk
from validator.review.prices.model_risk import by_cause, whole_fits


def model_risk(job: JobInputs, desks: Sequence[Desk], submitted: Mapping[str, float]) -> list[Outcome]:
    """For each set of quotes. Where the job has several models, the trades that need none are left out."""
    early, others = Outcome(by_cause.SECTION, []), Outcome(whole_fits.SECTION, [])
    by_desk: dict[tuple[Snapshot, Desk], dict[str, list[Claim]]] = defaultdict(dict)
    plain: dict[Snapshot, tuple[Desk, dict[str, Claim]]] = {}
    for id, desk in {id: one for one in desks for id in one.part_ids}.items():
        parts = desk.parts_of(id)
        modelled = {name: part for name, part in parts.items() if part.needs_model or job.methods.has_one_model}
        is_early = any(map(has_choice, parts.values()))
        try:
            if is_early:
                by_desk[_market_of(job, id), desk][id] = list(parts.values())
            elif modelled:
                plain.setdefault(_market_of(job, id), (desk, {}))[1].update(modelled)
        except InputError as error:
            (early if is_early else others).evidence.append(NotTested(f"The model risk of {id}: {error}."))
    for (market, desk), trades in by_desk.items():
        try:
            early.evidence += by_cause.split_by_cause(desk, market, trades, submitted, _where(job, market))
        except InputError as error:
            early.evidence.append(
                NotTested(f"The model risk of the trades with early exercise{_where(job, market)}: {error}.")
            )
    for market, (desk, book) in plain.items():
        on_market = replace(job, market=market, model=replace(job.model, market=market, own_family=None))
        try:
            others.evidence += whole_fits.under_whole_fits(on_market, book, desk.revaluer, _where(job, market))
        except InputError as error:
            if job.methods.has_one_model:
                raise
            others.evidence.append(NotTested(f"The model risk of the other trades{_where(job, market)}: {error}."))
    return [one for one in (early, others) if one.evidence]


def _market_of(job: JobInputs, id: str) -> Snapshot:
    if job.methods.has_one_model:
        return job.market
    return job.methods.market_for(job.book.contracts[id], job.currency_of(id), to_fit=True)


def _where(job: JobInputs, market: Snapshot) -> str:
    """An index may have its own caps and no swaptions, and it is those that the models are fitted to."""
    currency = f" in {market.currency}" if not job.methods.has_one_model and market.currency else ""
    if not (indices := own_indices(market)):
        return currency
    fitted = market.conventions.name if market.conventions else indices
    return f"{currency} on {indices}" + ("" if fitted == indices else f", with the swaptions of {fitted}")
