"""One function values any trade under any model."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from validator.claims.options import Dated, SwapOptions, dates_of
from validator.contracts.undated import Bermudan, Trade
from validator.core.arrays import SAME_TIME
from validator.core.errors import InputError, located
from validator.core.executor import map_in_order, serial_blas
from validator.models.black import model as market_model
from validator.models.black.model import FormulaModel
from validator.models.ho_lee import pricer as ho_lee
from validator.models.ho_lee.model import HoLeeModel
from validator.models.lmm import pricer as lmm
from validator.models.lmm.method import MonteCarlo
from validator.models.lmm.model import LiborMarketModel
from validator.models.lmm.quoted import QuotedLiborModel
from validator.models.lmm.regrid import GridlessModel, refined
from validator.models.short_rate import pricer as short_rate
from validator.models.short_rate.model import ShortRateMethod, ShortRateModel
from validator.models.two_stock import model as two_stock
from validator.models.two_stock.model import TwoStockModel
from validator.models.valuation import Valuation

Model = LiborMarketModel | GridlessModel | HoLeeModel | ShortRateModel | FormulaModel | TwoStockModel
Method = MonteCarlo | ShortRateMethod | None

_SHARING_PATHS, _SHARING_NOTHING = 1000, 50


def _simulation(method: Method) -> MonteCarlo:
    if isinstance(method, ShortRateMethod):
        raise InputError("the LIBOR market model takes a MonteCarlo as its method")
    return method or MonteCarlo()


def _engine(method: Method) -> ShortRateMethod:
    if isinstance(method, MonteCarlo):
        raise InputError("a short-rate model takes a ShortRateMethod as its method")
    return method or ShortRateMethod()


def _split(model: Model, trade: Trade) -> tuple[Model, Trade | None]:
    """The part of the trade that needs a model, and the model on a grid that has that part's dates."""
    part = trade.options if isinstance(trade, Dated) else trade
    if part is not None and isinstance(model, GridlessModel):
        return model.on(dates_of(part)), part
    if part is not None and isinstance(model, LiborMarketModel) and isinstance(trade, Dated):
        return refined(model, dates_of(part)), part
    if isinstance(model, FormulaModel) and model._dated_caplets and isinstance(trade, Dated):
        return replace(model, caplets=model._dated_caplets), part
    return model, part


def _require_a_day_for_each_right(options: SwapOptions) -> None:
    """The simulation takes one decision at each time. Of a strip, that holds only of today's."""
    shared = options.times[1:][np.diff(options.times) <= SAME_TIME]
    if shared.size and (not options.strip or shared[0] <= SAME_TIME):
        raise InputError(
            f"two of its options fall on one day, at {shared[0]:.6g} years, which the LIBOR market model cannot take"
        )


def check_trade(model: Model, trade: Trade, method: Method) -> None:
    """Raise InputError if the model cannot take this trade. Nothing is simulated."""
    if not isinstance(trade, Trade):
        raise InputError(f"{trade!r:.60} is not a trade")
    if isinstance(model, QuotedLiborModel) and isinstance(trade, Dated) and trade.options and trade.options.period:
        model.require_whole_forwards(trade.options.period)
    model, part = _split(model, trade)
    if part is None:
        return
    match model:
        case LiborMarketModel():
            if isinstance(part, SwapOptions):
                part.require_rates()
                _require_a_day_for_each_right(part)
            lmm.check_trade(model, part, _simulation(method))
        case HoLeeModel():
            ho_lee.prepare(model, part)
        case ShortRateModel():
            short_rate.prepare(model, part, _engine(method))
        case FormulaModel():
            market_model.value_trade(model, part)
        case TwoStockModel():
            two_stock.kernel_terms(model, part)
        case _:
            raise InputError(f"{model!r:.60} is not a model")


def _value_together(model: Model, trades: list[Trade], method: Method, greeks: bool) -> list[Valuation]:
    if isinstance(model, LiborMarketModel):
        return lmm.value_trades(model, trades, _simulation(method), greeks)
    if greeks:
        raise InputError("greeks by bucket need the LIBOR market model")
    if isinstance(model, HoLeeModel):
        return ho_lee.value_trades(model, trades)
    if isinstance(model, ShortRateModel):
        return [short_rate.prepare(model, trade, _engine(method))() for trade in trades]
    if isinstance(model, FormulaModel):
        return [Valuation(value=market_model.value_trade(model, trade)) for trade in trades]
    assert isinstance(model, TwoStockModel)
    return [two_stock.value_trade(model, trade) for trade in trades]


def value_checked(model: Model, trades: list[Trade], method: Method, greeks: bool = False) -> list[Valuation]:
    """The trades have passed `check_trade`. A value may be infinite or NaN. Trades on one grid share paths."""
    valuations = [Valuation(value=0.0)] * len(trades)
    groups: dict[bytes | bool, tuple[Model, dict[int, Trade]]] = {}
    with serial_blas():
        for i, trade in enumerate(trades):
            own, part = _split(model, trade)
            if part is not None:
                variant = own.times.tobytes() if isinstance(own, LiborMarketModel) else own is model
                groups.setdefault(variant, (own, {}))[1][i] = part
        for own, parts in groups.values():
            for i, one in zip(parts, _value_together(own, list(parts.values()), method, greeks), strict=True):
                valuations[i] = one
    return [
        (one._plus(trade.settled) if isinstance(trade, Dated) else one)._times(trade.notional)
        for one, trade in zip(valuations, trades, strict=True)
    ]


def batches(model: Model, trades: list[Trade]) -> list[list[int]]:
    """The places of trades that are valued together: the units of work for a cluster, and for resuming."""
    simulated = isinstance(model, LiborMarketModel | GridlessModel)
    alone = [simulated and isinstance(trade, Bermudan | Dated) for trade in trades]
    shared = [i for i in range(len(trades)) if not alone[i]]
    size = _SHARING_PATHS if simulated else _SHARING_NOTHING
    return [shared[first : first + size] for first in range(0, len(shared), size)] + [
        [i] for i in range(len(trades)) if alone[i]
    ]


def price_book(model: Model, book: Mapping[str, Trade], method: Method, greeks: bool = False) -> list[Valuation]:
    """`book` has each trade under the name that an error should give it."""
    for name, trade in book.items():
        with located(name):
            check_trade(model, trade, method)
    trades = list(book.values())
    places = batches(model, trades)
    work = partial(value_checked, model, method=method, greeks=greeks)
    results = map_in_order(work, [[trades[i] for i in batch] for batch in places])
    by_place = {i: one for batch, done in zip(places, results, strict=True) for i, one in zip(batch, done, strict=True)}
    valuations = [by_place[i] for i in range(len(trades))]
    for name, one in zip(book, valuations, strict=True):
        if not math.isfinite(one.value + one.std_error + (one.upper_bound or 0)):
            raise InputError(f"{name}: its value overflowed; the volatility or the amounts are too large")
    return valuations


def price(model: Model, trades: Iterable[Trade], method: Method = None, *, greeks: bool = False) -> list[Valuation]:
    """Value each trade. With `greeks`, swaptions and Bermudans get deltas and vegas by bucket."""
    return price_book(model, {f"trade {place}": trade for place, trade in enumerate(trades, 1)}, method, greeks)
