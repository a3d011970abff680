"""Real fits, for the tests of their plots."""

from functools import cache

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.render.figure.drawing import Drawing
from longimpute_gui.render.graph_plots import plots_of
from tests.reports import run_fit

TIMES = np.array([0, 3, 7, 10, 14, 17, 21.0])
NAMES = ("Vehicle", "Low", "High")
GROUPS = np.repeat(NAMES, 6)


def tumours():
    """Vehicle is down to one mouse on day 17, and ends there."""
    rng = np.random.default_rng(4)
    rates = np.repeat([0.16, 0.1, 0.03], 6)[:, None] + rng.normal(0, 0.01, (18, 1))
    values = 100 * np.exp(rates * TIMES + rng.normal(0, 0.1, (18, 7)))
    values[1:6, 5] = values[:6, 6] = values[7, 2] = np.nan
    return values


@cache
def tumour_run():
    return run_fit(tumours(), TIMES, GROUPS, log=True, control="Vehicle")


def plots(run=None):
    return plots_of((run or tumour_run()).report.graphs)


def drawn(graph, size=(174, 110), **values):
    canvas = FigureCanvasAgg(Figure((size[0] / 25.4, size[1] / 25.4), 100))
    drawing = Drawing(canvas.figure, graph, Settings(values))
    drawing.arrange()
    return drawing
