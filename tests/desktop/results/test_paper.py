import io
import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image
from PySide6.QtGui import QImage, QPainter

from longimpute_gui.desktop.results.documents import report_bytes
from longimpute_gui.desktop.results.paper.figures import figure_strip
from longimpute_gui.desktop.results.paper.pages import paginate
from longimpute_gui.desktop.results.paper.typesetting import POINT, Strip
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.report.charts import Chart, Points
from longimpute_gui.render.graph_export import graph_bytes
from tests.render.reports import AWKWARD, curve_chart, map_chart, matrix_table, report

SLOPE = np.linspace(0, 1, 6000)


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler")
def test_a_pdf_has_its_text_its_page_numbers_and_headers_on_every_page(qapp):
    pdf = report_bytes(report(matrix_table(130, 20)), ".pdf")
    read = subprocess.run(["pdftotext", "-layout", "-", "-"], input=pdf, capture_output=True)
    pages = read.stdout.decode().split("\f")[:-1]
    assert all(words in pages[0] for words in (*AWKWARD, "< 0.0001", "Age (years)"))
    for number, page in enumerate(pages, 1):
        assert f"Page {number} of {len(pages)}" in page
        if re.search(r"^ *S\d+ ", page, re.MULTILINE):
            # A wide font wraps the headers, and "ID" then stands on their second line.
            assert re.search(r"Table 2\. Completed matrix.*\s+(ID +Week|Week.*\s+ID )", page)
    assert len(re.findall(r" \d\d\.\d\d\b", "".join(pages))) == 130 * 20 + 1  # and a time, 12.25


def test_a_pdf_needs_no_display_no_application_and_no_system_font(tmp_path):
    script = """
import sys
from longimpute_gui.desktop.results.documents import report_bytes
from longimpute_gui.engine.report.blocks import Report
report_bytes(Report("Title", ()), ".txt")
assert "PySide6" not in sys.modules
sys.stdout.buffer.write(report_bytes(Report("Title", ()), ".pdf"))
"""
    (tmp_path / "fonts.conf").write_text("<fontconfig/>")
    unset = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {name: value for name, value in os.environ.items() if name not in unset}
    environment["FONTCONFIG_FILE"] = str(tmp_path / "fonts.conf")
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith(b"%PDF")
    assert b"/FontFile2" in done.stdout


@pytest.mark.parametrize(
    "graph",
    [
        curve_chart(("a", "b")),
        map_chart(),
        Chart("", "Crowd", "x", "y", (Points(SLOPE, SLOPE**3),)),
    ],
)
def test_a_figure_on_a_page_looks_like_its_export(qapp, graph):
    settings = Settings(
        {"width": 127, "height": 101.6, "dpi": 144, "x_max": 0.9 + 4 * bool(graph.key)}
    )
    page = QImage(720, 576, QImage.Format.Format_RGB888)
    page.fill("white")
    with QPainter(page) as painter:
        painter.setRenderHints(QPainter.RenderHint.Antialiasing)
        painter.scale(2 / POINT, 2 / POINT)
        figure_strip(graph, settings, 360 * POINT).paint(painter)
    painted = Image.frombytes("RGB", (720, 576), bytes(page.constBits()))
    exported = Image.open(io.BytesIO(graph_bytes(graph, ".png", settings))).convert("RGB")
    blurred = [np.asarray(image.reduce(16), dtype=float).ravel() for image in (painted, exported)]
    assert np.corrcoef(blurred)[0, 1] > 0.97


@pytest.mark.parametrize("seed", range(20))
def test_pages_hold_every_strip_in_order_and_never_overflow(seed):
    rng = np.random.default_rng(seed)
    header = (Strip(4, print),)
    strips = [
        Strip(rng.uniform(1, 30), print if rng.random() < 0.8 else None, rng.random() < 0.5, header)
        for _ in range(150)
    ]
    pages = paginate(strips, 100)
    assert all(sum(strip.height for strip in page) <= 100 for page in pages)
    assert all(page[0] is header[0] for page in pages[1:])
    placed = [strip for page in pages for strip in page if strip.paint and strip is not header[0]]
    assert placed == [strip for strip in strips if strip.paint]


def test_a_heading_stays_with_what_follows():
    text, heading, more = Strip(80, print), Strip(10, print, keep_with_next=True), Strip(20, print)
    assert paginate([text, heading, more], 100) == [[text], [heading, more]]
