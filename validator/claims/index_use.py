"""How a leg reads its index. The legs of a book that do so alike are forecast together."""

from dataclasses import dataclass

from validator.contracts.contract import DAY_BY_DAY, Compounding, FloatingRate, Observation, SwapRate
from validator.contracts.conventions import Conventions, tenor_of


@dataclass(frozen=True)
class IndexUse:
    """`fixed_on` is the index whose fixings apply: a term rate on an overnight index has its own.

    With `swap_tenors`, the rate is that of the index's swap of the first, less that of the second if there is one.
    """

    index: Conventions
    fixed_on: Conventions
    is_compounded: bool
    swap_tenors: tuple[str, ...] = ()
    observation: Observation = DAY_BY_DAY
    daily_margin: float = 0.0
    compounding: Compounding | None = None
    is_in_arrears: bool = False

    @property
    def projected(self) -> Conventions:
        """The index whose curve gives its forwards."""
        return self.index if self.swap_tenors else self.fixed_on

    @property
    def has_convexity(self) -> bool:
        """Its expected rate is not its forward."""
        return bool(self.swap_tenors) or self.is_in_arrears

    @property
    def is_read_daily(self) -> bool:
        """Its days do not multiply out to a ratio of two discount factors."""
        rule = self.observation
        is_misweighed = rule.lookback_days and not rule.is_shifted
        return bool(is_misweighed or rule.lockout_days or rule.is_averaged or self.daily_margin)


def index_use(rate: FloatingRate | SwapRate, period: str) -> IndexUse:
    assert rate.index is not None
    if isinstance(rate, SwapRate):
        tenors = tuple(tenor_of("the swap's tenor", years) for years in rate.tenors)
        return IndexUse(rate.index, rate.index.swap_rate(tenors[0]), False, tenors)
    is_compounded = rate.fixing == "in-arrears-compounded"
    is_term_rate = rate.index.overnight and not is_compounded
    fixed_on = rate.index.term_rate(period) if is_term_rate else rate.index
    terms = rate.observation, rate.daily_margin, rate.compounding, rate.is_in_arrears
    return IndexUse(rate.index, fixed_on, is_compounded, (), *terms)
