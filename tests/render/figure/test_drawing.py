from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from matplotlib.legend import Legend

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import Cell
from longimpute_gui.engine.report.charts import (
    Band,
    Chart,
    Feature,
    Line,
    Panels,
    Points,
    SubjectLines,
)
from longimpute_gui.render.figure.appearance import PAPER, Appearance
from tests.render import reports
from tests.render.plots import drawn

LONG = "A remarkably long name that goes on and on, well past any reasonable width"
EIGHT = (*reports.AWKWARD, "six", "seven", LONG)


def pixel(drawing, x, y):
    return drawing.figure.axes[0].transData.transform((x, y))


def legend_of(drawing):
    return next((a for a in drawing.figure.artists if isinstance(a, Legend)), None)


def chart(*layers):
    return Chart("key", "Title", "x", "y", layers)


CROWDED = replace(reports.curve_chart(EIGHT, 40), title=LONG, x_title=LONG, y_title=LONG)


@pytest.mark.parametrize("size", [(85, 85), (174, 110), (190, 70)])
@pytest.mark.parametrize(
    ("graph", "legend"),
    [
        *((CROWDED, place) for place in ("auto", "right", "below")),
        (reports.curve_chart(tuple(map(str, range(30))), 150, hidden=tuple(reports.BANDS)), "auto"),
        (reports.category_chart(), "auto"),
        (reports.map_chart(5000, 60), "auto"),
        (reports.panels(7), "auto"),
    ],
)
def test_nothing_is_clipped_or_covered(graph, legend, size):
    drawing = drawn(graph, size, legend=legend)
    figure = drawing.figure
    labels = [t for a in figure.axes for t in a.get_xticklabels() + a.get_yticklabels()]
    upright = [label for label in labels if not label.get_rotation()]
    boxes = [item.get_window_extent() for item in (legend_of(drawing), *figure.texts, *upright)]
    for box in [*boxes, *(label.get_window_extent() for label in labels)]:
        assert figure.bbox.padded(0.5).count_contains(box.corners()) == 4
    for one, other in combinations([*boxes, *(axes.bbox for axes in figure.axes)], 2):
        assert not one.padded(-1).overlaps(other.padded(-1))
    assert sum(axes.bbox.size.prod() for axes in figure.axes) > 0.12 * figure.bbox.size.prod()


def test_many_groups_differ_without_colour_and_twelve_have_solid_lines():
    looks = [Appearance(Settings(), PAPER).of(series) for series in range(36)]
    assert len({(look.marker, look.fill, look.dashes) for look in looks}) == 36
    assert {look.dashes for look in looks[:12]} == {"solid"}
    assert len({look.colour for look in looks[:12]}) == 12


def test_the_three_bands_differ_without_colour():
    legend = legend_of(drawn(reports.curve_chart(), palette="black"))
    keys = dict(zip((text.get_text() for text in legend.texts), legend.legend_handles, strict=True))
    assert keys["95% pointwise band"].get_fill()
    outlines = (keys[f"95% {kind} band"] for kind in ("simultaneous", "prediction"))
    assert len({str(line._unscaled_dash_pattern) for line in outlines}) == 2


def test_a_subjects_line_passes_over_missing_values_and_filled_points_are_hollow():
    x, y = np.arange(4.0), np.array([[1, np.nan, 3, 4.0]])
    filled = np.array([[False, False, True, False]])
    layer = SubjectLines(x, y, reports.names(1), np.zeros(1, int), np.zeros(1, int), filled)
    axes = drawn(chart(layer)).figure.axes[0]
    assert axes.collections[0].get_segments()[0].tolist() == [[0, 1], [2, 3], [3, 4]]
    (hollow,) = (line for line in axes.lines if line.get_markerfacecolor() == "#ffffff")
    assert hollow.get_xydata().tolist() == [[2, 3]]


def test_a_sample_of_subjects_is_declared_and_any_subject_can_be_highlighted():
    drawing = drawn(reports.curve_chart(subjects=5000))
    assert "Subject (1,000 of 5,000)" in [t.get_text() for t in legend_of(drawing).texts]
    drawing.highlight(np.array([1]))
    assert [text.get_text() for text in drawing.figure.axes[0].texts] == ["S2"]
    drawing.highlight(np.array([], int))
    assert not drawing.figure.axes[0].texts


def test_no_subject_is_highlighted_while_subjects_are_switched_off():
    drawing = drawn(reports.curve_chart(hidden=(Feature.SUBJECTS,)))
    before = drawing.figure.axes[0].get_children()
    drawing.highlight(np.array([1]))
    assert drawing.figure.axes[0].get_children() == before


def test_the_tooltip_names_the_subject_at_a_point_and_along_its_line():
    x, y = np.array([0.0, 10]), np.array([[0, 10.0], [20, 30]])
    layer = SubjectLines(x, y, reports.names(2), np.arange(2), np.arange(2))
    drawing = drawn(replace(chart(layer), series=("a", "b")))
    assert drawing.describe(pixel(drawing, 10, 30)) == "S2 (b)\n30.00 at 10"
    assert drawing.describe(pixel(drawing, 5, 5)) == "S1 (a)"
    assert drawing.describe(pixel(drawing, 5, 15)) == ""


def test_the_tooltip_names_a_small_panel():
    drawing = drawn(reports.panels())
    assert drawing.describe(drawing.figure.axes[4].bbox.p1 - 1).startswith("S5")


def test_ranges_zoom_and_pan():
    drawing = drawn(reports.curve_chart(), x_min=0, x_max=8, y_min=500)
    assert drawing.view[0] == (0, 8)
    assert drawing.view[1][0] == 500 < drawing.view[1][1]
    drawing.zoom(2, about=(0, 0.5))
    assert drawing.view[0] == (0, 4)
    drawing.pan(0.5, 0)
    drawing.arrange()
    assert drawing.figure.axes[0].get_xlim() == (2, 6)


def test_a_click_on_the_map_gives_the_sheets_cell():
    drawing = drawn(reports.map_chart(12, 6))
    assert drawing.cells_at(pixel(drawing, 3.2, 1.3)) == (Cell(10, 4),)
    assert drawing.describe(pixel(drawing, 3.2, 1.3)) == "S2, at 4\nGap"
    assert drawing.cells_at(np.zeros(2)) == ()


def test_one_missing_value_among_100_000_subjects_shows_and_can_be_clicked():
    graph = reports.map_chart(100_000, 10)
    graph.layers[0].codes[:] = 0
    graph.layers[0].codes[61_234, 7] = 2
    drawing = drawn(graph, legend="none")
    drawing.figure.canvas.draw()
    red, _, blue, _ = np.asarray(drawing.figure.canvas.buffer_rgba()).astype(int).T
    assert (blue - red > 100).any()
    assert [label.get_text() for label in drawing.map.axes.get_yticklabels()] == ["S61235"]
    assert drawing.cells_at(pixel(drawing, 7, 61_234)) == (Cell(99_999 - 61_234, 8),)


def test_zooming_into_the_map_reaches_single_subjects_and_stays_inside():
    drawing = drawn(reports.map_chart(100_000, 10))
    assert drawing.map.per_stripe > 1
    drawing.zoom(1e9)
    drawing.pan(5, -1e9)
    drawing.arrange()
    assert drawing.map.per_stripe == 1
    assert drawing.view == ((-0.5, 9.5), pytest.approx((99_999.5, 99_994.5)))


NAN, ONE, NONE = np.full(3, np.nan), np.ones(3), np.empty(0)


@pytest.mark.parametrize(
    "graph",
    [
        chart(),
        chart(Line(NONE, NONE), Points(NONE, NONE), Band(NONE, NONE, NONE, bars=True)),
        chart(Line(ONE, NAN, "a"), Band(ONE, NAN, NAN), Points(NAN, NAN)),
        chart(Points(ONE, 0 * ONE), Band(ONE, -np.inf * ONE, np.inf * ONE)),
        chart(Line(np.arange(3.0) * 1e-200, np.arange(3.0) * 1e200, steps=True)),
        chart(Line(2019 + np.arange(3.0), 1e9 + np.arange(3.0) * 1e-3)),
        Panels("key", "", "", "", ()),
        reports.map_chart(0, 3),
        reports.map_chart(1, 500),
    ],
)
@pytest.mark.parametrize(("size", "font_size"), [((174, 110), 9), ((40, 40), 24)])
def test_degenerate_graphs_draw_with_distinct_ticks(graph, size, font_size):
    drawing = drawn(graph, size, font_size=font_size)
    drawing.figure.canvas.draw()
    axes = drawing.figure.axes[0]
    assert isinstance(drawing.describe(axes.bbox.corners().mean(axis=0)), str)
    for labels in (axes.get_xticklabels(), axes.get_yticklabels()):
        assert len({label.get_text() for label in labels}) == len(labels)
