"""What a user may say about a market file from ORE, and the choice among several things in it."""

from collections.abc import Iterable
from datetime import date
from typing import Literal

from pydantic import PrivateAttr

from validator.core.errors import InputError, require_choice
from validator.market.curve import Extrapolation, Interpolation
from validator.readers.market.curve_file import Compounding
from validator.readers.market.futures import Convexity
from validator.readers.market.with_indices import WithIndices
from validator.readers.tables.cells import DateOrder
from validator.readers.tables.files import option


class OreFile(WithIndices):
    file: str
    currency: str | None = None
    valuation_date: date | None = None
    date_order: DateOrder | None = None
    conventions: str | None = None
    index: str | None = None
    curve_id: str | None = None
    compounding: Compounding | None = None
    vol_type: Literal["normal", "black", "shifted"] | None = None
    cap_tenor: str | None = None
    strike: float | None = None
    extrapolate: bool = False
    interpolation: Interpolation = "log-linear"
    extrapolation: Extrapolation = "none"
    fras_and_futures: bool | None = None
    convexity: Convexity | None = None
    future_month: Literal["end", "start"] | None = None
    basis_spread: Literal["as-keyed", "on-shorter"] | None = None
    curve_config: str | None = None
    smiles: bool = True

    _prefers_normal: bool = PrivateAttr(default=False)
    """The job names no model that could choose between two types of volatility."""
    _settles_indices: bool = PrivateAttr(default=False)
    """The job leaves it to the file which index discounts, and which its options are on."""
    _discount_index: str | None = PrivateAttr(default=None)


def only(name: str, found: Iterable[str], chosen: str | None, what: str) -> str:
    """The one that the setting `name` has chosen, or else the only one."""
    options = sorted(set(found))
    if not options:
        raise InputError(f"has no {what}")
    if chosen is None and len(options) > 1:
        more = ", ..." if len(options) > 12 else ""
        raise InputError(f"has {what} for {', '.join(options[:12])}{more}; set {option(name)}")
    if chosen is not None:
        require_choice(name, chosen, options)
    return options[0] if chosen is None else chosen
