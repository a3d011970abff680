"""What the user can choose about a graph. Importing this does not load matplotlib."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from longimpute_gui.engine.common.options import Choice, Kind, Option, Settings, hint
from longimpute_gui.engine.common.phrases import exact, listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.report.charts import Chart, Feature, Graph, Layer

TITLE_PART = "title"
GRID_PART = "grid"


class GraphPart(NamedTuple):
    label: str
    hint: str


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
    Feature.SUBJECTS.value: GraphPart("Subjects", "Each subject's values, with filled ones hollow"),
    Feature.SUBJECT_CURVES.value: GraphPart("Own curves", "Each subject's fitted curve"),
    Feature.SYMBOLS.value: GraphPart("Symbols", "The curve's own values at the measured times"),
    Feature.LANDMARKS.value: GraphPart("Landmarks", "Such as the lag, midpoint and plateau"),
    Feature.SIGNIFICANCE.value: GraphPart("Significance", "Marks from the adjusted tests"),
    TITLE_PART: GraphPart("Title", "The title above the graph"),
    GRID_PART: GraphPart("Grid lines", "Faint lines at the ticks of the axes"),
}


def _title(name: str, label: str, help: str) -> Option[str | None]:
    return Option(name, Kind.TEXT, label, help, None, unset="Automatic")


def _limit(name: str, label: str, help: str) -> Option[float | None]:
    return Option(name, Kind.NUMBER, label, help, None, "Automatic", minimum=-1e100, maximum=1e100)


TITLE = _title("graph_title", "Title", "The title above the graph.")
X_TITLE = _title("x_title", "Horizontal axis title", "The title of the horizontal axis.")
Y_TITLE = _title("y_title", "Vertical axis title", "The title of the vertical axis.")
X_MIN = _limit("x_min", "Horizontal axis from", "Where the horizontal axis starts.")
X_MAX = _limit("x_max", "Horizontal axis to", "Where the horizontal axis ends.")
Y_MIN = _limit("y_min", "Vertical axis from", "Where the vertical axis starts.")
Y_MAX = _limit("y_max", "Vertical axis to", "Where the vertical axis ends.")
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
    "Groups also differ in dashes and markers, so every palette survives a photocopier.",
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
    *(TITLE, X_TITLE, Y_TITLE, *RANGE_OPTIONS),
    *(LEGEND, LEGEND_TITLE, PALETTE, FONT, FONT_SIZE, SHOW, HIDE),
)
EXPORT_OPTIONS: tuple[Option[Any], ...] = (WIDTH, HEIGHT, DPI)


def charts_of(graph: Graph) -> tuple[Chart, ...]:
    return (graph,) if isinstance(graph, Chart) else graph.charts


def layers_of(graph: Graph) -> list[Layer]:
    return [layer for chart in charts_of(graph) for layer in chart.layers]


def features_of(graph: Graph) -> list[str]:
    """The switchable layers that this graph has."""
    present = {layer.feature.value for layer in layers_of(graph)}
    return [part for part in PARTS if part in present]


def hidden_parts(graph: Graph, settings: Settings) -> set[str]:
    by_default = {feature.value for chart in charts_of(graph) for feature in chart.hidden}
    return ((by_default | {GRID_PART}) - _parts(settings, SHOW)) | _parts(settings, HIDE)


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
    return settings.only(GRAPH_OPTIONS + EXPORT_OPTIONS)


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
