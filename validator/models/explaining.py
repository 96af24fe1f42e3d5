"""Explains values: each trade's cash flows, and each option's forward, annuity and volatilities."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from validator.claims.book import Terms
from validator.claims.cash_flows import Line
from validator.claims.claim import Claim
from validator.claims.options import AnyOptions
from validator.claims.part_lines import read_parts
from validator.claims.smile_payoffs import Digitals, SwapRateCoupons
from validator.claims.underlyings import Underlyings, flat_volatility
from validator.core.arrays import SAME_TIME, Floats, only_rows
from validator.core.estimate import STANDARD_ERRORS
from validator.market import formulas
from validator.market.curve import Curve
from validator.market.snapshot import Snapshot
from validator.models.engine import AnyEngine
from validator.models.explaining_payoffs import against_upper_limits, volatility_type, with_payoffs
from validator.models.pricing import value_book
from validator.models.valuation import Valuation

COLUMNS = [one.name for one in fields(Line)]
# Of a forward price: a smaller time value is lost in rounding, and implies no volatility.
_LEAST_TIME_VALUE = 1e-13
_Part = tuple[str, int]


@dataclass(frozen=True, eq=False)
class _Valued:
    """A claim with options, and the trade's valuation if it has one."""

    claim: Claim
    options: AnyOptions
    valuation: Valuation | None

    def of_options(self) -> tuple[float, float]:
        """Their value and its uncertainty for a notional of 1, if they are all that needs a model. Else NaN."""
        claim = self.claim
        if self.valuation is None or claim.payments or not claim.notional:
            return np.nan, np.nan
        return self.valuation.value / claim.notional - claim.curve_value, _doubt(self.valuation) / abs(claim.notional)


def _doubt(valuation: Valuation) -> float:
    """NaN if the engine says that its own measure is not to be trusted."""
    return np.nan if valuation.warning else STANDARD_ERRORS * valuation.std_error + (valuation.numerical_error or 0.0)


def _total(valuation: Valuation | None) -> Line:
    if valuation is None:
        return Line(item="total")
    return Line(item="total", value=valuation.value, uncertainty=_doubt(valuation) if _doubt(valuation) > 0 else None)


def explain_book(
    engine: AnyEngine,
    market: Snapshot,
    trades: Mapping[str, Terms],
    valuations: Mapping[str, Valuation],
    *,
    revalue_options: bool = True,
) -> dict[str, list[Line]]:
    """The engine has valued these trades. With `revalue_options`, it also values each caplet and each exercise
    alone, unless it has a formula for them."""
    parts = read_parts(trades, market, getattr(engine.model, "curve", None))
    lines = {(id, k): own for id, each in parts.items() for k, (_, own) in enumerate(each)}
    claims = {(id, k): claim for id, each in parts.items() for k, (claim, _) in enumerate(each)}
    of_parts = {
        (id, k): valuation
        for id, each in parts.items()
        for k, valuation in _modelled_part([claim for claim, _ in each], valuations.get(id))
    }
    flat_volatilities = _complete(engine, lines, claims, of_parts, revalue_options)
    explained = {}
    for id, each in parts.items():
        own = [line for k in range(len(each)) for line in lines[id, k]]
        total = _total(valuations.get(id))
        if len(each) == 1:
            total = replace(total, **flat_volatilities.get((id, 0), {}))
            own += against_upper_limits(each[0][0], engine)
        explained[id] = [*own, total]
    return explained


def _modelled_part(parts: Sequence[Claim], whole: Valuation | None) -> Iterator[tuple[int, Valuation]]:
    """If only one part needs a model, it is worth the whole less the others."""
    modelled = [k for k, claim in enumerate(parts) if claim.needs_model]
    if whole is not None and len(modelled) == 1:
        rest = sum(claim.curve_value * claim.notional for claim in parts if not claim.needs_model)
        yield modelled[0], replace(whole, value=whole.value - rest)


def _complete(
    engine: AnyEngine,
    lines: dict[_Part, list[Line]],
    claims: Mapping[_Part, Claim],
    valuations: Mapping[_Part, Valuation],
    revalue_options: bool,
) -> dict[_Part, dict[str, Any]]:
    """Puts the model's figures into the `lines`, and returns each cap's flat volatilities."""
    curve: Curve | None = getattr(engine.model, "curve", None)
    flat_volatilities = {}
    valued = {
        id: _Valued(claim, claim.plain_options, valuations.get(id))
        for id, claim in claims.items()
        if claim.plain_options
    }
    if curve is not None and valued:
        under = Underlyings.of_claims([one.claim for one in valued.values()], curve, allow_rateless=True)
        figures = _option_figures(engine, list(valued.values()), under, revalue_options)
        for (id, one), own in zip(valued.items(), under.by_owner(), strict=True):
            lines[id] = list(_with_options(lines[id], one.claim, [next(figures) for _ in own.rates]))
            flat_volatilities[id] = _flat_volatilities(one, own)
    for id, claim in claims.items():
        if curve is not None and isinstance(claim.payoff, Digitals | SwapRateCoupons):
            lines[id] = list(with_payoffs(lines[id], claim, engine, curve))
    return flat_volatilities


def _option_figures(
    engine: AnyEngine, book: Sequence[_Valued], under: Underlyings, revalue: bool
) -> Iterator[dict[str, Any]]:
    """The fields of a `Line`, for each option of the book in turn."""
    count = len(under.rates)
    (values, vols), doubts, vol_types = np.full((2, count), np.nan), np.zeros(count), np.full(count, None)
    alone: dict[int, Claim] = {}
    first = 0
    for one in book:
        own = slice(first, first + len(one.options.times))
        if quoted := engine.quoted_volatilities(one.claim):
            vol_type, shift, vols[own] = quoted
            values[own] = only_rows(under, own).values(vol_type, shift, vols[own])
            vol_types[own] = volatility_type(vol_type, shift)
        elif len(one.options.times) == 1 and not one.claim.payments:
            values[own], doubts[own] = one.of_options()
        elif parts := engine.values_of_parts(one.claim):
            values[own], doubts[own] = parts
        elif revalue:
            for k in range(len(one.options.times)):
                alone[first + k] = Claim(one.claim.kind, options=one.options.alone(k), is_dated=one.claim.is_dated)
        first = own.stop
    refused = engine.refusals(list(alone.values()))
    taken = {row: claim for place, (row, claim) in enumerate(alone.items()) if place not in refused}
    valuations = value_book(engine, list(taken.values()), ["an option alone"] * len(taken))
    values[list(taken)] = [one.value for one in valuations]
    doubts[list(taken)] = [_doubt(one) for one in valuations]
    notionals = np.array([one.claim.notional for one in book])[under.owners]
    holdings = notionals * np.array([one.claim.option_sign for one in book])[under.owners]
    columns = {
        "expiry": under.resets,
        "variance_time": under.variance_times,
        "forward": under.rates,
        "strike": under.strikes,
        "annuity": under.annuities * np.abs(notionals),
        "volatility": vols,
        "volatility_type": vol_types,
        "value": values * holdings,
        "uncertainty": np.where(doubts > 0, doubts * np.abs(notionals), np.nan),
        **_implied_volatilities(under, values, doubts),
    }
    for row in zip(*(column.tolist() for column in columns.values()), strict=True):
        yield {name: None if _is_nan(figure) else figure for name, figure in zip(columns, row, strict=True)}


def _is_nan(figure: object) -> bool:
    return isinstance(figure, float) and math.isnan(figure)


def _implied_volatilities(under: Underlyings, values: Floats, doubts: Floats) -> dict[str, Floats]:
    """NaN where none gives the value. Both formulas are symmetric, so each is inverted out of the money."""
    intrinsic = np.maximum(under.signs * (under.rates - under.strikes), 0)
    with np.errstate(all="ignore"):
        time_values, errors = values / under.annuities - intrinsic, doubts / under.annuities
    # An error that is not known may be a large share of an intrinsic value, and so swamp the time value.
    is_clear = np.where(np.isnan(errors), intrinsic == 0, time_values > errors)
    low, high = np.minimum(under.rates, under.strikes), np.maximum(under.rates, under.strikes)
    has_normal = is_clear & (time_values > _LEAST_TIME_VALUE) & (under.variance_times > SAME_TIME)
    has_black = has_normal & (time_values < low)
    normal, black = np.full((2, len(values)), np.nan)
    terms = np.array([time_values, low, high, under.variance_times])
    normal[has_normal] = formulas.bachelier_implied_volatility(*terms[:, has_normal])
    black[has_black] = formulas.black_implied_volatility(*terms[:, has_black])
    return {"implied_normal_volatility": normal, "implied_black_volatility": black}


def _flat_volatilities(valued: _Valued, under: Underlyings) -> dict[str, Any]:
    """The one volatility that gives a whole cap or floor its value."""
    if not valued.options.strip:
        return {}
    (target, doubt), price = valued.of_options(), under.flat_pricer("normal", 0.0, True)
    intrinsic = price(0.0)
    if not (intrinsic == 0 if math.isnan(doubt) else target - intrinsic > doubt):
        return {}
    normal = flat_volatility(price, target, "normal")
    black = flat_volatility(under.flat_pricer("black", 0.0, True), target, "black") if under.rates.min() > 0 else None
    return {"implied_normal_volatility": normal, "implied_black_volatility": black}


def _with_options(lines: Sequence[Line], claim: Claim, figures: Sequence[dict[str, Any]]) -> Iterator[Line]:
    """The options are in the order of the lines that wait for them. Without dates, an exercise has no line yet."""
    waiting = iter(figures)
    for line in lines:
        if not line.is_open_option:
            yield line
            continue
        line = replace(line, **next(waiting))
        if line.value is not None and line.discount_factor is not None:
            line = replace(line, amount=line.value / line.discount_factor)
        yield line
    for own in waiting:
        yield Line(item="exercise", fixing=own["expiry"], start=own["expiry"], end=claim.end, **own)


def as_rows(explained: Mapping[str, Sequence[Line]]) -> list[list[Any]]:
    """The trade's id, and then the `COLUMNS`."""
    return [[id, *vars(line).values()] for id, lines in explained.items() for line in lines]


def as_frame(explained: Mapping[str, Sequence[Line]]) -> Any:
    import pandas

    frame = pandas.DataFrame(as_rows(explained), columns=["trade", *COLUMNS])
    return frame.astype({one.name: float for one in fields(Line) if one.type == float | None})
