"""Small numbers inside a chart: on its centile lines, and beside its points."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from longimpute_gui.engine.report.charts import Feature, Layer, Line, Points
from longimpute_gui.render.figure.strokes import Strokes

_SMALLER = 0.8
_PLACES = (0.93, 0.87)  # along the lines, by turns, so that neighbours do not touch


def write_tags(axes: Axes, layers: Sequence[Layer], strokes: Strokes) -> None:
    """Only a chart with tagged points has room for any."""
    tagged = [x for x in layers if isinstance(x, Points) and x.tags is not None]
    if not tagged:
        return
    appearance = strokes.appearance
    font = appearance.font.properties.copy()
    font.set_size(_SMALLER * font.get_size_in_points())
    lines = [x for x in layers if isinstance(x, Line) and x.feature is Feature.CENTILES]
    for turn, line in enumerate(lines):
        if len(line.x) > 1:
            x = line.x[0] + _PLACES[turn % 2] * np.ptp(line.x)
            axes.annotate(
                line.label.split()[-1],
                (x, float(np.interp(x, line.x, line.y))),
                ha="center",
                va="center",
                color=appearance.tint(appearance.ink, 0.65),
                fontproperties=font,
                bbox={"facecolor": appearance.background, "edgecolor": "none", "pad": 0.3},
                zorder=2.1,
            )
    for points in tagged:
        assert points.tags is not None
        for x, y, tag in zip(points.x, points.y, points.tags, strict=True):
            if tag:
                axes.annotate(
                    tag,
                    (x, y),
                    (-2.5, 3.5),
                    textcoords="offset points",
                    ha="right",
                    color=appearance.colour(points.series),
                    fontproperties=font,
                    bbox={"facecolor": appearance.background, "edgecolor": "none", "pad": 0.2},
                    zorder=3,
                )
