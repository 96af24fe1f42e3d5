"""Judges a job's submitted values, adding paths while a verdict is open."""

import math
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import chain, count

from validator.claims.claim import Claim
from validator.core.errors import InputError, located
from validator.core.estimate import Approximate, Bracket, Reference
from validator.evidence.comparison import Comparison, Yardstick, value_of
from validator.evidence.outcomes import Brief, Evidence, Finding, NotTested, Observation, Outcome, Review, Skip
from validator.evidence.record import Bands, Check
from validator.jobs.inputs import JobInputs
from validator.market.curve import Curve
from validator.models.fitting.result import Calibration
from validator.readers.trades.entries import Entry
from validator.readers.trades.flows import load_flows
from validator.readers.trades.greeks import load_greeks
from validator.review.calibration import fit_outcome
from validator.review.prices.accounts import Result, accounts
from validator.review.prices.approximations import approximations
from validator.review.prices.buckets import judge_buckets
from validator.review.prices.causes.outcome import Causes
from validator.review.prices.checkpoints import Checkpoints
from validator.review.prices.desk import Desk, of_all_desks
from validator.review.prices.exhibits import SECTIONS, exhibits
from validator.review.prices.explained import explained, gravest_first
from validator.review.prices.leniency import leniencies, on_repaid_notionals
from validator.review.prices.model_risk.outcomes import model_risk
from validator.review.prices.patterns import Difference, patterns, slip
from validator.review.prices.revaluation import Measure
from validator.review.prices.tolerance import replaced_tolerance, stated_for, tolerance_for, why_inapplicable
from validator.review.prices.totals import totals

_TAKEN_AS_GIVEN = (
    "Whether the model suits the trades, and whether the terms and market data are right. Both are taken as given."
)
_DRAWN_AT_START = ("swaption", "bermudan", "american", "fra")
_KEYS: dict[Measure, str] = {one: "submitted" if one == "price" else f"submitted_{one}" for one in SECTIONS}


def _submitted(entry: Entry, measure: Measure) -> float | None:
    return getattr(entry.submission, _KEYS[measure])


def _asked(entries: Collection[Entry]) -> dict[str, list[Measure]]:
    """The values that each trade gives, or that its table has a column for. If any gives a price, all are asked it."""
    given = {entry.id: {*entry.terms, *entry.columns} for entry in entries}
    of_all = {"submitted"} if any("submitted" in keys for keys in given.values()) else set()
    return {id: [one for one in SECTIONS if _KEYS[one] in keys | of_all] or ["price"] for id, keys in given.items()}


def _expiry(claim: Claim) -> float:
    """Where it is drawn: at its first exercise, or else at its end."""
    options = claim.options_on_rates
    if options and claim.is_dated:
        return float(options.times[-1 if options.strip else 0])
    return claim.start if claim.start is not None and claim.kind in _DRAWN_AT_START else claim.end


def _can_settle(comparison: Comparison, check: Check) -> bool:
    """More paths shrink the noise, but not the fit's miss, and they bring no smile."""
    if check.verdict != "inconclusive" or not check.paths or comparison.no_fail:
        return False
    margin = abs(abs((check.value or 0.0) - (check.reference or 0.0)) - (check.tolerance or 0.0))
    noise = (check.uncertainty or 0.0) - comparison.fit_miss
    return margin + noise > comparison.fit_miss


def _desk_name(job: JobInputs, taken: Collection[str]) -> str:
    """Such as "EUR Bachelier". It must be the same from run to run, since it enters the ids of a fit's checks."""
    name = f"{job.currency_of(next(iter(job.book.contracts))) or ''} {job.model.family.name}".strip()
    return next(one for one in chain([name], (f"{name} {number}" for number in count(2))) if one not in taken)


class _Examination:
    def __init__(self, brief: Brief, job: JobInputs, checkpoints: Checkpoints | None) -> None:
        self.brief, self.job, self.entries = brief, job, job.book.entries
        self.desks: list[Desk] = []
        claims = self._open_desks(checkpoints)
        self.desk_of = {id: desk for desk in self.desks for id in desk.part_ids}
        self.asked = _asked(self.entries.values())
        self.book: dict[str, Claim] = {}
        self.references: dict[Measure, dict[str, Reference]] = {measure: {} for measure in SECTIONS}
        self.results: dict[Measure, dict[str, Result]] = {measure: {} for measure in SECTIONS}
        self.waiting: dict[Measure, list[str]] = {measure: [] for measure in SECTIONS}
        for id, entry in self.entries.items():
            self._admit(entry, claims[id])
        for desk in self.desks:
            desk.admit([id for id in desk.part_ids if id in self.book])

    def _open_desks(self, checkpoints: Checkpoints | None) -> dict[str, Claim | InputError]:
        """A desk whose market or model is at fault refuses its own trades. If all are, the job is bad input."""
        job, faults = self.job, list[InputError]()
        with located(job.place):
            desks = job.desks
        found: dict[str, Claim | InputError] = dict(desks.refused)
        for own in desks.jobs:
            name = "" if job.methods.has_one_model else _desk_name(own, [desk.name for desk in self.desks])
            try:
                self.desks.append(desk := Desk(own, name, self.brief.progress, checkpoints))
            except InputError as error:
                faults.append(error)
                found |= dict.fromkeys(own.book.entries, InputError(str(error).removeprefix(f"{job.place}: ")))
            else:
                found |= desk.claims()
        if faults and not self.desks:
            raise faults[0]
        if not self.desks and (id := next(iter(job.book.contracts), None)):
            raise InputError(f"{job.place}: {self.entries[id].place}: {found[id]}")
        return found

    @contextmanager
    def _refusing(self, entry: Entry, measure: Measure) -> Iterator[None]:
        """A bad [[trade]] stops the run. A bad row of a table becomes an error in it."""
        try:
            yield
        except InputError as error:
            if not entry.is_row:
                with located(self.job.place), located(entry.place):
                    raise
            self.results[measure][entry.id] = Finding(entry.id, entry.id, "error", f"{entry.place}: {error}.")

    def _admit(self, entry: Entry, claim: Claim | InputError) -> None:
        id = entry.id
        with self._refusing(entry, "price"):
            if isinstance(claim, InputError):
                raise InputError(str(claim))
            if not entry.unread and all(_submitted(entry, measure) is None for measure in SECTIONS):
                self.results["price"][id] = Finding(id, id, "error", f"{entry.place}: no value is submitted.")
            entry.submission  # noqa: B018  Its tolerances are checked here.
        if isinstance(claim, InputError) or id in self.results["price"]:
            return
        for measure in self.asked[id]:
            with self._refusing(entry, measure):
                if problem := entry.unread.get(_KEYS[measure]):
                    raise InputError(problem)
                if _submitted(entry, measure) is None:
                    self.results[measure][id] = Skip(id, id, f"{entry.place}: no {measure} is submitted.")
                    continue
                tolerance_for(self.desk_of[id].job, entry, claim, 0.0, greek=measure != "price")
                if measure != "price":
                    self.desk_of[id].revaluer.require_greek(measure, id)
                self.book[id] = claim
                self.waiting[measure].append(id)

    def _compare(self, measure: Measure, id: str) -> Comparison | Finding:
        entry, claim, reference = self.entries[id], self.book[id], self.references[measure][id]
        desk = self.desk_of[id]
        if not math.isfinite(reference.value):
            return Finding(id, id, "error", f"{entry.place}: our own value overflowed.")
        tolerance = tolerance_for(desk.job, entry, claim, reference.value, greek=measure != "price")
        noise = entry.submission.submitted_std_error if measure == "price" else None
        yardstick = Yardstick(desk.source, desk.engine.reference_kind, tolerance)
        submitted = Approximate(_submitted(entry, measure) or 0.0, std_error=noise or 0.0)
        comparison = yardstick.equal(id, id, submitted, reference)
        is_by_policy = self._is_by_policy(measure, comparison)
        if measure == "price" and not is_by_policy and (why := why_inapplicable(desk.job, entry, claim, comparison)):
            return Finding(id, id, "error", f"{entry.place}: {why}")
        return desk.counted(measure, comparison, self.references["price"].get(id))

    def _is_by_policy(self, measure: Measure, comparison: Comparison) -> bool:
        return self.brief.policy.applied(SECTIONS[measure].id, comparison) is not comparison

    def look(self, measure: Measure, ids: list[str], look: int) -> None:
        """A desk that has no such look has nothing more to add."""
        for desk in self.desks:
            if look < len(desk.engines) and (own := [id for id in ids if self.desk_of[id] is desk]):
                self.references[measure] |= desk.references(measure, own, look)
                self.results[measure] |= {id: self._compare(measure, id) for id in own}

    def judged(self, measure: Measure, bands: Bands) -> list[tuple[Comparison, Check]]:
        comparisons = [one for one in self.in_order(measure) if isinstance(one, Comparison)]
        checks = self.brief.judged(Outcome(SECTIONS[measure], list(comparisons)), bands)
        return list(zip(comparisons, checks, strict=True))

    def in_order(self, measure: Measure) -> list[Result]:
        return [self.results[measure][id] for id in self.entries if id in self.results[measure]]

    def settle(self) -> Bands:
        for measure in SECTIONS:
            self.look(measure, self.waiting[measure], 0)
        every = [one for results in self.results.values() for one in results.values() if isinstance(one, Comparison)]
        # A trade that shows no noise at first may show some later, so each simulated one has its share.
        counted = [
            replace(one, value=Approximate(0, std_error=1)) if isinstance(one.reference, Bracket) else one
            for one in every
        ]
        looks = max((len(desk.engines) for desk in self.desks), default=1)
        bands = self.brief.bands(counted, looks=looks)
        for look in range(1, looks):
            for measure in SECTIONS:
                open_ids = [one.id for one, check in self.judged(measure, bands) if _can_settle(one, check)]
                self.look(measure, open_ids, look)
        return bands

    def _replaced_tolerances(self, measure: Measure, comparisons: list[Comparison]) -> dict[str, float | None]:
        """For each trade whose own tolerance is in force. Where the job sets none, only a table's is remarked on."""
        found, greek = {}, measure != "price"
        for one in comparisons:
            entry = self.entries[one.id]
            if stated_for(self.job, entry, greek)[0] == "the trade" and not self._is_by_policy(measure, one):
                job = self.desk_of[one.id].job
                replaced = replaced_tolerance(job, entry, self.book[one.id], value_of(one.reference), greek)
                if replaced is not None or entry.is_row:
                    found[one.id] = replaced
        return found

    def described(self, measure: Measure, judged: list[tuple[Comparison, Check]], causes: Causes) -> Outcome:
        differences = []
        for comparison, check in judged:
            id, claim = comparison.id, self.book[comparison.id]
            differences.append(Difference(check, self.entries[id].kind, _expiry(claim), claim.notional))
            remarks = [f"{name.capitalize()} would explain it."] if (name := slip(check)) else []
            remarks += [causes.remark(id) if measure == "price" else ""]
            remarks += [comparison.note, *self.desk_of[id].remarks(measure, comparison, check)]
            self.results[measure][id] = replace(comparison, note=" ".join(filter(None, remarks)))
        evidence: list[Evidence] = [*self.in_order(measure)]
        replaced = self._replaced_tolerances(measure, [comparison for comparison, _ in judged])
        evidence += leniencies("value" if measure == "price" else measure, [check for _, check in judged], replaced)
        if measure == "price":
            stepped = (one.id for one, _ in judged if self.book[one.id].outstanding < 1)
            in_bp = (id for id in stepped if "tolerance_bp" in stated_for(self.job, self.entries[id], greek=False)[1])
            evidence += on_repaid_notionals({id: self.book[id] for id in in_bp})
        evidence += [Observation(f"{SECTIONS[measure].title}. {text}") for text in patterns(differences)]
        bermudans = {id: claim.notional for id, claim in self.book.items() if self.entries[id].kind == "bermudan"}
        evidence += exhibits(differences, self.references[measure], bermudans if measure == "price" else {})
        return Outcome(SECTIONS[measure], evidence)


def check_prices(brief: Brief, job: JobInputs, checkpoints: Checkpoints | None = None) -> Review:
    entries = job.book.entries.values()
    with located(job.place):
        readable = [entry for entry in entries if not entry.problem]
        offered = {key for entry in readable for key in (*entry.terms, *entry.unread)}
        if readable and not any(key.startswith("submitted") for key in offered):
            raise InputError("no trade has a submitted value; to value trades alone, use validator price")
        stated = [key for entry in readable for key in entry.terms] + list(job.spec.check.model_fields_set)
        if readable and not any("tolerance" in key or key == "kinds" for key in stated):
            with located(readable[0].place):
                stated_for(job, readable[0], greek=False)
    settings = job.spec.check.flows
    flows = load_flows(settings, job.files) if settings else None
    greeks = load_greeks(job.spec.check.greeks, job.files) if job.spec.check.greeks else None
    review = _Examination(brief, job, checkpoints)
    bands = review.settle()
    judged = {measure: review.judged(measure, bands) for measure in SECTIONS if review.results[measure]}
    desks, prices = review.desks, [check for _, check in judged.get("price", [])]
    causes = Causes(review.desk_of, review.book, prices)
    outcomes = [review.described(measure, pairs, causes) for measure, pairs in judged.items()]
    every_pair = [pair for pairs in judged.values() for pair in pairs]
    outcomes[0].evidence += [
        *accounts(review.asked, review.results, job.book.table),
        *totals(desks, review.book, prices),
        *of_all_desks(desks, review.book, every_pair),
        *approximations({id: job.book.contracts[id] for id in review.book}),
    ]
    if not review.results["price"]:
        outcomes[0].evidence.append(NotTested("The trades' prices: none is submitted."))
    if greeks is not None:
        outcomes += judge_buckets(job, review.desk_of, review.book, greeks)
    outcomes += causes.outcome(flows, review.references["price"])
    if failed := gravest_first([check for _, check in every_pair]):
        outcomes.append(explained(review.desk_of, failed, review.references["price"]))
    outcomes += [_fit_of(desk, fit) for desk in desks if (fit := desk.job.model.fit)]
    if job.spec.check.model_risk:
        outcomes += model_risk(job, desks, {one.label: one.value for one in prices if one.value is not None})
    limits = dict.fromkeys(limit for desk in desks for limit in desk.engine.limits)
    return Review(outcomes, _settings(job, desks, checkpoints), [_TAKEN_AS_GIVEN, *limits], bands)


def discount_curves(job: JobInputs) -> dict[str, Curve]:
    """Those that the trades were valued on, by currency if there are several."""
    curves = {}
    for desk in job.desks.jobs:
        with suppress(InputError):  # Its trades have said so.
            if (curve := getattr(desk.model.model, "curve", None)) is not None:
                curves[(desk.market.currency or "") if job.markets.has_several else ""] = curve
    return curves


def _fit_of(desk: Desk, fit: Calibration) -> Outcome:
    outcome = fit_outcome(fit, desk.job.model.settings.max_rms)
    if desk.name:
        section, slug = outcome.section, "-".join(desk.name.lower().split())
        names = {"id": f"{section.id}/{slug}", "title": f"{section.title}: {desk.name}"}
        outcome.section = section.model_copy(update=names)
    return outcome


def _settings(job: JobInputs, desks: Sequence[Desk], checkpoints: Checkpoints | None) -> dict[str, str | int]:
    models = dict.fromkeys(desk.job.model.describe() for desk in desks)
    settings: dict[str, str | int] = {"job": job.name, "model": ". ".join(models)}
    if simulation := next((desk.engine.simulation for desk in desks if desk.engine.simulation), None):
        settings["first paths"], settings["seed"] = simulation
    if job.spec.market.valuation_date:
        settings["valuation date"] = str(job.spec.market.valuation_date)
    if checkpoints and checkpoints.reused:
        settings["batches resumed"] = checkpoints.reused
    return settings
