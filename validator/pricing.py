"""One function values any trade under any model."""

import math
from collections.abc import Iterable

from validator.errors import InputError, located
from validator.models.lmm import pricer as lmm
from validator.models.lmm.method import MonteCarlo
from validator.models.lmm.model import LiborMarketModel
from validator.models.lmm.payoffs import payoff_of
from validator.models.valuation import Valuation
from validator.trades import Trade

Model = LiborMarketModel
Method = MonteCarlo


def check_trade(model: Model, trade: Trade) -> None:
    """Raise InputError if the model cannot take this trade. Nothing is simulated."""
    payoff_of(trade, model)


def price(model: Model, trades: Iterable[Trade], method: Method | None = None) -> list[Valuation]:
    """Value each trade. Simulated trades share their paths."""
    book = list(trades)
    for place, trade in enumerate(book, 1):
        with located(f"trade {place}"):
            check_trade(model, trade)
    valuations = lmm.value_trades(model, book, method or MonteCarlo()) if book else []
    for place, valuation in enumerate(valuations, 1):
        if not math.isfinite(valuation.value + valuation.std_error):
            raise InputError(f"trade {place}: its value overflowed; the volatility or the amounts are too large")
    return valuations
