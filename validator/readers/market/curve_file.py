"""What a user may say about a curve's table, and whether the table agrees with the index's conventions."""

from typing import Literal

import numpy as np
from pydantic import PositiveFloat, PrivateAttr

from validator.contracts.conventions import Conventions
from validator.core.errors import InputError
from validator.market.curve import Extrapolation, Interpolation
from validator.readers.market.dated_quotes import BasisPayments, ParQuote
from validator.readers.market.futures import Convexity
from validator.readers.market.indices import Index, index_named_in
from validator.readers.market.qualifiers import Qualifiers
from validator.readers.market.series import SeriesFile
from validator.readers.tables import cells
from validator.readers.tables.files import Notes

Kind = Literal["discount", "zero", "forward", "par"]
Compounding = Literal["continuous", "simple", "annual", "semiannual", "quarterly", "monthly"]
TIMES_A_YEAR = {"annual": 1, "semiannual": 2, "quarterly": 4, "monthly": 12}


class CurveFile(SeriesFile):
    kind: Kind | None = None
    compounding: Compounding | None = None
    period: PositiveFloat | None = None
    time_is: Literal["start", "end"] | None = None
    conventions: str | None = None
    interpolation: Interpolation = "log-linear"
    extrapolation: Extrapolation = "none"
    convexity: Convexity | None = None
    against: str | None = None
    spread_on: Literal["own", "other"] | None = None
    basis_payments: BasisPayments | None = None

    _discounts_itself: bool = PrivateAttr(default=False)
    """A job has said that it discounts on this term rate."""

    def may_name(self, name: str) -> bool:
        return super().may_name(name) or cells.key(name) in ("quote", "price", "convexity")


def check_index(notes: Notes, index: Index, conventions: Conventions, follows_them: bool) -> None:
    """Any curve in the currency may discount, but par quotes and projections belong to one index."""
    wanted = index_named_in(conventions.name)
    if wanted is None or (conventions.overnight and not follows_them):
        return
    if index.family == wanted.family and (wanted.overnight or index.tenor in (None, wanted.tenor)):
        return
    is_proxy = (index.overnight and wanted.overnight) or (index.overnight and not follows_them)
    if not is_proxy:
        tenor = f" of {index.tenor:.3g} years" if index.tenor else ""
        raise InputError(f"its quotes are on {index.family.upper()}{tenor}, but {conventions.name} is needed")
    notes.guess(f"The quotes are on {index.family.upper()}, but are taken for {conventions.name}.")


def stated_periods(qualifiers: Qualifiers, count: int) -> list[float | None]:
    frequencies = qualifiers.each("frequency") or [None] * count
    return [1 / TIMES_A_YEAR[one] if one in TIMES_A_YEAR else None for one in frequencies]


def check_conventions(quotes: list[ParQuote], qualifiers: Qualifiers, conventions: Conventions) -> None:
    day_counts = qualifiers.each("day_count") or [None] * len(quotes)
    own_period = cells.label_years(conventions.period)
    for quote, day_count, period in zip(quotes, day_counts, stated_periods(qualifiers, len(quotes)), strict=True):
        own = conventions.float_day_count if quote.deposit else conventions.fixed_day_count
        if day_count and day_count.replace("30e", "30") != own:
            raise InputError(f"{quote.name} is on {day_count}, but the {conventions.name} conventions have {own}")
        pays_once = quote.deposit or (cells.label_years(str(quote.term)) or np.inf) <= (period or 0)
        if period not in (None, own_period) and not pays_once:
            raise InputError(
                f"{quote.name} pays every {period:g} years, but the {conventions.name} conventions have "
                f"{conventions.period}"
            )
