"""Swaptions and caplets on the scenarios' own curves."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from validator.contracts.contract import MOST_PERIODS
from validator.core.arrays import Floats, regular_times
from validator.core.digits import rounding_of_quotes
from validator.core.errors import InputError
from validator.market.quoted_swaps import QuotedSwaps
from validator.market.quotes import CapletQuotes, SwaptionQuotes, VolType
from validator.market.quoting import caplet_volatilities
from validator.market.smile_quotes import SwaptionCube
from validator.readers.scenarios.scenario_set import DEFLATOR
from validator.review.scenarios.means import log_spreads
from validator.review.scenarios.options.estimates import (
    GRID,
    NO_SUCH_DATE,
    Priced,
    PricedOptions,
    Quote,
    date_of,
    payoffs,
    plan_for,
)
from validator.review.scenarios.paths import SINGLE_PRECISION, Paths, logs_of

MOST_QUOTES = 5000
_SAME_TERM = 1e-4
# A bond's exposure to a shock flattens out over about this many years.
_BEND = 5.0
_DOUBT_MARGIN = 1.5
# The bonds on either side do not show how a bond between them moves on its own: this share, at most, of a price.
_UNSEEN_MOVES = 0.04
_COARSEST_VOL = {"normal": 1e-4, "black": 1e-3}


class _Strike(NamedTuple):
    """A `level` of NaN is the money."""

    level: float
    is_offset: bool
    vol: float
    vol_rounding: float


class _Smiles(NamedTuple):
    by_option: dict[tuple[float, float], list[_Strike]]
    vol_type: VolType
    shift: float


def _smiles(quotes: SwaptionQuotes | SwaptionCube) -> _Smiles:
    if isinstance(quotes, SwaptionCube):
        expiries, tenors, strikes, vols = quotes.expiries, quotes.tenors, quotes.strikes, quotes.vols
    else:
        expiries, tenors, vols = np.array(quotes.present()).T
        strikes = np.full(len(vols), np.nan)
    if len(vols) > MOST_QUOTES:
        raise InputError(f"there are {len(vols):,} quotes; the limit is {MOST_QUOTES:,}")
    rounding, by_option = rounding_of_quotes(vols, _COARSEST_VOL[quotes.vol_type]), defaultdict(list)
    is_offset = isinstance(quotes, SwaptionCube) and quotes.by_offset
    for k in np.lexsort((strikes, tenors, expiries)):
        level = math.nan if is_offset and strikes[k] == 0 else float(strikes[k])
        by_option[float(expiries[k]), float(tenors[k])].append(_Strike(level, is_offset, vols[k], rounding[k]))
    return _Smiles(by_option, quotes.vol_type, quotes.shift)


def _interpolations(terms: Floats, wanted: Floats) -> list[Floats]:
    """Weights by wanted term and known term: of the way that is used, and then of its rivals."""
    from scipy.interpolate import CubicSpline

    hats, bent, bent_wanted = np.eye(len(terms)), np.log1p(terms / _BEND), np.log1p(wanted / _BEND)
    straight, straight_when_bent = (
        np.column_stack([np.interp(at, known, hat) for hat in hats])
        for at, known in ((wanted, terms), (bent_wanted, bent))
    )
    if len(terms) == 2:
        return [(straight + straight_when_bent) / 2, straight, straight_when_bent]
    return [CubicSpline(bent, hats)(bent_wanted), straight, straight_when_bent]


class _CurvesAt:
    """The scenarios' curves at one date. What is interpolated is each bond's log ratio to its forward price."""

    def __init__(self, paths: Paths, date: int) -> None:
        self.paths, self.time, at = paths, float(paths.times[date]), np.array([date])
        keys = [term for term in paths.scenarios.terms if date < len(paths.dates_of(term))]
        self.terms = np.array([0, *map(paths.years_left, keys)])
        self.deflators = paths.prices(DEFLATOR, at)[0]
        logs = np.vstack([np.zeros(len(self.deflators)), *(logs_of(paths.prices(key, at)) for key in keys)])
        self._moves = (logs - np.log(self._forward_prices(self.terms))[:, None]).clip(-50, 50)
        self.rounding = max((float(paths.rounding(key, at).mean()) for key in keys), default=0.0) + SINGLE_PRECISION

    def _forward_prices(self, terms: Floats) -> Floats:
        today = self.paths.curve._extended()
        return today.discount(self.time + terms) / today.discount(self.time)

    def legs(self, payments: Floats) -> Iterator[tuple[Floats, Floats]]:
        """The deflated floating leg and annuity of a swap that pays these years later, by each interpolation."""
        forward_prices, accruals = self._forward_prices(payments)[:, None], np.diff(payments, prepend=0)
        for weights in _interpolations(self.terms, np.minimum(payments, self.terms[-1])):
            bonds = forward_prices * np.exp(np.minimum(weights @ self._moves, 50))
            yield self.deflators * (1 - bonds[-1]), self.deflators * (accruals @ bonds)

    def unseen_share(self, tenor: float) -> float:
        """0 at a term of the file, and largest in the middle of a wide gap."""
        after = int(np.searchsorted(self.terms, tenor - _SAME_TERM))
        low, high = self.terms[after - 1 : after + 1]
        return _UNSEEN_MOVES * min(2 * (tenor - low) * max(high - tenor, 0) / ((high - low) * tenor), 1)


def _names(expiry: float, tenor: float, strike: _Strike) -> tuple[str, str]:
    """The id and the label."""
    id = f"{expiry:.4g}x{tenor:.4g}"
    if math.isnan(strike.level):
        return id, id.replace("x", "×")
    at = f"{1e4 * strike.level:+.6g}bp" if strike.is_offset else f"{100 * strike.level:.6g}%"
    return f"{id}/{at}", f"{id.replace('x', '×')} at {at.replace('bp', ' bp').replace('-', '−')}"


def _priced_smile(
    curves: _CurvesAt, option: tuple[float, float], smiles: _Smiles, period: float
) -> Iterator[Priced | str]:
    """A quote that has no price gives its label."""
    (expiry, tenor), draws = option, curves.paths.draws
    schedule = QuotedSwaps(period).schedule(curves.time, tenor)
    todays = curves.paths.curve._extended().discount(schedule)
    annuity = float(np.diff(schedule) @ todays[1:])
    forward, legs = float(todays[0] - todays[-1]) / annuity, list(curves.legs(schedule[1:] - curves.time))
    curve_errors = curves.paths.curve_error(schedule)
    forward_error = float(curve_errors[[0, -1]] @ todays[[0, -1]]) / annuity + abs(forward) * curve_errors.max()
    spread = float(log_spreads(legs[0][1][None])[0])
    for one in smiles.by_option[option]:
        strike = forward if math.isnan(one.level) else one.level + (forward if one.is_offset else 0)
        id, label = _names(expiry, tenor, one)
        terms = (curves.time, annuity, forward, strike, one.vol, one.vol_rounding, smiles.vol_type, smiles.shift)
        quote = Quote(id, label, f"{tenor:.4g}", *terms)
        if (price := quote.price(quote.vol)) < 1e-12:
            yield quote.label
            continue
        plan = plan_for(quote, forward + quote.deviation * GRID, spread, forward_error)
        own, *rivals = (payoffs(quote, floating - strike * fixed, plan.hedge) for floating, fixed in legs)
        between = _DOUBT_MARGIN * max(abs(float(np.mean(rival - own))) for rival in rivals)
        as_volatility = quote.price(quote.vol * (1 + curves.unseen_share(tenor))) - price
        doubt = between + as_volatility + 2 * curves.rounding + plan.doubt + price * curve_errors.max()
        yield Priced(quote, draws.of(own), plan.deviation / math.sqrt(draws.count), doubt)


def _obstacle(paths: Paths, date: int | None, tenor: float) -> str:
    if date is None:
        return NO_SUCH_DATE
    needed = [years for years in map(paths.years_left, paths.scenarios.terms) if years >= tenor - _SAME_TERM]
    if paths.times[date] + tenor > paths.reach:
        return "they end after the curve"
    if not needed:
        return "they are longer than the scenarios' longest bond"
    return "the bonds that they need end after the curve" if paths.times[date] + needed[0] > paths.reach else ""


def priced_swaptions(paths: Paths, quotes: SwaptionQuotes | SwaptionCube, fixed_period: float) -> PricedOptions:
    smiles, found = _smiles(quotes), PricedOptions([], defaultdict(list))
    by_date: dict[int, list[tuple[float, float]]] = defaultdict(list)
    for (expiry, tenor), strikes in smiles.by_option.items():
        date = date_of(paths.times, expiry)
        if reason := _obstacle(paths, date, tenor):
            found.left_out[reason] += [_names(expiry, tenor, one)[1] for one in strikes]
        elif date is not None:
            by_date[date].append((expiry, tenor))
    for date, options in by_date.items():
        curves = _CurvesAt(paths, date)
        for one in (one for option in options for one in _priced_smile(curves, option, smiles, fixed_period)):
            if isinstance(one, str):
                found.left_out["their quoted prices are 0"].append(one)
            else:
                found.options.append(one)
    return found


def priced_caplets(paths: Paths, quotes: CapletQuotes, period: float) -> PricedOptions:
    """A caplet is a swaption of one period."""
    expiries, vols = quotes.expiries, quotes.vols
    if quotes.flat:
        grid = regular_times(0, expiries[-1], period, at_most=MOST_PERIODS)
        expiries, vols = grid[1:-1], caplet_volatilities(quotes, paths.curve, grid, quotes.vol_type, quotes.shift)
    matrix = SwaptionQuotes(
        expiries=expiries, tenors=np.array([period]), vols=vols[:, None], vol_type=quotes.vol_type, shift=quotes.shift
    )
    return priced_swaptions(paths, matrix, period)
