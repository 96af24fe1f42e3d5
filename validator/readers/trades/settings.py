"""A job's [trades]."""

from typing import Annotated, Any, Self

from pydantic import PositiveFloat, model_validator

from validator.core.errors import InputError, located
from validator.core.spec import require_known_keys
from validator.readers.market.columns import Unit
from validator.readers.market.job_table import NameOrTable
from validator.readers.tables.table import TableFile
from validator.readers.trades.amounts import AMOUNTS
from validator.readers.trades.columns import KEYS
from validator.readers.trades.entries import Submission

_WITH_DEFAULTS = [key for key in KEYS if key not in ("id", "index_tenor") and key not in Submission.model_fields]


class SubmittedFile(TableFile):
    """`where` keeps the rows that hold each given word under its heading."""

    where: dict[str, str] = {}
    ignore: list[str] = []
    scales: dict[str, PositiveFloat] = {}

    def headings(self) -> list[str]:
        return [*super().headings(), *self.where]

    @model_validator(mode="after")
    def _names_keys(self) -> Self:
        if not self.file:
            raise InputError("file is missing")
        with located("scales"):
            require_known_keys(self.scales, [key for key in AMOUNTS if key.startswith("submitted")])
        return self


class TradesFile(TableFile):
    """`defaults` fill a key that a row leaves blank. `words` give, for a key, what the file's words stand for;
    `scales`, what its amounts are multiplied by. `party` is whose side of an FpML file's trades is valued."""

    unit: Unit | None = None
    ignore: list[str] = []
    defaults: dict[str, Any] = {}
    words: dict[str, dict[str, str]] = {}
    scales: dict[str, PositiveFloat] = {}
    party: str | None = None
    submitted: Annotated[SubmittedFile, NameOrTable] | None = None

    @model_validator(mode="after")
    def _names_keys(self) -> Self:
        with located("defaults"):
            require_known_keys(self.defaults, _WITH_DEFAULTS)
        with located("words"):
            require_known_keys(self.words, [*_WITH_DEFAULTS, "index_tenor"])
        with located("scales"):
            require_known_keys(self.scales, AMOUNTS)
        if self.submitted and not self.file and (idle := self.model_fields_set - {"file", "submitted"}):
            raise InputError(f"{min(idle)} is for trades.file, which is missing; those of the values go in submitted")
        return self

    @property
    def keys_of_a_table(self) -> set[str]:
        """Those given that only a table takes."""
        return self.model_fields_set - {"file", "party", "submitted"}
