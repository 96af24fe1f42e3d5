"""Each trade's change in value for one point on each quoted volatility. A smile moves as a whole."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple, get_args

import numpy as np

from validator.core.arrays import SAME_TIME
from validator.core.errors import InputError
from validator.core.naming import term_label
from validator.jobs.inputs import JobInputs
from validator.jobs.model import JobModel
from validator.jobs.risk.bumps import Buckets, Bumper
from validator.market.quotes import VOLATILITY_POINT, SwaptionQuotes
from validator.market.snapshot import Part, PartKind, Snapshot
from validator.readers.market.index_quotes import reader_of
from validator.readers.market.job_source import QuoteKind

# In points. One cap's quote cannot move far from its neighbours' before a caplet's variance turns negative.
_STEP = 0.1
_PARTS: dict[str, tuple[PartKind, PartKind]] = {"swaption": ("cube", "swaptions"), "cap": ("cap surface", "caplets")}


class VolatilityNode(NamedTuple):
    """In years. A cap has no tenor. None stands for every expiry, or every tenor."""

    kind: QuoteKind
    expiry: float | None
    tenor: float | None = None

    @property
    def name(self) -> str:
        return "/".join([self.kind, *(term_label(one).upper() for one in self[1:] if isinstance(one, float))])


def _held(market: Snapshot, kind: str) -> dict[Part, Any]:
    found: dict[Part, Any] = {}
    for part in _PARTS[kind]:
        with suppress(InputError):  # No value rests on quotes that cannot be read.
            if quotes := market._part(part):
                found[part, None] = quotes
    return found


def _places(quotes: Any) -> tuple[Any, Any]:
    """The expiry and the tenor of each volatility, in a shape that broadcasts to theirs."""
    if isinstance(quotes, SwaptionQuotes):
        return quotes.expiries[:, None], quotes.tenors[None, :]
    return quotes.expiries, getattr(quotes, "tenors", np.nan)


def nodes_of(*markets: Snapshot) -> list[VolatilityNode]:
    """Each kind's are those of the first market that has any."""
    nodes: dict[str, VolatilityNode] = {}
    for kind in ("swaption", "cap"):
        for quotes in next(filter(None, (_held(market, kind) for market in markets)), {}).values():
            expiries, tenors, vols = (one.ravel() for one in np.broadcast_arrays(*_places(quotes), quotes.vols))
            for expiry, tenor in zip(expiries[~np.isnan(vols)].tolist(), tenors[~np.isnan(vols)].tolist(), strict=True):
                node = (
                    VolatilityNode("swaption", expiry, tenor) if kind == "swaption" else VolatilityNode("cap", expiry)
                )
                nodes.setdefault(node.name, node)
    return list(nodes.values())


def keys_of(*markets: Snapshot) -> dict[str, str]:
    """ORE's key for each of their nodes that has one, by the node's name."""
    keys: dict[str, str] = {}
    for kind in get_args(QuoteKind):
        market = next((market for market in markets if _held(market, kind)), None)
        if market and (reader := reader_of(market, kind)):
            keys |= {VolatilityNode(kind, *terms).name: key for terms, key in reader.quote_keys(kind).items()}
    return keys


def _moved(model: JobModel, node: VolatilityNode, points: float) -> JobModel:
    parts = {}
    for part, quotes in _held(model.market, node.kind).items():
        is_moved = np.ones(quotes.vols.shape, bool)
        for wanted, own in zip(node[1:], _places(quotes), strict=True):
            is_moved &= wanted is None or np.abs(own - wanted) <= SAME_TIME
        parts[part] = replace(quotes, vols=quotes.vols + is_moved * points * VOLATILITY_POINT[quotes.vol_type])
    return model.on(model.market.replacing(parts))


def vegas_of(desk: JobInputs, ids: Sequence[str], nodes: Sequence[VolatilityNode]) -> Buckets:
    """A swaption quote can move only the trades that both its expiry's row and its tenor's column move."""
    found, model = Buckets.zeros(ids, [node.name for node in nodes]), desk.model
    if not model.rests_on_quotes or model.saved_fit:
        if any(claim.needs_model for claim in Bumper(desk, ids).require_claims(desk.market)):
            raise InputError("vegas by quote need a model that takes its volatilities from the job's quotes")
        return found
    everyone, touched = Bumper(desk, ids), dict[VolatilityNode, set[int]]()

    def totals(moved: JobModel) -> list[float]:
        return [sum(part.value for part in parts) for parts in everyone.values(moved)]

    def moved_by(line: VolatilityNode) -> set[int]:
        if line not in touched:
            after = totals(_moved(model, line, _STEP)) if _held(model.market, line.kind) else before
            touched[line] = {k for k, (old, new) in enumerate(zip(before, after, strict=True)) if old != new}
        return touched[line]

    before = totals(model.on(model.market))
    for column, node in enumerate(nodes):
        rows = moved_by(node._replace(tenor=None))
        if rows and node.tenor is not None:
            rows = rows & moved_by(node._replace(expiry=None))
        if own := sorted(rows):
            slopes = Bumper(desk, [ids[k] for k in own]).slopes(
                _moved(model, node, _STEP), _moved(model, node, -_STEP), _STEP
            )
            found.values[own, column], found.errors[own, column] = slopes
    return found
