"""Reads PREMIA's market-data XML: Privault and Wei (2007), section 8.

Times count periods of `delta` years, and volatilities are in percent. For a swaption the file's "maturity" is
the option's expiry and its "expiry" the swap's length. A lone 0 marks a block as unused.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Literal
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from validator.core.arrays import Floats, increasing_times
from validator.core.errors import InputError, located, require_number
from validator.core.spec import Spec
from validator.market.bootstrap import bootstrap
from validator.market.curve import Curve, Extrapolation
from validator.market.par_instruments import par_swap
from validator.market.quotes import CapletQuotes, SwaptionQuotes
from validator.readers.market.curve_reader import describe_curve
from validator.readers.market.vol_reader import describe_caplets, flag_swaptions
from validator.readers.tables import cells
from validator.readers.tables.files import Files, decode, option

Block = Literal["atm", "shifted"]


class PremiaFile(Spec):
    file: str
    caplets: Block | None = None
    swaptions: Block | None = None
    smile: Literal["relative", "additive"] | None = None
    swaption_expiries: list[float] | None = None
    period: float | None = None
    extrapolation: Extrapolation = "none"


def is_xml(content: bytes) -> bool:
    return decode(content[:400]).lstrip().startswith("<")


class Premia:
    """Each part is read when it is asked for, so a fault in one does not bar the others."""

    def __init__(self, settings: PremiaFile, files: Files) -> None:
        self._settings, self._path = settings, str(files.path(settings.file))
        self._notes = files.new_notes(settings.file)
        with located(self._path):
            # All that matters is ASCII, so the declared encoding, often wrong after an edit, is not needed.
            text = re.sub(r"^\s*<\?xml[^>]*>", "", decode(files.read(settings.file)))
            try:
                self._root: Element = fromstring(text)
            except DefusedXmlException:
                raise InputError("declares an XML entity, which is refused") from None
            except ParseError as error:
                raise InputError(f"is not well-formed XML: {error}") from None
            delta = cells.numeral(self._element("delta").get("delta", ""))
            if delta is None:
                raise InputError('<delta> needs the period in years, as in <delta delta="0.5">')
            self.period = require_number("<delta>", delta.with_point or delta.with_comma, above=1e-3)
        self._notes.assume(f"Times count periods of {self.period:g} years, and volatilities are Black, in percent.")

    @contextmanager
    def _part(self, tag: str) -> Iterator[None]:
        with located(f"{self._path}: <{tag}>"):
            yield

    def _element(self, tag: str) -> Element:
        found = list(self._root.iter(tag))
        if len(found) != 1:
            raise InputError(f"has {len(found)} <{tag}> elements, but must have one")
        return found[0]

    def _numbers(self, tag: str, count: int | None = None, of: str = "") -> Floats:
        numbers = []
        for place, word in enumerate("".join(self._element(tag).itertext()).split(), 1):
            found = cells.numeral(word)
            if found is None or found.unit:
                raise InputError(f"entry {place} of <{tag}> is {word!r:.40}, which is not a number")
            numbers.append(min((one for one in found[:2] if one is not None), key=abs))
        if count is not None and len(numbers) != count:
            raise InputError(f"<{tag}> has {len(numbers)} numbers, but {of} call for {count}")
        return np.array(numbers, np.float64)

    def _used(self, tag: str) -> bool:
        return next(self._root.iter(tag), None) is not None and bool(self._numbers(tag).any())

    def _times(self, tag: str) -> Floats:
        return increasing_times(f"<{tag}>", self._numbers(tag)) * self.period

    def _block(self, product: str, chosen: Block | None, setting: str) -> str:
        """The prefix of the tags to read."""
        atm, shifted = self._used(f"atm{product}maturity"), self._used(f"itmotm{product}maturity")
        if chosen is None and atm == shifted:
            raise InputError(
                f"{'both' if atm else 'neither'} of its blocks is marked as used; set {option(setting)} to atm or "
                f"shifted"
            )
        block = chosen or ("atm" if atm else "shifted")
        self._notes.assume(f"The {setting} come from the {'at-the-money' if block == 'atm' else 'shifted'} block.")
        if chosen is None and shifted and self._used(f"atm{product}volatility"):
            self._notes.flags.append(
                f"<atm{product}maturity> is 0, so the at-the-money volatilities that follow it are not used. "
                f"To use them, set {option(setting)} to atm."
            )
        return "atm" if block == "atm" else "itmotm"

    def curve(self) -> Curve:
        with self._part("disfact"):
            by_factors = self._used("dismaturity")
            if by_factors == self._used("srmaturity"):
                raise InputError("exactly one of <dismaturity> and <srmaturity> must be other than 0")
            times = self._times("dismaturity" if by_factors else "srmaturity")
            values = self._numbers("discountfactor" if by_factors else "swaprate", len(times), "the maturities")
            if not by_factors:
                period = require_number("period", self._settings.period or self.period, above=0)
                in_percent = self._are_in_percent(values)
                self._notes.assume(
                    f"Swap rates are {'in percent' if in_percent else 'decimals'}, paid every {period:g} years."
                )
                rates = values / (100 if in_percent else 1)
                swaps = [par_swap(*point, period) for point in zip(times, rates, strict=True)]
                curve = bootstrap(swaps, extrapolation=self._settings.extrapolation)
            else:
                curve = Curve(times, values, extrapolation=self._settings.extrapolation)
            describe_curve(curve, [f"<disfact> entry {i + 1}" for i in range(len(times))], self._notes)
            return curve

    def _are_in_percent(self, swap_rates: Floats) -> bool:
        """The format does not say, and rates of both 0.05% and 5% have been real."""
        largest = float(np.abs(swap_rates).max())
        if 0.01 <= largest <= 0.5:
            self._notes.guess(
                f"Swap rates of up to {largest:g} are taken as decimals, {largest:.2%}, but could be in percent. "
                "If they are, divide them by 100.",
                customary=largest <= 0.15,
            )
        return largest > 0.5

    def caplets(self) -> CapletQuotes:
        with self._part("capvola"):
            block = self._block("cap", self._settings.caplets, "caplets")
            if block == "atm" and not self._used("atmcapmaturity"):
                self._notes.guess(
                    "The at-the-money caplets have no maturities, so they are taken one period apart.", customary=True
                )
                times = self.period * np.arange(1.0, 1 + len(self._numbers("atmcapvolatility")))
            else:
                times = self._times(f"{block}capmaturity")
            vols = self._numbers(f"{block}capvolatility", len(times), "the maturities")
            if block != "atm":
                vols = self._at_the_money("cap", times, vols[:, None])[:, 0]
            quotes = CapletQuotes(expiries=times[vols != 0], vols=vols[vols != 0] / 100)
            describe_caplets(quotes, [f"<capvola> entry {i + 1}" for i in np.flatnonzero(vols)], self._notes)
            return quotes

    def swaptions(self) -> SwaptionQuotes:
        with self._part("swapvola"):
            block = self._block("swap", self._settings.swaptions, "swaptions")
            tenors, vols = self._times(f"{block}swapexpiry"), self._numbers(f"{block}swapvolatility")
            rows, left_over = divmod(len(vols), len(tenors))
            if left_over:
                raise InputError(f"{len(vols)} volatilities do not fill rows of {len(tenors)} swap lengths")
            expiries = self._expiries(f"{block}swapmaturity", rows, self._settings.swaption_expiries)
            matrix = np.where(vols == 0, np.nan, vols).reshape(rows, -1)
            if block != "atm":
                matrix = self._at_the_money("swap", expiries, matrix)
            self._notes.assume("A swaption volatility of 0 is no quote.")
            quotes = SwaptionQuotes(expiries=expiries, tenors=tenors, vols=matrix / 100)
            flag_swaptions(
                quotes, {(i, j): f"<swapvola> row {i + 1}" for i, j in np.ndindex(matrix.shape)}, self._notes
            )
            return quotes

    def _expiries(self, tag: str, rows: int, given: Sequence[float] | None) -> Floats:
        if given is not None:
            if len(given) != rows:
                raise InputError(f"swaption_expiries has {len(given)} entries, but the matrix has {rows} rows")
            self._notes.assume(f"The swaption rows expire at {', '.join(f'{one:g}' for one in given)} years, as set.")
            return increasing_times("swaption_expiries", given)
        labels = self._times(tag)
        if len(labels) != rows or not labels[0]:
            raise InputError(
                f"<{tag}> has {np.count_nonzero(labels)} labels, but the matrix has {rows} rows; "
                f"set {option('swaption_expiries')} to the rows' expiries in years"
            )
        return labels

    def _at_the_money(self, product: str, times: Floats, quotes: Floats) -> Floats:
        """Takes the smile out of quotes whose strikes are shifted from the money."""
        shift_times = self._times(f"itmotm{product}shiftmaturity")
        shifts = self._numbers(f"itmotm{product}shift", len(shift_times), "the maturities")
        smile_times, smile_shifts = self._times(f"{product}shiftmaturity"), self._numbers(f"{product}shift")
        smiles = self._numbers(f"{product}smile", len(smile_times) * len(smile_shifts), "the maturities and shifts")
        if not smiles.size:
            raise InputError(f"<{product}shift> is empty")
        shift = np.interp(times, shift_times, shifts)
        columns = smiles.reshape(len(smile_times), -1).T[np.abs(shift[:, None] - smile_shifts).argmin(axis=1)]
        smile = np.array([np.interp(time, smile_times, column) for time, column in zip(times, columns, strict=True)])
        self._notes.assume(
            "Shifts and smiles are linear in maturity and flat outside; the smile is at the nearest shift."
        )
        if self._settings.smile == "additive":
            self._notes.assume(
                "The smile is in volatility points, as the paper's tables read: at the money = quote − smile."
            )
            return np.where(quotes == 0, 0, quotes - smile[:, None])
        reading = (
            "The smile is relative, as in PREMIA's program: at the money = quote / (1 + smile / 100), with the "
            f"smile negated for a negative shift. The other reading is {option('smile')} additive."
        )
        if self._settings.smile is None and smile.any():
            self._notes.guess(reading, customary=True)
        else:
            self._notes.assume(reading)
        with np.errstate(all="ignore"):
            return quotes / (1 + np.where(shift < 0, -smile, smile) / 100)[:, None]
