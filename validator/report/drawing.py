"""Figures and formulas as SVG, which both the HTML and the PDF embed."""

import io
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import figure as canvas
from matplotlib import mathtext, ticker
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties

from validator.core.errors import shortened
from validator.evidence.exhibits import Figure, HeatMap, Panel
from validator.report.glyphs import typesettable
from validator.report.wording import map_text, number

BAND_STANDARD_ERRORS = 2
_WIDTH_INCHES = 6.7
# Each panel's margins, in inches. Measuring every label to find them would double the time to draw.
_LEFT, _RIGHT, _BELOW, _ABOVE = 0.66, 0.1, 0.44, 0.24
# Okabe and Ito's colours, which suit colour-blind readers. Dashes and markers repeat the distinction.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("-", (0, (5, 1.5)), (0, (5, 1.5, 1, 1.5)), (0, (2, 1)), (0, (8, 1.5)), (0, (3, 1, 1, 1, 1, 1)))
_Cell = tuple[Axes, int, int, str, str]
_MARKERS = "os^Dv*"
_NOTICE = (
    b'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 480 20"><text y="14" font-size="9" '
    b'font-family="DejaVu Sans, Verdana, sans-serif">This picture could not be drawn.</text></svg>'
)
_STYLE: Any = {
    "font.size": 7.5,
    "axes.titlesize": 8,
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "grid.color": "#e3e6ea",
    "grid.linewidth": 0.5,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 3,
    "mathtext.fontset": "stix",
    "svg.hashsalt": "rates-validator",
}


def _svg(drawing: canvas.Figure) -> bytes:
    buffer = io.BytesIO()
    drawing.savefig(buffer, format="svg", transparent=True, metadata={"Date": None, "Creator": None})
    return buffer.getvalue()


def _style(**more: Any) -> Any:
    """Ours alone, whatever the user's matplotlibrc says."""
    defaults = {key: value for key, value in mpl.rcParamsDefault.items() if key != "backend"}
    return mpl.rc_context(defaults | _STYLE | more)


def draw(subject: Figure | str) -> bytes:
    """A figure, or a formula in LaTeX."""
    if isinstance(subject, str):
        return _draw_formula(subject)
    return _draw_figure(Figure.model_validate(map_text(subject.model_dump(), typesettable)))


def draw_or_excuse(subject: Figure | str) -> tuple[bytes, str]:
    """The picture and no problem; or a notice in its place, and the problem."""
    try:
        return draw(subject), ""
    except Exception as error:  # One picture must not cost both reports.
        name = subject if isinstance(subject, str) else subject.caption
        return _NOTICE, f"the picture {shortened(name)} could not be drawn ({type(error).__name__}: {error})"


def _draw_formula(latex: str) -> bytes:
    with _style():
        font, latex = FontProperties(size=10.5), latex.replace(r"\frac", r"\dfrac") if "^{" not in latex else latex
        width, height, depth, *_ = mathtext.MathTextParser("path").parse(f"${latex}$", dpi=72, prop=font)
        drawing = canvas.Figure(figsize=((width + 4) / 72, (height + 4) / 72))
        drawing.text(2 / (width + 4), (depth + 2) / (height + 4), f"${latex}$", fontproperties=font)
        return _svg(drawing)


def _draw_figure(figure: Figure) -> bytes:
    count = len(figure.panels)
    columns = count if count <= 3 else 2
    if columns * max((len(panel.heat_map.columns) for panel in figure.panels if panel.heat_map), default=0) > 20:
        columns = 1  # Side by side, the cells' numbers would run into each other.
    rows = -(-count // columns)
    tallest_map = max((len(panel.heat_map.rows) for panel in figure.panels if panel.heat_map), default=0)
    labels = dict.fromkeys(line.label for panel in figure.panels for line in panel.series)
    across = len(labels) if sum(map(len, labels)) + 8 * len(labels) < 115 else 3
    legend_height = 0.1 + 0.16 * -(-len(labels) // across) if len(labels) > 1 else 0.0
    cell_width, cell_height = (
        _WIDTH_INCHES / columns,
        min(0.8 + 0.15 * tallest_map if tallest_map else 2.35, 8.5 / rows),
    )
    height = rows * cell_height + legend_height
    # Labels can hold a user's text, in which a dollar sign is only a dollar sign.
    with _style(**{"text.parse_math": False}):
        drawing = canvas.Figure(figsize=(_WIDTH_INCHES, height))
        looks: dict[str, int] = {}
        legend: dict[str, Any] = {}
        cells: list[_Cell] = []
        for place, panel in enumerate(figure.panels):
            left, bottom = place % columns * cell_width + _LEFT, height - (place // columns + 1) * cell_height + _BELOW
            wide, high = cell_width - _LEFT - _RIGHT, cell_height - _BELOW - _ABOVE
            axes = drawing.add_axes((left / _WIDTH_INCHES, bottom / height, wide / _WIDTH_INCHES, high / height))
            axes.set(title=panel.title, xlabel=panel.x_label, ylabel=panel.y_label)
            axes.xaxis.set_label_coords(0.5, (0.18 - _BELOW) / high)
            axes.yaxis.set_label_coords((0.15 - _LEFT) / wide, 0.5)
            if panel.heat_map:
                cells += _draw_heat_map(axes, panel.heat_map)
            else:
                legend |= _draw_series(axes, panel, looks)
        if len(legend) > 1:
            drawing.legend(legend.values(), legend, loc="lower center", ncols=across, handlelength=3, borderaxespad=0)
        svg = _svg(drawing)
    return svg.replace(b"</svg>", "".join(_cell_text(cell, 72 * height) for cell in cells).encode() + b"</svg>")


def _cell_text(cell: _Cell, height: float) -> str:
    """Written straight into the SVG: matplotlib takes a millisecond for each text, and there are thousands."""
    axes, column, row, text, colour = cell
    x, y = axes.transData.transform((column + 0.5, row + 0.5)) * 72 / axes.figure.dpi
    width = axes.bbox.width * 72 / axes.figure.dpi / axes.get_xlim()[1]
    font = f'font-family="DejaVu Sans, Verdana, sans-serif" font-size="{min(6, width / 3.3):.1f}" text-anchor="middle"'
    return f'<text x="{x:.1f}" y="{height - y + 2.1:.1f}" {font} fill="{colour}">{text}</text>'


def _draw_series(axes: Axes, panel: Panel, looks: dict[str, int]) -> dict[str, Any]:
    legend: dict[str, Any] = {}
    axes.grid(visible=True)
    axes.set_axisbelow(True)
    edges = [line for line in panel.series if line.style == "fan"]
    for depth, (low, high) in enumerate(zip(edges[::2], edges[1::2], strict=True), 1):
        shade = _COLOURS[0], 0.12 * depth
        x, lows, highs = (np.array(values, float) for values in (low.x, low.y, high.y))
        legend[low.label] = axes.fill_between(x, lows, highs, color=shade, linewidth=0)
    for line in (one for one in panel.series if one.style != "fan"):
        x, y = np.array(line.x, float), np.array(line.y, float)
        style: dict[str, Any]
        if line.style == "guide":
            style = {"color": "#333333", "linestyle": (0, (1, 1.5)), "linewidth": 1}
        elif line.style == "faint":
            style = {"color": _COLOURS[0], "alpha": 0.35, "linewidth": 0.5}
        else:
            look = looks.setdefault(line.label, len(looks)) % len(_COLOURS)
            style = {
                "color": _COLOURS[look],
                "linestyle": "none" if line.style == "points" else _DASHES[look],
                "marker": _MARKERS[look] if "points" in line.style else None,
            }
        (legend[line.label],) = axes.plot(x, y, **style)
        if line.std_error is not None:
            band = BAND_STANDARD_ERRORS * np.array(line.std_error, float)
            if line.style == "points":
                axes.vlines(x, y - band, y + band, color=style["color"], linewidth=0.7)
            else:
                axes.fill_between(x, y - band, y + band, color=style["color"], alpha=0.18, linewidth=0)
    for logarithmic, set_scale, axis in (
        (panel.log_x, axes.set_xscale, axes.xaxis),
        (panel.log_y, axes.set_yscale, axes.yaxis),
    ):
        if logarithmic:
            set_scale("log")
            axis.set_major_formatter(lambda value, _: number(value, 0 if value >= 1 else None))
            axis.set_minor_locator(ticker.NullLocator())
    if panel.log_x and (ticks := np.array(panel.series[0].x, float)).max() < 10 * ticks.min():
        axes.set_xticks(ticks)
    return legend


def _draw_heat_map(axes: Axes, heat_map: HeatMap) -> list[_Cell]:
    values = np.array(heat_map.values, float)
    largest = float(np.nanmax(np.abs(values), initial=0)) or 1.0
    signed = bool((values < 0).any())
    low = -largest if signed else min(np.nanmin(values, initial=largest), largest - 10.0 ** (1 - heat_map.decimals))
    mesh = axes.pcolormesh(
        values, cmap="RdBu_r" if signed else "Blues", vmin=low, vmax=largest, edgecolors="white", linewidth=0.3
    )
    stride = -(-len(heat_map.columns) // 15)
    axes.set_xticks(np.arange(len(heat_map.columns))[::stride] + 0.5, heat_map.columns[::stride])
    axes.set_yticks(np.arange(len(heat_map.rows)) + 0.5, heat_map.rows)
    axes.invert_yaxis()
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    axes.set_title(": ".join(filter(None, (axes.get_title(), heat_map.label))))
    if stride > 1:
        axes.figure.colorbar(mesh, ax=axes)
        return []
    strengths = np.abs(values) / largest if signed else (values - low) / (largest - low or 1)
    return [
        (axes, column, row, number(value, heat_map.decimals), "white" if strengths[row, column] > 0.6 else "black")
        for (row, column), value in np.ndenumerate(values)
        if np.isfinite(value)
    ]
