"""What a trade needs beyond its curves, from its terms alone."""

from typing import Literal

from validator.claims.book import Terms
from validator.contracts.contract import Contract, Exercise, FloatingRate, RateOption, Redemption, SwapRate
from validator.contracts.deal import Deal, FloatingCoupon

Need = Literal["swaptions", "caps", "replication", "early exercise"]


def needs_of(trade: Terms) -> frozenset[Need]:
    return frozenset(_of_deal(trade) if isinstance(trade, Deal) else _of_contract(trade))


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
