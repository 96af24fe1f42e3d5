"""A dated trade's keys, as a door onto a contract. Any convention that is left out comes from the named ones."""

from dataclasses import replace
from datetime import date
from functools import cache, lru_cache
from operator import attrgetter
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BeforeValidator, Field

from validator.contracts.contract import (
    Contract,
    DatedSchedule,
    Exercise,
    FixedRate,
    Fixing,
    FloatingRate,
    Leg,
    LegRules,
    RateOption,
    Side,
)
from validator.contracts.conventions import BusinessDay, Conventions, DayCount, Stub, named_conventions, tenor_of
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
_STYLES: dict[str, Literal["european", "bermudan"]] = {"swaption": "european", "bermudan": "bermudan"}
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
        if foreign := self.model_fields_set - dated_keys(self.kind):
            raise InputError(f"{min(foreign)} does not apply to a {self.kind}")
        for name in () if self.kind == "zero-bond" else ("start", "strike"):
            if getattr(self, name) is None:
                raise InputError(f"{name} is missing")
        if self.notionals is not None and self.notional is not None:
            raise InputError("give notional or notionals, not both")
        if self.notionals is not None and (not any(self.notionals) or min(self.notionals) * max(self.notionals) < 0):
            raise InputError("notionals must have one sign, and not all be 0")

    def contract(self, default: Conventions | None) -> Contract:
        """`default` are the market's conventions."""
        index = named_conventions(self.conventions) if self.conventions else default
        if index is None:
            raise InputError("a dated trade needs conventions, such as sofr, in the trade or in [market]")
        is_strip = self.kind in ("cap", "floor")
        fixed_rules, float_rules = _leg_rules(index, is_strip, _Overrides._make(_overrides_in(self)))
        notional, shares = self._amounts()
        if self.kind == "zero-bond":
            return Contract(self.kind, notional, index.currency, repayment=fixed_rules.adjusted(self.end))
        assert self.start is not None
        assert self.strike is not None
        rate, float_periods = self._floating_rate(index), DatedSchedule(self.start, self.end, float_rules)
        if is_strip:
            caplets = Leg(float_periods, RateOption(rate, self.strike, 1 if self.kind == "cap" else -1))
            return Contract(self.kind, notional, index.currency, (caplets,), shares=shares)
        sign = 1 if self.side == "payer" else -1
        fixed = Leg(DatedSchedule(self.start, self.end, fixed_rules), FixedRate(self.strike), -sign)
        legs = fixed, Leg(float_periods, rate, sign)
        return Contract(self.kind, notional, index.currency, legs, self._exercise(index), shares=shares)

    def _amounts(self) -> tuple[float, tuple[float, ...] | None]:
        if self.notionals is None:
            return 1.0 if self.notional is None else self.notional, None
        largest = max(self.notionals, key=abs)
        return largest, tuple(amount / largest for amount in self.notionals)

    def _floating_rate(self, index: Conventions) -> FloatingRate:
        fixing = self.fixing or ("in-arrears-compounded" if index.overnight else "in-advance")
        if fixing == "in-arrears-compounded" and not index.overnight:
            raise InputError(f"{index.name} is not an overnight rate, so it is not compounded")
        return FloatingRate(index, fixing, self.margin)

    def _exercise(self, index: Conventions) -> Exercise | None:
        if self.kind == "swap":
            return None
        notice = index.spot_lag if self.notice_days is None else self.notice_days
        if not index.overnight and notice < index.spot_lag:
            raise InputError(
                f"notice_days is {notice}, so exercise would follow the first fixing, which is not modelled"
            )
        starts = None if self.exercises is None else tuple(self.exercises)
        return Exercise(_STYLES[self.kind], starts, notice)


class _Overrides(NamedTuple):
    """The conventions that a trade may give itself."""

    period: str | None
    float_period: str | None
    calendar: str | None
    business_day: BusinessDay | None
    end_of_month: bool | None
    payment_lag: int | None
    fixed_day_count: DayCount | None
    float_day_count: DayCount | None
    stub: Stub | None


_overrides_in = attrgetter(*_Overrides._fields)


@lru_cache(maxsize=4096)
def _leg_rules(index: Conventions, is_strip: bool, overrides: _Overrides) -> tuple[LegRules, LegRules]:
    """Of the fixed leg and the floating one. A book has few sets of them."""
    given = {key: value for key, value in overrides._asdict().items() if value is not None and key != "stub"}
    if is_strip:
        given["period"] = given["float_period"] = overrides.period or index.cap_period
    elif index.overnight and overrides.period:
        given.setdefault("float_period", overrides.period)
    rules = replace(index, **given)
    if not index.overnight and rules.float_period != index.float_period:
        raise InputError(
            f"the floating period is {rules.float_period}, but {index.name} fixes for {index.float_period}"
        )
    return LegRules.fixed(rules, overrides.stub), LegRules.floating(rules, overrides.stub)


@cache
def dated_keys(kind: str) -> set[str]:
    """The terms that this kind of dated trade takes: none, if it cannot be dated."""
    if kind == "zero-bond":
        return _ZERO_BOND_KEYS
    of_every_kind = set(DatedTerms.model_fields).difference(*_ONLY.values())
    return of_every_kind | _ONLY[kind] if kind in _ONLY else set()
