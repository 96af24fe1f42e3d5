"""Values trades on shared paths."""

from collections.abc import Sequence

import numpy as np

from validator.arrays import Floats
from validator.models.lmm.evolver import Paths, simulate
from validator.models.lmm.method import MonteCarlo
from validator.models.lmm.model import LiborMarketModel
from validator.models.lmm.payoffs import Payoff, payoff_of
from validator.models.lmm.plan import Needs, build_plan
from validator.montecarlo.estimate import Estimate
from validator.trades import Trade


def estimate_payoffs(model: LiborMarketModel, payoffs: Sequence[Payoff], method: MonteCarlo) -> list[Estimate]:
    def sums(paths: Paths) -> Floats:
        return np.array([payoff.on(paths).sum() for payoff in payoffs])

    return simulate(build_plan(model, method, Needs.of_all(payoff.needs for payoff in payoffs)), method, sums)


def estimate_trades(model: LiborMarketModel, trades: Sequence[Trade], method: MonteCarlo) -> list[Estimate]:
    unit_values = estimate_payoffs(model, [payoff_of(trade, model) for trade in trades], method)
    return [value * trade.notional for value, trade in zip(unit_values, trades, strict=True)]
