"""Montages, the user's own marks, and colours that tell many groups apart."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.legend import Legend

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.report.charts import Chart, Line, Points
from longimpute_gui.render.figure.montage import draw
from longimpute_gui.render.graph_caption import caption_of
from longimpute_gui.render.graph_montage import Montage
from longimpute_gui.render.graph_text import typeset, typeset_names
from tests.render.plots import NAMES, drawn, plots


def lines(names, **more):
    layers = (Line(np.arange(3.0), np.arange(3.0) + k, series=k) for k in range(len(names)))
    return Chart("curve", "Title", "Time", "Value", tuple(layers), tuple(names), **more)


def on_a_page(*graphs):
    montage = Montage.of(graphs, {"*": Settings({"dosing_times": (0, 7)})})
    figure = Figure((174 / 25.4, montage.height(174) / 25.4), 72)
    draw(figure, montage, Settings())
    return figure, caption_of(montage, Settings())


def test_panels_are_lettered_line_up_and_share_a_legend_and_a_caption():
    own = plots()
    figure, caption = on_a_page(*(own[k] for k in ("curve", "dots", "waterfall", "mean-sem")))
    a, b, c, d = (axes.bbox for axes in figure.axes)
    assert (a.x0, b.x0, a.y0, c.y0) == pytest.approx((c.x0, d.x0, b.y0, d.y0), abs=1)
    assert a.x1 < b.x0 and c.y1 < a.y0
    assert set("ABCD") <= {text.get_text() for text in figure.texts}
    legends = [[text.get_text() for text in each.texts] for each in figure.findobj(Legend)]
    assert [labels for labels in legends if "Vehicle" in labels] == [list(NAMES)]
    assert caption.startswith("(A) Average growth curves. ") and "(D) Observed mean" in caption
    assert caption.count("dosing") == 1 and "(A, D) Arrows mark dosing, at 0 and 7." in caption


def test_a_group_has_one_colour_in_every_panel():
    figure, _ = on_a_page(lines(NAMES), lines(NAMES[:0:-1]))
    first, second = ([line.get_color() for line in axes.lines] for axes in figure.axes)
    assert second[:2] == [first[2], first[1]]


def test_twenty_curves_are_told_apart_by_colour():
    names = [f"Group {k}" for k in range(24)]
    for palette in ("colour", "muted"):
        axes = drawn(lines(names), palette=palette).figure.axes[0]
        assert len({line.get_color() for line in axes.lines}) == 24
    levels = tuple(divmod(k, 10) for k in range(20))
    crossed = lines(names[:20], series_levels=levels, level_names=(NAMES[:2], tuple(names[:10])))
    for hide, panels in (("", 2), ("panels", 1)):
        every = drawn(crossed, hide=hide).figure.axes
        assert len(every) == panels and len({line.get_color() for line in every[0].lines}) == 10


def test_reference_lines_and_dosing_are_drawn_and_named_where_they_have_a_place():
    marks = {"reference_line": (0, 10_000), "dosing_times": range(-2, 12, 2)}
    drawing = drawn(plots()["mean-sem"], **marks)
    (left, _), (_, top) = drawing.view
    assert left < -2 and top > 4
    drawn_lines = drawing.figure.axes[0].lines
    assert [4, 4] in [list(line.get_ydata()) for line in drawn_lines]
    assert list(marks["dosing_times"]) in [list(line.get_xdata()) for line in drawn_lines]
    caption = caption_of(plots()["mean-sem"], Settings(marks))
    assert "line marks 10000." in caption and "dosing, at -2, 0, …, 10." in caption
    assert "dosing" not in caption_of(plots()["dots"], Settings(marks))


def test_a_waterfall_of_ratios_rises_from_one_on_its_log_axis():
    bars = drawn(plots()["waterfall"]).figure.axes[0].collections
    assert {path.vertices[0, 1] for each in bars for path in each.get_paths()} == {0}


def test_every_group_is_named_under_its_dots_in_one_column():
    names = (*(f"Line {k}" for k in range(21)), "5 mm3")
    chart = replace(lines(["A"]), layers=(Points(np.arange(22.0), np.arange(22.0)),))
    axes = drawn(replace(chart, x_categories=names), (85, 85)).figure.axes[0]
    assert [label.get_text() for label in axes.get_xticklabels()] == [*names[:21], "5 mm³"]


def test_areas_and_volumes_are_typeset_but_no_names():
    assert (
        typeset("Volume (mm3), 5 cm2, kg/m2, Area (m2)") == "Volume (mm³), 5 cm², kg/m², Area (m²)"
    )
    for text in ("m2", "n = 5 (m2).", "comm3", "mm39", "mm3-KO", "Dnm2", "Mdm2"):
        assert typeset(text) == text
    assert typeset_names(["mm1", "mm2", "mm3"]) == ["mm1", "mm2", "mm3"]
