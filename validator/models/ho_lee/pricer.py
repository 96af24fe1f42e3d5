"""Values trades on the lattice."""

from collections.abc import Sequence

import numpy as np

from validator.claims.options import SwapOptions
from validator.contracts.undated import AmericanSwaption, Trade
from validator.core.arrays import SAME_TIME
from validator.models.backward import Induction, induction_for
from validator.models.ho_lee.lattice import require_room, steps_of
from validator.models.ho_lee.model import HoLeeModel
from validator.models.valuation import Valuation


def _american(trade: AmericanSwaption, steps_per_year: int) -> SwapOptions:
    steps = steps_of("the payment at", trade.schedule(), steps_per_year)
    require_room(
        6.0 * (steps[-1] - steps[0]) ** 2, f"an American option over {steps[-1] - steps[0]:,} steps", steps_per_year
    )
    dates = np.arange(steps[0], steps[-1] + 1) / steps_per_year
    floating, annuity = np.eye(len(dates) - 1, len(dates)), np.zeros((len(dates) - 1, len(dates)))
    floating[:, -1] = -1
    pays = steps - steps[0]
    annuity[:, pays[1:]] = np.maximum(dates[pays[1:]] - np.maximum(dates[pays[:-1]], dates[:-1, None]), 0)
    return SwapOptions(
        times=dates[:-1], dates=dates, floating=floating, annuity=annuity, strike=trade.strike, sign=trade.sign
    )


def prepare(model: HoLeeModel, trade: Trade) -> tuple[Induction, int]:
    """With the steps that the trade needs."""
    if isinstance(trade, AmericanSwaption):
        trade = _american(trade, model.steps_per_year)
    induction = induction_for(trade, "the Ho-Lee lattice")
    steps = steps_of("the date", np.append(induction.decisions, induction.dates), model.steps_per_year)
    last = round(induction.decisions.max(initial=0) * model.steps_per_year + SAME_TIME)
    factors = len(model.factors)
    require_room(factors * (steps.max() + 1.0) ** 2, f"a lattice of {steps.max():,} steps", model.steps_per_year)
    require_room(
        5 * (last + 1.0) ** factors, f"a lattice of {factors} factors and {last:,} steps", model.steps_per_year
    )
    model.curve.discount(induction.dates.max())
    return induction, int(steps.max())


def value_trades(model: HoLeeModel, trades: Sequence[Trade]) -> list[Valuation]:
    """For a notional of 1. The step is part of the model, so a value has no numerical error to speak of."""
    prepared = [prepare(model, trade) for trade in trades]
    lattice = model._lattice(max((steps for _, steps in prepared), default=1))
    with np.errstate(all="ignore"):
        return [Valuation(value=induction.value(lattice)) for induction, _ in prepared]
