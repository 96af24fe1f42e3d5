"""A trade's explanation as tables that fit a page or a terminal."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from validator.claims.cash_flows import Line
from validator.models.explaining_payoffs import AT_UPPER_LIMIT

_UNDERLYING = "underlying "
_LIMITS_TITLE = "the total against the highest strike of the replication"


class Shown(NamedTuple):
    """`decimals` is None for text."""

    heading: str
    decimals: int | None
    of: Callable[[Line], Any]


class ShownTable(NamedTuple):
    title: str
    columns: list[Shown]
    rows: list[list[Any]]


_ITEM = Shown("Item", None, lambda line: line.item.removeprefix(_UNDERLYING))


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


def _flow_columns(money: int, has_steps: bool, has_margins: bool) -> list[Shown]:
    return [
        _ITEM,
        *(Shown(name.capitalize(), None, _when(name)) for name in ("start", "end", "payment")),
        Shown("Notional", 0 if money == 2 else 4, lambda line: line.notional if has_steps else None),
        Shown("Rate is", None, lambda line: line.rate_is),
        Shown("Rate (%)", 5, _times("rate", 100)),
        Shown("Gearing", 4, lambda line: line.gearing),
        Shown("Margin (%)", 4, _times("margin", 100) if has_margins else lambda _: None),
        Shown("Accrual", 6, lambda line: line.accrual),
        Shown("Amount", money, lambda line: line.amount),
        Shown("Discount", 8, lambda line: line.discount_factor),
        Shown("Value", money, lambda line: line.value),
    ]


def _option_columns(money: int) -> list[Shown]:
    return [
        _ITEM,
        Shown("Date", None, lambda line: _when("fixing")(line) or _when("start")(line)),
        Shown("Years", 4, lambda line: line.variance_time),
        Shown("Forward (%)", 5, _times("forward", 100)),
        Shown("Strike (%)", 5, _times("strike", 100)),
        Shown("Annuity", money, lambda line: line.annuity),
        Shown("Volatility", None, _volatility),
        Shown("Implied (bp)", 2, _times("implied_normal_volatility", 1e4)),
        Shown("Implied (%)", 3, _times("implied_black_volatility", 100)),
        Shown("Value", money, lambda line: line.value),
        Shown("Uncertainty", money, lambda line: line.uncertainty),
    ]


def _limit_columns(money: int) -> list[Shown]:
    return [Shown("Upper limit (%)", 2, _times("strike", 100)), Shown("Value", money, lambda line: line.value)]


def _flow_title(title: str, flows: Sequence[Line], notionals: set[float], margin: float | None) -> str:
    if all(line.notional is None for line in flows):
        return title
    if len(notionals) == 1:
        title += f", on a notional of {min(notionals):,.15g}"
    return f"{title}, with a margin of {100 * margin:.6g}% over the floating rate" if margin else title


def _option_title(options: Sequence[Line], has_margin: bool) -> str:
    remarks = ["options"]
    if any(line.variance_time != line.expiry for line in options):
        remarks.append("The years are those for which the volatility acts, into each period")
    if has_margin and any(line.strike is not None for line in options):
        remarks.append("The margin is taken off the strike")
    if shifted := {line.volatility_type for line in options} - {None, "black", "normal"}:
        remarks.append(f"The volatility is {str(shifted.pop()).capitalize()}, but the implied one has no shift")
    return ". ".join(remarks)


def tables_of(lines: Sequence[Line]) -> list[ShownTable]:
    """The total closes the options, or else the flows. A column that is empty throughout is left out."""
    *parts, total = lines
    notionals = {line.notional for line in parts if line.notional is not None}
    margins = {line.margin for line in parts if line.margin is not None}
    margin = next(iter(margins)) if len(margins) == 1 else None
    money = 2 if max(map(abs, notionals), default=0) >= 1e4 else 8
    paid = [line for line in parts if line.payment is not None]
    flows = [line for line in paid if not line.item.startswith(_UNDERLYING)]
    brought = [line for line in paid if line.item.startswith(_UNDERLYING)]
    options = [line for line in parts if line.expiry is not None]
    flow_columns = _flow_columns(money, len(notionals) > 1, len(margins) > 1)
    kinds = (
        (_flow_title("cash flows", flows, notionals, margin), flow_columns, flows),
        (_flow_title("the swap that it may bring", brought, notionals, margin), flow_columns, brought),
        (_option_title(options, any(margins)), _option_columns(money), options),
        (_LIMITS_TITLE, _limit_columns(money), [line for line in parts if line.item == AT_UPPER_LIMIT]),
    )
    (options or brought or flows).append(total)
    tables = []
    for title, columns, own in kinds:
        if used := [column for column in columns if any(column.of(line) is not None for line in own)]:
            tables.append(ShownTable(title, used, [[_cell(column, line) for column in used] for line in own]))
    return tables


def _cell(column: Shown, line: Line) -> str | float:
    """A blank stays blank: a dash beside a number would look like its sign."""
    figure = column.of(line)
    return "" if figure is None else figure
