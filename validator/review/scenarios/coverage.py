"""What a test of scenarios judged, and what it says nothing of."""

from collections import Counter
from collections.abc import Iterator

from validator.core.naming import listed
from validator.evidence.comparison import Comparison
from validator.evidence.outcomes import Evidence, Observation, Skip
from validator.evidence.record import Account
from validator.readers.scenarios.options import ScenarioOptions
from validator.readers.scenarios.scenario_set import DEFLATOR
from validator.review.scenarios import sections
from validator.review.scenarios.family import FEWEST_TO_PASS, WORST_DATE
from validator.review.scenarios.measuring import Measured, Quotes
from validator.review.scenarios.paths import Paths

Gathered = dict[str, list[Evidence]]
"""By section."""


def what_was_judged(measured: Measured, quotes: Quotes, gathered: Gathered) -> Iterator[Evidence]:
    titles = {section.id: section.title.lower() for section in sections.IN_ORDER}
    compared = {(id, one.id) for id, own in gathered.items() for one in own if isinstance(one, Comparison)}
    if counts := Counter(id for id, own in gathered.items() for one in own if isinstance(one, Skip)):
        each = ", ".join(f"{counts[id]:,} under {title}" for id, title in titles.items() if counts[id])
        yield Observation(f"Tests that are too weak to show anything, and so are not counted as passes: {each}.")
    if measured.options:
        judged = sum((one.section.id, id) in compared for one in measured.options for id in one.each.ids)
        total = sum(len(one.options) for one in measured.options) + measured.quotes_left_out
        yield Account(subject="Option quotes", total=total, judged=judged, not_tested=total - judged)
    if quotes.correlations:
        judged = sum(id == sections.CORRELATIONS.id and not own.endswith(WORST_DATE) for id, own in compared)
        total = len(quotes.correlations.pairs) + quotes.correlations.pairs_left_out
        yield Account(subject="Correlations", total=total, judged=judged, not_tested=total - judged)


def limits(paths: Paths, quotes: Quotes) -> Iterator[str]:
    scenarios = paths.scenarios
    if beyond := [f"{key:g}" for key in (DEFLATOR, *scenarios.terms) if len(paths.dates_of(key)) < len(paths.times)]:
        end = paths.curve.times[-1]
        yield f"Maturities after the curve's end at {end:g} years, for the terms {listed(beyond, 10)}."
    if not scenarios.terms and not scenarios.not_tested:
        yield "Deflated bonds: the set holds none. Deflators alone are a weak test."
    if missing := [name for name in sections.OPTIONS if not getattr(quotes, name)]:
        consequence = " So nothing tests the volatility of rates." if len(missing) == len(sections.OPTIONS) else ""
        yield f"The prices of {' and '.join(missing)}: no quotes were given.{consequence}"
    quoted = {one.name for one in quotes.index_options or ()}
    if unquoted := [name for name in scenarios.indices if name not in quoted]:
        yield f"The volatility of {listed(unquoted, 10)}: no quotes were given."
    if scenarios.indices and not quotes.correlations:
        yield "The correlations of the drivers: no targets were given."
    yield f"{'Inflation' if scenarios.indices else 'Equities, inflation'}, credit and other currencies."


def unstepped(paths: Paths, gathered: Gathered) -> Iterator[Observation]:
    of_bonds = (one for one in gathered[sections.STEPS.id] if not getattr(one, "id", "").startswith("index/"))
    if paths.draws.count >= FEWEST_TO_PASS and all(isinstance(one, Skip) for one in of_bonds):
        cause = "its dates and terms do not allow it" if paths.scenarios.terms else "no bond was read"
        yield Observation(
            f"The paths of the set's rates are not tested, since {cause}. So a set that was shuffled at each date "
            "could pass."
        )


def unused(paths: Paths, quotes: Quotes, options: ScenarioOptions) -> Iterator[Observation]:
    """What the user may think was tested. The terminal shows observations, and not the list of what was left out."""
    yield from (Observation(f"Not tested. {limit}") for limit in paths.scenarios.not_tested)
    if paths.times[-1] > paths.reach:
        yield Observation(
            f"The curve ends at {paths.reach:.4g} years, so the set is not tested from then to {paths.times[-1]:.4g}."
        )
    if quotes.correlations and quotes.correlations.unknown:
        yield Observation(
            f"The targets name drivers that the set does not hold: {listed(quotes.correlations.unknown, 12)}."
        )
    if options.option_tolerance is not None and not (quotes.caplets or quotes.swaptions or quotes.index_options):
        yield Observation("The options' tolerance has no effect, since no quotes were given.")
    if options.correlation_tolerance is not None and not quotes.correlations:
        yield Observation("The correlations' tolerance has no effect, since no targets were given.")
