"""The rate under each option, as a desk quotes it, for any number of trades at once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from validator.claims.claim import Claim
from validator.claims.options import AnyOptions, CompoundedOptions, SwapOptions, require_rates
from validator.claims.smile_payoffs import CashSwaption
from validator.core.arrays import Floats, Integers, checked_array, joined_rows, only_rows
from validator.core.errors import InputError
from validator.market.curve import Curve
from validator.market.formulas import time_value_curve
from validator.market.quotes import VolType

HIGHEST_VOLATILITY: dict[VolType, float] = {"normal": 0.5, "black": 10.0}


@dataclass(frozen=True, eq=False)
class Underlyings:
    """A row for each option, in order of their `owners`. Times are in years, and annuities for a notional of 1.

    Quotes are for the index alone, so a margin moves into the strike. `variance_times` is how long the volatility acts,
    and `last_fixings` when the rate is wholly known.
    """

    owners: Integers
    annuities: Floats
    rates: Floats
    resets: Floats
    lengths: Floats
    variance_times: Floats
    strikes: Floats
    signs: Floats
    last_fixings: Floats

    @classmethod
    def of(cls, book: Sequence[AnyOptions], curve: Curve, *, allow_rateless: bool = False) -> "Underlyings":
        """The book is not empty, and an option's owner is its place in it. A swap with no annuity has NaN for a rate,
        if that is allowed."""
        on_swaps = {place: one for place, one in enumerate(book) if isinstance(one, SwapOptions)}
        compounded = {place: one for place, one in enumerate(book) if isinstance(one, CompoundedOptions)}
        parts = [_of_swaps(on_swaps, curve)] if on_swaps else []
        if parts and not allow_rateless:
            require_rates(parts[0].resets, parts[0].annuities)
        if compounded:
            parts.append(_of_compounded(compounded, curve))
        if len(parts) == 1:
            return parts[0]
        both = joined_rows(parts)
        return only_rows(both, np.argsort(both.owners, kind="stable"))

    @classmethod
    def of_claims(cls, claims: Sequence[Claim], curve: Curve, *, allow_rateless: bool = False) -> "Underlyings":
        """Each claim has `options_on_rates`. One that is settled by par yield has its discounted cash annuity."""
        book = [options for claim in claims if (options := claim.options_on_rates)]
        under = cls.of(book, curve, allow_rateless=allow_rateless)
        in_cash = {place: one.payoff for place, one in enumerate(claims) if isinstance(one.payoff, CashSwaption)}
        if in_cash:
            rows = np.searchsorted(under.owners, list(in_cash))
            annuities = [one.cash_annuity(rate) for one, rate in zip(in_cash.values(), under.rates[rows], strict=True)]
            under.annuities[rows] = annuities * curve.discount([one.settled for one in in_cash.values()])
        return under

    def by_owner(self) -> list["Underlyings"]:
        edges = [*np.flatnonzero(np.diff(self.owners, prepend=-1)).tolist(), len(self.owners)]
        renumbered = replace(self, owners=np.zeros_like(self.owners))
        return [only_rows(renumbered, slice(first, stop)) for first, stop in pairwise(edges)]

    def values(self, vol_type: VolType, shift: float, vols: Floats | float) -> Floats:
        return self.pricer(vol_type, shift)(checked_array("volatility", vols, at_least=0))

    def pricer(self, vol_type: VolType, shift: float) -> Callable[[Floats | float], Floats]:
        """Each option's value, as a function of the volatilities."""
        if vol_type == "black" and self.rates.min() + shift <= 0:
            raise InputError(
                f"the forward rate at {self.resets[self.rates.argmin()]:.6g} years is {self.rates.min():.4%}, but a "
                f"lognormal rate must be above minus its displacement of {shift:g}; use a normal model, or displace it"
            )
        intrinsic = np.maximum(self.signs * (self.rates - self.strikes), 0)
        # A lognormal rate never falls to a strike at or below its floor, so such an option has no time value.
        reachable = (self.strikes + shift > 0) | (vol_type == "normal")
        strikes = np.where(reachable, self.strikes, self.rates)
        low, high = np.minimum(self.rates, strikes), np.maximum(self.rates, strikes)
        time_values = time_value_curve(low, high, self.variance_times, None if vol_type == "normal" else shift)
        return lambda vols: self.annuities * (intrinsic + time_values(vols) * reachable)

    def flat_pricer(self, vol_type: VolType, shift: float, is_strip: bool) -> Callable[[float], float]:
        """Of one trade's options at one volatility. Of several rights to one swap, the dearest counts."""
        each = self.pricer(vol_type, shift)
        return lambda volatility: float(each(volatility).sum() if is_strip else each(volatility).max())


def flat_volatility(
    price: Callable[[float], float], target: float, vol_type: VolType, precision: float = 1e-9
) -> float | None:
    """The one volatility that gives this price, if there is one."""
    from scipy.optimize import brentq

    highest = HIGHEST_VOLATILITY[vol_type]
    if not price(0.0) < target < price(highest):
        return None
    return brentq(lambda volatility: price(volatility) - target, 0.0, highest, xtol=precision)


def _terms(places: Sequence[int], book: Sequence[AnyOptions], counts: list[int]) -> tuple[Integers, Floats, Floats]:
    """Each option's owner, strike and sign."""
    strikes, signs = np.repeat(np.array([(one.strike, one.sign) for one in book], float), counts, axis=0).T
    return np.repeat(places, counts), strikes, signs


def _of_swaps(by_place: dict[int, SwapOptions], curve: Curve) -> Underlyings:
    book = list(by_place.values())
    counts, resets = [len(one.times) for one in book], np.concatenate([one.times for one in book])
    owners, strikes, signs = _terms(list(by_place), book, counts)
    own_rights, dates, floating, annuity, margin, _ = np.concatenate([one.entries for one in book]).T
    first_rights = np.cumsum(counts) - counts
    rights = own_rights.astype(np.int64) + np.repeat(first_rights, [len(one.entries) for one in book])
    bonds = curve.discount(dates)
    annuities, floating_values, margin_values = (
        np.bincount(rights, amounts * bonds, len(resets)).astype(float) for amounts in (annuity, floating, margin)
    )
    divisors = np.where(annuities != 0, annuities, np.nan)
    margins, paying = margin_values / divisors, np.flatnonzero(floating)
    firsts, lasts = np.full(len(resets), np.inf), np.zeros(len(resets))
    np.minimum.at(firsts, rights[paying], dates[paying])
    np.maximum.at(lasts, rights[paying], dates[paying])
    rates, lengths = floating_values / divisors - margins, lasts - firsts
    for one, first in zip(book, first_rights.tolist(), strict=True):
        if one.lengths is not None:
            lengths[first : first + len(one.lengths)] = one.lengths
    return Underlyings(owners, annuities, rates, resets, lengths, resets, strikes - margins, signs, resets)


def _of_compounded(by_place: dict[int, CompoundedOptions], curve: Curve) -> Underlyings:
    book = list(by_place.values())
    owners, strikes, signs = _terms(list(by_place), book, [len(one.starts) for one in book])
    starts, ends, accruals, amounts, grown = (
        np.concatenate([getattr(one, name) for one in book])
        for name in ("starts", "ends", "accruals", "amounts", "grown")
    )
    resets, lengths = np.maximum(starts, 0), ends - starts
    early, late = curve.discount(np.stack([resets, ends]))
    rates = (grown * early / late - 1) / accruals
    # Lyashenko and Mercurio (2019): the volatility falls linearly to 0 through the period.
    variance_times = resets + (ends - resets) ** 3 / (3 * lengths**2)
    return Underlyings(owners, amounts * accruals * late, rates, resets, lengths, variance_times, strikes, signs, ends)
