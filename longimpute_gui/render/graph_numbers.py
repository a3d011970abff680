"""The numbers behind a figure, as a table from which another program can draw it again."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Mask
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.report.blocks import Field, Style, Table, numbers, texts
from longimpute_gui.engine.report.charts import (
    Band,
    Chart,
    Counts,
    Feature,
    Graph,
    Layer,
    Line,
    Points,
    Significance,
    SubjectLines,
)
from longimpute_gui.render import graph_parts

# A row's panel, series, subject and x; and a number that keeps apart points at the same x.
_Key = tuple[int, int, str, float, int]
_Column = tuple[str, Style]

_SPREADS = ("SEM", "SD")  # other programs take these as they are, not as two limits
_BOUNDS = {-1: ", at most", 0: "", 1: ", at least"}  # a limit stays out of the values' column


def numbers_of(graph: Graph, settings: Settings) -> Table:
    """A table of the parts that are switched on: a row per series and x, and a column per part."""
    hidden, charts = graph_parts.hidden_parts(graph, settings), graph_parts.charts_of(graph)
    columns: dict[_Column, dict[_Key, float]] = {}
    for panel, chart in enumerate(charts):
        for layer in graph_parts.shown_layers(chart, hidden):
            for column, key, value in _cells(layer, chart):
                columns.setdefault(column, {})[(panel, *key)] = value
    for (header, kind), cells in columns.items():  # a joining line also goes through the bounds
        for ending in filter(None, _BOUNDS.values()):
            for bound in columns.get((header + ending, kind), ()):
                cells.pop(bound, None)
    keys = sorted({key for cells in columns.values() for key in cells})
    fields = [
        numbers(header, [cells.get(key, np.nan) for key in keys], kind)
        for (header, kind), cells in columns.items()
    ]
    labels = _label_fields(graph, keys)
    return Table(graph.title, (*labels, *fields), label_fields=len(labels))


def _label_fields(graph: Graph, keys: Sequence[_Key]) -> list[Field]:
    charts, names = graph_parts.charts_of(graph), graph_parts.series_of(graph)
    panels = [charts[key[0]].title for key in keys]
    series = [names[key[1]] if key[1] < len(names) else "" for key in keys]
    subjects, x = [key[2] for key in keys], [key[3] for key in keys]
    fields = [texts("Panel", panels)] if len(charts) > 1 and panels != series else []
    if len(names) > 1 and (not fields or len(set(zip(panels, series, strict=True))) > len(charts)):
        fields.append(texts("Group", series))
    if any(subjects):
        fields.append(texts("Subject", subjects))
    if categories := charts[0].x_categories:
        return [*fields, texts(graph.x_title, (categories[round(place)] for place in x))]
    return [*fields, numbers(graph.x_title, x, Style.EXACT if _is_round(x) else Style.NUMBER)]


def _is_round(x: Sequence[float]) -> bool:
    return bool(np.allclose(x, np.round(x, 5), rtol=1e-12, atol=0))


def _cells(
    layer: Layer, chart: Chart
) -> Iterator[tuple[_Column, tuple[int, str, float, int], float]]:
    if isinstance(layer, SubjectLines):
        header = layer.label if layer.feature is Feature.SUBJECT_CURVES else chart.y_title
        x = np.broadcast_to(layer.x, layer.y.shape)
        for row, at in np.argwhere(np.isfinite(layer.y)).tolist():
            key = int(layer.series[row]), layer.names[row], x[row, at], row * x.shape[1] + at
            yield (header + _bound(layer, (row, at)), Style.NUMBER), key, layer.y[row, at]
            if layer.filled is not None and layer.filled[row, at]:
                yield ("Imputed", Style.EXACT), key, 1
    elif isinstance(layer, Line | Points | Band | Counts | Significance):
        kept = np.flatnonzero(_estimated(layer.x, layer.series, chart))
        names = layer.names if isinstance(layer, Points) else None
        for (header, kind), values in _columns(layer, chart).items():
            repeats: Counter[tuple[str, float]] = Counter()
            for at in kept.tolist():
                place = "" if names is None else names[at], layer.x[at]
                column = header + _bound(layer, (at,)), kind
                yield column, (layer.series, *place, repeats[place]), values[at]
                repeats[place] += 1


def _bound(layer: Layer, place: tuple[int, ...]) -> str:
    sides = layer.censoring if isinstance(layer, Points | SubjectLines) else None
    return "" if sides is None else _BOUNDS[int(np.sign(sides[place]))]


def _estimated(x: Floats, series: int, chart: Chart) -> Mask:
    """Which of `x` have an estimate. A line that only joins points has none between them."""
    own = [y for y in chart.layers if isinstance(y, Line | Points) and y.series == series]
    if not any(isinstance(layer, Line) and layer.joining for layer in own):
        return np.isfinite(x)
    return np.isin(x, np.concatenate([x[:0], *(y.x for y in own if isinstance(y, Points))]))


def _columns(
    layer: Line | Points | Band | Counts | Significance, chart: Chart
) -> dict[_Column, Floats]:
    if isinstance(layer, Counts):
        return {("n", Style.EXACT): layer.counts}
    if isinstance(layer, Significance):
        return {(f"p against {chart.series[layer.versus]}", Style.P): layer.p}
    if not isinstance(layer, Band):
        return {(layer.label or chart.y_title, Style.NUMBER): layer.y}
    name = layer.label or "Interval"
    if layer.feature is Feature.MAIN and name in _SPREADS:
        return {(name, Style.NUMBER): (layer.upper - layer.lower) / 2}
    layer = graph_parts.within_range(layer, chart)
    ends = {"lower": layer.lower, "upper": layer.upper}
    return {(f"{name}, {end}", Style.NUMBER): values for end, values in ends.items()}
