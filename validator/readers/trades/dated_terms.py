"""A dated trade's keys. Any convention that is left out comes from the named ones."""

from dataclasses import replace
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PositiveFloat

from validator.contracts.contract import (
    BrokenPeriod,
    Contract,
    Exercise,
    Fixing,
    FloatingRate,
    LegRules,
    Settlement,
    Side,
    SwapRate,
)
from validator.contracts.conventions import BusinessDay, Conventions, DayCount, Stub, tenor_of, tenor_years
from validator.contracts.indices import SHIPPED, Indices
from validator.contracts.smile_trades import Against, require_payout, require_shorter
from validator.core.errors import InputError, require_number
from validator.core.spec import Spec
from validator.readers.tables.cells import label_years
from validator.readers.trades.dated_keys import (
    LISTED,
    REQUIRED,
    DatedKind,
    dated_keys,
    is_strip,
    other_halves,
    rivals_of,
)
from validator.readers.trades.dated_pattern import DatedPattern

_SPELLINGS = {"act/365f": "act/365", "a360": "act/360", "a365": "act/365", "act/365fixed": "act/365"}
_STYLES: dict[str, Literal["european", "bermudan"]] = {"swaption": "european", "bermudan": "bermudan"}
_CONVENTION_KEYS = (
    *("period", "float_period", "calendar", "business_day", "end_of_month"),
    *("payment_lag", "fixed_day_count", "float_day_count"),
)
_KINDS_WITH_NO_PATTERN = ("bond", "fra", "basis-swap", "callable-swap", "collar", "straddle", "american")
_SAID_OTHERWISE = {"basis-swap": "pay_index and receive_index say", "callable-swap": "side and callable_by say"}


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
Averaging = Literal["compounded", "arithmetic"]


class _PlainKeys(Spec):
    """Those that a `DatedPattern` holds."""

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


class DatedTerms(_PlainKeys):
    strikes: list[float] | None = None
    margins: list[float] | None = None
    gearing: float = 1.0
    gearings: list[float] | None = None
    cap_strike: float | None = None
    cap_strikes: list[float] | None = None
    floor_strike: float | None = None
    floor_strikes: list[float] | None = None

    lookback_days: Lag = 0
    lockout_days: Lag = 0
    observation_shift: bool = False
    averaging: Averaging | None = None
    in_arrears: bool | None = None
    fixing_days: Lag | None = None
    zero_coupon: Literal["fixed", "floating", "both"] | None = None
    compounding: Literal["straight", "flat", "spread-exclusive", "simple"] | None = None

    dates: list[date] | None = None
    float_dates: list[date] | None = None
    roll: Annotated[int, Field(ge=1, le=31)] | Literal["imm"] | None = None
    stub_tenors: list[Tenor] | None = None
    stub_rate: float | None = None

    pay_index: str | None = None
    pay_margin: float = 0.0
    pay_period: Tenor | None = None
    pay_averaging: Averaging | None = None
    receive_index: str | None = None
    receive_margin: float = 0.0
    receive_period: Tenor | None = None
    receive_averaging: Averaging | None = None

    expiry: date | None = None
    expiries: list[date] | None = None
    broken_period: BrokenPeriod | None = None
    exercise_fee: float = 0.0
    callable_by: Literal["us", "counterparty"] | None = None

    coupon: float | None = None
    coupons: list[float] | None = None
    calls: list[date] | None = None
    puts: list[date] | None = None
    redemption: PositiveFloat = 1.0
    redemptions: list[PositiveFloat] | None = None

    premium: float = 0.0
    premium_date: date | None = None
    premiums: list[float] | None = None
    premium_dates: list[date] | None = None
    fee: float = 0.0
    fee_date: date | None = None
    fees: list[float] | None = None
    fee_dates: list[date] | None = None

    def model_post_init(self, _: Any) -> None:
        self._require_keys_of_kind()
        if self.payout is not None:
            require_payout(self.payout)
        if self.swap_tenor and self.short_tenor:
            require_shorter(tenor_years(self.short_tenor), tenor_years(self.swap_tenor))
        is_stepped = self.notionals or self.strikes or self.margins or self.gearings or self.gearing != 1
        if self.settlement == "cash-par-yield" and (self.kind in ("bermudan", "american") or is_stepped or self.margin):
            raise InputError(
                "settlement by par yield is modelled only for a European with one notional and no margin, "
                "gearing or steps"
            )
        if self.notionals is not None and (not any(self.notionals) or min(self.notionals) * max(self.notionals) < 0):
            raise InputError("notionals must have one sign, and not all be 0")
        if self.kind in _SAID_OTHERWISE and self.is_short:
            raise InputError(
                f"a {self.kind} cannot be short or have a negative notional: {_SAID_OTHERWISE[self.kind]} who does what"
            )

    def _require_keys_of_kind(self) -> None:
        given = self.model_fields_set
        if foreign := given - dated_keys(self.kind):
            raise InputError(f"{min(foreign)} does not apply to a {self.kind}")
        for name in REQUIRED[self.kind]:
            if getattr(self, name) is None and LISTED.get(name) not in given:
                raise InputError(f"{name} is missing")
        for name in sorted(given):
            value = getattr(self, name)
            if rivals := rivals_of(name, self.kind) & given:
                raise InputError(f"give {name} or {min(rivals)}, not both")
            if name in _FURTHER_KEYS and value == []:
                raise InputError(f"{name} is empty")
            if (halves := other_halves(name, self.kind)) and self.says(name) and given.isdisjoint(halves):
                raise InputError(f"{name} is given, but {' or '.join(halves)} is missing")
        if self.observation_shift and not self.lookback_days:
            raise InputError("observation_shift is true, but lookback_days is 0")

    def says(self, key: str) -> bool:
        """False for a key that is left out, and for one that repeats its default, as a gearing of 1 does."""
        return key in self.model_fields_set and getattr(self, key) != DatedTerms.model_fields[key].default

    @property
    def is_short(self) -> bool:
        return min(self.notionals or [self.notional or 0.0]) < 0

    def index(self, default: Conventions | None, indices: Indices) -> Conventions:
        """`default` are the market's conventions."""
        name = self.conventions or self.receive_index
        index = indices.named(name) if name else default
        if index is None:
            raise InputError("a dated trade needs conventions, such as sofr, in the trade or in [market]")
        return index

    def fits_a_pattern(self, index: Conventions) -> bool:
        """Whether its keys do. Its exercises may still fall inside a period."""
        if self.kind in _KINDS_WITH_NO_PATTERN or any(map(self.says, _FURTHER_KEYS & self.model_fields_set)):
            return False
        return index.overnight or self.notice_days is None or self.notice_days >= index.spot_lag

    def contract(self, default: Conventions | None) -> Contract:
        """Of a plain trade on a shipped index. `default` are the market's conventions."""
        return self.contract_on(self.pattern(self.index(default, SHIPPED)))

    def contract_on(self, pattern: DatedPattern) -> Contract:
        """A zero bond has no start and no strike, and its pattern reads neither."""
        return pattern.contract(self.start or self.end, self.end, self.strike or 0.0, self.notional)

    def pattern(self, index: Conventions) -> DatedPattern:
        if not self.fits_a_pattern(index):
            raise InputError(f"a {self.kind} with these terms is a deal, and not one contract")
        rules, is_short_the_rate = self.rules(index), self.side == "receiver" or self.kind.endswith("floor")
        return DatedPattern(
            kind=self.kind,
            index=index,
            fixed_rules=self.other_leg(index, rules),
            float_rules=LegRules.floating(rules, self.stub),
            rate=self.swap_rate(index) or self.floating_rate(index, self.margin),
            other_rate=self.floating_rate(index, 0.0) if self.against == "floating" else None,
            payout=self.payout,
            settlement=self.settlement,
            sign=-1 if is_short_the_rate else 1,
            exercise=self._exercise(index),
            notionals=self.notionals,
        )

    def rules(self, index: Conventions) -> Conventions:
        """The index's, with the trade's own in their place."""
        given = {key: value for key in _CONVENTION_KEYS if (value := getattr(self, key)) is not None}
        if is_strip(self.kind):
            given["period"] = given["float_period"] = self.period or index.cap_period
        elif self.swap_tenor:
            given.setdefault("float_period", self.period or index.cap_period)
        elif index.overnight and self.period:
            given.setdefault("float_period", self.period)
        rules = replace(index, **given) if given else index
        if not (index.overnight or self.swap_tenor or self.compounding) and rules.float_period != index.float_period:
            raise InputError(
                f"the floating period is {rules.float_period}, but {index.name} fixes for {index.float_period}"
            )
        return rules

    def other_leg(self, index: Conventions, rules: Conventions) -> LegRules:
        """The one that pays the strike."""
        if self.against == "fixed":
            return LegRules.fixed(rules, self.stub)
        if self.fixed_day_count:
            raise InputError("fixed_day_count does not apply to a swap against the floating rate")
        period = self.period or index.cap_period
        if not index.overnight and period != index.float_period:
            raise InputError(f"the floating leg's period is {period}, but {index.name} fixes for {index.float_period}")
        return replace(LegRules.floating(rules, self.stub), period=period, day_count=index.float_day_count)

    def swap_rate(self, index: Conventions) -> SwapRate | None:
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

    def floating_rate(self, index: Conventions, margin: float) -> FloatingRate:
        fixing = self.fixing or ("in-arrears-compounded" if index.overnight else "in-advance")
        if fixing == "in-arrears-compounded" and not index.overnight:
            raise InputError(f"{index.name} is not an overnight rate, so it is not compounded")
        return FloatingRate(index, fixing, margin)

    def _exercise(self, index: Conventions) -> Exercise | None:
        if self.kind not in _STYLES:
            return None
        notice = index.spot_lag if self.notice_days is None else self.notice_days
        starts = None if self.exercises is None else tuple(self.exercises)
        return Exercise(_STYLES[self.kind], starts, notice)


_FURTHER_KEYS = DatedTerms.model_fields.keys() - _PlainKeys.model_fields.keys()
PLAIN_KEYS = tuple(_PlainKeys.model_fields)
