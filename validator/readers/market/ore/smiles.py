"""ORE's swaption cubes and cap surfaces. Each quote is a whole volatility, as its user guide says."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from validator.core.errors import InputError
from validator.market.smile_quotes import CapSurface, SwaptionCube
from validator.readers.market.ore.text import OreLine, first_of_each, well_formed
from validator.readers.market.ore.volatilities import (
    CAPS,
    SWAPTIONS,
    OreVolatilities,
    cap_end,
    cap_period,
    expiry_and_tenor,
    is_absolute,
    is_at_the_money,
    is_of_a_smile,
    not_used,
    note_overnight_caps,
)
from validator.readers.market.smiles.rounding import rounding_of
from validator.readers.market.vol_reader import describe_caplets
from validator.readers.tables import cells

# Whole quotes are not so small a share of those at the money.
_LIKE_SPREADS = 0.25


def _is_money(line: OreLine) -> bool:
    return is_at_the_money(line) if line.kind == "CAPFLOOR" else not is_of_a_smile(line)


def _strike_of(line: OreLine) -> float | None:
    """A swaption's offset, or a cap's strike: None for a cap at the money."""
    if _is_money(line):
        return None if line.kind == "CAPFLOOR" else 0.0
    found = cells.numeral(line.fields[-1])
    if found is None or found.unit or abs(found.least) >= 1:
        raise line.problem(f"{line.fields[-1]!r:.40} is not a strike as a decimal, such as 0.005")
    return found.least


def _set_of(line: OreLine) -> tuple[str, ...]:
    return line.quote_type, line.name, line.fields[1] if line.kind == "CAPFLOOR" else ""


def _has_two_strikes(lines: list[OreLine]) -> bool:
    options = {(_set_of(line), line.fields[:2]) for line in lines}
    return len(options) < len({(_set_of(line), line.fields) for line in lines})


def _chosen(lines: list[OreLine], choose: Callable[[list[OreLine]], list[OreLine]]) -> list[OreLine]:
    """Where the settings leave several sets, the only one that is quoted at the money."""
    try:
        return choose(lines)
    except InputError:
        if not (money := list(filter(_is_money, lines))):
            raise
    wanted = _set_of(choose(money)[0])
    return [line for line in lines if _set_of(line) == wanted]


def _fields_of(lines: list[OreLine]) -> dict[str, Any]:
    vols, money = np.array([line.value for line in lines]), np.array(list(map(_is_money, lines)))
    rounding = np.empty(len(lines))
    for own in map(np.flatnonzero, (money, ~money)):  # The two often have different digits.
        rounding[own] = rounding_of([lines[i].quoted for i in own], vols[own], vols[own])
    return {
        "strikes": np.array(list(map(_strike_of, lines)), dtype=np.float64),
        "vols": vols,
        "_places": tuple(f"Line {line.number}" for line in lines),
        "_rounding": rounding,
    }


class OreSmiles(OreVolatilities):
    def _quoted(self, lines: list[OreLine], option: Callable[[OreLine], Any]) -> list[OreLine]:
        """In order of option and strike, each once. None at all, unless some option has two."""

        def point(line: OreLine) -> tuple[Hashable, float]:
            return option(line), -1 if (strike := _strike_of(line)) is None else strike

        # The quotes at the money come first, so that they outrank those at an offset of 0.
        quoted = [
            line for line in first_of_each(sorted(lines, key=_is_money, reverse=True), point, self._notes) if line.value
        ]
        if negative := next((line for line in quoted if line.value < 0), None):
            raise negative.problem(f"{negative.quoted} is negative, but ORE's quotes are whole volatilities")
        if len(set(map(option, quoted))) == len(quoted):
            return []
        self._notes.withdraw(not_used(lines[0].kind))
        return sorted(quoted, key=point)

    def cube(self) -> SwaptionCube | None:
        smiles = list(filter(is_of_a_smile, self._of("SWAPTION")))
        if not smiles:
            return None
        if not self._settings.smiles:
            self._notes.assume("The swaptions' Smile quotes are not used, as set.")
            return None
        every = self._swaptions_at_the_money() + well_formed(smiles, 4, self._notes)
        lines = self._quoted(_chosen(every, self._one_set_of_swaptions), expiry_and_tenor) if every else []
        if not lines:
            self._notes.assume("The Smile quotes are not used: none makes a smile of the chosen index and type.")
            return None
        self.lines_read["SWAPTION"] = lines
        if money := list(filter(_is_money, lines)):
            self._matrix(money)  # It flags those that are out of line.
        vol_type, shift = self._type_and_shift(lines[0], {line.fields[1] for line in lines}, SWAPTIONS)
        expiries, tenors = np.array(list(map(expiry_and_tenor, lines))).T
        cube = SwaptionCube(expiries=expiries, tenors=tenors, vol_type=vol_type, shift=shift, **_fields_of(lines))
        self._notes.assume("Each Smile quote is a whole volatility, at an offset from the forward.")
        away = cube.strikes != 0
        if not away.all() and np.median(cube.vols[away]) < _LIKE_SPREADS * np.median(cube.vols[~away]):
            self._notes.flags.append("The Smile quotes are small enough to be spreads, but ORE's are whole.")
        return cube

    def cap_surface(self) -> CapSurface | None:
        every = [cap for cap in self._of("CAPFLOOR") if len(cap.fields) == 5]
        caps = [cap for cap in every if is_absolute(cap) or is_at_the_money(cap)]
        if self._settings.strike is not None or not _has_two_strikes(caps):
            return None
        well_formed(self._of("CAPFLOOR"), 5, self._notes)
        if len(caps) < len(every):
            self._notes.assume("Caps that are struck at a distance from the money are not used.")
        caps = self._quoted(_chosen(caps, self._one_set_of_caps), cap_end)
        if not caps:
            return None
        self.lines_read["CAPFLOOR"] = caps
        vol_type, shift = self._type_and_shift(caps[0], {caps[0].fields[1]}, CAPS)
        surface = CapSurface(
            expiries=np.array([cap.years(cap.fields[0]) for cap in caps]),
            vol_type=vol_type,
            shift=shift,
            flat=True,
            extrapolate=self._settings.extrapolate,
            period=cap_period(caps[0]),
            **_fields_of(caps),
        )
        describe_caplets(surface, surface._places, self._notes)
        note_overnight_caps(surface.period, self._notes)
        return surface
