"""The files that a command writes: checked before the work, and written after it."""

import os
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any

from longimpute_gui.cli import flags
from longimpute_gui.desktop.preflight import missing_libraries_message
from longimpute_gui.desktop.results.documents import REPORT_SUFFIXES, report_bytes
from longimpute_gui.engine.common.options import Option, Settings
from longimpute_gui.engine.common.phrases import counted
from longimpute_gui.engine.common.preparing_options import JOIN, UPDATE
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.report.blocks import Report
from longimpute_gui.engine.report.charts import Graph, PlotKind
from longimpute_gui.files.safe_write import same_file
from longimpute_gui.files.write.table_writer import TABLE_FORMATS, subject_table, table_bytes
from longimpute_gui.render import graph_export, graph_parts, graph_style
from longimpute_gui.render.graph_caption import caption_of
from longimpute_gui.render.graph_montage import Montage
from longimpute_gui.render.graph_plots import chosen_graphs, plots_of

_PLOT_NEEDS: dict[str, str] = {
    PlotKind.DIFFERENCE: (
        "This analysis has one group, so there is no difference to plot. Add groups."
    ),
    PlotKind.DOSE: (
        "This analysis has no results at three or more doses. Label the groups, or a second "
        "factor, with numbers and a unit."
    ),
    PlotKind.DOTS: "This analysis has no number per subject to plot. Give --each-subject.",
    PlotKind.WATERFALL: (
        "A waterfall needs each subject's change. Give --relative, or --each-subject."
    ),
    PlotKind.SURVIVAL: "Survival curves need an endpoint. Give --endpoint.",
}
# With several panels, these go to the first alone.
_OF_ONE_PANEL: tuple[Option[Any], ...] = (
    *(graph_style.TITLE, graph_style.X_TITLE, graph_style.Y_TITLE, *graph_style.RANGE_OPTIONS),
    *(graph_style.X_STEP, graph_style.Y_STEP, graph_style.Y_LOG, graph_style.REFERENCE_LINE),
)


@dataclass(frozen=True)
class Outputs:
    data: Path | None
    report: Path | None
    graph: Path | None
    subjects: Path | None
    figure: int  # counted from 1, as in the report
    plot: str | None  # None leaves a project its own
    drawing: Settings
    panels: tuple[str, ...]  # of the graph's file, each a plot or a figure's number
    has_height: bool

    @classmethod
    def checked(cls, source: Path, settings: Settings) -> "Outputs":
        paths = {
            option.flag: _target(option, settings, suffixes)
            for option, suffixes in (
                (flags.OUT, flags.OUT_SUFFIXES),
                (flags.REPORT, REPORT_SUFFIXES),
                (flags.GRAPH, graph_export.GRAPH_SUFFIXES),
                (flags.SUBJECT_TABLE, TABLE_FORMATS),
            )
        }
        for read in filter(None, (str(source), settings[JOIN], settings[UPDATE])):
            _require_distinct(Path(read), {flag: path for flag, path in paths.items() if path})
        data, report, graph, subjects = paths.values()
        drawing = graph_style.checked(settings.only(flags.DRAWING))
        if graph and graph.suffix.lower() not in graph_export.VECTOR_SUFFIXES:
            graph_export.pixel_size(drawing)
        needs_qt = report is not None and report.suffix.lower() == ".pdf"
        if needs_qt and (message := missing_libraries_message(needs_display=False)):
            raise DataProblem(message + "\n", "Or save the report as .html or .docx.")
        # A figure's number means the same whichever plot a project was saved with.
        is_given = {graph_style.PLOT.name, flags.FIGURE.name} & settings.values.keys()
        plot = (settings[graph_style.PLOT] or "") if is_given else None
        panels = tuple(re.findall(r"[^,;\s]+", settings[flags.PANELS])) if graph else ()
        has_height = graph_style.HEIGHT.name in settings.values
        figure = settings[flags.FIGURE]
        return cls(data, report, graph, subjects, figure, plot, drawing, panels, has_height)

    def looks(self, report: Report, saved: Mapping[str, Settings]) -> dict[str, Settings]:
        """The graph settings by graph: a project's `saved` ones, overridden by the flags."""
        looks, shared = dict(saved), saved.get(graph_style.SHARED_KEY, Settings())
        if self.plot is not None:
            if self.plot:
                _plot(report, self.plot, graph_style.PLOT)
            looks[graph_style.SHARED_KEY] = shared.with_value(graph_style.PLOT, self.plot or None)
        if self.graph or (self.drawing.values and report.graphs):
            first, *others = self._chosen(report, looks)
            for graph in dict.fromkeys([first, *others]):
                given = self.drawing if graph is first else self.drawing.without(_OF_ONE_PANEL)
                own = saved.get(graph.key, Settings())
                axis = looks.pop(graph_style.axis_key(graph), Settings())
                looks[graph.key] = look = Settings({**own.values, **axis.values, **given.values})
                if look[graph_style.Y_LOG]:
                    graph_parts.require_log_axis(graph, look)
        return looks

    def rendered(self, report: Report, looks: Mapping[str, Settings]) -> dict[Path, bytes]:
        """The report, the graph and the table of subjects."""
        files = {}
        if self.graph:
            graph, look = self._drawn(report, looks)
            files[self.graph] = graph_export.graph_bytes(graph, self.graph.suffix, look)
        if self.report:
            files[self.report] = report_bytes(report, self.report.suffix, looks)
        if self.subjects and (table := subject_table(report)):
            files[self.subjects] = table_bytes(table, self.subjects)
        return files

    def font_warning(self, report: Report, looks: Mapping[str, Settings]) -> str:
        if not report.graphs:
            return ""
        first = report.graphs[0]
        graph, look = (
            self._drawn(report, looks)
            if self.graph
            else (first, graph_style.settings_for(first, looks))
        )
        suffixes = [path.suffix for path in (self.graph, self.report) if path]
        return graph_export.font_warning(graph, suffixes, look)

    def montage_caption(self, report: Report, looks: Mapping[str, Settings]) -> str:
        return caption_of(*self._drawn(report, looks)) if self.panels else ""

    def _drawn(
        self, report: Report, looks: Mapping[str, Settings]
    ) -> tuple[Graph | Montage, Settings]:
        graphs = self._chosen(report, looks)
        if not self.panels:
            return graphs[0], graph_style.settings_for(graphs[0], looks)
        montage = Montage.of(graphs, looks)
        return montage, self.drawing if self.has_height else montage.sized(self.drawing)

    def _chosen(self, report: Report, looks: Mapping[str, Settings]) -> list[Graph]:
        if not self.panels:
            return [_figure(report, looks, self.figure, flags.FIGURE)]
        return [
            _figure(report, looks, int(name), flags.PANELS)
            if name.isdecimal()
            else _plot(report, name, flags.PANELS)
            for name in self.panels
        ]


def _figure(
    report: Report, looks: Mapping[str, Settings], number: int, option: Option[Any]
) -> Graph:
    if not 0 < number <= len(report.graphs):
        raise DataProblem(
            f"This report has {counted(len(report.graphs), 'figure')}, so there is no "
            f"figure {number} to draw.",
            f"Choose another ({option.flag})." if report.graphs else "Leave out --graph.",
        )
    return chosen_graphs(report.graphs, looks)[report.figure_order[number - 1]]


def _plot(report: Report, name: str, option: Option[Any]) -> Graph:
    plots = {kind.value: graph for kind, graph in plots_of(report.graphs).items()}
    if name in plots:
        return plots[name]
    if plots and name in _PLOT_NEEDS:
        raise DataProblem(_PLOT_NEEDS[name], f"Or choose another plot ({option.flag}).")
    raise DataProblem(
        f"This report has no plot called “{name}” ({option.flag}).",
        f"Give {', '.join([*plots, 'or ' if plots else ''])}a figure's number.",
    )


def _target(
    option: Option[str | None], settings: Settings, suffixes: Collection[str]
) -> Path | None:
    if (name := settings[option]) is None:
        return None
    path = Path(name)
    if path.suffix.lower() not in suffixes:
        raise DataProblem(
            f"{option.flag} cannot write “{name}”: the format follows the extension, and "
            + (f"{path.suffix} is not one of them." if path.suffix else "it has none."),
            f"End the name in one of {', '.join(suffixes)}.",
        )
    # os.path answers False where pathlib raises, as for a name that is too long.
    folder = Path(os.path.realpath(path)).parent
    if not os.path.isdir(folder):  # noqa: PTH112
        why, remedy = f"the folder “{path.parent}” does not exist", "Create it, or choose another."
    elif os.path.isdir(path):  # noqa: PTH112
        why, remedy = "that is a folder", "Choose another name."
    elif not all(os.access(p, os.W_OK) for p in (folder, path) if os.path.lexists(p)):
        why, remedy = "the file or its folder is read-only", "Choose another name or folder."
    else:
        return path
    raise DataProblem(f"{option.flag} cannot write “{name}”: {why}.", remedy)


def _require_distinct(source: Path, targets: Mapping[str, Path]) -> None:
    for flag, path in targets.items():
        if same_file(source, path):
            raise DataProblem(
                f"{flag} would overwrite “{source}”, the file that is being read.",
                "Choose another name.",
            )
    for (flag, path), (other_flag, other) in combinations(targets.items(), 2):
        if same_file(path, other):
            raise DataProblem(
                f"{flag} and {other_flag} both name “{path}”.", "Give each a file of its own."
            )
