"""When a floating rate is read: once for each period, or day by day."""

from dataclasses import replace

from validator.contracts.contract import Observation
from validator.contracts.conventions import Conventions, DateRules
from validator.contracts.deal import FloatingCoupon
from validator.readers.portfolios.booking import Tenor
from validator.readers.portfolios.fpml import words
from validator.readers.portfolios.fpml.confirmation import Confirmation
from validator.readers.portfolios.fpml.periods import Periods
from validator.readers.portfolios.nodes import Node

_IN_ARREARS = {"CalculationPeriodStartDate": False, "CalculationPeriodEndDate": True}
_USUAL_OFFSET = 5
_NO_OFFSET = f"A lookback, a shift or a lockout with no offsetDays is taken as ISDA's usual {_USUAL_OFFSET} days."
_CUT_OFF = "A lockout or a rate cut-off of n days repeats the rate of the nth business day before the period's end."
_HOLIDAY_AT_AN_END = "A stream starts or ends on a holiday. Its fixing counts back from that day, unadjusted."


def _days_before(offset: Node, trade: Confirmation) -> int:
    (days, unit), rules = words.tenor(offset), trade.rules(offset)
    kind = offset.get("dayType", Node.value, "Calendar")
    if days > 0 or (days and (unit != "D" or kind != "Business" or rules.calendar == "none")):
        raise offset.refusal("is supported only as business days before the reset, with businessCenters")
    return -days


def fixing_terms(offset: Node, coupon: FloatingCoupon, trade: Confirmation) -> FloatingCoupon:
    index, days, calendar = coupon.index, _days_before(offset, trade), trade.rules(offset).calendar
    return replace(
        coupon,
        fixing_days=None if days == index.spot_lag else days,
        fixing_calendar=None if calendar in ("none", index.fixes_on) else calendar,
    )


def _resets_of(stream: Node, periods: Periods, trade: Confirmation) -> Node:
    resets = stream.one("resetDates")
    trade.require_link(resets, "calculationPeriodDatesReference", periods.node)
    trade.require_link(resets.one("fixingDates"), "dateRelativeTo", resets)
    return resets


def _require_same_fixings(resets: Node, coupon: FloatingCoupon, periods: Periods, trade: Confirmation) -> None:
    """Ours count back from the periods' own dates, so resets that are adjusted otherwise must come to the same."""
    offset, adjustments = resets.one("fixingDates"), resets.one("resetDatesAdjustments")
    reset_rules, days_before = trade.rules(adjustments), -words.tenor(offset).length
    fixing_rules = DateRules(calendar=coupon.fixing_calendar or coupon.index.fixes_on)
    for place in range(coupon.in_arrears, periods.count + coupon.in_arrears):
        stated = trade.offset(offset, reset_rules.adjusted(periods.unadjusted[place]))
        ours = fixing_rules.before(periods.adjusted[place], days_before)
        if stated != ours and place in (0, periods.count):
            trade.booking.guesses.append(_HOLIDAY_AT_AN_END)
        elif stated != ours:
            raise adjustments.refusal(f"gives a fixing on {stated}, where the periods' own dates give {ours}")
    if initial := resets.optional("initialFixingDate"):
        trade.require_link(initial, "dateRelativeTo", resets, periods.node.one("effectiveDate"))
        if trade.offset(initial, periods.adjusted[0]) != fixing_rules.before(periods.adjusted[0], days_before):
            raise initial.refusal("is not supported: the first period fixes by another rule than the rest")


def fixed_once(stream: Node, coupon: FloatingCoupon, periods: Periods, trade: Confirmation) -> FloatingCoupon:
    resets = _resets_of(stream, periods, trade)
    frequency = resets.one("resetFrequency")
    if words.frequency(frequency) != periods.frequency:
        raise frequency.refusal("is not the periods' own: a term rate that is averaged in a period is not supported")
    coupon = fixing_terms(resets.one("fixingDates"), coupon, trade)
    coupon = replace(coupon, in_arrears=resets.one("resetRelativeTo").choice(_IN_ARREARS))
    _require_same_fixings(resets, coupon, periods, trade)
    return coupon


def _require_own_days(node: Node | None, index: Conventions, trade: Confirmation) -> None:
    if node and (calendar := trade.calendar(node)) not in (None, index.fixes_on):
        raise node.refusal(f"counts the days of {calendar}, but only those of {index.name} itself are supported")


def _stated_observation(terms: Node, index: Conventions, trade: Confirmation) -> Observation:
    """The methods of the 2021 ISDA definitions. An empty element chooses one too."""
    is_averaged = terms.one("calculationMethod").choice({"Compounding": False, "Averaging": True})
    observation = Observation(is_averaged=is_averaged)
    _require_own_days(terms.optional("applicableBusinessDays"), index, trade)
    methods = [one for tag in ("lookback", "observationShift", "lockout") for one in terms.all(tag)]
    if not methods:
        return observation
    method, *others = methods
    if others:
        raise others[0].refusal(f"is not supported together with a {method.tag}")
    if not method.optional("offsetDays"):
        trade.booking.guesses.append(_NO_OFFSET)
    if method.is_blank:
        terms.skip(method.tag)
    days = method.get("offsetDays", Node.count, _USUAL_OFFSET)
    if method.tag == "lockout":
        trade.booking.assumptions.append(_CUT_OFF)
        return replace(observation, lockout_days=max(days - 1, 0))
    if method.tag == "observationShift":
        method.get("observationPeriodDates", lambda dates: dates.choice({"Standard": None}), None)
        _require_own_days(method.optional("additionalBusinessDays"), index, trade)
    return replace(observation, lookback_days=days, is_shifted=method.tag == "observationShift" and days > 0)


def _with_cut_off(observation: Observation, resets: Node, trade: Confirmation) -> Observation:
    if not (cut_off := resets.optional("rateCutOffDaysOffset")):
        return observation
    days, unit = words.tenor(cut_off)
    cut_off.one("dayType").choice({"Business": None})
    if days > 0 or unit != "D" or observation.lockout_days:
        raise cut_off.refusal("is supported only as business days before the period's end, and with no lockout")
    trade.booking.assumptions.append(_CUT_OFF)
    return replace(observation, lockout_days=max(-days - 1, 0))


def day_by_day(stream: Node, rate: Node, index: Conventions, periods: Periods, trade: Confirmation) -> Observation:
    _, compounds = words.index_family(rate.one("floatingRateIndex"))
    terms = rate.optional("calculationParameters")
    stated = _stated_observation(terms, index, trade) if terms else Observation() if compounds else None
    if stated and not stream.optional("resetDates"):
        return stated
    resets = _resets_of(stream, periods, trade)
    frequency, offset = resets.one("resetFrequency"), resets.one("fixingDates")
    is_daily = words.frequency(frequency) == Tenor(1, "D")
    if not is_daily and words.frequency(frequency) != periods.frequency:
        raise frequency.refusal("is neither daily nor the periods' own, which is not supported")
    trade.rules(resets.one("resetDatesAdjustments"))
    days_before = _days_before(offset, trade)
    if stated:
        resets.get("resetRelativeTo", lambda anchor: anchor.choice({"CalculationPeriodEndDate": None}), None)
        # The rate is known on the period's last day, and some write that as one day before its end.
        if days_before > (0 if is_daily else 1):
            raise offset.refusal("is before the end of the period that is compounded; give a lookback instead")
        return _with_cut_off(stated, resets, trade)
    if not (is_daily and (method := rate.optional("averagingMethod"))):
        raise rate.refusal(f"does not say whether {index.name} is compounded or averaged")
    method.choice({"Weighted": None})
    resets.skip("resetRelativeTo")
    _require_own_days(offset, index, trade)
    return _with_cut_off(Observation(is_averaged=True, lookback_days=days_before), resets, trade)
