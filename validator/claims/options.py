"""Rights to enter fixed flows, and options on compounded rates. All are for a notional of 1, with times in years."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Literal, Self

import numpy as np

from validator.core.arrays import SAME_TIME, Floats, Integers
from validator.core.errors import InputError

RIGHT, DATE, FLOATING, ANNUITY, MARGIN, SHARE = range(6)
"""The columns of `SwapOptions.entries`."""
OptionStyle = Literal["european", "bermudan", "strip"]


def entries_of(
    right: Any, date: Floats, floating: Any = 0.0, annuity: Any = 0.0, margin: Any = 0.0, share: Any = np.nan
) -> Floats:
    """Rows for `SwapOptions.entries`. `margin` is the part of `floating` that is a margin over the index, and `share`
    the share of the notional in the fixed period that ends on the date."""
    entries = np.empty((len(date), SHARE + 1))
    for column, values in enumerate((right, date, floating, annuity, margin, share)):
        entries[:, column] = values
    return entries


@dataclass(frozen=True, kw_only=True, eq=False)
class SwapOptions:
    """At `times[k]` the holder may take `sign` times (floating less `strike` times annuity), on each of the `dates`.

    Only one right may be used, unless they form a strip. In one curve a floating leg is itself a set of fixed
    payments: 1 at its start, less 1 at its end.

    `times` has shape (rights,). `entries` has a row for each amount that a right buys, so that a whole book's can be
    joined and summed. The matrices of shape (rights, dates) are built only for an engine that asks for them.
    """

    times: Floats
    entries: Floats
    strike: float
    sign: int
    style: OptionStyle
    period: float | None = None
    """A cap's regular period in years, where a month is a twelfth."""
    has_steps: bool = False
    """Whether its contract gives a notional for each period."""
    is_sample: bool = False
    """Its times are evenly spread over those of an American, which is worth more."""
    lengths: Floats | None = None
    """Of each right's swap, if its flows do not show it: a lookback moves them."""

    @classmethod
    def from_matrices(
        cls, dates: Floats, floating: Floats, annuity: Floats, margins: Floats | None = None, **terms: Any
    ) -> Self:
        rights, places = np.nonzero((floating != 0) | (annuity != 0))
        amounts = entries_of(rights, dates[places], floating[rights, places], annuity[rights, places])
        if margins is not None:
            amounts[:, MARGIN] = margins[rights, places]
        # A date on which nothing is paid still belongs on an engine's grid.
        options = cls(entries=np.concatenate([entries_of(0, dates), amounts]), **terms)
        options._require_flows_after_rights()
        return options

    def only(self, rights: slice) -> Self:
        """With the same dates."""
        terms: dict[str, Any] = {"strike": self.strike, "sign": self.sign, "style": self.style, "period": self.period}
        return self.from_matrices(
            self.dates, self.floating[rights], self.annuity[rights], times=self.times[rights], **terms
        )

    def thinned(self) -> Self:
        """Every other right, and the last."""
        kept = np.unique([*range(0, len(self.times), 2), len(self.times) - 1])
        entries = self.entries[np.isin(self.entries[:, RIGHT], kept)]
        entries[:, RIGHT] = np.searchsorted(kept, entries[:, RIGHT])
        return replace(self, times=self.times[kept], entries=entries, lengths=self._lengths_of(kept))

    def _lengths_of(self, rights: Any) -> Floats | None:
        return None if self.lengths is None else self.lengths[rights]

    def alone(self, right: int) -> Self:
        """One right, with only its own dates."""
        entries = self.entries[(self.entries[:, RIGHT] == right) & self.entries[:, FLOATING : ANNUITY + 1].any(axis=1)]
        entries[:, RIGHT] = 0
        style: OptionStyle = "strip" if self.strip else "european"
        own = slice(right, right + 1)
        return replace(
            self, times=self.times[own], entries=entries, style=style, is_sample=False, lengths=self._lengths_of(own)
        )

    @property
    def strip(self) -> bool:
        return self.style == "strip"

    @cached_property
    def dates(self) -> Floats:
        return np.unique(self.entries[:, DATE])

    @cached_property
    def _cells(self) -> Integers:
        """Each entry's place in a matrix, row by row."""
        self._require_flows_after_rights()
        return self.entries[:, RIGHT].astype(np.int64) * len(self.dates) + self.dates.searchsorted(
            self.entries[:, DATE]
        )

    def _matrix(self, column: int) -> Floats:
        shape = len(self.times), len(self.dates)
        return np.bincount(self._cells, self.entries[:, column], shape[0] * shape[1]).astype(float).reshape(shape)

    @cached_property
    def floating(self) -> Floats:
        return self._matrix(FLOATING)

    @cached_property
    def annuity(self) -> Floats:
        return self._matrix(ANNUITY)

    @cached_property
    def margins(self) -> Floats:
        """The part of `floating` that is no part of the index."""
        return self._matrix(MARGIN)

    @property
    def index_flows(self) -> Floats:
        """The part of `floating` that a quote is for."""
        return self.floating - self.margins

    @property
    def flows(self) -> Floats:
        return self.sign * (self.floating - self.strike * self.annuity)

    @cached_property
    def outstanding(self) -> Floats | None:
        """If the notional changes: its share in the fixed period that ends on each date."""
        if not self.has_steps:
            return None
        fixed = self.entries[~np.isnan(self.entries[:, SHARE])]
        shares = np.zeros(len(self.dates))
        shares[np.searchsorted(self.dates, fixed[:, DATE])] = fixed[:, SHARE]
        return shares if np.ptp(fixed[:, SHARE]) else None

    def _require_flows_after_rights(self) -> None:
        """An engine drops a flow that lies before its right, and would give a wrong value in silence."""
        exercised, paid = self.times[self.entries[:, RIGHT].astype(np.int64)], self.entries[:, DATE]
        is_bought = self.entries[:, FLOATING : ANNUITY + 1].any(axis=1)
        if (early := np.flatnonzero(is_bought & (paid < exercised - 2 * SAME_TIME))).size:
            raise InputError(
                f"the exercise at {exercised[early[0]]:.6g} years comes after a flow that it buys, "
                f"at {paid[early[0]]:.6g} years"
            )


def require_rates(times: Floats, annuities: Floats) -> None:
    """For models of swap rates. Under 30/360, a last period from the 30th to the 31st accrues nothing."""
    if not annuities.all():
        raise InputError(
            f"the swap that may be entered at {times[annuities == 0][0]:.6g} years accrues nothing on its fixed "
            "leg, so it has no rate"
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class CompoundedOptions:
    """A strip of options on rates compounded overnight, each paid at its period's end. Arrays have shape (periods,).

    A period that has begun has a negative start, and its money has already `grown` by a known factor.
    """

    starts: Floats
    ends: Floats
    accruals: Floats
    amounts: Floats
    grown: Floats
    strike: float
    sign: int
    period: float | None = None
    """As for `SwapOptions`."""
    strip: ClassVar[bool] = True

    def alone(self, right: int) -> Self:
        own = slice(right, right + 1)
        columns = ("starts", "ends", "accruals", "amounts", "grown")
        return replace(self, **{name: getattr(self, name)[own] for name in columns})

    @property
    def times(self) -> Floats:
        return np.maximum(self.starts, 0)

    @property
    def dates(self) -> Floats:
        return np.union1d(self.times, self.ends)


AnyOptions = SwapOptions | CompoundedOptions


def swap_matrices(schedule: Floats, starts: Sequence[int], ends: Sequence[int]) -> tuple[Floats, Floats]:
    """The floating flows and the annuity of each swap from `schedule[starts[k]]` to `schedule[ends[k]]`."""
    places, first, last = np.arange(len(schedule)), np.array(starts)[:, None], np.array(ends)[:, None]
    accruals = np.append(0.0, schedule[1:] - schedule[:-1])
    return 1.0 * (places == first) - (places == last), accruals * ((first < places) & (places <= last))


def swap_options(
    schedule: Floats,
    starts: Sequence[int],
    ends: Sequence[int],
    strike: float,
    sign: int,
    style: OptionStyle = "bermudan",
) -> SwapOptions:
    """Right k is on the swap from `schedule[starts[k]]` to `schedule[ends[k]]`."""
    floating, annuity = swap_matrices(schedule, starts, ends)
    return SwapOptions.from_matrices(
        schedule, floating, annuity, times=schedule[list(starts)], strike=strike, sign=sign, style=style
    )
