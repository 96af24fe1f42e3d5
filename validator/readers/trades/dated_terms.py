"""A dated trade's terms. Any convention that is left out comes from the named ones."""

from dataclasses import replace
from datetime import date
from functools import cache
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from validator.contracts.conventions import BusinessDay, Conventions, DayCount, Stub, named_conventions, tenor_of
from validator.contracts.undated import Fixing, Side
from validator.core.errors import InputError, require_number
from validator.core.spec import Spec
from validator.readers.tables.cells import label_years

_SPELLINGS = {"act/365f": "act/365", "a360": "act/360", "a365": "act/365", "act/365fixed": "act/365"}
_SWAP_KEYS = {"side", "float_period", "fixed_day_count", "margin"}
_ONLY = {
    "swap": _SWAP_KEYS,
    "swaption": _SWAP_KEYS | {"notice_days"},
    "bermudan": _SWAP_KEYS | {"notice_days", "exercises"},
    "cap": {"fixing"},
    "floor": {"fixing"},
}
_ZERO_BOND_KEYS = {"kind", "end", "notional", "conventions", "calendar", "business_day"}


def _tenor(value: Any) -> str:
    years = label_years(value) if isinstance(value, str) else require_number("it", value)
    if years is None:
        raise InputError(f"{value!r} is not a period such as 6M")
    return tenor_of("it", years)


def _day_count(value: Any) -> Any:
    spelled = value.lower().replace(" ", "").replace("actual", "act") if isinstance(value, str) else value
    return _SPELLINGS.get(spelled, spelled) if isinstance(spelled, str) else value


Tenor = Annotated[str, BeforeValidator(_tenor)]
Lag = Annotated[int, Field(ge=0, le=250)]


class DatedTerms(Spec):
    kind: Literal["zero-bond", "swap", "cap", "floor", "swaption", "bermudan"]
    start: date | None = None
    end: date
    strike: float | None = None
    side: Side = "payer"
    notional: float | None = None
    notionals: list[float] | None = None
    margin: float = 0.0
    conventions: str | None = None
    period: Tenor | None = None
    float_period: Tenor | None = None
    calendar: str | None = None
    business_day: BusinessDay | None = None
    end_of_month: bool | None = None
    stub: Stub | None = None
    fixed_day_count: Annotated[DayCount, BeforeValidator(_day_count)] | None = None
    float_day_count: Annotated[DayCount, BeforeValidator(_day_count)] | None = None
    payment_lag: Lag | None = None
    notice_days: Lag | None = None
    exercises: list[date] | None = None
    fixing: Fixing | None = None

    def model_post_init(self, _: Any) -> None:
        if foreign := sorted(self.model_fields_set - dated_keys(self.kind)):
            raise InputError(f"{foreign[0]} does not apply to a {self.kind}")
        for name in () if self.kind == "zero-bond" else ("start", "strike"):
            if getattr(self, name) is None:
                raise InputError(f"{name} is missing")
        if self.notionals is not None and self.notional is not None:
            raise InputError("give notional or notionals, not both")
        if self.notionals is not None and (not any(self.notionals) or min(self.notionals) * max(self.notionals) < 0):
            raise InputError("notionals must have one sign, and not all be 0")

    def rules(self, default: Conventions | None) -> Conventions:
        named = named_conventions(self.conventions) if self.conventions else default
        if named is None:
            raise InputError("a dated trade needs conventions, such as sofr, in the trade or in [market]")
        keys = ("period", "float_period", "calendar", "business_day", "end_of_month", "payment_lag")
        given = self.model_dump(include={*keys, "fixed_day_count", "float_day_count"}, exclude_none=True)
        if self.kind in ("cap", "floor"):
            given["period"] = given["float_period"] = self.period or named.cap_period
        elif named.overnight and self.period:
            given.setdefault("float_period", self.period)
        rules = replace(named, **given)
        if not named.overnight and rules.float_period != named.float_period:
            raise InputError(
                f"the floating period is {rules.float_period}, but {named.name} fixes for {named.float_period}"
            )
        return rules


@cache
def dated_keys(kind: str) -> set[str]:
    """The terms that this kind of dated trade takes: none, if it cannot be dated."""
    if kind == "zero-bond":
        return _ZERO_BOND_KEYS
    of_every_kind = set(DatedTerms.model_fields).difference(*_ONLY.values())
    return of_every_kind | _ONLY[kind] if kind in _ONLY else set()
