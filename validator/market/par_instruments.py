"""Instruments that are worth nothing today at their quoted rate, in model time."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from validator.core.arrays import SAME_TIME, Floats
from validator.core.errors import InputError
from validator.core.naming import term_label
from validator.market.curve import Curve
from validator.market.curve_quotes import CurveQuote, UndatedSwapQuote

InstrumentKind = Literal["deposit", "fra", "future", "swap", "basis"]
Discount = Callable[[Floats], Floats]


class QuoteLabel(NamedTuple):
    """As a desk would name the quote. `key` is ORE's."""

    instrument: InstrumentKind
    term: str
    key: str | None = None


class Growth(NamedTuple):
    """What 1 grows to on a curve, from each date to the next."""

    curve: Curve | None
    dates: Floats


class Payments(NamedTuple):
    """Each is (amount + quote × per_rate) × growth. A curve of None is the one being built."""

    discounting: Curve | None
    times: Floats
    amounts: Floats
    per_rate: Floats
    growth: Growth | None = None


@dataclass(frozen=True, eq=False)
class ParInstrument:
    name: str
    pillar: float
    quote: CurveQuote
    label: QuoteLabel

    def value(self, own: Discount) -> float:
        """`own` gives the factors of the curve being built."""
        raise NotImplementedError

    def payments(self) -> list[Payments]:
        """The same value, in the form that can be differentiated."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class ParFlows(ParInstrument):
    times: Floats
    principal: Floats
    accruals: Floats

    def value(self, own: Discount) -> float:
        return float((self.principal + self.quote.rate * self.accruals) @ own(self.times))

    def payments(self) -> list[Payments]:
        return [Payments(None, self.times, self.principal, self.accruals)]


@dataclass(frozen=True, eq=False)
class FloatingLeg:
    """Its rates come from `curve` and a continuous `spread` over that, or else from the curve being built."""

    dates: Floats
    paid: Floats
    curve: Curve | None = None
    spread: float = 0.0

    def payments(self, discounting: Curve | None, sign: int) -> list[Payments]:
        ones, zeros = np.full(len(self.paid), float(sign)), np.zeros(len(self.paid))
        with_spread = ones * np.exp(self.spread * np.diff(self.dates))
        return [
            Payments(discounting, self.paid, with_spread, zeros, Growth(self.curve, self.dates)),
            Payments(discounting, self.paid, -ones, zeros),
        ]


@dataclass(frozen=True, eq=False)
class ParSwap(ParInstrument):
    """It pays the curve's own floating rates, for the quote on `accruals` and any `other` floating leg.

    The curve being built discounts too, unless another is given.
    """

    fixed_payments: Floats
    accruals: Floats
    floating: FloatingLeg
    discounting: Curve | None
    other: FloatingLeg | None = None

    @cached_property
    def _given_factors(self) -> tuple[Floats, Floats] | None:
        if self.discounting is None:
            return None
        return self.discounting.discount(self.fixed_payments), self.discounting.discount(self.floating.paid)

    @cached_property
    def _other_value(self) -> float:
        if self.other is None:
            return 0.0
        assert self.other.curve is not None
        assert self.discounting is not None
        bonds = self.other.curve.discount(self.other.dates)
        growth = bonds[:-1] / bonds[1:] * np.exp(self.other.spread * np.diff(self.other.dates))
        return float((growth - 1) @ self.discounting.discount(self.other.paid))

    def value(self, own: Discount) -> float:
        of_fixed, of_floating = self._given_factors or (own(self.fixed_payments), own(self.floating.paid))
        bonds = own(self.floating.dates)
        floating = (bonds[:-1] / bonds[1:] - 1) @ of_floating
        return float((self.quote.rate * self.accruals) @ of_fixed - floating) + self._other_value

    def payments(self) -> list[Payments]:
        fixed = Payments(self.discounting, self.fixed_payments, np.zeros(len(self.accruals)), self.accruals)
        received = self.other.payments(self.discounting, 1) if self.other else []
        return [fixed, *self.floating.payments(self.discounting, -1), *received]


def par_swap(maturity: float, rate: float, period: float) -> ParFlows:
    """Coupons count back from the maturity, so a short first period takes any remainder."""
    count = max(int(np.ceil(maturity / period - SAME_TIME / period)), 1)
    if count > 20_000:
        raise InputError(f"period {period:g} makes {count} coupons in the swap to {maturity:g} years")
    times = np.append(0.0, maturity - period * np.arange(count)[::-1])
    principal = np.zeros(count + 1)
    principal[[0, -1]] = -1, 1
    name = f"the par rate {rate:.6g} at {maturity:.6g} years"
    quote, label = UndatedSwapQuote(rate, maturity, period), QuoteLabel("swap", term_label(maturity))
    return ParFlows(name, maturity, quote, label, times, principal, np.append(0.0, np.diff(times)))
