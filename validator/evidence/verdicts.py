"""Turns comparisons into verdicts. docs/verdicts.md gives the rules."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from validator.core.estimate import REPLICATES, Approximate, Bracket, Estimate
from validator.evidence.bands import normal_multiple, replicate_multiple
from validator.evidence.comparison import Comparison, value_of
from validator.evidence.record import Bands, Check, Verdict, excess_of, worst

FALSE_FAIL_RATE = 0.001


class _Errors(NamedTuple):
    """Of value less reference."""

    simulated: float
    quoted: float
    bounded: float
    paths: int | None

    @staticmethod
    def of(comparison: Comparison) -> "_Errors":
        estimates: list[Estimate] = []
        quoted: list[float] = []
        bounded = 0.0
        for side in (comparison.value, comparison.reference):
            if isinstance(side, Approximate):
                quoted.append(side.std_error)
                bounded += side.error
            elif isinstance(side, Estimate):
                estimates.append(side)
            elif isinstance(side, Bracket):
                estimates.append(max(side.lower, side.upper, key=lambda bound: bound.std_error))
                bounded += abs(side.upper.value - side.lower.value) / 2
        bounded += comparison.fit_miss
        if not estimates:
            return _Errors(0.0, math.hypot(*quoted), bounded, None)
        estimate = estimates[0] - estimates[1] if len(estimates) == 2 else estimates[0]
        return _Errors(estimate.std_error, math.hypot(*quoted), bounded, estimate.paths)

    def uncertainty(self, miss_rate: float) -> float:
        noise = math.hypot(replicate_multiple(miss_rate) * self.simulated, normal_multiple(miss_rate) * self.quoted)
        return noise + self.bounded


def bands_for(comparisons: Sequence[Comparison], looks: int = 1, false_fail_rate: float = FALSE_FAIL_RATE) -> Bands:
    """Bonferroni's rule: the noisy checks share the run's chance of a false fail."""
    noisy = sum(bool(errors.simulated or errors.quoted) for errors in map(_Errors.of, comparisons))
    return Bands(
        false_fail_rate=false_fail_rate,
        noisy_checks=noisy,
        replicates=REPLICATES,
        standard_errors=replicate_multiple(false_fail_rate / max(noisy, 1) / looks),
        looks=looks,
    )


def _paths_to_settle(errors: _Errors, margin: float, miss_rate: float) -> int | None:
    """Assumes that the error falls as the root of the paths, and that the difference stays as it is."""
    room = max(margin - errors.bounded, 0) ** 2 - (normal_multiple(miss_rate) * errors.quoted) ** 2
    if errors.paths is None or room <= 0 or not errors.simulated:
        return None
    wanted = errors.paths * (replicate_multiple(miss_rate) * errors.simulated) ** 2 / room
    return 1 << math.ceil(math.log2(max(wanted, 2 * errors.paths))) if wanted < 2**50 else None


def judge(section: str, comparison: Comparison, bands: Bands) -> Check:
    value, reference = value_of(comparison.value), value_of(comparison.reference)
    yardstick, errors = comparison.yardstick, _Errors.of(comparison)
    miss_rate = bands.false_fail_rate / max(bands.noisy_checks, 1) / bands.looks
    tolerance, uncertainty = yardstick.tolerance.around(reference), errors.uncertainty(miss_rate)
    if comparison.by_rejection:
        tolerance, uncertainty = tolerance + uncertainty, 0.0
    difference = value - reference
    excess = excess_of(difference, comparison.relation)
    verdict: Verdict
    note, paths_to_settle = "", None
    if not math.isfinite(value):
        verdict, note = "fail", f"The value is {value}."
    elif not math.isfinite(reference + tolerance + uncertainty):
        verdict, note = "error", "The reference, the tolerance or the uncertainty is not a finite number."
    elif excess + uncertainty <= tolerance:
        verdict = "pass"
    elif excess - uncertainty > tolerance:
        verdict = "fail"
    else:
        verdict = "inconclusive"
        paths_to_settle = _paths_to_settle(errors, abs(tolerance - excess), miss_rate)
        note = (
            f"About {paths_to_settle:,} paths would settle it."
            if paths_to_settle
            else "More paths would not settle it."
        )
        if errors.paths is None:
            note = "The submitter's own noise is too large to settle it." if errors.quoted else ""
    if comparison.no_pass and (verdict == "pass" or (comparison.no_fail and verdict == "fail" and not note)):
        verdict, note = "inconclusive", comparison.no_pass
    return Check(
        id=f"{section}/{comparison.id}",
        verdict=verdict,
        section=section,
        label=comparison.label,
        value=value,
        reference=reference,
        tolerance=tolerance,
        uncertainty=uncertainty,
        relation=comparison.relation,
        unit=yardstick.unit,
        source=yardstick.source,
        reference_kind=yardstick.kind,
        tolerance_reason=yardstick.tolerance.reason,
        std_error=math.hypot(errors.simulated, errors.quoted) or None,
        paths=errors.paths,
        paths_to_settle=paths_to_settle,
        pinned_by=[f"{section}/{pin}" for pin in comparison.pinned_by],
        note=f"{comparison.note} {note}".strip(),
    )


def judge_section(section: str, comparisons: Sequence[Comparison], bands: Bands) -> list[Check]:
    checks = [judge(section, comparison, bands) for comparison in comparisons]
    if not any(comparison.discrepancy for comparison in comparisons):
        return checks
    # A published figure pins nothing, so no discrepancy can vouch for itself or for another.
    pins = {check.id: check.verdict for check in checks if check.reference_kind != "published figure"}
    for i, (comparison, check) in enumerate(zip(comparisons, checks, strict=True)):
        if comparison.discrepancy and check.verdict in ("fail", "inconclusive") and check.value is not None:
            pinned = worst(pins.get(pin, "error") for pin in check.pinned_by)
            verdict = "known-discrepancy" if pinned == "pass" else pinned
            note = comparison.discrepancy if pinned == "pass" else "The checks that pin our value did not all pass."
            checks[i] = check.model_copy(update={"verdict": verdict, "note": note, "paths_to_settle": None})
    return checks
