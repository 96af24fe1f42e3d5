"""The characters that the PDF and the figures can show."""

from functools import cache
from pathlib import Path

import matplotlib as mpl
from matplotlib.ft2font import FT2Font

from validator.report.wording import code_point, printable_lines

# The fallback for what Typst's own fonts lack. System fonts are not used: they differ between machines.
FONT_FOLDER = Path(mpl.get_data_path()) / "fonts" / "ttf"


@cache
def _covered() -> frozenset[str]:
    regular, bold = (FT2Font(str(FONT_FOLDER / f"DejaVuSans{style}.ttf")).get_charmap() for style in ("", "-Bold"))
    characters = map(chr, regular.keys() & bold.keys())
    return frozenset(one for one in characters if one.isprintable() or one in "\u00a0\u202f")


def typesettable(text: str) -> str:
    """PDF/A forbids a missing glyph, so such a character is spelled out. A line break is a space, as in HTML."""
    text = printable_lines(text).replace("\n", " ").replace("\t", " ")
    return text if text.isascii() else "".join(one if one in _covered() else code_point(one) for one in text)
