"""Which checks are the gravest."""

import math

from validator.evidence.record import WORST_FIRST, Check, excess_of


def share_of_tolerance(check: Check) -> float:
    """How far toward or past its tolerance the check lies, for ranking."""
    if check.value is None or check.reference is None:
        return math.inf
    excess = excess_of(check.value - check.reference, check.relation)
    scale = check.tolerance or check.uncertainty or abs(check.reference) or 1.0
    return (excess + (check.uncertainty or 0)) / scale


def findings(checks: list[Check]) -> list[Check]:
    """Every check that did not pass, the gravest first."""
    return sorted(
        (check for check in checks if check.verdict != "pass"),
        key=lambda check: (
            WORST_FIRST.index(check.verdict),
            0 if check.verdict == "known-discrepancy" else -share_of_tolerance(check),
        ),
    )
