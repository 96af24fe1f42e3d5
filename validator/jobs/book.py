"""A job's trades: each as it was entered, and as a contract or a deal."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import Self

from validator.claims.book import Book, Terms
from validator.claims.claim import Claim
from validator.core.errors import InputError
from validator.core.executor import without_collecting
from validator.market.snapshot import Snapshot
from validator.readers.trades.entries import ContractReader, Entry
from validator.readers.trades.table import TradeTable


class JobBook:
    """Every mapping is by id, in the order of the job."""

    def __init__(self, entries: Sequence[Entry], table: TradeTable | None, reader: ContractReader) -> None:
        self.entries, self.table, self.reader = {entry.id: entry for entry in entries}, table, reader
        self.contracts: dict[str, Terms] = {}
        self.unread: dict[str, InputError] = {}
        for entry in entries:
            try:
                self.contracts[entry.id] = reader.read(entry)
            except InputError as error:
                self.unread[entry.id] = InputError(str(error))
        self._every_id = self.entries.keys()

    def only(self, ids: Iterable[str]) -> Self:
        """Each of these has been read."""
        book = copy(self)
        vars(book).pop("dates", None)
        book.entries, book.unread = {id: self.entries[id] for id in ids}, {}
        book.contracts = {id: self.contracts[id] for id in book.entries}
        return book

    @cached_property
    @without_collecting()
    def dates(self) -> Book:
        """Of the `contracts`, in their order."""
        return Book(list(self.contracts.values()))

    @property
    def places(self) -> list[str]:
        """How an error names each trade."""
        return [entry.place for entry in self.entries.values()]

    @without_collecting()
    def claims(self, market: Snapshot) -> dict[str, Claim | InputError]:
        """For each trade, its claim or the reason that it has none."""
        found = dict(zip(self.contracts, self.dates.claims(market), strict=True)) | self.unread
        return {id: found[id] for id in self.entries}

    def part_ids(self, id: str, claim: Claim) -> list[str]:
        """A name for each of its parts, which no trade has. A trade of one part lends it its own."""
        if not claim.others:
            return [id]
        names = [f"{id} (part {number})" for number in range(1, len(claim.others) + 2)]
        while not self._every_id.isdisjoint(names):
            names = [f"{name}'" for name in names]
        return names

    def in_parts(self, claims: Mapping[str, Claim]) -> dict[str, Claim]:
        if not any(claim.others for claim in claims.values()):
            return dict(claims)
        each = (zip(self.part_ids(id, claim), claim.each_part(), strict=True) for id, claim in claims.items())
        return {name: part for own in each for name, part in own}
