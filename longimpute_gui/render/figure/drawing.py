"""A graph on a figure: the same one for the window, the printer and every kind of file."""

import numpy as np
from matplotlib.figure import Figure

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import Cell
from longimpute_gui.engine.report.charts import CellMap, Graph, PlotKind, Points
from longimpute_gui.render import graph_parts
from longimpute_gui.render import graph_style as style
from longimpute_gui.render.figure.appearance import PAPER, Font, Surface
from longimpute_gui.render.figure.cell_map import MapPlot, rows_per_stripe
from longimpute_gui.render.figure.contents import Company, Contents
from longimpute_gui.render.figure.corners import Envelope
from longimpute_gui.render.figure.hit_testing import nearest
from longimpute_gui.render.figure.layout import Layout
from longimpute_gui.render.figure.plot import Plot
from longimpute_gui.render.figure.ticks import (
    Span,
    Ticks,
    coordinates,
    from_zero,
    limited,
    name_ticks,
    number_ticks,
    planned_times,
    row_ticks,
    span_of,
    time_ticks,
)

View = tuple[Span, Span]  # from left to right, and from bottom to top

_MOST_ZOOM = 1e4
_FEWEST_MAP_ROWS = 5
_AXIS_REACH = 4.0
_DOSING_ROOM = 0.05  # of the vertical axis, for the arrows


class Drawing:
    """A graph on a matplotlib figure. Call `arrange` before each drawing of the figure."""

    def __init__(
        self,
        figure: Figure,
        graph: Graph,
        settings: Settings,
        surface: Surface = PAPER,
        company: Company | None = None,
    ) -> None:
        """With no `company`, it clears the figure and takes all of it."""
        self.figure = figure
        self.zoomed: View | None = None
        self._settings = settings
        width = company.width if company else figure.get_figwidth()
        self.contents = contents = Contents(graph, settings, surface, width, company)
        layers, appearance = contents.layers, contents.appearance
        cell_map = next((layer for layer in layers if isinstance(layer, CellMap)), None)
        if company is None:
            for old in figure.axes:
                figure.delaxes(old)  # clearing axes takes as long as making them
            figure.clear()
        figure.set_facecolor(appearance.background)
        self.layout = Layout(figure, contents, self._x_ticks, self._y_ticks)
        axes = self.layout.axes
        self.map = None
        if cell_map is not None and cell_map.codes.size:
            self.map = MapPlot(axes[0], cell_map, appearance)
            axes[0].spines[:].set_visible(False)
        spare = 0.08 if contents.panel_titles else 0.04
        extents = [coordinates(layer) for layer in layers]
        places = [x for xs, _ in extents for x in xs] + [contents.dosing]
        shifts = [contents.shifts(own, span_of(places)) for own in contents.shown]
        if contents.charts[0].x_categories:
            self._x_span = span_of([x + half for x in places for half in (-0.5, 0.5)], 0)
        else:
            reach = max(max(own.values(), default=0.0) for own in shifts)
            start, end = span_of(places, spare)
            self._x_span = start - reach, end + reach
        self._plots = [
            Plot(each, own, contents.strokes, shift)
            for each, own, shift in zip(axes, contents.shown, shifts, strict=True)
        ]
        self._y_span = span_of(
            (np.clip(y, *contents.y_range) for _, ys in extents for y in ys), spare
        )
        if graph.key == PlotKind.SURVIVAL and style.LOG_PART in contents.hidden:
            self._y_span = span_of([np.array(contents.y_range)], spare)
        elif contents.is_captioned and style.LOG_PART in contents.hidden:
            self._y_span = from_zero(self._y_span)
        if len(contents.dosing):
            low, high = self._y_span
            self._y_span = low - _DOSING_ROOM * (high - low), high
            for plot in self._plots:
                plot.mark_dosing(contents.dosing)
        self._times = planned_times(graph_parts.layers_of(graph))
        self._envelope = None
        if contents.is_captioned and not contents.panel_titles and settings[style.LEGEND] == "auto":
            arrows = Points(contents.dosing, np.full(len(contents.dosing), self.home[1][0]))
            self._envelope = Envelope([*layers, arrows], *self.home)

    @property
    def home(self) -> View:
        if self.map is not None:
            subjects, times = self.map.layer.codes.shape
            return (-0.5, times - 0.5), (subjects - 0.5, -0.5)
        settings, place = self._settings, self.contents.y_scale.place
        across = self.contents.x_scale.limit
        return (
            limited(self._x_span, across(settings[style.X_MIN]), across(settings[style.X_MAX])),
            limited(self._y_span, place(settings[style.Y_MIN]), place(settings[style.Y_MAX])),
        )

    @property
    def zoomed_limits(self) -> View | None:
        """The zoomed ranges in the data's units, or None with no zoom."""
        if self.zoomed is None:
            return None
        (left, right), (low, high) = self.zoomed
        across, up = self.contents.x_scale.value_at, self.contents.y_scale.value_at
        return (across(left), across(right)), (up(low), up(high))

    @property
    def view(self) -> View:
        return self.zoomed or self.home

    def arrange(self) -> None:
        x_range, y_range = self.view
        width, height = self.layout.arrange(x_range, self._envelope)
        if self.map and (stripe := rows_per_stripe(y_range[0] - y_range[1], height)) > 1:
            note = f"(each bar is a share of {stripe:,} subjects)"
            width, height = self.layout.arrange(x_range, y_note=note)
        for axes in self.layout.axes:
            axes.set(xlim=x_range, ylim=y_range)
        if self.map is not None:
            self.map.fit(y_range[1], y_range[0], width, height)

    def highlight(self, sheet_rows: Ints) -> None:
        """Highlights the subjects in these rows of the sheet, where subjects are drawn."""
        if self.map is not None:
            self.map.highlight(sheet_rows)
        for plot in self._plots:
            plot.highlight(sheet_rows)

    def zoom(self, factor: float, about: tuple[float, float] = (0.5, 0.5)) -> None:
        """Zooms in by `factor`. The point `about`, in fractions of a panel, stays fixed."""
        spans = []
        for (start, end), home, fixed in zip(self.view, self.home, about, strict=True):
            whole = abs(home[1] - home[0])
            least = min(whole, _FEWEST_MAP_ROWS) if self.map else whole / _MOST_ZOOM
            length = np.clip(abs(end - start) / factor, least, whole * (1 if self.map else 10))
            length = float(np.copysign(length, end - start))
            start += fixed * (end - start - length)
            spans.append((start, start + length))
        self._set_view(spans[0], spans[1])

    def pan(self, right: float, up: float) -> None:
        """Moves the view by fractions of a panel's width and height."""
        (x0, x1), (y0, y1) = self.view
        dx, dy = right * (x1 - x0), up * (y1 - y0)
        self._set_view((x0 + dx, x1 + dx), (y0 + dy, y1 + dy))

    def panel_at(self, pixel: Floats) -> Plot | None:
        return next((plot for plot in self._plots if plot.axes.bbox.contains(*pixel)), None)

    def describe(self, pixel: Floats) -> str:
        """The tooltip for this pixel of the figure, or ""."""
        if (plot := self.panel_at(pixel)) is None:
            return ""
        if self.map is not None:
            return self.map.describe(*plot.axes.transData.inverted().transform(pixel))
        panel = self.contents.charts[self._plots.index(plot)].title if len(self._plots) > 1 else ""
        found = nearest(plot, self.contents, pixel)
        return f"{panel}\n{found.words if found else ''}".strip()

    def target_at(self, pixel: Floats) -> style.Target | None:
        """The part of the graph that a double click at this pixel would edit."""
        legend = self.layout.legend
        if legend is not None and legend.get_window_extent().contains(*pixel):
            return style.LEGEND
        plot = self.panel_at(pixel)
        if plot is not None and (found := nearest(plot, self.contents, pixel)):
            return found.series
        boxes = [each.axes.bbox for each in self._plots]
        near = _AXIS_REACH * self.figure.dpi / 72
        if pixel[1] > max(box.y1 for box in boxes):
            return style.TITLE
        if pixel[0] < min(box.x0 for box in boxes) + near and pixel[1] > boxes[-1].y0:
            return style.Y_TITLE
        return style.X_TITLE if pixel[1] < boxes[-1].y0 + near or plot is None else None

    def cells_at(self, pixel: Floats) -> tuple[Cell, ...]:
        if self.map is None or self.panel_at(pixel) is None:
            return ()
        return self.map.cells_at(*self.map.axes.transData.inverted().transform(pixel))

    def _set_view(self, x_range: Span, y_range: Span) -> None:
        if self.map is not None:
            # A map keeps all its columns, and stops at its first and last row.
            x_range, (bottom, top) = self.home
            shift = max(0.0, top - y_range[1]) - max(0.0, y_range[0] - bottom)
            y_range = (y_range[0] + shift, y_range[1] + shift)
        self.zoomed = (x_range, y_range)

    def _x_ticks(self, room: float, font: Font) -> Ticks:
        names = self.map.layer.column_names if self.map else self.contents.categories
        if names:
            return name_ticks(names, self.view[0], room, font, horizontal=True)
        if len(self.contents.x_scale.doses):
            return self.contents.x_scale.ticks(self.view[0], room, font)
        if (step := self._settings[style.X_STEP]) is not None:
            return number_ticks(self.view[0], room, font, horizontal=True, step=step)
        return time_ticks(self._times, self.view[0], room, font)

    def _y_ticks(self, room: float, font: Font) -> Ticks:
        if self.map is not None:
            names, notable = self.map.layer.row_names, self.map.incomplete_rows
            return row_ticks(names, notable, self.view[1], room, font)
        return self.contents.y_scale.ticks(self.view[1], room, font, self._settings[style.Y_STEP])
