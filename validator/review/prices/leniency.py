"""Tolerances that make a pass mean less than it seems to."""

from collections.abc import Iterator, Mapping, Sequence

from validator.claims.claim import Claim
from validator.core.naming import amount, listed
from validator.evidence.outcomes import Leniency
from validator.evidence.record import Check

_MOSTLY_REPAID = 0.5


def leniencies(what: str, checks: Sequence[Check], usual: Mapping[str, float | None]) -> Iterator[Leniency]:
    """`usual` has, for each trade whose own tolerance is in force, the one that the job sets: None if it sets none."""
    widened, own, swallowing = [], [], []
    for check in sorted(checks, key=lambda check: -(check.tolerance or 0)):
        if check.tolerance is None or check.reference is None:
            continue
        if check.label in usual:
            if (jobs := usual[check.label]) is None:
                own.append(f"{check.label} ({amount(check.tolerance)})")
            elif check.tolerance > jobs:
                widened.append(f"{check.label} ({amount(check.tolerance)} in place of {amount(jobs)})")
        if check.tolerance > abs(check.reference):
            swallowing.append(f"{check.label} ({amount(check.tolerance)} on a {what} of {amount(check.reference)})")
    for names, sentence in (
        (widened, f"Tolerance of the {what} widened by the trade's own row"),
        (own, f"Tolerance of the {what} set by the table of trades alone, not by the job"),
        (swallowing, f"The tolerance exceeds the {what} itself, so the check could hardly fail"),
    ):
        if names:
            yield Leniency(f"{sentence} ({len(names):,}): {listed(names)}.")


def on_repaid_notionals(claims: Mapping[str, Claim]) -> Iterator[Leniency]:
    """The tolerance of each of these trades is in basis points of its largest notional."""
    shares = {id: max(part.outstanding for part in claim.each_part()) for id, claim in claims.items()}
    if names := [f"{id} ({share:.2%} is left)" for id, share in shares.items() if share < _MOSTLY_REPAID]:
        yield Leniency(
            f"The tolerance is a share of a notional that is mostly repaid ({len(names):,}): {listed(names)}."
        )
