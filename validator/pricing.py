"""One function values any trade under any model."""

import math
from collections.abc import Iterable, Mapping

from validator.errors import InputError, located
from validator.models import two_stock
from validator.models.lmm import pricer as lmm
from validator.models.lmm.method import MonteCarlo
from validator.models.lmm.model import LiborMarketModel
from validator.models.two_stock import TwoStockModel
from validator.models.valuation import Valuation
from validator.trades import Trade

Model = LiborMarketModel | TwoStockModel
Method = MonteCarlo


def check_trade(model: Model, trade: Trade, method: Method | None) -> None:
    """Raise InputError if the model cannot take this trade. Nothing is simulated."""
    if isinstance(model, LiborMarketModel):
        lmm.check_trade(model, trade, method or MonteCarlo())
    else:
        two_stock.kernel_terms(model, trade)


def price_book(model: Model, book: Mapping[str, Trade], method: Method | None, greeks: bool = False) -> list[Valuation]:
    """`book` has each trade under the name that an error should give it."""
    for name, trade in book.items():
        with located(name):
            check_trade(model, trade, method)
    trades = list(book.values())
    if isinstance(model, LiborMarketModel):
        valuations = lmm.value_trades(model, trades, method or MonteCarlo(), greeks)
    elif greeks:
        raise InputError("greeks by bucket need the LIBOR market model")
    else:
        valuations = [two_stock.value_trade(model, trade) for trade in trades]
    valuations = [one._times(trade.notional) for one, trade in zip(valuations, trades, strict=True)]
    for name, one in zip(book, valuations, strict=True):
        if not math.isfinite(one.value + one.std_error + (one.upper_bound or 0)):
            raise InputError(f"{name}: its value overflowed; the volatility or the amounts are too large")
    return valuations


def price(
    model: Model, trades: Iterable[Trade], method: Method | None = None, *, greeks: bool = False
) -> list[Valuation]:
    """Value each trade. With `greeks`, swaptions and Bermudans get deltas and vegas by bucket."""
    return price_book(model, {f"trade {place}": trade for place, trade in enumerate(trades, 1)}, method, greeks)
