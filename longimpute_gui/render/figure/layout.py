"""The layout of a figure: titles, ticks, the legend and the grid of panels.

matplotlib's constrained layout would replace only the margins. It neither wraps text to its
room, nor thins ticks, nor chooses a legend's columns, and a long axis title runs into the
figure's. It also measures every tick twice, so drawing takes half as long again, and twice as
long with many panels.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.markers import TICKLEFT
from matplotlib.transforms import Bbox

from longimpute_gui.render.figure.appearance import LINE_SPACING, Appearance, Font
from longimpute_gui.render.figure.corners import Envelope
from longimpute_gui.render.figure.legend import Entry
from longimpute_gui.render.figure.legend_layout import (
    LegendLayout,
    Place,
    add_legend,
    inside_layouts,
    outside_layout,
)
from longimpute_gui.render.figure.rows import AxisRow, draw_rows, in_points, rows_height
from longimpute_gui.render.figure.ticks import Span, Ticks

_EDGE = 4.0
_TICK = 3.0
_TICK_GAP = 2.5
_SLANT = 40  # degrees
_SMALLEST_PLOT = 12.0
_INSET = 6.0  # of a legend inside the axes

TickMaker = Callable[[float, Font], Ticks]  # from the length of the axis and the labels' type


@dataclass(frozen=True)
class Labels:
    title: str
    x_title: str
    y_title: str
    panel_titles: Sequence[str]  # empty for a single chart
    legend_title: str
    legend_place: str
    entries: list[Entry]
    rows_above: Sequence[AxisRow] = ()
    rows_below: Sequence[AxisRow] = ()


@dataclass(frozen=True)
class AxisView:
    """What the layout needs to know of the two axes, as they are zoomed."""

    x_range: Span
    x_ticks: TickMaker
    y_ticks: TickMaker
    y_note: str = ""  # follows the vertical axis's title


@dataclass
class _Box:
    """The part of the figure that is still free. Each thing that is placed shrinks it."""

    left: float
    bottom: float
    right: float
    top: float

    @property
    def width(self) -> float:
        return max(_SMALLEST_PLOT, self.right - self.left)

    @property
    def height(self) -> float:
        return max(_SMALLEST_PLOT, self.top - self.bottom)


class _Grid(NamedTuple):
    box: _Box  # around all the panels
    columns: int
    panel_size: tuple[float, float]
    x_ticks: Ticks
    y_ticks: Ticks


class Layout:
    def __init__(
        self, figure: Figure, labels: Labels, appearance: Appearance, grid_lines: bool
    ) -> None:
        self._figure = figure
        self._labels = labels
        self._appearance = appearance
        self._grid_lines = grid_lines
        self._in_points = in_points(figure)
        self._tick_font = appearance.font.scaled(0.85 if labels.panel_titles else 0.95)
        self._placed: list[Artist] = []
        self.legend: Legend | None = None
        self.axes = [self._new_axes() for _ in labels.panel_titles or [""]]

    def arrange(self, view: AxisView, envelope: Envelope | None = None) -> tuple[float, float]:
        """Fits the figure's present size, and returns the width and height of one panel.

        With the data's `envelope`, the legend goes into a corner that they leave free.
        """
        if envelope is not None and self._labels.entries:
            grid = self._lay_out(view, legend_outside=False)
            self._place_legend_inside(grid.box, envelope)
            if self.legend is None:
                grid = self._lay_out(view, legend_outside=True)
        else:
            grid = self._lay_out(view, legend_outside=True)
        for index, axes in enumerate(self.axes):
            self._set_ticks(axes.xaxis, grid.x_ticks, index + grid.columns >= len(self.axes))
            self._set_ticks(axes.yaxis, grid.y_ticks, index % grid.columns == 0)
        return grid.panel_size

    def _lay_out(self, view: AxisView, legend_outside: bool) -> _Grid:
        """Works from the figure's edges inwards."""
        while self._placed:
            self._placed.pop().remove()
        self.legend = None
        width, height = self._figure.get_size_inches() * 72
        box = _Box(_EDGE, _EDGE, width - _EDGE, height - _EDGE)
        self._place_title(box)
        if legend_outside:
            self._place_legend_outside(box)

        above, below = self._labels.rows_above, self._labels.rows_below
        small = self._appearance.font.scaled(0.8)
        top = box.top
        if above:
            box.top -= rows_height(above, small) + small.size / 2
        if below:
            box.bottom += rows_height(below, small) + small.size / 2
        grid = self._place_titled_panels(box, view)

        ends = grid.box.left, grid.box.right
        self._placed += draw_rows(self._figure, above, small, view.x_range, ends, top)
        if below:
            top = box.bottom - small.size / 2
            self._placed += draw_rows(self._figure, below, small, view.x_range, ends, top)
            y = top + (0.1 if below[0].keys else -0.92) * small.size
            self._write("n", small, ends[0] - 1.1 * small.size, y, ha="center", va="baseline")
        return grid

    def _new_axes(self) -> Axes:
        appearance = self._appearance
        axes = self._figure.add_axes((0, 0, 1, 1), facecolor="none", autoscale_on=False)
        axes.tick_params(
            length=_TICK,
            width=0.7,
            pad=_TICK_GAP,
            colors=appearance.ink,
            labelsize=self._tick_font.size,
            labelfontfamily=list(appearance.font.families),
        )
        axes.spines[:].set_color(appearance.ink)
        if self._grid_lines:
            axes.grid(color=appearance.tint(appearance.ink, 0.13), linewidth=0.5)
            axes.set_axisbelow(True)
        # A fixed place spares matplotlib from measuring every tick to find one.
        axes.xaxis.set_label_coords(0, 0)
        axes.yaxis.set_label_coords(0, 0)
        axes.set_title("", y=1)
        return axes

    def _write(self, text: str, font: Font, x: float, y: float, **alignment: object) -> None:
        if text:
            written = self._figure.text(x, y, text, transform=self._in_points)
            written.update(
                {"fontproperties": font.properties, "color": self._appearance.ink, **alignment}
            )
            written.set_multialignment("center")
            self._placed.append(written)

    def _place_title(self, box: _Box) -> None:
        font = self._appearance.font.scaled(1.1, bold=True)
        title = font.wrapped(self._labels.title, box.width, 3)
        self._write(title, font, (box.left + box.right) / 2, box.top, ha="center", va="top")
        box.top -= font.height(title) + (0.5 if title else 0.2) * font.size

    def _add_legend(self, layout: LegendLayout, title: str, place: Place, box: _Box) -> Legend:
        self.legend = add_legend(self._figure, layout, title, self._appearance.ink, place)
        bounds = box.left, box.bottom, box.right - box.left, box.top - box.bottom
        self.legend.set_bbox_to_anchor(bounds, self._in_points)
        self._placed.append(self.legend)
        return self.legend

    def _place_legend_inside(self, box: _Box, envelope: Envelope) -> None:
        """Puts the legend in a free corner of the axes, if there is one."""
        for layout in inside_layouts(self._labels.entries, self._appearance):
            bold = layout.font.scaled(1, bold=True)
            title = bold.elided(self._labels.legend_title, layout.width)
            if title.endswith("…"):
                return
            width = layout.width + 1.5 * _INSET
            height = layout.height + bold.height(title) + _INSET
            if corner := envelope.free_corner(width / box.width, height / box.height):
                clear_of_axes = replace(box, left=box.left + _INSET, bottom=box.bottom + _INSET)
                self._add_legend(layout, title, corner, clear_of_axes)
                return

    def _place_legend_outside(self, box: _Box) -> None:
        labels, size = self._labels, self._appearance.font.size
        title_height = 1.6 * size if labels.legend_title else 0
        layout = outside_layout(
            labels.entries,
            labels.legend_place,
            self._appearance,
            box.width,
            box.height - title_height,
        )
        if layout is None:
            return
        title_room = (0.3 if layout.beside else 1) * box.width
        title = layout.font.scaled(1, bold=True).elided(labels.legend_title, title_room)
        legend = self._add_legend(
            layout, title, "upper right" if layout.beside else "lower center", box
        )
        # The canvas's own renderer would allocate the whole picture, only to measure text.
        renderer = RendererAgg(1, 1, self._figure.dpi)  # type: ignore[no-untyped-call]
        extent = legend.get_window_extent(renderer).transformed(self._in_points.inverted())
        if layout.beside:
            box.right -= extent.width + size / 2
        else:
            box.bottom += extent.height + 0.8 * size

    def _place_titled_panels(self, box: _Box, view: AxisView) -> _Grid:
        """Places the panels, and centres the axes' titles on them as far as `box` allows."""
        font = self._appearance.font
        x_title = font.wrapped(self._labels.x_title, box.width - 5 * font.size, 2)
        y_title = f"{self._labels.y_title} {view.y_note}"
        longest_word = min(max(map(font.width, y_title.split()), default=0), box.height)
        y_title = font.wrapped(y_title, max(box.height - 3 * font.size, longest_word), 3)
        left = box.left + font.height(y_title) + 4
        bottom = box.bottom + font.height(x_title)
        grid = self._place_panels(replace(box, left=left, bottom=bottom), view)

        half = font.width(x_title) / 2
        x = np.clip((grid.box.left + grid.box.right) / 2, box.left + half, box.right - half)
        self._write(x_title, font, x, box.bottom, ha="center", va="bottom")
        half = font.width(y_title) / 2
        y = np.clip((grid.box.bottom + grid.box.top) / 2, box.bottom + half, box.top - half)
        self._write(y_title, font, box.left, y, ha="left", va="center", rotation=90)
        return grid

    def _place_panels(self, outer: _Box, view: AxisView) -> _Grid:
        """Places the panels so that they and their ticks fill `outer`."""
        font, titles = self._tick_font, self._labels.panel_titles
        columns = _best_columns(len(self.axes), outer.width / outer.height)
        rows = math.ceil(len(self.axes) / columns)
        gap = heading = 0.0
        lines = 1
        if titles:
            gap = font.size
            title_room = (outer.width - 4 * font.size + gap) / columns - gap / 2
            lines = max(font.wrapped(title, title_room, 3).count("\n") + 1 for title in titles)
            heading = (2 + (lines - 1) * LINE_SPACING) * font.size

        def panel_size(box: _Box) -> tuple[float, float]:
            width = (box.width - (columns - 1) * gap) / columns
            return max(1.0, width), max(1.0, box.height / rows - heading)

        # The ticks depend on the room, and the room on the ticks' labels.
        box = replace(outer, left=outer.left + 3 * font.size, bottom=outer.bottom + 2 * font.size)
        for _ in range(2):
            width, height = panel_size(box)
            x_ticks, y_ticks = view.x_ticks(width, font), view.y_ticks(height, font)
            box = _inside_ticks(outer, x_ticks, y_ticks, font)

        width, height = panel_size(box)
        to_figure = self._in_points + self._figure.transFigure.inverted()
        for index, axes in enumerate(self.axes):
            row, column = divmod(index, columns)
            x = box.left + column * (width + gap)
            y = box.top - (row + 1) * (height + heading)
            axes.set_position(Bbox.from_bounds(x, y, width, height).transformed(to_figure))
            if titles:
                title = font.wrapped(titles[index], width + gap / 2, lines)
                self._write(title, font, x + width / 2, y + height + 1, ha="center", va="bottom")
        return _Grid(box, columns, (width, height), x_ticks, y_ticks)

    def _set_ticks(self, axis: Axis, ticks: Ticks, outer: bool) -> None:
        if not outer:
            places = ticks.places if self._grid_lines else []
            ticks = Ticks(places, [""] * len(places))
        axis.set_ticks(ticks.places, ticks.labels)
        if ticks.minor:
            # One line of markers is many times quicker than a tick for each.
            transform = axis.axes.get_yaxis_transform()
            marks = Line2D([0] * len(ticks.minor), ticks.minor, transform=transform, clip_on=False)
            marks.set(linestyle="none", marker=TICKLEFT, markersize=0.55 * _TICK)
            marks.set(color=self._appearance.ink, markeredgewidth=0.5)
            self._placed.append(axis.axes.add_artist(marks))
        if isinstance(axis, XAxis):
            for tick in axis.get_major_ticks(len(ticks.places)):
                tick.label1.set(
                    rotation=_SLANT if ticks.slanted else 0,
                    horizontalalignment="right" if ticks.slanted else "center",
                    rotation_mode="anchor",
                )


def _inside_ticks(outer: _Box, x_ticks: Ticks, y_ticks: Ticks, font: Font) -> _Box:
    """What is left of `outer` beside the ticks and their labels."""
    left = outer.left + _TICK + _TICK_GAP + max(map(font.width, y_ticks.labels), default=0)
    right = outer.right
    widths = [font.width(label) for label in x_ticks.labels] or [0.0]
    depth = max(map(font.height, x_ticks.labels), default=0)
    if x_ticks.slanted:
        slant = math.radians(_SLANT)
        depth = max(widths) * math.sin(slant) + depth * math.cos(slant)
        left = max(left, _EDGE + widths[0] * math.cos(slant))
    else:
        right -= min(widths[-1] / 2, 2.5 * font.size)
    return _Box(left, outer.bottom + _TICK + _TICK_GAP + depth, right, outer.top)


def _best_columns(count: int, aspect: float) -> int:
    """The grid in which panels of about 4 by 3 come out largest."""
    return max(
        range(1, count + 1),
        key=lambda columns: min(aspect / columns / 1.2, 1 / math.ceil(count / columns)),
    )
