"""What became of the cases that were not judged, said where a reader of the verdict will see it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from validator.evidence.comparison import Comparison
from validator.evidence.outcomes import Evidence, Finding, Leniency, NotTested, Observation, Skip
from validator.evidence.record import Account
from validator.review.pricers.limits import Limits

Cause = Literal["refused", "declined", "outside", "uninformative", "not stored"]
_MOST_NAMED = 4


@dataclass(frozen=True)
class Unjudged:
    cause: Cause
    reason: str
    """A sentence, for this case."""
    topics: tuple[str, ...] = ()
    """What it has in common with others: the degenerate inputs, or the pricer's own words."""


class Ending(NamedTuple):
    """How one case ended."""

    model: str
    kind: str
    family: str
    name: str
    label: str
    result: Comparison | Finding | Unjudged

    @property
    def evidence(self) -> Evidence:
        if isinstance(self.result, Unjudged):
            return Skip(self.name, self.label, self.result.reason, refused=self.result.cause == "refused")
        return self.result

    @property
    def judged(self) -> bool:
        """An error marks a case that was never asked."""
        if isinstance(self.result, Finding):
            return self.result.verdict != "error"
        return isinstance(self.result, Comparison)


def _by(cause: Cause, endings: Iterable[Ending]) -> list[tuple[Ending, Unjudged]]:
    return [(one, one.result) for one in endings if isinstance(one.result, Unjudged) and one.result.cause == cause]


def _first_few(items: Sequence[str], joint: str = "; ") -> str:
    more = [f"and {len(items) - _MOST_NAMED} more"] if len(items) > _MOST_NAMED else []
    return joint.join([*items[:_MOST_NAMED], *more])


def _trades_by_model(endings: Iterable[Ending]) -> str:
    kinds: defaultdict[str, dict[str, None]] = defaultdict(dict)
    for one in endings:
        kinds[one.model][one.kind] = None
    models: defaultdict[str, list[str]] = defaultdict(list)
    for model, own in kinds.items():
        models[", ".join(own)].append(model)
    return "; ".join(f"{trades} under {', '.join(names)}" for trades, names in models.items())


def _refusals(endings: Sequence[Ending]) -> Iterator[Observation]:
    """A case with two degenerate inputs goes with the one that the pricer is known to refuse alone."""
    refused = _by("refused", endings)
    alone = {(one.model, one.kind, why.topics[0]) for one, why in refused if len(why.topics) == 1}
    groups: defaultdict[str, list[Ending]] = defaultdict(list)
    for one, why in refused:
        known = (topic for topic in why.topics if (one.model, one.kind, topic) in alone)
        groups[next(known, " with ".join(why.topics))].append(one)
    for topic, group in groups.items():
        first = group[0]
        yield Observation(
            f"The pricer refuses {topic}: {_trades_by_model(group)}. Cases refused: {len(group):,}, such as "
            f"{first.family}/{first.name}. The input is degenerate, so this does not fail."
        )


def _declined(endings: Sequence[Ending]) -> Iterator[Evidence]:
    declined = _by("declined", endings)
    reasons: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
    for one, why in declined:
        reasons[one.model, one.kind] += why.topics
    counts, totals = (
        Counter((one.model, one.kind) for one in some) for some in ([one for one, _ in declined], endings)
    )
    for (model, kind), count in counts.items():
        said = _first_few(list(dict.fromkeys(reasons[model, kind])))
        where = f"{model}, {kind}: {said}" if said else f"{model}, {kind}"
        yield NotTested(f"Cases that the pricer declined ({count}), in {where}.")
    if declined:
        most_first = sorted(counts, key=lambda pair: -counts[pair] / totals[pair])
        shares = [
            f"{counts[model, kind]:,} of {totals[model, kind]:,} for {kind} under {model}" for model, kind in most_first
        ]
        yield Leniency(
            f"The pricer declined {len(declined):,} of {len(endings):,} cases, and the verdict says nothing of them: "
            f"{_first_few(shares)}."
        )


def _limited(endings: Sequence[Ending], limits: Mapping[str, Limits]) -> Iterator[Leniency]:
    for model, own in limits.items():
        if own:
            cases = [one for one in endings if one.model == model]
            yield Leniency(
                f"The pricer limits {model} to {', '.join(map(str, own))}. The verdict says nothing of other inputs: "
                f"{len(_by('outside', cases)):,} of {len(cases):,} cases were not asked. Inside the limits it covers "
                "only the battery's own ranges."
            )


def unanswered(endings: Sequence[Ending]) -> Iterator[Finding]:
    """One for each declared model and trade that has no answer to any reference case."""
    references = [one for one in endings if one.family == "reference"]
    answered = {(one.model, one.kind) for one in references if not isinstance(one.result, Unjudged)}
    for model, kind in dict.fromkeys((one.model, one.kind) for one in references):
        if (model, kind) not in answered:
            yield Finding(
                f"{model}/{kind}/answered",
                f"{model}, {kind}: a reference case is answered",
                "inconclusive",
                "The pricer declares this trade, but each reference case was declined or is outside its limits. "
                "Answer one, or take the trade out of supports.",
            )


def account_for(endings: Sequence[Ending], limits: Mapping[str, Limits]) -> Iterator[Evidence]:
    total, judged, refused = len(endings), sum(one.judged for one in endings), len(_by("refused", endings))
    yield Account(subject="Cases", total=total, judged=judged, refused=refused, not_tested=total - judged - refused)
    yield from _declined(endings)
    yield from _limited(endings, limits)
    yield from _refusals(endings)
