"""Points out what the differences have in common. None of this changes a verdict."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import bdtr, ndtr

from validator.core.naming import listed
from validator.evidence.record import Check

# Six differences on one side happen by chance 3% of the time, and are worth a remark.
_CHANCE = 0.035
_FEWEST = 6


class Difference(NamedTuple):
    check: Check
    kind: str
    expiry: float
    notional: float

    @property
    def amount(self) -> float:
        """As if the trade were held long."""
        return ((self.check.value or 0) - (self.check.reference or 0)) * math.copysign(1, self.notional)

    @property
    def is_measurable(self) -> bool:
        return abs(self.amount) > (self.check.uncertainty or 0) + (self.check.tolerance or 0) / 100


def slip(check: Check) -> str:
    """The simple mistake that would turn our value into the submitted one, if there is one."""
    if check.verdict != "fail" or not check.value or not check.reference:
        return ""
    room = max((check.tolerance or 0) + (check.uncertainty or 0), 0.02 * abs(check.reference))
    for factor in (-1, 100, 0.01, 1e4, 1e-4, 1e3, 1e-3, 1e6, 1e-6):
        if abs(check.value / factor - check.reference) <= min(room, 0.2 * abs(check.reference)):
            return "a flipped sign" if factor < 0 else f"a factor of {max(factor, 1 / factor):,.0f}"
    return ""


def _one_sided(differences: Sequence[Difference], among: str) -> str:
    signs = [one.amount > 0 for one in differences if one.is_measurable]
    high = sum(signs)
    if len(signs) < _FEWEST or 2 * bdtr(min(high, len(signs) - high), len(signs), 0.5) > _CHANCE:
        return ""
    side = "above" if 2 * high > len(signs) else "below"
    return (
        f"A one-sided bias{among}: {max(high, len(signs) - high):,} of the {len(signs):,} measurable differences are "
        f"{side} our value, for a long position."
    )


def _grows(differences: Sequence[Difference]) -> str:
    from scipy.stats import kendalltau

    expiries = [one.expiry for one in differences]
    sizes = [abs(one.amount / (one.notional or 1)) for one in differences]
    measurable = sum(one.is_measurable for one in differences)
    if measurable < _FEWEST - 1 or len(set(expiries)) < 4 or not np.ptp(sizes):
        return ""
    count, tau = len(sizes), float(kendalltau(expiries, sizes).statistic)
    chance = ndtr(-3 * tau * math.sqrt(count * (count - 1) / (2 * (2 * count + 5))))
    if tau < 0.4 or chance > _CHANCE:
        return ""
    return f"The error grows with expiry: Kendall's rank correlation is {tau:.2f} over {count:,} trades."


def patterns(differences: Sequence[Difference]) -> Iterator[str]:
    slipped: dict[str, list[str]] = defaultdict(list)
    for one in differences:
        if name := slip(one.check):
            slipped[name].append(one.check.label)
    for name, labels in slipped.items():
        yield f"{name.capitalize()} would explain {listed(labels, 1)}."
    others = [one for one in differences if one.check.value is not None and not slip(one.check)]
    if overall := _one_sided(others, ""):
        yield overall
    else:
        for kind in dict.fromkeys(one.kind for one in others):
            if within := _one_sided([one for one in others if one.kind == kind], f" in the kind {kind}"):
                yield within
    if growth := _grows(others):
        yield growth
