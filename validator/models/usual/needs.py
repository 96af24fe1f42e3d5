"""What a trade needs beyond its curves, from its terms alone."""

from collections.abc import Iterator
from typing import Literal

from validator.claims.book import Terms
from validator.contracts.contract import Contract, Exercise, FloatingRate, RateOption, Redemption, SwapRate
from validator.contracts.conventions import Conventions
from validator.contracts.deal import Deal, FloatingCoupon

Need = Literal["swaptions", "caps", "replication", "early exercise"]


def needs_of(trade: Terms) -> frozenset[Need]:
    return frozenset(_of_deal(trade) if isinstance(trade, Deal) else _of_contract(trade))


def is_settled_by_par_yield(trade: Terms) -> bool:
    terms = trade.option if isinstance(trade, Deal) else trade
    return terms is not None and terms.settlement == "cash-par-yield"


def option_indices(trade: Terms) -> Iterator[tuple[Literal["swaption", "cap"], Conventions]]:
    """The index under each of its options, with the kind of quotes that it needs. For CMS it is the swap's."""
    if isinstance(trade, Deal):
        if trade.option and trade.quoted_on:
            yield "swaption", trade.quoted_on
        for coupon in (leg.coupon for leg in trade.legs if isinstance(leg.coupon, FloatingCoupon)):
            if trade.option or coupon.swap_tenors:
                yield "swaption", coupon.index
            elif coupon.in_arrears or coupon.caps or coupon.floors:
                yield "cap", coupon.index
        return
    for leg in trade.legs:
        rate = leg.coupon.rate if isinstance(leg.coupon, RateOption) else leg.coupon
        if isinstance(rate, SwapRate | FloatingRate) and rate.index:
            if trade.exercise or isinstance(rate, SwapRate):
                yield "swaption", rate.index
            elif rate is not leg.coupon:
                yield "cap", rate.index


def swaption_index(trade: Terms) -> Conventions | None:
    return next((index for kind, index in option_indices(trade) if kind == "swaption"), None)


def _of_contract(contract: Contract) -> list[Need]:
    exercise = contract.exercise
    if isinstance(exercise, Exercise | Redemption):
        return ["swaptions" if isinstance(exercise, Exercise) and exercise.style == "european" else "early exercise"]
    needs: list[Need] = []
    for coupon in (leg.coupon for leg in contract.legs):
        rate = coupon.rate if isinstance(coupon, RateOption) else coupon
        if isinstance(rate, SwapRate):
            needs += ["swaptions", "replication"]
        elif isinstance(rate, FloatingRate) and rate is not coupon:
            needs.append("caps")
    return needs


def _of_deal(deal: Deal) -> list[Need]:
    coupons = [leg.coupon for leg in deal.legs if isinstance(leg.coupon, FloatingCoupon)]
    if deal.option:
        # No swaption is quoted on a bond.
        return ["swaptions" if deal.option.style == "european" and coupons else "early exercise"]
    needs: list[Need] = []
    for coupon in coupons:
        if coupon.swap_tenors or coupon.in_arrears:
            needs += ["swaptions" if coupon.swap_tenors else "caps", "replication"]
        elif coupon.caps or coupon.floors:
            needs.append("caps")
    return needs
