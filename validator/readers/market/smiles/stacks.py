"""Takes apart a table that stacks a matrix for each strike."""

from dataclasses import dataclass
from typing import NamedTuple

from validator.core.errors import InputError
from validator.readers.market.series import term_in_heading
from validator.readers.market.smiles.labels import StrikeLabel, caption_in, label_in
from validator.readers.tables import cells
from validator.readers.tables.grid import Row
from validator.readers.tables.header import data_count


class StackedMatrix(NamedTuple):
    """`rows` have the file's title and footer too."""

    label: StrikeLabel
    rows: list[Row]
    header_at: int


@dataclass
class _Layer:
    above: list[Row]
    header: Row
    body: list[Row]


def _terms_of(row: Row) -> list[str]:
    return [term for text in row.cells[1:] if (term := term_in_heading(text))]


def _is_header(row: Row, first: Row) -> bool:
    terms = _terms_of(row)
    is_repeat = terms == _terms_of(first) and (row.cells[0] == first.cells[0] or _corner_label(first) is not None)
    return bool(terms) and (is_repeat or not any(map(cells.numeral, terms)))


def _is_caption(row: Row) -> bool:
    label = label_in(" ".join(row.cells)) or label_in(row.cells[0])
    return label is not None and label.is_marked


def _corner_label(header: Row) -> StrikeLabel | None:
    return caption_in([next(filter(None, header.cells))]) if _has_corner(header) else None


def _has_corner(header: Row) -> bool:
    return bool(header.cells[0]) or not term_in_heading(next(filter(None, header.cells)))


def _holds_quotes(row: Row) -> bool:
    first, *rest = filter(None, row.cells)
    return (
        data_count(row) > 1
        or cells.label_years(first) is not None
        or (cells.is_datum(first) and bool(rest) and not _is_caption(row))
    )


def _layers(rows: list[Row], at: int) -> tuple[list[_Layer], list[Row]]:
    """A caption or a header begins each. Also gives the rows below the last quotes."""
    layers = [_Layer(rows[:at], rows[at], [])]
    waiting: list[Row] = []
    for row in rows[at + 1 :]:
        if _is_header(row, rows[at]):
            layers.append(_Layer(waiting, row, []))
        elif not _holds_quotes(row):
            waiting.append(row)
            continue
        elif any(map(_is_caption, waiting)):
            layers.append(_Layer(waiting, layers[-1].header, [row]))
        else:
            layers[-1].body += [*waiting, row]
        waiting = []
    return [layer for layer in layers if layer.body or layer is not layers[0]], waiting


def _caption(layer: _Layer) -> tuple[StrikeLabel | None, Row | None]:
    """The nearest line above that names a strike, unless the corner does."""
    is_own_header = not layer.above or layer.above[-1].number < layer.header.number
    corner = _corner_label(layer.header) if is_own_header else None
    if corner and corner.number is not None:
        return corner, None
    found = [(label, row) for row in reversed(layer.above) if (label := caption_in(row.cells))]
    return found[0] if found else (corner, None)


def stacked_matrices(rows: list[Row], header_at: int) -> list[StackedMatrix]:
    """None at all, unless there are several and one of them is away from the money."""
    layers, footer = _layers(rows, header_at)
    captions = list(map(_caption, layers))
    if len(layers) < 2 or not any(label and label.number for label, _ in captions):
        return []
    matrices = []
    for layer, (label, _) in zip(layers, captions, strict=True):
        if label is None:
            raise InputError(
                f"row {(layer.body or [layer.header])[0].number}: this matrix does not say which strike it is for, "
                "though others do; put a line such as ATM or +50bp above it"
            )
        title = [row for row in rows[:header_at] if row is not captions[0][1] and row not in layer.above]
        above = [*title, *layer.above]
        matrices.append(StackedMatrix(label, [*above, layer.header, *layer.body, *footer], len(above)))
    return matrices
