"""The settings of a test of scenarios."""

import re
from datetime import date
from typing import Any, Literal

from pydantic import NonNegativeFloat, PositiveFloat

from validator.readers.tables import cells
from validator.readers.tables.table import TableFile

BOND = re.compile(r"(?:zcb|zc|bond)[ _-]?(?:price)?[ _(-]*(\d.*?)?\)?")
NOTE = re.compile(r"note\d*")


class ScenarioOptions(TableFile):
    curve: dict[str, Any]
    swaption_vols: dict[str, Any] | None = None
    caplet_vols: dict[str, Any] | None = None
    curves: list[str] = []
    curves_hold: Literal["prices", "annual-rates", "continuous-rates"] | None = None
    pillars: list[PositiveFloat] | None = None
    currency: str | None = None
    valuation_date: date | None = None
    tolerance: NonNegativeFloat | None = None
    option_tolerance: NonNegativeFloat | None = None
    fixed_period: PositiveFloat = 1.0
    cap_period: PositiveFloat | None = None

    def may_name(self, name: str) -> bool:
        return bool(BOND.fullmatch(cells.plain(name)) or NOTE.fullmatch(name))
