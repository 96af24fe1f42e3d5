"""How the tests of market data name options, quotes and prices."""

from validator.core.naming import term_label
from validator.market.quotes import VolType


def option_id(expiry: float, tenor: float) -> str:
    return f"{term_label(expiry)}x{term_label(tenor)}"


def volatility(vol: float, vol_type: VolType) -> str:
    return f"{1e4 * vol:.6g} bp" if vol_type == "normal" else f"{100 * vol:.6g}%"


def in_bp(rate: float) -> str:
    size = 1e4 * abs(rate)
    return f"{size:,.0f} bp" if size >= 100 else f"{size:.3g} bp"


def in_price(price: float, annuity: float | None) -> str:
    """The size of a price that is given per unit of annuity."""
    of_notional = "" if annuity is None else f", or {in_bp(price * annuity)} of the notional"
    return f"{in_bp(price)} of the annuity{of_notional}"
