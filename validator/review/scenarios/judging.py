"""Tests a scenario set, and writes its record."""

from collections.abc import Iterator

import numpy as np

from validator.core.arrays import spread_out
from validator.core.errors import InputError, located
from validator.evidence.exhibits import Figure, Panel
from validator.evidence.outcomes import Brief, Evidence, Finding, Observation, Outcome, Review
from validator.evidence.record import Bands
from validator.market.curve import Curve
from validator.market.quotes import CapletQuotes, SwaptionQuotes
from validator.readers.scenarios.options import ScenarioOptions
from validator.readers.scenarios.reader import ScenarioSet
from validator.review.scenarios import option_prices
from validator.review.scenarios.accounts import accounts
from validator.review.scenarios.distributions import distributions
from validator.review.scenarios.families import (
    FEWEST_TO_PASS,
    MeanFamily,
    comparisons_of,
    martingale_families,
    option_family,
    panel_of,
    power_in_words,
    reach_of,
)
from validator.review.scenarios.sample import Draws, draws_of
from validator.review.scenarios.sections import BONDS, OPTIONS, SHAPE, SOUNDNESS

_EXACTNESS_SHARE = 0.1


def _soundness(
    scenarios: ScenarioSet, draws: Draws, families: list[MeanFamily], unusable: list[str], false_fail_rate: float
) -> Iterator[Evidence]:
    yield Finding(
        "usable", "Every value is positive and finite", "fail" if unusable else "pass", " ".join(unusable[:3])
    )
    note = ""
    if draws.copies:
        first, second = (scenarios.names[i] for i in draws.copies[0])
        note = (
            f"Scenario {second} repeats scenario {first}. Copies in all: {len(draws.copies):,}. They are left out of "
            f"the means."
        )
    yield Finding("distinct", "No scenario repeats another", "fail" if draws.copies else "pass", note)
    if draws.count < FEWEST_TO_PASS:
        cause = (
            "The set holds only one scenario, so no test is possible."
            if len(scenarios.names) == 1
            else f"The set has {draws.count} independent draws, which is too few; {FEWEST_TO_PASS} are needed."
        )
        yield Finding("size", "There are enough scenarios", "inconclusive", cause)
        yield Observation(cause)
    else:
        yield Finding("size", "There are enough scenarios", "pass")
    martingales = [one for one in families if one.years is not None]
    exact = [
        one.title.lower()
        for one in martingales
        if one.exactness < _EXACTNESS_SHARE * false_fail_rate / len(martingales)
    ]
    note = (
        f"The means of the {', '.join(exact[:4])} are too exact to be sampled. If they were rescaled, their tests "
        f"pass by construction."
    )
    label = "The means have sampling error"
    yield Finding("sampled", label, "inconclusive", note) if exact else Finding("sampled", label, "pass")
    if draws.pairing:
        yield Observation(
            f"The scenarios are antithetic pairs ({draws.pairing}). Each of the {draws.count:,} pairs counts as one "
            f"draw."
        )


def _priced_options(
    scenarios: ScenarioSet,
    curve: Curve,
    options: ScenarioOptions,
    caplets: CapletQuotes | None,
    swaptions: SwaptionQuotes | None,
) -> dict[str, option_prices.PricedOptions]:
    if (caplets or swaptions) and not scenarios.bonds:
        raise InputError(f"{options.file}: holds no bonds, so no option can be priced on it")
    priced = {}
    if caplets:
        if options.cap_period is None:
            raise InputError("caplet quotes need --cap-period: the years that each caplet's rate runs for")
        with located("the caplets"):
            priced["caplets"] = option_prices.caplets(scenarios, curve, caplets, options.cap_period)
    if swaptions:
        with located("the swaptions"):
            priced["swaptions"] = option_prices.swaptions(scenarios, curve, swaptions, options.fixed_period)
    return priced


def _limits(scenarios: ScenarioSet, curve: Curve, beyond: list[str], priced: list[str]) -> list[str]:
    limits = []
    if beyond:
        limits.append(
            f"Maturities after the curve's end at {curve.times[-1]:g} years, for the terms {', '.join(beyond[:10])}."
        )
    if not scenarios.bonds and not scenarios.not_tested:
        limits.append("Deflated bonds: the set holds none. Deflators alone are a weak test.")
    if missing := [name for name in OPTIONS if name not in priced]:
        consequence = "" if priced else " So nothing tests the set's volatility."
        limits.append(f"The prices of {' and '.join(missing)}: no quotes were given.{consequence}")
    limits.append("Equities, inflation, credit and other currencies.")
    return limits


def judge_scenarios(
    brief: Brief,
    scenarios: ScenarioSet,
    curve: Curve,
    options: ScenarioOptions,
    caplets: CapletQuotes | None = None,
    swaptions: SwaptionQuotes | None = None,
) -> Review:
    brief.progress("scenarios/martingales", 1, 3)
    draws = draws_of(scenarios.deflators(), next((load() for load in scenarios.bonds.values()), None))
    beyond, unusable, limits = list[str](), list[str](), list(scenarios.not_tested)
    families = list(martingale_families(scenarios, curve, draws, beyond, unusable))
    if not families:
        raise InputError(f"the curve ends at {curve.times[-1]:g} years, before the scenarios' first time")
    brief.progress("scenarios/options", 2, 3)
    priced = _priced_options(scenarios, curve, options, caplets, swaptions)
    families += [option_family(name, one, draws) for name, one in priced.items()]
    limits += [limit for one in priced.values() for limit in one.left_out]
    count = sum(len(one.ids) for one in families)
    miss_rate = (1 - _EXACTNESS_SHARE) * brief.false_fail_rate / count
    outcomes = {
        SOUNDNESS.id: Outcome(SOUNDNESS, list(_soundness(scenarios, draws, families, unusable, brief.false_fail_rate)))
    }
    outcomes[SOUNDNESS.id].evidence.extend(accounts(scenarios.names, draws, scenarios.ledgers, reach_of(curve)))
    panels: dict[str, list[Panel]] = {}
    powers = []
    for family in families:
        tolerance = options.option_tolerance if family.years is None else options.tolerance
        comparisons, bands, revealed = comparisons_of(family, draws, miss_rate, tolerance)
        outcomes.setdefault(family.section.id, Outcome(family.section)).evidence.extend(comparisons)
        panels.setdefault(family.section.id, []).append(panel_of(family, bands))
        if family.section is not BONDS and draws.count > 1:
            powers.append(power_in_words(family, revealed))
    for id, own in panels.items():
        shown = [own[i] for i in spread_out(len(own), 4)]
        outcomes[id].evidence.append(
            Figure(caption="Each mean against its reference, with the simultaneous band.", panels=shown)
        )
    stated = "; ".join(powers) or "none, of any size"
    outcomes[SOUNDNESS.id].evidence.append(
        Observation(f"The smallest bias that the set would reveal nine times in ten: {stated}.")
    )
    if not unusable:
        outcomes[SHAPE.id] = Outcome(SHAPE, list(distributions(scenarios)))
    limits += _limits(scenarios, curve, beyond, list(priced))
    explanation = (
        f"The {count:,} means are together allowed a {brief.false_fail_rate:.1%} chance of any false fail. Each "
        f"band is Student's t on {draws.count:,} draws, widened for skew. Where no tolerance is set, the band "
        "is the tolerance: a pass then means only that this set shows no bias. The first page says how large a bias "
        "could hide."
    )
    multiple = float(draws.multiples(np.zeros(1), miss_rate)[0])
    run_bands = Bands(
        false_fail_rate=brief.false_fail_rate,
        noisy_checks=count,
        replicates=draws.count,
        standard_errors=multiple,
        explanation=explanation,
    )
    settings: dict[str, str | int] = {
        "file": options.file,
        "scenarios": len(scenarios.names),
        "times": len(scenarios.times),
    }
    return Review(list(outcomes.values()), settings, limits, run_bands)
