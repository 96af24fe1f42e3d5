"""One function values any trade under any model."""

import math
from collections.abc import Iterable, Mapping

from validator.errors import InputError, located
from validator.models import two_stock
from validator.models.ho_lee import pricer as ho_lee
from validator.models.ho_lee.model import HoLeeModel
from validator.models.lmm import pricer as lmm
from validator.models.lmm.method import MonteCarlo
from validator.models.lmm.model import LiborMarketModel
from validator.models.short_rate import pricer as short_rate
from validator.models.short_rate.model import ShortRateMethod, ShortRateModel
from validator.models.two_stock import TwoStockModel
from validator.models.valuation import Valuation
from validator.montecarlo.parallel import serial_blas
from validator.trades import Trade

Model = LiborMarketModel | HoLeeModel | ShortRateModel | TwoStockModel
Method = MonteCarlo | ShortRateMethod | None


def _simulation(method: Method) -> MonteCarlo:
    if isinstance(method, ShortRateMethod):
        raise InputError("the LIBOR market model takes a MonteCarlo as its method")
    return method or MonteCarlo()


def _engine(method: Method) -> ShortRateMethod:
    if isinstance(method, MonteCarlo):
        raise InputError("a short-rate model takes a ShortRateMethod as its method")
    return method or ShortRateMethod()


def check_trade(model: Model, trade: Trade, method: Method) -> None:
    """Raise InputError if the model cannot take this trade. Nothing is valued."""
    match model:
        case LiborMarketModel():
            lmm.check_trade(model, trade, _simulation(method))
        case HoLeeModel():
            ho_lee.prepare(model, trade)
        case ShortRateModel():
            short_rate.prepare(model, trade, _engine(method))
        case TwoStockModel():
            two_stock.kernel_terms(model, trade)
        case _:
            raise InputError(f"{model!r:.60} is not a model")


def value_checked(model: Model, trades: list[Trade], method: Method, greeks: bool = False) -> list[Valuation]:
    """The trades have passed `check_trade`. A value may be infinite or NaN."""
    with serial_blas():
        if isinstance(model, LiborMarketModel):
            valuations = lmm.value_trades(model, trades, _simulation(method), greeks)
        elif greeks:
            raise InputError("greeks by bucket need the LIBOR market model")
        elif isinstance(model, HoLeeModel):
            valuations = ho_lee.value_trades(model, trades)
        elif isinstance(model, ShortRateModel):
            valuations = [short_rate.prepare(model, trade, _engine(method))() for trade in trades]
        else:
            valuations = [two_stock.value_trade(model, trade) for trade in trades]
    return [one._times(trade.notional) for one, trade in zip(valuations, trades, strict=True)]


def price_book(model: Model, book: Mapping[str, Trade], method: Method, greeks: bool = False) -> list[Valuation]:
    """`book` has each trade under the name that an error should give it."""
    for name, trade in book.items():
        with located(name):
            check_trade(model, trade, method)
    valuations = value_checked(model, list(book.values()), method, greeks)
    for name, one in zip(book, valuations, strict=True):
        if not math.isfinite(one.value + one.std_error + (one.upper_bound or 0)):
            raise InputError(f"{name}: its value overflowed; the volatility or the amounts are too large")
    return valuations


def price(model: Model, trades: Iterable[Trade], method: Method = None, *, greeks: bool = False) -> list[Valuation]:
    """Value each trade. With `greeks`, swaptions and Bermudans get deltas and vegas by bucket."""
    return price_book(model, {f"trade {place}": trade for place, trade in enumerate(trades, 1)}, method, greeks)
