"""What the user can choose about a graph. Importing this does not load matplotlib."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from longimpute_gui.engine.common.options import Choice, Kind, Option, Settings, hint
from longimpute_gui.engine.common.phrases import exact, listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.report.charts import Feature, Graph, PlotKind
from longimpute_gui.render.graph_groups import GROUP_STYLES, group_styles

TITLE_PART = "title"
GRID_PART = "grid"
LOG_PART = "log"
CAPS_PART = "caps"
SPREAD_PART = "spread"
PANELS_PART = "panels"


class GraphPart(NamedTuple):
    label: str
    hint: str


# What the user pointed at in a graph: the option that sets it, or the index of a series.
Target = Option[Any] | int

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
    Feature.SYMBOLS.value: GraphPart("Symbols", "The model's estimates at the measured times"),
    Feature.LANDMARKS.value: GraphPart("Landmarks", "Such as the lag, midpoint and plateau"),
    Feature.CENTILES.value: GraphPart("Centiles", "The centiles of a predicted subject's group"),
    Feature.SIGNIFICANCE.value: GraphPart("Significance", "Marks from the adjusted tests"),
    Feature.UNSUPPORTED.value: GraphPart(
        "Unsupported", "Estimates at times with too few subjects left, which cannot be trusted"
    ),
    TITLE_PART: GraphPart("Title", "The title above the graph"),
    GRID_PART: GraphPart("Grid lines", "Faint lines at the ticks of the axes"),
    LOG_PART: GraphPart("Log axis", "A logarithmic vertical axis"),
    CAPS_PART: GraphPart("Caps", "A cap at each end of a bar"),
    SPREAD_PART: GraphPart("Spread", "Shift the groups a little sideways, so that bars lie apart"),
    PANELS_PART: GraphPart("Panels", "A panel for each level of one of two factors"),
}


def _title(name: str, label: str, help: str) -> Option[str | None]:
    return Option(name, Kind.TEXT, label, help, None, unset="Automatic")


def _step(name: str, label: str, help: str) -> Option[float | None]:
    return Option(name, Kind.NUMBER, label, help, None, "Automatic", minimum=1e-100, maximum=1e100)


def _limit(name: str, label: str, help: str) -> Option[float | None]:
    return Option(name, Kind.NUMBER, label, help, None, "Automatic", minimum=-1e100, maximum=1e100)


def _size(name: str, label: str, help: str, default: float) -> Option[float]:
    return Option(name, Kind.NUMBER, label, help, default, minimum=40, maximum=1000)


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
REFERENCE_LINE = Option[tuple[float, ...]](
    "reference_line",
    Kind.NUMBERS,
    "Reference line at",
    "A line across the graph at each of these values, such as a limit or an endpoint.",
    (),
    minimum=-1e100,
    maximum=1e100,
)
DOSING_TIMES = Option[tuple[float, ...]](
    "dosing_times",
    Kind.NUMBERS,
    "Dosing at",
    "An arrow on the time axis at each of these times, such as 0,7,14.",
    (),
    minimum=-1e100,
    maximum=1e100,
)
PLOT = Option[str | None](
    "plot",
    Kind.CHOICE,
    "Plot",
    "The main figure, in the report and for --graph.",
    None,
    unset="That of the question",
    choices=(
        Choice(PlotKind.CURVE.value, "Curve"),
        Choice(PlotKind.MEAN_SEM.value, "Mean ± SEM"),
        Choice(PlotKind.MEAN_SD.value, "Mean ± SD"),
        Choice(PlotKind.SUBJECTS.value, "Subjects"),
        Choice(PlotKind.DIFFERENCE.value, "Difference"),
        Choice(PlotKind.DOSE.value, "Dose"),
        Choice(PlotKind.DOTS.value, "Dots"),
        Choice(PlotKind.WATERFALL.value, "Waterfall"),
        Choice(PlotKind.SURVIVAL.value, "Survival"),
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
    "Typeset mm3 and CO_2",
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

WIDTH = _size("width", "Width (mm)", "The graph's width in mm.", 174.0)
HEIGHT = _size("height", "Height (mm)", "The graph's height in mm.", 110.0)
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
    *(REFERENCE_LINE, DOSING_TIMES),
    *(LEGEND, LEGEND_TITLE, COUNTS, PALETTE, FONT, FONT_SIZE, TYPESET, SHOW, HIDE),
)
EXPORT_OPTIONS: tuple[Option[Any], ...] = (WIDTH, HEIGHT, DPI)

# A project keeps settings under each graph's key, and these under one key for all its graphs.
SHARED_KEY = "*"
SHARED_OPTIONS: tuple[Option[Any], ...] = (PLOT, GROUP_STYLES, PALETTE, FONT, TYPESET, DOSING_TIMES)
_OF_AN_AXIS: tuple[Option[Any], ...] = (Y_TITLE, Y_MIN, Y_MAX, Y_STEP, REFERENCE_LINE)


def settings_for(graph: Graph, graph_settings: Mapping[str, Settings]) -> Settings:
    keys = (SHARED_KEY, graph.key, axis_key(graph))
    shared, own, axis = (graph_settings.get(key, Settings()).values for key in keys)
    return Settings({**shared, **own, **axis})


def axis_key(graph: Graph) -> str:
    """What suits one outcome's axis is kept under its title, and so does not go on to another's."""
    return f"{graph.key}: {graph.y_title}"


def with_settings(
    graph_settings: Mapping[str, Settings], graph: Graph, settings: Settings
) -> dict[str, Settings]:
    """The inverse of `settings_for`."""
    stored = {
        **graph_settings,
        graph.key: settings.without((*SHARED_OPTIONS, *_OF_AN_AXIS)),
        axis_key(graph): settings.only(_OF_AN_AXIS),
        SHARED_KEY: settings.only(SHARED_OPTIONS),
    }
    return {key: each for key, each in stored.items() if each.values}


def with_part(settings: Settings, part: str, visible: bool | None) -> Settings:
    """The settings with a part shown or hidden. None restores the graph's default."""
    for option, listed_if in ((SHOW, True), (HIDE, False)):
        parts = named_parts(settings, option) - {part}
        if visible is listed_if:
            parts.add(part)
        settings = settings.with_value(option, ",".join(sorted(parts)))
    return settings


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
        named_parts(settings, option)
    group_styles(settings)
    return settings.only(GRAPH_OPTIONS + EXPORT_OPTIONS + SHARED_OPTIONS)


def named_parts(settings: Settings, option: Option[str]) -> set[str]:
    named = set(re.findall(r"[^,;\s]+", settings[option]))
    if unknown := sorted(named - PARTS.keys()):
        raise DataProblem(
            f"A graph has no part called {unknown[0]!r}{hint(option)}.",
            f"Its parts are {listed(list(PARTS), most=len(PARTS))}.",
        )
    return named
