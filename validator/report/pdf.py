"""A PDF/A file, typeset by Typst. Text reaches the template as JSON, so it is never read as markup."""

import json
import shutil
from datetime import datetime
from functools import cache
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib as mpl
import typst
from matplotlib.ft2font import FT2Font

from validator.report.document import Document, map_text
from validator.report.wording import code_point, printable_lines

# The fallback for what Typst's own fonts lack. System fonts are not used: they differ between machines.
_FALLBACK_FONT = Path(mpl.get_data_path()) / "fonts" / "ttf" / "DejaVuSans.ttf"


@cache
def _covered() -> frozenset[str]:
    characters = map(chr, FT2Font(str(_FALLBACK_FONT)).get_charmap())
    return frozenset(one for one in characters if one.isprintable() or one in "\u00a0\u202f") | {"\n", "\t"}


def _typesettable(text: str) -> str:
    """PDF/A forbids a missing glyph, so such a character is spelled out."""
    text = printable_lines(text)
    return text if text.isascii() else "".join(one if one in _covered() else code_point(one) for one in text)


def render_pdf(document: Document, created: datetime) -> bytes:
    with TemporaryDirectory() as name:
        folder = Path(name)
        for picture, svg in document.pictures.items():
            (folder / picture).write_bytes(svg)
        (folder / "content.json").write_text(json.dumps(map_text(document.content, _typesettable)))
        (folder / "report.typ").write_bytes(files("validator.report").joinpath("report.typ").read_bytes())
        shutil.copy(_FALLBACK_FONT, folder)
        pdf = typst.compile(
            str(folder / "report.typ"),
            font_paths=[name],
            ignore_system_fonts=True,
            pdf_standards="a-2b",
            timestamp=int(created.timestamp()),
        )
    assert isinstance(pdf, bytes)
    return pdf
