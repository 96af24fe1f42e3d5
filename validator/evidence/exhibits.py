"""Figures and tables as plain data, so that a report can be drawn from results.json alone."""

import math
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict


def _finite_or_none(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _as_list(values: Any) -> Any:
    return values.tolist() if hasattr(values, "tolist") else values


# JSON has no NaN or infinity.
Number = Annotated[float | None, BeforeValidator(_finite_or_none)]
Numbers = Annotated[list[Number], BeforeValidator(_as_list)]


class Data(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Series(Data):
    label: str
    x: Numbers
    y: Numbers
    std_error: Numbers | None = None
    style: Literal["line", "points", "line-points", "guide", "faint", "fan"] = "line"
    """The two series of a fan share their label, and are the edges of a shaded range."""


class HeatMap(Data):
    label: str
    columns: list[str]
    rows: list[str]
    values: Annotated[list[Numbers], BeforeValidator(_as_list)]
    decimals: int = 1


class Panel(Data):
    x_label: str
    y_label: str
    title: str = ""
    series: list[Series] = []
    heat_map: HeatMap | None = None
    log_x: bool = False
    log_y: bool = False


class Figure(Data):
    kind: Literal["figure"] = "figure"
    caption: str
    panels: list[Panel]


class Column(Data):
    heading: str
    decimals: int | None = None
    """None leaves text as it is and shows a number to six digits."""


class Table(Data):
    kind: Literal["table"] = "table"
    caption: str
    columns: list[Column]
    rows: list[list[str | Number]]


def table(caption: str, columns: dict[str, int | None], rows: Any) -> Table:
    """`columns` maps each heading to its decimals."""
    return Table(
        caption=caption,
        columns=[Column(heading=heading, decimals=decimals) for heading, decimals in columns.items()],
        rows=[list(row) for row in rows],
    )


def series(label: str, x: Any, y: Any, std_error: Any = None, style: Any = "line") -> Series:
    """A Series from arrays or lists."""
    return Series(label=label, x=x, y=y, std_error=std_error, style=style)
