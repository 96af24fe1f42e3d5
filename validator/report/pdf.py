"""A PDF/A file, typeset by Typst in memory. Text reaches the template as JSON, so it is never read as markup."""

import json
from datetime import datetime
from importlib.resources import files
from typing import Any

import typst

from validator.report.document import Document
from validator.report.glyphs import FONT_FOLDER, typesettable
from validator.report.wording import map_text


def render_pdf(document: Document, created: datetime) -> bytes:
    project: Any = {  # Typst's stubs omit this documented form.
        "main.typ": files("validator.report").joinpath("report.typ").read_bytes(),
        "content.json": json.dumps(map_text(document.content, typesettable)).encode(),
        **document.pictures,
    }
    pdf = typst.compile(
        project,
        font_paths=[str(FONT_FOLDER)],
        ignore_system_fonts=True,
        pdf_standards="a-2b",
        timestamp=int(created.timestamp()),
    )
    assert isinstance(pdf, bytes)
    return pdf
