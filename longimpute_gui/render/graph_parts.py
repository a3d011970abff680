"""What a graph holds, and which of its parts its settings switch on."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.options import Option, Settings, hint
from longimpute_gui.engine.common.phrases import exact, listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.report.charts import (
    Band,
    CellMap,
    Chart,
    Counts,
    Feature,
    Graph,
    Layer,
    Line,
    PlotKind,
    Points,
    Rule,
    SubjectLines,
)
from longimpute_gui.render.graph_style import (
    CAPS_PART,
    COUNTS,
    DOSING_TIMES,
    GRID_PART,
    HIDE,
    LOG_PART,
    PANELS_PART,
    PARTS,
    REFERENCE_LINE,
    SHOW,
    SPREAD_PART,
    TITLE,
    TITLE_PART,
    Y_LOG,
    Y_MAX,
    Y_MIN,
    named_parts,
    with_part,
)

MOST_IN_ONE_PANEL = 6  # series
_CURVES = (PlotKind.CURVE, PlotKind.MEAN_SEM, PlotKind.MEAN_SD, PlotKind.SUBJECTS, "velocity")
_OVER_TIME = (*_CURVES, PlotKind.DIFFERENCE, "differences", PlotKind.SURVIVAL)
MOST_COUNTED_SERIES = 6  # whose n is given unasked


def charts_of(graph: Graph) -> tuple[Chart, ...]:
    return (graph,) if isinstance(graph, Chart) else graph.charts


def layers_of(graph: Graph) -> list[Layer]:
    return [layer for chart in charts_of(graph) for layer in chart.layers]


def series_of(graph: Graph) -> tuple[str, ...]:
    return next((chart.series for chart in charts_of(graph) if chart.series), ())


def is_map(graph: Graph) -> bool:
    return any(isinstance(layer, CellMap) for layer in layers_of(graph))


def is_by_series(graph: Graph) -> bool:
    """Whether each series has a place of its own on the axis, which names it."""
    return isinstance(graph, Chart) and bool(graph.series) and graph.x_categories == graph.series


def counts_under_axis(layers: Iterable[Layer], settings: Settings) -> list[Counts]:
    counts = [layer for layer in layers if isinstance(layer, Counts)]
    is_usual = len(counts) <= MOST_COUNTED_SERIES and all(each.at_risk for each in counts)
    return counts if settings[COUNTS] == "axis" or (settings[COUNTS] == "auto" and is_usual) else []


def is_captioned(graph: Graph) -> bool:
    """Whether the caption explains every mark, so that a title and a full legend are not needed."""
    return any(not isinstance(layer, CellMap) and layer.note for layer in layers_of(graph))


def parts_of(graph: Graph) -> list[str]:
    """All that can be switched in this graph."""
    features = {layer.feature.value for layer in layers_of(graph)}
    overlaid = any(len(series_in(chart.layers)) > 1 for chart in charts_of(graph))
    offered = {
        TITLE_PART: True,
        GRID_PART: not is_map(graph),
        LOG_PART: suits_log_axis(graph),
        CAPS_PART: _has_bars(graph),
        SPREAD_PART: overlaid,
        PANELS_PART: can_split(graph),
    }
    return [part for part in PARTS if part in features or offered.get(part)]


def can_split(graph: Graph) -> bool:
    """Whether it has two factors' series over time, which can go into a panel per level of one."""
    return isinstance(graph, Chart) and bool(graph.level_names) and graph.key in _CURVES


def series_in(layers: Iterable[Layer]) -> set[int]:
    return {layer.series for layer in layers if isinstance(layer, Line | Points | Band)}


def hidden_parts(graph: Graph, settings: Settings) -> set[str]:
    charts = charts_of(graph)
    by_default = {feature.value for chart in charts for feature in chart.hidden}
    by_default |= {GRID_PART, Feature.UNSUPPORTED.value}
    if is_captioned(graph) and not settings[TITLE]:
        by_default.add(TITLE_PART)
    if all(chart.log_offset is None for chart in charts):
        by_default.add(LOG_PART)
    if not (any(chart.x_categories for chart in charts) and _has_bars(graph)) or is_by_series(
        graph
    ):
        by_default.add(SPREAD_PART)
    # Rows of stars or of counts run along one axis.
    has_rows = Feature.SIGNIFICANCE in named_parts(settings, SHOW) or settings[COUNTS] == "axis"
    if has_rows or len(series_of(graph)) <= MOST_IN_ONE_PANEL:
        by_default.add(PANELS_PART)
    hidden = (by_default - named_parts(settings, SHOW)) | named_parts(settings, HIDE)
    if settings[Y_LOG]:
        hidden.discard(LOG_PART)
    if LOG_PART not in hidden and (limits_off_log(graph, settings) or not suits_log_axis(graph)):
        hidden.add(LOG_PART)
    return hidden


def shown_layers(chart: Chart, hidden: set[str]) -> list[Layer]:
    return [layer for layer in chart.layers if layer.feature not in hidden]


def reference_lines(graph: Graph, settings: Settings) -> list[Rule]:
    """The user's own, as far as the vertical axis has a place for them."""
    if not settings[REFERENCE_LINE] or is_map(graph):
        return []
    low, high = charts_of(graph)[0].y_range
    floor = -np.inf if LOG_PART in hidden_parts(graph, settings) else -log_offset(graph)
    values = sorted({at for at in settings[REFERENCE_LINE] if at > floor and low <= at <= high})
    lines = "A broken grey line marks" if len(values) == 1 else "Broken grey lines mark"
    note = f"{lines} {listed(list(map(exact, values)), len(values))}."
    return [Rule(at, label="Reference", note=note) for at in values]


def is_over_time(graph: Graph) -> bool:
    return graph.key in _OVER_TIME


def dosing_times(graph: Graph, settings: Settings) -> list[float]:
    return sorted(set(settings[DOSING_TIMES])) if is_over_time(graph) else []


def within_range(band: Band, chart: Chart) -> Band:
    lower, upper = np.clip([band.lower, band.upper], *chart.y_range)
    return replace(band, lower=lower, upper=upper)


def censored_sides(layers: Iterable[Layer]) -> list[int]:
    """Which of −1 and 1 the layers have limits on."""
    own = [x.censoring for x in layers if isinstance(x, Points | SubjectLines)]
    return [s for s in (-1, 1) if any(each is not None and (each == s).any() for each in own)]


def log_offset(graph: Graph) -> float:
    return next((chart.log_offset for chart in charts_of(graph) if chart.log_offset), 0.0)


def suits_log_axis(graph: Graph) -> bool:
    """Whether most values are positive, and no reference line lies at zero or below."""
    layers, floor = layers_of(graph), -log_offset(graph)
    if any(isinstance(x, Rule) and not x.vertical and x.at <= floor for x in layers):
        return False
    heights = [x.y for x in layers if isinstance(x, Line | Points | SubjectLines)]
    above = sum(np.count_nonzero(y > floor) for y in heights)
    return bool(above > sum(np.count_nonzero(y <= floor) for y in heights))


def limits_off_log(graph: Graph, settings: Settings) -> list[Option[float | None]]:
    """The limits that a log axis cannot reach."""
    floor = -log_offset(graph)
    return [o for o in (Y_MIN, Y_MAX) if (limit := settings[o]) is not None and limit <= floor]


def require_log_axis(graph: Graph, settings: Settings) -> None:
    if not suits_log_axis(graph):
        raise DataProblem(
            f"“{graph.title}” cannot have a log axis{hint(Y_LOG)}, which shows only positive "
            "values.",
            "Keep the linear axis, or choose another graph.",
        )
    if limits := limits_off_log(graph, settings):
        raise DataProblem(
            f"A log axis cannot reach {exact(settings[limits[0]] or 0)}{hint(limits[0])}.",
            "Give a positive limit, or none.",
        )


def switched(graph: Graph, settings: Settings, part: str, visible: bool) -> Settings:
    """The settings with a part shown or hidden. A part at its default is not stored."""
    if part == LOG_PART and visible:
        for limit in limits_off_log(graph, settings):
            settings = settings.with_value(limit, None)
    settings = with_part(settings, part, None)
    is_default = visible != (part in hidden_parts(graph, settings))
    return settings if is_default else with_part(settings, part, visible)


def _has_bars(graph: Graph) -> bool:
    return any(isinstance(layer, Band) and layer.bars for layer in layers_of(graph))
