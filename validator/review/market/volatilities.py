"""Puts a market's swaption and cap quotes to each test that they allow."""

from collections.abc import Iterator, Sequence

import numpy as np

from validator.core.errors import InputError
from validator.core.naming import listed
from validator.evidence.outcomes import Evidence, Finding, NotTested, Observation, Outcome
from validator.jobs.market_data import MarketData
from validator.market.curve import Curve
from validator.market.quoted_swaps import QuotedSwaps
from validator.market.quotes import NOMINAL
from validator.market.smile_quotes import CapSurface, SwaptionCube
from validator.market.swaption_smiles import SwaptionSmiles
from validator.models.smile.quoted import caplet_smiles_of
from validator.review.market import sections
from validator.review.market.at_quotes import at_the_quotes
from validator.review.market.between import BetweenQuotes
from validator.review.market.exhibits import cube_map, interpolated_figure, smile_figures
from validator.review.market.forward_variance import forward_variance_checks
from validator.review.market.ladders import Ladder, cap_ladders, stripped_ladders, swaption_ladders
from validator.review.market.outliers import QuoteGrid, copies, line_checks, outlier_checks
from validator.review.market.portfolios import Portfolio, arbitrages
from validator.review.market.triangle import tightest_triangles, triangle_checks

_MOST_NAMED = 3
_BEYOND = (
    "Smiles beyond their last strikes, between quoted expiries and tenors, and between the strikes of stripped caplets."
)


def _at_quotes(found: dict[Ladder, list[Portfolio]], subject: str) -> Iterator[Evidence]:
    yield from at_the_quotes(list(found), subject)
    if bad := sorted((one for one in found if found[one]), key=lambda one: found[one][0].price):
        names = [f"{one.name} ({-1e4 * found[one][0].price:.3g})" for one in bad]
        yield Observation(
            f"{subject.capitalize()} with an arbitrage at their quotes ({len(bad):,} of {len(found):,}), in bp of the "
            f"annuity: {listed(names, _MOST_NAMED)}."
        )


def _arbitrages_of(ladders: Sequence[Ladder]) -> dict[Ladder, list[Portfolio]]:
    return {one: arbitrages(one) for one in ladders}


def _between(between: BetweenQuotes, subject: str) -> Iterator[Evidence]:
    yield from between.checks()
    tested = list(between.tested.values())
    if ours := [one for one in tested if one.linear_shortfall and not one.shortfall]:
        worst = max(ours, key=lambda one: one.linear_shortfall)
        yield Observation(
            f"In {len(ours):,} of the {subject}, straight lines in volatility, which our own prices use, make an "
            f"arbitrage between the quotes that a spline does not. The largest, in {worst.ladder.name}, is "
            f"{worst.ladder.option.in_words(worst.linear_shortfall)}. It is not held against the data."
        )
    yield from interpolated_figure(tested)
    yield NotTested(_BEYOND)


def _on_swaption_smiles(smiles: SwaptionSmiles, ladders: Sequence[Ladder]) -> Iterator[Outcome]:
    by_option = {option: one for option, one in zip(smiles.options, ladders, strict=True) if len(one.strikes) > 1}
    if not by_option:
        yield Outcome(sections.SWAPTION_SMILES, [NotTested("Swaption smiles: the quotes are all at one strike.")])
        return
    options, found = list(by_option), _arbitrages_of(list(by_option.values()))
    sizes = [-own[0].price if own else 0.0 for own in found.values()]
    drawn = [cube_map("The smiles with an arbitrage at their quotes.", options, sizes), *smile_figures(found)]
    yield Outcome(sections.SWAPTION_SMILES, [*_at_quotes(found, "swaption smiles"), *drawn])
    between = BetweenQuotes(list(found))
    evidence = list(_between(between, "swaption smiles"))
    if any(one.shortfall for one in between.tested.values()):
        sizes = [between.tested[one].shortfall if one in between.tested else np.nan for one in found]
        evidence.append(cube_map("The smiles with an arbitrage between their quotes.", options, sizes))
    yield Outcome(sections.SWAPTIONS_BETWEEN, evidence)


def _on_triangles(smiles: SwaptionSmiles, ladders: Sequence[Ladder]) -> Outcome:
    triangles = tightest_triangles(smiles.options, ladders)
    evidence = list(triangle_checks(ladders, triangles))
    sizes = {ladder: -one.price if one.is_arbitrage else 0.0 for ladder, one in triangles.items()}
    if any(sizes.values()):
        each = [sizes.get(one, np.nan) for one in ladders]
        evidence.append(cube_map("The swaptions that are dearer than their parts.", smiles.options, each))
    late = sum(one.expiry + one.tenor > smiles.curve.times[-1] + NOMINAL for one in smiles.options)
    if late and smiles.curve.extrapolation == "none":
        text = f"Swaptions whose swaps end after the curve ({late:,}) take its last forward rate from there on."
        evidence.append(Observation(text))
    return Outcome(sections.TRIANGLE, evidence)


def _unpriced(section: Outcome, subject: str, error: InputError) -> Outcome:
    section.evidence.append(Finding("", f"The {subject}", "error", f"They could not be priced: {error}."))
    return section


def _swaption_ladders(
    cube: SwaptionCube, swaps: QuotedSwaps, curve: Curve | None
) -> tuple[SwaptionSmiles, list[Ladder]]:
    # Quotes by offset are grouped without a look at the curve, so any stands in for a missing one.
    smiles = SwaptionSmiles(cube, curve or Curve.flat(0.0, 1.0), swaps)
    return smiles, swaption_ladders(smiles, smiles.options, has_curve=curve is not None)


def swaption_outcomes(data: MarketData, cube: SwaptionCube) -> Iterator[Outcome]:
    swaps, ladders = QuotedSwaps.on(data.market, None), list[Ladder]()
    curve, lacking = data.curve, "the market has no curve that can be read"
    if curve is not None:
        try:
            swaps.projection()
        except InputError as error:
            curve, lacking = None, str(error)
    if curve is None and not (cube.by_offset and cube.vol_type == "normal"):
        yield Outcome(sections.SWAPTION_SMILES, [NotTested(f"Arbitrage among the swaptions: {lacking}.")])
    else:
        try:
            smiles, ladders = _swaption_ladders(cube, swaps, curve)
        except InputError as error:
            yield _unpriced(Outcome(sections.SWAPTION_SMILES), "swaption quotes", error)
        else:
            yield from _on_swaption_smiles(smiles, ladders)
            untested = Outcome(sections.TRIANGLE, [NotTested(f"The triangle between swaptions: {lacking}.")])
            yield _on_triangles(smiles, ladders) if curve else untested
    grid = QuoteGrid.of(cube)
    yield Outcome(
        sections.SWAPTION_OUTLIERS,
        [*outlier_checks(grid, ladders), *line_checks(grid), *copies(grid, "swaption quotes")],
    )


def _on_cap_prices(data: MarketData, surface: CapSurface) -> tuple[list[Outcome], list[Ladder]]:
    has_smile = isinstance(data.caps, CapSurface)
    no_variance = NotTested("Forward variance: the quotes are by caplet, and each caplet is on a rate of its own.")
    no_smile = NotTested("Cap smiles: the quotes are all at one strike.")
    if not (has_smile or surface.flat):
        return [Outcome(sections.CAP_SMILES, [no_smile, no_variance])], []
    smiles = caplet_smiles_of(data.market.replacing({("cap surface", None): surface}), data.cap_period, is_dated=True)
    assert smiles is not None
    caps, outcomes = cap_ladders(smiles), [Outcome(sections.CAP_SMILES, [no_smile])]
    if has_smile:
        quoted, stripped = _arbitrages_of(caps), _arbitrages_of(stripped_ladders(smiles, caps))
        outcomes = [
            Outcome(sections.CAP_SMILES, [*_at_quotes(quoted, "cap smiles"), *smile_figures(quoted)]),
            Outcome(sections.STRIPPED, [*_at_quotes(stripped, "stripped smiles"), *smile_figures(stripped)]),
            Outcome(sections.CAPS_BETWEEN, list(_between(BetweenQuotes(caps), "cap smiles"))),
        ]
    variance: list[Evidence] = list(forward_variance_checks(smiles, caps)) if surface.flat else [no_variance]
    only_one = NotTested("Forward variance: only one cap is quoted.")
    return [*outcomes, Outcome(sections.FORWARD_VARIANCE, variance or [only_one])], caps


def cap_outcomes(data: MarketData, surface: CapSurface) -> Iterator[Outcome]:
    ladders: list[Ladder] = []
    if data.curve is None:
        lacking = NotTested("Arbitrage among the caps: the market has no curve that can be read.")
        yield Outcome(sections.CAP_SMILES, [lacking])
    else:
        try:
            outcomes, ladders = _on_cap_prices(data, surface)
        except InputError as error:
            outcomes = [_unpriced(Outcome(sections.CAP_SMILES), "cap quotes", error)]
        yield from outcomes
    grid = QuoteGrid.of(surface)
    yield Outcome(
        sections.CAP_OUTLIERS, [*outlier_checks(grid, ladders), *line_checks(grid), *copies(grid, "cap quotes")]
    )
