"""Tests a scenario set, and gives the outcomes."""

import numpy as np

from validator.core.executor import serial_blas
from validator.evidence.bands import normal_multiple
from validator.evidence.outcomes import Brief, Evidence, Outcome, Review
from validator.evidence.record import Bands
from validator.market.curve import Curve
from validator.readers.scenarios.options import ScenarioOptions
from validator.readers.scenarios.scenario_set import ScenarioSet
from validator.readers.tables.files import Notes
from validator.review.scenarios import coverage, sections
from validator.review.scenarios.accounts import accounts
from validator.review.scenarios.correlations import correlation_figure
from validator.review.scenarios.coverage import Gathered
from validator.review.scenarios.distributions import distributions
from validator.review.scenarios.draws import draws_of
from validator.review.scenarios.family import FEWEST_TO_FAIL, FEWEST_TO_PASS, Banded, Budget, miss_rates
from validator.review.scenarios.leakage import figure_of_means, leakage_table
from validator.review.scenarios.martingales import Martingale, means_by_date
from validator.review.scenarios.measuring import Measured, Quotes, martingales_of
from validator.review.scenarios.options.exhibits import volatility_exhibits
from validator.review.scenarios.paths import Paths
from validator.review.scenarios.power import smallest_biases
from validator.review.scenarios.soundness import index_starts, soundness, unusable_value
from validator.review.scenarios.steps import table_of_gains

_EXACTNESS_SHARE = 0.05
# A set that is too small to pass has its means listed only if they are few.
_MOST_UNSETTLED = 500


def _measured(
    brief: Brief,
    paths: Paths,
    martingales: list[Martingale],
    quotes: Quotes,
    starts: dict[str, float],
    options: ScenarioOptions,
) -> Measured:
    measured = Measured()
    if paths.draws.count >= FEWEST_TO_FAIL:
        brief.progress("scenarios/steps", 2, 4)
        # A tolerance that holds at every date holds for any average of them.
        if options.tolerance is None:
            measured.add_pooled_means(paths, martingales)
        measured.add_steps(paths, martingales, options.tolerance)
        if quotes.correlations:
            measured.add_correlations(paths, quotes.correlations, options.correlation_tolerance)
    brief.progress("scenarios/options", 3, 4)
    measured.add_options(paths, quotes, starts, options)
    return measured


def _checks(brief: Brief, paths: Paths, banded: list[Banded], gathered: Gathered) -> None:
    count = paths.draws.count
    is_listed = len(paths.scenarios.names) > 1 and sum(len(one.family.ids) for one in banded) <= _MOST_UNSETTLED
    for one in banded:
        own = gathered[one.family.section.id]
        if count >= FEWEST_TO_PASS or (is_listed and one.family.budget in (Budget.MEANS, Budget.OPTIONS)):
            own += one.evidence(count, brief.policy)
        elif count >= FEWEST_TO_FAIL:
            own += one.failures(count)


def _exhibits(
    paths: Paths,
    martingales: list[Martingale],
    measured: Measured,
    banded: list[Banded],
    quotes: Quotes,
    gathered: Gathered,
) -> None:
    by_date = list(zip(martingales, banded, strict=False))
    for section in (sections.DEFLATORS, sections.BONDS, sections.INDICES):
        if own := [pair for pair in by_date if pair[1].family.section is section]:
            gathered[section.id].append(figure_of_means(own))
    for one in banded:
        for tests in measured.options:
            if one.family is tests.each:
                gathered[tests.section.id] += volatility_exhibits(tests, one)
        if quotes.correlations and one.family.budget is Budget.CORRELATIONS:
            gathered[sections.CORRELATIONS.id].append(correlation_figure(quotes.correlations.pairs, one.family))
    if pooled := [one for one in banded if one.family.budget is Budget.STEPS]:
        gathered[sections.STEPS.id].append(table_of_gains(pooled))
    gathered[sections.LEAKAGE.id].append(leakage_table(paths, martingales))


def _bands(brief: Brief, paths: Paths, banded: list[Banded], rates: dict[Budget, float]) -> Bands:
    count = sum(len(one.gaps) for one in banded)
    explanation = (
        f"The {count:,} means are together allowed a {brief.false_fail_rate:.1%} chance of any false fail. Tests that "
        "move together share less of it than independent ones would, by Hunter and Worsley's bound. Each band is "
        f"Student's t on {paths.draws.count:,} draws, widened on the side where a skewed or heavy-tailed mean tends to "
        "lie. Where no tolerance is set, the band is the tolerance: a pass then means only that this set shows no "
        "bias. The first page says how large a bias could hide."
    )
    return Bands(
        false_fail_rate=brief.false_fail_rate,
        noisy_checks=count,
        replicates=paths.draws.count,
        standard_errors=normal_multiple(min(rates.values())),
        explanation=explanation,
    )


def _review(brief: Brief, paths: Paths, quotes: Quotes, options: ScenarioOptions, notes: Notes) -> Review:
    scenarios, gathered = paths.scenarios, {section.id: list[Evidence]() for section in sections.IN_ORDER}
    unusable = [text for key in scenarios.variables if (text := unusable_value(scenarios, key))]
    starts = index_starts(paths, options.index_start, notes)
    martingales = martingales_of(paths, starts)
    if unusable:
        measured = Measured(not_tested=["Steps, options and correlations: they need every value to be usable."])
    else:
        measured = _measured(brief, paths, martingales, quotes, starts, options)
    families = [*(means_by_date(paths, one, options.tolerance) for one in martingales), *measured.families]
    rates = miss_rates(families, (1 - _EXACTNESS_SHARE) * brief.false_fail_rate)
    banded = [Banded(one, *one.found.bands(paths.draws.count, rates[one.budget])) for one in families]
    _checks(brief, paths, banded, gathered)
    gathered[sections.ROLLING.id] += measured.rolling
    first = gathered[sections.SOUNDNESS.id]
    first += soundness(paths, martingales, unusable, starts, _EXACTNESS_SHARE * brief.false_fail_rate)
    if not unusable and paths.draws.count > 1:
        first += [*coverage.unstepped(paths, gathered), *smallest_biases(martingales, banded)]
        gathered[sections.SHAPE.id] += distributions(paths)
        _exhibits(paths, martingales, measured, banded, quotes, gathered)
    first += [*accounts(scenarios.names, paths.draws, scenarios.ledgers, paths.reach)]
    first += coverage.unused(paths, quotes, options)
    first += coverage.what_was_judged(measured, quotes, gathered)
    files = options.file if not options.more_files else [options.file, *options.more_files]
    return Review(
        [Outcome(section, gathered[section.id]) for section in sections.IN_ORDER],
        {"file": files, "scenarios": len(scenarios.names), "times": len(scenarios.times)},
        [*scenarios.not_tested, *measured.not_tested, *coverage.limits(paths, quotes)],
        _bands(brief, paths, banded, rates),
    )


def judge_scenarios(
    brief: Brief, scenarios: ScenarioSet, curve: Curve, quotes: Quotes, options: ScenarioOptions, notes: Notes
) -> Review:
    """`notes` are those of the set's file."""
    brief.progress("scenarios/means", 1, 4)
    # A value that is not a number is the usable check's to find.
    with serial_blas(), np.errstate(all="ignore"):
        paths = Paths(scenarios, draws_of(scenarios), curve, "interpolation" in options.curve)
        return _review(brief, paths, quotes, options, notes)
