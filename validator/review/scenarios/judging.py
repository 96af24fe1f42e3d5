"""The tests of a scenario set."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from validator.arrays import Floats
from validator.errors import InputError, located
from validator.evidence.comparison import Approximate, Comparison, Tolerance, Yardstick
from validator.evidence.exhibits import Figure, Panel, series
from validator.evidence.record import Bands, Record, Section
from validator.evidence.runner import Evidence, Finding, Observation, Outcome, Runner
from validator.evidence.verdicts import FALSE_FAIL_RATE
from validator.market.curve import Curve
from validator.market.quotes import CapletQuotes, SwaptionQuotes
from validator.review.market import reading
from validator.review.scenarios import option_prices
from validator.review.scenarios.distributions import distributions, spread_out
from validator.review.scenarios.options import ScenarioOptions
from validator.review.scenarios.reader import ScenarioSet
from validator.review.scenarios.sample import Draws, Means, chance_of_being_so_exact, draws_of, rounding_of

FEWEST_TO_PASS, FEWEST_TO_FAIL = 100, 30
# A test that could not reveal this much, in yield or as a share of an option's price, shows nothing.
BLINDEST_YIELD, BLINDEST_OPTION = 0.01, 0.5
_POWER = 1.2816
"""Standard errors beyond the band at which a bias is found nine times in ten."""
_EXACTNESS_SHARE = 0.1


def _section(name: str, title: str, claim: str, method: str, *formulas: str) -> Section:
    return Section(
        id=f"scenarios/{name}",
        chapter="The scenario set",
        title=title,
        claim=claim,
        method=method,
        formulas=list(formulas),
    )


_SOUNDNESS = _section(
    "sampling",
    "Soundness of the sample",
    "The set is a sample: its values are usable, its scenarios differ, and its means have sampling error.",
    "Scenarios are compared with each other. Means that lie far nearer their references than chance allows have been "
    "rescaled or are quasi-random, and then the martingale tests prove nothing.",
)
_DEFLATORS = _section(
    "deflators",
    "Deflators",
    "The mean deflator is today's discount factor, at every time.",
    "Each mean is set against the curve.",
    r"\mathrm{E}[D(t)] = P(0, t)",
)
_BONDS = _section(
    "bonds",
    "Deflated bonds",
    "A deflated bond is a martingale.",
    "Each mean is set against the curve.",
    r"\mathrm{E}[D(t)\, P(t, t + m)] = P(0, t + m)",
)
_OPTION_METHOD = (
    "Each at-the-money payoff is deflated and averaged. A bond between two terms of the file is interpolated around "
    "its forward price."
)
_OPTIONS = {
    "caplets": _section("caplets", "Caplets", "The scenarios reprice the quoted caplets.", _OPTION_METHOD),
    "swaptions": _section("swaptions", "Swaptions", "The scenarios reprice the quoted swaptions.", _OPTION_METHOD),
}
_SHAPE = _section(
    "distributions",
    "Distributions and correlations",
    "For information.",
    "Percentiles and correlations are taken across the scenarios.",
)


@dataclass(frozen=True, eq=False)
class _Family:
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


def _martingales(
    scenarios: ScenarioSet, curve: Curve, draws: Draws, limits: list[str], unusable: list[str]
) -> Iterator[_Family]:
    deflators, times = scenarios.deflators(), scenarios.times
    reach = np.inf if curve.extrapolation != "none" else curve.times[-1] + 1e-6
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
            yield _Family(
                _BONDS if term else _DEFLATORS,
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


def _comparisons(
    family: _Family, draws: Draws, miss_rate: float, tolerance: float | None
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
        weak = "The set is too small for this test to show anything." * bool(
            tolerance is None and blind[k] and std_errors[k]
        )
        if draws.count < FEWEST_TO_PASS:
            weak = f"{FEWEST_TO_PASS} independent scenarios are needed, and the set has {draws.count}."
        one = yardstick.equal(id, family.labels[k], Approximate(means[k], bands[k]), family.references[k])
        comparisons.append(
            replace(one, by_rejection=tolerance is None, no_pass=weak, no_fail=draws.count < FEWEST_TO_FAIL)
        )
    return comparisons, bands / family.references, revealed


def _panel(family: _Family, bands: Floats) -> Panel:
    at = spread_out(len(bands), 150)
    gaps, is_option = 100 * (family.found.means / family.references - 1), family.years is None
    lines = [series("Mean", family.places[at], gaps[at], style="points" if is_option or len(at) < 3 else "line")]
    lines += [series("Band", family.places[at], sign * 100 * bands[at], style="guide") for sign in (1, -1)]
    x_label = "Quote, by expiry and then length" if is_option else "Years"
    return Panel(title=family.title, x_label=x_label, y_label="Off the reference (%)", series=lines)


def _power(family: _Family, revealed: Floats) -> str:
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


def _soundness(
    scenarios: ScenarioSet, draws: Draws, families: list[_Family], unusable: list[str]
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
        if one.exactness < _EXACTNESS_SHARE * FALSE_FAIL_RATE / len(martingales)
    ]
    note = (
        f"The means of the {', '.join(exact[:4])} are too exact to be sampled. If they were rescaled, their tests "
        f"pass by construction."
    )
    yield Finding("sampled", "The means have sampling error", "inconclusive" if exact else "pass", note * bool(exact))
    if draws.pairing:
        yield Observation(
            f"The scenarios are antithetic pairs ({draws.pairing}). Each of the {draws.count:,} pairs counts as one "
            f"draw."
        )


def judge_scenarios(
    runner: Runner,
    scenarios: ScenarioSet,
    curve: Curve,
    options: ScenarioOptions,
    caplets: CapletQuotes | None = None,
    swaptions: SwaptionQuotes | None = None,
    exhibits: bool = True,
) -> Record:
    runner.progress("scenarios/martingales", 1, 3)
    draws, beyond, unusable, limits = (
        draws_of(scenarios.deflators(), next((load() for load in scenarios.bonds.values()), None)),
        list[str](),
        list[str](),
        list(scenarios.not_tested),
    )
    families = list(_martingales(scenarios, curve, draws, beyond, unusable))
    if not families:
        raise InputError(f"the curve ends at {curve.times[-1]:g} years, before the scenarios' first time")
    runner.progress("scenarios/options", 2, 3)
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
    for name, one in priced.items():
        labels = ["The sum of the caplets" if id == "cap" else id.replace("x", " × ") for id in one.names]
        places = np.arange(1.0, len(labels) + 1)
        families.append(
            _Family(
                _OPTIONS[name],
                name.capitalize(),
                one.names,
                labels,
                places,
                draws.means(one.payoffs),
                one.quoted,
                1e-7,
                None,
            )
        )
        limits += one.left_out
    count = sum(len(one.ids) for one in families)
    miss_rate = (1 - _EXACTNESS_SHARE) * FALSE_FAIL_RATE / count
    outcomes = {_SOUNDNESS.id: Outcome(_SOUNDNESS, list(_soundness(scenarios, draws, families, unusable)))}
    panels: dict[str, list[Panel]] = {}
    powers = []
    for family in families:
        tolerance = options.option_tolerance if family.years is None else options.tolerance
        comparisons, bands, revealed = _comparisons(family, draws, miss_rate, tolerance)
        outcomes.setdefault(family.section.id, Outcome(family.section)).evidence.extend(comparisons)
        panels.setdefault(family.section.id, []).append(_panel(family, bands))
        if family.section is not _BONDS and draws.count > 1:
            powers.append(_power(family, revealed))
    for id, own in panels.items():
        shown = [own[i] for i in spread_out(len(own), 4)]
        outcomes[id].evidence.append(
            Figure(caption="Each mean against its reference, with the simultaneous band.", panels=shown)
        )
    stated = "; ".join(powers) or "none, of any size"
    outcomes[_SOUNDNESS.id].evidence.append(
        Observation(f"The smallest bias that the set would reveal nine times in ten: {stated}.")
    )
    if exhibits and not unusable:
        outcomes[_SHAPE.id] = Outcome(_SHAPE, list(distributions(scenarios)))
    if beyond:
        limits.append(
            f"Maturities after the curve's end at {curve.times[-1]:g} years, for the terms {', '.join(beyond[:10])}."
        )
    if not scenarios.bonds and not scenarios.not_tested:
        limits.append("Deflated bonds: the set holds none. Deflators alone are a weak test.")
    if missing := [name for name in _OPTIONS if name not in priced]:
        limits.append(
            f"The prices of {' and '.join(missing)}: no quotes were given."
            + " So nothing tests the set's volatility." * (not priced)
        )
    limits.append("Equities, inflation, credit and other currencies.")
    explanation = (
        f"The {count:,} means are together allowed a {FALSE_FAIL_RATE:.1%} chance of any false fail. Each band is "
        f"Student's t "
        f"on {draws.count:,} draws, widened for skew. Where no tolerance is set, the band is the tolerance: a pass "
        f"then means "
        "only that this set shows no bias. The first page says how large a bias could hide."
    )
    multiple = float(draws.multiples(np.zeros(1), miss_rate)[0])
    run_bands = Bands(
        false_fail_rate=FALSE_FAIL_RATE,
        noisy_checks=count,
        replicates=draws.count,
        standard_errors=multiple,
        explanation=explanation,
    )
    settings: dict[str, str | int] = {
        "command": "scenarios",
        "file": options.file,
        "scenarios": len(scenarios.names),
        "times": len(scenarios.times),
    }
    inputs = [reading(runner.files, curve)] if exhibits else []
    return runner.record("Test of a scenario set", [*outcomes.values(), *inputs], settings, limits, run_bands)
