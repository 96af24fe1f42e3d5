"""Values trades on shared paths."""

from collections.abc import Sequence

import numpy as np

from validator.arrays import Floats
from validator.models.lmm.evolver import Paths, simulate
from validator.models.lmm.method import MonteCarlo
from validator.models.lmm.model import LiborMarketModel
from validator.models.lmm.payoffs import Payoff, payoff_of
from validator.models.lmm.plan import Needs, build_plan
from validator.models.valuation import Valuation
from validator.montecarlo.estimate import Estimate
from validator.trades import PeriodicTrade, Swaption, Trade

_RARE = "Few paths or none paid anything, so the standard error may be far too small. Use more paths."


def estimate_payoffs(model: LiborMarketModel, payoffs: Sequence[Payoff], method: MonteCarlo) -> list[Estimate]:
    def sums(paths: Paths) -> Floats:
        return np.array([payoff.on(paths).sum() for payoff in payoffs])

    return simulate(build_plan(model, method, Needs.of_all(payoff.needs for payoff in payoffs)), method, sums)


def estimate_trades(model: LiborMarketModel, trades: Sequence[Trade], method: MonteCarlo) -> list[Estimate]:
    unit_values = estimate_payoffs(model, [payoff_of(trade, model) for trade in trades], method)
    return [value * trade.notional for value, trade in zip(unit_values, trades, strict=True)]


def value_trades(model: LiborMarketModel, trades: Sequence[Trade], method: MonteCarlo) -> list[Valuation]:
    moves = bool(model.covariance(0, model.times[-1]).any())
    estimates = estimate_trades(model, trades, method)
    return [
        Valuation._simulated(estimate, warning=_RARE if moves and _rarely_pays(trade, estimate) else None)
        for trade, estimate in zip(trades, estimates, strict=True)
    ]


def _rarely_pays(trade: Trade, estimate: Estimate) -> bool:
    """Some replicate saw no payoff at all, though the trade is not settled today."""
    settled = isinstance(trade, Swaption) and trade.start == 0
    settled |= isinstance(trade, PeriodicTrade) and trade.start == 0 and len(trade.schedule()) == 2
    optional = isinstance(trade, PeriodicTrade) and trade.notional != 0
    return optional and not settled and not estimate.replicates.all()
