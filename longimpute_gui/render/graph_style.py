"""What the user can choose about a graph. Importing this does not load matplotlib."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

from longimpute_gui.engine.common.options import Choice, Kind, Option, Settings, hint
from longimpute_gui.engine.common.phrases import exact, listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.report.charts import (
    Band,
    CellMap,
    Chart,
    Feature,
    Graph,
    Layer,
    Line,
    PlotKind,
    Points,
    Rule,
    SubjectLines,
)
from longimpute_gui.render.graph_groups import GROUP_STYLES, group_styles

TITLE_PART = "title"
GRID_PART = "grid"
LOG_PART = "log"
CAPS_PART = "caps"
SPREAD_PART = "spread"


class GraphPart(NamedTuple):
    label: str
    hint: str


class Target(NamedTuple):
    """What the user pointed at in a graph."""

    kind: Literal["title", "x", "y", "legend", "series"]
    series: int = 0


# The parts of a graph that can be switched on and off.
PARTS: dict[str, GraphPart] = {
    Feature.POINTWISE.value: GraphPart(
        "Pointwise", "The confidence band for the mean at any one time"
    ),
    Feature.SIMULTANEOUS.value: GraphPart(
        "Simultaneous", "The confidence band for all times at once"
    ),
    Feature.PREDICTION.value: GraphPart("Prediction", "The interval for a new subject's value"),
    Feature.MEANS.value: GraphPart("Observed", "The means of the observed values"),
    Feature.SUBJECTS.value: GraphPart("Subjects", "Each subject's values, with imputed ones open"),
    Feature.SUBJECT_CURVES.value: GraphPart("Own curves", "Each subject's fitted curve"),
    Feature.SYMBOLS.value: GraphPart("Symbols", "The curve's own values at the measured times"),
    Feature.LANDMARKS.value: GraphPart("Landmarks", "Such as the lag, midpoint and plateau"),
    Feature.SIGNIFICANCE.value: GraphPart("Significance", "Marks from the adjusted tests"),
    TITLE_PART: GraphPart("Title", "The title above the graph"),
    GRID_PART: GraphPart("Grid lines", "Faint lines at the ticks of the axes"),
    LOG_PART: GraphPart("Log axis", "A logarithmic vertical axis"),
    CAPS_PART: GraphPart("Caps", "A cap at each end of a bar"),
    SPREAD_PART: GraphPart("Spread", "Shift the groups a little sideways, so that bars lie apart"),
}


def _title(name: str, label: str, help: str) -> Option[str | None]:
    return Option(name, Kind.TEXT, label, help, None, unset="Automatic")


def _step(name: str, label: str, help: str) -> Option[float | None]:
    return Option(name, Kind.NUMBER, label, help, None, "Automatic", minimum=1e-100, maximum=1e100)


def _limit(name: str, label: str, help: str) -> Option[float | None]:
    return Option(name, Kind.NUMBER, label, help, None, "Automatic", minimum=-1e100, maximum=1e100)


TITLE = _title("graph_title", "Title", "The title above the graph.")
X_TITLE = _title("x_title", "Horizontal axis title", "The title of the horizontal axis.")
Y_TITLE = _title("y_title", "Vertical axis title", "The title of the vertical axis.")
X_MIN = _limit("x_min", "Horizontal axis from", "Where the horizontal axis starts.")
X_MAX = _limit("x_max", "Horizontal axis to", "Where the horizontal axis ends.")
Y_MIN = _limit("y_min", "Vertical axis from", "Where the vertical axis starts.")
Y_MAX = _limit("y_max", "Vertical axis to", "Where the vertical axis ends.")
X_STEP = _step("x_step", "Horizontal ticks every", "The distance between ticks.")
Y_STEP = _step(
    "y_step", "Vertical ticks every", "The distance between ticks; on a log axis, their ratio."
)
Y_LOG = Option(
    "y_log",
    Kind.SWITCH,
    "Log axis",
    "A logarithmic vertical axis. A fit on the log scale has it unless --hide log is given.",
    False,
)
PLOT = Option(
    "plot",
    Kind.CHOICE,
    "Plot",
    "The main figure, in the report and for --graph.",
    PlotKind.CURVE.value,
    choices=(
        Choice(PlotKind.CURVE.value, "Curve"),
        Choice(PlotKind.MEAN_SEM.value, "Mean ± SEM"),
        Choice(PlotKind.MEAN_SD.value, "Mean ± SD"),
        Choice(PlotKind.SUBJECTS.value, "Subjects"),
        Choice(PlotKind.DIFFERENCE.value, "Difference"),
    ),
)
COUNTS = Option(
    "show_n",
    Kind.CHOICE,
    "Show n",
    "Where the numbers of subjects stand. The caption always has them.",
    "auto",
    choices=(
        Choice("auto", "In the legend, for up to six groups"),
        Choice("legend", "In the legend"),
        Choice("axis", "In rows under the axis"),
        Choice("none", "In the caption only"),
    ),
)
TYPESET = Option(
    "typeset",
    Kind.SWITCH,
    "Typeset mm^3 and CO_2",
    "Powers, chemical formulas and the like are raised or lowered. Other text stays as typed.",
    True,
)
LEGEND = Option(
    "legend",
    Kind.CHOICE,
    "Legend",
    "Where the legend stands. It never covers the data.",
    "auto",
    choices=(
        Choice("auto", "Where it fits best"),
        Choice("right", "On the right"),
        Choice("below", "Below"),
        Choice("none", "None"),
    ),
)
LEGEND_TITLE = Option("legend_title", Kind.TEXT, "Legend title", "A line above the legend.", "")
PALETTE = Option(
    "palette",
    Kind.CHOICE,
    "Colours",
    "Groups also differ in their symbols, so every palette survives a photocopier.",
    "colour",
    choices=(
        Choice("colour", "Bright, safe for colour blindness"),
        Choice("muted", "Muted, safe for colour blindness"),
        Choice("black", "Black and white"),
    ),
)
FONT = Option(
    "font",
    Kind.CHOICE,
    "Font",
    "The graph's typeface. Where it is not installed, the nearest one is used.",
    "arial",
    choices=(Choice("arial", "Arial"), Choice("times", "Times"), Choice("dejavu", "DejaVu Sans")),
)
FONT_SIZE = Option(
    "font_size",
    Kind.NUMBER,
    "Font size (pt)",
    "The size of the graph's text, in points.",
    9.0,
    minimum=5,
    maximum=24,
)
SHOW = Option("show", Kind.TEXT, "Show", f"Parts to draw, from: {', '.join(PARTS)}.", "")
HIDE = Option("hide", Kind.TEXT, "Hide", "Parts to leave out, named as for --show.", "")

WIDTH = Option(
    "width", Kind.NUMBER, "Width (mm)", "The graph's width in mm.", 174.0, minimum=40, maximum=1000
)
HEIGHT = Option(
    "height",
    Kind.NUMBER,
    "Height (mm)",
    "The graph's height in mm.",
    110.0,
    minimum=40,
    maximum=1000,
)
DPI = Option(
    "dpi",
    Kind.INTEGER,
    "Resolution (dpi)",
    "Dots per inch of a PNG or TIFF file.",
    300,
    minimum=50,
    maximum=2400,
)

RANGE_OPTIONS = (X_MIN, X_MAX, Y_MIN, Y_MAX)
GRAPH_OPTIONS: tuple[Option[Any], ...] = (
    *(TITLE, X_TITLE, Y_TITLE, *RANGE_OPTIONS, X_STEP, Y_STEP, Y_LOG),
    *(LEGEND, LEGEND_TITLE, COUNTS, PALETTE, FONT, FONT_SIZE, TYPESET, SHOW, HIDE),
)
EXPORT_OPTIONS: tuple[Option[Any], ...] = (WIDTH, HEIGHT, DPI)

# A project keeps settings under each graph's key, and these under one key for all its graphs.
SHARED_KEY = "*"
SHARED_OPTIONS: tuple[Option[Any], ...] = (PLOT, GROUP_STYLES, PALETTE, FONT, TYPESET)


def settings_for(graph: Graph, graph_settings: Mapping[str, Settings]) -> Settings:
    shared, own = (graph_settings.get(key, Settings()).values for key in (SHARED_KEY, graph.key))
    return Settings({**shared, **own})


def with_settings(
    graph_settings: Mapping[str, Settings], graph: Graph, settings: Settings
) -> dict[str, Settings]:
    """The inverse of `settings_for`."""
    names = {option.name for option in SHARED_OPTIONS}
    own = Settings({name: value for name, value in settings.values.items() if name not in names})
    stored = {**graph_settings, graph.key: own, SHARED_KEY: settings.only(SHARED_OPTIONS)}
    return {key: each for key, each in stored.items() if each.values}


def charts_of(graph: Graph) -> tuple[Chart, ...]:
    return (graph,) if isinstance(graph, Chart) else graph.charts


def layers_of(graph: Graph) -> list[Layer]:
    return [layer for chart in charts_of(graph) for layer in chart.layers]


def series_of(graph: Graph) -> tuple[str, ...]:
    return next((chart.series for chart in charts_of(graph) if chart.series), ())


def is_map(graph: Graph) -> bool:
    return any(isinstance(layer, CellMap) for layer in layers_of(graph))


def is_captioned(graph: Graph) -> bool:
    """Its caption explains every mark, so it needs no title and only a short legend."""
    return any(not isinstance(layer, CellMap) and layer.note for layer in layers_of(graph))


def features_of(graph: Graph) -> list[str]:
    """The switchable layers that this graph has."""
    present = {layer.feature.value for layer in layers_of(graph)}
    return [part for part in PARTS if part in present]


def parts_of(graph: Graph) -> list[str]:
    """All that can be switched in this graph."""
    overlaid = any(len(series_in(chart.layers)) > 1 for chart in charts_of(graph))
    offered = {
        TITLE_PART: True,
        GRID_PART: not is_map(graph),
        LOG_PART: suits_log_axis(graph),
        CAPS_PART: _has_bars(graph),
        SPREAD_PART: overlaid,
    }
    return [*features_of(graph), *(part for part, applies in offered.items() if applies)]


def series_in(layers: Iterable[Layer]) -> set[int]:
    return {layer.series for layer in layers if isinstance(layer, Line | Points | Band)}


def hidden_parts(graph: Graph, settings: Settings) -> set[str]:
    charts = charts_of(graph)
    by_default = {feature.value for chart in charts for feature in chart.hidden} | {GRID_PART}
    if is_captioned(graph) and not settings[TITLE]:
        by_default.add(TITLE_PART)
    if all(chart.log_offset is None for chart in charts):
        by_default.add(LOG_PART)
    if not (any(chart.x_categories for chart in charts) and _has_bars(graph)):
        by_default.add(SPREAD_PART)
    hidden = (by_default - _parts(settings, SHOW)) | _parts(settings, HIDE)
    if settings[Y_LOG]:
        hidden.discard(LOG_PART)
    if LOG_PART not in hidden and (limits_off_log(graph, settings) or not suits_log_axis(graph)):
        hidden.add(LOG_PART)
    return hidden


def shown_layers(chart: Chart, hidden: set[str]) -> list[Layer]:
    return [layer for layer in chart.layers if layer.feature not in hidden]


def log_offset(graph: Graph) -> float:
    return next((chart.log_offset for chart in charts_of(graph) if chart.log_offset), 0.0)


def suits_log_axis(graph: Graph) -> bool:
    """Not with a reference line at zero, nor where most values are not positive."""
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
    """A part that is back at its default is not stored, and so follows each run's own default."""
    if part == LOG_PART and visible:
        for limit in limits_off_log(graph, settings):
            settings = settings.with_value(limit, None)
    for option in (SHOW, HIDE):
        settings = settings.with_value(option, _spelled(_parts(settings, option) - {part}))
    is_default = visible != (part in hidden_parts(graph, settings))
    return settings if is_default else with_part(settings, part, visible)


def with_part(settings: Settings, part: str, visible: bool) -> Settings:
    gains, loses = (SHOW, HIDE) if visible else (HIDE, SHOW)
    changed = settings.with_value(gains, _spelled(_parts(settings, gains) | {part}))
    return changed.with_value(loses, _spelled(_parts(settings, loses) - {part}))


def checked(settings: Settings) -> Settings:
    """The settings that differ from their defaults. Raises if they contradict each other."""
    for start, end in ((X_MIN, X_MAX), (Y_MIN, Y_MAX)):
        low, high = settings[start], settings[end]
        if low is not None and high is not None and low >= high:
            raise DataProblem(
                f"{start.label} {exact(low)} to {exact(high)} leaves nothing to draw.",
                "Make the start of the axis smaller than its end.",
            )
    for option in (SHOW, HIDE):
        _parts(settings, option)
    group_styles(settings)
    return settings.only(GRAPH_OPTIONS + EXPORT_OPTIONS + SHARED_OPTIONS)


def _has_bars(graph: Graph) -> bool:
    return any(isinstance(layer, Band) and layer.bars for layer in layers_of(graph))


def _parts(settings: Settings, option: Option[str]) -> set[str]:
    named = set(re.findall(r"[^,;\s]+", settings[option]))
    if unknown := sorted(named - PARTS.keys()):
        raise DataProblem(
            f"A graph has no part called {unknown[0]!r}{hint(option)}.",
            f"Its parts are {listed(list(PARTS), most=len(PARTS))}.",
        )
    return named


def _spelled(parts: Iterable[str]) -> str:
    return ",".join(sorted(parts))
