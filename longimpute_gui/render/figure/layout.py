"""The layout of a figure: titles, ticks, the legend and the grid of panels.

matplotlib's constrained layout would replace only the margins. It neither wraps text to its
room, nor thins ticks, nor chooses a legend's columns, and a long axis title runs into the
figure's. It also measures every tick twice, so drawing takes half as long again, and twice as
long with many panels.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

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

from longimpute_gui.render.figure.appearance import LINE_SPACING, Font
from longimpute_gui.render.figure.boxes import Box, whole
from longimpute_gui.render.figure.contents import Contents
from longimpute_gui.render.figure.corners import Envelope
from longimpute_gui.render.figure.legend_layout import (
    LegendLayout,
    Place,
    add_legend,
    inside_layouts,
    outside_layout,
)
from longimpute_gui.render.figure.rows import draw_rows, in_points, rows_height
from longimpute_gui.render.figure.ticks import UPRIGHT, Span, Ticks

_TICK = 3.0
_TICK_GAP = 2.5
_INSET = 6.0  # of a legend inside the axes

TickMaker = Callable[[float, Font], Ticks]  # from the length of the axis and the labels' type


class _Grid(NamedTuple):
    box: Box  # around all the panels
    columns: int
    panel_size: tuple[float, float]
    x_ticks: Ticks
    y_ticks: Ticks


class Layout:
    def __init__(
        self, figure: Figure, contents: Contents, x_ticks: TickMaker, y_ticks: TickMaker
    ) -> None:
        self.frame: Box | None = None  # the graph's part of the figure, unless it has it all
        self.plotted = whole(figure)  # around the axes
        self._figure = figure
        self._contents = contents
        self._appearance = appearance = contents.appearance
        self._x_ticks = x_ticks
        self._y_ticks = y_ticks
        self._in_points = in_points(figure)
        self._tick_font = appearance.font.scaled(0.85 if contents.panel_titles else 0.95)
        self._placed: list[Artist] = []
        self.legend: Legend | None = None
        self.axes = [self._new_axes() for _ in contents.panel_titles or [""]]

    def arrange(
        self, x_range: Span, envelope: Envelope | None = None, y_note: str = ""
    ) -> tuple[float, float]:
        """Fits the figure's present size, and returns the width and height of one panel.

        With the data's `envelope`, the legend goes into a corner that they leave free.
        `y_note` follows the vertical axis's title.
        """
        grid = self._lay_out(x_range, y_note, legend_outside=envelope is None)
        if envelope is not None and self._contents.entries:
            self._place_legend_inside(grid.box, envelope)
            if self.legend is None:
                grid = self._lay_out(x_range, y_note, legend_outside=True)
        for index, axes in enumerate(self.axes):
            self._set_ticks(axes.xaxis, grid.x_ticks, index + grid.columns >= len(self.axes))
            self._set_ticks(axes.yaxis, grid.y_ticks, index % grid.columns == 0)
        self.plotted = grid.box
        return grid.panel_size

    def _lay_out(self, x_range: Span, y_note: str, legend_outside: bool) -> _Grid:
        """Works from the figure's edges inwards."""
        while self._placed:
            self._placed.pop().remove()
        self.legend = None
        box = replace(self.frame or whole(self._figure))
        self._place_title(box)
        if legend_outside:
            self._place_legend_outside(box)

        above, below = self._contents.rows_above, self._contents.rows_below
        small = self._appearance.font.scaled(0.8)
        top = box.top
        if above:
            box.top -= rows_height(above, small) + small.size / 2
        if below:
            box.bottom += rows_height(below, small) + small.size / 2
        grid = self._place_titled_panels(box, y_note)

        ends = grid.box.left, grid.box.right
        self._placed += draw_rows(self._figure, above, small, x_range, ends, top)
        if below:
            top = box.bottom - small.size / 2
            self._placed += draw_rows(self._figure, below, small, x_range, ends, top)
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
        if self._contents.grid_lines:
            axes.grid(color=appearance.tint(appearance.ink, 0.13), linewidth=0.5)
            axes.set_axisbelow(True)
        # A fixed place spares matplotlib from measuring every tick to find one.
        axes.xaxis.set_label_coords(0, 0)
        axes.yaxis.set_label_coords(0, 0)
        axes.set_title("", y=1)
        return axes

    def _write(self, text: str, font: Font, x: float, y: float, **alignment: Any) -> None:
        if text:
            written = self._figure.text(x, y, text, transform=self._in_points, **alignment)
            written.set(font=font.properties, color=self._appearance.ink, multialignment="center")
            self._placed.append(written)

    def _place_title(self, box: Box) -> None:
        font = self._appearance.font.scaled(1.1, bold=True)
        title = font.wrapped(self._contents.title, box.width, 3)
        self._write(title, font, (box.left + box.right) / 2, box.top, ha="center", va="top")
        box.top -= font.height(title) + (0.5 if title else 0.2) * font.size

    def _add_legend(self, layout: LegendLayout, title: str, place: Place, box: Box) -> Legend:
        self.legend = add_legend(self._figure, layout, title, self._appearance.ink, place)
        bounds = box.left, box.bottom, box.right - box.left, box.top - box.bottom
        self.legend.set_bbox_to_anchor(bounds, self._in_points)
        self._placed.append(self.legend)
        return self.legend

    def _place_legend_inside(self, box: Box, envelope: Envelope) -> None:
        """Puts the legend in a free corner of the axes, if there is one."""
        for layout in inside_layouts(self._contents.entries, self._appearance.font):
            bold = layout.font.scaled(1, bold=True)
            title = bold.elided(self._contents.legend_title, layout.width)
            if title.endswith("…"):
                return
            width = layout.width + 1.5 * _INSET
            height = layout.height + bold.height(title) + _INSET
            if corner := envelope.free_corner(width / box.width, height / box.height):
                clear_of_axes = replace(box, left=box.left + _INSET, bottom=box.bottom + _INSET)
                self._add_legend(layout, title, corner, clear_of_axes)
                return

    def _place_legend_outside(self, box: Box) -> None:
        contents = self._contents
        font = self._appearance.font
        height = box.height - (1.6 * font.size if contents.legend_title else 0)
        layout = outside_layout(contents.entries, contents.legend_place, font, box.width, height)
        if layout is None:
            return
        title_room = (0.3 if layout.beside else 1) * box.width
        title = layout.font.scaled(1, bold=True).elided(contents.legend_title, title_room)
        legend = self._add_legend(
            layout, title, "upper right" if layout.beside else "lower center", box
        )
        # The canvas's own renderer would allocate the whole picture, only to measure text.
        renderer = RendererAgg(1, 1, self._figure.dpi)  # type: ignore[no-untyped-call]
        extent = legend.get_window_extent(renderer).transformed(self._in_points.inverted())
        if layout.beside:
            box.right -= extent.width + font.size / 2
        else:
            box.bottom += extent.height + 0.8 * font.size

    def _place_titled_panels(self, box: Box, y_note: str) -> _Grid:
        """Places the panels, and centres the axes' titles on them as far as `box` allows."""
        font = self._appearance.font
        x_title = font.wrapped(self._contents.x_title, box.width - 5 * font.size, 2)
        y_title = f"{self._contents.y_title} {y_note}"
        longest_word = min(max(map(font.width, y_title.split()), default=0), box.height)
        y_title = font.wrapped(y_title, max(box.height - 3 * font.size, longest_word), 3)
        left = box.left + font.height(y_title) + 4
        bottom = box.bottom + font.height(x_title)
        grid = self._place_panels(replace(box, left=left, bottom=bottom))

        half = font.width(x_title) / 2
        x = np.clip((grid.box.left + grid.box.right) / 2, box.left + half, box.right - half)
        self._write(x_title, font, x, box.bottom, ha="center", va="bottom")
        half = font.width(y_title) / 2
        y = np.clip((grid.box.bottom + grid.box.top) / 2, box.bottom + half, box.top - half)
        self._write(y_title, font, box.left, y, ha="left", va="center", rotation=90)
        return grid

    def _place_panels(self, outer: Box) -> _Grid:
        """Places the panels so that they and their ticks fill `outer`."""
        font, titles = self._tick_font, self._contents.panel_titles
        columns = _best_columns(len(self.axes), outer.width / outer.height)
        rows = math.ceil(len(self.axes) / columns)
        gap = heading = 0.0
        lines = 1
        if titles:
            gap = font.size
            title_room = (outer.width - 4 * font.size + gap) / columns - gap / 2
            lines = max(font.wrapped(title, title_room, 3).count("\n") + 1 for title in titles)
            heading = (2 + (lines - 1) * LINE_SPACING) * font.size

        def panel_size(box: Box) -> tuple[float, float]:
            width = (box.width - (columns - 1) * gap) / columns
            return max(1.0, width), max(1.0, box.height / rows - heading)

        edge = (self.frame or whole(self._figure)).left
        # The ticks depend on the room, and the room on the ticks' labels.
        box = replace(outer, left=outer.left + 3 * font.size, bottom=outer.bottom + 2 * font.size)
        for _ in range(2):
            width, height = panel_size(box)
            x_ticks, y_ticks = self._x_ticks(width, font), self._y_ticks(height, font)
            box = _inside_ticks(outer, x_ticks, y_ticks, font, edge)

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
            places = ticks.places if self._contents.grid_lines else []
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
                    rotation=ticks.slant,
                    horizontalalignment="right" if ticks.slant else "center",
                    verticalalignment="center_baseline" if ticks.slant == UPRIGHT else "top",
                    rotation_mode="anchor",
                )


def _inside_ticks(outer: Box, x_ticks: Ticks, y_ticks: Ticks, font: Font, edge: float) -> Box:
    """What is left of `outer` beside the ticks and their labels, which stay right of `edge`."""
    left = outer.left + _TICK + _TICK_GAP + max(map(font.width, y_ticks.labels), default=0)
    right = outer.right
    widths = [font.width(label) for label in x_ticks.labels] or [0.0]
    depth = max(map(font.height, x_ticks.labels), default=0)
    if x_ticks.slant:
        slant = math.radians(x_ticks.slant)
        depth = max(widths) * math.sin(slant) + depth * math.cos(slant)
        left = max(left, edge + widths[0] * math.cos(slant))
    else:
        right -= min(widths[-1] / 2, 2.5 * font.size)
    return Box(left, outer.bottom + _TICK + _TICK_GAP + depth, right, outer.top)


def _best_columns(count: int, aspect: float) -> int:
    """The grid in which panels of about 4 by 3 come out largest."""
    return max(
        range(1, count + 1),
        key=lambda columns: min(aspect / columns / 1.2, 1 / math.ceil(count / columns)),
    )
