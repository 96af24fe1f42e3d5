"""Portfolios as they were booked: ORE's XML and FpML 5."""

from validator.contracts.indices import Indices
from validator.core.errors import InputError, located
from validator.readers.portfolios.booking import Booking
from validator.readers.portfolios.fpml.document import fpml_entries
from validator.readers.portfolios.ore.trades import ore_entries
from validator.readers.portfolios.xml_file import XmlFile
from validator.readers.tables.files import Files
from validator.readers.trades.entries import Entry, with_distinct_ids


def is_portfolio(name: str, files: Files) -> bool:
    """By the file's first bytes. One that cannot be opened is not, so that the reader of tables says why."""
    try:
        return XmlFile(name, files).dialect() is not None
    except InputError:
        return False


def load_portfolio(name: str, files: Files, indices: Indices, party: str | None) -> list[Entry]:
    """One entry for each trade, with its deal or its problem. FpML is valued from the side of the `party`."""
    with located(name):
        file = XmlFile(name, files)
        dialect = file.dialect()
        if dialect is None:
            raise InputError("is neither an ORE portfolio nor an FpML document")
        if dialect == "ore" and party is not None:
            raise InputError(f"party is {party!r}, but an ORE portfolio is always from its owner's side; remove party")
        file.record()
        booking = Booking(name, indices, files.new_notes(name))
        entries = list(ore_entries(file, booking) if dialect == "ore" else fpml_entries(file, booking, party))
        if not entries:
            raise InputError("has no trades")
    return with_distinct_ids(entries)
