"""A dated trade's keys, as a door onto a contract. Any convention that is left out comes from the named ones."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from typing import Annotated, Any, Literal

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
    Settlement,
    Side,
    SwapRate,
)
from validator.contracts.conventions import BusinessDay, Conventions, DayCount, Stub, tenor_of, tenor_years
from validator.contracts.indices import named_conventions
from validator.contracts.smile_trades import Against, require_payout, require_shorter
from validator.core.errors import InputError, require_number
from validator.core.spec import Spec
from validator.readers.tables.cells import label_years

_SPELLINGS = {"act/365f": "act/365", "a360": "act/360", "a365": "act/365", "act/365fixed": "act/365"}
_SWAP_KEYS = {"side", "float_period", "fixed_day_count", "margin"}
_ONLY = {
    "swap": _SWAP_KEYS,
    "swaption": _SWAP_KEYS | {"notice_days", "settlement"},
    "bermudan": _SWAP_KEYS | {"notice_days", "settlement", "exercises"},
    **{kind: {"fixing"} for kind in ("cap", "floor")},
    **{kind: {"fixing", "payout"} for kind in ("digital-cap", "digital-floor")},
    "cms-swap": _SWAP_KEYS | {"swap_tenor", "against"},
    **{kind: {"swap_tenor"} for kind in ("cms-cap", "cms-floor")},
    **{kind: {"swap_tenor", "short_tenor"} for kind in ("cms-spread-cap", "cms-spread-floor")},
}
_REQUIRED = ("start", "strike", "payout", "swap_tenor", "short_tenor")
DatedKind = Literal[
    "zero-bond",
    "swap",
    "cap",
    "floor",
    "swaption",
    "bermudan",
    "digital-cap",
    "digital-floor",
    "cms-swap",
    "cms-cap",
    "cms-floor",
    "cms-spread-cap",
    "cms-spread-floor",
]
_STYLES: dict[str, Literal["european", "bermudan"]] = {"swaption": "european", "bermudan": "bermudan"}
_CONVENTION_KEYS = (
    *("period", "float_period", "calendar", "business_day", "end_of_month"),
    *("payment_lag", "fixed_day_count", "float_day_count"),
)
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
    kind: DatedKind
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
    settlement: Settlement = "physical"
    payout: float | None = None
    swap_tenor: Tenor | None = None
    short_tenor: Tenor | None = None
    against: Against = "fixed"

    def model_post_init(self, _: Any) -> None:
        if foreign := self.model_fields_set - dated_keys(self.kind):
            raise InputError(f"{min(foreign)} does not apply to a {self.kind}")
        for name in _REQUIRED:
            if name in dated_keys(self.kind) and getattr(self, name) is None:
                raise InputError(f"{name} is missing")
        if self.payout is not None:
            require_payout(self.payout)
        if self.swap_tenor and self.short_tenor:
            require_shorter(tenor_years(self.short_tenor), tenor_years(self.swap_tenor))
        if self.settlement == "cash-par-yield" and (self.kind == "bermudan" or self.notionals or self.margin):
            raise InputError("settlement by par yield is modelled only for a European with one notional and no margin")
        if self.notionals is not None and self.notional is not None:
            raise InputError("give notional or notionals, not both")
        if self.notionals is not None and (not any(self.notionals) or min(self.notionals) * max(self.notionals) < 0):
            raise InputError("notionals must have one sign, and not all be 0")

    def contract(self, default: Conventions | None) -> Contract:
        """`default` are the market's conventions."""
        return self.contract_on(self.pattern(default))

    def contract_on(self, pattern: "DatedPattern") -> Contract:
        """A zero bond has no start and no strike, and its pattern reads neither."""
        return pattern.contract(self.start or self.end, self.end, self.strike or 0.0, self.notional)

    def pattern(self, default: Conventions | None) -> "DatedPattern":
        index = named_conventions(self.conventions) if self.conventions else default
        if index is None:
            raise InputError("a dated trade needs conventions, such as sofr, in the trade or in [market]")
        rules, is_short_the_rate = self._rules(index), self.side == "receiver" or self.kind.endswith("floor")
        return DatedPattern(
            kind=self.kind,
            index=index,
            fixed_rules=self._other_leg(index, rules),
            float_rules=LegRules.floating(rules, self.stub),
            rate=self._swap_rate(index) or self._floating_rate(index, self.margin),
            other_rate=self._floating_rate(index, 0.0) if self.against == "floating" else None,
            payout=self.payout,
            settlement=self.settlement,
            sign=-1 if is_short_the_rate else 1,
            exercise=self._exercise(index),
            notionals=self.notionals,
        )

    def _rules(self, index: Conventions) -> Conventions:
        given = {key: value for key in _CONVENTION_KEYS if (value := getattr(self, key)) is not None}
        if _is_strip(self.kind):
            given["period"] = given["float_period"] = self.period or index.cap_period
        elif self.swap_tenor:
            given.setdefault("float_period", self.period or index.cap_period)
        elif index.overnight and self.period:
            given.setdefault("float_period", self.period)
        rules = replace(index, **given) if given else index
        if not (index.overnight or self.swap_tenor) and rules.float_period != index.float_period:
            raise InputError(
                f"the floating period is {rules.float_period}, but {index.name} fixes for {index.float_period}"
            )
        return rules

    def _other_leg(self, index: Conventions, rules: Conventions) -> LegRules:
        """The one that pays the strike."""
        if self.against == "fixed":
            return LegRules.fixed(rules, self.stub)
        if self.fixed_day_count:
            raise InputError("fixed_day_count does not apply to a swap against the floating rate")
        period = self.period or index.cap_period
        if not index.overnight and period != index.float_period:
            raise InputError(f"the floating leg's period is {period}, but {index.name} fixes for {index.float_period}")
        return replace(LegRules.floating(rules, self.stub), period=period, day_count=index.float_day_count)

    def _swap_rate(self, index: Conventions) -> SwapRate | None:
        if self.swap_tenor is None:
            return None
        period = tenor_years(index.period)
        for name in ("swap_tenor", "short_tenor"):
            if (tenor := getattr(self, name)) and (not tenor.endswith("M") or int(tenor[:-1]) % int(index.period[:-1])):
                raise InputError(
                    f"{name} is {tenor}, but the swaps on {index.name} run for whole periods of {index.period}"
                )
        short_tenor = tenor_years(self.short_tenor) if self.short_tenor else None
        return SwapRate(tenor_years(self.swap_tenor), short_tenor, index, period, self.margin)

    def _floating_rate(self, index: Conventions, margin: float) -> FloatingRate:
        fixing = self.fixing or ("in-arrears-compounded" if index.overnight else "in-advance")
        if fixing == "in-arrears-compounded" and not index.overnight:
            raise InputError(f"{index.name} is not an overnight rate, so it is not compounded")
        return FloatingRate(index, fixing, margin)

    def _exercise(self, index: Conventions) -> Exercise | None:
        if self.kind not in _STYLES:
            return None
        notice = index.spot_lag if self.notice_days is None else self.notice_days
        if not index.overnight and notice < index.spot_lag:
            raise InputError(
                f"notice_days is {notice}, so exercise would follow the first fixing, which is not modelled"
            )
        starts = None if self.exercises is None else tuple(self.exercises)
        return Exercise(_STYLES[self.kind], starts, notice)


@dataclass(frozen=True, kw_only=True, eq=False)
class DatedPattern:
    """All of a trade's terms but its dates, its strike and its notional. A book has few, and each is checked once."""

    kind: str
    index: Conventions
    fixed_rules: LegRules
    float_rules: LegRules
    rate: FloatingRate | SwapRate
    other_rate: FloatingRate | None
    """If the strike is paid as a margin over this rate."""
    payout: float | None
    settlement: Settlement
    sign: int
    exercise: Exercise | None
    notionals: list[float] | None

    def contract(self, start: date, end: date, strike: float, notional: float | None) -> Contract:
        notional, shares, currency = 1.0 if notional is None else notional, None, self.index.currency
        if self.notionals is not None:
            notional = max(self.notionals, key=abs)
            shares = tuple(amount / notional for amount in self.notionals)
        if self.kind == "zero-bond":
            return Contract(self.kind, notional, currency, repayment=self.fixed_rules.adjusted(end))
        float_periods = DatedSchedule(start, end, self.float_rules)
        if _is_strip(self.kind):
            caplets = Leg(float_periods, RateOption(self.rate, strike, self.sign, self.payout))
            return Contract(self.kind, notional, currency, (caplets,), shares=shares)
        paid = replace(self.other_rate, margin=strike) if self.other_rate else FixedRate(strike)
        other = Leg(DatedSchedule(start, end, self.fixed_rules), paid, -self.sign)
        legs = other, Leg(float_periods, self.rate, self.sign)
        return Contract(self.kind, notional, currency, legs, self.exercise, shares=shares, settlement=self.settlement)


def _is_strip(kind: str) -> bool:
    return kind.endswith(("cap", "floor"))


@cache
def dated_keys(kind: str) -> set[str]:
    """The terms that this kind of dated trade takes: none, if it cannot be dated."""
    if kind == "zero-bond":
        return _ZERO_BOND_KEYS
    of_every_kind = set(DatedTerms.model_fields).difference(*_ONLY.values())
    return of_every_kind | _ONLY[kind] if kind in _ONLY else set()
