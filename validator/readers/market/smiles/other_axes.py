"""Smiles whose strikes are not a rate, or the strike less the forward. Read as either, they would be wrong unseen."""

import re
from collections.abc import Iterator, Sequence

from validator.core.errors import InputError
from validator.readers.market.smiles.blocks import QuoteBlock
from validator.readers.tables import cells

_FORWARD = r"(?:forward|fwd|atmf?|spot|money|f)"
# A title has already lost a last word "strike". With a bare hyphen, "forward-strike" is a name.
_REVERSED = re.compile(rf"\b{_FORWARD}(?: rate)?(?: - ?|- | minus ?| less ?)(?:the )?(?:strike|k\b|$)|\bf-k\b")
_RATIO = re.compile(
    rf"\b(?:strike|k) ?(?:/|over) ?{_FORWARD}\b|\b{_FORWARD} ?/ ?k\b"
    rf"|(?:%|percent|pct|share|multiple) of (?:the )?{_FORWARD}\b"
    r"|\blog.?(?:moneyness|strike)|(?:standard|std) ?dev\w* from"
)
_LOW_SIDE = {"receiver", "receivers", "rec", "put", "floor"}


def _texts(block: QuoteBlock) -> Iterator[tuple[int, str]]:
    table = block.table
    for row in (table.header, *table.above, *table.side_notes, *table.set_aside):
        yield from ((row.number, text) for text in row.cells)


def require_plain_strikes(blocks: Sequence[QuoteBlock], by_offset: bool) -> None:
    for block in blocks:
        for row, text in _texts(block):
            words, place = cells.plain(text).replace("_", " ").strip(), f"row {row} says {text!r:.60}"
            if by_offset and _REVERSED.search(words):
                raise InputError(
                    f"{place}, but an offset is the strike less the forward; change the signs and that text"
                )
            if _RATIO.search(words):
                raise InputError(f"{place}, but strikes must be rates, or offsets from the forward")
    if by_offset:
        _require_signs(blocks)


def _require_signs(blocks: Sequence[QuoteBlock]) -> None:
    """Brokers quote a receiver 100 bp out of the money, which is an offset of -100."""
    away = [cell for block in blocks for cell in block.cells if cell.label.number]
    if any((cell.label.number or 0) < 0 or cell.label.has_plus for cell in away):
        return
    for row, _ in (cell.place for cell in away):
        if side := next((text for text in row.cells if cells.key(text) in _LOW_SIDE), None):
            raise InputError(
                f"row {row.number} says {side!r}, and no offset has a sign, so its strike may lie below the money or "
                "above; write - or + before each"
            )
