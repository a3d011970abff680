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

from longimpute_gui.render.figure.corners import Outline
from longimpute_gui.render.figure.legend import Entry
from longimpute_gui.render.figure.legend_layout import (
    Place,
    Plan,
    add_legend,
    inside_plans,
    plan_legend,
)
from longimpute_gui.render.figure.look import LINE_SPACING, Look, Type
from longimpute_gui.render.figure.rows import AxisRow, draw_rows, in_points, rows_height
from longimpute_gui.render.figure.scales import Span, Ticks

_EDGE = 4.0
_TICK = 3.0
_TICK_GAP = 2.5
_SLANT = 40  # degrees
_SMALLEST_PLOT = 12.0
_INSET = 6.0  # of a legend inside the axes

TickMaker = Callable[[float, Type], Ticks]  # from the length of the axis and the labels' type


@dataclass(frozen=True)
class Wording:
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


class Frame:
    def __init__(self, figure: Figure, wording: Wording, look: Look, grid_lines: bool) -> None:
        self._figure = figure
        self._wording = wording
        self._look = look
        self._grid_lines = grid_lines
        self._in_points = in_points(figure)
        self._tick_type = look.type.scaled(0.85 if wording.panel_titles else 0.95)
        self._placed: list[Artist] = []
        self.legend: Legend | None = None
        self.axes = [self._new_axes() for _ in wording.panel_titles or [""]]

    def arrange(self, view: AxisView, outline: Outline | None = None) -> tuple[float, float]:
        """Fits the figure's present size, and returns the width and height of one panel.

        With the data's `outline`, the legend goes into a corner that they leave free.
        """
        if outline is not None and self._wording.entries:
            grid = self._lay_out(view, legend_outside=False)
            self._place_legend_inside(grid.box, outline)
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

        above, below = self._wording.rows_above, self._wording.rows_below
        small = self._look.type.scaled(0.8)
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
        look = self._look
        axes = self._figure.add_axes((0, 0, 1, 1), facecolor="none", autoscale_on=False)
        axes.tick_params(
            length=_TICK,
            width=0.7,
            pad=_TICK_GAP,
            colors=look.ink,
            labelsize=self._tick_type.size,
            labelfontfamily=list(look.type.families),
        )
        axes.spines[:].set_color(look.ink)
        if self._grid_lines:
            axes.grid(color=look.tint(look.ink, 0.13), linewidth=0.5)
            axes.set_axisbelow(True)
        # A fixed place spares matplotlib from measuring every tick to find one.
        axes.xaxis.set_label_coords(0, 0)
        axes.yaxis.set_label_coords(0, 0)
        axes.set_title("", y=1)
        return axes

    def _write(self, text: str, face: Type, x: float, y: float, **alignment: object) -> None:
        if text:
            written = self._figure.text(x, y, text, transform=self._in_points)
            written.update({"fontproperties": face.font, "color": self._look.ink, **alignment})
            written.set_multialignment("center")
            self._placed.append(written)

    def _place_title(self, box: _Box) -> None:
        face = self._look.type.scaled(1.1, bold=True)
        title = face.wrapped(self._wording.title, box.width, 3)
        self._write(title, face, (box.left + box.right) / 2, box.top, ha="center", va="top")
        box.top -= face.height(title) + (0.5 if title else 0.2) * face.size

    def _add_legend(self, plan: Plan, title: str, place: Place, box: _Box) -> Legend:
        self.legend = add_legend(self._figure, plan, title, self._look.ink, place)
        bounds = box.left, box.bottom, box.right - box.left, box.top - box.bottom
        self.legend.set_bbox_to_anchor(bounds, self._in_points)
        self._placed.append(self.legend)
        return self.legend

    def _place_legend_inside(self, box: _Box, outline: Outline) -> None:
        """Places none if no corner has the room."""
        for plan in inside_plans(self._wording.entries, self._look):
            bold = plan.face.scaled(1, bold=True)
            title = bold.elided(self._wording.legend_title, plan.width)
            if title.endswith("…"):
                return
            width = plan.width + 1.5 * _INSET
            height = plan.height + bold.height(title) + _INSET
            if corner := outline.free_corner(width / box.width, height / box.height):
                clear_of_axes = replace(box, left=box.left + _INSET, bottom=box.bottom + _INSET)
                self._add_legend(plan, title, corner, clear_of_axes)
                return

    def _place_legend_outside(self, box: _Box) -> None:
        wording, size = self._wording, self._look.type.size
        title_height = 1.6 * size if wording.legend_title else 0
        plan = plan_legend(
            wording.entries, wording.legend_place, self._look, box.width, box.height - title_height
        )
        if plan is None:
            return
        title_room = (0.3 if plan.beside else 1) * box.width
        title = plan.face.scaled(1, bold=True).elided(wording.legend_title, title_room)
        legend = self._add_legend(
            plan, title, "upper right" if plan.beside else "lower center", box
        )
        # The canvas's own renderer would allocate the whole picture, only to measure text.
        renderer = RendererAgg(1, 1, self._figure.dpi)  # type: ignore[no-untyped-call]
        extent = legend.get_window_extent(renderer).transformed(self._in_points.inverted())
        if plan.beside:
            box.right -= extent.width + size / 2
        else:
            box.bottom += extent.height + 0.8 * size

    def _place_titled_panels(self, box: _Box, view: AxisView) -> _Grid:
        """Each axis's title is centred on the panels, as far as `box` allows."""
        face = self._look.type
        x_title = face.wrapped(self._wording.x_title, box.width - 5 * face.size, 2)
        y_title = f"{self._wording.y_title} {view.y_note}"
        longest_word = min(max(map(face.width, y_title.split()), default=0), box.height)
        y_title = face.wrapped(y_title, max(box.height - 3 * face.size, longest_word), 3)
        left = box.left + face.height(y_title) + 4
        bottom = box.bottom + face.height(x_title)
        grid = self._place_panels(replace(box, left=left, bottom=bottom), view)

        half = face.width(x_title) / 2
        x = np.clip((grid.box.left + grid.box.right) / 2, box.left + half, box.right - half)
        self._write(x_title, face, x, box.bottom, ha="center", va="bottom")
        half = face.width(y_title) / 2
        y = np.clip((grid.box.bottom + grid.box.top) / 2, box.bottom + half, box.top - half)
        self._write(y_title, face, box.left, y, ha="left", va="center", rotation=90)
        return grid

    def _place_panels(self, outer: _Box, view: AxisView) -> _Grid:
        """`outer` also holds their ticks."""
        face, titles = self._tick_type, self._wording.panel_titles
        columns = _best_columns(len(self.axes), outer.width / outer.height)
        rows = math.ceil(len(self.axes) / columns)
        gap = heading = 0.0
        lines = 1
        if titles:
            gap = face.size
            title_room = (outer.width - 4 * face.size + gap) / columns - gap / 2
            lines = max(face.wrapped(title, title_room, 3).count("\n") + 1 for title in titles)
            heading = (2 + (lines - 1) * LINE_SPACING) * face.size

        def panel_size(box: _Box) -> tuple[float, float]:
            width = (box.width - (columns - 1) * gap) / columns
            return max(1.0, width), max(1.0, box.height / rows - heading)

        # The ticks depend on the room, and the room on the ticks' labels.
        box = replace(outer, left=outer.left + 3 * face.size, bottom=outer.bottom + 2 * face.size)
        for _ in range(2):
            width, height = panel_size(box)
            x_ticks, y_ticks = view.x_ticks(width, face), view.y_ticks(height, face)
            box = _inside_ticks(outer, x_ticks, y_ticks, face)

        width, height = panel_size(box)
        to_figure = self._in_points + self._figure.transFigure.inverted()
        for index, axes in enumerate(self.axes):
            row, column = divmod(index, columns)
            x = box.left + column * (width + gap)
            y = box.top - (row + 1) * (height + heading)
            axes.set_position(Bbox.from_bounds(x, y, width, height).transformed(to_figure))
            if titles:
                title = face.wrapped(titles[index], width + gap / 2, lines)
                self._write(title, face, x + width / 2, y + height + 1, ha="center", va="bottom")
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
            marks.set(color=self._look.ink, markeredgewidth=0.5)
            self._placed.append(axis.axes.add_artist(marks))
        if isinstance(axis, XAxis):
            for tick in axis.get_major_ticks(len(ticks.places)):
                tick.label1.set(
                    rotation=_SLANT if ticks.slanted else 0,
                    horizontalalignment="right" if ticks.slanted else "center",
                    rotation_mode="anchor",
                )


def _inside_ticks(outer: _Box, x_ticks: Ticks, y_ticks: Ticks, face: Type) -> _Box:
    """What is left of `outer` beside the ticks and their labels."""
    left = outer.left + _TICK + _TICK_GAP + max(map(face.width, y_ticks.labels), default=0)
    right = outer.right
    widths = [face.width(label) for label in x_ticks.labels] or [0.0]
    depth = max(map(face.height, x_ticks.labels), default=0)
    if x_ticks.slanted:
        slant = math.radians(_SLANT)
        depth = max(widths) * math.sin(slant) + depth * math.cos(slant)
        left = max(left, _EDGE + widths[0] * math.cos(slant))
    else:
        right -= min(widths[-1] / 2, 2.5 * face.size)
    return _Box(left, outer.bottom + _TICK + _TICK_GAP + depth, right, outer.top)


def _best_columns(count: int, aspect: float) -> int:
    """The grid in which panels of about 4 by 3 come out largest."""
    return max(
        range(1, count + 1),
        key=lambda columns: min(aspect / columns / 1.2, 1 / math.ceil(count / columns)),
    )
