"""What a graph and its settings put on a figure, before anything is laid out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.report.charts import (
    Band,
    Chart,
    Counts,
    Graph,
    Layer,
    Panels,
    Points,
    SubjectLines,
)
from longimpute_gui.render import graph_parts
from longimpute_gui.render import graph_style as style
from longimpute_gui.render.figure.appearance import Appearance, Surface
from longimpute_gui.render.figure.dose_axis import DoseAxis
from longimpute_gui.render.figure.factors import coloured_factor, panels_of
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

_NARROW = 4.2  # inches; a little over one column
_SPREAD_STEP = 0.016  # of the axis
_CATEGORY_STEP = 0.16


class Company(NamedTuple):
    """What a graph knows of the others that share its figure."""

    width: float  # each one's, in inches
    series: tuple[str, ...]  # of them all, so that a group looks alike in each


class Contents:
    def __init__(
        self,
        graph: Graph,
        settings: Settings,
        surface: Surface,
        width: float,
        company: Company | None,
    ) -> None:
        """`width` is the figure's, in inches."""
        self._settings = settings
        # A legend that panels share has no room for each one's n.
        self._most_counted = 0 if company else graph_parts.MOST_COUNTED_SERIES
        self.hidden = hidden = graph_parts.hidden_parts(graph, settings)
        self.is_captioned = graph_parts.is_captioned(graph)
        self.series = graph_parts.series_of(graph)
        order = series_order(self.series, group_styles(settings))
        self._places = {series: place for place, series in enumerate(order)}
        self.charts = list(graph_parts.charts_of(graph) or [Chart(graph.key, "", "", "", ())])
        if len(self.charts) > 1 and all(chart.title in self.series for chart in self.charts):
            self.charts.sort(key=lambda chart: self._places[self.series.index(chart.title)])
        has_panels = isinstance(graph, Panels)
        if graph_parts.can_split(graph) and style.PANELS_PART not in hidden:
            self.charts = panels_of(self.charts[0])
        self._is_split = not has_panels and len(self.charts) > 1
        self.x_scale = DoseAxis(self.charts[0].x_doses)
        is_log = style.LOG_PART not in hidden
        self.y_scale = LogScale(graph_parts.log_offset(graph)) if is_log else LinearScale()
        low, high = map(self.y_scale.place, self.charts[0].y_range)
        self.y_range = np.fmax(low or 0.0, -np.inf), np.fmin(high or 0.0, np.inf)
        self.dosing = np.array(graph_parts.dosing_times(graph, settings))
        references = graph_parts.reference_lines(graph, settings)
        self.shown = [
            [
                self.y_scale.placed(
                    self.x_scale.placed(
                        graph_parts.within_range(x, chart) if isinstance(x, Band) else x
                    )
                )
                for x in (*graph_parts.shown_layers(chart, hidden), *references)
            ]
            for chart in self.charts
        ]
        self.layers = layers = [layer for own in self.shown for layer in own]
        first = self.charts[0]
        self._coloured = coloured = coloured_factor(first, self._is_split)
        # What the panels tell apart needs no dashes.
        self._levels = [
            (own[coloured], 0 if self._is_split else own[1 - coloured])
            for own in first.series_levels
        ]
        self.appearance = appearance = Appearance(
            settings,
            surface,
            self.series,
            self._levels,
            first.series_doses,
            company.series if company else (),
        )
        marked = any(isinstance(layer, Points) for layer in layers)
        self.strokes = Strokes(
            layers,
            appearance,
            scale=_mark_scale(len(self.charts), width),
            dashed=not marked and (appearance.monochrome or not self.is_captioned),
            caps=style.CAPS_PART not in hidden,
        )

        title = "" if style.TITLE_PART in hidden else settings[style.TITLE] or graph.title
        self.title = self._typeset(title)
        self.x_title = self._typeset(settings[style.X_TITLE] or graph.x_title)
        self.y_title = self._typeset(settings[style.Y_TITLE] or graph.y_title)
        titles = [chart.title for chart in self.charts] if has_panels or self._is_split else []
        self.panel_titles = self._names(titles)
        self.categories = self._names(first.x_categories)
        is_by_dose = self._is_split or not first.level_names
        self.legend_title = self._typeset(
            settings[style.LEGEND_TITLE] or (first.dose_title if is_by_dose else "")
        )
        self.legend_place = settings[style.LEGEND]
        named = [] if graph_parts.is_by_series(graph) else self._series_entries()
        self.entries = [*named, *layer_entries(layers, self.strokes)]
        self.rows_above = significance_rows(layers, self._places, self.strokes)
        counted = graph_parts.counts_under_axis(layers, settings)
        self.rows_below = count_rows(counted, self._places, self.strokes)
        self.grid_lines = style.GRID_PART not in hidden and not graph_parts.is_map(graph)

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

    def _typeset(self, text: str) -> str:
        return typeset(text) if self._settings[style.TYPESET] else text

    def _names(self, names: Sequence[str]) -> list[str]:
        return typeset_names(names) if self._settings[style.TYPESET] else list(names)

    def _series_entries(self) -> list[Entry]:
        if self.is_captioned and not any(map(_has_several_series, self.shown)):
            names = [""] if self._settings[style.COUNTS] == "legend" and not self.series else []
            labels = dict(enumerate(names))
        else:
            names = self._names(self.series)
            labels = {k: names[k] for k in self._places} if len(names) > 1 else {}
        place, chart = self._settings[style.COUNTS], self.charts[0]
        is_automatic = not group_styles(self._settings).keys() & set(self.series)
        if (
            (len(labels) > graph_parts.MOST_COUNTED_SERIES or self._is_split)
            and chart.level_names
            and is_automatic
            and place != "legend"
        ):
            factors = [self._coloured] if self._is_split else [self._coloured, 1 - self._coloured]
            levels = [self._names(chart.level_names[factor]) for factor in factors]
            return level_entries(self._levels, levels, self.strokes)
        if place == "legend" or (place == "auto" and len(labels) <= self._most_counted):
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
