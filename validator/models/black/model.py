"""Black's and Bachelier's models: each European option is valued alone, from a quoted volatility."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

from validator.claims.quoted_blend import QuotedTerms
from validator.core.errors import require_number
from validator.market.quotes import CapletQuotes, SwaptionQuotes, VolType
from validator.market.smile_quotes import CapSurface, StrikeQuotes, SwaptionCube
from validator.market.snapshot import Part, Snapshot
from validator.models.smile.model import SmileModel
from validator.models.smile.quoted import MarketSmiles


@dataclass(frozen=True, eq=False)
class FormulaModel(SmileModel):
    """One `volatility` for everything, or else quotes. Those with no smile are used at every strike."""

    volatility: float | None = None
    swaptions: SwaptionQuotes | SwaptionCube | None = field(default=None, kw_only=True)
    caplets: CapletQuotes | CapSurface | None = field(default=None, kw_only=True)
    _dated_caplets: CapletQuotes | None = field(default=None, kw_only=True, repr=False)
    """For dated trades: the same flat quotes, stripped on real dates."""
    _market_smiles: MarketSmiles | None = field(default=None, kw_only=True, repr=False)
    """A job's, which knows the quotes' conventions."""
    _quoted_terms: QuotedTerms | None = field(default=None, kw_only=True, repr=False)
    """Those conventions, for a model that is fitted to each trade."""

    _vol_type: ClassVar[VolType]
    _prices = "Black's and Bachelier's models price"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.volatility is not None:
            require_number("volatility", self.volatility, at_least=0)

    @cached_property
    def _smiles(self) -> MarketSmiles:
        if self.volatility is not None:
            return MarketSmiles()
        given: dict[Part, object] = {("cube", None): self.swaptions, ("cap surface", None): self.caplets}
        parts = {part: quotes for part, quotes in given.items() if isinstance(quotes, StrikeQuotes)}
        return self._market_smiles or MarketSmiles.of(Snapshot.of(self.curve, parts))

    @property
    def _shift(self) -> float:
        return 0.0


@dataclass(frozen=True, eq=False)
class BlackModel(FormulaModel):
    """Each option's rate plus the displacement is lognormal, with its annuity as numeraire.

    Args:
        curve: The discount curve, which also gives the forwards.
        volatility: One for every option: 0.2 is 20% a year.
        swaptions: If there is no `volatility`: a cube, or at-the-money quotes for every strike. Either type serves.
        caplets: The same for caps and floors: a surface, or quotes by caplet that are not flat.
        cms: How coupons on swap rates are valued.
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
        swaptions: If there is no `volatility`: a cube, or at-the-money quotes for every strike. Either type serves.
        caplets: The same for caps and floors: a surface, or quotes by caplet that are not flat.
        cms: How coupons on swap rates are valued.

    Example:
        >>> import validator as rv
        >>> model = rv.BachelierModel(rv.Curve.flat(0.06, period=0.5), 0.012)
        >>> round(rv.price(model, [rv.Swaption(start=1, end=4, period=0.5, strike=0.06)])[0].value, 6)
        0.012223
    """

    _vol_type = "normal"
