"""The cash flows and options behind our value of each trade that failed."""

from collections.abc import Iterator, Mapping, Sequence

from validator.claims.cash_flows import Line
from validator.core.csv_text import csv_bytes
from validator.core.errors import InputError
from validator.core.estimate import Reference, error_of
from validator.evidence.exhibits import Table, table
from validator.evidence.outcomes import Attachment, Evidence, Observation, Outcome
from validator.evidence.ranking import findings
from validator.evidence.record import Check, Section
from validator.models.explaining import COLUMNS, as_rows, explain_book
from validator.models.explanation_tables import tables_of
from validator.models.valuation import Valuation
from validator.review.prices.desk import Desk

CASH_FLOWS = "cash-flows.csv"
_MOST_IN_THE_FILE, _MOST_IN_THE_REPORT, _MOST_ROWS = 250, 5, 44


def _section(failed: int) -> Section:
    method = (
        "Amounts are signed as the holder sees them, and discounted on today's curve. Where the model has no formula "
        "for a caplet or an exercise, only the total has a value here; validator price --explain values each. "
        "A total is our reference: where rival methods differ, it is the middle of their range, and the lines are the "
        "first method's. "
        f"{CASH_FLOWS}, in the evidence folder, has every line and more columns"
    )
    if failed > _MOST_IN_THE_FILE:
        method += f" for the {_MOST_IN_THE_FILE} gravest of the {failed:,} trades; validator price --explain gives all"
    if failed > _MOST_IN_THE_REPORT:
        method += f". The {_MOST_IN_THE_REPORT} gravest are shown here"
    return Section(
        id="check/cash-flows",
        chapter="Failed trades explained",
        title="Cash flows and options",
        claim="For information. This is how we read and valued each trade that failed.",
        method=f"{method}.",
    )


def gravest_first(checks: list[Check]) -> list[str]:
    """The trades that have a failed check, in the order of the report's findings."""
    return list(dict.fromkeys(check.label for check in findings(checks) if check.verdict == "fail"))


def _tables(id: str, lines: Sequence[Line]) -> Iterator[Table]:
    for title, columns, rows in tables_of(lines):
        caption = f"{id}: {title}."
        if len(rows) > _MOST_ROWS:
            caption += f" The first and last {_MOST_ROWS // 2} of {len(rows):,} lines."
            rows = rows[: _MOST_ROWS // 2] + rows[-_MOST_ROWS // 2 :]
        yield table(caption, {column.heading: column.decimals for column in columns}, rows)


def lines_of(desks: Mapping[str, Desk], ids: Sequence[str], prices: Mapping[str, Reference]) -> dict[str, list[Line]]:
    """`desks` has each trade's, and `prices` are ours, of the trades whose price was asked for."""
    ours = {id: Valuation(value=prices[id].value, numerical_error=error_of(prices[id])) for id in ids if id in prices}
    lines: dict[str, list[Line]] = {}
    for desk in dict.fromkeys(desks[id] for id in ids):
        own = {id: desk.job.book.contracts[id] for id in ids if desks[id] is desk}
        lines |= explain_book(desk.engine, desk.job.market, own, ours, revalue_options=False)
    return {id: lines[id] for id in ids}


def explained(desks: Mapping[str, Desk], failed: Sequence[str], prices: Mapping[str, Reference]) -> Outcome:
    try:
        lines = lines_of(desks, failed[:_MOST_IN_THE_FILE], prices)
    except InputError as error:  # The verdicts stand without it.
        return Outcome(_section(len(failed)), [Observation(f"The failed trades could not be explained: {error}.")])
    evidence: list[Evidence] = [one for id in failed[:_MOST_IN_THE_REPORT] for one in _tables(id, lines[id])]
    evidence.append(Attachment(CASH_FLOWS, csv_bytes([["trade", *COLUMNS], *as_rows(lines)])))
    return Outcome(_section(len(failed)), evidence)
