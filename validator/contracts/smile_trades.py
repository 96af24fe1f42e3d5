"""The public trades whose value needs a whole smile: digitals, and coupons on swap rates. Times are years."""

from dataclasses import dataclass
from typing import Literal, get_args

from validator.contracts.contract import MOST_PERIODS, Contract, FixedRate, FloatingRate, Leg, RateOption, SwapRate
from validator.contracts.undated import CapOrFloor, PeriodicTrade, Sided
from validator.core.arrays import regular_times
from validator.core.errors import InputError, as_typed, located, require_choice, require_number

Against = Literal["fixed", "floating"]


def require_payout(payout: float) -> None:
    if not 0 < require_number("payout", payout) <= 1:
        raise InputError(f"payout is {as_typed(payout)}, but is a rate above 0, as a decimal: 1% is 0.01")


def require_shorter(short_tenor: float, swap_tenor: float) -> None:
    if short_tenor >= swap_tenor:
        raise InputError(f"short_tenor is {short_tenor:g} years, but must be less than swap_tenor, {swap_tenor:g}")


@dataclass(frozen=True, kw_only=True)
class DigitalStrip(CapOrFloor):
    payout: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require_payout(self.payout)


@dataclass(frozen=True, kw_only=True)
class OnSwapRates(PeriodicTrade):
    swap_tenor: float
    swap_period: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_whole_periods("swap_tenor", self.swap_tenor)

    def _require_whole_periods(self, name: str, tenor: float) -> None:
        years, period = require_number(name, tenor, above=0), require_number("swap_period", self.swap_period, above=0)
        with located(name):
            regular_times(0, years, period, at_most=MOST_PERIODS)

    def _strip(self, kind: str, sign: int, short_tenor: float | None = None) -> Contract:
        option = RateOption(SwapRate(self.swap_tenor, short_tenor, period=self.swap_period), self.strike, sign)
        return Contract(kind, self.notional, legs=(Leg(self._periods(), option),))


@dataclass(frozen=True, kw_only=True)
class OnTwoSwapRates(OnSwapRates):
    short_tenor: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_whole_periods("short_tenor", self.short_tenor)
        require_shorter(self.short_tenor, self.swap_tenor)


@dataclass(frozen=True, kw_only=True)
class DigitalCap(DigitalStrip):
    """Pays a set rate for each period whose own rate fixes above the strike.

    Args:
        start: Of the first period, in years from today.
        end: Of the last period, in years from today.
        period: Years between payments. It must divide the time from `start` to `end`.
        strike: As a decimal.
        payout: The rate that is then paid over the period, as a decimal.
        fixing: "in-advance", or "in-arrears-compounded" for an overnight rate. Either is paid at the period's end.
        notional: In any currency's units. A negative one is a short position.

    Example:
        >>> import validator as rv
        >>> model = rv.BachelierModel(rv.Curve.flat(0.04, period=1), 0.01)
        >>> trade = rv.DigitalCap(start=1, end=5, period=1, strike=0.05, payout=0.01)
        >>> round(rv.price(model, [trade])[0].value, 5)
        0.00854
    """

    def _contract(self) -> Contract:
        return self._strip("digital-cap", 1, self.payout)


@dataclass(frozen=True, kw_only=True)
class DigitalFloor(DigitalStrip):
    """Pays a set rate for each period whose own rate fixes below the strike.

    Args:
        start: Of the first period, in years from today.
        end: Of the last period, in years from today.
        period: Years between payments. It must divide the time from `start` to `end`.
        strike: As a decimal.
        payout: The rate that is then paid over the period, as a decimal.
        fixing: "in-advance", or "in-arrears-compounded" for an overnight rate. Either is paid at the period's end.
        notional: In any currency's units. A negative one is a short position.

    Example:
        >>> import validator as rv
        >>> model = rv.BachelierModel(rv.Curve.flat(0.04, period=1), 0.01)
        >>> trade = rv.DigitalFloor(start=1, end=5, period=1, strike=0.05, payout=0.01)
        >>> round(rv.price(model, [trade])[0].value, 5)
        0.02636
    """

    def _contract(self) -> Contract:
        return self._strip("digital-floor", -1, self.payout)


@dataclass(frozen=True, kw_only=True)
class CmsSwap(Sided, OnSwapRates):
    """Exchanges a swap rate, fixed afresh for each period, for a fixed or a floating rate.

    Args:
        start: Of the first period, in years from today.
        end: Of the last period, in years from today.
        period: Years between payments. It must divide the time from `start` to `end`.
        strike: The other leg's fixed rate, or its margin over the floating rate, as a decimal.
        against: What the other leg pays: "fixed" or "floating".
        side: A "payer" pays that leg and receives the swap rate; a "receiver" does the opposite.
        swap_tenor: The length in years of the swap whose rate is fixed at each period's start.
        swap_period: Years between that swap's payments.
        notional: In any currency's units. A negative one is a short position.

    Example:
        >>> import validator as rv
        >>> model = rv.BachelierModel(rv.Curve.flat(0.04, period=1), 0.01)
        >>> trade = rv.CmsSwap(start=1, end=5, period=1, strike=0.04, swap_tenor=10)
        >>> round(rv.price(model, [trade])[0].value, 5)
        0.00344
    """

    against: Against = "fixed"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("against", self.against, get_args(Against))

    def _contract(self) -> Contract:
        periods, rate = self._periods(), SwapRate(self.swap_tenor, period=self.swap_period)
        other = FixedRate(self.strike) if self.against == "fixed" else FloatingRate(margin=self.strike)
        return Contract(
            "cms-swap", self.notional, legs=(Leg(periods, other, -self.sign), Leg(periods, rate, self.sign))
        )


@dataclass(frozen=True, kw_only=True)
class CmsCap(OnSwapRates):
    """A call on a swap rate in each period, paid at the period's end.

    Args:
        start: Of the first period, in years from today.
        end: Of the last period, in years from today.
        period: Years between payments. It must divide the time from `start` to `end`.
        strike: As a decimal.
        swap_tenor: The length in years of the swap whose rate is fixed at each period's start.
        swap_period: Years between that swap's payments.
        notional: In any currency's units. A negative one is a short position.

    Example:
        >>> import validator as rv
        >>> model = rv.BachelierModel(rv.Curve.flat(0.04, period=1), 0.01)
        >>> trade = rv.CmsCap(start=1, end=5, period=1, strike=0.05, swap_tenor=10)
        >>> round(rv.price(model, [trade])[0].value, 5)
        0.00932
    """

    def _contract(self) -> Contract:
        return self._strip("cms-cap", 1)


@dataclass(frozen=True, kw_only=True)
class CmsFloor(OnSwapRates):
    """A put on a swap rate in each period, paid at the period's end.

    Args:
        start: Of the first period, in years from today.
        end: Of the last period, in years from today.
        period: Years between payments. It must divide the time from `start` to `end`.
        strike: As a decimal.
        swap_tenor: The length in years of the swap whose rate is fixed at each period's start.
        swap_period: Years between that swap's payments.
        notional: In any currency's units. A negative one is a short position.

    Example:
        >>> import validator as rv
        >>> model = rv.BachelierModel(rv.Curve.flat(0.04, period=1), 0.01)
        >>> trade = rv.CmsFloor(start=1, end=5, period=1, strike=0.03, swap_tenor=10)
        >>> round(rv.price(model, [trade])[0].value, 5)
        0.00746
    """

    def _contract(self) -> Contract:
        return self._strip("cms-floor", -1)


@dataclass(frozen=True, kw_only=True)
class CmsSpreadCap(OnTwoSwapRates):
    """A call on a long swap rate less a short one in each period, paid at the period's end.

    Args:
        start: Of the first period, in years from today.
        end: Of the last period, in years from today.
        period: Years between payments. It must divide the time from `start` to `end`.
        strike: As a decimal.
        swap_tenor: The length in years of the swap whose rate is fixed at each period's start.
        swap_period: Years between that swap's payments.
        short_tenor: The length in years of the swap whose rate is taken off.
        notional: In any currency's units. A negative one is a short position.

    Example:
        >>> import validator as rv
        >>> model = rv.BachelierModel(rv.Curve.flat(0.04, period=1), 0.01, cms=rv.CmsReplication(correlation=0.8))
        >>> trade = rv.CmsSpreadCap(start=1, end=5, period=1, strike=0.005, swap_tenor=10, short_tenor=2)
        >>> round(rv.price(model, [trade])[0].value, 5)
        0.00753
    """

    def _contract(self) -> Contract:
        return self._strip("cms-spread-cap", 1, self.short_tenor)


@dataclass(frozen=True, kw_only=True)
class CmsSpreadFloor(OnTwoSwapRates):
    """A put on a long swap rate less a short one in each period, paid at the period's end.

    Args:
        start: Of the first period, in years from today.
        end: Of the last period, in years from today.
        period: Years between payments. It must divide the time from `start` to `end`.
        strike: As a decimal.
        swap_tenor: The length in years of the swap whose rate is fixed at each period's start.
        swap_period: Years between that swap's payments.
        short_tenor: The length in years of the swap whose rate is taken off.
        notional: In any currency's units. A negative one is a short position.

    Example:
        >>> import validator as rv
        >>> model = rv.BachelierModel(rv.Curve.flat(0.04, period=1), 0.01, cms=rv.CmsReplication(correlation=0.8))
        >>> trade = rv.CmsSpreadFloor(start=1, end=5, period=1, strike=0.0, swap_tenor=10, short_tenor=2)
        >>> round(rv.price(model, [trade])[0].value, 5)
        0.01191
    """

    def _contract(self) -> Contract:
        return self._strip("cms-spread-floor", -1, self.short_tenor)
