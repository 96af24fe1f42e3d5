"""What a smile leaves open about a coupon on a swap rate."""

from dataclasses import dataclass
from typing import Literal, get_args

from validator.core.errors import InputError, as_typed, located, require_choice, require_number
from validator.core.spec import Spec

SwapRateMap = Literal["linear", "standard"]
Marginals = Literal["reweighted", "shifted"]

USUAL_UPPER_LIMIT, LOWEST_USUAL_LIMIT = 2.0, 0.5
# The standard map has a pole near -100%.
USUAL_LOWER_LIMIT, LEAST_LOWER_LIMIT = -0.5, -0.9
SHOWN_LIMITS = (0.1, 0.2, 0.5, 1.0, 2.0)


@dataclass(frozen=True, kw_only=True)
class CmsReplication:
    """How coupons on swap rates are valued from swaption smiles. Where a choice is left out, `price` takes the first
    that is named here, and `check` judges against the range of the sound ones.

    Args:
        map: How the payment's discount factor moves with the swap rate: "linear", or Hagan's "standard".
        mean_reversion: Of the linear map, a year.
        upper_limit: The highest strike of the replication, as a decimal: 2 by default, and from 0.5 up in a range.
        lower_limit: The lowest, if the model's floor is below it: -0.5 by default, and down to -0.9 in a range.
        correlation: Of the two rates of a spread option, in a Gaussian copula. It has no default.
        marginals: Of those rates: "reweighted" by the map, or only "shifted" to their CMS rates.

    Example:
        >>> import validator as rv
        >>> cms = rv.CmsReplication(map="standard", upper_limit=0.5)
        >>> model = rv.BlackModel(rv.Curve.flat(0.04, period=1), 0.25, cms=cms)
        >>> round(rv.price(model, [rv.CmsSwap(start=10, end=11, period=1, strike=0.04, swap_tenor=10)])[0].value, 5)
        0.00371
    """

    map: SwapRateMap | None = None
    mean_reversion: float = 0.0
    upper_limit: float | None = None
    lower_limit: float | None = None
    correlation: float | None = None
    marginals: Marginals | None = None

    def __post_init__(self) -> None:
        for name, choices in (("map", SwapRateMap), ("marginals", Marginals)):
            if getattr(self, name) is not None:
                require_choice(name, getattr(self, name), get_args(choices))
        if abs(require_number("mean_reversion", self.mean_reversion)) > 1:
            raise InputError(f"mean_reversion is {as_typed(self.mean_reversion)}, but is a decimal: 3% is 0.03")
        if self.mean_reversion and self.map == "standard":
            raise InputError("the standard map has no mean_reversion")
        if self.upper_limit is not None and require_number("upper_limit", self.upper_limit, above=0) > 5:
            raise InputError(f"upper_limit is {as_typed(self.upper_limit)}, but is a decimal: 20% is 0.2")
        if self.lower_limit is not None:
            require_number("lower_limit", self.lower_limit, at_least=LEAST_LOWER_LIMIT)
        if self.correlation is not None and abs(require_number("correlation", self.correlation)) > 1:
            raise InputError(f"correlation is {as_typed(self.correlation)}, but must be from -1 to 1")

    @property
    def _limits(self) -> tuple[float, float]:
        return (
            USUAL_LOWER_LIMIT if self.lower_limit is None else self.lower_limit,
            self.upper_limit or USUAL_UPPER_LIMIT,
        )


class CmsSpec(Spec):
    """`cms` in a job's [model]."""

    map: SwapRateMap | None = None
    mean_reversion: float = 0.0
    upper_limit: float | None = None
    lower_limit: float | None = None
    correlation: float | None = None
    marginals: Marginals | None = None

    def build(self) -> CmsReplication:
        with located("cms"):
            return CmsReplication(**self.model_dump())
