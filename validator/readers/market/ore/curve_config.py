"""Which quotes ORE's curveconfig.xml gives each yield curve. Nothing else in it is read."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from validator.core.errors import InputError, located
from validator.core.naming import listed
from validator.readers.market.ore.text import OreLine
from validator.readers.tables.files import Files, decode


@dataclass(frozen=True)
class ConfiguredCurve:
    """A key may have ORE's wildcard, *."""

    id: str
    currency: str
    keys: frozenset[str]
    patterns: tuple[str, ...]

    def lists(self, line: OreLine) -> bool:
        return line.key in self.keys or any(fnmatchcase(line.key, pattern) for pattern in self.patterns)


def read_curve_config(name: str, files: Files) -> list[ConfiguredCurve]:
    with located(str(files.path(name))):
        try:
            # All that matters is ASCII, so the declared encoding, often wrong after an edit, is not needed.
            root = fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", decode(files.read(name))))
        except DefusedXmlException:
            raise InputError("defines entities, which are refused") from None
        except ParseError as error:
            raise InputError(f"is not well-formed XML: {error}") from None
        curves = []
        for curve in root.iter("YieldCurve"):
            keys = frozenset((quote.text or "").strip().upper() for quote in curve.iter("Quote"))
            patterns = tuple(key for key in keys if "*" in key)
            id, currency = (curve.findtext(tag, "").strip() for tag in ("CurveId", "Currency"))
            curves.append(ConfiguredCurve(id, currency.upper(), keys, patterns))
        if not any(curve.keys for curve in curves):
            raise InputError("has no YieldCurve with quotes, so it is not ORE's curve configuration")
    return curves


def curve_listing(curves: Sequence[ConfiguredCurve], lines: Sequence[OreLine]) -> ConfiguredCurve | None:
    """The one in their currency that takes any of these quotes. Several may, if they all take the same."""
    found = [one for one in curves if any(one.lists(line) and one.currency in ("", line.currency) for line in lines)]
    if len({curve.keys for curve in found}) > 1:
        ids = listed([curve.id for curve in found])
        raise InputError(f"curve_config gives quotes such as {lines[0].key} to several curves that differ: {ids}")
    return found[0] if found else None
