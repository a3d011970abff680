import base64

import pytest
from lxml import etree, html

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.report.blocks import Table, numbers, texts
from longimpute_gui.render.html import clipboard_html, clipboard_text, report_html
from longimpute_gui.render.tables import format_table
from tests.render.reports import AWKWARD, matrix_table, report

MATRIX = matrix_table(30, 3)
RISKY = Table("T", (texts("=ID", ["007", "=1+1", "a\tb", "-5"]), numbers("x", [1.234, -2, 3, 4])))


@pytest.fixture(scope="module")
def page():
    settings = {"curve": Settings({"graph_title": "<u>Mine</u>", "y_title": "Länge"})}
    return html.fromstring(report_html(report(MATRIX), settings))


def test_text_is_never_markup(page):
    assert page.findtext(".//title") == page.findtext(".//h1") == report().title
    assert [cell.text for cell in page.xpath("(//table)[1]//td[1]")] == list(AWKWARD)
    assert not page.xpath("//i | //figcaption/u")


def test_it_needs_no_other_file(page):
    (source,) = page.xpath("//@src | //@href")
    drawing = etree.fromstring(base64.b64decode(source.removeprefix("data:image/svg+xml;base64,")))
    assert "Länge" in drawing.itertext()
    assert page.find(".//figcaption").text_content() == "Figure 1. <u>Mine</u>. With its bands."


def test_estimates_are_underlined(page):
    assert len(page.xpath("//td/u")) == sum(f.underlined.sum() for f in MATRIX.fields[1:])


def test_the_clipboard_tells_text_from_numbers():
    table = html.fromstring(clipboard_html(format_table(RISKY)))
    labels, values = table.xpath("//td[1]"), table.xpath("//td[2]")
    assert [cell.text for cell in labels] == ["007", "=1+1", "a\tb", "-5"]
    assert all("mso-number-format:'\\@'" in cell.get("style") for cell in labels)
    assert [float(cell.get("sdval")) for cell in values] == [1.234, -2, 3, 4]


def test_plain_clipboard_text_runs_no_formula():
    lines = clipboard_text(format_table(RISKY)).splitlines()
    assert lines == ["'=ID\tx", "007\t1.234", "'=1+1\t-2.000", '"a\tb"\t3.000', "-5\t4.000"]
