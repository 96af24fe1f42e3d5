"""ORE's swaption and cap volatilities, at one strike."""

from datetime import date

import numpy as np

from validator.contracts.conventions import Conventions
from validator.core.errors import InputError
from validator.market.quotes import CapletQuotes, SwaptionQuotes, VolType
from validator.readers.market.indices import index_named_in
from validator.readers.market.ore.indices import UNNAMED, choose_index, doubt_about, matching, require_index
from validator.readers.market.ore.settings import OreFile, only
from validator.readers.market.ore.text import OreLine, first_of_each, well_formed
from validator.readers.market.vol_reader import describe_caplets, flag_swaptions
from validator.readers.tables import cells
from validator.readers.tables.files import Notes, option

_QUOTE_TYPES = {"RATE_NVOL": "normal", "RATE_LNVOL": "black", "RATE_SLNVOL": "shifted"}
SWAPTIONS, CAPS = "swaption volatilities", "cap volatilities"
_TRUE = ("1", "Y", "YES", "TRUE")


def _strike(line: OreLine) -> float | None:
    found = cells.numeral(line.fields[-1])
    return found.least if found else None


def is_at_the_money(cap: OreLine) -> bool:
    """A key says whether the cap is at the money, and then whether its strike is a distance from there."""
    return _strike(cap) == 0 if cap.fields[3] in _TRUE else cap.fields[2] in _TRUE


def is_absolute(cap: OreLine) -> bool:
    return cap.fields[2] not in _TRUE and cap.fields[3] not in _TRUE


def is_of_a_smile(swaption: OreLine) -> bool:
    return "SMILE" in swaption.fields


def not_used(kind: str) -> str:
    advice = " To use those of one strike, set strike." if kind == "CAPFLOOR" else ""
    return f"The {kind} quotes are not used: none is a volatility at the money.{advice}"


def expiry_and_tenor(line: OreLine) -> tuple[float, ...]:
    return tuple(round(line.years(term), 9) for term in line.fields[:2])


def cap_end(cap: OreLine) -> float:
    return round(cap.years(cap.fields[0]), 9)


def cap_period(cap: OreLine) -> float | None:
    return None if cap.fields[1] == "1D" else cap.years(cap.fields[1])


def note_overnight_caps(period: float | None, notes: Notes) -> None:
    if period is None:
        notes.guess(
            "A flat volatility on the overnight rate is taken to fade through each period, and its cap to leave out "
            "the first. ORE has it act in full to each period's end, the first included, so short caps are dearer.",
            customary=True,
        )


class OreVolatilities:
    """`lines` are those of one day and currency, and `conventions` the user's."""

    def __init__(
        self, lines: list[OreLine], today: date, conventions: Conventions | None, settings: OreFile, notes: Notes
    ) -> None:
        self._lines, self._today, self._conventions = lines, today, conventions
        self._settings, self._notes = settings, notes
        self.lines_read: dict[str, list[OreLine]] = {}
        """By kind. A smile's lines, once they have been read, stay in place of those at the money."""

    def _of(self, kind: str) -> list[OreLine]:
        return [line for line in self._lines if line.kind == kind and line.quote_type in _QUOTE_TYPES]

    def has(self, kind: str) -> bool:
        """Quotes that are all away from the money must not bar the other kind. Alone, they are read, and refused."""
        settings = self._settings
        is_usable = {
            "SWAPTION": any("ATM" in line.fields for line in self._of("SWAPTION")),
            "CAPFLOOR": settings.strike is not None
            or settings.cap_tenor is not None
            or any(len(cap.fields) == 5 and is_at_the_money(cap) for cap in self._of("CAPFLOOR")),
        }
        if not any(line.kind == kind for line in self._lines):
            return False
        if is_usable[kind] or not any(is_usable.values()):
            return True
        self._notes.assume(not_used(kind))
        return False

    def _of_stated_type(self, lines: list[OreLine], what: str) -> list[OreLine]:
        return self._one_type(lines, what) if self._settings.vol_type else lines

    def _one_type(self, lines: list[OreLine], what: str) -> list[OreLine]:
        types, chosen = {_QUOTE_TYPES[line.quote_type] for line in lines}, self._settings.vol_type
        if chosen is None and self._settings._prefers_normal and "normal" in types and len(types) > 1:
            chosen = "normal"
            self._notes.assume(f"The {what} are quoted as lognormal too; set {option('vol_type')} to read those.")
        name = only("vol_type", types, chosen, what)
        self._notes.assume(f"The {what} are {name}.")
        return [line for line in lines if _QUOTE_TYPES[line.quote_type] == name]

    def _one_index(self, lines: list[OreLine], what: str) -> list[OreLine]:
        chosen, wanted = self._settings.index, self._conventions
        names = {line.name for line in lines}
        is_quoted = chosen and (matching(names, chosen) or (chosen.upper() == UNNAMED and "" in names))
        if wanted and not is_quoted and matching(names, wanted.name):
            chosen = None  # It was for the overnight curve.
        name = choose_index(names, chosen, wanted.name if wanted else None, what, self._notes)
        if name:
            self._notes.assume(f"The {what} are those of {name}.")
        if wanted and (not name or index_named_in(name)):
            require_index(name, chosen, wanted, what)
            if doubt := doubt_about(name, {line.name for line in self._of(lines[0].kind)}, wanted, self._today):
                self._notes.guess(f"The {what} are taken for those of {wanted.name}, but {doubt}.")
        return [line for line in lines if line.name == name]

    def _type_and_shift(self, quote: OreLine, terms: set[str], what: str) -> tuple[VolType, float]:
        """A shift is for a swap's length or a cap's tenor: one of `terms`."""
        if quote.quote_type != "RATE_SLNVOL":
            return "normal" if quote.quote_type == "RATE_NVOL" else "black", 0.0
        shifts = [line for line in self._lines if line.kind == quote.kind and line.quote_type == "SHIFT"]
        shifts = [line for line in shifts if line.name == quote.name] or [line for line in shifts if not line.name]
        if terms <= {term for line in shifts for term in line.fields}:
            shifts = [line for line in shifts if terms & set(line.fields)]
        values = {line.value for line in first_of_each(shifts, lambda line: line.fields, self._notes)}
        if len(values) != 1:
            raise InputError(f"shifted {what} need one shift for all, but there are {len(values)}")
        return "black", values.pop()

    def _swaptions_at_the_money(self) -> list[OreLine]:
        return well_formed((line for line in self._of("SWAPTION") if "ATM" in line.fields), 3, self._notes)

    def _one_set_of_swaptions(self, lines: list[OreLine]) -> list[OreLine]:
        return self._one_type(self._one_index(self._of_stated_type(lines, SWAPTIONS), SWAPTIONS), SWAPTIONS)

    def swaptions(self) -> SwaptionQuotes:
        lines = self._swaptions_at_the_money()
        if not lines and (smiles := [line for line in self._of("SWAPTION") if is_of_a_smile(line)]):
            lines = [line for line in smiles if _strike(line) == 0]
            if not lines:
                raise InputError(f"has no {SWAPTIONS} at the money; read_swaption_cube reads its smiles")
        lines = first_of_each(self._one_set_of_swaptions(lines), expiry_and_tenor, self._notes)
        self.lines_read.setdefault("SWAPTION", lines)
        return self._matrix(lines)

    def keys_read(self, kind: str) -> dict[tuple[float, ...], str]:
        """The key that stands for each option, by its terms in years: its only one, or else that at the money."""
        by_option: dict[tuple[float, ...], list[OreLine]] = {}
        for line in self.lines_read.get(kind, ()):
            by_option.setdefault(expiry_and_tenor(line) if kind == "SWAPTION" else (cap_end(line),), []).append(line)
        return {
            terms: line.key
            for terms, lines in by_option.items()
            for line in lines
            if len(lines) == 1 or (not is_of_a_smile(line) if kind == "SWAPTION" else is_at_the_money(line))
        }

    def _matrix(self, lines: list[OreLine]) -> SwaptionQuotes:
        vol_type, shift = self._type_and_shift(lines[0], {line.fields[1] for line in lines}, SWAPTIONS)
        points = np.array([expiry_and_tenor(line) for line in lines])
        (expiries, rows), (tenors, columns) = (np.unique(axis, return_inverse=True) for axis in points.T)
        vols = np.full((len(expiries), len(tenors)), np.nan)
        names: dict[tuple[int, int], str] = {}
        for i, j, line in zip(rows.tolist(), columns.tolist(), lines, strict=True):
            vols[i, j], names[i, j] = line.value or np.nan, f"Line {line.number}"
        quotes = SwaptionQuotes(expiries=expiries, tenors=tenors, vols=vols, vol_type=vol_type, shift=shift)
        flag_swaptions(quotes, names, self._notes)
        return quotes

    def _struck(self, caps: list[OreLine]) -> list[OreLine]:
        strike, absolute = self._settings.strike, [cap for cap in caps if is_absolute(cap)]
        if strike is None:
            lines = [cap for cap in caps if is_at_the_money(cap)]
        else:
            lines = [cap for cap in absolute if _strike(cap) == strike]
        if lines:
            return lines
        where = "at the money" if strike is None else f"struck at {strike:g}"
        strikes = sorted({one for one in map(_strike, absolute) if one is not None})
        quoted = ", ".join(f"{one:g}" for one in strikes[:40])
        advice = f"; set {option('strike')} to one that it quotes: {quoted}" if strikes else ""
        raise InputError(f"has no cap volatilities {where}{advice}")

    def _one_tenor(self, caps: list[OreLine]) -> list[OreLine]:
        tenors, rules = {cap.fields[1] for cap in caps}, self._conventions
        chosen = self._settings.cap_tenor and self._settings.cap_tenor.upper()
        if not chosen and rules and (own := "1D" if rules.overnight else rules.float_period) in tenors:
            chosen = own
        tenor = only("cap_tenor", tenors, chosen, "caps")
        self._notes.assume(f"The caps are on the {'overnight' if tenor == '1D' else tenor} rate.")
        return [cap for cap in caps if cap.fields[1] == tenor]

    def _one_set_of_caps(self, caps: list[OreLine]) -> list[OreLine]:
        return self._one_type(self._one_index(self._one_tenor(self._of_stated_type(caps, CAPS)), CAPS), CAPS)

    def caplets(self) -> CapletQuotes:
        caps = self._one_set_of_caps(self._struck(well_formed(self._of("CAPFLOOR"), 5, self._notes)))
        caps = sorted(first_of_each(caps, cap_end, self._notes), key=cap_end)
        self.lines_read.setdefault("CAPFLOOR", caps)
        vol_type, shift = self._type_and_shift(caps[0], {caps[0].fields[1]}, CAPS)
        quotes = CapletQuotes(
            expiries=np.array([cap.years(cap.fields[0]) for cap in caps]),
            vols=np.array([cap.value for cap in caps]),
            vol_type=vol_type,
            shift=shift,
            flat=True,
            strike=self._settings.strike,
            extrapolate=self._settings.extrapolate,
            period=cap_period(caps[0]),
        )
        describe_caplets(quotes, [f"Line {cap.number}" for cap in caps], self._notes)
        note_overnight_caps(quotes.period, self._notes)
        return quotes
