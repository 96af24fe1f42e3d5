"""How many independent draws a set holds, and the error of a mean over them."""

import hashlib
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import chdtr, stdtrit

from validator.core.arrays import Floats, Integers
from validator.evidence.bands import normal_multiple

_COARSEST_ROUNDING = 1e-4
_FINEST = 1e-7
# A sample that missed its tail understates its own skew, so the allowance is this many times what is seen.
_SKEW_MARGIN = 2.0
_PAIRED_CORRELATION = -0.3


class Means(NamedTuple):
    means: Floats
    std_errors: Floats
    skews: Floats


@dataclass(frozen=True, eq=False)
class Draws:
    """Each draw is one scenario or an antithetic pair. Copies of a scenario are left out."""

    members: Integers
    copies: list[tuple[int, int]]
    pairing: str

    @property
    def count(self) -> int:
        return len(self.members)

    def of(self, values: Floats) -> Floats:
        draws = values[self.members[:, 0]]
        if self.pairing:
            draws += values[self.members[:, 1]]
            draws /= 2
        return draws

    def means(self, values: Floats) -> Means:
        """Of each column."""
        draws = self.of(values)
        with np.errstate(all="ignore"):
            means = draws.mean(axis=0)
            draws -= means
            second, third = np.einsum("ij,ij->j", draws, draws), np.einsum("ij,ij,ij->j", draws, draws, draws)
            skews = np.where(second > 1e-26 * self.count, math.sqrt(self.count) * third / second**1.5, 0)
            return Means(means, np.sqrt(second / max(self.count - 1, 1) / self.count), np.nan_to_num(skews))

    def multiples(self, skews: Floats, miss_rate: float) -> Floats:
        """Student's t, and Edgeworth's term for the skew: as for our own replicates."""
        allowance = (1 + _SKEW_MARGIN * np.abs(skews)) * (2 * normal_multiple(miss_rate) ** 2 + 1) / 6
        return -stdtrit(max(self.count - 1, 1), miss_rate / 2) + allowance / math.sqrt(self.count)


def _pair_correlation(signal: Floats, pairs: Integers) -> float:
    """Of ranks, at the early time when a mirrored shock shows best."""
    ranks = np.argsort(np.argsort(signal)).astype(float)
    return float(np.corrcoef(ranks[pairs[:, 0]], ranks[pairs[:, 1]])[0, 1])


def draws_of(deflators: Floats, bonds: Floats | None) -> Draws:
    """With rates on a floor, distinct scenarios can share their deflators, so one bond is compared too."""
    first_seen: dict[bytes, int] = {}
    rows = zip(deflators, deflators if bonds is None else bonds, strict=True)
    digests = (hashlib.sha256(one.tobytes() + other.tobytes()).digest() for one, other in rows)
    originals = np.array([first_seen.setdefault(digest, i) for i, digest in enumerate(digests)])
    same = originals != np.arange(len(originals))
    kept, copies = np.flatnonzero(~same), [(int(originals[i]), int(i)) for i in np.flatnonzero(same)]
    varied = np.flatnonzero(np.ptp(deflators, axis=0) > 0)
    half = len(kept) // 2
    if half >= 10 and varied.size:
        signal = deflators[:, varied[len(varied) // 8]]
        layouts = {
            "neighbours": kept[: 2 * half].reshape(-1, 2),
            "the two halves of the set": kept[: 2 * half].reshape(2, -1).T,
        }
        for name, pairs in layouts.items():
            if _pair_correlation(signal, pairs) < max(min(_PAIRED_CORRELATION, -5.5 / math.sqrt(half)), -0.97):
                return Draws(pairs, copies, name)
    return Draws(kept[:, None], copies, "")


def rounding_of(values: Floats) -> float:
    """Half a unit of the last decimal that the file prints, and no less than single precision."""
    some, unit = values[:50].ravel(), _COARSEST_ROUNDING
    with np.errstate(all="ignore"):
        while unit > _FINEST and np.any(np.abs(some / unit - np.rint(some / unit)) > 1e-6):
            unit /= 10
    return max(unit / 2, _FINEST) if np.ptp(values[:50], axis=0).any() else _FINEST


def chance_of_being_so_exact(draws: Draws, values: Floats, references: Floats) -> float:
    """That honest means, at up to five well-spread times, all lie this near their references."""
    varied = np.flatnonzero(np.ptp(values, axis=0) > 1e-9)
    if not varied.size or draws.count < 10:
        return 1.0
    chosen = np.unique(varied[np.linspace(len(varied) // 5, len(varied) - 1, 5).astype(int)])
    sample = draws.of(values[:, chosen])
    spreads = sample.std(axis=0)
    if not np.isfinite(sample).all() or spreads.min() < 1e-12:
        return 1.0
    scores = (sample.mean(axis=0) - references[chosen]) / spreads * math.sqrt(draws.count)
    sizes, directions = np.linalg.eigh(np.atleast_2d(np.corrcoef(sample.T)))
    real = sizes > 1e-6
    return float(chdtr(real.sum(), np.sum((scores @ directions)[real] ** 2 / sizes[real])))
