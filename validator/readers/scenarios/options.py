"""The settings of a test of scenarios."""

import re
from datetime import date
from typing import Any, Literal

from pydantic import NonNegativeFloat, PositiveFloat, PrivateAttr

from validator.contracts.conventions import years_between
from validator.core.errors import InputError
from validator.readers.scenarios.headings import BOND, NOTE, index_name, rate_term
from validator.readers.scenarios.scenario_set import Holds
from validator.readers.tables import cells
from validator.readers.tables.files import Notes, option
from validator.readers.tables.table import TableFile


class ScenarioOptions(TableFile):
    curve: dict[str, Any]
    more_files: list[str] = []
    swaption_vols: dict[str, Any] | None = None
    caplet_vols: dict[str, Any] | None = None
    index_vols: dict[str, Any] | None = None
    correlations: dict[str, Any] | None = None
    index_start: dict[str, PositiveFloat] = {}
    curves: list[str] = []
    curves_hold: Literal["prices", "annual-rates", "continuous-rates"] | None = None
    pillars: list[PositiveFloat] | None = None
    currency: str | None = None
    valuation_date: date | None = None
    tolerance: NonNegativeFloat | None = None
    option_tolerance: NonNegativeFloat | None = None
    correlation_tolerance: NonNegativeFloat | None = None
    fixed_period: PositiveFloat = 1.0
    cap_period: PositiveFloat | None = None

    _is_of_earlier_rules: bool = PrivateAttr(default=False)
    """A replay reads what the run read: no index and no smile."""

    def index_named(self, name: str) -> str | None:
        return None if self._is_of_earlier_rules else index_name(name)

    def may_name(self, name: str) -> bool:
        return bool(BOND.fullmatch(cells.plain(name)) or NOTE.fullmatch(name) or index_name(name) or rate_term(name))

    def require_meaningful_tolerances(self) -> None:
        for name in ("tolerance", "option_tolerance", "correlation_tolerance"):
            if (share := getattr(self, name) or 0) >= 1:
                raise InputError(
                    f"{option(name)} is {share:g}, which is {share:.0%} and would pass almost anything; it is a "
                    f"decimal, so {share:g}% is {share / 100:g}"
                )

    def years_to(self, day: date, more: str = "") -> float:
        if self.valuation_date is None:
            raise InputError(f"its times are dates; set {option('valuation_date')}{more}")
        return years_between(self.valuation_date, day)

    def years_to_end_of(self, year: str, notes: Notes) -> float | None:
        """If the text is a calendar year."""
        if not re.fullmatch(r"(19|2[01])\d\d", year):
            return None
        notes.assume("A calendar year means its last day.")
        return round(self.years_to(date(int(year), 12, 31)) * 365 / 365.25 * 12) / 12

    def what_curves_hold(self) -> Holds:
        if self.curves_hold is None:
            raise InputError(
                f"does not say what its curves hold; set {option('curves_hold')} to prices, annual-rates or "
                f"continuous-rates"
            )
        return self.curves_hold
