"""How two factors share a figure: which one the colours show, and which the panels or dashes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Mask
from longimpute_gui.engine.report.charts import Band, Chart, Layer, Line, Points, Rule, SubjectLines
from longimpute_gui.render.graph_parts import MOST_IN_ONE_PANEL

_MOST_PANELS = 24


def coloured_factor(chart: Chart, in_panels: bool) -> int:
    """A dose; else the factor with more levels, in panels or among many series; else the first."""
    if chart.series_doses and chart.level_names:
        doses_by_level = {
            (levels[0], dose)
            for levels, dose in zip(chart.series_levels, chart.series_doses, strict=True)
        }
        return 0 if len(doses_by_level) <= len(chart.level_names[0]) else 1
    if chart.level_names and (in_panels or len(chart.series) > MOST_IN_ONE_PANEL):
        return int(len(chart.level_names[1]) > len(chart.level_names[0]))
    return 0


def panels_of(chart: Chart) -> list[Chart]:
    """A chart per level of the factor that has no colours, unless there would be too many."""
    factor = 1 - coloured_factor(chart, True)
    if len(chart.level_names[factor]) > _MOST_PANELS:
        return [chart]
    levels = np.array(chart.series_levels)[:, factor]
    return [
        replace(chart, title=name, layers=tuple(_layers_of(chart, levels == level)))
        for level, name in enumerate(chart.level_names[factor])
    ]


def _layers_of(chart: Chart, is_shown: Mask) -> Iterator[Layer]:
    for layer in chart.layers:
        if isinstance(layer, SubjectLines):
            yield layer.of_subjects(is_shown[layer.series])
        elif isinstance(layer, Rule) or (
            isinstance(layer, Line | Points | Band) and is_shown[layer.series]
        ):
            yield layer
