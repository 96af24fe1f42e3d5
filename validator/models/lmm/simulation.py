"""Values claims by simulation on one grid. Those without early exercise share their paths."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from validator.claims.claim import Claim
from validator.claims.options import SwapOptions
from validator.claims.undated import claim_of
from validator.contracts.undated import ZeroBond
from validator.core.arrays import SAME_TIME, Floats
from validator.core.errors import InputError
from validator.core.estimate import Estimate
from validator.models.lmm.bermudan import RARE, value_options
from validator.models.lmm.europeans import EuropeanBook
from validator.models.lmm.evolver import Paths, simulate
from validator.models.lmm.model import LiborMarketModel
from validator.models.lmm.payoffs import Payoff, payoff_of
from validator.models.lmm.plan import Needs, build_plan
from validator.models.montecarlo.method import MonteCarlo
from validator.models.valuation import Valuation

_PILOT_PATHS, _WITNESS_BONDS, _WORST_BOND_MISS = 16384, 8, 0.002


def rights_to_follow(claim: Claim, method: MonteCarlo, greeks: bool) -> SwapOptions | None:
    """The options, if they go through the kernel that follows an exercise rule."""
    options = claim.options
    if not isinstance(options, SwapOptions) or options.strip or claim.payments:
        if method.engine == "swap-market":
            raise InputError("the swap market model prices only swaptions and Bermudans")
        return None
    return options if options.style == "bermudan" or greeks or method.engine == "swap-market" else None


def _estimate_payoffs(
    model: LiborMarketModel, payoffs: Sequence[Payoff], method: MonteCarlo
) -> tuple[list[Estimate], str | None]:
    """With a warning, if the same paths misprice a zero bond that matures before the numeraire."""
    plan = build_plan(model, method, Needs.of_all(payoff.needs for payoff in payoffs))
    book = EuropeanBook(plan, [payoff.rights or [] for payoff in payoffs])
    others = {i: payoff.on for i, payoff in enumerate(payoffs) if payoff.rights is None}
    witnesses = slice(0, plan.numeraire, 1 + plan.numeraire // _WITNESS_BONDS)

    def sums(paths: Paths) -> Floats:
        totals = book.sums(paths)
        for i, on in others.items():
            totals[i] = on(paths).sum()
        return np.concatenate([totals, paths.deflators[witnesses].sum(axis=1)]) if plan.numeraire else totals

    estimates = simulate(plan, method, sums)
    bonds = zip(estimates[len(payoffs) :], model.times[1:][witnesses], strict=True)
    misses = [abs(bond * (1 / float(model.curve.discount(time))) - 1) for bond, time in bonds]
    return estimates[: len(payoffs)], _heavy_tail_warning(misses)


def _heavy_tail_warning(misses: list[Estimate]) -> str | None:
    """Under a distant numeraire, much of a deflator's mean can lie in paths too rare to draw."""
    worst = max((miss.value for miss in misses if miss.value > 3 * miss.std_error), default=0.0)
    if worst <= _WORST_BOND_MISS:
        return None
    return (
        f"Under this measure the simulation misprices a zero bond by {worst:.1%}, so the standard error may be far "
        "too small. Use the spot measure."
    )


def _value_rights(model: LiborMarketModel, options: SwapOptions, method: MonteCarlo, greeks: bool) -> Valuation:
    valuation = value_options(model, options, method, greeks)
    if valuation.warning or method.measure == "spot" or method.engine != "lmm":
        return valuation
    # The kernel that follows rights keeps no deflators, so a pilot run looks at them.
    last_bond = payoff_of(claim_of(ZeroBond(end=float(options.dates[-1]))), model)
    return replace(valuation, warning=_estimate_payoffs(model, [last_bond], replace(method, paths=_PILOT_PATHS))[1])


def value_on_grid(
    model: LiborMarketModel, claims: Sequence[Claim], method: MonteCarlo, greeks: bool = False
) -> list[Valuation]:
    """For a notional of 1."""
    valuations: dict[int, Valuation] = {}
    payoffs: dict[int, Payoff] = {}
    for i, claim in enumerate(claims):
        if options := rights_to_follow(claim, method, greeks):
            valuations[i] = _value_rights(model, options, method, greeks)
        else:
            payoffs[i] = payoff_of(claim, model)
    moves = bool(model.variances(0).any())
    for compounded in (False, True):
        group = {i: payoff for i, payoff in payoffs.items() if payoff.needs.compounded == compounded}
        estimates, doubt = _estimate_payoffs(model, list(group.values()), method) if group else ([], None)
        for (i, payoff), estimate in zip(group.items(), estimates, strict=True):
            uncertain = moves and model.times[max(payoff.needs.last_fixing, 0)] > SAME_TIME
            valuations[i] = Valuation._simulated(
                estimate, warning=RARE if uncertain and not estimate.replicates.all() else doubt
            )
    return [valuations[i] for i in range(len(claims))]
