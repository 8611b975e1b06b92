"""A chart of a report, and its files: wide ones for the screen, and a PDF for a paper's column."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING, Any

from thetasched.studies.rendering.text_fitting import wrapped
from thetasched.views.charts.figures import save_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Styles = dict[str, dict[str, Any]]


@dataclass(frozen=True)
class Chart:
    """``name`` is that of its files. ``legend`` has the look of each method in it."""

    name: str
    title: str
    note: str
    draw: Callable[[Axes], None]
    legend: Styles


@dataclass(frozen=True)
class _Medium:
    """Inches without the legend, and points."""

    endings: tuple[str, ...]
    width: float
    height: float
    font: float


_MEDIA = (_Medium(("png", "svg"), 8, 4, 10), _Medium(("pdf",), 3.3, 2.4, 8))


def method_styles(labels: Iterable[str]) -> Styles:
    """Marks and dashes tell the methods apart without the colours, as in a grey print."""
    looks = zip(cycle(range(10)), cycle("osD^vPX*<>pdH"), cycle(["-", "--", "-.", ":"]))
    return {
        label: {"color": f"C{colour}", "marker": marker, "linestyle": line}
        for label, (colour, marker, line) in zip(labels, looks, strict=False)
    }


def save_chart(chart: Chart, folder: Path) -> None:
    from matplotlib import rc_context

    for medium in _MEDIA:
        settings: Any = {
            "font.size": medium.font,
            "lines.markersize": 0.55 * medium.font,
            "lines.linewidth": 0.13 * medium.font,
        }
        with rc_context(settings), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from")  # when measuring names
            figure = _figure(chart, medium)
            for ending in medium.endings:
                save_figure(figure, folder / f"{chart.name}.{ending}")


def _figure(chart: Chart, medium: _Medium) -> Figure:
    from matplotlib.figure import Figure  # not pyplot's, or a notebook would show every one
    from matplotlib.layout_engine import ConstrainedLayoutEngine
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    figure = Figure(figsize=(medium.width, medium.height), layout="constrained")
    ax = figure.add_subplot()
    ax.grid(alpha=0.25)
    chart.draw(ax)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_minor_formatter(NullFormatter())
        low, high = axis.get_view_interval()
        if isinstance(axis.get_major_locator(), LogLocator) and high < 100 * low:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))  # there are too few powers of ten
    _add_legend(figure, chart.legend, medium)
    # Laid out once. Left to itself, every file would lay it out again and draw it twice.
    ConstrainedLayoutEngine().execute(figure)
    figure.set_layout_engine(None)
    return figure


def _add_legend(figure: Figure, styles: Styles, medium: _Medium) -> None:
    """Below the axes, with whole names. The figure grows, so that the axes keep their size."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.lines import Line2D
    from matplotlib.textpath import text_to_path

    points = medium.font - 1
    font = FontProperties(size=points)

    def width(text: str) -> float:
        return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0] / points

    room, handle = 72 * medium.width / points - 1, 5  # in ems; a handle with the space around it
    names = [wrapped(" ".join(label.split()), room - handle, width) for label in styles]
    widest = max(width(line) for lines in names for line in lines)
    legend = figure.legend(
        [Line2D([], [], **style) for style in styles.values()],
        ["x"] * len(names),
        loc="outside lower center",
        ncols=max(1, int(room // (widest + handle))),
        frameon=False,
        fontsize=points,
        handlelength=3,
        columnspacing=1,
        labelspacing=0.3,
    )
    # Set afterwards, since a legend drops a label that starts with _ and typesets one with $.
    for text, lines in zip(legend.get_texts(), names, strict=True):
        text.set(text="\n".join(lines), parse_math=False)
    figure.set_figheight(medium.height + legend.get_window_extent().height / figure.dpi)
