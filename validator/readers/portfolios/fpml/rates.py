"""A stream's floating rate: its index, its resets, its stubs and its strikes."""

from dataclasses import replace

from validator.contracts.contract import Observation
from validator.contracts.conventions import Conventions, DateRules
from validator.contracts.deal import FloatingCoupon, Steps, StubRate
from validator.readers.portfolios.booking import Tenor, compact, spread_over
from validator.readers.portfolios.fpml import words
from validator.readers.portfolios.fpml.confirmation import Confirmation
from validator.readers.portfolios.fpml.periods import Periods
from validator.readers.portfolios.nodes import Node

# A thousandth of a percent, to which Euribor is published.
_COARSEST_ROUNDING = 5
_CUT_OFF = "A lockout or a rate cut-off of n days repeats the rate of the nth business day before the period's end."


def term_index(name: Node, tenor: Node, trade: Confirmation) -> Conventions:
    family, compounds = words.index_family(name)
    length = words.tenor(tenor)
    is_daily = compounds or length == Tenor(1, "D")
    return trade.booking.index(name, family if is_daily else f"{family}-{length}", trade.currency)


def _index(rate: Node, trade: Confirmation) -> Conventions:
    name = rate.one("floatingRateIndex")
    if tenor := rate.optional("indexTenor"):
        return term_index(name, tenor, trade)
    return trade.booking.index(name, words.index_family(name)[0], trade.currency)


def fixing_terms(offset: Node, coupon: FloatingCoupon, trade: Confirmation) -> FloatingCoupon:
    (days, unit), rules = words.tenor(offset), trade.rules(offset)
    kind = offset.get("dayType", Node.value, "Calendar")
    if days > 0 or (days and (unit != "D" or kind != "Business" or rules.calendar == "none")):
        raise offset.refusal("is supported only as business days before the reset, with businessCenters")
    index = coupon.index
    return replace(
        coupon,
        fixing_days=None if -days == index.spot_lag else -days,
        fixing_calendar=None if rules.calendar in ("none", index.fixes_on) else rules.calendar,
    )


def _fixed_once(resets: Node, coupon: FloatingCoupon, periods: Periods, trade: Confirmation) -> FloatingCoupon:
    frequency = resets.one("resetFrequency")
    if words.frequency(frequency) != periods.frequency:
        raise frequency.refusal("is not the periods' own: a term rate that is averaged in a period is not supported")
    in_arrears = resets.one("resetRelativeTo").choice(
        {"CalculationPeriodStartDate": False, "CalculationPeriodEndDate": True}
    )
    offset = resets.one("fixingDates")
    coupon = replace(fixing_terms(offset, coupon, trade), in_arrears=in_arrears)
    # Our fixings count back from the periods' own dates, so resets that are adjusted otherwise must come to the same.
    adjustments = resets.one("resetDatesAdjustments")
    reset_rules, fixing_rules = (
        trade.rules(adjustments),
        DateRules(calendar=coupon.fixing_calendar or coupon.index.fixes_on),
    )
    days_before = -words.tenor(offset).length
    for unadjusted, adjusted in zip(periods.unadjusted[1:-1], periods.adjusted[1:-1], strict=True):
        stated, ours = (
            trade.offset(offset, reset_rules.adjusted(unadjusted)),
            fixing_rules.before(adjusted, days_before),
        )
        if stated != ours:
            raise adjustments.refusal(f"gives a fixing on {stated}, where the periods' own dates give {ours}")
    if initial := resets.optional("initialFixingDate"):
        initial.skip("dateRelativeTo")
        if trade.offset(initial, periods.adjusted[0]) != fixing_rules.before(periods.adjusted[0], days_before):
            raise initial.refusal("is not supported: the first period fixes by another rule than the rest")
    return coupon


def _require_own_days(node: Node | None, index: Conventions, trade: Confirmation) -> None:
    if node and (calendar := trade.calendar(node)) not in (None, index.fixes_on):
        raise node.refusal(f"counts the days of {calendar}, but only those of {index.name} itself are supported")


def _stated_observation(terms: Node, index: Conventions, trade: Confirmation) -> Observation:
    """The methods of the 2021 ISDA definitions."""
    method = terms.one("calculationMethod").choice({"Compounding": False, "Averaging": True})
    observation = Observation(is_averaged=method)
    _require_own_days(terms.optional("applicableBusinessDays"), index, trade)
    if lookback := terms.optional("lookback"):
        return replace(observation, lookback_days=lookback.one("offsetDays").count())
    if shift := terms.optional("observationShift"):
        shift.get("observationPeriodDates", lambda dates: dates.choice({"Standard": None}), None)
        _require_own_days(shift.optional("additionalBusinessDays"), index, trade)
        return replace(observation, lookback_days=shift.one("offsetDays").count(), is_shifted=True)
    if lockout := terms.optional("lockout"):
        trade.booking.assumptions.append(_CUT_OFF)
        return replace(observation, lockout_days=max(lockout.one("offsetDays").count() - 1, 0))
    return observation


def _observation(rate: Node, resets: Node, index: Conventions, periods: Periods, trade: Confirmation) -> Observation:
    frequency = resets.one("resetFrequency")
    is_daily = words.frequency(frequency) == Tenor(1, "D")
    if not is_daily and words.frequency(frequency) != periods.frequency:
        raise frequency.refusal("is neither daily nor the periods' own, which is not supported")
    trade.rules(resets.one("resetDatesAdjustments"))
    offset = resets.one("fixingDates")
    fixed = fixing_terms(offset, FloatingCoupon(index=index), trade)
    days_before = index.spot_lag if fixed.fixing_days is None else fixed.fixing_days
    terms, compounds = rate.optional("calculationParameters"), words.index_family(rate.one("floatingRateIndex"))[1]
    if terms or compounds:
        resets.get("resetRelativeTo", lambda anchor: anchor.choice({"CalculationPeriodEndDate": None}), None)
        # The rate is known on the period's last day, and some write that as one day before its end.
        if days_before > (0 if is_daily else 1):
            raise offset.refusal("is before the end of the period that is compounded; give a lookback instead")
        observation = _stated_observation(terms, index, trade) if terms else Observation()
    elif is_daily and (method := rate.optional("averagingMethod")):
        method.choice({"Weighted": None})
        resets.skip("resetRelativeTo")
        _require_own_days(offset, index, trade)
        observation = Observation(is_averaged=True, lookback_days=days_before)
    else:
        raise rate.refusal(f"does not say whether {index.name} is compounded or averaged")
    if cut_off := resets.optional("rateCutOffDaysOffset"):
        days, unit = words.tenor(cut_off)
        cut_off.one("dayType").choice({"Business": None})
        if days > 0 or unit != "D" or observation.lockout_days:
            raise cut_off.refusal("is supported only as business days before the period's end, and with no lockout")
        trade.booking.assumptions.append(_CUT_OFF)
        observation = replace(observation, lockout_days=max(-days - 1, 0))
    return observation


def _stub_rate(stub: Node, coupon: FloatingCoupon, trade: Confirmation) -> StubRate | None:
    if agreed := stub.optional("stubRate"):
        if coupon.margins != (0.0,) or coupon.gearings != (1.0,):
            raise agreed.refusal("is not supported with a spread or a multiplier, which it may or may not include")
        return StubRate(rate=agreed.number())
    indices = tuple(_index(rate, trade) for rate in stub.all("floatingRate"))
    if indices == (coupon.index,):
        return None
    if len(indices) not in (1, 2) or any(index.overnight for index in (*indices, coupon.index)):
        raise stub.refusal("is supported only with a stubRate, or with one or two term rates")
    return StubRate(indices)


def stubs_of(stream: Node, periods: Periods, trade: Confirmation) -> tuple[Node | None, Node | None]:
    if not (amounts := stream.optional("stubCalculationPeriodAmount")):
        return None, None
    trade.require_link(amounts, "calculationPeriodDatesReference", periods.node)
    first, last = amounts.optional("initialStub"), amounts.optional("finalStub")
    for stub, is_there in ((first, periods.has_front_stub), (last, periods.has_back_stub)):
        if stub and not is_there and periods.count > 1:
            raise stub.refusal("is given, but the periods have no stub there")
    return first, last


def _pass_over_rounding(rate: Node, trade: Confirmation) -> None:
    if rounding := rate.optional("finalRateRounding"):
        rounding.one("roundingDirection").choice({"Nearest": None})
        if rounding.one("precision").count() < _COARSEST_ROUNDING:
            raise rounding.one("precision").wrong("but so coarse a rounding is not supported")
        trade.booking.assumptions.append("Rates are not rounded, where a trade rounds them to 0.1 bp or finer.")


def floating_coupon(stream: Node, rate: Node, periods: Periods, trade: Confirmation) -> FloatingCoupon:
    """Without its caps and floors."""
    index, resets = _index(rate, trade), stream.one("resetDates")
    trade.require_link(resets, "calculationPeriodDatesReference", periods.node)
    trade.require_link(resets.one("fixingDates"), "dateRelativeTo", resets)
    _pass_over_rounding(rate, trade)
    coupon = FloatingCoupon(
        index=index,
        margins=rate.get("spreadSchedule", periods.steps, (0.0,)),
        gearings=rate.get("floatingRateMultiplierSchedule", periods.steps, (1.0,)),
    )
    if index.overnight:
        coupon = replace(coupon, observation=_observation(rate, resets, index, periods, trade))
    else:
        coupon = _fixed_once(resets, coupon, periods, trade)
    first, last = (_stub_rate(stub, coupon, trade) if stub else None for stub in stubs_of(stream, periods, trade))
    if initial := rate.optional("initialRate"):
        if first or periods.has_front_stub or index.overnight:
            raise initial.refusal("is not supported with an initial stub or an overnight rate")
        first = StubRate(rate=initial.number())
    return replace(coupon, first_rate=first, last_rate=last)


def strikes_of(schedule: Node, coupon: FloatingCoupon, periods: Periods) -> Steps:
    """FpML's strikes are on the rate without its spread, and ours are on the whole coupon."""
    if coupon.gearings != (1.0,):
        raise schedule.refusal("is not supported with a multiplier, which it may or may not include")
    strikes, margins = (spread_over(steps, periods.count) for steps in (periods.steps(schedule), coupon.margins))
    return compact([strike + margin for strike, margin in zip(strikes, margins, strict=True)])
