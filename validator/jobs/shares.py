"""A job's trades by the model that values them, for a caller that stops at the first trade which cannot be valued."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from validator.claims.book import Terms
from validator.claims.claim import Claim
from validator.contracts.undated import Trade
from validator.core.errors import InputError, located
from validator.jobs.inputs import JobInputs
from validator.jobs.model import JobModel
from validator.models.pricing import booked, claims_of, require_claims


class Share(NamedTuple):
    """By id. `names` are those that errors give the trades."""

    model: JobModel
    terms: Mapping[str, Terms]
    claims: dict[str, Claim]
    names: list[str]


def shares_of(job: JobInputs) -> list[Share]:
    """A submitted value that belongs to no trade is a finding of a check, and no bar to a price."""
    entries, shares = job.book.entries, []
    for id, entry in entries.items() if job.desks.refused else ():
        if id in job.desks.refused and not entry.is_orphan:
            raise InputError(f"{entry.place}: {job.desks.refused[id]}")
    for desk in job.desks.jobs:
        found = {id: one for id, one in desk.book.claims(desk.market).items() if not entries[id].is_orphan}
        names = [entries[id].place for id in found]
        claims = dict(zip(found, require_claims(list(found.values()), names), strict=True))
        shares.append(Share(desk.model, desk.book.contracts, claims, names))
    return shares


def shares_of_trades(job: JobInputs, trades: Mapping[str, Trade]) -> list[Share]:
    """Of trades that a caller may have changed or added."""
    entries = job.book.entries
    names = {id: entries[id].place if id in entries else f"trade {id!r}" for id in trades}
    claims = dict(zip(trades, claims_of(list(trades.values()), list(names.values())), strict=True))
    by_model: dict[JobModel, dict[str, Terms]] = defaultdict(dict)
    for id, trade in trades.items():
        terms = booked(trade)
        with located(names[id]):
            currency = terms.currency or (entries[id].currency if id in entries else None)
            by_model[job.methods.model_for(terms, currency)][id] = terms
    return [
        Share(model, own, {id: claims[id] for id in own}, [names[id] for id in own]) for model, own in by_model.items()
    ]
