"""Values a book from each rate's own smile: Europeans, digitals, and coupons on swap rates."""

import math
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self, TypeVar

import numpy as np

from validator.claims.claim import Claim, Payments
from validator.claims.smile_payoffs import LEAST_GAIN, Digitals, SwapRateCoupons
from validator.claims.underlyings import Underlyings
from validator.core.arrays import SAME_TIME, Floats, Integers, in_batches
from validator.core.errors import InputError
from validator.market.caplet_smiles import Tilt
from validator.market.curve import Curve
from validator.market.quotes import VolType
from validator.models.engine import Engine, Variant
from validator.models.model import Method
from validator.models.smile.coupons import CouponPricer
from validator.models.smile.digitals import chances
from validator.models.smile.model import SmileModel
from validator.models.smile.replication import NODES
from validator.models.smile.settings import LEAST_LOWER_LIMIT, LOWEST_USUAL_LIMIT, SHOWN_LIMITS, CmsReplication
from validator.models.smile.smiles import Priced, RateKind, Smiles
from validator.models.valuation import Valuation

OwnModel = TypeVar("OwnModel", bound=SmileModel)
# Each coupon needs its smile at hundreds of strikes, so only about this many are worked on at once.
_COUPONS_AT_ONCE = 400
INTERPOLATION = "interpolating the quotes, or going beyond them"


@dataclass(frozen=True)
class Lean:
    """How a variant departs from the engine's own way."""

    quotes: int = 0
    """So many times its doubt is added to each volatility that comes from quotes."""
    tilt: Tilt = "level"
    digital_side: int = 0
    nodes: int = NODES
    cms: CmsReplication | None = None


def _has_coupons(claim: Claim) -> bool:
    return isinstance(claim.payoff, SwapRateCoupons)


def _has_spreads(claim: Claim) -> bool:
    return isinstance(claim.payoff, SwapRateCoupons) and claim.payoff.is_spread


def is_on_caplets(claim: Claim) -> bool:
    if isinstance(claim.payoff, SwapRateCoupons):
        return claim.payoff.period is not None
    return (options := claim.options_on_rates) is not None and options.strip


class SmileEngine(Engine[OwnModel]):
    """A subclass gives the `smiles`."""

    batch_size = 2500

    def __init__(self, model: OwnModel, method: Method | None = None) -> None:
        super().__init__(model, method)
        self.lean = Lean()
        self._tried: dict[Claim, list[float]] = {}
        """The value and the error of each claim that `refusals` has valued."""

    def __getstate__(self) -> dict[str, Any]:
        """A copy starts afresh."""
        return vars(self) | {"_tried": {}}

    @abstractmethod
    def smiles(self, under: Underlyings, kind: RateKind) -> Smiles: ...

    def leaning(self, **changes: Any) -> Self:
        other = copy(self)
        other.lean = replace(self.lean, **changes)
        return other

    def require(self, claim: Claim) -> None:
        self._values([claim])

    def refusals(self, claims: Sequence[Claim]) -> dict[int, str]:
        """Valuing is the test. A batch is split only if it holds a refusal, and the values are kept."""
        refused, waiting = {}, self.batches(claims)
        while waiting:
            batch = [place for place in waiting.pop() if claims[place].needs_model]
            try:
                own = [claims[place] for place in batch]
                self._tried.update(zip(own, np.column_stack(self._values(own)).tolist(), strict=True))
            except InputError as error:
                if len(batch) == 1:
                    refused[batch[0]] = str(error)
                else:
                    waiting += in_batches(batch, math.isqrt(len(batch)))
        return refused

    def value_modelled(self, claims: Sequence[Claim], greeks: bool) -> list[Valuation]:
        each = zip(*(column.tolist() for column in self._values(claims)), strict=True)
        return [Valuation._by_formula(value, error) for value, error in each]

    def value(self, claims: Sequence[Claim], greeks: bool = False) -> list[Valuation]:
        """A book's values are put into money as one array, which costs far less than one by one."""
        if greeks:
            return super().value(claims, greeks)
        parts, notionals = np.array([(claim.curve_value, claim.notional) for claim in claims], float).reshape(-1, 2).T
        modelled, errors = [place for place, claim in enumerate(claims) if claim.needs_model], np.zeros(len(claims))
        values, errors[modelled] = self._recalled([claims[place] for place in modelled])
        parts[modelled] += values
        with np.errstate(over="ignore"):
            each = zip((parts * notionals).tolist(), (errors * np.abs(notionals)).tolist(), strict=True)
        return [Valuation._by_formula(value, error) for value, error in each]

    def quoted_volatilities(self, claim: Claim) -> tuple[VolType, float, Floats] | None:
        if claim.options_on_rates is None or _has_coupons(claim):
            return None
        under = Underlyings.of_claims([claim], self.model.curve)
        found = self.smiles(under, _kind_of([claim])).volatilities(under.strikes[:, None])
        return found and (found[0], found[1], found[2][:, 0])

    def at_the_money(self, claim: Claim) -> float | None:
        if claim.plain_options is None or not self.has_smile(claim):
            return None
        under, kind = Underlyings.of_claims([claim], self.model.curve), _kind_of([claim])
        if quoted := self.smiles(under, kind).volatilities(under.rates[:, None]):
            values = under.values(quoted[0], quoted[1], quoted[2][:, 0])
        else:
            straddles = self.option_values(replace(under, strikes=under.rates), kind).values / under.annuities
            values = under.values(
                "normal", 0.0, straddles * np.sqrt(math.tau / np.maximum(under.variance_times, SAME_TIME))
            )
        return (float(values.sum()) + claim.curve_value) * claim.notional

    def values_of_parts(self, claim: Claim) -> Priced:
        return self._parts([claim])[1]

    def _recalled(self, claims: Sequence[Claim]) -> Priced:
        if not all(claim in self._tried for claim in claims):
            return self._values(claims)
        return Priced(*np.array([self._tried[claim] for claim in claims]).reshape(-1, 2).T)

    def _values(self, claims: Sequence[Claim]) -> Priced:
        payments: dict[int, Payments] = {}
        alike: dict[tuple[Any, ...], list[int]] = defaultdict(list)
        for place, claim in enumerate(claims):
            if isinstance(payoff := claim.payoff, SwapRateCoupons):
                alike["coupons", claim.is_dated, payoff.period, *(one.dates.shape[1] for one in payoff.under)].append(
                    place
                )
                if payoff.other_leg[0].size:
                    payments[place] = Payments(*payoff.other_leg)
            elif (options := claim.options_on_rates) is None and claim.payments:
                payments[place] = claim.payments
            elif options is None or claim.payments or not (options.strip or len(options.times) == 1):
                raise InputError(
                    f"{self.model._prices} only fixed payments, caps, floors, European swaptions, digitals and CMS"
                )
            else:
                alike[isinstance(payoff, Digitals), options.strip, claim.is_dated].append(place)
        values, errors = np.zeros((2, len(claims)))
        if payments:
            values[list(payments)] = _present_values(list(payments.values()), self.model.curve)
        for places in (batch for group in alike.values() for batch in _in_turn(group, claims)):
            owners, parts = self._parts([claims[place] for place in places])
            values[places] += np.bincount(owners, parts.values)
            errors[places] = np.bincount(owners, parts.errors)
        return Priced(values, errors)

    def _parts(self, claims: Sequence[Claim]) -> tuple[Integers, Priced]:
        """Of claims that are alike: the owner and the value of each option or coupon."""
        kind = _kind_of(claims)
        if book := [claim.payoff for claim in claims if isinstance(claim.payoff, SwapRateCoupons)]:
            return self._coupons(book, kind)
        under = Underlyings.of_claims(claims, self.model.curve)
        if payouts := [claim.payoff.payout for claim in claims if isinstance(claim.payoff, Digitals)]:
            sizes, (values, errors) = under.annuities * np.array(payouts)[under.owners], self._chances(under, kind)
            return under.owners, Priced(sizes * values, sizes * errors)
        return under.owners, self.option_values(under, kind)

    def option_values(self, under: Underlyings, kind: RateKind) -> Priced:
        values, errors = self.smiles(under, kind).time_values(under.strikes[:, None])
        intrinsic = np.maximum(under.signs * (under.rates - under.strikes), 0)
        return Priced(under.annuities * (intrinsic + values[:, 0]), under.annuities * errors[:, 0])

    def kinds_of(self, claims: Sequence[Claim]) -> Iterator[tuple[list[int], RateKind]]:
        """The places of the claims with plain options that `option_values` can take together."""
        for is_strip in (False, True):
            if places := [k for k, one in enumerate(claims) if one.options and one.options.strip == is_strip]:
                yield places, _kind_of([claims[k] for k in places])

    def _chances(self, under: Underlyings, kind: RateKind) -> Priced:
        strikes, signs = under.strikes[:, None], under.signs[:, None]
        values, errors = chances(self.smiles(under, kind), strikes, signs, self.lean.digital_side)
        is_in_the_money = under.signs * (under.rates - under.strikes) > LEAST_GAIN
        return Priced(np.where(under.variance_times > SAME_TIME, values[:, 0], is_in_the_money), errors[:, 0])

    def _coupons(self, book: Sequence[SwapRateCoupons], kind: RateKind) -> tuple[Integers, Priced]:
        curve, settings = self.model.curve, self.lean.cms or self.model.cms
        pricer = CouponPricer(book, curve, partial(self.smiles, kind=kind), settings, self.lean.nodes)
        sizes = np.concatenate([one.amounts for one in book]) * curve.discount(pricer.paid)
        rates, errors = pricer.expected_rates()
        owners = np.repeat(np.arange(len(book)), [len(one.paid) for one in book])
        return owners, Priced(sizes * rates, np.abs(sizes) * errors)

    def variants(self) -> list[Variant]:
        cms = self.lean.cms or self.model.cms
        found = [Variant("the quadrature", self.leaning(nodes=3 * NODES), _has_coupons)]
        if cms.map is None:
            standard = replace(cms, map="standard", mean_reversion=0.0)
            found.append(Variant("the swap-rate map", self.leaning(cms=standard), _has_coupons, "cms.map"))
        if cms.upper_limit is None:
            shorter = self.leaning(cms=replace(cms, upper_limit=LOWEST_USUAL_LIMIT))
            found.append(Variant("the replication's upper limit", shorter, _has_coupons, "cms.upper_limit"))
        if cms.lower_limit is None:
            longer = self.leaning(cms=replace(cms, lower_limit=LEAST_LOWER_LIMIT))
            found.append(Variant("the replication's lower limit", longer, _has_coupons, "cms.lower_limit"))
        if cms.marginals is None:
            shifted = self.leaning(cms=replace(cms, marginals="shifted"))
            found.append(Variant("the rates' own distributions", shifted, _has_spreads, "cms.marginals"))
        return found

    def variants_of_quotes(self, is_from_quotes: Callable[[Claim], bool]) -> list[Variant]:
        """For the claims that it values on a cube's or a surface's own smiles."""

        def is_stripped(claim: Claim) -> bool:
            return is_on_caplets(claim) and is_from_quotes(claim)

        def is_digital(claim: Claim) -> bool:
            return isinstance(claim.payoff, Digitals) and is_from_quotes(claim)

        return [
            *(Variant(INTERPOLATION, self.leaning(quotes=side), is_from_quotes) for side in (-1, 1)),
            *(Variant("stripping the caps", self.leaning(tilt=tilt), is_stripped) for tilt in ("backward", "forward")),
            *(Variant("the smile's kinks", self.leaning(digital_side=side), is_digital) for side in (-1, 1)),
        ]

    def at_upper_limits(self) -> dict[float, Self]:
        cms = self.model.cms
        limits = sorted({*SHOWN_LIMITS, cms.upper_limit or SHOWN_LIMITS[-1]})
        return {limit: self.leaning(cms=replace(cms, upper_limit=limit)) for limit in limits}


def _kind_of(claims: Sequence[Claim]) -> RateKind:
    """They are alike."""
    first = claims[0]
    if not is_on_caplets(first):
        return RateKind(False, first.is_dated, is_coupon=_has_coupons(first))
    periods = (options.period for claim in claims if (options := claim.options_on_rates))
    return RateKind(True, first.is_dated, tuple(dict.fromkeys(one for one in periods if one is not None)))


def _in_turn(places: list[int], claims: Sequence[Claim]) -> Iterator[list[int]]:
    counts = [len(payoff.paid) for place in places if isinstance(payoff := claims[place].payoff, SwapRateCoupons)]
    return in_batches(places, max(_COUPONS_AT_ONCE * len(counts) // sum(counts), 1) if counts else len(places))


def _present_values(book: Sequence[Payments], curve: Curve) -> Floats:
    owners = np.repeat(np.arange(len(book)), [len(one.dates) for one in book])
    bonds = curve.discount(np.concatenate([one.dates for one in book]))
    return np.bincount(owners, np.concatenate([one.amounts for one in book]) * bonds).astype(float)
