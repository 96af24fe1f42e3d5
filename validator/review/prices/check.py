"""Judges a job's submitted values, adding paths while a verdict is open."""

import math
from dataclasses import replace

from validator.errors import InputError, located
from validator.evidence.comparison import Approximate, Bracket, Comparison, Yardstick
from validator.evidence.record import Bands, Record
from validator.evidence.runner import Evidence, Finding, Observation, Outcome, Runner
from validator.evidence.verdicts import bands_for
from validator.jobs.job import Job
from validator.jobs.trades import Entry
from validator.models.lmm.method import MonteCarlo
from validator.models.short_rate.model import ShortRateMethod
from validator.pricing import Method, check_trade
from validator.review.calibration import fit_outcome
from validator.review.market import reading
from validator.review.prices.exhibits import SECTIONS, exhibits
from validator.review.prices.model_risk import model_risk
from validator.review.prices.patterns import Difference, patterns, slip
from validator.review.prices.reference import FIT_TO_JUDGE, Reference
from validator.review.prices.revaluation import Checkpoints, Measure, Revaluer
from validator.review.prices.tolerance import stated_for, tolerance_for
from validator.trades import AmericanSwaption, Bermudan, Fra, Swaption, Trade
from validator.trades.flows import Dated, dates_of

_GROWTH = 4
_DEFAULT_BUDGET = 16


def _methods(job: Job) -> list[Method]:
    """One for each look."""
    method = job.method
    if isinstance(method, ShortRateMethod) and method.engine.startswith("kl"):
        with job._located():
            raise InputError(f"method: the engine {method.engine} has no error estimate, so it cannot judge; use pde")
    if method is None or (isinstance(method, ShortRateMethod) and method.engine != "monte-carlo"):
        return [method]
    methods = [replace(method, upper_bound=True, **FIT_TO_JUDGE) if isinstance(method, MonteCarlo) else method]
    while _GROWTH * (last := methods[-1]).paths <= (job._spec.check.max_paths or _DEFAULT_BUDGET * method.paths):
        if isinstance(last, MonteCarlo):
            last = replace(last, outer_paths=2 * last.outer_paths, inner_paths=2 * last.inner_paths)
        methods.append(replace(last, paths=_GROWTH * last.paths))
    return list(methods)


def _submitted(entry: Entry, measure: Measure) -> float | None:
    return getattr(entry.submission(), "submitted" if measure == "price" else f"submitted_{measure}")


def _expiry(trade: Trade) -> float:
    if isinstance(trade, Dated):
        return float(trade.options.times[-1 if trade.options.strip else 0]) if trade.options else trade.last_date
    return float(
        trade.start
        if isinstance(trade, Swaption | Bermudan | AmericanSwaption | Fra)
        else dates_of(trade).max(initial=0)
    )


class _Review:
    def __init__(self, runner: Runner, job: Job, checkpoints: Checkpoints | None) -> None:
        self.runner, self.job, self.methods = runner, job, _methods(job)
        self.revaluer = Revaluer(job, runner.progress, checkpoints)
        self.entries = {entry.id: entry for entry in job._entries}
        self.book: dict[str, Trade] = {}
        self.references: dict[Measure, dict[str, Reference]] = {measure: {} for measure in SECTIONS}
        self.results: dict[Measure, dict[str, Comparison | Finding | None]] = {measure: {} for measure in SECTIONS}
        for entry in self.entries.values():
            self._admit(entry)

    def _admit(self, entry: Entry) -> None:
        """A bad [[trade]] stops the run. A bad row of a table becomes an error in it."""
        model, measure = self.job.model, next(iter(SECTIONS))
        try:
            trade = entry.trade(self.job._market)
            check_trade(model, trade, self.methods[0])
            asked = [one for one in SECTIONS if _submitted(entry, one) is not None]
            if not asked:
                self.results["price"][entry.id] = Finding(
                    entry.id, entry.id, "error", f"{entry.place}: no value is submitted."
                )
            for measure in asked:
                tolerance_for(self.job, entry, trade, 0.0, greek=measure != "price")
                if measure != "price":
                    self.revaluer.moved_job(measure, -2 * self.revaluer.step(measure)).model  # noqa: B018
                self.book[entry.id], self.results[measure][entry.id] = trade, None
        except InputError as error:
            if not entry.is_row:
                with self.job._located(), located(entry.place):
                    raise
            self.results[measure][entry.id] = Finding(entry.id, entry.id, "error", f"{entry.place}: {error}.")

    def _compare(self, measure: Measure, id: str) -> Comparison | Finding:
        entry, reference = self.entries[id], self.references[measure][id]
        if not math.isfinite(reference.value):
            return Finding(id, id, "error", f"{entry.place}: our own value overflowed.")
        tolerance = tolerance_for(self.job, entry, self.book[id], reference.value, greek=measure != "price")
        noise = entry.submission().submitted_std_error if measure == "price" else None
        kind = self.job._model_spec.kind
        yardstick = Yardstick(
            f"Our {self.job._model_spec.name} model",
            "closed form" if kind in ("black", "bachelier") else "independent numerical method",
            tolerance,
        )
        return yardstick.equal(
            id, id, Approximate(_submitted(entry, measure) or 0.0, std_error=noise or 0.0), reference
        )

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

    def outcome(self, measure: Measure) -> Outcome:
        return Outcome(SECTIONS[measure], [one for one in self.results[measure].values() if one])

    def settle(self) -> Bands:
        for measure in SECTIONS:
            self.look(measure, [id for id, one in self.results[measure].items() if one is None], self.methods[0])
        every = [one for results in self.results.values() for one in results.values() if isinstance(one, Comparison)]
        # A trade that shows no noise at first may show some later, so each simulated one has its share.
        counted = [
            replace(one, value=Approximate(0, std_error=1)) if isinstance(one.reference, Bracket) else one
            for one in every
        ]
        bands = bands_for(counted, looks=len(self.methods))
        for method in self.methods[1:]:
            for measure in SECTIONS:
                checks = zip(self.results[measure], self.runner.judged(self.outcome(measure), bands), strict=False)
                self.look(
                    measure, [id for id, check in checks if check.verdict == "inconclusive" and check.paths], method
                )
        return bands

    def described(self, measure: Measure, bands: Bands) -> Outcome:
        differences = []
        for id, check in zip(
            list(self.results[measure]), self.runner.judged(self.outcome(measure), bands), strict=False
        ):
            if isinstance(comparison := self.results[measure][id], Comparison):
                trade = self.book[id]
                differences.append(Difference(check, self.entries[id].kind, _expiry(trade), trade.notional))
                if name := slip(check):
                    self.results[measure][id] = replace(comparison, note=f"{name.capitalize()} would explain it.")
        more: list[Evidence] = [Observation(f"{SECTIONS[measure].title}. {text}") for text in patterns(differences)]
        bermudans = {id: trade.notional for id, trade in self.book.items() if self.entries[id].kind == "bermudan"}
        more += exhibits(differences, self.references[measure], bermudans if measure == "price" else {})
        return Outcome(SECTIONS[measure], self.outcome(measure).evidence + more)


def _limits(job: Job, method: Method) -> list[str]:
    limits = [
        "Whether the model suits the trades, and whether the terms and market data are right. Both are taken as given."
    ]
    if isinstance(method, ShortRateMethod) and method.engine == "monte-carlo":
        limits.append("The time-step bias of our simulation, which takes monthly steps. It is not in the uncertainty.")
    elif job._model_spec.kind == "ho-lee":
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


def check_prices(runner: Runner, job: Job, checkpoints: Checkpoints | None = None) -> Record:
    with job._located():
        readable = [entry for entry in job._entries if not entry.problem]
        if readable and not any(key.startswith("submitted") for entry in readable for key in entry.terms):
            raise InputError("no trade has a submitted value; to value trades alone, use validator price")
        stated = [key for entry in readable for key in entry.terms] + list(job._spec.check.model_fields_set)
        if readable and not any("tolerance" in key or key == "kinds" for key in stated):
            with located(readable[0].place):
                stated_for(job, readable[0], greek=False)
    review = _Review(runner, job, checkpoints)
    bands = review.settle()
    outcomes = [review.described(measure, bands) for measure in SECTIONS if review.results[measure]]
    for outcome in outcomes[:1]:
        outcome.evidence.extend(_set_aside(job.method))
    if job._calibration:
        outcomes.append(fit_outcome(job, job._calibration))
    if job._spec.check.model_risk:
        outcomes.append(model_risk(job, review.book, review.revaluer))
    outcomes.append(reading(runner.files, getattr(job.model, "curve", None)))
    method = review.methods[0]
    settings: dict[str, str | int] = {"command": "check", "job": job._name, "model": job._model_spec.describe()}
    if isinstance(method, MonteCarlo) or len(review.methods) > 1:
        assert method is not None
        settings |= {"first paths": method.paths, "seed": method.seed}
    if job._market.spec.valuation_date:
        settings["valuation date"] = str(job._market.spec.valuation_date)
    if checkpoints and checkpoints.reused:
        settings["batches resumed"] = checkpoints.reused
    return runner.record("Independent check of submitted values", outcomes, settings, _limits(job, method), bands)
