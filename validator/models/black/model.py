"""Black's and Bachelier's models: each European option is valued alone, from a quoted volatility."""

from dataclasses import dataclass, field
from typing import ClassVar

from validator.core.errors import require_number
from validator.market.curve import Curve
from validator.market.quotes import CapletQuotes, SwaptionQuotes, VolType
from validator.models.model import Model


@dataclass(frozen=True, eq=False)
class FormulaModel(Model):
    """One `volatility` for everything, or else quotes with no smile, used at every strike."""

    curve: Curve
    volatility: float | None = None
    swaptions: SwaptionQuotes | None = field(default=None, kw_only=True)
    caplets: CapletQuotes | None = field(default=None, kw_only=True)
    _dated_caplets: CapletQuotes | None = field(default=None, kw_only=True, repr=False)
    """For dated trades: the same flat quotes, stripped on real dates."""

    _vol_type: ClassVar[VolType]

    def __post_init__(self) -> None:
        if self.volatility is not None:
            require_number("volatility", self.volatility, at_least=0)

    @property
    def _shift(self) -> float:
        return 0.0


@dataclass(frozen=True, eq=False)
class BlackModel(FormulaModel):
    """Each option's rate plus the displacement is lognormal, with its annuity as numeraire.

    Args:
        curve: The discount curve, which also gives the forwards.
        volatility: One for every option: 0.2 is 20% a year.
        swaptions: Quotes of either type, used at every strike if there is no `volatility`.
        caplets: The same for caps and floors. They must be by caplet, and not flat.
        displacement: As a decimal.

    Example:
        >>> import validator as rv
        >>> model = rv.BlackModel(rv.Curve.flat(0.06, period=0.5), 0.2)
        >>> round(rv.price(model, [rv.Swaption(start=1, end=4, period=0.5, strike=0.06)])[0].value, 6)
        0.012202
    """

    displacement: float = field(default=0.0, kw_only=True)

    _vol_type = "black"

    @property
    def _shift(self) -> float:
        return require_number("displacement", self.displacement)


class BachelierModel(FormulaModel):
    """Each option's rate is normal, with its annuity as numeraire.

    Args:
        curve: The discount curve, which also gives the forwards.
        volatility: One for every option: 0.01 is 100 bp a year.
        swaptions: Quotes of either type, used at every strike if there is no `volatility`.
        caplets: The same for caps and floors. They must be by caplet, and not flat.

    Example:
        >>> import validator as rv
        >>> model = rv.BachelierModel(rv.Curve.flat(0.06, period=0.5), 0.012)
        >>> round(rv.price(model, [rv.Swaption(start=1, end=4, period=0.5, strike=0.06)])[0].value, 6)
        0.012223
    """

    _vol_type = "normal"
