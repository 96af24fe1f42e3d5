"""Values trades by simulation. Those without early exercise share their paths."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from validator.arrays import SAME_TIME, Floats
from validator.errors import InputError
from validator.models.lmm.bermudan import RARE, value_options
from validator.models.lmm.book import Book
from validator.models.lmm.evolver import Paths, simulate
from validator.models.lmm.method import MonteCarlo
from validator.models.lmm.model import LiborMarketModel
from validator.models.lmm.payoffs import Payoff, payoff_of
from validator.models.lmm.plan import Needs, build_plan
from validator.models.lmm.swap_rates import Swaps
from validator.models.valuation import Valuation
from validator.montecarlo.estimate import Estimate
from validator.trades import Bermudan, Swaption, Trade
from validator.trades.flows import Options, options_of

_PILOT_PATHS, _WORST_BOND_MISS = 16384, 0.002


def _rights_to_follow(trade: Trade, method: MonteCarlo, greeks: bool) -> Options | None:
    options = options_of(trade) if isinstance(trade, Swaption | Bermudan | Options) else None
    if options is None or options.strip:
        if method.engine == "swap-market":
            raise InputError("the swap market model prices only swaptions and Bermudans")
        return None
    early = isinstance(trade, Bermudan) or len(options.times) > 1
    return options if early or greeks or method.engine == "swap-market" else None


def check_trade(model: LiborMarketModel, trade: Trade, method: MonteCarlo) -> None:
    options = _rights_to_follow(trade, method, greeks=False)
    if options is None:
        payoff_of(trade, model)
    else:
        Swaps.under(options, model)


def estimate_payoffs(model: LiborMarketModel, payoffs: Sequence[Payoff], method: MonteCarlo) -> list[Estimate]:
    plan = build_plan(model, method, Needs.of_all(payoff.needs for payoff in payoffs))
    book = Book(plan, [payoff.rights or [] for payoff in payoffs])
    others = {i: payoff.on for i, payoff in enumerate(payoffs) if payoff.rights is None}

    def sums(paths: Paths) -> Floats:
        totals = book.sums(paths)
        for i, on in others.items():
            totals[i] = on(paths).sum()
        return totals

    return simulate(plan, method, sums)


def estimate_trades(model: LiborMarketModel, trades: Sequence[Trade], method: MonteCarlo) -> list[Estimate]:
    """For a notional of 1."""
    return [one._estimate for one in value_trades(model, trades, method) if one._estimate]


def value_trades(
    model: LiborMarketModel, trades: Sequence[Trade], method: MonteCarlo, greeks: bool = False
) -> list[Valuation]:
    """For a notional of 1."""
    valuations: dict[int, Valuation] = {}
    payoffs: dict[int, Payoff] = {}
    for i, trade in enumerate(trades):
        if options := _rights_to_follow(trade, method, greeks):
            valuations[i] = value_options(model, options, method, greeks)
        else:
            payoffs[i] = payoff_of(trade, model)
    moves = bool(model.variances(0).any())
    for compounded in (False, True):
        group = {i: payoff for i, payoff in payoffs.items() if payoff.needs.compounded == compounded}
        estimates = estimate_payoffs(model, list(group.values()), method) if group else []
        for (i, payoff), estimate in zip(group.items(), estimates, strict=True):
            uncertain = moves and model.times[max(payoff.needs.last_fixing, 0)] > SAME_TIME
            valuations[i] = Valuation._simulated(
                estimate, warning=RARE if uncertain and not estimate.replicates.all() else None
            )
    return [valuations[i] for i in range(len(trades))]


def numeraire_warning(model: LiborMarketModel, method: MonteCarlo) -> str | None:
    """Under a distant numeraire a deflator's mean can lie in paths too rare to draw. Zero bonds show when it does."""
    if method.measure == "spot" or method.engine != "lmm":
        return None
    rates = len(model.forwards) if method.measure == "terminal" else model._index("measure", method.measure)
    if rates < 2:
        return None
    pilot = replace(method, paths=_PILOT_PATHS, generator="sobol")
    bonds = simulate(build_plan(model, pilot, Needs(rates - 1, rates)), pilot, lambda on: on.deflators.sum(axis=1))
    miss = np.max(np.abs([bond.value for bond in bonds] / model.curve.discount(model.times[1 : rates + 1]) - 1))
    if miss <= _WORST_BOND_MISS:
        return None
    return (
        f"Under this measure a pilot run misprices a zero bond by {miss:.1%}, so the standard error may be far too "
        "small. Use the spot measure."
    )
