"""Says of each trade in a file whether every term is understood. It needs no market."""

import math
from datetime import date
from typing import Any

from validator.contracts.indices import named_conventions
from validator.core.errors import InputError
from validator.readers.tables.files import Files
from validator.readers.trades.entries import with_distinct_ids
from validator.readers.trades.settings import TradesFile
from validator.readers.trades.table import load_trades


def describe_trades(settings: dict[str, Any], files: Files) -> list[dict[str, Any]]:
    """`settings` are those of [trades], and `conventions`, which stands for the market's."""
    name = settings.get("conventions")
    conventions = named_conventions(name) if name else None
    table = TradesFile.parse({key: value for key, value in settings.items() if key != "conventions"})
    described = []
    for entry in with_distinct_ids(load_trades(table, files, lambda: None).entries):
        reason = ""
        try:
            entry.require_understood(conventions)
        except InputError as error:
            reason = f"{entry.place}: {error}"
        terms = {key: _as_json(value) for key, value in entry.terms.items() if key != "id"}
        if entry.deal:
            indices = sorted(index.name for index in entry.deal.indices)
            terms |= {"currency": entry.deal.currency, "notional": entry.deal.notional, "indices": indices}
        described.append({"id": entry.id, "supported": not reason, "reason": reason, "terms": terms})
    return described


def _as_json(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_as_json, value))
    is_plain = not isinstance(value, date) and (not isinstance(value, float) or math.isfinite(value))
    return value if is_plain else str(value)
