"""Several graphs as the panels A, B, C… of one figure."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from string import ascii_uppercase

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.report.charts import Graph
from longimpute_gui.render.graph_style import HEIGHT, WIDTH, settings_for

_MOST_PANELS = 9
_NARROWEST_PANEL = 55.0  # mm
_LOWEST_PANEL = 65.0
_PANEL_SHAPE = 0.8
_LEGEND_MM = 8
_PAGE_MM = 240


@dataclass(frozen=True)
class Montage:
    panels: tuple[tuple[Graph, Settings], ...]
    title: str = "Figure"

    @classmethod
    def of(cls, graphs: Sequence[Graph], graph_settings: Mapping[str, Settings]) -> "Montage":
        """Each graph keeps its own settings."""
        if not 0 < len(graphs) <= _MOST_PANELS:
            last = ascii_uppercase[_MOST_PANELS - 1]
            raise DataProblem(
                f"A figure can have the panels A to {last}.",
                f"Choose from 1 to {_MOST_PANELS} graphs.",
            )
        return cls(tuple((graph, settings_for(graph, graph_settings)) for graph in graphs))

    def columns(self, width: float) -> int:
        """In a figure of `width` mm."""
        wanted = min(len(self.panels), 2 if len(self.panels) <= 6 else 3)
        return max(1, min(wanted, int(width / _NARROWEST_PANEL)))

    def sized(self, settings: Settings) -> Settings:
        """With the height that suits it, unless one is given."""
        return Settings({HEIGHT.name: self.height(settings[WIDTH]), **settings.values})

    def height(self, width: float) -> float:
        """The height in mm that suits this width."""
        columns = self.columns(width)
        rows = math.ceil(len(self.panels) / columns)
        height = round(rows * max(_PANEL_SHAPE * width / columns, _LOWEST_PANEL) + _LEGEND_MM)
        return float(min(height, max(_PAGE_MM, width)))
