"""A corner of the axes that the data leave free, for the legend.

matplotlib's "best" place is the least covered one, so it cannot say that none is free.
"""

from collections.abc import Sequence

import numpy as np

from longimpute_gui.engine.report.charts import Band, Layer, Line, Points, Rule, SubjectLines
from longimpute_gui.render.figure.legend_layout import Place
from longimpute_gui.render.figure.ticks import Span, coordinates

_COLUMNS = 60


class Envelope:
    """The highest and the lowest mark across the axes, as fractions of their height."""

    def __init__(self, layers: Sequence[Layer], x_range: Span, y_range: Span) -> None:
        self._top, self._bottom = np.full(_COLUMNS + 1, -np.inf), np.full(_COLUMNS + 1, np.inf)
        grid = np.linspace(*x_range, _COLUMNS + 1)
        for layer in layers:
            if isinstance(layer, Rule) and not layer.vertical:
                layer = Line(np.array(x_range), np.full(2, layer.at))
            if isinstance(layer, SubjectLines | Rule):
                self._top[:], self._bottom[:] = np.inf, -np.inf
            elif isinstance(layer, Line | Points | Band) and len(layer.x):
                for y in coordinates(layer)[1]:
                    x, y = layer.x, np.clip((y - y_range[0]) / (y_range[1] - y_range[0]), 0, 1)
                    if not isinstance(layer, Points):
                        between = np.interp(grid, x, y, left=np.nan, right=np.nan)
                        x, y = np.append(x, grid), np.append(y, between)
                    columns = np.clip(np.searchsorted(grid, x), 0, _COLUMNS)
                    np.fmax.at(self._top, columns, y)
                    np.fmin.at(self._bottom, columns, y)

    def free_corner(self, width: float, height: float) -> Place | None:
        """A corner with room for a box of these fractions of the axes."""
        if width > 1 or height > 1:
            return None
        count = int(width * _COLUMNS) + 2
        rooms: dict[Place, float] = {
            "upper left": 1 - self._top[:count].max(),
            "lower right": self._bottom[-count:].min(),
            "upper right": 1 - self._top[-count:].max(),
            "lower left": self._bottom[:count].min(),
        }
        return next((corner for corner, room in rooms.items() if room >= height), None)
