"""The section that says how the market data was read."""

from collections.abc import Mapping

import numpy as np

from validator.evidence.exhibits import Figure, Panel, series, table
from validator.evidence.outcomes import Evidence, Observation, Outcome, Review
from validator.evidence.record import Section
from validator.market.curve import Curve
from validator.readers.tables.files import Files, Notes

_FLAGS_ON_FIRST_PAGE, _MOST_FLAGS = 3, 40

_SECTION = Section(
    id="inputs/reading",
    chapter="Inputs",
    title="How the files were read",
    claim="For information. The market data is taken as given.",
    method="Each assumption that a reader made is listed, with any value that looked suspicious.",
)


def _in_words(notes: Notes) -> str:
    guesses = [f"Guessed: {guess}" for guess in notes.guesses]
    return " ".join([*notes.assumptions, *guesses, *(f"Suspicious: {flag}" for flag in notes.flags[:_MOST_FLAGS])])


def _figure(curve: Curve, currency: str) -> Figure:
    times = np.linspace(0, curve.times[-1], 241)
    logs = -100 * np.log(curve.discount(times))
    lines = [
        series("Zero rate", times[1:], logs[1:] / times[1:]),
        series("Forward rate", times[1:], np.diff(logs) / np.diff(times)),
    ]
    panel = Panel(x_label="Years", y_label="Continuously compounded rate (%)", series=lines)
    return Figure(caption=f"The discount curve{f' in {currency}' if currency else ''}.", panels=[panel])


def reading(files: Files, curves: Curve | Mapping[str, Curve] | None) -> Review:
    """Several `curves` are by currency."""
    flags = [f"{notes.source}: {flag}" for notes in files.notes for flag in notes.flags]
    evidence: list[Evidence] = [Observation(f"Suspicious data in {flag}") for flag in flags[:_FLAGS_ON_FIRST_PAGE]]
    if len(flags) > _FLAGS_ON_FIRST_PAGE:
        evidence.append(Observation(f"Suspicious values in all: {len(flags):,}. The chapter on inputs lists them."))
    evidence += [Observation(f"Guessed in {notes.source}: {guess}") for notes in files.notes for guess in notes.guesses]
    rows = [(notes.source, text) for notes in files.notes if (text := _in_words(notes))]
    if rows:
        evidence.append(table("What was assumed of each file.", {"File": None, "Read as": None}, dict.fromkeys(rows)))
    by_currency = {"": curves} if isinstance(curves, Curve) else curves or {}
    evidence += [_figure(curve, currency) for currency, curve in by_currency.items() if len(curve.times) > 1]
    return Review([Outcome(_SECTION, evidence)])
