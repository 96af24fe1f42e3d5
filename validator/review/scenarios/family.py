"""Means that are tested alike, and the checks that they become."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property

import numpy as np

from validator.core.arrays import Flags, Floats
from validator.core.estimate import Approximate
from validator.evidence.comparison import Comparison, Tolerance, Yardstick
from validator.evidence.outcomes import Skip
from validator.evidence.policy import Policy
from validator.evidence.record import Section
from validator.review.scenarios.means import Means, links, miss_rate_of_each

FEWEST_TO_PASS, FEWEST_TO_FAIL = 100, 30
WORST_DATE = "worst-date"
TOO_WEAK = "Its noise and our own errors are too large for it to show anything."
_POWER = 1.2816
"""Standard errors beyond the band at which a bias is found nine times in ten."""


class Budget(Enum):
    """The kinds of test that share the run's chance of a false fail."""

    MEANS = "means"
    POOLED_MEANS = "pooled means"
    STEPS = "pooled steps"
    SINGLE_STEPS = "single steps"
    OPTIONS = "options"
    POOLED_OPTIONS = "pooled options"
    CORRELATIONS = "correlations"


# The pooled tests are few and find the most, so each of them has far more than a single mean.
_PARTS = dict.fromkeys(Budget, 1) | {Budget.MEANS: 2, Budget.POOLED_OPTIONS: 4}


@dataclass(frozen=True, eq=False)
class Family:
    """The arrays have an entry for each mean, in the units of its reference."""

    section: Section
    budget: Budget
    ids: list[str]
    labels: list[str]
    found: Means
    references: Floats
    own_errors: Floats
    """Rounding and interpolation."""
    blindest: Floats | float
    """A test that could not reveal a bias of this size shows nothing."""
    yardstick: Yardstick
    by_rejection: bool = True
    """The band adds to the yardstick's tolerance. Otherwise it must fit inside it."""
    is_essential: bool = False
    """If it is too weak, the run is not a pass. Other weak tests are only left out."""
    only_worst: str = ""
    """The id of the one check that stands for all these means."""
    floors: Floats | None = None
    """Absolute tolerances that differ from mean to mean."""
    dispensable: Flags | None = None
    """Those that are left out, and do not hold up the run, if they show no miss but their bands are too wide
    for a tolerance."""
    subject: str = ""
    """How the first page names it."""


def tolerance_of(share: float | None) -> Tolerance:
    if share is None:
        return Tolerance("The sampling band at the run's error rate, plus the errors of rounding and interpolation.")
    return Tolerance(f"{100 * share:g}% of the reference, as set.", relative=share)


def miss_rates(families: Sequence[Family], false_fail_rate: float) -> dict[Budget, float]:
    """The chance that one band misses, for each kind of test."""
    linked = defaultdict(list)
    for family in families:
        linked[family.budget].append(links(family.found))
    whole = sum(_PARTS[budget] for budget in linked)
    return {
        budget: miss_rate_of_each(np.concatenate(own), false_fail_rate * _PARTS[budget] / whole)
        for budget, own in linked.items()
    }


@dataclass(frozen=True, eq=False)
class Banded:
    """A family with its sampling bands."""

    family: Family
    below: Floats
    above: Floats

    @cached_property
    def gaps(self) -> Floats:
        return self.family.found.means - self.family.references

    @cached_property
    def uncertainties(self) -> Floats:
        """On the side where each mean lies."""
        return np.where(self.gaps < 0, self.below, self.above) + self.family.own_errors

    @cached_property
    def _tolerances(self) -> Floats:
        own = self.family.yardstick.tolerance
        floors = own.absolute if self.family.floors is None else self.family.floors
        return np.maximum(floors, own.relative * np.abs(self.family.references))

    @cached_property
    def _hidden(self) -> Floats:
        """Our own errors count twice: they widen the band, and they may lie against the bias."""
        noise = np.maximum(self.below, self.above) + _POWER * self.family.found.std_errors
        return noise + 2 * self.family.own_errors

    @property
    def revealed(self) -> Floats:
        """The bias that would fail nine times in ten."""
        return self._hidden + self._tolerances

    @cached_property
    def _shares_used(self) -> Floats:
        """Above 1, it fails."""
        return np.abs(self.gaps) / np.maximum(self.uncertainties + self._tolerances, 1e-300)

    @cached_property
    def is_weak(self) -> Flags:
        return (self._hidden > self.family.blindest) & (self._shares_used <= 1)

    def _comparison(self, k: int, draws: int) -> Comparison:
        family, yardstick = self.family, self.family.yardstick
        if family.floors is not None:
            yardstick = replace(yardstick, tolerance=replace(yardstick.tolerance, absolute=family.floors[k]))
        value = Approximate(family.found.means[k], self.uncertainties[k])
        one = yardstick.equal(family.only_worst or family.ids[k], family.labels[k], value, family.references[k])
        weak = TOO_WEAK if family.by_rejection and family.is_essential and self.is_weak[k] else ""
        if draws < FEWEST_TO_PASS:
            weak = f"{FEWEST_TO_PASS} independent scenarios are needed, and the set has {draws}."
        is_no_price = family.yardstick.kind != "market data"
        return replace(
            one,
            by_rejection=family.by_rejection,
            resists_shares=is_no_price,
            no_pass=weak,
            no_fail=draws < FEWEST_TO_FAIL,
        )

    def _cannot_fit(self, k: int) -> bool:
        if self.family.dispensable is None or not self.family.dispensable[k]:
            return False
        # One that shows a miss is never left out.
        gap, uncertainty, tolerance = abs(self.gaps[k]), self.uncertainties[k], self._tolerances[k]
        return bool(tolerance - uncertainty < gap <= uncertainty)

    def failures(self, draws: int) -> list[Comparison]:
        return [self._comparison(k, draws) for k in self._shown() if not self._shares_used[k] <= 1]

    def _shown(self) -> Sequence[int]:
        if not self.family.only_worst:
            return range(len(self.gaps))
        return [int(np.argmax(np.where(self.is_weak, -1, self._shares_used)))]

    def evidence(self, draws: int, policy: Policy) -> Iterator[Comparison | Skip]:
        """A test that could show nothing is no pass. With a tolerance to hold it to, the usual rule judges it."""
        for k in self._shown():
            one = self._comparison(k, draws)
            applied = policy.applied(self.family.section.id, one)
            is_idle = self.is_weak[k] if applied.by_rejection else applied is one and self._cannot_fit(k)
            if is_idle and not one.no_pass:
                yield Skip(one.id, one.label, TOO_WEAK)
            else:
                yield one
