"""The plots of a fit, of which the chosen one is its report's main figure."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.report.blocks import Report
from longimpute_gui.engine.report.charts import Chart, Graph, Panels, PlotKind
from longimpute_gui.render.graph_style import PLOT, SHARED_KEY

_KINDS = {kind.value: kind for kind in PlotKind} | {"differences": PlotKind.DIFFERENCE}


def plots_of(graphs: Sequence[Graph]) -> dict[PlotKind, Graph]:
    """The plots among a run's graphs, by kind. Only a fit has any."""
    curve = _curve(graphs)
    every = () if curve is None else (*graphs, *curve.alternatives)
    return {_KINDS[graph.key]: graph for graph in every if graph.key in _KINDS}


def every_graph(graphs: Sequence[Graph]) -> list[Graph]:
    """A run's plots, and then its other figures."""
    plots = plots_of(graphs)
    return list(dict.fromkeys([*(plots[kind] for kind in PlotKind if kind in plots), *graphs]))


def _curve(graphs: Sequence[Graph]) -> Chart | None:
    return next((g for g in graphs if isinstance(g, Chart) and g.key == PlotKind.CURVE), None)


def chosen_graphs(graphs: Sequence[Graph], graph_settings: Mapping[str, Settings]) -> list[Graph]:
    """The graphs with the chosen plot first. It takes the curve's place, unless it has its own."""
    kind = graph_settings.get(SHARED_KEY, Settings())[PLOT]
    if kind is None or (main := plots_of(graphs).get(PlotKind(kind))) is None:
        return list(graphs)
    replaced = main if main in graphs else _curve(graphs)
    return [main, *(graphs[0] if graph is replaced else graph for graph in graphs[1:])]


def giving_way(
    graph_settings: Mapping[str, Settings], graphs: Sequence[Graph]
) -> Mapping[str, Settings]:
    """A plot that was chosen earlier must not hide the one that answers a new question."""
    if SHARED_KEY not in graph_settings or _curve(graphs[1:]) is None or _curve(graphs[:1]):
        return graph_settings
    return {**graph_settings, SHARED_KEY: graph_settings[SHARED_KEY].without([PLOT])}


def with_chosen_plot(report: Report, graph_settings: Mapping[str, Settings]) -> Report:
    graphs = iter(chosen_graphs(report.graphs, graph_settings))
    blocks = (next(graphs) if isinstance(b, Chart | Panels) else b for b in report.blocks)
    return replace(report, blocks=tuple(blocks))
