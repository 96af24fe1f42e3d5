"""Each trade's deflated payoff, path by path."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from validator.arrays import Floats
from validator.errors import InputError
from validator.models.lmm.evolver import Paths
from validator.models.lmm.model import LiborMarketModel
from validator.models.lmm.plan import Needs
from validator.trades import Bond, Cap, Floor, Fra, RateTrade, Swaption, Trade, TriggerSwap, ZeroBond
from validator.trades.flows import Payments, payments_of


@dataclass(frozen=True)
class Payoff:
    """For a notional of 1."""

    needs: Needs
    on: Callable[[Paths], Floats]


def payoff_of(trade: Trade, model: LiborMarketModel) -> Payoff:
    match trade:
        case ZeroBond():
            return _payments([model._index("end", trade.end)], np.ones(1))
        case Fra():
            return _fra(trade, _Periods(model, trade, np.array([trade.start, trade.end])))
        case Bond(calls=None, puts=None) | Payments() if payments := payments_of(trade):
            return _payments([model._index("the payment at", date) for date in payments.dates], payments.amounts)
        case Cap(fixing="in-arrears-compounded") | Floor(fixing="in-arrears-compounded"):
            return _cap_or_floor(trade, _CompoundedPeriods(model, trade, trade.schedule()))
        case Cap() | Floor():
            return _cap_or_floor(trade, _Periods(model, trade, trade.schedule()))
        case TriggerSwap():
            return _trigger_swap(trade, _Periods(model, trade, trade.schedule()))
        case Swaption():
            return _swaption(trade, _Periods(model, trade, trade.schedule()))
    raise InputError(f"the LIBOR market model cannot price a {type(trade).__name__} with these terms")


class _Periods:
    """A trade's periods on the model's grid. One period may span several forwards."""

    def __init__(self, model: LiborMarketModel, trade: RateTrade, schedule: Floats) -> None:
        self.first, self.last = model._index("start", trade.start), model._index("end", trade.end)
        places = np.array([model._index("the payment at", time) for time in schedule])
        if np.diff(places).min() < 1:
            raise InputError(f"a period of {schedule[1] - schedule[0]:.12g} is shorter than the model's")
        self.starts, self.ends = places[:-1], places[1:]
        self.accruals = np.diff(model.times[places])
        self._today = model.curve.discount(model.times)
        self._single_forwards = self.last - self.first == len(self.starts)
        curves = frozenset() if self._single_forwards else frozenset(self.starts.tolist())
        self.needs = Needs(int(self.starts[-1]), self.last, curves)

    def bonds(self, paths: Paths, reset: int) -> Floats:
        if reset:
            return paths.bonds[reset]
        return np.broadcast_to(self._today[:, None], (len(self._today), paths.rates.shape[1]))

    def fixings(self, paths: Paths) -> tuple[Floats, Floats]:
        """Each period's rate, and the deflated price of 1 paid at its end."""
        if self._single_forwards:
            return paths.rates[self.first : self.last], paths.deflators[self.first : self.last]
        ends = zip(self.starts, self.ends, strict=True)
        near, far = np.stack([self.bonds(paths, start)[[start, end]] for start, end in ends], axis=1)
        return (near / far - 1) / self.accruals[:, None], far


class _CompoundedPeriods(_Periods):
    def __init__(self, model: LiborMarketModel, trade: RateTrade, schedule: Floats) -> None:
        super().__init__(model, trade, schedule)
        self.needs = Needs(self.last, self.last, compounded=True)
        self._own_accruals = np.diff(model.times)[self.first : self.last, None]

    def fixings(self, paths: Paths) -> tuple[Floats, Floats]:
        if self._single_forwards:
            return super().fixings(paths)
        growth = np.multiply.reduceat(
            1 + self._own_accruals * paths.rates[self.first : self.last], self.starts - self.first
        )
        return (growth - 1) / self.accruals[:, None], paths.deflators[self.ends - 1]


def _payments(places: list[int], amounts: Floats) -> Payoff:
    rows = np.array(places) - 1

    def on(paths: Paths) -> Floats:
        return amounts[rows < 0].sum() + amounts[rows >= 0] @ paths.deflators[rows[rows >= 0]]

    return Payoff(Needs(max(places) - 1, max(places)), on)


def _fra(trade: Fra, periods: _Periods) -> Payoff:
    accrual = periods.accruals[0]

    def on(paths: Paths) -> Floats:
        (rate,), (deflator,) = periods.fixings(paths)
        if trade.in_arrears:
            deflator = deflator * (1 + accrual * rate)
        return trade.sign * accrual * (rate - trade.strike) * deflator

    return Payoff(periods.needs, on)


def _cap_or_floor(trade: Cap | Floor, periods: _Periods) -> Payoff:
    def on(paths: Paths) -> Floats:
        rates, deflators = periods.fixings(paths)
        amounts = rates - trade.strike if isinstance(trade, Cap) else trade.strike - rates
        np.maximum(amounts, 0.0, out=amounts)
        amounts *= deflators
        return periods.accruals @ amounts

    return Payoff(periods.needs, on)


def _trigger_swap(trade: TriggerSwap, periods: _Periods) -> Payoff:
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


def _swaption(trade: Swaption, periods: _Periods) -> Payoff:
    first, last = periods.first, periods.last
    # The floating leg is worth 1 at the start less 1 at the end, however often it pays.
    flows = np.zeros(last + 1)
    flows[periods.ends] = -trade.strike * periods.accruals
    flows[[first, last]] += [1, -1]

    def on(paths: Paths) -> Floats:
        return np.maximum(trade.sign * (flows[first:] @ periods.bonds(paths, first)[first : last + 1]), 0.0)

    return Payoff(Needs(first, last, frozenset({first})), on)
