"""What a graph and its settings put on a figure, before anything is laid out."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.report.charts import Chart, Counts, Graph, Layer, Points, SubjectLines
from longimpute_gui.render import graph_parts
from longimpute_gui.render import graph_style as style
from longimpute_gui.render.figure.appearance import Appearance, Surface
from longimpute_gui.render.figure.layout import Labels
from longimpute_gui.render.figure.legend import (
    Entry,
    layer_entries,
    level_entries,
    series_entries,
    with_count,
)
from longimpute_gui.render.figure.rows import count_rows, significance_rows
from longimpute_gui.render.figure.strokes import Strokes
from longimpute_gui.render.figure.ticks import Span
from longimpute_gui.render.figure.y_scale import LinearScale, LogScale
from longimpute_gui.render.graph_groups import group_styles, series_order
from longimpute_gui.render.graph_text import typeset, typeset_names

_MOST_COUNTED_SERIES = 6  # whose n the legend gives unasked
_NARROW = 4.2  # inches; a little over one column
_SPREAD_STEP = 0.016  # of the axis
_CATEGORY_STEP = 0.16


class Contents:
    def __init__(self, graph: Graph, settings: Settings, surface: Surface, width: float) -> None:
        """`width` is the figure's, in inches."""
        self._graph = graph
        self._settings = settings
        self.hidden = hidden = graph_parts.hidden_parts(graph, settings)
        self.is_captioned = graph_parts.is_captioned(graph)
        self.series = graph_parts.series_of(graph)
        self._order = series_order(self.series, group_styles(settings))
        self.charts = list(graph_parts.charts_of(graph) or [Chart(graph.key, "", "", "", ())])
        if self._has_panel_per_series:
            self.charts.sort(key=lambda chart: self._places[self.series.index(chart.title)])
        is_log = style.LOG_PART not in hidden
        self.y_scale = LogScale(graph_parts.log_offset(graph)) if is_log else LinearScale()
        self.shown = [
            [self.y_scale.placed(layer) for layer in graph_parts.shown_layers(chart, hidden)]
            for chart in self.charts
        ]
        self.layers = layers = [layer for own in self.shown for layer in own]
        self.appearance = appearance = Appearance(
            settings, surface, self.series, self.charts[0].series_levels
        )
        marked = any(isinstance(layer, Points) for layer in layers)
        self.strokes = Strokes(
            layers,
            appearance,
            scale=_mark_scale(len(self.charts), width),
            dashed=not marked and (appearance.monochrome or not self.is_captioned),
            caps=style.CAPS_PART not in hidden,
        )

    @cached_property
    def labels(self) -> Labels:
        graph, settings = self._graph, self._settings
        titles = [
            "" if style.TITLE_PART in self.hidden else settings[style.TITLE] or graph.title,
            settings[style.X_TITLE] or graph.x_title,
            settings[style.Y_TITLE] or graph.y_title,
            settings[style.LEGEND_TITLE],
        ]
        title, x_title, y_title, legend = (
            map(typeset, titles) if settings[style.TYPESET] else titles
        )
        panels = [] if isinstance(graph, Chart) else self._names([c.title for c in self.charts])
        counted = self.layers if settings[style.COUNTS] == "axis" else []
        return Labels(
            title,
            x_title,
            y_title,
            panels,
            legend,
            settings[style.LEGEND],
            [*self._series_entries(), *layer_entries(self.layers, self.strokes)],
            significance_rows(self.layers, self._places, self.strokes),
            count_rows(counted, self._places, self.strokes),
        )

    def shifts(self, layers: Sequence[Layer], span: Span) -> dict[int, float]:
        """Each series' horizontal offset.

        Together they span less than the gap between two times.
        """
        series = sorted(graph_parts.series_in(layers), key=lambda k: self._places.get(k, k))
        if style.SPREAD_PART in self.hidden or len(series) < 2:
            return {}
        step = min(_CATEGORY_STEP, 0.7 / len(series))
        if not self.charts[0].x_categories:
            gaps = [np.diff(x.x[:: x.every]) for x in layers if isinstance(x, Points)]
            every = np.concatenate([[], *gaps])
            usual = np.median(every) if len(every) else np.inf
            step = min(
                _SPREAD_STEP * (span[1] - span[0]), 0.7 * (float(usual) or np.inf) / len(series)
            )
        return {each: step * (k - (len(series) - 1) / 2) for k, each in enumerate(series)}

    @cached_property
    def _places(self) -> dict[int, int]:
        return {series: place for place, series in enumerate(self._order)}

    @cached_property
    def _has_panel_per_series(self) -> bool:
        return len(self.charts) > 1 and all(chart.title in self.series for chart in self.charts)

    def _names(self, names: Sequence[str]) -> list[str]:
        return typeset_names(names) if self._settings[style.TYPESET] else list(names)

    def _series_entries(self) -> list[Entry]:
        if self.is_captioned and not any(map(_has_several_series, self.shown)):
            names = [""] if self._settings[style.COUNTS] == "legend" and not self.series else []
            labels = dict(enumerate(names))
        else:
            names = self._names(self.series)
            labels = {k: names[k] for k in self._order} if len(names) > 1 else {}
        place, chart = self._settings[style.COUNTS], self.charts[0]
        is_automatic = not group_styles(self._settings).keys() & set(self.series)
        if (
            len(labels) > _MOST_COUNTED_SERIES
            and chart.level_names
            and is_automatic
            and place != "legend"
        ):
            levels = [self._names(own) for own in chart.level_names]
            return level_entries(chart.series_levels, levels, self.strokes)
        if place == "legend" or (place == "auto" and len(labels) <= _MOST_COUNTED_SERIES):
            counts = {x.series: x for x in self.layers if isinstance(x, Counts)}
            labels = {k: with_count(x, counts[k]) if k in counts else x for k, x in labels.items()}
        return series_entries(self.layers, {k: x for k, x in labels.items() if x}, self.strokes)


def _mark_scale(panels: int, width: float) -> float:
    """Symbols and lines are smaller in a narrow figure, and in small panels."""
    if width <= _NARROW:
        return 0.62 if panels > 1 else 0.76
    return 0.62 if panels > 4 else 0.92


def _has_several_series(layers: Sequence[Layer]) -> bool:
    mixed = any(isinstance(x, SubjectLines) and len(np.unique(x.series)) > 1 for x in layers)
    return mixed or len(graph_parts.series_in(layers)) > 1
