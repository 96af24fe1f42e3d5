"""Reads one curve or one set of quotes from any source, for Python callers and for `validator inspect`."""

import warnings
from collections.abc import Callable
from typing import Any, Literal

from validator.core.errors import located
from validator.core.spec import Spec
from validator.market.curve import Curve
from validator.market.quotes import CapletQuotes, SwaptionQuotes
from validator.readers.market.curve_reader import CurveFile, load_curve
from validator.readers.market.ore import Ore, OreFile, is_ore
from validator.readers.market.premia import Premia, PremiaFile, is_xml
from validator.readers.market.vol_reader import CapletFile, SwaptionFile, load_caplets, load_swaptions
from validator.readers.tables.files import Files
from validator.readers.tables.table import path_or_frame

Part = Literal["curve", "caplets", "swaptions"]

_TABLES: dict[Part, tuple[type[Spec], Callable[..., Any]]] = {
    "curve": (CurveFile, load_curve),
    "caplets": (CapletFile, load_caplets),
    "swaptions": (SwaptionFile, load_swaptions),
}
_FIXED: dict[type[Spec], list[tuple[str, str]]] = {
    PremiaFile: [("vol_type", "black"), ("unit", "percent")],
    OreFile: [("unit", "decimal")],
}
_KEYS_IN_A_JOB = {"curve": "curve", "caplets": "caplet_vols", "swaptions": "swaption_vols"}


def _format_of(part: Part, content: bytes, settings: dict[str, Any]) -> tuple[type[Spec], dict[str, Any]]:
    spec = PremiaFile if is_xml(content) else OreFile if is_ore(content) else _TABLES[part][0]
    # Saying what the format already fixes does no harm.
    return spec, {key: value for key, value in settings.items() if (key, value) not in _FIXED.get(spec, ())}


def table_in_a_job(part: Part, file: str, settings: dict[str, Any], files: Files) -> tuple[str, dict[str, Any]]:
    """The key under [market], and its table, with which a job reads this file as `read_part` does."""
    spec, own = _format_of(part, files.read(file), settings)
    bundles: dict[type[Spec], str] = {PremiaFile: "premia", OreFile: "ore"}
    return bundles.get(spec, _KEYS_IN_A_JOB[part]), {"file": file, **own}


def read_part(
    part: Part, source: Any, settings: dict[str, Any], files: Files, defaults: dict[str, Any] | None = None
) -> Any:
    """`defaults` are settings to use if this kind of file has them."""
    named, frame = path_or_frame(source)
    _, load = _TABLES[part]
    with located(named.get("file", "the pandas object")):
        content = files.read(named["file"]) if named else b""
        spec, settings = _format_of(part, content, settings)
        parsed = spec.parse(
            {key: value for key, value in (defaults or {}).items() if key in spec.model_fields} | settings | named
        )
    if isinstance(parsed, PremiaFile):
        return getattr(Premia(parsed, files), part)()
    return getattr(Ore(parsed, files), part)() if isinstance(parsed, OreFile) else load(parsed, files, frame)


def _read(part: Part, source: Any, settings: dict[str, Any]) -> Any:
    files = Files()
    result = read_part(part, source, settings, files)
    for notes in files.notes:
        for flag in notes.flags + [guess for guess in notes.guesses if guess not in notes.customary]:
            warnings.warn(f"{notes.source}: {flag}", stacklevel=3)
    return result


def read_curve(source: Any, **settings: Any) -> Curve:
    r"""Read a discount curve. Suspicious data raises a warning.

    Args:
        source: A path, or a pandas DataFrame or Series. docs/files.md gives the layouts that are read.
        settings: The keys that a job gives such a file, such as `kind`, `unit` or `valuation_date`.

    Example:
        >>> from pathlib import Path
        >>> import validator as rv
        >>> _ = Path("curve.csv").write_text("time,discount_factor\n1,0.96\n2,0.92\n")
        >>> rv.read_curve("curve.csv").times.tolist()
        [1.0, 2.0]
    """
    return _read("curve", source, settings)


def read_caplet_vols(source: Any, **settings: Any) -> CapletQuotes:
    r"""Read cap or caplet volatilities, as decimals by years. Suspicious data raises a warning.

    Args:
        source: A path, or a pandas DataFrame or Series. docs/files.md gives the layouts that are read.
        settings: The keys that a job gives such a file, such as `vol_type` or `unit`.

    Example:
        >>> from pathlib import Path
        >>> import validator as rv
        >>> _ = Path("caplets.csv").write_text("reset,black caplet vol (%)\n1Y,25\n2Y,20\n")
        >>> rv.read_caplet_vols("caplets.csv").vols.tolist()
        [0.25, 0.2]
    """
    return _read("caplets", source, settings)


def read_swaption_vols(source: Any, **settings: Any) -> SwaptionQuotes:
    r"""Read swaption volatilities, as decimals by years. Suspicious data raises a warning.

    Args:
        source: A path, or a pandas DataFrame or Series. docs/files.md gives the layouts that are read.
        settings: The keys that a job gives such a file, such as `vol_type` or `unit`.

    Example:
        >>> from pathlib import Path
        >>> import validator as rv
        >>> _ = Path("vols.csv").write_text("normal vol (bp),2Y,5Y\n1Y,100,90\n5Y,90,80\n")
        >>> rv.read_swaption_vols("vols.csv").at(1, 2)
        0.01
    """
    return _read("swaptions", source, settings)
