"""Our own values of the trades that share a currency and a model, with all that is doubtful in them.

An engine values one part at a time, so a trade of several, such as a collar, is their sum.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from validator.claims.claim import Claim
from validator.core.errors import InputError, located
from validator.core.estimate import Approximate, Reference
from validator.evidence.comparison import Comparison, value_of
from validator.evidence.exhibits import Table
from validator.evidence.outcomes import Evidence, Observation, Progress
from validator.evidence.record import Check
from validator.jobs.borrowed_quotes import borrowed_quotes
from validator.jobs.inputs import JobInputs
from validator.review.prices.bad_smiles import BadSmiles
from validator.review.prices.baskets import Baskets
from validator.review.prices.checkpoints import Checkpoints
from validator.review.prices.doubts import Doubts
from validator.review.prices.methods import method_evidence
from validator.review.prices.quote_risk import QuoteRisk
from validator.review.prices.revaluation import Measure, Revaluer, summed

_MOST_PARTS_NOTED = 2


class Desk:
    """`name` is empty if the job has one model. After `claims`, `admit` says which trades are judged."""

    quote_risk: QuoteRisk
    bad_smiles: BadSmiles
    baskets: Baskets

    def __init__(self, job: JobInputs, name: str, progress: Progress, checkpoints: Checkpoints | None) -> None:
        self.job, self.name = job, name
        engine = job.model.engine
        with located(job.place):
            self.engines = engine.looks(job.spec.check.max_paths)
        self.engine, self.source = self.engines[0], f"Our {job.model.family.name} model"
        self.revaluer = Revaluer(job, progress, checkpoints, name)
        self.doubts = Doubts(self.engine, self.revaluer)
        self.parts: dict[str, Claim] = {}
        self.part_ids: dict[str, list[str]] = {}
        self._of_parts: dict[tuple[Measure, str], Reference] = {}

    def claims(self) -> dict[str, Claim | InputError]:
        """With the engine's refusals."""
        book = self.job.book
        found = book.claims(self.job.market)
        whole = {id: claim for id, claim in found.items() if isinstance(claim, Claim)}
        self.parts = book.in_parts(whole)
        self.part_ids = {id: book.part_ids(id, claim) for id, claim in whole.items()}
        names = list(self.parts)
        refused = {names[place]: cause for place, cause in self.engine.refusals(list(self.parts.values())).items()}
        refused |= self.doubts.refusals({name: part for name, part in self.parts.items() if name not in refused})
        causes = ((id, refused[name]) for id, own in self.part_ids.items() for name in own if name in refused)
        return found | {id: InputError(cause) for id, cause in causes}

    def admit(self, ids: Sequence[str]) -> None:
        self.part_ids = {id: self.part_ids[id] for id in ids}
        self.parts = {name: self.parts[name] for own in self.part_ids.values() for name in own}
        with located(self.job.place):
            self.quote_risk = QuoteRisk(self.job, self.parts, self.engine, self.revaluer)
        self.bad_smiles = BadSmiles(self.job, self.parts, self.engine)
        self.baskets = Baskets(self.engine, self.parts)

    def parts_of(self, id: str) -> dict[str, Claim]:
        return {name: self.parts[name] for name in self.part_ids[id]}

    def references(self, measure: Measure, ids: Sequence[str], look: int) -> dict[str, Reference]:
        names, engine = [name for id in ids for name in self.part_ids[id]], self.engines[look]
        with located(self.job.place):
            if measure == "price":
                found = self.revaluer.values("prices", engine, {name: self.parts[name] for name in names})
            else:
                found = self.revaluer.greeks(measure, names, engine)
            found = self.doubts.counted(measure, self.parts, found)
        for id in ids:
            if len(own := self.part_ids[id]) > 1:
                self.doubts.join(measure, id, own)
                self._of_parts |= {(measure, name): found[name] for name in own}
        return {id: summed([found[name] for name in self.part_ids[id]]) for id in ids}

    def counted(self, measure: Measure, comparison: Comparison, price: Reference | None) -> Comparison:
        """With what the quotes leave open. `price` is ours for the trade, if that was asked for."""
        names = self.part_ids[comparison.id]
        if len(names) == 1:
            return self.quote_risk.counted(measure, comparison, price.value if price else None)
        difference, each = value_of(comparison.value) - value_of(comparison.reference), []
        for name in names:
            # Each part is looked at as if the whole difference were its own.
            ours, own_price = self._of_parts[measure, name], self._of_parts.get(("price", name))
            alone = replace(comparison, id=name, value=Approximate(ours.value + difference), reference=ours)
            each.append(self.quote_risk.counted(measure, alone, own_price.value if own_price else None))
        notes = (f"Part {number}: {one.note}" for number, one in enumerate(each, 1) if one.note)
        return replace(
            comparison,
            note=" ".join(list(notes)[:_MOST_PARTS_NOTED]),
            no_pass=next((one.no_pass for one in each if one.no_pass), ""),
            no_fail=any(one.no_fail for one in each),
            fit_miss=sum(one.fit_miss for one in each),
        )

    def remarks(self, measure: Measure, comparison: Comparison, check: Check) -> Iterator[str]:
        names = self.part_ids[comparison.id]
        yield from self.quote_risk.remarks(measure, comparison, check, names)
        yield from self.doubts.remarks(measure, check)
        if measure == "price":
            yield from self.baskets.remarks(check, names)
        yield from [remark for name in names for remark in self.bad_smiles.remarks(name)][:1]

    def evidence(self, book: Mapping[str, Claim], judged: Sequence[tuple[Comparison, Check]]) -> Iterator[Evidence]:
        own = [pair for pair in judged if pair[0].id in self.part_ids]
        yield from self.quote_risk.evidence(own)
        yield from self.doubts.evidence(book, own)
        yield from self.bad_smiles.evidence()
        yield from self.baskets.evidence()
        yield from method_evidence(self.engine, self.parts)
        yield from map(Observation, self.job.model.engine.remarks())


def of_all_desks(
    desks: Sequence[Desk], book: Mapping[str, Claim], judged: Sequence[tuple[Comparison, Check]]
) -> list[Evidence]:
    """Their evidence. Tables that differ only in their rows are joined, and what several say is said once."""
    with_options = ((desk.job, [id for id in desk.part_ids if book[id].needs_model]) for desk in desks)
    joined: list[Evidence] = [*map(Observation, borrowed_quotes(with_options))]
    for one in (one for desk in desks for one in desk.evidence(book, judged)):
        if isinstance(one, Table) and (places := [k for k, old in enumerate(joined) if _is_alike(one, old)]):
            old = joined[places[0]]
            assert isinstance(old, Table)
            joined[places[0]] = old.model_copy(update={"rows": old.rows + one.rows})
        elif one not in joined:
            joined.append(one)
    return joined


def _is_alike(one: Table, other: Evidence) -> bool:
    return isinstance(other, Table) and (one.caption, one.columns) == (other.caption, other.columns)
