"""A chart of a report, and its files: wide ones for the screen, and a PDF for a paper's column."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING, Any

from thetasched.studies.rendering.text_fitting import wrapped
from thetasched.views.charts.figures import save_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.legend import Legend

Styles = dict[str, dict[str, Any]]


@dataclass(frozen=True)
class Panel:
    """``styles`` has the look of each method in it."""

    title: str
    styles: Styles


Layout = Sequence[Panel]


@dataclass(frozen=True)
class Chart:
    """``name`` is that of its files. ``draw`` fills one panel; all have the same scales."""

    name: str
    title: str
    note: str
    draw: Callable[[Axes, Styles], None]
    panels: Layout
    key: Mapping[str, dict[str, Any]] = field(default_factory=dict)
    """Further entries of each legend, which explain marks where the note does not travel."""


@dataclass(frozen=True)
class _Medium:
    """Inches of a panel without its legend, and points."""

    endings: tuple[str, ...]
    width: float
    height: float
    font: float
    width_of_two: float
    """Of each of two panels side by side."""


_MEDIA = (_Medium(("png", "svg"), 8, 4, 10, 5), _Medium(("pdf",), 3.3, 2.4, 8, 3.3))


def method_styles(labels: Iterable[str]) -> Styles:
    """Marks and dashes tell the methods apart without the colours, as in a grey print."""
    looks = zip(cycle(range(10)), cycle("osD^vPX*<>pdH"), cycle(["-", "--", "-.", ":"]))
    return {
        label: {"color": f"C{colour}", "marker": marker, "linestyle": line}
        for label, (colour, marker, line) in zip(labels, looks, strict=False)
    }


def showing(layout: Layout, labels: Container[str], **changes: Any) -> Layout:
    """The panels that have any of these methods, with only those."""
    narrowed = (
        Panel(
            panel.title, {key: own | changes for key, own in panel.styles.items() if key in labels}
        )
        for panel in layout
    )
    return [panel for panel in narrowed if panel.styles]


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
    """Panels in two columns, each above its legend. The figure grows to hold those."""
    from matplotlib.figure import Figure  # not pyplot's, or a notebook would show every one
    from matplotlib.layout_engine import ConstrainedLayoutEngine
    from matplotlib.transforms import blended_transform_factory

    columns = min(2, len(chart.panels))
    rows = -(-len(chart.panels) // columns)
    width = medium.width if columns == 1 else medium.width_of_two
    height = min(medium.height, 0.75 * width)
    figure = Figure(figsize=(columns * width, height))
    grid = figure.add_gridspec(2 * rows, columns)
    axes: list[Axes] = []
    legend_heights = [0.0] * rows
    for index, panel in enumerate(chart.panels):
        row, column = divmod(index, columns)
        first = axes[0] if axes else None
        axes.append(ax := figure.add_subplot(grid[2 * row, column], sharex=first, sharey=first))
        ax.grid(alpha=0.25)
        ax.set_title(panel.title, fontsize=medium.font, parse_math=False)
        chart.draw(ax, panel.styles)
        below = figure.add_subplot(grid[2 * row + 1, column])
        below.set_axis_off()
        legend = _legend(below, {**panel.styles, **chart.key}, width, medium.font - 1)
        across = blended_transform_factory(figure.transFigure, below.transAxes)
        legend.set_bbox_to_anchor(((column + 0.5) / columns, 1), across)
        inches = legend.get_window_extent().height / figure.dpi
        legend_heights[row] = max(legend_heights[row], inches)
    _label_ticks(axes[0])
    around = 4.5 * medium.font / 72  # ticks, labels and padding
    grid.set_height_ratios([part for own in legend_heights for part in (height - around, own)])
    titles = rows * 2 * medium.font / 72 * any(panel.title for panel in chart.panels)
    figure.set_figheight(rows * height + sum(legend_heights) + titles)
    # Laid out once. Left to itself, every file would lay it out again and draw it twice.
    ConstrainedLayoutEngine(hspace=0).execute(figure)
    return figure


def _label_ticks(ax: Axes) -> None:
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, NullLocator

    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_minor_formatter(NullFormatter())
        if len(ax.figure.axes) > 2:  # in many panels, minor ticks take most of the time
            axis.set_minor_locator(NullLocator())
        low, high = axis.get_view_interval()
        if isinstance(axis.get_major_locator(), LogLocator) and high < 100 * low:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))  # there are too few powers of ten


def _legend(ax: Axes, styles: Styles, inches: float, points: float) -> Legend:
    """With whole names, in as many columns as fit."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.lines import Line2D
    from matplotlib.textpath import text_to_path

    font = FontProperties(size=points)

    def width(text: str) -> float:
        return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0] / points

    room, handle = 72 * inches / points - 1, 5  # in ems; a handle with the space around it
    names = [wrapped(" ".join(label.split()), room - handle, width) for label in styles]
    widest = max(width(line) for lines in names for line in lines)
    legend = ax.legend(
        [Line2D([], [], **style) for style in styles.values()],
        ["x"] * len(names),
        loc="upper center",
        ncols=max(1, int(room // (widest + handle))),
        frameon=False,
        fontsize=points,
        handlelength=3,
        columnspacing=1,
        labelspacing=0.3,
        borderaxespad=0,
    )
    legend.set_in_layout(False)
    # Set afterwards, since a legend drops a label that starts with _ and typesets one with $.
    for text, lines in zip(legend.get_texts(), names, strict=True):
        text.set(text="\n".join(lines), parse_math=False)
    return legend
