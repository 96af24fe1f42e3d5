"""Whether a set is a sample that can be tested at all."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import chdtr

from validator.core.arrays import Floats, Integers, only_rows
from validator.core.errors import InputError, suggestion
from validator.evidence.outcomes import Evidence, Finding, Observation
from validator.evidence.record import Verdict
from validator.readers.scenarios.headings import index_key
from validator.readers.scenarios.scenario_set import DEFLATOR, Key, ScenarioSet, title_of
from validator.readers.tables.files import Notes, option
from validator.review.scenarios.blocks import in_blocks
from validator.review.scenarios.draws import Draws, twins_in
from validator.review.scenarios.family import FEWEST_TO_PASS
from validator.review.scenarios.martingales import Martingale
from validator.review.scenarios.paths import Paths

_MAY_ROUND_TO_ZERO = 1e-3
_NEAR_A_ROUND_START, _SAME_START = 0.15, 1e-3
_DATES_FOR_EXACTNESS = 5


def unusable_value(scenarios: ScenarioSet, key: Key) -> str:
    """The first, in words. A price far in the future may round to 0 in the file, but not after one that is large."""
    variable, dates = scenarios.variables[key], np.arange(len(scenarios.times))

    def of_block(block: slice) -> str:
        values = variable.at(dates[block])
        if values.min() > 0 and values.max() < math.inf:
            return ""
        before = np.where(dates[block, None] > 0, variable.at(np.maximum(dates[block] - 1, 0)), 1)
        # An index may be printed with as few as two decimals.
        small = _MAY_ROUND_TO_ZERO + 100 * variable.rounding(np.zeros(1))[0]
        if (bad := np.argwhere(~np.isfinite(values) | (values < 0) | ((values == 0) & (before > small)))).size:
            j, i = bad[0]
            time = scenarios.times[block][j]
            return f"The {title_of(key)} of scenario {scenarios.names[i]} at time {time:.6g} is {values[j, i]:g}."
        return ""

    return next(filter(None, in_blocks(of_block, len(dates), len(scenarios.names))), "")


def index_starts(paths: Paths, given: dict[str, float], notes: Notes) -> dict[str, float]:
    """Each index's level today, where it is known."""
    indices, first = paths.scenarios.indices, np.zeros(1, int)
    starts = paths.scenarios.starts | {index_key(name): level for name, level in given.items()}
    for name, own in paths.scenarios.starts.items():
        if not math.isclose(starts[name], own, rel_tol=_SAME_START):
            raise InputError(
                f"{option('index_start')} gives {name} as {starts[name]:g}, but its file starts at {own:g}"
            )
    for name in starts.keys() - set(indices):
        advice = suggestion(name, indices) if indices else "an index's column is headed index_NAME"
        raise InputError(f"{option('index_start')} names {name!r}, which is no index of the set; {advice}")
    for name in (one for one in indices if one not in starts):
        level = float(
            np.median(paths.prices(name, first)) if paths.times[0] == 0 else paths.deflated(name, first).mean()
        )
        if not 0 < level < math.inf:
            continue
        if paths.times[0] == 0:
            if np.ptp(paths.prices(name, first)) > _SAME_START * level:
                raise InputError(f"{notes.source}: the index {name} does not start at one level in every scenario")
            starts[name] = level
        elif abs(math.log(level / (rounded := 10.0 ** round(math.log10(level))))) < _NEAR_A_ROUND_START:
            starts[name] = rounded
            notes.guess(f"The index {name} has no time 0, and is taken to start at {rounded:g}; see --index-start.")
    return starts


def _spread_dates(one: Martingale) -> Integers:
    varied = np.flatnonzero(one.found.std_errors > 1e-13)
    places = np.linspace(len(varied) // 5, len(varied) - 1, _DATES_FOR_EXACTNESS).astype(int)
    return np.unique(varied[places]) if varied.size else varied


def _chance_of_being_so_exact(one: Martingale) -> float:
    """That the means of independent draws, at a few well-spread dates, all lie this near their references."""
    found = only_rows(one.found, _spread_dates(one))
    if not len(found.means) or not np.isfinite(found.means + found.std_errors).all():
        return 1.0
    scores, witnesses = (found.means - 1) / found.std_errors, found.witnesses.astype(float)
    sizes, directions = np.linalg.eigh(witnesses @ witnesses.T)
    real = sizes > 1e-6
    return float(chdtr(real.sum(), np.sum((scores @ directions)[real] ** 2 / sizes[real]))) if real.any() else 1.0


def _is_exact_to_the_digit(one: Martingale) -> bool:
    """Matching the shocks' moments leaves the error of their higher powers. Only rescaling leaves none."""
    dates = _spread_dates(one)
    misses: Floats = np.abs(one.found.means[dates] - 1)
    return bool(np.all(misses <= one.own_errors[dates]))


def _is_exact_for_a_stretch(one: Martingale, draws: Draws) -> bool:
    """At dates where even matched moments would leave far more than the file's digits."""
    errors = one.found.std_errors
    left = errors if draws.pairing else 0.3 * errors * np.minimum(errors * math.sqrt(draws.count), 1)
    telling = one.own_errors < 0.05 * left
    exact = np.count_nonzero(telling & (np.abs(one.found.means - 1) <= one.own_errors))
    return bool(exact >= max(_DATES_FOR_EXACTNESS, 0.2 * np.count_nonzero(telling)))


def _sampling(paths: Paths, martingales: list[Martingale], false_alarm_rate: float) -> Iterator[Evidence]:
    limit = false_alarm_rate / len(martingales) if paths.draws.count >= 10 else 0.0
    exact = [one for one in martingales if _chance_of_being_so_exact(one) < limit]
    label = "The means have sampling error"
    rescaled = [
        title_of(one.key)
        for one in martingales
        if (one in exact and _is_exact_to_the_digit(one)) or _is_exact_for_a_stretch(one, paths.draws)
    ]
    if rescaled:
        note = (
            f"The means of the {', '.join(rescaled[:4])} are too exact to be sampled. If they were rescaled, their "
            "tests pass by construction. Test the set as it was before that."
        )
        yield Finding("sampled", label, "inconclusive", note)
        return
    yield Finding("sampled", label, "pass")
    if exact:
        yield Observation(
            "The means are nearer their references than independent draws would be, as with moment matching, "
            "quasi-random numbers or some rescaling. The bands are those of independent draws, and so wider than they "
            "need be."
        )


def _leaps(paths: Paths, martingales: list[Martingale]) -> Finding:
    """A few wild values would widen their own band, and hide themselves and any other fault at their date."""
    label, wildest = "No value leaps far beyond the others", next((one for one in martingales if one.jumps.leap), None)
    if wildest is None:
        return Finding("leaps", label, "pass")
    leap, has_risen, date, place, _ = wildest.jumps
    name = paths.scenarios.names[paths.draws.members.T.ravel()[place]]
    note = (
        f"Once deflated, the {title_of(wildest.key)} of scenario {name} is {math.exp(min(leap, 700)):,.3g} times as "
        f"{'large' if has_risen else 'small'} at time {paths.times[date]:.4g} as just before. Such values blunt the "
        "tests; look for a slip of units."
    )
    return Finding("leaps", label, "inconclusive", note)


def _rare_losses(paths: Paths, martingales: list[Martingale]) -> Iterator[Observation]:
    for one in martingales:
        if isinstance(one.key, str) and one.jumps.loss:
            yield Observation(
                f"The {title_of(one.key)} has jumps, of up to {one.jumps.loss:.0%} down. A date may lack its share of "
                f"them, so its bands are wider by {one.jumps.unseen_losses(paths.draws.count):.2%}."
            )


def _twins(paths: Paths) -> Finding:
    label, scenarios = "No scenario follows another's shocks", paths.scenarios
    keys: list[Key] = [scenarios.terms[0] if scenarios.terms else DEFLATOR, *scenarios.indices]
    for key in keys:
        if found := twins_in(scenarios, key, paths.draws):
            first, second = (scenarios.names[i] for i in found)
            note = (
                f"The {title_of(key)} makes nearly the same early moves in scenarios {first} and {second}, and so in "
                "many more. Random numbers were used twice, and the set has fewer draws than the bands assume."
            )
            return Finding("independent", label, "inconclusive", note)
    return Finding("independent", label, "pass")


def soundness(
    paths: Paths, martingales: list[Martingale], unusable: list[str], starts: dict[str, float], false_alarm_rate: float
) -> Iterator[Evidence]:
    names, draws = paths.scenarios.names, paths.draws
    if draws.count < FEWEST_TO_PASS:
        cause = f"The set has {draws.count} independent draws, which is too few; {FEWEST_TO_PASS} are needed."
        if len(names) == 1:
            cause = "The set holds only one scenario, so no test is possible."
        yield Observation(cause)
        yield Finding("size", "There are enough scenarios", "inconclusive", cause)
    else:
        yield Finding("size", "There are enough scenarios", "pass")
    if unusable or len(names) > 1:
        verdict: Verdict = "fail" if unusable else "pass"
        yield Finding("usable", "Every value is positive and finite", verdict, " ".join(unusable[:3]))
    if len(names) == 1:
        return
    note = ""
    if draws.copies:
        first, second = (names[i] for i in draws.copies[0])
        note = (
            f"Scenario {second} repeats scenario {first}, in its deflators and any shortest bond. Copies in all: "
            f"{len(draws.copies):,}. They are left out of the means."
        )
    yield Finding("distinct", "No scenario repeats another", "fail" if draws.copies else "pass", note)
    yield _twins(paths)
    yield _leaps(paths, martingales)
    yield from _rare_losses(paths, martingales)
    yield from _sampling(paths, martingales, false_alarm_rate)
    for name in (one for one in paths.scenarios.indices if one not in starts):
        note = (
            f"The file has no time 0, and the index does not start near a power of ten. Set --index-start {name}=LEVEL."
        )
        yield Finding(f"start/{name}", f"The level of the index {name} today is known", "inconclusive", note)
    if draws.pairing:
        yield Observation(
            f"The scenarios are taken as antithetic pairs ({draws.pairing}). Each of the {draws.count:,} pairs counts "
            f"as one draw."
        )
