"""The plots of real fits, as they are drawn."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from matplotlib.legend import Legend
from matplotlib.text import Text

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.report.charts import Band, Chart, Points
from longimpute_gui.render import graph_parts
from longimpute_gui.render.figure.appearance import PAPER, Appearance
from longimpute_gui.render.graph_groups import GroupStyle, with_group_styles
from longimpute_gui.render.graph_style import LEGEND, X_TITLE, Y_TITLE
from tests.render.plots import NAMES, TIMES, drawn, plots, tumours

COLUMN = (85, 85)


def legend_of(drawing):
    return next(a for a in drawing.figure.artists if isinstance(a, Legend))


def y_labels(drawing):
    return {t.get_text(): t.get_position()[1] for t in drawing.figure.axes[0].get_yticklabels()}


def symbols(drawing):
    return [line for line in drawing.figure.axes[0].lines if line.get_marker() in list("os^")]


def test_a_fit_on_the_log_scale_has_a_log_axis_unless_a_limit_is_zero():
    curve = plots()["curve"]
    labels = y_labels(drawn(curve))
    assert (labels["100"], labels["1000"]) == pytest.approx((2, 3))
    for linear in (drawn(curve, hide="log"), drawn(curve, y_min=0)):
        assert y_labels(linear)["1000"] == 1000
    assert list(y_labels(drawn(curve, y_min=10, y_max=1e4, y_step=10))) == [
        "10",
        "100",
        "1000",
        "10000",
    ]


@pytest.mark.parametrize("offset", [0, 0.5, 1000])
@pytest.mark.parametrize(
    "ends", [(1, 1.001), (3, 8), (0.9, 11), (0.002, 0.7), (1e-9, 1e12), (1e-250, 1e250)]
)
def test_every_label_of_a_log_axis_stands_at_its_value(ends, offset):
    chart = Chart("", "", "", "", (Points(np.arange(2.0), np.array(ends)),), log_offset=offset)
    labels = y_labels(drawn(chart, COLUMN))
    assert 2 <= len(labels) <= 11
    for label, place in labels.items():
        factor, _, power = label.translate(str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")).rpartition(
            "×"
        )
        is_power = any(digit in label for digit in "⁰¹²³⁴⁵⁶⁷⁸⁹")
        value = float(factor or 1) * 10.0 ** int(power[2:]) if is_power else float(label)
        assert np.log10(value + offset) == pytest.approx(place, abs=1e-9)


def test_a_bar_that_reaches_zero_runs_off_a_log_axis():
    x, y = np.arange(2.0), np.array([10, 100.0])
    layers = Points(x, y), Band(x, y - 20, y + 20, bars=True)
    drawing = drawn(Chart("", "", "", "", layers), y_log=True)
    bars = drawing.figure.axes[0].lines[1].get_ydata()
    assert bars[0] < drawing.view[1][0] < 1 < bars[1]


def test_points_are_at_their_own_time_and_stay_on_their_line_when_spread():
    def pixels(**values):
        lines = drawn(plots()["mean-sem"], **values).figure.axes[0].lines
        own = [x for x in lines if x.get_color() == "#d55e00" and len(x.get_xdata()) == len(TIMES)]
        times = lines[0].axes.transData.transform(np.column_stack([TIMES, TIMES]))[:, 0]
        last = [x for x in lines if x.get_marker() == "^"]
        return times, [x.get_transform().transform(x.get_xydata()) for x in (*own, *last)]

    times, (line, points, last) = pixels()
    assert np.allclose(line, points) and np.allclose(last[:, 0], times)
    times, (line, points, last) = pixels(show="spread")
    assert np.allclose(line, points) and (last[:, 0] > times + 2).all()


@pytest.mark.parametrize("kind", ["curve", "mean-sem", "difference"])
def test_a_switch_that_is_off_draws_nothing(kind):
    graph = plots()[kind]
    off = drawn(graph, hide=",".join(graph_parts.parts_of(graph)))
    for axes in off.figure.axes:
        assert not axes.collections
        assert "_" not in [line.get_marker() for line in axes.lines]
    assert bool(symbols(off)) == (kind == "mean-sem")
    assert not [a for a in off.figure.artists if isinstance(a, Text)]


def test_caps_are_wider_than_symbols_and_lie_above_them():
    drawing = drawn(plots()["mean-sem"], COLUMN)
    caps = [line for line in drawing.figure.axes[0].lines if line.get_marker() == "_"]
    assert len(caps) == 3
    assert all(caps[0].get_markersize() > 1.5 * x.get_markersize() for x in symbols(drawing))
    assert all(caps[0].zorder > x.zorder for x in symbols(drawing))


@pytest.mark.parametrize("size", [COLUMN, (174, 110)])
@pytest.mark.parametrize("kind", ["curve", "mean-sem", "mean-sd"])
def test_no_text_is_clipped_and_the_legend_covers_no_data(kind, size):
    drawing = drawn(plots()[kind], size, show="significance", show_n="axis")
    figure, legend = drawing.figure, legend_of(drawing).get_window_extent()
    rows = [a for a in figure.artists if isinstance(a, Text)]
    boxes = [legend, *(text.get_window_extent() for text in (*rows, *figure.texts))]
    assert all(figure.bbox.padded(0.5).count_contains(box.corners()) == 4 for box in boxes)
    assert not any(a.padded(-1.5).overlaps(b.padded(-1.5)) for a, b in combinations(boxes, 2))
    for shape in (*figure.axes[0].lines, *figure.axes[0].collections):
        path = shape.get_path() if hasattr(shape, "get_path") else shape.get_paths()[0]
        assert not legend.count_contains(shape.get_transform().transform(path.vertices))


def test_n_stands_in_the_legend_or_under_the_axis():
    labels = [text.get_text() for text in legend_of(drawn(plots()["mean-sem"])).texts]
    assert labels == ["Vehicle (n = 6)", "Low (n = 5–6)", "High (n = 6)"]
    rows = [a for a in drawn(plots()["curve"], show_n="axis").figure.artists if isinstance(a, Text)]
    counts = np.isfinite(tumours()).reshape(3, 6, -1).sum(axis=1)
    counts[0, 5] = 0  # its curve has ended
    assert [int(text.get_text()) for text in rows] == counts[counts > 0].tolist()


def test_a_group_keeps_its_style_and_place_in_every_plot():
    own = GroupStyle("#123456", "open square", "dotted", 0)
    values = with_group_styles(Settings(), {"High": own}).values
    legend = legend_of(drawn(plots()["curve"], show_n="none", **values))
    assert [text.get_text() for text in legend.texts] == ["High", *NAMES[:2]]
    key = legend.legend_handles[0]
    assert (key.get_color(), key.get_marker(), key.is_dashed()) == ("#123456", "s", True)
    assert key.get_markerfacecolor() == "#ffffff"
    first = drawn(plots()["subjects"], **values).figure.axes[0]
    assert first.lines[0].get_marker() == "s"


def test_with_two_factors_colour_shows_one_and_dashes_and_fill_the_other():
    levels = [(a, b) for a in range(3) for b in range(3)]
    look = Appearance(Settings(), PAPER, list("abcdefghi"), levels)
    for (one, own), (other, its) in combinations(enumerate(levels), 2):
        a, b = look.of(one), look.of(other)
        assert (a.colour == b.colour) == (a.marker == b.marker) == (own[0] == its[0])
        assert (a.dashes == b.dashes) == (a.fill == b.fill) == (own[1] == its[1])


def test_ticks_follow_the_spacing_and_lose_labels_before_they_collide():
    def labels(step):
        axes = drawn(plots()["curve"], COLUMN, x_step=step).figure.axes[0]
        return [text.get_text() for text in axes.get_xticklabels()]

    assert labels(7) == ["0", "7", "14", "21"]
    assert labels(7.5) == ["0.0", "7.5", "15.0"]
    assert len(labels(1)) == 22 and labels(1)[:3] == ["0", "", "2"]
    assert len(labels(1e-9)) < 12


def test_a_title_shows_once_it_is_typed_and_units_are_typeset():
    curve = replace(plots()["curve"], y_title="Volume (mm^3)")

    def written(**values):
        return {text.get_text() for text in drawn(curve, **values).figure.texts}

    assert written() == {"Time", "Volume (mm³)"}
    assert written(graph_title="Mine", typeset=False) == {"Mine", "Time", "Volume (mm^3)"}


def test_a_double_click_finds_the_axis_the_legend_and_the_curve():
    drawing = drawn(plots()["mean-sem"])
    box, legend = drawing.figure.axes[0].bbox, legend_of(drawing).get_window_extent()
    point = drawing.figure.axes[0].transData.transform(symbols(drawing)[2].get_xydata()[-2])
    middle = box.corners().mean(axis=0)
    places = [(box.x0 - 9, middle[1]), (middle[0], box.y0 - 9), legend.corners().mean(axis=0)]
    assert [drawing.target_at(np.array(p)) for p in places] == [Y_TITLE, X_TITLE, LEGEND]
    assert drawing.target_at(point) == 2
    assert drawing.target_at(np.array([middle[0], box.y1 - 3])) is None
    mean = tumours()[12:, -2].mean()
    assert drawing.describe(point) == f"Mean (High)\n{mean:.1f} at 17"
