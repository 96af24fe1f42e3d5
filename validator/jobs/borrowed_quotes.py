"""The trades that are valued on the option quotes of another index than their own."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache, partial

from validator.core.naming import listed
from validator.jobs.inputs import JobInputs
from validator.jobs.model import JobModel
from validator.models.smile.engine import SmileEngine
from validator.models.usual.needs import option_indices
from validator.readers.market.index_quotes import reader_of
from validator.readers.market.job_source import QuoteKind

_MOST_NAMED = 20


def borrowed_quotes(desks: Iterable[tuple[JobInputs, Iterable[str]]]) -> list[str]:
    """A sentence for each pair of indices. Each desk comes with the ids of the trades that it has valued."""
    borrowed: dict[str, dict[str, None]] = defaultdict(dict)
    unnamed: dict[tuple[QuoteKind, str], dict[str, dict[str, None]]] = defaultdict(lambda: defaultdict(dict))
    for desk, ids in desks:
        if desk.model.saved_fit or not desk.model.rests_on_quotes:  # A saved model rests on another job's.
            continue
        quotes_for = cache(partial(_quotes_for, desk.model))
        for id in ids:
            for needed, index in option_indices(desk.book.contracts[id]):
                for kind, quoted in quotes_for(needed):
                    if quoted is None:
                        unnamed[kind, index.currency][index.name][id] = None
                    elif quoted == index.term_of:
                        borrowed[f"Options on {index.name} take the {kind} quotes of {quoted}"][id] = None
                    elif quoted != index.name:
                        borrowed[
                            f"Options on {index.name} are valued on {kind} quotes that are taken to be on {quoted}, "
                            "whose volatility may differ"
                        ][id] = None
    return [
        *(f"{words} {_named(ids)}." for words, ids in borrowed.items()),
        *(
            f"The {kind} quotes name no index, and value options on several, whose volatilities may differ. "
            + " ".join(f"On {name} {_named(ids)}." for name, ids in by_index.items())
            for (kind, _), by_index in unnamed.items()
            if len(by_index) > 1
        ),
    ]


def _named(ids: dict[str, None]) -> str:
    return f"({len(ids):,}): {listed(list(ids), _MOST_NAMED)}"


def _quotes_for(model: JobModel, needed: QuoteKind) -> list[tuple[QuoteKind, str | None]]:
    """The quotes that give such an option its volatility, with their index. A model may have only the other kind."""
    is_fitted, is_scaled = model.fit is not None, model.table.scales_to_caplets
    reads_caps = is_scaled or isinstance(model.engine, SmileEngine)
    uses: dict[QuoteKind, bool] = {"swaption": is_fitted or not is_scaled, "cap": reads_caps}
    readers = {kind: reader_of(model.market, kind) for kind, is_used in uses.items() if is_used}
    found = {kind: reader.quoted_index(kind) for kind, reader in readers.items() if reader and reader.has_read(kind)}
    return [(needed, found[needed])] if needed in found else list(found.items())
