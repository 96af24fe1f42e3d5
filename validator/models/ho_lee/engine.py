"""Values claims on the lattice."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from validator.claims.claim import AmericanRight, Claim
from validator.claims.options import SwapOptions
from validator.core.arrays import SAME_TIME
from validator.models.backward import Induction, induction_for
from validator.models.engine import Engine
from validator.models.ho_lee.lattice import require_room, steps_of
from validator.models.ho_lee.model import HoLeeModel
from validator.models.valuation import Valuation


def _on_every_step(right: AmericanRight, steps_per_year: int) -> SwapOptions:
    steps = steps_of("the payment at", right.schedule, steps_per_year)
    require_room(
        6.0 * (steps[-1] - steps[0]) ** 2, f"an American option over {steps[-1] - steps[0]:,} steps", steps_per_year
    )
    dates = np.arange(steps[0], steps[-1] + 1) / steps_per_year
    floating, annuity = np.eye(len(dates) - 1, len(dates)), np.zeros((len(dates) - 1, len(dates)))
    floating[:, -1] = -1
    pays = steps - steps[0]
    annuity[:, pays[1:]] = np.maximum(dates[pays[1:]] - np.maximum(dates[pays[:-1]], dates[:-1, None]), 0)
    return SwapOptions.from_matrices(
        dates, floating, annuity, times=dates[:-1], strike=right.strike, sign=right.sign, style="bermudan"
    )


class LatticeEngine(Engine[HoLeeModel]):
    """The step is part of the model, so a value has no numerical error to speak of."""

    limits = ("Any other step for the lattice. The step is taken as part of the model.",)

    def _prepared(self, claim: Claim) -> tuple[Induction, int]:
        """With the steps that the claim needs."""
        model, steps_per_year = self.model, self.model.steps_per_year
        if isinstance(claim.payoff, AmericanRight):
            claim = replace(claim, options=_on_every_step(claim.payoff, steps_per_year), payoff=None)
        induction = induction_for(claim, "the Ho-Lee lattice")
        steps = steps_of("the date", np.append(induction.decisions, induction.dates), steps_per_year)
        last, factors = round(induction.decisions.max(initial=0) * steps_per_year + SAME_TIME), len(model.factors)
        require_room(factors * (steps.max() + 1.0) ** 2, f"a lattice of {steps.max():,} steps", steps_per_year)
        require_room(5 * (last + 1.0) ** factors, f"a lattice of {factors} factors and {last:,} steps", steps_per_year)
        model.curve.discount(induction.dates.max())
        return induction, int(steps.max())

    def require(self, claim: Claim) -> None:
        self._prepared(claim)

    def value_modelled(self, claims: Sequence[Claim], greeks: bool) -> list[Valuation]:
        prepared = [self._prepared(claim) for claim in claims]
        lattice = self.model._lattice(max(steps for _, steps in prepared))
        with np.errstate(all="ignore"):
            return [Valuation(value=induction.value(lattice)) for induction, _ in prepared]

    def for_second_opinion(self) -> None:
        """The search used the lattice itself, which is the model."""

    def for_any_dates(self) -> Self:
        return type(self)(replace(self.model, steps_per_year=365))
