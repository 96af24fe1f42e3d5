"""Reads one curve or one set of quotes from any source, for Python callers and for `validator inspect`."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, Literal

from validator.core.errors import InputError, located
from validator.core.spec import Spec
from validator.market.curve import Curve
from validator.market.quotes import CapletQuotes, SwaptionQuotes
from validator.market.smile_quotes import CapSurface, SwaptionCube
from validator.readers.market.curve_reader import CurveFile, load_curve
from validator.readers.market.ore import Ore, OreFile, is_ore
from validator.readers.market.premia import Premia, PremiaFile, is_xml
from validator.readers.market.smiles.cube import has_money, load_cube, load_swaptions
from validator.readers.market.smiles.notes import SmileNotes
from validator.readers.market.smiles.surface import load_cap_surface, load_caplets
from validator.readers.market.swaption_layouts import SwaptionFile
from validator.readers.market.vol_reader import CapletFile
from validator.readers.tables.files import Files
from validator.readers.tables.table import path_or_frame

Part = Literal["curve", "caplets", "swaptions", "cap_surface", "cube"]

_TABLES: dict[Part, tuple[type[Spec], Callable[..., Any]]] = {
    "curve": (CurveFile, load_curve),
    "caplets": (CapletFile, load_caplets),
    "swaptions": (SwaptionFile, load_swaptions),
    "cap_surface": (CapletFile, load_cap_surface),
    "cube": (SwaptionFile, load_cube),
}
_SMILES: dict[Part, Part] = {"caplets": "cap_surface", "swaptions": "cube"}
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


def _reader(
    part: Part, source: Any, settings: dict[str, Any], files: Files, defaults: dict[str, Any] | None = None
) -> Callable[[Part], Any]:
    """It reads this part of the source, or this part's smile."""
    named, frame = path_or_frame(source)
    with located(named.get("file", "the pandas object")):
        content = files.read(named["file"]) if named else b""
        spec, settings = _format_of(part, content, settings)
        parsed = spec.parse(
            {key: value for key, value in (defaults or {}).items() if key in spec.model_fields} | settings | named
        )
    if isinstance(parsed, PremiaFile):
        premia = Premia(parsed, files)
        return lambda wanted: None if wanted in _SMILES.values() else getattr(premia, wanted)()
    if isinstance(parsed, OreFile):
        ore = Ore(parsed, files)
        return lambda wanted: getattr(ore, wanted)()
    if part == "curve":
        return lambda _: _TABLES[part][1](parsed, files, frame)
    notes = SmileNotes(files)
    return lambda wanted: notes.of(partial(_TABLES[wanted][1], parsed, frame=frame), is_smile=wanted not in _SMILES)


def read_part(
    part: Part, source: Any, settings: dict[str, Any], files: Files, defaults: dict[str, Any] | None = None
) -> Any:
    """`defaults` are settings to use if this kind of file has them."""
    return _reader(part, source, settings, files, defaults)(part)


def read_with_smile(part: Part, source: Any, settings: dict[str, Any], files: Files) -> tuple[Any, Any]:
    """The quotes at one strike, and at all. Either may be None, and a fault in the smile alone is only flagged."""
    read = _reader(part, source, settings, files)
    try:
        smile = read(_SMILES[part])
    except InputError as error:
        try:
            quotes = read(part)
        except InputError:
            raise error from None
        files.notes[-1].guess(f"Only the quotes at the money are shown, since the smile cannot be read: {error}.")
        return quotes, None
    return read(part) if smile is None or has_money(smile) else None, smile


def _read(part: Part, source: Any, settings: dict[str, Any]) -> Any:
    files = Files()
    result = read_part(part, source, settings, files)
    if result is None:
        name = path_or_frame(source)[0].get("file", "the pandas object")
        read_part("swaptions" if part == "cube" else "caplets", source, settings, files)  # It may find the cause.
        other = "read_swaption_vols" if part == "cube" else "read_caplet_vols"
        raise InputError(f"{name}: no option is read at two strikes, so there is no smile; {other} reads one strike")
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
    r"""Read swaption volatilities at the money, as decimals by years. Suspicious data raises a warning.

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


def read_swaption_cube(source: Any, **settings: Any) -> SwaptionCube:
    r"""Read swaption volatilities at every strike, as whole decimals by years. Suspicious data raises a warning.

    Args:
        source: A path, or a pandas DataFrame. docs/files.md gives the layouts that are read.
        settings: The keys that a job gives such a file, such as `strikes`, `strike_unit`, `spreads` or `smile_file`.

    Example:
        >>> from pathlib import Path
        >>> import validator as rv
        >>> _ = Path("cube.csv").write_text("normal vol (bp),-50bp,ATM,+50bp\n1Yx5Y,95,90,100\n")
        >>> cube = rv.read_swaption_cube("cube.csv")
        >>> cube.strikes.tolist(), cube.vols.tolist()
        ([-0.005, 0.0, 0.005], [0.0095, 0.009, 0.01])
    """
    return _read("cube", source, settings)


def read_cap_surface(source: Any, **settings: Any) -> CapSurface:
    r"""Read cap or caplet volatilities at every strike, as decimals by years. Suspicious data raises a warning.

    Args:
        source: A path, or a pandas DataFrame. docs/files.md gives the layouts that are read.
        settings: The keys that a job gives such a file, such as `quotes`, `strike_unit` or `period`.

    Example:
        >>> from pathlib import Path
        >>> import validator as rv
        >>> _ = Path("caps.csv").write_text("black cap vol (%),3%,4%\n2Y,25,22\n5Y,24,20\n")
        >>> surface = rv.read_cap_surface("caps.csv")
        >>> surface.flat, surface.strikes.tolist()
        (True, [0.03, 0.04, 0.03, 0.04])
    """
    return _read("cap_surface", source, settings)
