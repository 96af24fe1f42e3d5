"""Trades with early exercise, under models that all reprice the trade's own Europeans."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from validator.claims.claim import Claim
from validator.claims.options import SwapOptions
from validator.core.errors import InputError
from validator.core.estimate import Reference, error_of
from validator.core.naming import listed
from validator.evidence.exhibits import Figure, Panel, series, table
from validator.evidence.outcomes import Evidence, NotTested
from validator.evidence.record import Section
from validator.market.snapshot import Snapshot
from validator.models.baskets.engine import BasketEngine
from validator.models.baskets.implied import implied_reversion
from validator.models.usual.needs import swaption_index
from validator.models.usual.rivals import CAUSES, REVERSION_STEP, Exercises, Rivals
from validator.review.prices.baskets import has_choice
from validator.review.prices.desk import Desk
from validator.review.prices.methods import decimals_for
from validator.review.prices.revaluation import summed

_MOST_TRADES, _MOST_DRAWN, _MOST_EXERCISES = 40, 6, 400
_BASE = "Hull-White"

SECTION = Section(
    id="check/model-risk-by-cause",
    chapter="Model risk",
    title="Trades with early exercise, under other models",
    claim="For information. Models that agree on every one of a trade's Europeans still disagree on the right to "
    "choose among them.",
    method="Each model is fitted to the trade's own Europeans, and differs from Hull-White in one respect. Mean "
    f"reversion: {100 * REVERSION_STEP:g} points less and more. Smile: the Markov-functional model, on the quoted "
    "smiles. Second factor: the job's own G2++, or else an assumed fast factor beside Hull-White's. Distribution: the "
    "Markov-functional model on lognormal rates, with the shift of Black quotes, or on normal quotes the least that "
    "keeps each forward 1.5 deviations above the floor. The smile and the distribution overlap, so the sum of the "
    "causes can exceed the range.",
)

Trades = Mapping[str, Sequence[Claim]]
"""The parts of each."""


def split_by_cause(
    desk: Desk, market: Snapshot, trades: Trades, submitted: Mapping[str, float], where: str
) -> list[Evidence]:
    model = desk.job.model
    smile = getattr(getattr(model.table, "europeans", model.table), "smile", None)
    index = swaption_index(desk.job.book.contracts[next(iter(trades))])
    rivals = Rivals(market, model.model, smile, getattr(model.table, "strike", None), index)
    largest = sorted(trades, key=lambda id: -max(abs(part.notional) for part in trades[id]))[:_MOST_TRADES]
    study = _Study(desk, rivals, {id: trades[id] for id in largest}, where)
    evidence = [*study.tables(submitted), *study.left_out]
    if len(largest) < len(trades):
        evidence.append(
            NotTested(f"The model risk of all but the {_MOST_TRADES} largest trades with early exercise{where}.")
        )
    return evidence


def _is_american(part: Claim) -> bool:
    """Its days are only a sample."""
    return isinstance(part.options, SwapOptions) and part.options.is_sample


class _Study:
    def __init__(self, desk: Desk, rivals: Rivals, trades: Trades, where: str) -> None:
        self._desk, self._rivals, self._where, self.left_out = desk, rivals, where, list[Evidence]()
        self._base = self._valued(_BASE, rivals.hull_white, trades)
        self._trades = {id: trades[id] for id in self._base}
        self._decimals = decimals_for(
            {id: max(parts, key=lambda part: abs(part.notional)) for id, parts in trades.items()}
        )
        self._values: dict[str, dict[str, Reference]] = {}
        for rival in rivals.each():
            try:
                self._values[rival.name] = self._valued(rival.name, rival.engine(), self._trades)
            except InputError as error:
                self._values[rival.name] = {}
                self.left_out.append(NotTested(f"Model risk{where}, {rival.cause.lower()}: {error}."))

    def _valued(self, name: str, engine: BasketEngine, trades: Trades) -> dict[str, Reference]:
        parts = {f"{id}/{number}": (id, part) for id, own in trades.items() for number, part in enumerate(own)}
        owners = [id for id, _ in parts.values()]
        refused = {
            owners[place]: cause for place, cause in engine.refusals([part for _, part in parts.values()]).items()
        }
        if refused:
            id, cause = next(iter(refused.items()))
            self.left_out.append(
                NotTested(f"Model risk{self._where}, {name}, of {listed(list(refused))}. For {id}: {cause}.")
            )
        taken = {key: part for key, (id, part) in parts.items() if id not in refused}
        found = self._desk.revaluer.values(f"model risk{self._where}: {name}", engine, taken)
        return {id: summed([found[key] for key in taken if parts[key][0] == id]) for id in trades if id not in refused}

    def tables(self, submitted: Mapping[str, float]) -> Iterator[Evidence]:
        if not self._trades:
            return
        yield self._of_values()
        yield self._of_causes()
        exercises = {
            id: (part, self._rivals.exercises(part))
            for id, parts in self._trades.items()
            for part in parts
            if has_choice(part) and sum(one.needs_model for one in parts) == 1
        }
        yield self._of_switches(exercises, submitted)
        if exercises:
            yield from self._of_exercises(exercises)

    def _of_values(self) -> Evidence:
        rows = []
        for id, base in self._base.items():
            each = [base, *(values.get(id) for values in self._values.values())]
            found = [one for one in each if one is not None]
            spread = float(np.ptp([one.value for one in found])) if len(found) > 1 else None
            rows.append((id, *(one and one.value for one in each), spread, max(map(error_of, found))))
        caption = f"The values{self._where}. {_BASE} has a mean reversion of {100 * self._rivals.mean_reversion:.3g}%."
        if self._values["G2++"]:
            caption += f" {self._rivals.two_factors_in_words()}"
        headings = [_BASE, *self._values, "Range", "Largest error"]
        return table(caption, {"Trade": None, **dict.fromkeys(headings, self._decimals)}, rows)

    def _span(self, cause: str, ids: Sequence[str]) -> float | None:
        """Of the sum of these trades, over Hull-White and the cause's rivals. None unless each values them all."""
        each = [self._base, *(self._values[rival.name] for rival in self._rivals.each() if rival.cause == cause)]
        if not all(id in values for values in each for id in ids):
            return None
        return float(np.ptp([sum(values[id].value for id in ids) for values in each]))

    def _of_causes(self) -> Evidence:
        groups = [(id, [id]) for id in self._base]
        if len(groups) > 1:
            groups.append(("All of these, netted", list(self._base)))
        rows = []
        for label, ids in groups:
            spans = {cause: self._span(cause, ids) for cause in CAUSES}
            known = {cause: span for cause, span in spans.items() if span is not None}
            largest = max(known, key=known.__getitem__, default="")
            rows.append((label, *spans.values(), sum(known.values()) if known else None, largest))
        columns = {"Trade": None, **dict.fromkeys([*CAUSES, "Sum"], self._decimals), "Largest": None}
        return table(f"How far each cause alone moves the value{self._where}. A dash was not measured.", columns, rows)

    def _of_switches(
        self, exercises: Mapping[str, tuple[Claim, Exercises]], submitted: Mapping[str, float]
    ) -> Evidence:
        rows = []
        for id, parts in self._trades.items():
            figures: tuple[float | None, ...] = (None,) * 5
            if id in exercises:
                part, (times, europeans, chances) = exercises[id]
                alone = Claim(part.kind, options=part.options, is_dated=part.is_dated)
                held, best = part.notional * part.option_sign, int(europeans.argmax())
                whole = self._rivals.hull_white.value([alone])[0].value
                figures = (
                    held * whole,
                    held * europeans[best],
                    times[best],
                    held * (whole - europeans[best]),
                    100 * chances.sum(),
                )
            price = submitted.get(id)
            implied = "" if price is None else str(implied_reversion(self._rivals.hull_white, parts, price))
            rows.append((id, *figures, price, implied))
        money = self._decimals
        columns = {
            "Trade": None,
            "The right": money,
            "Dearest European": money,
            "Its expiry (years)": 2,
            "Switch value": money,
            "Ever exercised (%)": 1,
            "Submitted": money,
            "Implied mean reversion": None,
        }
        caption = (
            f"Under {_BASE}{self._where}: what the choice of a date adds to the dearest European, and the mean "
            "reversion at which the whole trade has its submitted price."
        )
        return table(caption, columns, rows)

    def _of_exercises(self, exercises: Mapping[str, tuple[Claim, Exercises]]) -> Iterator[Evidence]:
        drawn = list(exercises.items())[:_MOST_DRAWN]
        lines = [series(id, own.times, 100 * own.chances.cumsum(), style="line-points") for id, (_, own) in drawn]
        panel = Panel(x_label="Years from today", y_label="Exercised by then (%)", series=lines)
        which = (
            f", for the {_MOST_DRAWN} largest trades" if len(drawn) < len(exercises) else f": {listed(list(exercises))}"
        )
        yield Figure(caption=f"The risk-neutral chance of exercise under {_BASE}{self._where}{which}.", panels=[panel])
        rows = [
            (id, time, part.notional * part.option_sign * european, 100 * chance)
            for id, (part, own) in exercises.items()
            if not _is_american(part)
            for time, european, chance in zip(*own, strict=True)
        ]
        if not rows:
            return
        cut = f" These are the first {_MOST_EXERCISES} of {len(rows):,}." if len(rows) > _MOST_EXERCISES else ""
        columns = {"Trade": None, "Years": 2, "European": self._decimals, "Chance (%)": 2}
        yield table(
            f"Each exercise{self._where}: its value alone, and the chance that it is the one used.{cut}",
            columns,
            rows[:_MOST_EXERCISES],
        )
