"""Judges a job's submitted values, adding paths while a verdict is open."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from validator.claims.options import Dated, dates_of
from validator.contracts.undated import AmericanSwaption, Bermudan, Fra, Swaption, Trade
from validator.core.errors import InputError, located
from validator.evidence.comparison import Approximate, Bracket, Comparison, Yardstick, value_of
from validator.evidence.outcomes import Brief, Evidence, Finding, Observation, Outcome, Review, Skip
from validator.evidence.record import Bands, Check
from validator.jobs.job import Job
from validator.models.lmm.method import MonteCarlo
from validator.models.pricing import Method, check_trade
from validator.models.short_rate.model import ShortRateMethod
from validator.readers.trades.entries import Entry
from validator.review.calibration import fit_outcome
from validator.review.prices.accounts import Result, accounts
from validator.review.prices.exhibits import SECTIONS, exhibits
from validator.review.prices.leniency import leniencies
from validator.review.prices.model_risk import model_risk
from validator.review.prices.patterns import Difference, patterns, slip
from validator.review.prices.quote_risk import QuoteRisk
from validator.review.prices.reference import FIT_TO_JUDGE, Reference
from validator.review.prices.revaluation import Checkpoints, Measure, Revaluer
from validator.review.prices.tolerance import replaced_tolerance, stated_for, tolerance_for, why_inapplicable

_GROWTH = 4
_DEFAULT_BUDGET, _MOST_PATHS = 16, 2**38
_KEYS: dict[Measure, str] = {"price": "submitted", "delta": "submitted_delta", "vega": "submitted_vega"}


def _methods(job: Job) -> list[Method]:
    """One for each look."""
    method = job.method
    if isinstance(method, ShortRateMethod) and method.engine.startswith("kl"):
        with job._located():
            raise InputError(f"method: the engine {method.engine} has no error estimate, so it cannot judge; use pde")
    if method is None or (isinstance(method, ShortRateMethod) and method.engine != "monte-carlo"):
        return [method]
    methods = [replace(method, upper_bound=True, **FIT_TO_JUDGE) if isinstance(method, MonteCarlo) else method]
    budget = min(job._spec.check.max_paths or _DEFAULT_BUDGET * method.paths, _MOST_PATHS)
    while _GROWTH * (last := methods[-1]).paths <= budget:
        if isinstance(last, MonteCarlo):
            last = replace(last, outer_paths=2 * last.outer_paths, inner_paths=2 * last.inner_paths)
        methods.append(replace(last, paths=_GROWTH * last.paths))
    return list(methods)


def _submitted(entry: Entry, measure: Measure) -> float | None:
    return getattr(entry.submission, _KEYS[measure])


def _asked(entries: list[Entry]) -> dict[str, list[Measure]]:
    """The values that each trade gives, or that its table has a column for. If any gives a price, all are asked it."""
    given = {entry.id: {*entry.terms, *entry.columns} for entry in entries}
    of_all = {"submitted"} if any("submitted" in keys for keys in given.values()) else set()
    return {id: [one for one in SECTIONS if _KEYS[one] in keys | of_all] or ["price"] for id, keys in given.items()}


def _expiry(trade: Trade) -> float:
    if isinstance(trade, Dated):
        return float(trade.options.times[-1 if trade.options.strip else 0]) if trade.options else trade.last_date
    return float(
        trade.start
        if isinstance(trade, Swaption | Bermudan | AmericanSwaption | Fra)
        else dates_of(trade).max(initial=0)
    )


def _can_settle(comparison: Comparison, check: Check) -> bool:
    """More paths shrink the noise, but not the fit's miss, and they bring no smile."""
    if check.verdict != "inconclusive" or not check.paths or comparison.no_fail:
        return False
    margin = abs(abs((check.value or 0.0) - (check.reference or 0.0)) - (check.tolerance or 0.0))
    noise = (check.uncertainty or 0.0) - comparison.fit_miss
    return margin + noise > comparison.fit_miss


class _Examination:
    def __init__(self, brief: Brief, job: Job, checkpoints: Checkpoints | None) -> None:
        self.brief, self.job, self.methods = brief, job, _methods(job)
        self.revaluer = Revaluer(job, brief.progress, checkpoints)
        self.entries = {entry.id: entry for entry in job._entries}
        self.asked = _asked(job._entries)
        self.book: dict[str, Trade] = {}
        self.references: dict[Measure, dict[str, Reference]] = {measure: {} for measure in SECTIONS}
        self.results: dict[Measure, dict[str, Result]] = {measure: {} for measure in SECTIONS}
        self.waiting: dict[Measure, list[str]] = {measure: [] for measure in SECTIONS}
        for entry in self.entries.values():
            self._admit(entry)
        with job._located():
            self.quote_risk = QuoteRisk(job, self.book, self.methods[0], self.revaluer)

    @contextmanager
    def _refusing(self, entry: Entry, measure: Measure) -> Iterator[None]:
        """A bad [[trade]] stops the run. A bad row of a table becomes an error in it."""
        try:
            yield
        except InputError as error:
            if not entry.is_row:
                with self.job._located(), located(entry.place):
                    raise
            self.results[measure][entry.id] = Finding(entry.id, entry.id, "error", f"{entry.place}: {error}.")

    def _admit(self, entry: Entry) -> None:
        model, id = self.job.model, entry.id
        with self._refusing(entry, "price"):
            trade = entry.trade(self.job._market)
            check_trade(model, trade, self.methods[0])
            if not entry.unread and all(_submitted(entry, measure) is None for measure in SECTIONS):
                self.results["price"][id] = Finding(id, id, "error", f"{entry.place}: no value is submitted.")
            entry.submission  # noqa: B018  Its tolerances are checked here.
        if id in self.results["price"]:
            return
        for measure in self.asked[id]:
            with self._refusing(entry, measure):
                if problem := entry.unread.get(_KEYS[measure]):
                    raise InputError(problem)
                if _submitted(entry, measure) is None:
                    self.results[measure][id] = Skip(id, id, f"{entry.place}: no {measure} is submitted.")
                    continue
                tolerance_for(self.job, entry, trade, 0.0, greek=measure != "price")
                if measure != "price":
                    self.revaluer.moved_job(measure, -2 * self.revaluer.step(measure)).model  # noqa: B018
                self.book[id] = trade
                self.waiting[measure].append(id)

    def _compare(self, measure: Measure, id: str) -> Comparison | Finding:
        entry, trade, reference = self.entries[id], self.book[id], self.references[measure][id]
        if not math.isfinite(reference.value):
            return Finding(id, id, "error", f"{entry.place}: our own value overflowed.")
        tolerance = tolerance_for(self.job, entry, trade, reference.value, greek=measure != "price")
        noise = entry.submission.submitted_std_error if measure == "price" else None
        kind = self.job._model_spec.kind
        yardstick = Yardstick(
            f"Our {self.job._model_spec.name} model",
            "closed form" if kind in ("black", "bachelier") else "independent numerical method",
            tolerance,
        )
        submitted = Approximate(_submitted(entry, measure) or 0.0, std_error=noise or 0.0)
        comparison = yardstick.equal(id, id, submitted, reference)
        is_by_policy = self._is_by_policy(measure, comparison)
        if measure == "price" and not is_by_policy and (why := why_inapplicable(self.job, entry, trade, comparison)):
            return Finding(id, id, "error", f"{entry.place}: {why}")
        price = self.references["price"].get(id)
        return self.quote_risk.counted(measure, comparison, price.value if price else None)

    def _is_by_policy(self, measure: Measure, comparison: Comparison) -> bool:
        return self.brief.policy.applied(SECTIONS[measure].id, comparison) is not comparison

    def look(self, measure: Measure, ids: list[str], method: Method) -> None:
        if not ids:
            return
        with self.job._located():
            if measure == "price":
                found = self.revaluer.values("prices", self.job.model, {id: self.book[id] for id in ids}, method)
            else:
                found = self.revaluer.greeks(measure, ids, method)
        self.references[measure] |= found
        self.results[measure] |= {id: self._compare(measure, id) for id in ids}

    def judged(self, measure: Measure, bands: Bands) -> list[tuple[Comparison, Check]]:
        comparisons = [one for one in self.in_order(measure) if isinstance(one, Comparison)]
        checks = self.brief.judged(Outcome(SECTIONS[measure], list(comparisons)), bands)
        return list(zip(comparisons, checks, strict=True))

    def in_order(self, measure: Measure) -> list[Result]:
        return [self.results[measure][id] for id in self.entries if id in self.results[measure]]

    def settle(self) -> Bands:
        for measure in SECTIONS:
            self.look(measure, self.waiting[measure], self.methods[0])
        every = [one for results in self.results.values() for one in results.values() if isinstance(one, Comparison)]
        # A trade that shows no noise at first may show some later, so each simulated one has its share.
        counted = [
            replace(one, value=Approximate(0, std_error=1)) if isinstance(one.reference, Bracket) else one
            for one in every
        ]
        bands = self.brief.bands(counted, looks=len(self.methods))
        for method in self.methods[1:]:
            for measure in SECTIONS:
                open_ids = [one.id for one, check in self.judged(measure, bands) if _can_settle(one, check)]
                self.look(measure, open_ids, method)
        return bands

    def _replaced_tolerances(self, measure: Measure, comparisons: list[Comparison]) -> dict[str, float | None]:
        """For each trade whose own tolerance is in force. Where the job sets none, only a table's is remarked on."""
        found, greek = {}, measure != "price"
        for one in comparisons:
            entry = self.entries[one.id]
            if stated_for(self.job, entry, greek)[0] == "the trade" and not self._is_by_policy(measure, one):
                replaced = replaced_tolerance(self.job, entry, self.book[one.id], value_of(one.reference), greek)
                if replaced is not None or entry.is_row:
                    found[one.id] = replaced
        return found

    def described(self, measure: Measure, judged: list[tuple[Comparison, Check]]) -> Outcome:
        differences = []
        for comparison, check in judged:
            id, trade = comparison.id, self.book[comparison.id]
            differences.append(Difference(check, self.entries[id].kind, _expiry(trade), trade.notional))
            remarks = [f"{name.capitalize()} would explain it."] if (name := slip(check)) else []
            remarks += [comparison.note, *self.quote_risk.remarks(measure, comparison, check)]
            self.results[measure][id] = replace(comparison, note=" ".join(filter(None, remarks)))
        evidence: list[Evidence] = [*self.in_order(measure)]
        replaced = self._replaced_tolerances(measure, [comparison for comparison, _ in judged])
        evidence += leniencies("value" if measure == "price" else measure, [check for _, check in judged], replaced)
        evidence += [Observation(f"{SECTIONS[measure].title}. {text}") for text in patterns(differences)]
        bermudans = {id: trade.notional for id, trade in self.book.items() if self.entries[id].kind == "bermudan"}
        evidence += exhibits(differences, self.references[measure], bermudans if measure == "price" else {})
        return Outcome(SECTIONS[measure], evidence)


def _limits(job: Job) -> list[str]:
    limits = [
        "Whether the model suits the trades, and whether the terms and market data are right. Both are taken as given."
    ]
    if job._model_spec.kind == "ho-lee":
        limits.append("Any other step for the lattice. The step is taken as part of the model.")
    return limits


def _set_aside(method: Method) -> list[Evidence]:
    if not isinstance(method, MonteCarlo):
        return []
    return [
        Observation(f"The job's {key} is {getattr(method, key)}, but our values use {ours}, for a smaller error.")
        for key, ours in FIT_TO_JUDGE.items()
        if getattr(method, key) != ours
    ]


def check_prices(brief: Brief, job: Job, checkpoints: Checkpoints | None = None) -> Review:
    with job._located():
        readable = [entry for entry in job._entries if not entry.problem]
        offered = {key for entry in readable for key in (*entry.terms, *entry.unread)}
        if readable and not any(key.startswith("submitted") for key in offered):
            raise InputError("no trade has a submitted value; to value trades alone, use validator price")
        stated = [key for entry in readable for key in entry.terms] + list(job._spec.check.model_fields_set)
        if readable and not any("tolerance" in key or key == "kinds" for key in stated):
            with located(readable[0].place):
                stated_for(job, readable[0], greek=False)
    review = _Examination(brief, job, checkpoints)
    bands = review.settle()
    judged = {measure: review.judged(measure, bands) for measure in SECTIONS if review.results[measure]}
    outcomes = [review.described(measure, pairs) for measure, pairs in judged.items()]
    outcomes[0].evidence += [
        *accounts(review.asked, review.results, job._table),
        *review.quote_risk.evidence([pair for pairs in judged.values() for pair in pairs]),
        *_set_aside(job.method),
    ]
    if job._calibration:
        outcomes.append(fit_outcome(job, job._calibration))
    if job._spec.check.model_risk:
        outcomes.append(model_risk(job, review.book, review.revaluer))
    method = review.methods[0]
    settings: dict[str, str | int] = {"job": job._name, "model": job._model_spec.describe()}
    if isinstance(method, MonteCarlo) or len(review.methods) > 1:
        assert method is not None
        settings |= {"first paths": method.paths, "seed": method.seed}
    if job._market.spec.valuation_date:
        settings["valuation date"] = str(job._market.spec.valuation_date)
    if checkpoints and checkpoints.reused:
        settings["batches resumed"] = checkpoints.reused
    return Review(outcomes, settings, _limits(job), bands)
