"""The claim of a contract whose times are years. Its rates are the model's own, so it needs no market."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from numbers import Real

import numpy as np

from validator.claims.claim import AmericanRight, Claim, Payments, RatePayoff
from validator.claims.options import AnyOptions, CompoundedOptions, SwapOptions, swap_matrices, swap_options
from validator.claims.smile_payoffs import CashSwaption, CouponSwaps, Digitals, SwapRateCoupons
from validator.contracts.contract import (
    MOST_PERIODS,
    Contract,
    Exercise,
    FixedRate,
    FloatingRate,
    Leg,
    RateOption,
    Redemption,
    StockChoice,
    SwapRate,
    TimeSchedule,
    Trigger,
)
from validator.contracts.undated import Trade, places_in
from validator.core.arrays import Floats, regular_times
from validator.core.errors import InputError


def claim_of(trade: Trade | Contract) -> Claim:
    contract = trade._contract() if isinstance(trade, Trade) else trade
    if contract.shares is not None or not contract.is_settled_as_known:
        raise _unknown(contract)
    match contract.legs, contract.exercise, contract.repayment:
        case (), StockChoice() as choice, None:
            return Claim(contract.kind, contract.notional, payoff=choice)
        case (), None, Real() as end:
            payment = Payments(np.array([end], float), np.ones(1))
            return Claim(contract.kind, contract.notional, payments=payment, end=float(end))
        case (Leg(TimeSchedule() as periods, FixedRate(coupon), 1),), _, end if end is not None:
            return _bond(contract, periods, coupon)
        case (Leg(TimeSchedule() as periods, RateOption(FloatingRate(None, _, 0, False)) as option, 1),), None, None:
            return _strip(contract, periods, option)
        case (
            Leg(TimeSchedule() as periods, RateOption(SwapRate(index=None, margin=0) as swap_rate) as option, 1),
        ), None, None if option.payout is None:
            coupons = _on_swap_rates(periods, swap_rate, 1)
            return _claim_over(contract, periods)(payoff=replace(coupons, strike=option.strike, sign=option.sign))
        case (other, Leg(TimeSchedule() as periods, SwapRate(index=None, margin=0) as swap_rate, sign)), None, None:
            coupons = replace(_on_swap_rates(periods, swap_rate, sign), other_leg=_flows(contract, other))
            return _claim_over(contract, periods)(payoff=coupons)
        case (
            Leg(fixed_periods, FixedRate(strike), fixed_sign),
            Leg(TimeSchedule() as periods, FloatingRate(None, "in-advance", 0) as rate, sign),
        ), _, None if fixed_periods is periods and fixed_sign == -sign:
            return _on_a_swap(contract, periods, rate, strike, sign)
    raise _unknown(contract)


def _unknown(contract: Contract) -> InputError:
    return InputError(f"a {contract.kind} with these terms cannot be valued without dates")


def _bond(contract: Contract, periods: TimeSchedule, coupon: float) -> Claim:
    dates, right = periods.times[1:], contract.exercise
    payments = Payments(dates, coupon * periods.accruals + (dates == dates[-1]))
    bond = Claim(contract.kind, contract.notional, payments=payments, end=float(dates[-1]))
    if right is None:
        return bond
    if not isinstance(right, Redemption):
        raise _unknown(contract)
    starts = places_in("option", right.times, dates)
    floating, annuity = swap_matrices(dates, starts, [len(dates) - 1] * len(starts))
    floating[range(len(starts)), starts] = right.price
    # Like a margin, a premium over par is no part of the market's rate.
    premiums = np.zeros_like(floating)
    premiums[range(len(starts)), starts] = right.price - 1
    # The issuer's call is a receiver swaption, which the bond's holder has sold.
    sign = -1 if right.by_issuer else 1
    options = SwapOptions.from_matrices(
        dates, floating, annuity, premiums, times=dates[starts], strike=coupon, sign=sign, style="bermudan"
    )
    return replace(bond, options=options, option_sign=sign)


def _claim_over(contract: Contract, periods: TimeSchedule) -> Callable[..., Claim]:
    start, end = periods.times[[0, -1]].tolist()
    return partial(Claim, contract.kind, contract.notional, start=start, end=end)


def _strip(contract: Contract, periods: TimeSchedule, option: RateOption) -> Claim:
    times, count, claim = periods.times, len(periods.accruals), _claim_over(contract, periods)
    options: AnyOptions
    if isinstance(option.rate, FloatingRate) and option.rate.fixing == "in-arrears-compounded":
        payoff = None
        options = CompoundedOptions(
            starts=times[:-1],
            ends=times[1:],
            accruals=periods.accruals,
            amounts=np.ones(count),
            grown=np.ones(count),
            strike=option.strike,
            sign=option.sign,
            period=periods.period,
        )
    else:
        payoff = RatePayoff("option", times, option.strike, option.sign)
        caplets = swap_options(times, range(count), range(1, count + 1), option.strike, option.sign, "strip")
        options = replace(caplets, period=periods.period)
    if option.payout is not None:
        return claim(payoff=Digitals(options, option.payout))
    return claim(options=options, payoff=payoff)


def _on_swap_rates(periods: TimeSchedule, rate: SwapRate, sign: int) -> SwapRateCoupons:
    under = tuple(_swaps_from(periods.times[:-1], tenor, rate.period) for tenor in rate.tenors)
    return SwapRateCoupons(under, periods.times[1:], sign * periods.accruals)


def _swaps_from(starts: Floats, tenor: float, period: float) -> CouponSwaps:
    offsets = regular_times(0, tenor, period, at_most=MOST_PERIODS)
    floating, annuity = (np.tile(row, (len(starts), 1)) for row in swap_matrices(offsets, [0], [len(offsets) - 1]))
    return CouponSwaps(starts, np.add.outer(starts, offsets), floating, annuity)


def _flows(contract: Contract, leg: Leg) -> tuple[Floats, Floats]:
    """The dates and amounts that a plain leg is worth."""
    match leg.schedule, leg.coupon:
        case TimeSchedule(times), FixedRate(rate):
            share_floating = 0.0
        case TimeSchedule(times), FloatingRate(None, "in-advance", rate, False):
            share_floating = 1.0
        case _:
            raise _unknown(contract)
    floating, annuity = swap_matrices(times, [0], [len(times) - 1])
    return times, leg.sign * (share_floating * floating[0] + rate * annuity[0])


def _on_a_swap(contract: Contract, periods: TimeSchedule, rate: FloatingRate, strike: float, sign: int) -> Claim:
    times, count = periods.times, len(periods.accruals)
    claim = _claim_over(contract, periods)
    match contract.exercise, rate.is_paid_at_start:
        case None, True if count == 1:
            return claim(payoff=RatePayoff("in-arrears", times, strike, sign))
        case None, False:
            floating, annuity = swap_matrices(times, [0], [count])
            payments = Payments(times, sign * (floating[0] - strike * annuity[0]))
            payoff = RatePayoff("forward", times, strike, sign) if contract.kind == "fra" else None
            return claim(payments=payments, payoff=payoff)
        case Exercise("european", None), False:
            options = swap_options(times, [0], [count], strike, sign, "european")
            if contract.settlement == "cash-par-yield":
                return claim(payoff=CashSwaption(options, float(times[0]), periods.accruals))
            return claim(options=options)
        case Exercise("bermudan", starts), False:
            places = places_in("exercise", np.array(starts, float).tolist(), times) if starts else range(count)
            return claim(options=swap_options(times, places, [count] * len(places), strike, sign))
        case Exercise("american", None), False:
            return claim(payoff=AmericanRight(times, strike, sign))
        case Trigger(level), False:
            return claim(payoff=RatePayoff("triggered", times, strike, sign, level))
    raise _unknown(contract)
