"""Means of a scenario set that share a variable, each set against its reference."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from validator.core.arrays import Floats, spread_out
from validator.core.estimate import Approximate
from validator.evidence.comparison import Comparison, Tolerance, Yardstick
from validator.evidence.exhibits import Panel, series
from validator.evidence.record import Section
from validator.market.curve import Curve
from validator.readers.scenarios.reader import ScenarioSet
from validator.review.scenarios import option_prices
from validator.review.scenarios.sample import Draws, Means, chance_of_being_so_exact, rounding_of
from validator.review.scenarios.sections import BONDS, DEFLATORS, OPTIONS

FEWEST_TO_PASS, FEWEST_TO_FAIL = 100, 30
# A test that could not reveal this much, in yield or as a share of an option's price, shows nothing.
BLINDEST_YIELD, BLINDEST_OPTION = 0.01, 0.5
_POWER = 1.2816
"""Standard errors beyond the band at which a bias is found nine times in ten."""


@dataclass(frozen=True, eq=False)
class MeanFamily:
    """Means that share a variable. `years` turns a relative bias into a yield; options have none."""

    section: Section
    title: str
    ids: list[str]
    labels: list[str]
    places: Floats
    found: Means
    references: Floats
    rounding: float
    years: Floats | None
    exactness: float = 1.0


def reach_of(curve: Curve) -> float:
    return np.inf if curve.extrapolation != "none" else float(curve.times[-1]) + 1e-6


def martingale_families(
    scenarios: ScenarioSet, curve: Curve, draws: Draws, limits: list[str], unusable: list[str]
) -> Iterator[MeanFamily]:
    deflators, times = scenarios.deflators(), scenarios.times
    reach = reach_of(curve)
    for term in (0.0, *scenarios.bonds):
        values = scenarios.bonds[term]() if term else deflators
        title, rounding = (
            f"{term:g}-year bond" if term else "Deflator",
            rounding_of(values) + bool(term) * rounding_of(deflators),
        )
        # A deflator far in the future may round to 0 in the file; one before it that is not small may not.
        before = np.column_stack([np.ones(len(values)), values[:, :-1]])
        if (bad := np.argwhere(~np.isfinite(values) | (values < 0) | ((values == 0) & (before > 1e-3)))).size:
            i, j = bad[0]
            unusable.append(
                f"The {title.lower()} of scenario {scenarios.names[i]} at time {times[j]:.6g} is {values[i, j]:g}."
            )
        del before
        if not (known := times + term <= reach).all():
            limits.append(f"{term:g}" if term else "0")
        if known.any():
            with np.errstate(all="ignore"):
                deflated = (values * deflators if term else values)[:, known]
            at, references = times[known], curve.discount(times[known] + term)
            ids = [f"{term:g}/{time:.7g}" if term else f"{time:.7g}" for time in at]
            labels = [f"{title} at time {time:.4g}" for time in at]
            exactness = chance_of_being_so_exact(draws, deflated, references)
            yield MeanFamily(
                BONDS if term else DEFLATORS,
                title,
                ids,
                labels,
                at,
                draws.means(deflated),
                references,
                rounding,
                np.maximum(at + term, 1e-9),
                exactness,
            )


def option_family(name: str, priced: option_prices.PricedOptions, draws: Draws) -> MeanFamily:
    labels = ["The sum of the caplets" if id == "cap" else id.replace("x", " × ") for id in priced.names]
    places, means = np.arange(1.0, len(labels) + 1), draws.means(priced.payoffs)
    return MeanFamily(OPTIONS[name], name.capitalize(), priced.names, labels, places, means, priced.quoted, 1e-7, None)


def comparisons_of(
    family: MeanFamily, draws: Draws, miss_rate: float, tolerance: float | None
) -> tuple[list[Comparison], Floats, Floats]:
    """With each one's band, and the bias that it could reveal, as shares of the reference."""
    means, std_errors, skews = family.found
    bands = draws.multiples(skews, miss_rate) * std_errors
    revealed = (bands + _POWER * std_errors + family.rounding) / family.references
    blind = revealed > BLINDEST_OPTION if family.years is None else np.log1p(revealed) / family.years > BLINDEST_YIELD
    allowed = Tolerance("The sampling band at the run's error rate, and the file's rounding.", family.rounding)
    if tolerance is not None:
        allowed = Tolerance(f"{100 * tolerance:g}% of the reference, as set.", family.rounding, tolerance)
    source = "The quoted volatilities" if family.years is None else "The discount curve"
    yardstick, comparisons = Yardstick(source, "market data", allowed, "bp" if family.years is None else ""), []
    for k, id in enumerate(family.ids):
        is_blind = tolerance is None and blind[k] and std_errors[k]
        weak = "The set is too small for this test to show anything." if is_blind else ""
        if draws.count < FEWEST_TO_PASS:
            weak = f"{FEWEST_TO_PASS} independent scenarios are needed, and the set has {draws.count}."
        one = yardstick.equal(id, family.labels[k], Approximate(means[k], bands[k]), family.references[k])
        comparisons.append(
            replace(one, by_rejection=tolerance is None, no_pass=weak, no_fail=draws.count < FEWEST_TO_FAIL)
        )
    return comparisons, bands / family.references, revealed


def panel_of(family: MeanFamily, bands: Floats) -> Panel:
    at = spread_out(len(bands), 150)
    gaps, is_option = 100 * (family.found.means / family.references - 1), family.years is None
    lines = [series("Mean", family.places[at], gaps[at], style="points" if is_option or len(at) < 3 else "line")]
    lines += [series("Band", family.places[at], sign * 100 * bands[at], style="guide") for sign in (1, -1)]
    x_label = "Quote, by expiry and then length" if is_option else "Years"
    return Panel(title=family.title, x_label=x_label, y_label="Off the reference (%)", series=lines)


def power_in_words(family: MeanFamily, revealed: Floats) -> str:
    if family.years is None:
        return f"{np.min(revealed):.1%} to {np.max(revealed):.1%} of the price of the {family.title.lower()}"
    picks = dict.fromkeys(np.abs(family.places - when).argmin() for when in (1, 10, family.places[-1]))
    each = (
        f"{revealed[k]:.2%} at time {family.places[k]:.3g} ({1e4 * np.log1p(revealed[k]) / family.years[k]:.1f} bp a "
        f"year)"
        for k in picks
        if family.places[k]
    )
    return f"in the deflator, {', '.join(each)}"
