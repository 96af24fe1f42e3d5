"""One function values any trade under any model."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import partial

from validator.claims.book import Book, BookedTrade, Terms
from validator.claims.claim import Claim
from validator.claims.undated import claim_of
from validator.contracts.undated import Trade
from validator.core.errors import InputError, located
from validator.core.executor import map_batches
from validator.market.snapshot import Snapshot
from validator.models.engine import AnyEngine
from validator.models.families import engine_for
from validator.models.model import Method, Model
from validator.models.valuation import Valuation


def require_claims(found: Sequence[Claim | InputError], names: Sequence[str]) -> list[Claim]:
    """Raises the first refusal, under its trade's name."""
    for one, name in zip(found, names, strict=True):
        if isinstance(one, InputError):
            raise InputError(f"{name}: {one}")
    return [one for one in found if isinstance(one, Claim)]


def value_book(
    engine: AnyEngine, claims: Sequence[Claim], names: Sequence[str], greeks: bool = False
) -> list[Valuation]:
    """`names` are those that an error should give the claims."""
    if any(claim.others for claim in claims):
        parts = [claim.each_part() for claim in claims]
        of_parts = [name for name, own in zip(names, parts, strict=True) for _ in own]
        found = iter(value_book(engine, [part for own in parts for part in own], of_parts, greeks))
        return [Valuation._summed([next(found) for _ in own]) for own in parts]
    if refused := engine.refusals(claims):
        raise InputError(f"{names[min(refused)]}: {refused[min(refused)]}")
    by_place = map_batches(partial(engine.value, greeks=greeks), claims, engine.batches(claims))
    valuations = [by_place[place] for place in range(len(claims))]
    for name, one in zip(names, valuations, strict=True):
        if not math.isfinite(one.value + one.std_error + (one.upper_bound or 0)):
            raise InputError(f"{name}: its value overflowed; the volatility or the amounts are too large")
    return valuations


def booked(trade: Trade) -> Terms:
    return trade._booked() if isinstance(trade, BookedTrade) else trade._contract()


def claims_of(trades: Sequence[Trade], names: Sequence[str]) -> list[Claim]:
    found: dict[int, Claim | InputError] = {}
    by_market: dict[Snapshot, list[int]] = defaultdict(list)
    for place, trade in enumerate(trades):
        with located(names[place]):
            if not isinstance(trade, Trade):
                raise InputError(f"{trade!r:.60} is not a trade")
            if isinstance(trade, BookedTrade):
                by_market[trade._market].append(place)
            else:
                found[place] = claim_of(trade)
    for market, places in by_market.items():
        found.update(zip(places, Book([booked(trades[place]) for place in places]).claims(market), strict=True))
    return require_claims([found[place] for place in range(len(trades))], names)


def price(
    model: Model, trades: Iterable[Trade], method: Method | None = None, *, greeks: bool = False
) -> list[Valuation]:
    """Value each trade, in its notional's units.

    Args:
        model: Any of the models.
        trades: Any of the trades, or a `Job`'s own. Their order is that of the result.
        method: A `MonteCarlo` for the LIBOR market model, a `ShortRateMethod` for Hull-White and Black-Karasinski, or
            a `ConvolutionMethod` for G2++ and the Markov-functional model. Each has its defaults.
        greeks: Whether swaptions and Bermudans get deltas and vegas by bucket. Only the LIBOR market model has them.

    Example:
        >>> import validator as rv
        >>> model = rv.BlackModel(rv.Curve.flat(0.06, period=0.5), 0.2)
        >>> (result,) = rv.price(model, [rv.Swaption(start=1, end=4, period=0.5, strike=0.06, notional=1e6)])
        >>> round(result.value)
        12202
    """
    book = list(trades)
    names = [f"trade {place}" for place in range(1, len(book) + 1)]
    return value_book(engine_for(model, method), claims_of(book, names), names, greeks)
