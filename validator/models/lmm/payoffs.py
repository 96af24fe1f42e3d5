"""Each claim's deflated payoff, path by path."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from validator.claims.claim import Claim, RatePayoff
from validator.claims.options import CompoundedOptions, SwapOptions
from validator.claims.smile_payoffs import SwapRateCoupons
from validator.core.arrays import Floats
from validator.core.errors import InputError, located
from validator.models.lmm.europeans import EuropeanTerms, PathQuantity, PathRow
from validator.models.lmm.evolver import Paths
from validator.models.lmm.model import LiborMarketModel
from validator.models.lmm.plan import Needs
from validator.models.lmm.swap_rates import Swaps


@dataclass(frozen=True)
class Payoff:
    """For a notional of 1."""

    needs: Needs
    on: Callable[[Paths], Floats]
    rights: list[EuropeanTerms] | None = None
    """The same payoff as the kernel sums it, if it can. `on` is then its twin."""


def payoff_of(claim: Claim, model: LiborMarketModel) -> Payoff:
    payments, options = claim.payments, claim.options
    if isinstance(claim.payoff, RatePayoff):
        return _ON_RATES[claim.payoff.shape](claim.payoff, _Periods(model, claim.payoff.schedule))
    if isinstance(claim.payoff, SwapRateCoupons):
        return _swap_rate_coupons(claim.payoff, model)
    if payments and not options:
        name = "end" if claim.kind == "zero-bond" else "the payment at"
        return _payments([model._index(name, date) for date in payments.dates], payments.amounts)
    if isinstance(options, CompoundedOptions):
        return _compounded(options, model)
    if options and not payments:
        if claim.start is not None:
            _Periods(model, options.dates)  # Its errors name the trade's own terms.
        return _europeans(options, model)
    raise InputError(f"the LIBOR market model cannot price this {claim.kind} trade")


class _Periods:
    """A trade's periods on the model's grid. One period may span several forwards."""

    def __init__(self, model: LiborMarketModel, schedule: Floats) -> None:
        self.first, self.last = model._index("start", schedule[0]), model._index("end", schedule[-1])
        places = np.array([model._index("the payment at", time) for time in schedule])
        if np.diff(places).min() < 1:
            raise InputError(f"a period of {schedule[1] - schedule[0]:.12g} is shorter than the model's")
        self.starts, self.ends = places[:-1], places[1:]
        self.accruals = np.diff(model.times[places])
        self._today = model.curve.discount(model.times)
        self.single_forwards = self.last - self.first == len(self.starts)
        curves = frozenset() if self.single_forwards else frozenset(self.starts.tolist())
        self.needs = Needs(int(self.starts[-1]), self.last, curves)

    def bonds(self, paths: Paths, reset: int) -> Floats:
        if reset:
            return paths.bonds[reset]
        return np.broadcast_to(self._today[:, None], (len(self._today), paths.rates.shape[1]))

    def fixings(self, paths: Paths) -> tuple[Floats, Floats]:
        """Each period's rate, and the deflated price of 1 paid at its end."""
        if self.single_forwards:
            return paths.rates[self.first : self.last], paths.deflators[self.first : self.last]
        ends = zip(self.starts, self.ends, strict=True)
        near, far = np.stack([self.bonds(paths, start)[[start, end]] for start, end in ends], axis=1)
        return (near / far - 1) / self.accruals[:, None], far


def _payments(places: list[int], amounts: Floats) -> Payoff:
    rows = np.array(places) - 1

    def on(paths: Paths) -> Floats:
        return amounts[rows < 0].sum() + amounts[rows >= 0] @ paths.deflators[rows[rows >= 0]]

    return Payoff(Needs(max(places) - 1, max(places)), on)


def _fra(trade: RatePayoff, periods: _Periods) -> Payoff:
    accrual = periods.accruals[0]

    def on(paths: Paths) -> Floats:
        (rate,), (deflator,) = periods.fixings(paths)
        if trade.shape == "in-arrears":
            deflator = deflator * (1 + accrual * rate)
        return trade.sign * accrual * (rate - trade.strike) * deflator

    return Payoff(periods.needs, on)


def _cap_or_floor(trade: RatePayoff, periods: _Periods) -> Payoff:
    def on(paths: Paths) -> Floats:
        rates, deflators = periods.fixings(paths)
        amounts = rates - trade.strike if trade.sign > 0 else trade.strike - rates
        np.maximum(amounts, 0.0, out=amounts)
        amounts *= deflators
        return periods.accruals @ amounts

    if not periods.single_forwards:
        return Payoff(periods.needs, on)
    rights = [
        {PathRow(PathQuantity.DEFLATED_RATE, i): amount, PathRow(PathQuantity.DEFLATOR, i): -amount * trade.strike}
        for i, amount in enumerate(periods.accruals * trade.sign, periods.first)
    ]
    return Payoff(periods.needs, on, rights)


def _trigger_swap(trade: RatePayoff, periods: _Periods) -> Payoff:
    def on(paths: Paths) -> Floats:
        rates, deflators = periods.fixings(paths)
        triggered = rates > trade.trigger
        for before, now in pairwise(triggered):  # logical_or.accumulate is not vectorised across paths
            now |= before
        amounts = rates - trade.strike
        amounts *= deflators
        amounts *= triggered
        return trade.sign * (periods.accruals @ amounts)

    return Payoff(periods.needs, on)


_ON_RATES = {"forward": _fra, "in-arrears": _fra, "option": _cap_or_floor, "triggered": _trigger_swap}


def _europeans(options: SwapOptions, model: LiborMarketModel) -> Payoff:
    resets = [model._index("the exercise at", time) for time in options.times]
    flows = np.zeros((len(resets), len(model.times)))
    np.add.at(flows.T, [model._index("the payment at", date) for date in options.dates], options.flows.T)
    last = int(np.flatnonzero(flows.any(axis=0)).max(initial=resets[-1]))
    later = [(reset, row) for reset, row in zip(resets, flows, strict=True) if reset]
    today = 0.0 if resets[0] else max(float(flows[0] @ model.curve.discount(model.times)), 0.0)

    def on(paths: Paths) -> Floats:
        values = (np.maximum(row[at : last + 1] @ paths.bonds[at][at : last + 1], 0.0) for at, row in later)
        return sum(values, np.full(paths.rates.shape[1], today))

    rights = [{PathRow(PathQuantity.BOND, int(j), reset): row[j] for j in np.flatnonzero(row)} for reset, row in later]
    return Payoff(Needs(resets[-1], last, frozenset(resets)), on, None if today else rights)


def _swap_rate_coupons(coupons: SwapRateCoupons, model: LiborMarketModel) -> Payoff:
    paid = [model._index("the payment at", time) for time in coupons.paid]
    with located("the swap under a coupon"):
        swaps = [Swaps.under(one, model) for one in coupons.swaps]
    resets, last = swaps[0].resets.tolist(), max(paid[-1], model._index("the payment at", coupons.options.dates[-1]))
    # The other leg needs no model, and simulating it would only add noise.
    dates, amounts = coupons.other_leg
    other_leg, today = float(amounts @ model.curve.discount(dates)), model.curve.discount(model.times)[:, None]

    def on(paths: Paths) -> Floats:
        total = np.full(paths.rates.shape[1], other_leg)
        for k, reset in enumerate(resets):
            own = slice(reset, last + 1)
            bonds = paths.bonds[reset] if reset else today
            long, *short = (one.floating[k, own] @ bonds[own] / (one.annuity[k, own] @ bonds[own]) for one in swaps)
            total += coupons.amounts[k] * coupons.rate_paid(long - sum(short)) * bonds[paid[k]]
        return total

    return Payoff(Needs(resets[-1], last, frozenset(resets)), on)


def _compounded(options: CompoundedOptions, model: LiborMarketModel) -> Payoff:
    starts = [model._index("the period from", time) for time in options.times]
    ends = [model._index("the payment at", time) for time in options.ends]
    accruals, strikes = np.diff(model.times)[:, None], 1 + options.accruals * options.strike

    def on(paths: Paths) -> Floats:
        total = np.zeros(paths.rates.shape[1])
        for start, end, grown, strike, amount in zip(
            starts, ends, options.grown, strikes, options.amounts, strict=True
        ):
            growth = grown * np.prod(1 + accruals[start:end] * paths.rates[start:end], axis=0)
            total += amount * np.maximum(options.sign * (growth - strike), 0.0) * paths.deflators[end - 1]
        return total

    return Payoff(Needs(ends[-1], ends[-1], compounded=True), on)
