"""The search for the parameters of smiles that all have a beta of 0, or all have another.

A point holds the free ones of rho and nu √T. Alpha always follows from the at-the-money quote.
"""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from validator._ext import sabr as kernel
from validator.core.arrays import Flags, Floats, Integers, only_rows
from validator.models.sabr.at_the_money import matching_alphas, own_terms
from validator.models.sabr.expansions import (
    EXPANSIONS,
    alphas,
    over_the_forward,
    square_term,
    strike_terms,
    volatilities,
)
from validator.models.sabr.least_squares import minimise
from validator.models.sabr.parameters import SabrOptions
from validator.models.sabr.pricing import values_of
from validator.models.sabr.quote_terms import QuoteTerms

BOUNDS = {"rho": (-0.999, 0.999), "nu": (0.0, 10.0)}
# A search starts from the best nu of each rho.
_RHOS, _NUS = (-0.7, 0.0, 0.7), np.array([0.05, 0.3, 0.7, 1.3, 2.5])
LEAST_TIME_FACTOR = 0.5
"""Beyond about this the expansion folds back, and draws the same smiles again from far larger alphas and nus."""
_FINE, _SAME_POINT = 1e-7, 1e-3
_CORRECTIONS, _SETTLED = 30, 1e-5
# An engine's value gives a volatility only if its error moves that by less than this share.
_RESOLVED = 1e-3


@dataclass(frozen=True, eq=False)
class Quoted:
    """Quotes have shape (smiles, k), and the rest (smiles, 1). A place that is not `used` repeats the money."""

    at_the_money: Floats
    shifts: Floats
    vols: Floats
    used: Flags


@dataclass(frozen=True, eq=False)
class Found:
    """`vols` are in the quotes' terms. A smile with no fit has an alpha of NaN."""

    points: Floats
    alpha: Floats
    vols: Floats
    unresolved: Flags
    settled: Flags


class SmileSearch:
    """`options` holds the strikes and the parameters that are not `free`."""

    def __init__(self, engine: str, options: SabrOptions, quoted: Quoted, is_black: bool, free: list[str]) -> None:
        self._engine, self._options, self._quoted, self._is_black, self._free = engine, options, quoted, is_black, free
        self._expansion = engine if engine in EXPANSIONS else "obloj"
        self._lower, self._upper = np.array([BOUNDS[name] for name in free]).reshape(-1, 2).T
        self._every = np.arange(len(options.strikes))
        self._money = replace(options, strikes=options.forwards)
        self._ratios = np.ones(quoted.vols.shape)
        """The engine's volatilities over the expansion's."""
        self._targets = self._own_at_the_money(self._every, quoted.at_the_money.copy())
        """The expansion's volatilities at the money, in its own terms. The gap to the engine moves them."""
        self._is_requoted = not self._terms(self._every, options).is_like(own_terms(self._expansion, options))

    def _terms(self, rows: Integers, options: SabrOptions) -> QuoteTerms:
        shift = self._quoted.shifts[rows] if self._is_black else None
        return QuoteTerms(options.forwards, options.expiries, options.strikes, shift)

    def _own_at_the_money(self, rows: Integers, vols: Floats) -> Floats:
        money = only_rows(self._money, rows)
        return own_terms(self._expansion, money).requoted_at_the_money(vols, self._terms(rows, money))

    def options_at(self, rows: Integers, points: Floats) -> SabrOptions:
        """With the expansion's alphas, which are NaN at a point that is not allowed."""
        options = only_rows(self._options, rows)
        free = {name: points[:, [place]] for place, name in enumerate(self._free)}
        if "nu" in free:
            free["nu"] = free["nu"] / np.sqrt(options.expiries)
        options, targets = replace(options, **free), self._targets[rows]
        alpha = alphas(self._expansion, options, targets)
        if "nu" in free:
            alpha = np.where(self._time_factors(rows, options, alpha) > LEAST_TIME_FACTOR, alpha, np.nan)
        return replace(options, alpha=alpha)

    def _time_factors(self, rows: Integers, options: SabrOptions, alpha: Floats) -> Floats:
        vols = over_the_forward(self._expansion, options, self._targets[rows])
        return vols * options.units ** (1 - options.beta) / alpha

    def on_bounds(self, points: Floats) -> list[tuple[str, ...]]:
        """A nu that the time factor stops is on a bound too."""
        flags, options = (points <= self._lower) | (points >= self._upper), self.options_at(self._every, points)
        if "nu" in self._free:
            factors = self._time_factors(self._every, options, options.alpha)[:, 0]
            flags[:, self._free.index("nu")] |= factors < 1.01 * LEAST_TIME_FACTOR
        return [tuple(compress(self._free, row)) for row in flags.tolist()]

    def _expansion_vols(self, rows: Integers, options: SabrOptions) -> Floats:
        own = own_terms(self._expansion, options)
        return self._terms(rows, options).requoted(volatilities(self._expansion, options), own)

    def residuals(self, rows: Integers, points: Floats) -> Floats:
        vols = self._expansion_vols(rows, self.options_at(rows, points)) * self._ratios[rows]
        return (vols - self._quoted.vols[rows]) * self._quoted.used[rows]

    def shapes(self) -> tuple[Floats, Floats]:
        """The kernel's tables by strike and by smile. Its expiries are 1, and its alpha is a local volatility.

        A change of terms is taken at a short expiry, which needs no prices.
        """
        options, quoted, every, beta = self._options, self._quoted, self._every, self._options.beta
        ratios, at_the_money = (
            own_terms(self._expansion, one).backbone / self._terms(every, one).backbone
            for one in (options, self._money)
        )
        ratios = quoted.used * ratios * quoted.at_the_money / (at_the_money * self._targets)
        roots, (fronts, spans, local) = np.sqrt(options.expiries), strike_terms(self._expansion, options)
        scales = options.units ** (1 - beta)
        by_strike = fronts * ratios * scales / roots, spans / scales, local * scales, quoted.vols * quoted.used
        held = {"rho": options.rho, "nu": options.nu * roots}
        bounds = [BOUNDS[name][side] if name in self._free else held[name] for side in (0, 1) for name in held]
        deviations = roots * over_the_forward(self._expansion, options, self._targets)
        by_smile = deviations, beta, square_term(self._expansion, beta), LEAST_TIME_FACTOR * ("nu" in self._free)
        return np.stack(by_strike, axis=2), np.hstack(np.broadcast_arrays(*by_smile, *bounds))

    def _minima(self) -> Floats:
        """Shape (smiles, starts, 3): rho, nu √T and the sum of squares."""
        by_strike, by_smile = self.shapes()
        searches = np.zeros((len(self._every), len(_RHOS), 3))
        searches[:, :, 0] = _RHOS
        kernel.fit_shapes(by_strike, by_smile, _NUS, searches, np.empty((4, by_strike.shape[1])))
        return searches

    def _best_points(self) -> Floats:
        if not self._free:
            return np.empty((len(self._every), 0))
        minima = self._minima()
        points = minima[:, :, [list(BOUNDS).index(name) for name in self._free]]
        have_met = np.abs(points[:, :, None] - points[:, None]).max(axis=3) < _SAME_POINT
        rows, starts = np.nonzero(~np.tril(have_met, -1).any(axis=2))
        points, costs = points[rows, starts], minima[rows, starts, 2]
        if self._is_requoted:
            points, costs = minimise(self.residuals, rows, points, self._lower, self._upper, _FINE)
        # Of two equal fits, that with the lower nu is nearer to what the expansion assumes.
        if "nu" in self._free:
            costs = (costs + 1e-18) * (1 + 1e-6 * points[:, self._free.index("nu")])
        order = np.lexsort((costs, rows))
        return points[order[np.searchsorted(rows[order], self._every)]]

    def run(self) -> Found:
        points = self._best_points()
        options = self.options_at(self._every, points)
        vols = self._expansion_vols(self._every, options)
        alpha = np.where(np.isfinite(vols).all(axis=1, keepdims=True), options.alpha, np.nan)
        found = Found(points, alpha, vols, np.zeros(vols.shape, bool), np.ones(len(vols), bool))
        if self._engine not in EXPANSIONS and np.isfinite(alpha).any():
            self._correct(found, np.flatnonzero(np.isfinite(alpha)))
        return found

    def _engine_vols(self, rows: Integers, options: SabrOptions, unresolved: Flags) -> tuple[Floats, Floats, Floats]:
        """The engine's volatilities, and their ratios to the expansion's: at the strikes, and at the money.

        Where the engine's value is lost in its error, the strike is marked and has the ratio of the money.
        """
        options = replace(options, strikes=np.hstack([options.strikes, options.forwards]))
        terms, (values, errors) = self._terms(rows, options), values_of(self._engine, options)
        expanded = self._expansion_vols(rows, options)
        vols = terms.implied(values, np.where(np.isnan(expanded), self._quoted.at_the_money[rows], expanded))
        known = np.nan_to_num(vols)
        is_lost = (errors >= values) | (errors > _RESOLVED * known * terms.vegas(known))
        unresolved[rows] |= is_lost[:, :-1] & self._quoted.used[rows]
        ratios = vols / expanded
        return (
            np.where(unresolved[rows], (expanded * ratios[:, -1:])[:, :-1], vols[:, :-1]),
            np.where(unresolved[rows], ratios[:, -1:], ratios[:, :-1]),
            ratios[:, -1:],
        )

    def _correct(self, found: Found, fitted: Integers) -> None:
        """Refit the expansion times its gap to the engine, until the gap stays as it is."""
        rows, quoted = fitted, self._quoted
        for _ in range(_CORRECTIONS if self._free else 0):
            options = self.options_at(rows, found.points[rows])
            _, self._ratios[rows], at_the_money = self._engine_vols(rows, options, found.unresolved)
            self._targets[rows] = self._own_at_the_money(
                rows, quoted.at_the_money[rows] / np.nan_to_num(at_the_money, nan=1)
            )
            points, costs = minimise(self.residuals, rows, found.points[rows], self._lower, self._upper, _FINE)
            alpha = self.options_at(rows, points).alpha
            changes = np.abs(np.hstack([points - found.points[rows], alpha / options.alpha - 1])).max(axis=1)
            moved = np.isfinite(costs)
            found.points[rows[moved]], found.alpha[rows[moved]] = points[moved], alpha[moved]
            found.settled[rows] = moved & (changes < _SETTLED)
            if not (rows := rows[moved & ~found.settled[rows]]).size:
                break
        options = self.options_at(fitted, found.points[fitted])
        prices = self._terms(fitted, only_rows(self._money, fitted)).values(quoted.at_the_money[fitted])
        found.alpha[fitted] = matching_alphas(self._engine, options, prices, found.alpha[fitted])
        matched = np.isfinite(found.alpha[fitted, 0])
        options = only_rows(replace(options, alpha=found.alpha[fitted]), matched)
        found.vols[fitted[matched]] = self._engine_vols(fitted[matched], options, found.unresolved)[0]
