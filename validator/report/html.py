"""One HTML file with everything inside it. It has no script and makes no request."""

from base64 import b64encode
from collections.abc import Iterable
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from validator.report.document import Document, Node
from validator.report.wording import map_text, printable_lines


@cache
def _badge(name: str, mark: str, word: str) -> str:
    return f'<span class="badge {name}"><span aria-hidden="true">{mark}</span> {word}</span>'


def _text(text: str) -> str:
    return escape(printable_lines(text))


def _check_row(row: Node, has_numbers: bool) -> str:
    """Only the id and the label are a user's text. The rest are our own numbers and words."""
    verdict, numbers = row["verdict"], ""
    note = f"<sup>{row['note']}</sup>" if row["note"] else ""
    if has_numbers:
        cells = '</td><td class="n">'.join(row["cells"])
        numbers = f'<td class="n">{cells}</td><td>{row["unit"]}</td>'
    return (
        f'<tr data-verdict="{verdict["name"]}" title="{_text(row["id"])}">'
        f'<td class="label">{_text(row["label"])}{note}</td>{numbers}<td>{_badge(**verdict)}</td></tr>\n'
    )


def _check_rows(rows: Iterable[Node], has_numbers: bool) -> Markup:
    """There is one for each trade of a book, and the template would take several times as long over them."""
    return Markup("".join(_check_row(row, has_numbers) for row in rows))


def render_html(document: Document) -> str:
    templates = Environment(
        loader=PackageLoader("validator.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals |= {"badge": lambda verdict: Markup(_badge(**verdict)), "check_rows": _check_rows}
    pictures = {name: f"data:image/svg+xml;base64,{b64encode(svg).decode()}" for name, svg in document.pictures.items()}
    content = map_text(document.content, printable_lines)
    return templates.get_template("report.html").render(content, pictures=pictures, other_rows=document.other_rows)
