"""An entry of a job's [indices]."""

import re
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from validator.contracts.conventions import BusinessDay, DayCount, require_calendar
from validator.core.errors import InputError
from validator.core.spec import Spec

_MOST_LAG = 10


def _period(text: str) -> str:
    """In months or weeks, as the conventions keep it."""
    match = re.fullmatch(r"([1-9]\d?)([WMY])", text.upper())
    if match is None:
        raise InputError(f"{text!r} is not a period such as 1W, 3M or 1Y")
    return f"{12 * int(match[1])}M" if match[2] == "Y" else match[0]


def _tenor(text: str) -> str:
    return "overnight" if text.lower() == "overnight" else _period(text)


def _calendar(names: str) -> str:
    require_calendar(names)
    return names


def currency_code(text: str) -> str:
    if not re.fullmatch("[A-Za-z]{3}", text):
        raise InputError(f"{text!r} is not a currency's code, such as USD")
    return text.upper()


Period = Annotated[str, AfterValidator(_period)]
Calendar = Annotated[str, AfterValidator(_calendar)]
Lag = Annotated[int, Field(ge=0, le=_MOST_LAG)]


class IndexSpec(Spec):
    like: str | None = None
    names: list[Annotated[str, Field(pattern=r"\w")]] | None = None
    currency: Annotated[str, AfterValidator(currency_code)] | None = None
    tenor: Annotated[str, AfterValidator(_tenor)] | None = None
    tenors: Annotated[list[Period], Field(min_length=1)] | None = None
    term_of: str | None = None
    calendar: Calendar | None = None
    fixing_calendar: Calendar | None = None
    business_day: BusinessDay | None = None
    end_of_month: bool | None = None
    day_count: DayCount | None = None
    spot_lag: Lag | None = None
    payment_lag: Lag | None = None
    overnight_lag: Lag | None = None
    fixed_period: Period | None = None
    fixed_day_count: DayCount | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.tenor and self.tenors:
            raise InputError("give tenor or tenors, not both")
        if "act/act-icma" in (self.day_count, self.fixed_day_count):
            raise InputError("act/act-icma is a bond's day count, and no index has it")
        return self
