"""Everything around the data: titles, ticks, the legend and the grid of panels."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.markers import TICKLEFT

from longimpute_gui.render.figure.corners import Outline
from longimpute_gui.render.figure.legend import Entry, add_legend, inside_plans, plan_legend
from longimpute_gui.render.figure.look import LINE_SPACING, Look, Type
from longimpute_gui.render.figure.rows import AxisRow, draw_rows, rows_height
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


@dataclass
class _Box:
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
    columns: int
    panel_size: tuple[float, float]
    across: Ticks
    up: Ticks


class Frame:
    """Measures its text and lays it out itself, which takes one drawing pass, not two."""

    def __init__(self, figure: Figure, wording: Wording, look: Look, grid_lines: bool) -> None:
        self._figure = figure
        self._wording = wording
        self._look = look
        self._grid_lines = grid_lines
        self._tick_type = look.type.scaled(0.85 if wording.panel_titles else 0.95)
        self._placed: list[Artist] = []
        self.legend: Legend | None = None
        self.axes = [self._new_axes() for _ in wording.panel_titles or [""]]

    def arrange(
        self,
        x_ticks: TickMaker,
        y_ticks: TickMaker,
        across: Span,
        outline: Outline | None = None,
        y_note: str = "",
    ) -> tuple[float, float]:
        """Fit the figure's present size. Returns the width and height of one panel.

        With the data's `outline`, the legend goes into a corner that they leave free.
        """
        inside = False
        if outline is not None and self._wording.entries:
            box, grid = self._lay_out(x_ticks, y_ticks, across, y_note, legend_outside=False)
            inside = self._place_legend_inside(box, outline)
        if not inside:
            box, grid = self._lay_out(x_ticks, y_ticks, across, y_note, legend_outside=True)
        for index, axes in enumerate(self.axes):
            self._set_ticks(axes.xaxis, grid.across, index + grid.columns >= len(self.axes))
            self._set_ticks(axes.yaxis, grid.up, index % grid.columns == 0)
        return grid.panel_size

    def _lay_out(
        self,
        x_ticks: TickMaker,
        y_ticks: TickMaker,
        across: Span,
        y_note: str,
        legend_outside: bool,
    ) -> tuple[_Box, _Grid]:
        while self._placed:
            self._placed.pop().remove()
        self.legend = None
        width, height = self._size()
        box = _Box(_EDGE, _EDGE, width - _EDGE, height - _EDGE)
        self._place_title(box)
        beside = self._place_legend(box) if legend_outside else None
        above, below = self._wording.rows_above, self._wording.rows_below
        small = self._look.type.scaled(0.8)
        top = box.top
        box.top -= rows_height(above, small) + small.size / 2 if above else 0
        box.bottom += rows_height(below, small) + small.size / 2 if below else 0
        face = self._look.type
        x_title = face.wrapped(self._wording.x_title, box.width - 5 * face.size, 2)
        y_title = f"{self._wording.y_title} {y_note}"
        longest_word = min(max(map(face.width, y_title.split()), default=0), box.height)
        y_title = face.wrapped(y_title, max(box.height - 3 * face.size, longest_word), 3)
        outer = _Box(box.left, box.bottom, box.right, box.top)
        box.bottom += face.height(x_title)
        box.left += face.height(y_title) + 4
        grid = self._place_axes(box, x_ticks, y_ticks)

        half = face.width(x_title) / 2
        centre = min(max((box.left + box.right) / 2, outer.left + half), outer.right - half)
        self._write(x_title, face, centre, outer.bottom, ha="center", va="bottom")
        half = face.width(y_title) / 2
        middle = min(max((box.bottom + box.top) / 2, outer.bottom + half), outer.top - half)
        self._write(y_title, face, outer.left, middle, ha="left", va="center", rotation=90)
        if beside is not None:
            beside.set_bbox_to_anchor(self._fraction(outer.right + face.size / 2, outer.top))
        ends = box.left, box.right
        self._placed += draw_rows(self._figure, above, small, across, ends, top)
        if below:
            top = outer.bottom - small.size / 2
            self._placed += draw_rows(self._figure, below, small, across, ends, top)
            y = top + (0.1 if below[0].keys else -0.92) * small.size
            self._write("n", small, box.left - 1.1 * small.size, y, ha="center", va="baseline")
        return box, grid

    def _place_legend_inside(self, box: _Box, outline: Outline) -> bool:
        title = self._wording.legend_title
        for plan, width, height in inside_plans(self._wording.entries, self._look):
            bold = plan.face.scaled(1, bold=True)
            shown = bold.elided(title, width)
            if shown.endswith("…"):
                return False
            width, height = width + 1.5 * _INSET, height + bold.height(shown) + _INSET
            if (corner := outline.free_corner(width / box.width, height / box.height)) is None:
                continue
            legend, width, height = add_legend(self._figure, plan, shown, self._look.ink)
            x = box.left + _INSET if corner[0] else box.right - width
            y = box.top if corner[1] else box.bottom + height + _INSET
            legend.set_bbox_to_anchor(self._fraction(x, y))
            self._placed.append(legend)
            self.legend = legend
            return True
        return False

    def _size(self) -> tuple[float, float]:
        return self._figure.get_figwidth() * 72, self._figure.get_figheight() * 72

    def _fraction(self, x: float, y: float) -> tuple[float, float]:
        width, height = self._size()
        return x / width, y / height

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
            written = self._figure.text(*self._fraction(x, y), text)
            written.update({"fontproperties": face.font, "color": self._look.ink, **alignment})
            written.set_multialignment("center")
            self._placed.append(written)

    def _place_title(self, box: _Box) -> None:
        face = self._look.type.scaled(1.1, bold=True)
        title = face.wrapped(self._wording.title, box.width, 3)
        self._write(title, face, (box.left + box.right) / 2, box.top, ha="center", va="top")
        box.top -= face.height(title) + (0.5 if title else 0.2) * face.size

    def _place_legend(self, box: _Box) -> Legend | None:
        """Takes its room from `box`. Returns it if it stands beside the axes."""
        wording, size = self._wording, self._look.type.size
        title_height = 1.6 * size if wording.legend_title else 0
        plan = plan_legend(
            wording.entries, wording.legend_place, self._look, box.width, box.height - title_height
        )
        if plan is None:
            return None
        title_room = (0.3 if plan.beside else 1) * box.width
        title = plan.face.scaled(1, bold=True).elided(wording.legend_title, title_room)
        legend, width, height = add_legend(self._figure, plan, title, self._look.ink)
        self._placed.append(legend)
        self.legend = legend
        if plan.beside:
            box.right -= width + size / 2
            return legend
        left = (box.left + box.right - width) / 2
        legend.set_bbox_to_anchor(self._fraction(left, box.bottom + height))
        box.bottom += height + 0.8 * size
        return None

    def _place_axes(self, box: _Box, x_ticks: TickMaker, y_ticks: TickMaker) -> _Grid:
        """Shrinks `box` to the panels themselves."""
        face, titles = self._tick_type, self._wording.panel_titles
        columns = _best_columns(len(self.axes), box.width / box.height)
        rows = math.ceil(len(self.axes) / columns)
        gap, heading = (face.size, 2 * face.size) if titles else (0, 0)
        title_room = (box.width - 4 * face.size + gap) / columns - gap / 2
        lines = max((face.wrapped(t, title_room, 3).count("\n") + 1 for t in titles), default=1)
        heading += (lines - 1) * LINE_SPACING * face.size
        left, bottom, right = box.left, box.bottom, box.right
        box.left += 3 * face.size
        box.bottom += 2 * face.size

        def panel_size() -> tuple[float, float]:
            width = (box.width - (columns - 1) * gap) / columns
            return max(1.0, width), max(1.0, box.height / rows - heading)

        # The ticks depend on the room, and the room on the ticks' labels.
        for _ in range(2):
            width, height = panel_size()
            across, up = x_ticks(width, face), y_ticks(height, face)
            box.left = left + _TICK + _TICK_GAP + max(map(face.width, up.labels), default=0)
            box.bottom = bottom + _TICK + _TICK_GAP + _depth(across, face)
            last = face.width(across.labels[-1]) if across.labels and not across.slanted else 0
            box.right = right - min(last / 2, 2.5 * face.size)
            if across.slanted and across.labels:
                box.left = max(box.left, _EDGE + 0.77 * face.width(across.labels[0]))

        width, height = panel_size()
        for index, axes in enumerate(self.axes):
            row, column = divmod(index, columns)
            x = box.left + column * (width + gap)
            y = box.top - (row + 1) * (height + heading)
            axes.set_position((*self._fraction(x, y), *self._fraction(width, height)))
            if titles:
                title = face.wrapped(titles[index], width + gap / 2, lines)
                self._write(title, face, x + width / 2, y + height + 1, ha="center", va="bottom")
        return _Grid(columns, (width, height), across, up)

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


def _depth(ticks: Ticks, face: Type) -> float:
    """How far the labels reach below the axis."""
    if ticks.slanted:
        widest = max(map(face.width, ticks.labels), default=0)
        tallest = max(map(face.height, ticks.labels), default=0)
        return widest * math.sin(math.radians(_SLANT)) + tallest * math.cos(math.radians(_SLANT))
    return max(map(face.height, ticks.labels), default=0)


def _best_columns(count: int, aspect: float) -> int:
    """The grid in which panels of about 4 by 3 come out largest."""
    return max(
        range(1, count + 1),
        key=lambda columns: min(aspect / columns / 1.2, 1 / math.ceil(count / columns)),
    )
