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
from validator.trades import Cap, Floor, Fra, RateTrade, Swaption, Trade, TriggerSwap, ZeroBond


@dataclass(frozen=True)
class Payoff:
    """For a notional of 1."""

    needs: Needs
    on: Callable[[Paths], Floats]


def payoff_of(trade: Trade, model: LiborMarketModel) -> Payoff:
    match trade:
        case ZeroBond():
            return _zero_bond(model._index("end", trade.end))
        case Fra():
            return _fra(trade, _Periods(model, trade, np.array([trade.start, trade.end])))
        case Cap() | Floor():
            return _cap_or_floor(trade, _Periods(model, trade, trade.schedule()))
        case TriggerSwap():
            return _trigger_swap(trade, _Periods(model, trade, trade.schedule()))
        case Swaption():
            return _swaption(trade, _Periods(model, trade, trade.schedule()))
    raise InputError(f"the LIBOR market model cannot price {trade!r}")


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


def _zero_bond(end: int) -> Payoff:
    def on(paths: Paths) -> Floats:
        return paths.deflators[end - 1] if end else np.ones(paths.rates.shape[1])

    return Payoff(Needs(end - 1, end), on)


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
