"""The alpha that makes a smile pass through its at-the-money quote."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from validator.core.arrays import Floats, checked_array, only_rows
from validator.core.errors import InputError, require_choice
from validator.models.sabr.expansions import EXPANSIONS, alphas, is_normal
from validator.models.sabr.parameters import SabrOptions, SabrParameters, checked_options, for_each_smile, require_each
from validator.models.sabr.pricing import ENGINES, values_of
from validator.models.sabr.quote_terms import QuoteTerms

_SECANT_STEPS, _EXACT = 30, 1e-11
# The search gives up at this lognormal volatility times √expiry.
_LARGEST_DEVIATION = 100.0


def own_terms(expansion: str, options: SabrOptions) -> QuoteTerms:
    """Those of the expansion's volatilities, for smiles that all have a beta of 0 or all have another."""
    shift = None if is_normal(expansion, options.beta).all() else options.displacement
    return QuoteTerms(options.forwards, options.expiries, options.strikes, shift)


def checked_shifts(vol_type: str, shift: ArrayLike, forwards: Floats) -> Floats | None:
    """With shape (smiles, 1) for Black's volatilities, and None for any other quotes."""
    shifts = for_each_smile(len(forwards), "shift", shift)
    if vol_type != "black":
        require_each(shifts == 0, "shift", shifts, "only Black volatilities have a shift")
        return None
    require_each(forwards + shifts > 0, "forward + shift", forwards + shifts, "must be above 0 for Black volatilities")
    return shifts[:, None]


def alpha_for(
    engine: str,
    at_the_money: ArrayLike,
    forwards: ArrayLike,
    expiries: ArrayLike,
    *,
    quoted_as: str,
    beta: ArrayLike,
    rho: ArrayLike,
    nu: ArrayLike,
    displacement: ArrayLike = 0.0,
    shift: ArrayLike = 0.0,
) -> Floats:
    """The smallest that gives each quote: an undiscounted "price", or a "normal" or "black" volatility with its shift.

    Each argument is one number, or one for each smile.
    """
    require_choice("engine", engine, ENGINES)
    require_choice("quoted_as", quoted_as, ("price", "normal", "black"))
    parameters, quotes = SabrParameters(1.0, beta, rho, nu, displacement), checked_array("at_the_money", at_the_money)
    sizes = (len(parameters), quotes.size, checked_array("forwards", forwards).size, np.size(expiries))
    count = next((size for size in sizes if size != 1), 1)
    forwards = for_each_smile(count, "forwards", forwards)
    options = checked_options(
        parameters, forwards, for_each_smile(count, "expiries", expiries, above=0), forwards[:, None]
    )
    quotes = for_each_smile(count, "at_the_money", quotes, at_least=0)[:, None]
    terms = QuoteTerms(options.forwards, options.expiries, options.strikes, checked_shifts(quoted_as, shift, forwards))
    prices, found = quotes if quoted_as == "price" else terms.values(quotes), np.zeros(count)
    for has_floor in (False, True):
        if (rows := ((options.beta > 0) == has_floor)[:, 0] & (prices[:, 0] > 0)).any():
            found[rows] = matching_alphas(engine, only_rows(options, rows), prices[rows])[:, 0]
    if (missing := np.flatnonzero(np.isnan(found))).size:
        one = only_rows(options, missing[:1])
        raise InputError(
            f"no alpha gives the at-the-money quote {quotes[missing[0], 0]:.6g} under {engine}, at expiry "
            f"{one.expiries.item():.6g} and forward {one.forwards.item():.6g} with beta {one.beta.item():.6g}, "
            f"rho {one.rho.item():.6g} and nu {one.nu.item():.6g}: it is above every value that they allow"
        )
    return found


def matching_alphas(engine: str, options: SabrOptions, prices: Floats, guesses: Floats | None = None) -> Floats:
    """For positive prices, or NaN. The smiles are as for `own_terms`, and every array has shape (smiles, 1)."""
    options = replace(options, strikes=options.forwards)
    terms = own_terms(engine, options)
    targets = terms.implied_at_the_money(prices)
    if engine in EXPANSIONS:
        return alphas(engine, options, targets)
    # The secant method, on the logarithms of alpha and of the volatility, which are nearly in line.
    trials = targets * options.units ** (1 - options.beta) if guesses is None else guesses.copy()
    found, slopes = np.full(trials.shape, np.nan), np.ones(trials.shape)
    steps, misses, nearest = np.zeros(trials.shape), np.zeros(trials.shape), np.full(trials.shape, np.inf)
    rows = np.flatnonzero(np.isfinite(targets))
    for _ in range(_SECANT_STEPS):
        tried = replace(options, alpha=trials)
        rows = rows[((options.beta == 0) | (tried.deviations < _LARGEST_DEVIATION))[rows, 0]]
        if not rows.size:
            break
        chosen = only_rows(tried, rows)
        values, errors = values_of(engine, chosen)
        # A solver's grid changes in jumps, so the miss may stop short of 0, though within the solver's own error.
        gaps = np.abs(values - prices[rows])
        is_nearest = (gaps < nearest[rows]) & (gaps <= np.maximum(errors, _EXACT * values))
        found[rows], nearest[rows] = np.where(is_nearest, (trials[rows], gaps), (found[rows], nearest[rows]))
        vols = own_terms(engine, chosen).implied_at_the_money(values)
        new_misses = np.nan_to_num(np.log(vols / targets[rows]), nan=1.0)
        secants = np.divide(new_misses - misses[rows], steps[rows], out=slopes[rows], where=steps[rows] != 0)
        slopes[rows], misses[rows] = np.clip(secants, 0.01, 10), new_misses
        steps[rows] = np.clip(-new_misses / slopes[rows], -1, 1)
        trials[rows] *= np.exp(steps[rows])
        rows = rows[(gaps > _EXACT * values)[:, 0]]
    return found
