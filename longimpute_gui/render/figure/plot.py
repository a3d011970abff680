"""One chart's lines, points and bands on its axes."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Affine2D, Transform

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.report.charts import (
    Band,
    Feature,
    Layer,
    Line,
    Points,
    Rule,
    SubjectLines,
)
from longimpute_gui.render.figure.strokes import Stroke, Strokes
from longimpute_gui.render.figure.tags import write_tags
from longimpute_gui.render.graph_parts import censored_sides

_MOST_SUBJECTS = 1_000  # more lines than this only blacken the graph
_MOST_VERTICES = 12_000
_MOST_VECTOR_POINTS = 5_000  # beyond this, PDF and SVG hold them as a picture
_MOST_HIGHLIGHTS = 100
_MOST_NAMED_HIGHLIGHTS = 6
_THINNING_GRID = 900
_MOST_DOTTED_TIMES = 25
_FAR_BELOW = 20  # decades


def drawn_subjects(layer: SubjectLines) -> Ints:
    """The subjects to draw: all, or a sample spread evenly over the sheet and the series."""
    count = len(layer.y)
    most = max(50, min(_MOST_SUBJECTS, _MOST_VERTICES // max(1, layer.y.shape[1])))
    if count <= most:
        return np.arange(count)
    spread = np.linspace(0, count - 1, most).round().astype(np.intp)
    return np.sort(np.argsort(layer.series, kind="stable")[spread])


def subject_paths(layer: SubjectLines, subjects: Ints) -> Floats:
    """Subjects × points × (x, y), in order of time, with missing values last, as NaN."""
    x, y = np.broadcast_to(layer.x, layer.y.shape)[subjects], layer.y[subjects]
    x = np.where(np.isfinite(y), x, np.nan)
    order = np.argsort(x, axis=1, kind="stable")
    return np.stack([np.take_along_axis(part, order, axis=1) for part in (x, y)], axis=-1)


class Plot:
    def __init__(
        self, axes: Axes, layers: Sequence[Layer], strokes: Strokes, shifts: Mapping[int, float]
    ) -> None:
        """`shifts` move whole series sideways, so that their points stay on their lines."""
        self.axes = axes
        self.layers = layers
        self._strokes = strokes
        self._shifts = shifts
        self._highlights: list[Artist] = []
        self._overlaid = len({x.series for x in layers if isinstance(x, Band) and not x.bars})
        for layer in layers:
            self._draw(layer)
        write_tags(axes, layers, strokes)

    def transform(self, layer: Line | Points | Band) -> Transform:
        if not (shift := self._shifts.get(layer.series)):
            return self.axes.transData
        return Affine2D().translate(shift, 0) + self.axes.transData

    def mark_dosing(self, times: Floats) -> None:
        arrows = self._add(times, np.zeros(len(times)), self._strokes.arrow())
        arrows.set_transform(self.axes.get_xaxis_transform())

    def highlight(self, sheet_rows: Ints) -> None:
        """Draws these subjects boldly."""
        while self._highlights:
            self._highlights.pop().remove()
        lines = (layer for layer in self.layers if isinstance(layer, SubjectLines))
        layer = min(lines, key=lambda x: x.feature is Feature.SUBJECT_CURVES, default=None)
        if layer is None:
            return
        subjects = np.flatnonzero(np.isin(layer.sheet_rows, sheet_rows))
        if len(subjects) > _MOST_HIGHLIGHTS or 1 < len(subjects) == len(layer.y):
            return  # a highlight on every subject would show nothing
        appearance = self._strokes.appearance
        halo = [withStroke(linewidth=3, foreground=appearance.background)]
        paths = subject_paths(layer, subjects)
        for subject, path in zip(subjects, paths, strict=True):
            path = path[np.isfinite(path[:, 0])]
            self._highlights.append(
                self._add(
                    path[:, 0],
                    path[:, 1],
                    {"color": appearance.ink, "linewidth": 1.3, "path_effects": halo},
                )
            )
            if len(path) and len(subjects) <= _MOST_NAMED_HIGHLIGHTS:
                name = appearance.font.elided(layer.names[subject], 100)
                label = self.axes.annotate(
                    name, tuple(path[-1]), (-2, 5), textcoords="offset points", ha="right"
                )
                label.set(
                    fontproperties=appearance.font.properties,
                    color=appearance.ink,
                    path_effects=halo,
                )
                self._highlights.append(label)
        if layer.feature is not Feature.SUBJECT_CURVES:
            for filled, fill in ((False, appearance.ink), (True, appearance.background)):
                dot = {"linestyle": "none", "marker": "o", "markersize": 4, "color": appearance.ink}
                x, y = _subject_points(layer, subjects, filled)
                self._highlights.append(self._add(x, y, dot | {"markerfacecolor": fill}))
        for artist in self._highlights:
            artist.set_zorder(10)

    def _draw(self, layer: Layer) -> None:
        strokes = self._strokes
        match layer:
            case Line():
                line = self._add(layer.x, layer.y, strokes.line(layer, layer.series), layer)
                line.set_drawstyle("steps-post" if layer.steps else "default")
            case Points(bar_from=float(start)):
                stroke = strokes.column(layer, layer.series)
                left, right, top = layer.x - 0.4, layer.x + 0.4, layer.y
                base = np.full(len(top), start)
                corners = np.transpose([[left, left, right, right], [base, top, top, base]])
                self.axes.add_collection(PolyCollection(list(corners), **stroke), autolim=False)
            case Points():
                self._draw_points(layer)
            case Band(bars=True):
                gaps = np.full(len(layer.x), np.nan)
                x = np.repeat(layer.x, 3)
                y = np.column_stack([_lower(layer), layer.upper, gaps]).ravel()
                self._add(x, y, strokes.bar(layer, layer.series), layer)
                if strokes.caps:
                    y = np.where(np.repeat(layer.lower < layer.upper, 3), y, np.nan)
                    self._add(x, y, strokes.cap(layer.series), layer)
            case Band() if strokes.outlined(layer):
                for edge in (_lower(layer), layer.upper):
                    self._add(layer.x, edge, strokes.outline(layer, layer.series), layer)
            case Band():
                shade = strokes.shade(layer.series, self._overlaid)
                x = layer.x + self._shifts.get(layer.series, 0)
                self.axes.fill_between(x, _lower(layer), layer.upper, **shade)
            case SubjectLines():
                self._draw_subjects(layer)
            case Rule():
                draw = self.axes.axvline if layer.vertical else self.axes.axhline
                draw(layer.at, **strokes.rule(layer))

    def _draw_points(self, layer: Points) -> None:
        x, y, sides = (each[:: layer.every] for each in (layer.x, layer.y, _sides(layer)))
        stroke = self._strokes.points(layer, layer.series)
        self._add(*_thinned(x[sides == 0], y[sides == 0]), stroke, layer)
        for side in censored_sides([layer]):
            stroke = self._strokes.limit(layer.series, side, small=layer.names is not None)
            self._add(*_thinned(x[sides == side], y[sides == side]), stroke, layer)

    def _draw_subjects(self, layer: SubjectLines) -> None:
        subjects = drawn_subjects(layer)
        series = layer.series[subjects]
        colours = [self._strokes.subject_colour(index) for index in series.tolist()]
        stroke = self._strokes.subjects(layer, len(subjects))
        lines = LineCollection(list(subject_paths(layer, subjects)), colors=colours, **stroke)
        self.axes.add_collection(lines, autolim=False)
        if layer.feature is Feature.SUBJECT_CURVES:
            return
        only_filled = layer.y.shape[1] > _MOST_DOTTED_TIMES
        kinds = (True,) if only_filled else (False, True)
        for index in np.unique(series).tolist():
            for filled in kinds:
                x, y = _subject_points(layer, subjects[series == index], filled)
                if len(x):
                    self._add(x, y, self._strokes.subject_points(index, filled, len(subjects)))
            for side in censored_sides([layer]):
                x, y = _subject_points(layer, subjects[series == index], False, side)
                self._add(x, y, self._strokes.limit(index, side, small=True))

    def _add(
        self, x: Floats, y: Floats, stroke: Stroke, layer: Line | Points | Band | None = None
    ) -> Line2D:
        transform = self.axes.transData if layer is None else self.transform(layer)
        line = Line2D(x, y, transform=transform, **stroke)
        line.set_rasterized(len(x) > _MOST_VECTOR_POINTS)
        self.axes.add_artist(line)
        return line


def _lower(layer: Band) -> Floats:
    """A band's lower limits. Those that a log axis cannot show are put far below it."""
    return np.where(np.isneginf(layer.lower), layer.upper - _FAR_BELOW, layer.lower)


def _sides(layer: Points | SubjectLines) -> Ints:
    return np.zeros(layer.y.shape, np.intp) if layer.censoring is None else layer.censoring


def _subject_points(
    layer: SubjectLines, subjects: Ints, filled: bool, side: int = 0
) -> tuple[Floats, Floats]:
    x, y = np.broadcast_to(layer.x, layer.y.shape)[subjects], layer.y[subjects]
    is_filled = np.zeros(y.shape, bool) if layer.filled is None else layer.filled[subjects]
    chosen = np.isfinite(y) & (is_filled == filled) & (_sides(layer)[subjects] == side)
    return x[chosen], y[chosen]


def _thinned(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Very many points, reduced to one per cell of a fine grid. No outlier is lost."""
    if len(x) <= 4 * _MOST_VECTOR_POINTS:
        return x, y
    finite = np.isfinite(x) & np.isfinite(y)
    x, y = x[finite], y[finite]
    if not len(x):
        return x, y
    across, up = (((v - v.min()) / (np.ptp(v) or 1) * _THINNING_GRID).astype(int) for v in (x, y))
    owner = np.full((_THINNING_GRID + 1,) * 2, -1)
    owner[across, up] = np.arange(len(x))
    kept = owner[owner >= 0]
    return x[kept], y[kept]
