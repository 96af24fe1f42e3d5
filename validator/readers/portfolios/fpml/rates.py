"""A stream's floating rate: its index, its stubs and its strikes."""

from dataclasses import replace

from validator.contracts.conventions import Conventions
from validator.contracts.deal import FloatingCoupon, Steps, StubRate
from validator.readers.portfolios.booking import compact, spread_over
from validator.readers.portfolios.fpml import words
from validator.readers.portfolios.fpml.confirmation import Confirmation
from validator.readers.portfolios.fpml.periods import Periods
from validator.readers.portfolios.fpml.resets import day_by_day, fixed_once
from validator.readers.portfolios.nodes import Node

# A thousandth of a percent, to which Euribor is published.
_COARSEST_ROUNDING = 5


def term_index(name: Node, tenor: Node, trade: Confirmation) -> Conventions:
    family, compounds = words.index_family(name)
    length = words.tenor(tenor)
    # A tenor does not turn SOFR into Term SOFR, which has a name of its own.
    is_daily = compounds or ((plain := trade.booking.indices.find(family)) is not None and plain.overnight)
    return trade.booking.index(name, family if is_daily else f"{family}-{length}", trade.currency)


def _index(rate: Node, trade: Confirmation) -> Conventions:
    name = rate.one("floatingRateIndex")
    if tenor := rate.optional("indexTenor"):
        return term_index(name, tenor, trade)
    family, indices = words.index_family(name)[0], trade.booking.indices
    tenors = {index.float_period for index in indices.in_currency(trade.currency)}
    if not indices.find(family) and any(indices.find(f"{family}-{one}") for one in tenors):
        raise rate.refusal(f"has no indexTenor, which {name.text} needs")
    return trade.booking.index(name, family, trade.currency)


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
    index = _index(rate, trade)
    _pass_over_rounding(rate, trade)
    coupon = FloatingCoupon(
        index=index,
        margins=rate.get("spreadSchedule", periods.steps, (0.0,)),
        gearings=rate.get("floatingRateMultiplierSchedule", periods.steps, (1.0,)),
    )
    if index.overnight:
        coupon = replace(coupon, observation=day_by_day(stream, rate, index, periods, trade))
    else:
        coupon = fixed_once(stream, coupon, periods, trade)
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
