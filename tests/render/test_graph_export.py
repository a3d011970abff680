import io
import re

import numpy as np
import pytest
from lxml import etree
from PIL import Image

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.report.charts import Feature
from longimpute_gui.render.graph_export import graph_bytes
from longimpute_gui.render.graph_parts import hidden_parts
from longimpute_gui.render.graph_style import with_part
from tests.render.reports import AWKWARD, curve_chart, map_chart, scatter_chart

ONE_COLUMN = {"width": 85, "height": 70}


def svg_texts(graph, **values):
    drawing = etree.fromstring(graph_bytes(graph, ".svg", Settings(values)))
    return [text.text for text in drawing.iter("{*}text")]


@pytest.mark.parametrize(
    ("suffix", "dpi", "pixels"), [(".png", 300, (1004, 827)), (".TIF", 600, (2008, 1654))]
)
def test_a_picture_has_the_size_and_resolution_asked_for(suffix, dpi, pixels):
    data = graph_bytes(curve_chart(), suffix, Settings({**ONE_COLUMN, "dpi": dpi}))
    picture = Image.open(io.BytesIO(data))
    assert picture.size == pixels
    assert [float(d) for d in picture.info["dpi"]] == pytest.approx([dpi, dpi], abs=0.01)
    assert picture.mode == "RGB"


def test_a_pdf_has_its_exact_size_and_an_embedded_truetype_font():
    pdf = graph_bytes(curve_chart(), ".pdf", Settings(ONE_COLUMN))
    size = re.search(rb"/MediaBox \[ 0 0 (\S+) (\S+) \]", pdf).groups()
    assert [float(points) / 72 * 25.4 for points in size] == pytest.approx([85, 70])
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf


def test_an_svg_has_its_exact_size():
    drawing = etree.fromstring(graph_bytes(curve_chart(), ".svg", Settings(ONE_COLUMN)))
    assert float(drawing.get("width").removesuffix("pt")) / 72 * 25.4 == pytest.approx(85)


def test_text_is_real_and_shows_as_typed():
    titles = {"graph_title": r"$\frac{a$ <i>", "x_title": "μg & _x", "legend_title": "$d$"}
    assert {*AWKWARD, *titles.values()} <= set(svg_texts(curve_chart(AWKWARD, 40), **titles))


def test_parts_are_switched():
    chart = curve_chart(hidden=(Feature.PREDICTION,))
    usual, switched = svg_texts(chart), svg_texts(chart, show="prediction", hide="means, title")
    assert "95% prediction band" in set(switched) - set(usual)
    assert "Observed mean" in set(usual) - set(switched)
    assert (usual.count(chart.title), switched.count(chart.title)) == (2, 1)
    back = with_part(with_part(Settings(), "means", False), "means", True)
    assert hidden_parts(chart, back) == {"prediction", "grid", "log", "spread", "unsupported"}


@pytest.mark.parametrize("graph", [curve_chart(AWKWARD, 40), map_chart()])
def test_black_and_white_has_no_colour(graph):
    data = graph_bytes(graph, ".png", Settings({"palette": "black", "dpi": 60}))
    assert np.ptp(np.asarray(Image.open(io.BytesIO(data)))[..., :3], axis=2).max() == 0


@pytest.mark.parametrize("suffix", [".svg", ".pdf"])
def test_the_same_graph_gives_the_same_bytes(suffix):
    first, second = (graph_bytes(scatter_chart(), suffix, Settings()) for _ in range(2))
    assert first == second


def test_a_crowd_of_points_keeps_a_drawing_small():
    assert len(graph_bytes(scatter_chart(100_000), ".svg", Settings())) < 1_000_000


@pytest.mark.parametrize(
    ("suffix", "values", "words"),
    [
        (".png", {"y_min": 5, "y_max": 5}, "nothing to draw"),
        (".png", {"show": "bands"}, "no part called 'bands'"),
        (".png", {"width": 1000, "height": 1000, "dpi": 2400}, "too large"),
        (".svg", {"width": 0}, "from 40 to 1000"),
    ],
)
def test_bad_settings_are_named(suffix, values, words):
    with pytest.raises(DataProblem, match=words):
        graph_bytes(curve_chart(), suffix, Settings(values))
