import io
import re

import matplotlib
import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.t2CharStringPen import T2CharStringPen
from lxml import etree
from matplotlib.font_manager import fontManager
from PIL import Image

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.report.charts import Feature
from longimpute_gui.render.figure import appearance
from longimpute_gui.render.graph_export import font_warning, graph_bytes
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
    hidden = {"prediction", "grid", "log", "spread", "unsupported", "panels"}
    assert hidden_parts(chart, back) == hidden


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


@pytest.fixture
def fallbacks(monkeypatch, tmp_path):
    """The fonts to try after the first: none, whatever is installed."""
    families = ["DejaVu Sans"]
    monkeypatch.setattr(appearance, "_installed", lambda choice: tuple(families))
    monkeypatch.setattr(matplotlib, "get_cachedir", lambda: tmp_path)
    return families


@pytest.mark.filterwarnings("ignore:Glyph")
def test_letters_that_no_font_has_name_the_font_to_install(fallbacks, tmp_path):
    (cached := tmp_path / "fontlist-v1.json").touch()
    chart = curve_chart(series=("对照", "µg"))
    assert not font_warning(curve_chart(series=("Ωж", "µg")), [".png"], Settings())
    assert not font_warning(chart, [".svg"], Settings()) and cached.exists()
    assert re.search("“对照”.*Noto Sans CJK", font_warning(chart, [".png"], Settings()))
    assert not cached.exists()


def test_a_font_with_postscript_outlines_is_not_embedded_as_truetype(
    fallbacks, tmp_path, monkeypatch
):
    builder, pen = FontBuilder(1000, isTTF=False), T2CharStringPen(900, None)
    pen.moveTo((0, 0))
    pen.lineTo((800, 0))
    pen.lineTo((400, 800))
    pen.closePath()
    glyphs = dict.fromkeys([".notdef", "sign"], pen.getCharString())
    builder.setupGlyphOrder(list(glyphs))
    builder.setupCharacterMap({ord("对"): "sign"})
    builder.setupCFF("Invented", {}, glyphs, {})
    builder.setupHorizontalMetrics(dict.fromkeys(glyphs, (900, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Invented", "styleName": "Regular", "psName": "Invented"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(tmp_path / "invented.otf")
    monkeypatch.setattr(fontManager, "ttflist", list(fontManager.ttflist))
    fontManager.addfont(tmp_path / "invented.otf")
    fallbacks.append("Invented")
    chart = curve_chart(series=("对", "b"))
    pdf = graph_bytes(chart, ".pdf", Settings())
    assert b"/Type3" in pdf and b"/FontFile2" not in pdf
    assert not font_warning(chart, [".pdf"], Settings())
