"""A trade's explanation as two tables that fit a page or a terminal."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from validator.claims.cash_flows import Line

_UNDERLYING = "underlying "


class Shown(NamedTuple):
    """`decimals` is None for text."""

    heading: str
    decimals: int | None
    of: Callable[[Line], Any]


class ShownTable(NamedTuple):
    title: str
    columns: list[Shown]
    rows: list[list[Any]]


def _when(name: str) -> Callable[[Line], str | None]:
    def text(line: Line) -> str | None:
        when = getattr(line, name)
        return f"{when:.6g}" if isinstance(when, float | int) else when and str(when)

    return text


def _times(name: str, factor: float) -> Callable[[Line], float | None]:
    return lambda line: None if getattr(line, name) is None else factor * getattr(line, name)


def _volatility(line: Line) -> str | None:
    if line.volatility is None:
        return None
    return f"{1e4 * line.volatility:.2f} bp" if line.volatility_type == "normal" else f"{line.volatility:.3%}"


def _columns(money: int, has_steps: bool) -> tuple[list[Shown], list[Shown]]:
    """A page has room for only one of the notional and the amount."""
    item, value = (
        Shown("Item", None, lambda line: line.item.removeprefix(_UNDERLYING)),
        Shown("Value", money, lambda line: line.value),
    )
    flows = [
        item,
        *(Shown(name.capitalize(), None, _when(name)) for name in ("start", "end", "payment")),
        Shown("Notional", 0 if money == 2 else 4, lambda line: line.notional if has_steps else None),
        Shown("Rate is", None, lambda line: None if line.rate_is == "fixed" else line.rate_is),
        Shown("Rate (%)", 5, _times("rate", 100)),
        Shown("Accrual", 6, lambda line: line.accrual),
        Shown("Amount", money, lambda line: None if has_steps else line.amount),
        Shown("Discount factor", 8, lambda line: line.discount_factor),
        value,
    ]
    options = [
        item,
        Shown("Start", None, _when("start")),
        Shown("Expiry (years)", 4, lambda line: line.expiry),
        Shown("Forward (%)", 5, _times("forward", 100)),
        Shown("Strike (%)", 5, _times("strike", 100)),
        Shown("Annuity", money, lambda line: line.annuity),
        Shown("Volatility", None, _volatility),
        Shown("Implied (bp)", 2, _times("implied_normal_volatility", 1e4)),
        Shown("Implied Black (%)", 3, _times("implied_black_volatility", 100)),
        value,
    ]
    return flows, options


def tables_of(lines: Sequence[Line]) -> list[ShownTable]:
    """The total closes the last table. A column that is empty throughout is left out."""
    *parts, total = lines
    notionals = {abs(line.notional) for line in parts if line.notional is not None}
    flow_columns, option_columns = _columns(2 if max(notionals, default=0) >= 1e4 else 8, len(notionals) > 1)
    flows = [line for line in parts if line.payment is not None]
    options = [line for line in parts if line.expiry is not None]
    (options or flows).append(total)
    tables = []
    flow_title = "cash flows"
    if any(line.item.startswith(_UNDERLYING) for line in flows):
        flow_title = "the swap that it may bring"
    for title, columns, own in ((flow_title, flow_columns, flows), ("options", option_columns, options)):
        if used := [column for column in columns if any(column.of(line) is not None for line in own)]:
            tables.append(ShownTable(title, used, [[column.of(line) for column in used] for line in own]))
    return tables
