"""A job's trades: each as it was entered, and as a contract."""

from collections.abc import Sequence

from validator.claims.book import Book
from validator.claims.claim import Claim
from validator.contracts.contract import Contract
from validator.contracts.conventions import Conventions
from validator.core.errors import InputError
from validator.core.executor import without_collecting
from validator.market.snapshot import Snapshot
from validator.readers.trades.entries import ContractReader, Entry
from validator.readers.trades.table import TradeTable


class JobBook:
    """Every mapping is by id, in the order of the job. `conventions` are the market's."""

    def __init__(self, entries: Sequence[Entry], table: TradeTable | None, conventions: Conventions | None) -> None:
        self.entries, self.table = {entry.id: entry for entry in entries}, table
        self.contracts: dict[str, Contract] = {}
        self._unread: dict[str, InputError] = {}
        reader = ContractReader(conventions)
        for entry in entries:
            try:
                self.contracts[entry.id] = reader.read(entry)
            except InputError as error:
                self._unread[entry.id] = InputError(str(error))
        self._book = Book(list(self.contracts.values()))

    @property
    def places(self) -> list[str]:
        """How an error names each trade."""
        return [entry.place for entry in self.entries.values()]

    @without_collecting()
    def claims(self, market: Snapshot) -> dict[str, Claim | InputError]:
        """For each trade, its claim or the reason that it has none."""
        found = dict(zip(self.contracts, self._book.claims(market), strict=True)) | self._unread
        return {id: found[id] for id in self.entries}
