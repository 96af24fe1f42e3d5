"""A job's markets, without the job."""

from datetime import date

from validator.contracts.indices import SHIPPED
from validator.readers.market.job_markets import JobMarkets
from validator.readers.market.job_table import MarketSpec
from validator.readers.tables.files import Files

TODAY = date(2026, 3, 11)
FLAT = {"flat_forward": 0.03, "period": 1.0}


def markets_of(folder, table, *, indices=SHIPPED, traded=(), is_usual=True):
    """And the files that they read."""
    files = Files(folder)
    spec = MarketSpec.parse(table)
    return JobMarkets(spec, files, indices, lambda: traded, for_lognormal_model=False, is_usual=is_usual), files


def said(files):
    return " ".join(text for notes in files.notes for text in (*notes.assumptions, *notes.guesses, *notes.flags))
